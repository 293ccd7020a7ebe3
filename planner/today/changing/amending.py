"""From a finished change to an amendment of the version that it was planned for."""

from datetime import timedelta
from functools import cached_property
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from networks.models import Network
from planner.clock import DAY, HOUR, wall_clock
from planner.publishing.models import Amendment, Publication
from planner.publishing.pieces.actions import Work
from planner.publishing.versions import term_of
from planner.runs.models import Run
from planner.today.in_force import InForce
from planner.today.look_ahead import LookAhead
from solver.replan.course import water_by_zone
from solver.replan.problem import Problem
from solver.replan.result import Result, ZoneChange
from solver.supply.intervals import Interval, common

GRACE = timedelta(minutes=30)  # How long after its start a change may still be published.


class Proposal:
    """For a run that was planned from Today, and has an answer."""

    def __init__(self, run: Run) -> None:
        self.run, self.change, self.result = run, Problem.model_validate(run.problem), Result.model_validate(run.result)
        self.today, self.zero_h = (
            InForce(term_of(Publication.objects.get(pk=run.origin["publication"]))),
            run.origin["zero_h"],
        )
        self.earlier = self.today.publication.amendment_list[: run.origin["amendments"]]

    def _placed(self, turns_h: list[Interval] | tuple[Interval, ...] | None) -> list[list[float]]:
        return [[opens_h + self.zero_h, closes_h + self.zero_h] for opens_h, closes_h in turns_h or ()]

    def _told(self, change: ZoneChange) -> dict[str, Any]:
        """A turn that is under way, or that runs on into the rota, is told with its real ends."""
        today, now_h, end_h = self.today, self.change.now_h, self.change.end_h
        [zone] = (own for own in today.edition.zones if own.name == change.zone)
        after_h = next(
            (closes_h for opens_h, closes_h in zone.supply_h if opens_h == 0 and closes_h < today.timetable.hours), 0
        )
        start, before_h = today.course.at(self.zero_h + now_h), 0.0
        if all(own and own[0][0] == now_h for own in (change.promised_h, change.planned_h)):
            for opens, _closes in zone.spans(today.course, (start - timedelta(minutes=1), start)):
                before_h = (start - opens) / HOUR if start - opens < 2 * DAY else 0.0
        return {"zone": change.zone} | {
            key: self._placed(
                [(a - before_h * (a == now_h), b + after_h * (b == end_h)) for a, b in getattr(change, key)]
            )
            for key in ("promised_h", "planned_h")
        }

    @cached_property
    def amendment(self) -> Amendment:
        """Not saved. Inlets are set back at the crew's first chance after the end, or before it if that is safer."""
        change, result, today = self.change, self.result, self.today
        ahead, water_h = [(change.now_h, change.end_h)], water_by_zone(change, result.valves)
        rows = list(enumerate(zip(result.valves, change.promised_settings(), today.timetable.valves, strict=True)))
        amendment = Amendment(
            publication=today.publication,
            number=len(self.earlier) + 1,
            run=self.run,
            from_h=self.zero_h + change.now_h,
            until_h=self.zero_h + change.end_h,
            supply_h={own.zone: self._placed(water_h[own.zone]) for own in result.changes},
            changes=list(map(self._told, result.changes)),
            openings_h={
                str(index): self._placed(new.turns_h)
                for index, (new, promised, _usual) in rows
                if list(new.turns_h or ()) != common(ahead, promised.turns_h or ())
            },
            limits_m3h={
                str(index): new.limit_m3h for index, (new, _was, usual) in rows if new.limit_m3h != usual.limit_m3h
            },
            closures=[[valve, *span_h] for valve, span_h in self.run.origin["closures"]],
            levels_m3=change.levels_m3,
            daily_m3=change.daily_m3,
            reason=self.run.origin["reason"],
        )
        end = wall_clock(today.course.at(amendment.until_h))
        for direction in (1, -1):
            reset_h = amendment.until_h + (today.timetable.crew.nearest(end, direction) - end) / HOUR
            amendment.limits_until_h = max(reset_h, amendment.from_h + 1)
            if not amendment.limits_m3h or not self._look_ahead(amendment).expected.first_shortage(amendment.from_h):
                break
        return amendment

    def _look_ahead(self, amendment: Amendment) -> LookAhead:
        return LookAhead(self.today, Work(self.today.edition, [*self.earlier, amendment]))

    @property
    def caution(self) -> str:
        """The solver counts on inlets being set back at midnight, and watches only three cycles after that."""
        ahead = self._look_ahead(self.amendment)
        shortage = ahead.expected.first_shortage(self.amendment.from_h)
        return (
            _("Even with this change: %(shortage)s") % {"shortage": ahead.shortage_text(shortage)} if shortage else ""
        )

    @property
    def is_empty(self) -> bool:
        return not self.amendment.openings_h and all(
            new.limit_m3h == promised.limit_m3h
            for new, promised in zip(self.result.valves, self.change.promised_settings(), strict=True)
        )

    @property
    def obstacle(self) -> str:
        """Why it can no longer be published, if so."""
        today, start = self.today, self.today.course.at(self.zero_h + self.change.now_h)
        if not today.term.is_current_or_coming or today.term.until <= start:
            return _("The timetable that this changes no longer applies.")
        if len(today.publication.amendment_list) != len(self.earlier):
            return _("Another change has been published since this was planned. Plan it again.")
        if today.now > start + GRACE:
            return _("This change was to begin some time ago. Plan it again from now.")
        return ""


@transaction.atomic
def publish_amendment(run: Run, author: str) -> Amendment:
    """Sent twice, it is still one amendment. Raises ValueError, with the reason, for a change that is out of date."""
    Network.lock(run.network_id or 0)
    if published := run.amendments.first():
        return published
    proposal = Proposal(run)
    if proposal.obstacle:
        raise ValueError(proposal.obstacle)
    proposal.amendment.author = author
    proposal.amendment.save()
    return proposal.amendment
