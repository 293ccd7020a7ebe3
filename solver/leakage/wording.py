"""What a leakage study says."""

from collections.abc import Iterator

from solver.leakage.building import new_diameters_mm
from solver.leakage.calibration import todays_setup
from solver.leakage.files import Placement, Problem, Result, Setup
from solver.leakage.placing import PlacementResults
from solver.leakage.verify import Simulation
from solver.messages import Message, say

POOR_FIT = 0.9
NEAR_M = 0.01


def _adds_leaks(problem: Problem) -> bool:
    return problem.loss_model.kind == "leaks" and not problem.loss_model.in_demands and not problem.pipes.has_leaks


def unsolved(problem: Problem, reason: Message) -> Iterator[Message]:
    yield reason
    if _adds_leaks(problem):
        yield say(
            "The leaks were added to the file's demands, which can empty a tank. If those demands include the losses, "
            "say so and run again."
        )


def change(before: float, after: float) -> Message:
    values = {"before": round(before, 1), "after": round(after, 1)}
    if values["before"] == values["after"]:
        return say("Losses stay at about %(before)s%%.", before=values["before"])
    if after < before:
        return say("Losses fall from %(before)s%% to %(after)s%%.", **values)
    return say(
        "Losses rise from %(before)s%% to %(after)s%%, since some junctions need more pressure than they have today.",
        **values,
    )


def answer(problem: Problem, result: Result, before: Placement, after: Placement) -> Iterator[Message]:
    if not after.devices and abs(after.loss_percent - before.loss_percent) < 0.005:
        yield say(
            "No device was found that lowers the losses, which are %(percent)s%%.",
            percent=round(before.loss_percent, 1),
        )
        return
    yield change(before.loss_percent, after.loss_percent)
    if round(result.saved_m3_day or 0) > 0:
        yield say(
            "That saves %(volume)s m³ a day, enough for %(people)s people.",
            volume=round(result.saved_m3_day or 0),
            people=result.people or 0,
        )
    boosters = sum(device.kind == "booster" for device in after.devices)
    yield say(
        "Pressure-reducing valves: %(valves)s. Boosters: %(boosters)s.",
        valves=len(after.devices) - boosters,
        boosters=boosters,
    )
    yield from _other_works(problem, result.setup or todays_setup(problem))
    if result.status == "optimal":
        yield say("No placement does better with this many devices.")


def _other_works(problem: Problem, setup: Setup) -> Iterator[Message]:
    if relaid := new_diameters_mm(problem, setup):
        length_m = round(sum(problem.pipes.links[name].length_m for name in relaid))
        yield say("It also needs %(length)s m of pipe laid in other sizes.", length=length_m)
    if setup.source_rise_m:
        yield say("It also needs the source's level changed by %(rise)s m.", rise=round(setup.source_rise_m, 1))


def refusal(problem: Problem, placed: PlacementResults) -> Iterator[Message]:
    if placed.is_proven:
        yield say(
            "The pressures cannot be held in the band with the devices allowed (%(count)s).", count=problem.max_devices
        )
    else:
        yield say(
            "No placement was found that holds the pressures in the band with the devices allowed (%(count)s).",
            count=problem.max_devices,
        )
    if fewest := placed.fewest:
        values = {"count": len(fewest.devices), "percent": round(fewest.loss_percent, 1)}
        if placed.is_fewest_proven:
            yield say("It takes %(count)s, and losses are then %(percent)s%%.", **values)
        else:
            yield say("It can be done with %(count)s, and losses are then %(percent)s%%.", **values)
        return
    nearest = next(filter(None, placed.by_count.values()), None)
    if placed.timed_out:
        yield say("The time ran out first. Allow more time, or widen the band.")
    else:
        yield say("More devices did not help. Widen the band, or allow boosters or more pipes.")
    if nearest is None:
        return
    low, high = nearest.min_pressure_m, nearest.max_pressure_m
    if low < problem.min_pressure_m - NEAR_M or high > (problem.max_pressure_m or high) + NEAR_M:
        yield say("The nearest placement keeps between %(low)s and %(high)s m.", low=round(low, 1), high=round(high, 1))
    else:
        yield say("The nearest placement drains a tank, or leaves a booster without water to draw.")


def about_today(today: Simulation) -> Iterator[Message | None]:
    nodes = today.case.problem.pipes.nodes
    if names := [name for name in today.case.cut_off_h if nodes[name].demand_m3h > 0]:
        yield say(
            "Today these junctions are cut off for part of the day, and the band applies only while they are "
            "connected: %(names)s.",
            names=names,
        )
    yield from today.totals.physical_warnings()


def warnings(problem: Problem, result: Result, before: Placement, is_confirmed: bool) -> Iterator[Message]:
    model = problem.loss_model
    if model.kind == "mean_pressure" and not model.measured_percent:
        yield say(
            "The paper's formula was tuned to a national average. It ranks placements, but does not measure your "
            "losses."
        )
    if (lowest_m := before.min_pressure_m) < problem.min_pressure_m - NEAR_M:
        if not problem.raise_to_floor:
            yield say(
                "Today the lowest pressure is %(pressure)s m. Junctions that are under the floor today may stay so.",
                pressure=round(lowest_m, 1),
            )
        elif (result.saved_m3_day or 0) > 0:
            yield say(
                "Today the lowest pressure is %(pressure)s m, which is under the floor.", pressure=round(lowest_m, 1)
            )
        else:
            yield say(
                "Today the lowest pressure is %(pressure)s m, which is under the floor. To seek savings alone, run "
                "again without raising such junctions to the floor.",
                pressure=round(lowest_m, 1),
            )
        if _adds_leaks(problem):
            yield say(
                "The leaks were added to the file's demands, which lowers pressures. If those demands include the "
                "losses, say so and run again."
            )
    if found := result.experiment:
        if not is_confirmed:
            yield say(
                "No trial of the experiment holds the band with the devices allowed, so the factors are left as they "
                "are today."
            )
        elif result.setup and result.setup.model_copy(update={"is_commercial": False}) == todays_setup(problem):
            yield say("No trial of the experiment does better than leaving the factors as they are today.")
        if found.r_squared is None:
            yield say(
                "Too few trials of the experiment gave a result to fit a surface. Narrow the ranges, or allow "
                "more time."
            )
        elif found.r_squared < POOR_FIT:
            yield say(
                "The surface fits the trials poorly (R² = %(fit)s). Trust the simulated trials, not the charts.",
                fit=round(found.r_squared, 2),
            )


def describe(problem: Problem, result: Result) -> str:
    lines = [problem.name, "", *result.described(), ""]
    lines += [f"  {d.kind:7} on pipe {d.pipe}: {d.head_m:.3f} m, set to {d.setting_m:.3f} m" for d in result.devices]
    named = {"Before": result.before, "After": result.after, "The paper's walk": result.baseline}
    lines += [
        f"{name}: {p.loss_percent:.3f}% with {len(p.devices)} devices, {p.min_pressure_m:.2f} to "
        f"{p.max_pressure_m:.2f} m"
        for name, p in named.items()
        if p
    ]
    if result.experiment and result.setup:
        lines.append(
            "Recommended: " + ", ".join(f"{name} {getattr(result.setup, name)}" for name in result.experiment.factors)
        )
    return "\n".join([*lines, f"Status: {result.status} ({result.method}), after {result.seconds:.2f} s"])
