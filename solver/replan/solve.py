"""From an upset to a verified change, with what it means in words."""

from collections import defaultdict
from collections.abc import Iterator
from math import floor, inf
from time import monotonic

from solver.messages import Message, say
from solver.monitor import Deadline, Monitor, Progress, Work
from solver.replan import course
from solver.replan.judge import Judge
from solver.replan.moves import turns_of
from solver.replan.problem import Problem
from solver.replan.result import Result, ZoneService
from solver.replan.search import Candidate, Search
from solver.replan.verify import verify
from solver.rota.result import Setting
from solver.schema import sentences

USUAL_SECONDS = 20.0
WORK_PER_SECOND = 0.8  # Of the time limit. A slower computer is cut short by the real clock.


def solve(change: Problem, monitor: Monitor = Monitor()) -> Result:  # noqa: B008  Monitor is frozen.
    """Raises WrongPlanError rather than return a change that fails the independent check."""
    started, limit_s, work = monotonic(), monitor.time_limit_s or USUAL_SECONDS, Work()

    def report() -> None:
        best = _answer(_result(change, judge, search.best))[0] if search.best and len(judge.people) < 100 else None
        monitor.report(Progress(phase=say("Looking for the smallest change"), seconds=monotonic() - started, best=best))

    judge = Judge(change)
    search = Search(judge, monitor.seed, report)
    report()
    search.run(Deadline(WORK_PER_SECOND * limit_s, monitor.wants_stop, work, started + 0.86 * limit_s))
    if search.best is None:
        advice = say(
            "No change was found after which the rota can resume, but none was ruled out. Allow more days or more "
            "time, or plan a new rota."
        )
        result = Result(status="unknown", answer=sentences([advice]))
    else:
        result = _result(change, judge, search.best)
        words = {"answer": sentences(_answer(result)), "warnings": sentences(_warnings(change, result))}
        result = result.model_copy(update=words)
    verify(change, result)
    was_cut_short = work.was_cut_short or monitor.wants_stop()
    return result.model_copy(update={"seconds": monotonic() - started, "was_cut_short": was_cut_short})


def _result(change: Problem, judge: Judge, best: Candidate) -> Result:
    hours, network = judge.edge_hours.tolist(), change.problem.network
    valves = tuple(
        Setting(
            upstream=valve.upstream,
            downstream=valve.downstream,
            turns_h=tuple((hours[opens], hours[closes]) for opens, closes in turns_of(is_open)),
            limit_m3h=None if limit_m3h == inf else limit_m3h,
        )
        for valve, is_open, limit_m3h in zip(network.valves, best.is_open.T, best.limit_m3h.tolist(), strict=True)
    )
    waits_h, changes = course.longest_waits_h(change, valves), course.zone_changes(change, valves)
    shares = zip(network.zones, best.shares.tolist(), judge.promised_shares.tolist(), strict=True)
    return Result(
        status="feasible" if changes else "optimal",
        answer=[],
        valves=valves,
        kept=course.kept_part(change, valves),
        objective=float(best.shares.min()),
        changes=changes,
        zones={
            zone.name: ZoneService(share=share, promised_share=promised, longest_wait_h=waits_h[zone.name])
            for zone, share, promised in shares
        },
    )


def _answer(result: Result) -> list[Message]:
    if not result.changes:
        return [say("Every promised turn can be kept.")]
    name, worst = min(result.zones.items(), key=lambda item: item[1].share)
    answer = [
        say(
            "%(percent)s%% of the promised hours are kept, and the times change in %(zones)s.",
            percent=floor(100 * (result.kept or 0) + 1e-9),
            zones=[own.zone for own in result.changes],
        ),
        say(
            "Until the rota resumes, %(zone)s is worst off, with %(share)s%% of its demand, where it was to have "
            "%(promised)s%%.",
            zone=name,
            share=round(100 * worst.share),
            promised=round(100 * worst.promised_share),
        ),
    ]
    opened = {setting.downstream for setting in result.valves if setting.turns_h}
    if dry := [own.zone for own in result.changes if own.zone not in opened]:
        answer.insert(0, say("No water is planned for %(zones)s until the rota resumes.", zones=dry))
    return answer


def _warnings(change: Problem, result: Result) -> Iterator[Message]:
    scenario, changed = change.problem.scenario, {own.zone for own in result.changes}
    turns, groups = course.open_by_zone(change, result.valves), defaultdict(list)
    promised_waits_h = course.longest_waits_h(change, change.promised_settings())
    for zone in change.problem.network.zones:
        limit_h, wait_h = scenario.dry_limit_h(zone), result.zones[zone.name].longest_wait_h
        if limit_h == 0 and wait_h > promised_waits_h[zone.name]:
            yield say(
                "%(zone)s is never to be cut, but the closure leaves it without water for %(hours)s hours.",
                zone=zone.name,
                hours=wait_h,
            )
        elif limit_h and wait_h > max(limit_h, promised_waits_h[zone.name]):
            yield say(
                "%(zone)s waits %(hours)s hours, where its limit is %(limit)s.",
                zone=zone.name,
                hours=wait_h,
                limit=limit_h,
            )
        if zone.group:
            groups[zone.group].append(zone.name)
    for group, names in groups.items():
        if changed.intersection(names) and any(turns[name] != turns[names[0]] for name in names):
            yield say("The zones of the group %(group)s do not all have the same turns in these days.", group=group)
