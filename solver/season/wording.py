"""An outlook in sentences. What may be drawn is rounded down, and a cut up."""

from collections.abc import Iterator
from math import ceil, floor, log10
from statistics import fmean

from solver.messages import Message, say
from solver.season.files import FLOW_SYMBOLS, FLOWS_M3_DAY, Case, Problem, Result
from solver.season.inflows import NO_INFLOW, InflowCase

DOUBTFUL_RATIOS = (0.02, 200)  # Of the mean inflow to the draw.


def flow_shown(problem: Problem, m3_day: float) -> float:
    """In the problem's unit: three figures, or whole units if that is more."""
    value = m3_day / FLOWS_M3_DAY[problem.shown_unit]
    if value <= 1e-6:
        return 0
    scale = 10.0 ** max(0, 2 - floor(log10(value)))
    return floor(value * scale + 1e-5) / scale


def cut_percent(problem: Problem, m3_day: float) -> int:
    return max(0, ceil(100 * (1 - m3_day / problem.supply_m3_day) - 1e-6)) if problem.supply_m3_day else 0


def litres_each(problem: Problem, m3_day: float) -> int:
    return floor(1000 * m3_day / (problem.people or 1) + 1e-5)


def supposing(case: InflowCase) -> Message:
    if case.year:
        return say("Suppose that the river brings what it did from this month of %(year)s on.", year=str(case.year))
    if case.percent:
        return say("Suppose that %(percent)s%% of the usual inflow comes.", percent=case.percent)
    return say("Suppose that no water flows in.")


def answer(problem: Problem, result: Result) -> Iterator[Message]:
    case, end = result.cases[result.case], result.end.isoformat()
    yield supposing(problem.inflows.cases[result.case])
    if case.runs_out is None:
        lowest = floor(100 * case.lowest_m3 / problem.store.capacity_m3)
        yield say(
            "At today's draw the dam still has water on %(end_date)s, and is never under %(percent)s%% full.",
            end_date=end,
            percent=lowest,
        )
        return
    yield say("At today's draw the dam runs out on %(out_date)s.", out_date=case.runs_out.isoformat())
    if not case.lasts_unused:
        yield say("No cut makes it last until %(end_date)s: it runs out even if the town draws nothing.", end_date=end)
        return
    yield say(
        "To last until %(end_date)s, draw %(flow)s %(unit)s from now on: %(percent)s%% less.",
        end_date=end,
        flow=flow_shown(problem, case.safe_m3_day),
        unit=FLOW_SYMBOLS[problem.shown_unit],
        percent=cut_percent(problem, case.safe_m3_day),
    )
    if problem.people:
        litres = litres_each(problem, case.safe_m3_day)
        yield say("That is %(litres)s litres a person a day, before leaks.", litres=litres)


def warnings(problem: Problem, result: Result) -> Iterator[Message]:
    inflows, chosen = problem.inflows, result.cases[result.case]
    past = {case.year: result.cases[name] for name, case in inflows.cases.items() if case.year}
    if past and _is_worse(past[year := min(past, key=lambda year: past[year].safe_m3_day)], chosen):
        yield say(
            "The record has worse than this case: with the inflows of %(year)s, the dam runs out on %(out_date)s.",
            year=str(year),
            out_date=str(past[year].runs_out),
        )
    if result.case != NO_INFLOW.name and (dry := result.cases[NO_INFLOW.name].runs_out):
        yield say(
            "A drought can be worse than any on record. With no inflow, the dam runs out on %(out_date)s.",
            out_date=str(dry),
        )
    if problem.store.level_m3 < problem.store.reserve_m3:
        yield say("The dam is already below its reserve.")
    if inflows.record and inflows.unrecorded:
        months = [f"{month:%Y-%m}" for month in inflows.unrecorded]
        yield say("No year of the record has these months, so they get no inflow: %(months)s.", months=months)
    if inflows.record and (draw_m3 := problem.supply_m3_day + problem.release_m3_day):
        ratio = fmean(inflows.record.values()) / draw_m3
        if not DOUBTFUL_RATIOS[0] < ratio < DOUBTFUL_RATIOS[1]:
            yield say(
                "The mean inflow is %(ratio)s times the draw. Check the units of both.", ratio=float(f"{ratio:.2g}")
            )
    if not (problem.store.area_m2 and problem.store.evaporation_mm_month):
        yield say("Evaporation is left out. Unless the inflows are already net of it, the dam will run out sooner.")


def _is_worse(past: Case, chosen: Case) -> bool:
    return past.runs_out is not None and past.safe_m3_day < chosen.safe_m3_day
