"""A finished plan in the terms that pages, printouts and spreadsheets share."""

from bisect import bisect_right
from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import datetime, time
from functools import cached_property

from django.http import Http404
from django.utils import timezone
from django.utils.translation import gettext as _

from display.dates import moment_text, span_text
from display.numbers import number
from display.sentences import sentences
from networks.branches import branch_order
from planner.clock import Span, hours_after, joined, wall_clock
from planner.runs.models import Run
from solver.rationing import times
from solver.rationing.problem import FORMAT, Problem, Valve, Zone
from solver.rationing.result import Interval, Result, Service, Setting
from solver.rationing.service import headline

NEXT_DATE = "⁺¹"


@dataclass(frozen=True)
class ValveRow:
    index: int  # In the problem.
    depth: int
    valve: Valve
    setting: Setting
    is_to_zone: bool
    names_its_feed: bool  # Whether indentation alone would leave the valve's start unclear.
    rate_m3h: float  # 0 if it never flows.
    is_open: tuple[bool, ...]
    openings: list[Interval]


@dataclass(frozen=True)
class Balance:
    """One place over the whole plan, in m³."""

    name: str
    demand: float | None
    inflow: float | None
    outflow: float
    unmet: float | None
    capacity: float | None = None
    initial: float | None = None
    final: float | None = None

    @property
    def idle(self) -> float | None:
        return None if self.capacity is None or self.final is None else max(0.0, self.capacity - self.final)

    @property
    def figures(self) -> list[float | None]:
        return [self.demand, self.inflow, self.outflow, self.unmet, self.capacity, self.initial, self.final, self.idle]

    @staticmethod
    def headings() -> list[str]:
        return [
            _("Demand"),
            _("Inflow"),
            _("Used or passed on"),
            _("Unmet demand"),
            _("Capacity"),
            _("At the start"),
            _("At the end"),
            _("Idle capacity"),
        ]


class Schedule:
    ZONE_PLACES = (0, 1, 0, 1, 0, 0)  # Decimal places for the columns of `zone_table`.

    def __init__(self, run: Run, start: datetime | None = None, cycles: int = 1, time_zone: str = "") -> None:
        self.run, self.cycles, self.time_zone = run, cycles, time_zone or timezone.get_current_timezone_name()
        self._moments: dict[int, datetime] = {}
        self.problem, self.result = Problem.model_validate(run.problem), Result.model_validate(run.result)
        self.scenario, self.network = self.problem.scenario, self.problem.network
        self.start = start or self.scenario.start or datetime.combine(timezone.localdate(run.created_at), time())
        self.shift_starts_h = [self.scenario.shift_start_h(shift) for shift in range(self.scenario.shifts)]

    def at(self, hours: float) -> datetime:
        """Wall-clock time, to the minute."""
        if (minutes := round(60 * hours)) not in self._moments:
            self._moments[minutes] = wall_clock(hours_after(self.start, hours, self.time_zone), self.time_zone)
        return self._moments[minutes]

    @property
    def total_h(self) -> float:
        return 24.0 * self.scenario.days * self.cycles

    def spans(self, intervals: list[Interval]) -> list[Span]:
        """These intervals on the clock, over every cycle."""
        cycles = times.repeated(intervals, 24 * self.scenario.days, self.cycles)
        return joined((self.at(start), self.at(end)) for start, end in cycles)

    @cached_property
    def days(self) -> list[datetime]:
        return [self.at(24 * day) for day in range(self.scenario.days)]

    @cached_property
    def shift_starts(self) -> list[datetime]:
        return [self.at(hours) for hours in self.shift_starts_h]

    @cached_property
    def shift_labels(self) -> list[str]:
        """For a grid of days, where a shift after midnight stands under the date on which its day began."""
        per_day = self.scenario.shifts_per_day
        return [
            f"{start:%H:%M}{NEXT_DATE * (start.date() > self.days[shift // per_day].date())}"
            for shift, start in enumerate(self.shift_starts)
        ]

    @property
    def midnight_key(self) -> str:
        has_any = any(label.endswith(NEXT_DATE) for label in self.shift_labels)
        return _("%(mark)s is after midnight, on the next date") % {"mark": NEXT_DATE} if has_any else ""

    @cached_property
    def level_times(self) -> list[datetime]:
        """The plan's start and the end of each shift: the moments for which volumes are known."""
        return [self.start, *(self.at(hours + self.scenario.hours) for hours in self.shift_starts_h)]

    @property
    def period(self) -> str:
        start, end = self.at(0), self.at(self.total_h)
        return _("%(start)s to %(end)s") % {"start": moment_text(start), "end": moment_text(end)}

    @cached_property
    def zones(self) -> list[tuple[Zone, Service]]:
        return [(zone, self.result.zones[zone.name]) for zone in self.network.zones]

    @property
    def answer(self) -> str:
        return sentences(
            headline({zone.name: service for zone, service in self.zones}) + self.result.about("proof")[:1]
        )

    @property
    def limits(self) -> list[str]:
        """A limit and what easing it would buy come as two sentences."""
        found = self.result.about("limit")
        return [sentences(found[start : start + 2]) for start in range(0, len(found), 2)]

    @cached_property
    def valves(self) -> list[ValveRow]:
        network, scenario, rows = self.network, self.scenario, []
        feeds = Counter(valve.downstream for valve in network.valves)
        for index, depth in branch_order((source.name for source in network.sources), [v.ends for v in network.valves]):
            valve, setting = network.valves[index], self.result.valves[index]
            flows = times.flows(scenario, valve, setting)
            rows.append(
                ValveRow(
                    index,
                    depth,
                    valve,
                    setting,
                    is_to_zone=valve.downstream in self.result.zones,
                    names_its_feed=depth == 0 or feeds[valve.downstream] > 1,
                    rate_m3h=times.real_rate_m3h(valve, setting) * flows,
                    is_open=tuple(bool(state) and flows for state in setting.open),
                    openings=times.openings(scenario, valve, setting),
                )
            )
        return rows

    @cached_property
    def supply(self) -> dict[str, list[Interval]]:
        return times.supply_times(self.problem, self.result.valves)

    @property
    def operations(self) -> int:
        """Every turn of a valve by the clock. The result counts only those between two shifts."""
        end_h, count = 24.0 * self.scenario.days, 0
        for openings in (row.openings for row in self.valves if row.openings):
            starts_open, ends_open = openings[0][0] < times.TOUCHING_H, openings[-1][1] > end_h - times.TOUCHING_H
            count += 2 * len(openings) - starts_open - ends_open
            count += self.scenario.repeatable and starts_open != ends_open
        return count

    @property
    def has_no_turns(self) -> bool:
        """Water is short, and only throttling shares it out."""
        feeds = [row for row in self.valves if row.is_to_zone]
        is_short = any(service.share < 0.99 for _zone, service in self.zones)
        return is_short and all(all(row.is_open) and row.valve.throttle and not row.valve.min_m3h for row in feeds)

    @cached_property
    def repairs(self) -> set[tuple[int, int]]:
        """Each valve's place in the problem, and a shift for which it is shut."""
        places = {pk: index for index, pk in enumerate(self.run.origin.get("valves", ()))}
        return {
            (places[pk], (day - 1) * self.scenario.shifts_per_day + shift - 1)
            for pk, day, shift in self.run.origin.get("repairs", ())
            if pk in places
        }

    def openings_by_shift(self, row: ValveRow) -> dict[int, list[Interval]]:
        pieces = defaultdict(list)
        for start, end in row.openings:
            for shift in range(
                max(0, bisect_right(self.shift_starts_h, start) - 1), bisect_right(self.shift_starts_h, end)
            ):
                begins = self.shift_starts_h[shift]
                piece = max(start, begins), min(end, begins + self.scenario.hours)
                if piece[1] - piece[0] > 1e-6:
                    pieces[shift].append(piece)
        return pieces

    def clock_text(self, interval: Interval) -> str:
        return f"{self.at(interval[0]):%H:%M}–{self.at(interval[1]):%H:%M}"

    def span_text(self, interval: Interval) -> str:
        return span_text(*map(self.at, interval))

    @cached_property
    def balances(self) -> list[Balance]:
        inflow: dict[str, float] = defaultdict(float)
        outflow: dict[str, float] = defaultdict(
            float, {name: sum(used) for name, used in self.result.consumed_m3.items()}
        )
        for valve, setting in zip(self.network.valves, self.result.valves, strict=True):
            carried_m3 = setting.rate_m3h * self.scenario.hours * sum(setting.open)
            outflow[valve.upstream] += carried_m3
            inflow[valve.downstream] += carried_m3 * (1 - valve.loss)
        rows = [Balance(source.name, None, None, outflow[source.name], None) for source in self.network.sources]
        for store in self.network.stores:
            name, demand = store.name, store.daily_demand_m3 * self.scenario.days if isinstance(store, Zone) else None
            unmet = None if demand is None else max(0.0, demand - outflow[name])
            rows.append(
                Balance(
                    name,
                    demand,
                    inflow[name],
                    outflow[name],
                    unmet,
                    store.capacity_m3,
                    store.initial_m3,
                    self.result.volumes_m3[name][-1],
                )
            )
        return rows

    @property
    def delivered_m3(self) -> float:
        return sum(map(sum, self.result.consumed_m3.values()))

    def zone_table(self) -> tuple[list[str], list[tuple[str, list[float]]]]:
        headings = [
            _("People"),
            _("Litres per person a day"),
            _("Share of demand (%)"),
            _("Longest wait (hours)"),
            _("Tanks empty (hours)"),
            _("Tanker loads short"),
        ]
        return headings, [
            (
                zone.name,
                [
                    zone.people,
                    s.litres_per_person_day,
                    100 * s.share,
                    s.longest_wait_h,
                    s.empty_tanks_h,
                    s.tanker_loads,
                ],
            )
            for zone, s in self.zones
        ]

    def key_figures(self) -> list[tuple[str, str]]:
        result = self.result
        return [
            (_("Water delivered"), _("%(volume)s m³") % {"volume": number(self.delivered_m3, 0)}),
            (_("Valve operations"), number(self.operations)),
            (_("Uniformity (1 is equal shares)"), "–" if result.uniformity is None else number(result.uniformity, 2)),
            (
                _("Tanker loads short of basic need"),
                number(sum(service.tanker_loads for service in result.zones.values())),
            ),
        ]


def schedule_or_404(run_id: int) -> Schedule:
    run = Run.objects.filter(pk=run_id, format=FORMAT).first()
    if run is None or not run.has_plan:
        raise Http404
    return Schedule(run)


def rate_text(rate_m3h: float) -> str:
    return number(rate_m3h, 3) if rate_m3h else "–"


def whole(value: float | None) -> str:
    return "" if value is None else number(value, 0)
