"""A run's Timetable on the calendar: with a start, a time zone and a number of cycles."""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime, time
from functools import cached_property

from django.http import Http404
from django.utils import timezone
from django.utils.translation import gettext as _

from display.dates import clock_span_text, end_text, moment_text, span_text
from display.sentences import sentences
from networks.branches import branch_order
from planner.clock import Span, hours_after, turn_after, wall_clock
from planner.runs.kinds import kind_of
from planner.runs.models import Run
from solver.supply.intervals import Interval
from solver.supply.network import Valve
from solver.supply.timetable import Timetable, ValveTimes

NEXT_DATE = "⁺¹"


@dataclass(frozen=True)
class ValveRow:
    """A valve's line in a table."""

    index: int  # In the network.
    depth: int  # How many valves lie between it and its source.
    times: ValveTimes
    is_to_zone: bool
    names_its_feed: bool  # Whether indentation alone would leave the valve's start unclear.
    pieces: dict[int, list[Interval]]  # Its openings, by shift.
    is_open: tuple[bool, ...]  # By shift.

    @property
    def valve(self) -> Valve:
        return self.times.valve


class Schedule:
    def __init__(
        self,
        run: Run,
        start: datetime | None = None,
        cycles: int = 1,
        time_zone: str = "",
        option: str = "",
        timetable: Timetable | None = None,
    ) -> None:
        """For a run that has a plan. A `timetable` stands in for the run's own."""
        read_timetable = kind_of(run).timetable
        assert read_timetable is not None
        self.run = run
        self.timetable: Timetable = timetable or read_timetable(run, option)
        self.start = start or self.timetable.start or default_start(run)
        self.cycles = cycles
        self.time_zone = time_zone or timezone.get_current_timezone_name()
        self._moments: dict[int, datetime] = {}

    def at(self, hours: float) -> datetime:
        """Wall-clock time, to the minute."""
        if (minutes := round(60 * hours)) not in self._moments:
            self._moments[minutes] = wall_clock(hours_after(self.start, hours, self.time_zone))
        return self._moments[minutes]

    @property
    def total_h(self) -> float:
        return self.timetable.hours * self.cycles

    def span(self, interval: Interval) -> Span:
        """On the wall clock."""
        start, end = turn_after(self.start, interval, self.time_zone)
        return wall_clock(start), wall_clock(end)

    @cached_property
    def days(self) -> list[datetime]:
        return [self.at(24 * day) for day in range(self.timetable.days)]

    @cached_property
    def shift_starts(self) -> list[datetime]:
        return [self.at(hours) for hours in self.timetable.shifts.starts_h]

    @cached_property
    def shift_labels(self) -> list[str]:
        """For a grid of days, where a shift after midnight stands under the date on which its day began."""
        labels = []
        for shift, start in enumerate(self.shift_starts):
            is_next_date = start.date() > self.days[shift // self.timetable.shifts.per_day].date()
            labels.append(f"{start:%H:%M}{NEXT_DATE if is_next_date else ''}")
        return labels

    @property
    def midnight_key(self) -> str:
        has_any = any(label.endswith(NEXT_DATE) for label in self.shift_labels)
        return _("%(mark)s is after midnight, on the next date") % {"mark": NEXT_DATE} if has_any else ""

    @cached_property
    def level_times(self) -> list[datetime]:
        """The moments for which volumes are known."""
        return [self.at(hours) for hours in self.timetable.shifts.level_times_h]

    @property
    def period(self) -> str:
        return period_text(self.at(0), self.at(self.total_h))

    @property
    def answer(self) -> str:
        return sentences(self.timetable.answer)

    @property
    def limits(self) -> list[str]:
        """A limit and what easing it would buy come as two sentences."""
        found = self.timetable.limits
        return [sentences(found[start : start + 2]) for start in range(0, len(found), 2)]

    @cached_property
    def valves(self) -> list[ValveRow]:
        """In the order in which the network branches."""
        network, shifts = self.timetable.network, self.timetable.shifts
        feeds = Counter(valve.downstream for valve in network.valves)
        zones = {zone.name for zone in network.zones}
        rows = []
        for index, depth in branch_order((source.name for source in network.sources), [v.ends for v in network.valves]):
            times = self.timetable.valves[index]
            pieces = shifts.cut(times.openings)
            rows.append(
                ValveRow(
                    index,
                    depth,
                    times,
                    is_to_zone=times.valve.downstream in zones,
                    names_its_feed=depth == 0 or feeds[times.valve.downstream] > 1,
                    pieces=pieces,
                    is_open=tuple(shift in pieces for shift in range(len(shifts.spans))),
                )
            )
        return rows

    @property
    def has_no_turns(self) -> bool:
        """Water is short, and only throttling shares it out."""
        feeds = [row for row in self.valves if row.is_to_zone]
        is_short = any(supply.service.share < 0.99 for supply in self.timetable.zones)
        return is_short and all(all(row.is_open) and row.valve.throttle and not row.valve.min_m3h for row in feeds)

    @cached_property
    def repairs(self) -> set[tuple[int, int]]:
        """Each valve's index in the network, and a shift for which it is shut."""
        index_of = {pk: index for index, pk in enumerate(self.run.origin.get("valves", ()))}
        return {
            (index_of[pk], (day - 1) * self.timetable.shifts.per_day + shift - 1)
            for pk, day, shift in self.run.origin.get("repairs", ())
            if pk in index_of
        }

    def clock_text(self, interval: Interval) -> str:
        return clock_span_text(*self.span(interval))

    def span_text(self, interval: Interval) -> str:
        return span_text(*self.span(interval))


def schedule_or_404(run_id: int, option: str = "") -> Schedule:
    run = Run.objects.filter(pk=run_id, has_plan=True).first()
    if run is None:
        raise Http404
    return Schedule(run, option=option)


def default_start(run: Run) -> datetime:
    """For a plan that names no date."""
    return datetime.combine(timezone.localdate(run.created_at), time())


def period_text(start: datetime, end: datetime) -> str:
    return _("%(start)s to %(end)s") % {"start": moment_text(start), "end": end_text(end)}
