"""What is said of one design. The result and the pages both speak through this, so that they cannot disagree."""

from collections.abc import Iterator

from solver.hydraulics.measures import percent_met
from solver.messages import Message, Value, say
from solver.upgrade.files import DRY_FRACTION, Design, Problem, Result

# Worth a warning where the planner set no limit.
NOTABLE_VELOCITY_MS = 3.0
NOTABLE_PRESSURE_M = 100.0
NOTABLE_EXTRA_DRAW = 0.1  # Of today's.
NOTABLE_SUCTION_M = 0.5
NOTABLE_LOSS = 0.01  # Of a junction's demand.
NOTABLY_CHEAPER = 0.75
SAME_SCORE = 0.002


def cheapest(problem: Problem, cost: float) -> Message:
    values: dict[str, Value] = {"required": problem.required_pressure_m, **_price(problem, cost)}
    if problem.has_limits:
        return say(
            "The cheapest design found that gives every junction %(required)s m within the limits costs %(currency)s "
            "%(cost)s.",
            **values,
        )
    return say(
        "The cheapest design found that gives every junction %(required)s m costs %(currency)s %(cost)s.", **values
    )


def none_serves_all(problem: Problem) -> Message:
    return say("No design was found that gives every junction %(required)s m.", required=problem.required_pressure_m)


def answer(problem: Problem, result: Result, design: Design, budget: float | None) -> Iterator[Message]:
    """The only cost in it is this design's. `budget` is the one that it was chosen for, if any."""
    price = _price(problem, design.cost)
    serving = next((own for own in result.front if own.serves_all), None)
    if serving is None:
        yield none_serves_all(problem)
    elif serving.builds_nothing:
        yield say(
            "Every junction already has %(required)s m, so nothing has to be built.",
            required=problem.required_pressure_m,
        )
    if budget is not None and design.cost > budget:
        yield say(
            "No design found costs %(currency)s %(budget)s or less. The cheapest costs %(currency)s %(cost)s.",
            budget=round(budget),
            **price,
        )
    elif budget is not None:
        yield say(
            "The best design found within %(currency)s %(budget)s costs %(currency)s %(cost)s.",
            budget=round(budget),
            **price,
        )
    elif design == serving:
        if not design.builds_nothing:
            yield cheapest(problem, design.cost)
        elif len(result.front) > 1 and design == result.choose(None):
            yield say(
                "Works would add little: resilience is %(today)s today, and %(best)s in the best design found.",
                today=round(design.resilience_by(problem.index) or 0, 3),
                best=round(result.front[-1].resilience_by(problem.index) or 0, 3),
            )
        return
    elif serving and serving.builds_nothing:
        yield say("If you want more resilience, the design shown costs %(currency)s %(cost)s.", **price)
    else:
        yield say("The design shown costs %(currency)s %(cost)s.", **price)
    yield from _what_it_gives(problem, result, design)


def _what_it_gives(problem: Problem, result: Result, design: Design) -> Iterator[Message]:
    today = result.today
    if design.serves_all:
        resilience = round(design.resilience_by(problem.index) or 0, 3)
        if today and today.serves_all and not design.builds_nothing:
            before = round(today.resilience_by(problem.index) or 0, 3)
            yield say("Its resilience is %(resilience)s, against %(today)s today.", resilience=resilience, today=before)
        else:
            yield say(
                "It gives every junction %(required)s m, with a resilience of %(resilience)s.",
                required=problem.required_pressure_m,
                resilience=resilience,
            )
        return
    percent = percent_met(design.supplied_fraction or 0)
    if today and not design.builds_nothing:
        before = percent_met(today.supplied_fraction or 0)
        yield say("It meets %(percent)s%% of demand, against %(today)s%% today.", percent=percent, today=before)
    else:
        yield say("It meets %(percent)s%% of demand.", percent=percent)
    yield from _worst_served(problem, design)


def _worst_served(problem: Problem, design: Design) -> Iterator[Message]:
    """A pressure below zero is only the model's way of saying that the taps are dry."""
    shares = supply_by_junction(problem, design)
    lowest_m = dict(zip((junction.id for junction in problem.pipes.junctions), design.pressures_m, strict=True))
    dry = [name for name, share in shares.items() if share < DRY_FRACTION]
    dry_at_times = [name for name, share in shares.items() if share >= DRY_FRACTION and (lowest_m[name] or 0) <= 0]
    if dry:
        yield say("These junctions get no water: %(names)s.", names=dry)
    if dry_at_times:
        yield say("These junctions are dry for part of the day: %(names)s.", names=dry_at_times)
    if not dry and not dry_at_times:
        yield say(
            "Junction %(junction)s is left with %(pressure)s m.",
            junction=design.min_pressure_at or "",
            pressure=round(design.min_pressure_m or 0, 1),
        )


def cautions(problem: Problem, result: Result, design: Design) -> Iterator[Message]:
    """What an engineer should know before building it, though it breaks no rule that was set."""
    if not problem.max_velocity_ms and (design.max_velocity_ms or 0) > NOTABLE_VELOCITY_MS:
        yield say(
            "In this design pipe %(pipe)s runs at %(velocity)s m/s. Set a highest velocity to rule that out.",
            pipe=design.max_velocity_in or "",
            velocity=round(design.max_velocity_ms or 0, 2),
        )
    highest_m = round(design.max_pressure_m or 0, 1)
    highest: dict[str, Value] = {"junction": design.max_pressure_at or "", "pressure": highest_m}
    if not problem.max_pressure_m and highest_m > NOTABLE_PRESSURE_M:
        yield say(
            "In this design junction %(junction)s reaches %(pressure)s m. Set a highest pressure to rule that out.",
            **highest,
        )
    elif problem.max_pressure_m and highest_m > problem.max_pressure_m + 0.05:
        yield say(
            "Junction %(junction)s reaches %(pressure)s m, over the limit. It has no demand, and is no worse than "
            "today.",
            **highest,
        )
    pressures_m = zip(problem.pipes.junctions, design.pressures_m, strict=True)
    if sucked := [node.id for node, low_m in pressures_m if (low_m or 0) < -NOTABLE_SUCTION_M and not node.demand_m3h]:
        yield say(
            "In this design the pressure falls below zero at these junctions, so the pipes may draw air and carry "
            "less: %(names)s.",
            names=sucked,
        )
    if twin := next((own for own in result.front if _does_as_well_for_less(own, design)), None):
        yield say("Design %(number)s scores almost the same for much less.", number=result.front.index(twin) + 1)
    if result.today:
        yield from _against_today(problem, result.today, design)


def _does_as_well_for_less(other: Design, design: Design) -> bool:
    is_cheaper = other.cost < NOTABLY_CHEAPER * design.cost
    return is_cheaper and other.serves_all == design.serves_all and other.score > design.score - SAME_SCORE


def _against_today(problem: Problem, today: Design, design: Design) -> Iterator[Message]:
    before, after = supply_by_junction(problem, today), supply_by_junction(problem, design)
    if losers := [name for name, share in after.items() if share < before.get(name, 0) - NOTABLE_LOSS]:
        yield say("In this design these junctions get less water than today: %(names)s.", names=losers)
    stated = {source.node for source in problem.sources if source.yield_m3(24) is not None}
    pressed = [
        name
        for name, drawn_m3 in design.drawn_m3_day.items()
        if name not in stated and drawn_m3 > (1 + NOTABLE_EXTRA_DRAW) * today.drawn_m3_day.get(name, 0) + 1
    ]
    if pressed:
        yield say(
            "This design draws %(after)s m³ a day instead of %(before)s from sources whose yield is not stated: "
            "%(names)s. Enter what they can give.",
            after=round(sum(design.drawn_m3_day[name] for name in pressed)),
            before=round(sum(today.drawn_m3_day.get(name, 0) for name in pressed)),
            names=pressed,
        )


def supply_by_junction(problem: Problem, design: Design) -> dict[str, float]:
    """The fraction of its demand that each junction with demand gets. Empty if the result did not record it."""
    shares = zip(problem.pipes.junctions, design.supplied_fractions, strict=False)
    return {junction.id: share for junction, share in shares if share is not None}


def _price(problem: Problem, cost: float) -> dict[str, Value]:
    return {"currency": problem.currency, "cost": round(cost)}
