"""The dam behind a version in force: its readings on the stage curves, and when the next stage is due."""

from datetime import date, timedelta
from functools import cached_property
from statistics import fmean

import numpy as np
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from display.dates import full_day_text
from display.numbers import number, parse_number
from planner.accounts.access import user_of
from planner.charts import Figure
from planner.runs.models import Run
from planner.studies.season.charts import stages_chart
from planner.studies.season.towns import latest_outlook, source_of
from planner.studies.season.words import case_label, flow_text, percent_full, stage_label
from planner.today.in_force import InForce
from planner.today.models import Reading
from planner.today.recording import records
from planner.today.recording.reading_log import checked_time
from solver.season.balance import Dam
from solver.season.files import Problem, Result
from solver.season.inflows import NO_INFLOW, month_after
from solver.season.stages import Curves

STALE = timedelta(days=31)
ROUNDING = 1.005  # A yield that was typed from the page still counts as its stage's.


class DamWatch:
    def __init__(self, today: InForce, run: Run) -> None:
        self.today, self.run = today, run
        self.problem, self.result = Problem.model_validate(run.problem), Result.model_validate(run.result)
        self.curves, store = Curves(self.problem, self.result.case), self.problem.store
        read = [
            (today.local(own.at).date(), own.typed / 100 * store.capacity_m3)
            for own in Reading.current(
                network_id=today.network_id, place=Reading.DAM, at__gte=run.created_at - timedelta(minutes=1)
            )
        ]
        self.readings = [(self.problem.start, store.level_m3), *read]
        self.day, self.level_m3 = self.readings[-1]

    @classmethod
    def of(cls, today: InForce) -> "DamWatch | None":
        run = latest_outlook(today.network_id)
        return cls(today, run) if run else None

    @property
    def draw_m3_day(self) -> float:
        """The yield that the version in force was planned for; failing that, the outlook's."""
        ids = self.today.publication.run.origin.get("places", {})
        for source in self.today.network.sources:
            if ids.get(source.name) == source_of(self.run) and source.daily_m3 is not None:
                return fmean(np.atleast_1d(source.daily_m3))
        return self.problem.supply_m3_day

    @property
    def stage_in_force(self) -> int:
        """-1 for a draw above the outlook's own."""
        return sum(self.draw_m3_day <= ROUNDING * own_m3 for own_m3 in self.problem.supplies_m3_day) - 1

    @property
    def is_due(self) -> bool:
        return self.curves.stage_at(self.day, self.level_m3) > max(0, self.stage_in_force)

    def due_on(self, case: str) -> date | None:
        """The first morning up to the outlook's end that calls for a deeper stage, at the draw in force."""
        problem, inflows = self.problem, self.problem.inflows
        days = [self.day + timedelta(days=n) for n in range((self.result.end - self.day).days)]
        gains_m3 = np.array(inflows.daily_m3(inflows.cases[case], days)) - problem.release_m3_day - self.draw_m3_day
        levels_m3, stage = Dam(problem.store, days).levels_m3(self.level_m3, gains_m3), max(0, self.stage_in_force)
        mornings = ((day + timedelta(days=1), level_m3) for day, level_m3 in zip(days, levels_m3, strict=True))
        return next((day for day, level_m3 in mornings if self.curves.stage_at(day, level_m3) > stage), None)

    @cached_property
    def headline(self) -> str:
        stage, last = self.curves.stage_at(self.day, self.level_m3), len(self.problem.cuts)
        if self.today.now.date() > self.result.end:
            return _("This outlook ended on %(day)s. A planner should make a new one.") % {
                "day": full_day_text(self.result.end)
            }
        if stage > last:
            return _("At today's level even the last stage is too little. Add a deeper one, or find more water.")
        if self.is_due:
            words = {"stage": stage_label(stage), "flow": flow_text(self.problem, self.problem.supplies_m3_day[stage])}
            return _("%(stage)s is due now: the draw must fall to %(flow)s.") % words
        following = max(0, self.stage_in_force) + 1
        name = stage_label(following) if following <= last else _("A cut beyond the last stage")
        return " ".join(self._forecast(name, case) for case in dict.fromkeys([self.result.case, NO_INFLOW.name]))

    def _forecast(self, stage: str, case: str) -> str:
        day = self.due_on(case)
        words = {
            "stage": stage,
            "case": case_label(self.problem.inflows.cases[case]),
            "day": full_day_text(day or self.result.end),
        }
        return (
            _("%(case)s: %(stage)s is due on %(day)s.") if day else _("%(case)s: %(stage)s is not due before %(day)s.")
        ) % words

    @property
    def details(self) -> str:
        words = {
            "percent": number(percent_full(self.problem, self.level_m3), 1),
            "day": full_day_text(self.day),
            "flow": flow_text(self.problem, self.draw_m3_day),
        }
        text = _("The dam was %(percent)s%% full on %(day)s. This supposes a draw of %(flow)s.") % words
        if self.stage_in_force < 0:
            text += " " + _("That is more than the outlook supposed, so its levels are too low. Make a new one.")
        if self.today.now.date() - self.day > STALE:
            text += " " + _("That reading is over a month old.")
        return text

    def figure(self) -> Figure:
        return stages_chart(self.curves, max(self.problem.start, month_after(self.day, -6)), self.readings).figure()


@require_POST
def record_dam(request: HttpRequest, network_id: int) -> HttpResponse:
    today = InForce.of(network_id)
    if latest_outlook(network_id) is None:
        raise Http404
    try:
        percent = parse_number(request.POST.get("percent", "").strip().removesuffix("%"))
        if not 0 <= percent <= 100:
            raise ValueError(_("%(value)s is not a per cent from 0 to 100.") % {"value": number(percent)})
    except ValueError as error:
        messages.error(request, str(error))
        return redirect("today", network_id)
    at = checked_time(today, today.now)
    reading = Reading(place=Reading.DAM, at=at, typed=percent, unit=Reading.Unit.PERCENT, value=percent)
    records.save_readings(network_id, [reading], user_of(request).username)
    return redirect(f"{reverse('today', args=[network_id])}#dam")
