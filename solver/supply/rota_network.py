"""The keys that a rota adds to a network."""

from typing import Annotated

from pydantic import Field, StrictBool

from solver.schema import Amount, Name, Number
from solver.supply.network import Network, Source, Valve, Zone

ClockHour = Annotated[Number, Field(ge=0, le=24)]
ClockSpan = Annotated[tuple[ClockHour, ...], Field(min_length=2, max_length=2)]  # It may run past midnight.


class RotaSource(Source):
    max_m3h: Amount | None = None

    @property
    def yield_m3(self) -> float:
        """In a day."""
        return self.yields_m3(1)[0]

    @property
    def rate_m3h(self) -> float:
        return self.yield_m3 / 24 if self.max_m3h is None else self.max_m3h


class RotaZone(Zone):
    draw_m3h: Annotated[Number, Field(ge=1e-6, le=1e12)] | None = None
    leak_m3h: Amount = 0
    group: Name | None = None


class RotaValve(Valve):
    remote: StrictBool = False
    off_hours: Annotated[tuple[ClockSpan, ...], Field(max_length=48)] = ()


class RotaNetwork(Network):
    sources: Annotated[tuple[RotaSource, ...], Field(min_length=1)]
    zones: Annotated[tuple[RotaZone, ...], Field(min_length=1)]
    valves: tuple[RotaValve, ...]


ROTA_KEYS = {
    "sources": RotaSource.model_fields.keys() - Source.model_fields.keys(),
    "zones": RotaZone.model_fields.keys() - Zone.model_fields.keys(),
    "valves": RotaValve.model_fields.keys() - Valve.model_fields.keys(),
}
