"""What a leakage study says."""

from collections.abc import Iterator

from solver.hydraulics.measures import percent_met
from solver.leakage.building import needs_works, new_diameters_mm, old_valves, undoes_a_valve
from solver.leakage.calibration import todays_setup
from solver.leakage.files import Placement, Problem, Result, Setup
from solver.leakage.money import installation_cost, payback_years
from solver.leakage.placement.placing import PlacementResults
from solver.leakage.verify import Simulation
from solver.messages import Message, Value, say

POOR_FIT = 0.9
NEAR_M = 0.01
NOTABLE_SUPPLY = 0.005
NOTABLE_SAVING, DOUBTFUL = 0.1, 0.5
NOTABLE_RISE_M = 5
VALVES_TOLD = 3


def _adds_leaks(problem: Problem) -> bool:
    return problem.loss_model.kind == "leaks" and not problem.loss_model.in_demands and not problem.pipes.has_leaks


def unsolved(problem: Problem, reason: Message) -> Iterator[Message]:
    yield reason
    if problem.loss_model.kind == "leaks" and not problem.pipes.has_leaks and (problem.loss_model.exponent or 0) < 1:
        yield say("Where some junctions have next to no pressure, a leak exponent of 1 is steadier. Try that.")
    if _adds_leaks(problem):
        yield say(
            "The leaks were added to the file's demands, which can empty a tank. If those demands include the losses, "
            "say so and run again."
        )


def _volume(volume_m3: float) -> float:
    return round(volume_m3, 1) if abs(volume_m3) < 10 else round(volume_m3)


def _change(before: Placement, after: Placement) -> Message:
    """By volume, since the share falls too when more is delivered."""
    values = {
        "lost": _volume(before.lost_m3_day),
        "then_lost": _volume(after.lost_m3_day),
        "before": round(before.loss_percent, 1),
        "after": round(after.loss_percent, 1),
    }
    if values["lost"] == values["then_lost"]:
        return say("Losses stay at about %(lost)s m³ a day.", lost=values["lost"])
    if after.lost_m3_day < before.lost_m3_day:
        return say(
            "Losses fall from %(lost)s to %(then_lost)s m³ a day, or from %(before)s%% to %(after)s%% of the water "
            "put in.",
            **values,
        )
    return say(
        "Losses rise from %(lost)s to %(then_lost)s m³ a day, since some junctions need more pressure than they have "
        "today. "
        "Their share of the water put in goes from %(before)s%% to %(after)s%%.",
        **values,
    )


def answer(
    problem: Problem, result: Result, before: Placement, after: Placement, free: Placement | None
) -> Iterator[Message]:
    """`free` is the best that holds the band with no new device."""
    if not after.devices and not after.retuned and abs(after.loss_percent - before.loss_percent) < 0.005:
        yield say(
            "No device was found that lowers the losses, which are %(percent)s%%.",
            percent=round(before.loss_percent, 1),
        )
        return
    setup = result.setup or todays_setup(problem)
    has_unpriced_works = needs_works(problem, setup)
    yield _change(before, after)
    if round(result.saved_m3_day or 0) > 0:
        yield say(
            "That saves %(volume)s m³ a day, enough for %(people)s people.",
            volume=round(result.saved_m3_day or 0),
            people=result.people or 0,
        )
    if _part_relieved(result) < DOUBTFUL:
        yield _on_their_own_pipes(result)
    if abs(after.supplied_fraction - before.supplied_fraction) >= NOTABLE_SUPPLY:
        yield say(
            "The demand that is met goes from %(before)s%% to %(after)s%%.",
            before=percent_met(before.supplied_fraction),
            after=percent_met(after.supplied_fraction),
        )
    for own in after.retuned[:VALVES_TOLD]:
        yield say(
            "Turn the valve %(name)s from %(was)s to %(setting)s m.",
            name=own.valve,
            was=round(own.was_m, 1),
            setting=own.to_set_m,
        )
    if others := [own.valve for own in after.retuned[VALVES_TOLD:]]:
        yield say("Turn these valves too: %(names)s.", names=others)
    if after.devices:
        boosters = sum(device.kind == "booster" for device in after.devices)
        yield say(
            "New pressure-reducing valves: %(valves)s. New boosters: %(boosters)s.",
            valves=len(after.devices) - boosters,
            boosters=boosters,
        )
        if not has_unpriced_works:
            yield from _cost(problem, before, free, after)
    else:
        yield say("No new device is needed.")
    if has_unpriced_works:
        yield from _other_works(problem, setup)
        yield from _without_works(result, before)
    if result.status == "optimal":
        yield say("No placement does better with this many devices.")


def _cost(problem: Problem, before: Placement, free: Placement | None, after: Placement) -> Iterator[Message]:
    """The devices are credited only with what they add."""
    without = before
    if free and free.retuned:
        without, saved_m3 = free, _volume(before.lost_m3_day - free.lost_m3_day)
        yield say("Turning the old valves alone would save %(volume)s m³ a day, for nothing.", volume=saved_m3)
    if problem.prices is None:
        return
    cost: dict[str, Value] = {"currency": problem.currency, "cost": round(installation_cost(problem.prices, after))}
    if (years := payback_years(problem.prices, without, after)) is None:
        yield say("The new devices cost %(currency)s %(cost)s, and do not pay for themselves in water saved.", **cost)
    elif years < 2 / 12:
        yield say(
            "The new devices cost %(currency)s %(cost)s, and what they add pays for them within two months.", **cost
        )
    else:
        years = float(f"{years:.2g}")
        yield say(
            "The new devices cost %(currency)s %(cost)s, and what they add pays for them in %(years)s years.",
            years=years,
            **cost,
        )


def _other_works(problem: Problem, setup: Setup) -> Iterator[Message]:
    if relaid := new_diameters_mm(problem, setup):
        length_m = round(sum(problem.pipes.links[name].length_m for name in relaid))
        yield say("It also needs %(length)s m of pipe laid in other sizes.", length=length_m)
    if setup.source_rise_m:
        yield say("It also needs the source's level changed by %(rise)s m.", rise=round(setup.source_rise_m, 1))


def _without_works(result: Result, before: Placement) -> Iterator[Message]:
    yield say("Those works are not priced, so no payback is given.")
    unchanged_m3_day = result.experiment.unchanged_m3_day if result.experiment else None
    if unchanged_m3_day is not None and round(saved_m3 := before.lost_m3_day - unchanged_m3_day) > 0:
        yield say(
            "Without them, and with today's pressure limits, devices alone would save %(volume)s m³ a day.",
            volume=round(saved_m3),
        )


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


def _part_relieved(result: Result) -> float:
    """Of the saving, what is not on the devices' own pipes."""
    saved_m3, cautious_m3 = result.saved_m3_day or 0, result.cautious_saved_m3_day
    return cautious_m3 / saved_m3 if cautious_m3 is not None and saved_m3 >= 0.5 else 1.0


def _on_their_own_pipes(result: Result) -> Message:
    if (result.cautious_saved_m3_day or 0) < 0.5:
        return say(
            "All of the saving is on the devices' own pipes. Mending the leaks of those pipes may be the better buy."
        )
    return say(
        "Part of the saving is on the devices' own pipes, and without it %(volume)s m³ a day are saved. To get it "
        "all, put each valve at its pipe's upstream end, set to give the same pressure below.",
        volume=_volume(max(0.0, result.cautious_saved_m3_day or 0)),
    )


def _doubts(problem: Problem, result: Result) -> Iterator[Message]:
    if DOUBTFUL <= _part_relieved(result) < 1 - NOTABLE_SAVING:
        yield _on_their_own_pipes(result)
    if (
        result.aged
        and result.after
        and not (last := result.aged[-1]).holds
        and last.min_pressure_m < result.after.min_pressure_m - 0.1
    ):
        yield say(
            "After %(years)s years the pipes are rougher, and these settings leave only %(pressure)s m.",
            years=last.years,
            pressure=round(last.min_pressure_m, 1),
        )
    if result.before and result.after and result.after.max_pressure_m > result.before.max_pressure_m + NOTABLE_RISE_M:
        yield say(
            "The highest pressure rises from %(before)s to %(after)s m. Make sure that the pipes can bear it, or give "
            "a ceiling.",
            before=round(result.before.max_pressure_m),
            after=round(result.after.max_pressure_m),
        )
    if not result.after and result.baseline and undoes_a_valve(problem, result.baseline.devices):
        yield say("The paper's walk puts a booster at a valve's outlet. That relieves no pipe, so it is not tried.")
    free = {valve.pipe for valve in old_valves(problem)}
    if fixed := [link.id for link in problem.pipes.links.values() if link.valve_type == "PRV" and link.id not in free]:
        yield say(
            "These valves follow the file's own controls or status, so they are not retuned: %(names)s.", names=fixed
        )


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
    yield from _doubts(problem, result)
    if found := result.experiment:
        if found.left_out:
            yield say(
                "Trials that were left out, since their floor is above their ceiling: %(count)s.",
                count=len(found.left_out),
            )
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
    lines += [f"  old valve {own.valve}: from {own.was_m:.3f} to {own.setting_m:.3f} m" for own in result.retuned]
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
