"""A result as plain text, for the command line."""

from solver.rationing.problem import Problem
from solver.rationing.result import Result
from solver.rationing.timetable import timetable_of
from solver.supply.service import headline
from solver.supply.timetable import Timetable


def describe(problem: Problem, result: Result) -> str:
    lines = [problem.name, ""]
    if result.has_plan:
        timetable = timetable_of(problem, result)
        lines += [" ".join(map(str, headline(timetable.services) + timetable.proof)), ""]
        lines += [*_valves(timetable), "", *_zones(result), ""]
        lines += [str(message) for message in timetable.warnings + timetable.limits]
        lines += ["", f"Objective {result.objective:,.4f}, bound {result.bound:,.4f}"]
    else:
        if result.status == "infeasible":
            lines.append("No plan can keep every rule. These cannot all hold:")
        lines += [f"  {remark.text}" for remark in result.remarks]
    return "\n".join([*lines, f"Status: {result.status}, after {result.seconds:.2f} s"])


def _valves(timetable: Timetable) -> list[str]:
    shifts, width = timetable.shifts, max(len(valve.label) for valve in timetable.network.valves)
    lines = [f"{'Valve':{width}}  {'m³/h':>10}  Shifts by day (# open, . closed)"]
    for times in timetable.valves:
        open_shifts = shifts.cut(times.openings)
        marks = "".join("#" if shift in open_shifts else "." for shift in range(len(shifts.spans)))
        days = " ".join(marks[start : start + shifts.per_day] for start in range(0, len(marks), shifts.per_day))
        lines.append(f"{times.valve.label:{width}}  {times.rate_m3h:10.3f}  {days}")
        if times.openings and not times.valve.throttle:
            spans = ", ".join(f"{opens_h:.2f}-{closes_h:.2f}" for opens_h, closes_h in times.openings)
            lines.append(f"    open, in hours from the start: {spans}")
    return lines


def _zones(result: Result) -> list[str]:
    width = max(4, *map(len, result.zones))
    return [
        f"{'Zone':{width}}  L/person/day  Of demand  Longest wait",
        *(
            f"{name:{width}}  {zone.litres_per_person_day:12.1f}  {zone.share:9.1%}  {zone.longest_wait_h:10.1f} h"
            for name, zone in result.zones.items()
        ),
    ]
