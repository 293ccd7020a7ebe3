"""Check an outlook by living through its days one at a time, with none of the arithmetic that made it."""

from calendar import monthrange
from collections.abc import Iterator, Sequence
from datetime import date, timedelta

from solver.season.files import Problem, Result
from solver.season.inflows import days_of
from solver.season.stages import Curves

ROUNDING, MARGIN = 1e-9, 1e-6  # Of the capacity.
Day = tuple[date, float, float]  # With its inflow in m³, and its evaporation in m.


def faults(problem: Problem, result: Result) -> Iterator[str]:
    """A safe supply must last, and a little more must not. So too for a stage's level, and a little less."""
    inflows, store, today_m3 = problem.inflows, problem.store, problem.supply_m3_day
    dates = [problem.start + timedelta(days=n) for n in range((result.end - problem.start).days + 1)]
    monthly_mm = store.evaporation_mm_month or [0] * 12
    more_m3 = MARGIN * (store.capacity_m3 + max(inflows.record.values(), default=0))

    def days_in(case: str, own: Sequence[date]) -> list[Day]:
        depths_m = [monthly_mm[day.month - 1] / 1000 / monthrange(day.year, day.month)[1] for day in own]
        return list(zip(own, inflows.daily_m3(inflows.cases[case], own), depths_m, strict=True))

    def first_short(days: Sequence[Day], level_m3: float, supply_m3: float, cut_from: date = date.min) -> date | None:
        surface_m2_m3, least_m3 = (store.area_m2 or 0) / store.capacity_m3, store.reserve_m3
        release_m3, capacity_m3 = problem.release_m3_day, store.capacity_m3
        for day, inflow_m3, depth_m in days:
            taken_m3 = (supply_m3 if day >= cut_from else today_m3) + release_m3 + level_m3 * surface_m2_m3 * depth_m
            level_m3 = min(capacity_m3, level_m3 + inflow_m3 - taken_m3)
            if level_m3 < least_m3 - ROUNDING * capacity_m3:
                return day
        return None

    def is_the_most(days: Sequence[Day], safe_m3: float, cut_from: date = date.min) -> bool:
        lasts = safe_m3 == 0 or not first_short(days, store.level_m3, safe_m3, cut_from)
        return lasts and bool(first_short(days, store.level_m3, safe_m3 + more_m3, cut_from))

    for name, case in result.cases.items():
        days = days_in(name, dates)
        earliest, latest = (
            first_short(days, store.level_m3, own) or date.max for own in (today_m3 + more_m3, today_m3)
        )
        if not earliest <= (case.runs_out or date.max) <= latest:
            yield f"{name}: it does not run out on {case.runs_out}"
        if not is_the_most(days, case.safe_m3_day):
            yield f"{name}: {case.safe_m3_day} m³ a day is not the safe supply"
    days = days_in(result.case, dates)
    for delay in result.delays:
        if not is_the_most(days, delay.safe_m3_day, delay.cut_from):
            yield f"{delay.safe_m3_day} m³ a day is not the safe supply from {delay.cut_from}"
    months = Curves(problem, result.case).months
    days = days_in(result.case, days_of(months))
    curves = [*(stage.below_m3 for stage in result.stages), result.too_low_below_m3]
    for month in months[:12]:
        rest = days[(month - months[0]).days :]
        for supply_m3, levels_m3 in zip(problem.supplies_m3_day, curves, strict=True):
            level_m3 = levels_m3[month.month - 1]
            lasts = level_m3 is None or not first_short(rest, level_m3, supply_m3)
            less_m3 = store.capacity_m3 if level_m3 is None else level_m3
            if not lasts or (less_m3 > 0 and not first_short(rest, less_m3, supply_m3 + more_m3)):
                yield f"{level_m3} m³ is not the least from which {supply_m3} m³ a day lasts in {month}"
