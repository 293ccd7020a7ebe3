"""The rota's problem file: its keys, their units and the range of each value."""

from typing import Annotated, Any, Final, Literal

from pydantic import Field

from solver.schema import Amount, Count, Name, Number, Part, Titled
from solver.supply.network import MAX_PLACES, MAX_VALVES, ClockSpan, Link, Network, Zone

FORMAT: Final = "tandeo.rota/1"
MAX_CYCLE_DAYS = 28
MAX_CELLS = 1_000_000  # Places or valves, whichever are more, times the steps of all the cycles to try.
MAX_CHAIN = 30  # Valves one after another.
MAX_OPEN_LIMITS = 200
MAX_GIVEN_TURNS = 112  # Of one valve.
WEEK = (1, 2, 3, 4, 5, 6, 7)

Fraction = Annotated[Number, Field(ge=0, le=1)]
CycleHour = Annotated[Number, Field(ge=0, le=2 * 24 * MAX_CYCLE_DAYS)]
Turn = Annotated[tuple[CycleHour, ...], Field(min_length=2, max_length=2)]
CycleDays = Annotated[Count, Field(ge=1, le=MAX_CYCLE_DAYS)]
Weekday = Annotated[Count, Field(ge=1, le=7)]


class OpenLimit(Part):
    zones: Annotated[tuple[Name, ...], Field(min_length=1, max_length=MAX_PLACES)]
    at_most: Annotated[Count, Field(ge=1, le=MAX_PLACES)]


class GivenValve(Link):
    """As in a result, so a valve that is listed without turns is always open."""

    turns_h: Annotated[tuple[Turn, ...], Field(max_length=MAX_GIVEN_TURNS)] | None = None
    limit_m3h: Amount | None = None


class Scenario(Part):
    cycle_days: Annotated[tuple[CycleDays, ...], Field(min_length=1, max_length=MAX_CYCLE_DAYS)] | None = None
    step_minutes: Literal[15, 30, 60] = 60
    crew_hours: ClockSpan = (0, 24)
    crew_weekdays: Annotated[tuple[Weekday, ...], Field(min_length=1, max_length=7)] = WEEK
    max_operations_per_hour: Annotated[Count, Field(ge=0, le=10**6)] | None = None
    min_turn_hours: Amount = 0
    max_dry_hours: Amount | None = None
    max_dry_fraction: Fraction = 1
    open_limits: Annotated[tuple[OpenLimit, ...], Field(max_length=MAX_OPEN_LIMITS)] = ()
    margin: Fraction = 0
    draw_factor: Annotated[Number, Field(ge=0.1, le=100)] = 2.5
    hourly_demand: Annotated[tuple[Fraction, ...], Field(min_length=24, max_length=24)] | None = None
    timetable: Annotated[tuple[GivenValve, ...], Field(max_length=MAX_VALVES)] = ()

    @property
    def lengths_days(self) -> tuple[int, ...]:
        """The cycles to try, shortest first."""
        if self.cycle_days:
            return tuple(sorted(set(self.cycle_days)))
        return (7,) if self.has_days_off else WEEK

    @property
    def has_days_off(self) -> bool:
        return len(set(self.crew_weekdays)) < len(WEEK)

    @property
    def step_h(self) -> float:
        return self.step_minutes / 60

    def draw_m3h(self, zone: Zone) -> float:
        return self.draw_factor * zone.daily_demand_m3 / 24 if zone.draw_m3h is None else zone.draw_m3h

    def dry_limit_h(self, zone: Zone) -> float | None:
        return self.max_dry_hours if zone.max_dry_hours is None else zone.max_dry_hours


class Problem(Titled):
    format: Literal["tandeo.rota/1"]
    network: Network
    scenario: Scenario

    @property
    def is_in_force(self) -> bool:
        """Whether the timetable gives every zone's turns, so that there is nothing to plan."""
        given = {valve.ends for valve in self.scenario.timetable}
        zones = {zone.name for zone in self.network.zones}
        return all(valve.ends in given for valve in self.network.valves if valve.downstream in zones)

    def document(self) -> dict[str, Any]:
        """The problem as a file would hold it, without the keys that stand at their default."""
        data = self.model_dump(mode="json", exclude_defaults=True)
        data["network"].setdefault("reservoirs", [])
        return data
