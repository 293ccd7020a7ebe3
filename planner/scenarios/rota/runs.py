"""A finished rota run, read for its pages."""

from datetime import date, datetime
from functools import cached_property

from django.http import Http404
from django.utils import timezone

from planner.clock import first_day, midnight
from planner.plans.schedule import Schedule
from planner.runs.models import Run
from planner.scenarios.models import Scenario
from solver.rota.problem import FORMAT, Problem
from solver.rota.result import Result, Rota
from solver.rota.timetable import timetable_of
from solver.supply.timetable import Timetable


class RotaRun:
    """`option` is the length in days of the rota to show; anything else stands for the recommended one."""

    def __init__(self, run: Run, option: str = "") -> None:
        self.run, self.problem, self.result = (
            run,
            Problem.model_validate(run.problem),
            Result.model_validate(run.result),
        )
        self.options: list[Rota] = sorted(
            [self.result, *self.result.alternatives], key=lambda rota: rota.cycle_days or 0
        )
        self.rota = next((rota for rota in self.options if str(rota.cycle_days) == option), self.result)
        self.days = self.rota.cycle_days or 1

    @classmethod
    def with_plan(cls, run_id: int, option: str = "") -> "RotaRun":
        if (run := Run.objects.filter(pk=run_id, format=FORMAT, has_plan=True).first()) is None:
            raise Http404
        return cls(run, option)

    @cached_property
    def schedule(self) -> Schedule:
        return self.schedule_of(self.problem, self.rota)

    def schedule_of(self, problem: Problem, rota: Rota) -> Schedule:
        """Of another rota for the same town and dates."""
        return Schedule(self.run, timetable=self.timetable_of(problem, rota))

    def timetable_of(self, problem: Problem, rota: Rota) -> Timetable:
        origin, usual = self.run.origin, Scenario()
        return timetable_of(
            problem,
            rota,
            self.first_day(rota.cycle_days or 1),
            origin.get("basic_litres_per_person_day", usual.basic_litres_per_person_day),
            origin.get("tanker_m3", usual.tanker_m3),
        )

    @property
    def starts_on(self) -> datetime:
        """The day that it is planned for. A weekly rota is drawn from the Monday before."""
        stated = self.run.origin.get("start")
        return midnight(date.fromisoformat(stated) if stated else timezone.localdate(self.run.created_at))

    def first_day(self, days: int) -> datetime:
        return first_day(self.starts_on.date(), days)
