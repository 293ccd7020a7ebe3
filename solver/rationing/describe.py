"""A result as plain text, for the command line."""

from solver.rationing import times
from solver.rationing.problem import Problem
from solver.rationing.result import Result
from solver.rationing.service import headline


def describe(problem: Problem, result: Result) -> str:
    lines = [problem.name, ""]
    if result.has_plan:
        lines += [" ".join(map(str, headline(result.zones) + result.about("proof"))), ""]
        lines += [*_timetable(problem, result), "", *_zones(result), ""]
        lines += [str(message) for message in result.about("warning") + result.about("limit")]
        lines += ["", f"Objective {result.objective:,.4f}, bound {result.bound:,.4f}"]
    else:
        lines += ["No plan can keep every rule. These cannot all hold:"] * (result.status == "infeasible")
        lines += [f"  {remark.text}" for remark in result.remarks]
    return "\n".join([*lines, f"Status: {result.status}, after {result.seconds:.2f} s"])


def _timetable(problem: Problem, result: Result) -> list[str]:
    scenario, valves = problem.scenario, problem.network.valves
    width, per_day = max(len(valve.label) for valve in valves), scenario.shifts_per_day
    lines = [f"{'Valve':{width}}  {'m³/h':>10}  Shifts by day (# open, . closed)"]
    for valve, setting in zip(valves, result.valves, strict=True):
        marks = "".join(".#"[state and times.flows(scenario, valve, setting)] for state in setting.open)
        days = " ".join(marks[start : start + per_day] for start in range(0, len(marks), per_day))
        lines.append(f"{valve.label:{width}}  {times.real_rate_m3h(valve, setting):10.3f}  {days}")
        if setting.times_h:
            lines.append(
                "    open, in hours from the start: " + ", ".join(f"{a:.2f}-{b:.2f}" for a, b in setting.times_h)
            )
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
