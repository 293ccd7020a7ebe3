"""The coming days as planned, and as the latest readings and breakages make them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property
from math import ceil, floor

from django.utils.translation import gettext as _

from display.dates import long_day_text
from display.sentences import sentence
from planner.clock import FOREVER, HOUR
from planner.publishing.pieces.actions import Work
from planner.today.in_force import REMEMBERED, InForce
from planner.today.models import Tick
from solver.messages import Value, say
from solver.replan.outlook import Happening, Stretch, Trace, follow_rota, follow_set_rates
from solver.rota.problem import Problem as RotaProblem
from solver.supply.departures import Shortage
from solver.supply.intervals import Interval, common, without

AHEAD_H, SHOWN_BACK_H = 7 * 24, 4 * 24
GAUGE_ERROR = 0.05  # Of a reservoir's capacity. A shortage that so much more water would prevent is no alarm.
FLOW_ERROR = 0.1  # Of a source's flow, likewise.
STALE = timedelta(hours=48)


@dataclass(frozen=True)
class Verdict:
    headline: str
    details: list[str]
    is_alarm: bool = False


class LookAhead:
    def __init__(self, today: InForce, work: Work | None = None) -> None:
        """`work` may have an amendment that is not yet published."""
        self.today, self.work, self.course, timetable = today, work or today.work, today.course, today.timetable
        self.problem = RotaProblem.model_validate(today.publication.run.problem) if timetable.is_rota else None
        self.step_h = self.problem.scenario.step_h if self.problem else 0.25
        back_h = max(today.start_h, today.now_h - REMEMBERED / HOUR)
        back_h = min([back_h, *(own.from_h for own in self.work.amendments if own.until_h > back_h - AHEAD_H)])
        self.first_h = timetable.hours * floor(back_h / timetable.hours)
        ends_h = [today.now_h + max(AHEAD_H, timetable.hours), *(own.until_h + 72 for own in self.work.amendments)]
        self.last_h = max(ends_h)
        if self.course.until < FOREVER:
            self.last_h = min(self.last_h, self.course.hours_to(self.course.until))

    @cached_property
    def _openings_h(self) -> list[list[Interval]]:
        valves = range(len(self.today.network.valves))
        return [self.work.openings_h(valve, self.first_h, self.last_h + 24) for valve in valves]

    @cached_property
    def closures_h(self) -> list[tuple[int, Interval]]:
        """Each breakage by its valve, widened to the plan's steps."""
        step_h, hours_to = self.step_h, self.course.hours_to
        return [
            (valve, (step_h * floor(hours_to(own.at) / step_h), step_h * ceil(hours_to(own.until) / step_h)))
            for valve, own in self.today.breakages
        ]

    @cached_property
    def _recorded_h(self) -> list[list[Interval]]:
        """The openings at the crew's real times, where those are known, and without the breakages."""
        hours_to, found = self.course.hours_to, []
        ticks = Tick.current(publication=self.today.publication, planned_at__gte=self.course.at(self.first_h))
        real_h = {
            (own.valve, own.verb, round(60 * hours_to(own.planned_at))): self.step_h
            * round(hours_to(own.at) / self.step_h)
            for own in ticks
        }
        for valve, turns_h in enumerate(self._openings_h):
            done_h = [
                (
                    real_h.get((valve, "OPEN", round(60 * opens_h)), opens_h),
                    real_h.get((valve, "CLOSE", round(60 * closes_h)), closes_h),
                )
                for opens_h, closes_h in turns_h
            ]
            closed_h = [span_h for index, span_h in self.closures_h if index == valve]
            found.append(without([(opens_h, closes_h) for opens_h, closes_h in done_h if opens_h < closes_h], closed_h))
        return found

    def follow(
        self,
        happenings: Sequence[Happening],
        factors: Mapping[str, float] = {},
        as_recorded: bool = True,
        until_h: float = 0,
    ) -> Trace:
        turns_h = self._recorded_h if as_recorded else self._openings_h
        settings = [Happening(at_h, limits_m3h={valve: limit}) for at_h, valve, limit in self.work.limit_changes]
        for own in self.work.amendments:
            sources = [source for source in self.today.network.sources if source.name in own.daily_m3]
            rates_m3h = {s.name: s.model_copy(update={"daily_m3": own.daily_m3[s.name]}).rate_m3h for s in sources}
            settings += [
                Happening(own.from_h, rates_m3h=rates_m3h),
                Happening(own.until_h, rates_m3h=dict.fromkeys(rates_m3h)),
            ]
        stretch = Stretch(self.first_h, until_h or self.last_h, turns_h, [*settings, *happenings], factors)
        if self.problem is None:
            return follow_set_rates(self.today.timetable, stretch)
        return follow_rota(self.problem, self.today.timetable, stretch)

    @property
    def _fresh_starts(self) -> list[Happening]:
        return [Happening(own.from_h, own.levels_m3) for own in self.work.amendments if own.from_h >= self.first_h]

    @cached_property
    def expected(self) -> Trace:
        """An amendment is expected to start from the levels that it was planned for."""
        return self.follow(self._fresh_starts, as_recorded=False)

    def levels_read(self, name: str) -> list[tuple[float, float]]:
        """Hours and volumes. The last one from before the version began stands for its start."""
        today = self.today
        found = {max(today.start_h, self.course.hours_to(own.at)): own.value for own in today.readings[name]}
        return [(at_h, volume_m3) for at_h, volume_m3 in found.items() if at_h >= self.first_h]

    @cached_property
    def low_flows(self) -> dict[str, float]:
        """By source, its last flow, if that is short of the plan's. A pump that was merely idle is not."""
        found = {}
        for source in self.today.network.sources:
            for reading in self.today.readings[source.name][-1:]:
                at_h = self.course.hours_to(reading.at)
                planned_m3h = min(self.expected.flow_m3h(source.name, at_h + by_h) for by_h in (-0.5, 0, 0.5))
                is_broken = any(
                    self.today.network.valves[valve].upstream == source.name and from_h <= at_h <= until_h
                    for valve, (from_h, until_h) in self.closures_h
                )
                if at_h >= self.today.start_h and reading.value < (1 - FLOW_ERROR) * planned_m3h and not is_broken:
                    found[source.name] = reading.value
        return found

    def observed(self, spare: float = 0) -> list[Happening]:
        # An amendment's levels came from readings. They are needed only once those are forgotten.
        found = [own for own in self._fresh_starts if own.at_h < self.today.now_h - REMEMBERED / HOUR]
        for place in self.today.network.reservoirs:
            more_m3 = spare * place.capacity_m3
            found += [Happening(at_h, {place.name: m3 + more_m3}) for at_h, m3 in self.levels_read(place.name)]
        for name, rate_m3h in self.low_flows.items():
            found.append(Happening(self.course.hours_to(self.today.readings[name][-1].at), rates_m3h={name: rate_m3h}))
        return found

    @cached_property
    def likely(self) -> Trace:
        return self.follow(self.observed())

    def shortage_in(self, trace: Trace) -> Shortage | None:
        """The first from the step under way on."""
        found = trace.first_shortage(self.today.now_h - self.step_h + 1e-6)
        return found if found and found.at_h < self.last_h else None

    @cached_property
    def shortage(self) -> Shortage | None:
        return self.shortage_in(self.likely)

    @cached_property
    def is_shortage_sure(self) -> bool:
        """Whether it comes even if every gauge was read a little low."""
        return bool(self.shortage and self.shortage_in(self.follow(self.observed(GAUGE_ERROR))))

    @property
    def cut_off(self) -> list[str]:
        """The zones whose own valve is broken while they are promised water."""
        valves, zones = self.today.network.valves, {zone.name for zone in self.today.network.zones}
        names = [
            valves[valve].downstream
            for valve, (from_h, until_h) in self.closures_h
            if common([(max(from_h, self.today.now_h), until_h)], self._openings_h[valve])
        ]
        return [name for name in dict.fromkeys(names) if name in zones]

    def shortage_text(self, shortage: Shortage) -> str:
        at, reservoirs = self.course.at(shortage.at_h), {place.name: place for place in self.today.network.reservoirs}
        place = reservoirs.get(shortage.run_out[0])
        words: dict[str, Value] = {
            "name": shortage.run_out[0],
            "day": long_day_text(at),
            "time": f"{at:%H:%M}",
            "zones": shortage.zones,
        }
        if place is None:
            return sentence(
                say(
                    "%(name)s will not give enough on %(day)s from about %(time)s, and %(zones)s will be short.",
                    **words,
                )
            )
        if place.reserve_m3:
            return sentence(
                say(
                    "%(name)s will be down to its reserve on %(day)s at about %(time)s, and %(zones)s will be short.",
                    **words,
                )
            )
        return sentence(
            say("%(name)s will be empty on %(day)s at about %(time)s, and %(zones)s will be short.", **words)
        )

    @cached_property
    def verdict(self) -> Verdict:
        today, details = self.today, []
        alarms = [self.shortage_text(self.shortage)] if self.shortage and self.is_shortage_sure else []
        if self.cut_off:
            alarms.append(sentence(say("The breakage takes promised water from %(zones)s.", zones=self.cut_off)))
        for name, rate_m3h in self.low_flows.items():
            text = say(
                "%(name)s is taken to stay at its last reading, %(rate)s m³/h.", name=name, rate=round(rate_m3h, 1)
            )
            details.append(sentence(text))
        names = [place.name for place in today.network.reservoirs or today.network.sources]
        unread = [name for name in names if not any(own.at > today.now - STALE for own in today.readings[name])]
        if unread and unread != names:
            details.append(
                sentence(say("Not read in the last two days, and so only estimated: %(names)s.", names=unread))
            )
        if alarms:
            return Verdict(alarms[0], alarms[1:] + details, is_alarm=True)
        if unread == names:
            return Verdict(
                _("No reading in the last two days, so there is no telling whether the town is on plan."), details
            )
        if self.shortage:
            doubt = _("It is too close to call, so read the gauges again soon. If they are exact: %(shortage)s")
            return Verdict(
                _("On plan, with nothing to spare."),
                [doubt % {"shortage": self.shortage_text(self.shortage)}, *details],
            )
        return Verdict(_("On plan."), details)
