"""The scenario that follows a plan, starting from where that plan ends."""

from datetime import timedelta
from itertools import pairwise
from math import floor

from django.utils.translation import gettext as _

from display.dates import day_text
from networks.models import Network
from planner.plans.figures import balances
from planner.plans.schedule import Schedule
from planner.scenarios.draft import Draft
from solver.rationing.problem import Problem
from solver.schema import NAME_CHARACTERS


def next_period(schedule: Schedule, network: Network) -> Draft:
    """The plan's own inputs carry over, matched to today's network by id. Locks do not."""
    run, timetable = schedule.run, schedule.timetable
    start = schedule.start + timedelta(hours=schedule.total_h)
    pattern = _("%(name)s, from %(day)s")
    first_name = run.name.removesuffix(pattern % {"name": "", "day": day_text(timetable.start or start)})
    draft = Draft.from_problem(network, Problem.model_validate(run.problem), run.origin)
    scenario = draft.scenario
    scenario.name = pattern % {"name": first_name[: NAME_CHARACTERS - 40], "day": day_text(start)}
    scenario.start_date, scenario.start_time = start.date(), start.time()
    scenario.time_limit_s = run.time_limit_s
    scenario.notes = _(
        "The starting volumes are those at the end of run %(number)s. Correct them from real readings."
    ) % {"number": run.pk}
    draft.locks = {}
    if run.scenario:
        repairs = run.scenario.repairs.all()
        draft.repairs = [repair for repair in repairs if repair.start + timedelta(hours=repair.hours) > start]
    ids = run.origin["places"]
    drawn_m3 = {balance.name: balance.outflow for balance in balances(timetable)}
    for group in ("reservoirs", "zones"):
        for store in getattr(timetable.network, group):
            final_m3 = floor(round(10 * timetable.volumes_m3[store.name][-1], 3)) / 10
            draft.changes.setdefault((group, ids[store.name]), {})["initial_m3"] = min(final_m3, store.capacity_m3)
    waited_before_h = Problem.model_validate(run.problem).scenario.waited_hours
    for supply in timetable.zones:
        never_h = schedule.total_h + waited_before_h.get(supply.zone.name, 0)
        waited_h = round(timetable.hours - supply.turns[-1][1] if supply.turns else never_h, 2)
        draft.changes["zones", ids[supply.zone.name]]["waited_hours"] = waited_h or None
    for source in timetable.network.sources:
        change = draft.changes.setdefault(("sources", ids[source.name]), {})
        if source.stock_m3 is not None:
            change["stock_m3"] = max(0.0, round(source.stock_m3 - drawn_m3[source.name] * schedule.cycles, 1))
        if isinstance(source.daily_m3, tuple):
            falls = {round(before - after, 6) for before, after in pairwise(source.daily_m3)}
            fall = max(0.0, falls.pop()) if len(falls) == 1 else 0.0
            change |= {"daily_m3": max(0.0, source.daily_m3[-1] - fall), "daily_fall_m3": fall or None}
    return draft
