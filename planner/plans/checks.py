"""What the pipes have said about a plan."""

from planner.plans.schedule import Schedule
from planner.runs.models import Run
from solver.timetable_check.problem import FORMAT
from solver.timetable_check.result import Result


def latest_check(schedule: Schedule, **conditions: str) -> Run | None:
    """Of this very timetable, since a rota's run has one for each length of cycle."""
    checks = Run.listed().filter(checked_plan=schedule.run.pk or 0, format=FORMAT, **conditions)
    if schedule.timetable.is_rota:
        checks = checks.filter(origin__cycle_days=schedule.timetable.days)
    return checks.exclude(state=Run.State.CANCELLED).first()


def failed_check(schedule: Schedule) -> Run | None:
    """The latest that has ended, if the plan did not pass it."""
    check = latest_check(schedule, state=Run.State.DONE)
    return check if check and Result.model_validate((check.result or {}) | {"film": None}).has_failed else None
