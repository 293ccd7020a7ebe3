"""From the state of the day to a run that plans the smallest change."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass
from datetime import datetime
from math import ceil, floor
from typing import Any

from django.utils.translation import gettext as _

from display.dates import day_time_text
from planner.accounts.models import User
from planner.clock import FOREVER, HOUR, wall_clock
from planner.runs.kinds import Document, run_kinds
from planner.runs.models import Run
from planner.today.look_ahead import LookAhead
from solver.replan.problem import FORMAT
from solver.rota.problem import MAX_CYCLE_DAYS
from solver.schema import NAME_CHARACTERS
from solver.supply.intervals import Interval, common

USUAL_DAYS = 5  # To catch up in, after the last repair.
LIMIT_S = 20


@dataclass(frozen=True)
class Wishes:
    from_h: float
    days: int  # At least so many.
    daily_m3: Mapping[str, float]
    reason: str


def first_possible_h(ahead: LookAhead, after_h: float) -> float:
    """A rota can change at any step, and a shift plan where a shift begins."""
    timetable = ahead.today.timetable
    if timetable.is_rota:
        return ahead.step_h * ceil(after_h / ahead.step_h - 1e-9)
    has_pause = timetable.shifts.per_day * timetable.shifts.hours < 24 - 1e-7
    every_h = 24 if has_pause else timetable.shifts.hours
    return every_h * ceil(after_h / every_h - 1e-9)


def usual_days(ahead: LookAhead) -> int:
    repairs_h = max((until_h for _valve, (_from_h, until_h) in ahead.closures_h), default=0)
    return min(USUAL_DAYS + max(0, floor((repairs_h - ahead.today.now_h) / 24)), MAX_CYCLE_DAYS)


def change_run(ahead: LookAhead, wishes: Wishes, author: User) -> Run:
    """Not yet queued. Raises InputError."""
    today, planned = ahead.today, ahead.today.publication.run
    name = _("%(town)s: change from %(moment)s") % {
        "town": today.town[:150],
        "moment": day_time_text(ahead.course.at(wishes.from_h)),
    }
    if today.timetable.is_rota:
        document, origin = _rota_change(ahead, wishes)
    else:
        document = _shift_plan(ahead, wishes)
        origin = _shift_plan_origin(ahead, wishes.from_h, wishes.from_h + 24 * document["scenario"]["days"])
    kind = run_kinds()[document["format"]]
    run = kind.new_run(kind.read(document | {"name": name[:NAME_CHARACTERS]}), author)
    run.network_id, run.network_version, run.time_limit_s = planned.network_id, planned.network_version, LIMIT_S
    run.origin = origin | {"publication": today.publication.pk, "reason": wishes.reason}
    return run


def _levels_m3(ahead: LookAhead, at_h: float) -> dict[str, float]:
    capacities_m3 = {store.name: store.capacity_m3 for store in ahead.today.network.stores}
    return {name: min(ahead.likely.level_m3(name, at_h), capacities_m3[name]) for name in ahead.likely.levels_m3}


def _rota_change(ahead: LookAhead, wishes: Wishes) -> tuple[Document, dict[str, Any]]:
    today, timetable, work = ahead.today, ahead.today.timetable, ahead.work
    cycle_h, valves = timetable.hours, today.network.valves
    zero_h = cycle_h * floor(wishes.from_h / cycle_h)
    closures = [(valve, span_h) for valve, span_h in ahead.closures_h if span_h[1] > wishes.from_h]
    # It has to outlast the repairs and any earlier change, or the rota would not resume after it.
    needed_h = max(
        [wishes.from_h + 1, *(span_h[1] for _valve, span_h in closures), *(own.until_h for own in work.amendments)]
    )
    cycles = min(ceil((wishes.from_h + 24 * wishes.days - zero_h) / cycle_h), MAX_CYCLE_DAYS // timetable.days)
    end_h = zero_h + cycle_h * max(cycles, ceil((needed_h - zero_h) / cycle_h))

    def ends(valve: int) -> dict[str, str]:
        return {"from": valves[valve].upstream, "to": valves[valve].downstream}

    def setting(valve: int, turns_h: list[Interval], limit_m3h: float | None) -> dict[str, Any]:
        return ends(valve) | {"turns_h": [list(turn) for turn in turns_h], "limit_m3h": limit_m3h}

    document = {
        "format": FORMAT,
        "problem": today.publication.run.problem,
        "rota": {
            "cycle_days": timetable.days,
            "valves": [setting(index, own.openings, own.limit_m3h) for index, own in enumerate(timetable.valves)],
            "start_m3": {name: volumes_m3[0] for name, volumes_m3 in timetable.volumes_m3.items()},
        },
        "now_h": wishes.from_h - zero_h,
        "days": round((end_h - zero_h) / 24),
        "levels_m3": _levels_m3(ahead, wishes.from_h),
        "daily_m3": dict(wishes.daily_m3),
        "closures": [
            ends(valve) | {"from_h": max(0, from_h - zero_h), "until_h": until_h - zero_h}
            for valve, (from_h, until_h) in closures
        ],
        "promised": [
            setting(
                valve,
                [(opens_h - zero_h, closes_h - zero_h) for opens_h, closes_h in work.openings_h(valve, zero_h, end_h)],
                work.limit_m3h(valve, wishes.from_h),
            )
            for valve in range(len(valves) if work.amendments or today.publication.holidays else 0)
        ],
    }
    return document, {"zero_h": zero_h, "amendments": len(work.amendments), "closures": closures}


def _shift_plan(ahead: LookAhead, wishes: Wishes) -> Document:
    """The rest of the version as a plan of its own. It need not end as it begins, since it begins low."""
    today, timetable, shifts = ahead.today, ahead.today.timetable, ahead.today.timetable.shifts
    document = deepcopy(today.publication.run.problem)
    scenario, network = document["scenario"], document["network"]
    until_h = (
        wishes.from_h + timetable.hours if ahead.course.until == FOREVER else ahead.course.hours_to(ahead.course.until)
    )
    days = max(1, min(timetable.days, ceil((until_h - wishes.from_h) / 24 - 1e-9)))
    spans_h = [
        (start_h + wishes.from_h, end_h + wishes.from_h) for start_h, end_h in shifts.spans[: days * shifts.per_day]
    ]
    in_cycle_h = wishes.from_h % timetable.hours
    first_day, first_shift = int(in_cycle_h // 24), round(in_cycle_h % 24 / shifts.hours)
    levels_m3 = {name: timetable.volume_m3(name, wishes.from_h) for name in timetable.volumes_m3} | _levels_m3(
        ahead, wishes.from_h
    )
    for place in (*network["reservoirs"], *network["zones"]):
        place["initial_m3"] = levels_m3[place["name"]]
        if "reserve_m3" in place:  # One that is already below its reserve must only not fall further.
            place["reserve_m3"] = min(place["reserve_m3"], place["initial_m3"])
    for source in network["sources"]:
        if source["name"] in wishes.daily_m3:
            source["daily_m3"] = wishes.daily_m3[source["name"]]
        elif isinstance(yields_m3 := source.get("daily_m3"), list):  # A day that now straddles two has the lesser.
            both = [
                [yields_m3[min(first_day + day + late, len(yields_m3) - 1)] for late in (0, first_shift > 0)]
                for day in range(days)
            ]
            source["daily_m3"] = list(map(min, both))
        if source.get("stock_m3") is not None:
            own = [times for times in timetable.valves if times.valve.upstream == source["name"]]
            drawn_m3 = sum(t.rate_m3h * (b - a) for t in own for a, b in common([(0, in_cycle_h)], t.openings))
            source["stock_m3"] = max(0.0, source["stock_m3"] - drawn_m3)
    if profile := scenario.get("shift_demand"):
        scenario["shift_demand"] = profile[first_shift:] + profile[:first_shift]
    start: datetime = wall_clock(ahead.course.at(wishes.from_h))
    scenario |= {
        "start": start.isoformat(),
        "days": days,
        "goal": "fair",
        "factors": None,
        "repeatable": False,
        "repeat_days": None,
    }
    scenario |= {"margin": 0, "locks": [], "promised": [], "waited_hours": _waited_h(ahead, wishes.from_h)}
    first = first_day * shifts.per_day + first_shift
    for index, times in enumerate(timetable.valves):
        ends = {"from": times.valve.upstream, "to": times.valve.downstream}
        turns_h = ahead.work.openings_h(index, wishes.from_h, until_h)
        closed_h = [span_h for valve, span_h in ahead.closures_h if valve == index]
        scenario["promised"].append(
            ends | {"open": [int(bool(common([own], turns_h))) for own in spans_h if own[0] < until_h]}
        )
        for shift, span_h in enumerate(spans_h):
            is_open = False if common([span_h], closed_h) else times.locks.get(first + shift)
            if is_open is not None:
                day, in_day = divmod(shift, shifts.per_day)
                scenario["locks"].append(ends | {"day": day + 1, "shift": in_day + 1, "open": is_open})
    document["scenario"] = {key: value for key, value in scenario.items() if value is not None}
    return document


def _shift_plan_origin(ahead: LookAhead, from_h: float, until_h: float) -> dict[str, Any]:
    """What its page and its work orders need to know of the version that it takes over from."""
    today, course, planned = ahead.today, ahead.course, ahead.today.publication.run
    window = course.at(from_h), min(course.at(until_h), course.until)
    shut = [*ahead.work.planned_repairs, *((valve, (own.at, own.until)) for valve, own in today.breakages)]
    return {key: planned.origin[key] for key in ("places", "valves") if key in planned.origin} | {
        "shut_times": [
            [valve, wall_clock(start, course.time_zone).isoformat(), (end - start) / HOUR]
            for valve, (start, end) in shut
            if end > window[0]
        ],
        "promised_until_h": course.hours_to(window[1]) - from_h,
        "promised_h": {
            zone.name: [
                [course.hours_to(max(opens, window[0])) - from_h, course.hours_to(min(closes, window[1])) - from_h]
                for opens, closes in zone.spans(course, window)
            ]
            for zone in today.edition.zones
        },
    }


def _waited_h(ahead: LookAhead, at_h: float) -> dict[str, float]:
    course, found = ahead.course, {}
    for zone in ahead.today.edition.zones:
        had = zone.spans(course, (course.at(at_h - ahead.today.timetable.hours), course.at(at_h)))
        if (waited_h := at_h - course.hours_to(had[-1][1] if had else course.starts_at)) > 0:
            found[zone.name] = round(waited_h, 2)
    return found
