"""Warnings: what a design's figures leave out, and where its physics is stretched."""

from collections.abc import Iterator

from solver.equalising.files import Design, Problem
from solver.equalising.verify import TOLERANCE_M, emptying, tube_speed_ms, velocity_head_m
from solver.messages import Message, say

FAST_MS = 5.0
LAMINAR_REYNOLDS = 2300
VISCOSITY_M2S = 1e-6
USUAL_MINOR_LOSS = 1.5  # A sharp entry (0.5) and an exit (1).
USUAL_MIN_TUBE_M = 0.2
HIGH_STATIC_M = 60.0
NOTICEABLE_M = 0.05


def warnings(problem: Problem, design: Design) -> Iterator[Message]:
    yield from _left_out(problem, design)
    yield from _stretched(problem, design)
    yield from _with_taps_shut(problem, design)
    yield from _boosted_and_throttled(design)
    if problem.pump.max_head_m:  # With 0, the planner has asked for no pump.
        yield from barred_pumps(problem)


def barred_pumps(problem: Problem) -> Iterator[Message]:
    most_m = problem.pump.max_head_m
    if any(on_sale.head_m > most_m for on_sale in problem.pump.catalogue):
        yield say("Pumps of over %(head)s m were left out, as that is the highest head allowed.", head=most_m)


def _boosted_and_throttled(design: Design) -> Iterator[Message]:
    """Boosting a house and then throttling it looks like a mistake, so it is explained."""
    if names := [house.name for house in design.houses if house.pumped and house.tube_m]:
        yield say(
            "These houses are boosted and then throttled, since a manifold's pump has one head for all: %(names)s. "
            "That spends energy only to even the pressures; compare the cheapest design.",
            names=names,
        )


def _left_out(problem: Problem, design: Design) -> Iterator[Message]:
    tubed = [(house, chosen) for house, chosen in zip(problem.houses, design.houses, strict=True) if chosen.tube_m]
    if tubed and not problem.tube.minor_loss:
        losses_m = {house.name: USUAL_MINOR_LOSS * velocity_head_m(problem, house) for house, _ in tubed}
        if max(losses_m.values()) >= NOTICEABLE_M:
            yield say(
                "The loss in the tubes' fittings is not counted. With a usual K of %(k)s, it is up to %(loss)s m. "
                "Give the fittings' loss coefficient.",
                k=USUAL_MINOR_LOSS,
                loss=round(max(losses_m.values()), 2),
            )
        least_m = problem.min_pressure_m - TOLERANCE_M
        if short := [chosen.name for _, chosen in tubed if chosen.pressure_m - losses_m[chosen.name] < least_m]:
            yield say("With usual fittings, these houses would be under their minimum: %(names)s.", names=short)
    stubs = [chosen for _, chosen in tubed if chosen.tube_m < USUAL_MIN_TUBE_M]
    if stubs and not problem.tube.min_length_m:
        yield say(
            "These houses' tubes are too short to cut and fit, down to %(length)s cm: %(names)s. Give a shortest "
            "tube, such as %(usual)s m.",
            length=round(100 * min(chosen.tube_m for chosen in stubs), 1),
            names=[chosen.name for chosen in stubs],
            usual=USUAL_MIN_TUBE_M,
        )
    if any(design.pump_head_m) and not problem.pump.catalogue:
        yield say(
            "The pump has no price, and one of just %(head)s m at %(flow)s m³/h may not be on sale. List the pumps "
            "that you can buy.",
            head=round(max(design.pump_head_m), 2),
            flow=round(max(zip(design.pump_head_m, design.pump_flow_m3h, strict=True))[1], 3),
        )


def _with_taps_shut(problem: Problem, design: Design) -> Iterator[Message]:
    """A tube takes off pressure only while water runs through it."""
    surface_m = problem.tank.ground_m + problem.tank.level_m
    static_m = {
        house.name: surface_m - house.elevation_m + chosen.pumped * design.pump_head_m[chosen.manifold - 1]
        for house, chosen in zip(problem.houses, design.houses, strict=True)
    }
    if high := [name for name, pressure_m in static_m.items() if pressure_m > HIGH_STATIC_M]:
        yield say(
            "With their taps shut, these houses have up to %(pressure)s m, which no tube reduces: %(names)s. Check "
            "the tank's elevation, and what their pipes can bear.",
            pressure=round(max(static_m.values())),
            names=high,
        )


def _stretched(problem: Problem, design: Design) -> Iterator[Message]:
    diameter_m = problem.tube.diameter_mm / 1000
    speeds = {
        house.name: tube_speed_ms(problem, house)
        for house, chosen in zip(problem.houses, design.houses, strict=True)
        if chosen.tube_m
    }
    if fast := [name for name, speed in speeds.items() if speed > FAST_MS]:
        yield say(
            "Water would run at up to %(speed)s m/s in the tubes of these houses: %(names)s. Expect noise and wear, "
            "and a pressure that depends on every centimetre; try a wider tube there.",
            speed=round(max(speeds.values()), 1),
            names=fast,
        )
    if slow := [name for name, speed in speeds.items() if speed * diameter_m / VISCOSITY_M2S < LAMINAR_REYNOLDS]:
        yield say(
            "Flow in these houses' tubes is too slow for the friction formula, so check their pressure on site: "
            "%(names)s.",
            names=slow,
        )
    if emptying(problem, design):
        yield say(
            "The tank would run empty: one turn draws %(fall)s m and it holds %(level)s m. The pressures shown late "
            "in the turn cannot be had. Add a manifold, or refill the tank during the turn.",
            fall=round(max(design.drawdown_m), 1),
            level=problem.tank.level_m,
        )
    highest, chosen = max(zip(problem.houses, design.houses, strict=True), key=lambda pair: pair[0].elevation_m)
    if problem.measure == "from_highest_house" and chosen.pumped and chosen.pressure_m > problem.min_pressure_m + 1:
        yield say(
            "House %(name)s is boosted beyond its need, only because this measure compares all others with it. The "
            "spread avoids that.",
            name=highest.name,
        )
