"""What is asked of a proposal, and what it gives. Neither needs the engine."""

from typing import Annotated, Any

from pydantic import Field

from solver.hydraulics.problem import Id
from solver.messages import Message
from solver.schema import Name, Number, Part, Record
from solver.timetable_check.linking import Linking
from solver.timetable_check.problem import FillHours


class Wishes(Part):
    litres_per_person_day: Annotated[Number, Field(ge=1, le=10_000)] = 150
    residents_per_household: Annotated[Number, Field(ge=1, le=1000)] = 3.5
    tank_m3_per_household: Annotated[Number, Field(ge=0, le=1000)] = 0.5
    fill_hours: FillHours = 8
    cuts: Annotated[tuple[Id, ...], Field(max_length=5000)] = ()  # Pipes that have, or will get, a valve.
    merges: Annotated[tuple[tuple[Id, Id], ...], Field(max_length=1000)] = ()  # A junction of each of two zones.
    names: dict[Id, Name] = {}  # By a junction of the zone.
    zone_word: Name = "Zone"


class Request(Part):
    inp: str
    wishes: Wishes


class ZoneFacts(Record):
    junction: str  # The one with most demand, by which the zone is known from one proposal to the next.
    stops: list[str]  # The places that have no water, or no more, while it is shut.


class Proposal(Record):
    network: dict[str, Any]  # As in a rota's problem file.
    linking: Linking
    zones: dict[str, ZoneFacts]
    ways_round: list[str]  # Pipes through which water gets round cuts that split nothing.
    warnings: list[Message]
