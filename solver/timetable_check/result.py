"""The result file of a timetable check."""

from typing import Literal

from pydantic import Field

from solver.hydraulics.measures import Service, StoredTimeSeries
from solver.schema import Outcome, Record, Sentence

BRIEF_H = 0.5  # Shorter spells come from the simulation's steps, as when a tank starts empty.
ENOUGH = 0.9  # Of what the plan means a junction to get.
NOTABLE_FRACTION = 0.01  # Of a volume.
Kind = Literal[
    "robbed",
    "low_houses_first",
    "too_high",
    "narrow_pipes",
    "always_last",
    "refill",
    "takes_more",
    "takes_less",
    "feeds",
    "unexplained",
]


class ZoneOutcome(Record):
    name: str
    planned_m3: float
    delivered_m3: float
    while_closed_m3: float
    counted_m3: float | None = None  # With each junction counted up to its share.
    people_short: float | None = None
    leaking_links: list[str] = []  # Through which water comes while it is closed.

    @property
    def drinks_while_closed(self) -> bool:
        return self.while_closed_m3 > NOTABLE_FRACTION * self.planned_m3 + 0.1


class JunctionOutcome(Record):
    """Pressures and hours count only while its zone is open."""

    id: str
    zone: str
    share: float | None  # Of what the plan means it to get.
    min_pressure_m: float | None
    max_pressure_m: float | None
    open_h: float
    low_h: float
    dry_h: float
    planned_m3: float = 0.0
    people: float | None = None
    has_too_little: bool = False

    @property
    def is_short(self) -> bool:
        """Of pressure."""
        return self.has_too_little or (self.low_h > 0 and self.low_h >= min(BRIEF_H, self.open_h / 2))

    @property
    def stays_dry(self) -> bool:
        return self.open_h > 0 and self.dry_h >= 0.99 * self.open_h

    @property
    def lacking_m3(self) -> float:
        return self.planned_m3 * max(0.0, 1 - (self.share or 0))


class TankOutcome(Record):
    name: str
    tank: str
    room_m3: float
    volumes_m3: list[float]  # At the tank times of the time series.
    empty_h: float  # While the plan draws on it.
    first_empty_h: float | None
    fall_m3: float = 0.0  # In each cycle, if it had not settled when the simulation ended.

    @property
    def runs_empty(self) -> bool:
        return self.empty_h >= BRIEF_H


class SourceOutcome(Record):
    node: str
    drawn_m3: float
    name: str | None = None
    yield_m3: float | None = None  # Over the period.

    @property
    def is_overdrawn(self) -> bool:
        return self.yield_m3 is not None and self.drawn_m3 > (1 + NOTABLE_FRACTION) * self.yield_m3 + 0.1


class ValveOutcome(Record):
    upstream: str = Field(validation_alias="from", serialization_alias="from")
    downstream: str = Field(validation_alias="to", serialization_alias="to")
    planned_m3: float  # Before the loss, like the next.
    carried_m3: float


class Cause(Sentence):
    kind: Kind
    places: list[str]  # The zone or reservoir that suffers, then any others that have a part in it.
    junctions: list[str] = []
    links: list[str] = []  # Where to build: the ways into those junctions, or the pipes that lose most head.
    people: float | None = None
    lacking_m3_day: float = 0.0
    rate_m3h: float | None = None  # What the zone takes while open, or the reservoir gets on average.
    turn_h: float | None = None  # A turn that would be long enough.
    draws_m3h: list[tuple[float, float]] = []  # With it: lengths of turn, each with the zone's mean draw over one.

    @property
    def needs_works(self) -> bool:
        """No timetable mends it."""
        return self.kind in ("too_high", "narrow_pipes", "always_last")


class Result(Outcome, Service):
    format: str = "tandeo.timetable-check-result/1"
    passes: bool | None = None  # Null if there are no figures.
    people_short: float | None = None  # Null if some zone's people were not given.
    cycles: int = 1
    zones: list[ZoneOutcome] = []
    junctions: list[JunctionOutcome] = []
    dry_outside: list[str] = []  # Junctions with demand that are in no zone, and get nothing.
    unplanned_m3: float = 0.0  # Taken from the sources beyond what the plan's valves send, where no yield is given.
    tanks: list[TankOutcome] = []
    sources: list[SourceOutcome] = []
    valves: list[ValveOutcome] = []
    causes: list[Cause] = []
    time_series: StoredTimeSeries = None

    @property
    def short(self) -> list[JunctionOutcome]:
        """Of pressure, the worst first."""
        found = [j for j in self.junctions if j.is_short]
        return sorted(found, key=lambda junction: (junction.share or 0, junction.min_pressure_m or 0))

    @property
    def is_sustainable(self) -> bool:
        return not (
            any(tank.runs_empty or tank.fall_m3 for tank in self.tanks)
            or any(source.is_overdrawn for source in self.sources)
            or any(zone.drinks_while_closed for zone in self.zones)
            or self.unplanned_m3
        )

    @property
    def has_failed(self) -> bool:
        """From the figures, since the first results had no `passes`. One with no figures has failed too."""
        has_too_little = any(
            j.has_too_little or (self.passes is None and j.is_short and j.share is not None and j.share < ENOUGH)
            for j in self.junctions
        )
        return self.supplied_fraction is None or has_too_little or bool(self.dry_outside) or not self.is_sustainable
