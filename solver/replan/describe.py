"""A result as plain text, for the command line."""

from collections.abc import Iterable

from solver.replan.problem import Problem
from solver.replan.result import Result
from solver.supply.intervals import Interval


def describe(problem: Problem, result: Result) -> str:
    changes = [f"  {own.zone}: {_turns(own.promised_h)} → {_turns(own.planned_h)}" for own in result.changes]
    sections = [
        [problem.name],
        result.described(),
        ["Turns that change, in hours from the cycle's start:", *changes] if changes else [],
        [f"Status: {result.status}, after {result.seconds:.2f} s"],
    ]
    return "\n\n".join("\n".join(lines) for lines in sections if lines)


def _turns(turns_h: Iterable[Interval]) -> str:
    return ", ".join(f"{opens_h:g}–{closes_h:g}" for opens_h, closes_h in turns_h) or "none"
