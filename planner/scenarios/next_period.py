"""The scenario that follows a plan, starting from where that plan ends."""

from datetime import timedelta
from math import floor

from django.utils.translation import gettext as _

from display.dates import day_text
from networks.models import Network
from planner.plans.schedule import Schedule
from planner.scenarios.draft import Draft
from planner.scenarios.models import Scenario
from solver.schema import NAME_CHARACTERS


def next_period(schedule: Schedule, network: Network) -> Draft:
    """The plan's own inputs carry over, matched to today's network by id. Locks do not."""
    run, days = schedule.run, schedule.scenario.days
    start = schedule.start + timedelta(days=days * schedule.cycles)
    pattern = _("%(name)s, from %(day)s")
    first_name = run.name.removesuffix(pattern % {"name": "", "day": day_text(schedule.scenario.start or start)})
    name = pattern % {"name": first_name[: NAME_CHARACTERS - 40], "day": day_text(start)}
    draft = Draft.from_problem(network, schedule.problem, run.origin)
    scenario = draft.scenario
    scenario.name, scenario.start_date, scenario.start_time, scenario.time_limit_s = (
        name,
        start.date(),
        start.time(),
        run.time_limit_s,
    )
    scenario.notes = _(
        "The starting volumes are those at the end of run %(number)s. Correct them from real readings."
    ) % {"number": run.pk}
    draft.locks = {}
    if earlier := Scenario.objects.filter(pk=run.origin_id or 0).first():
        draft.repairs = [
            repair for repair in earlier.repairs.all() if repair.start + timedelta(hours=repair.hours) > start
        ]
    ids, drawn_m3 = run.origin["places"], {balance.name: balance.outflow for balance in schedule.balances}
    for group in ("reservoirs", "zones"):
        for store in getattr(schedule.network, group):
            final_m3 = floor(round(10 * schedule.result.volumes_m3[store.name][-1], 3)) / 10
            draft.changes.setdefault((group, ids[store.name]), {})["initial_m3"] = min(final_m3, store.capacity_m3)
    for source in schedule.network.sources:
        change = draft.changes.setdefault(("sources", ids[source.name]), {})
        if source.stock_m3 is not None:
            change["stock_m3"] = max(0.0, round(source.stock_m3 - drawn_m3[source.name] * schedule.cycles, 1))
        if isinstance(source.daily_m3, tuple):
            falls = {
                round(before - after, 6) for before, after in zip(source.daily_m3, source.daily_m3[1:], strict=False)
            }
            fall = max(0.0, falls.pop()) if len(falls) == 1 else 0.0
            change |= {"daily_m3": max(0.0, source.daily_m3[-1] - fall), "daily_fall_m3": fall or None}
    return draft
