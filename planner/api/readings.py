"""Readings of reservoirs and sources, from a program."""

from datetime import datetime
from typing import Annotated, Any

from django.http import Http404, HttpRequest
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from ninja import Field, Router, Schema
from ninja.errors import HttpError
from pydantic import ConfigDict

from networks.models import Network
from planner.accounts.access import STAFF, user_of
from planner.api.base import Bearer, Id, or_refusal
from planner.today.estimates import estimated_drifts, verdict_with_drifts
from planner.today.in_force import InForce
from planner.today.look_ahead import LookAhead
from planner.today.models import Reading
from planner.today.recording import records
from planner.today.recording.reading_log import MOST_READINGS, reading_of, with_unit
from solver.faults import Fault, InputError, printable
from solver.messages import say

router = Router(auth=Bearer(STAFF), tags=["Readings"])


class ReadingIn(Schema):
    model_config = ConfigDict(extra="forbid")

    place: str = Field(description="A reservoir or a source of the timetable in force.")
    at: str = Field(description="With no offset, it is on the town's clock.", examples=["2027-03-01T07:30:00-03:00"])
    value: Annotated[float, Field(allow_inf_nan=False)]
    unit: str = Field(description="%, m3 or m for a reservoir; m3/h or L/s for a source.")


class ReadingsIn(Schema):
    model_config = ConfigDict(extra="forbid")

    readings: Annotated[list[ReadingIn], Field(min_length=1, max_length=MOST_READINGS)]


class RecordedOut(Schema):
    recorded: int
    already_known: int
    is_alarm: bool
    outlook: str


class ReadingOut(Schema):
    id: int
    place: str
    at: datetime
    value: float
    unit: str
    author: str
    recorded_at: datetime
    corrects: int | None
    is_current: bool


@router.post("/networks/{id}/readings", response=or_refusal([404, 422], {200: RecordedOut}))
def record_readings(request: HttpRequest, id: Id, sent: ReadingsIn) -> dict[str, Any]:
    """All are stored, or none. Sent twice, each is stored once. A new value for a place and minute corrects the old."""
    get_object_or_404(Network, pk=id)
    try:
        today = InForce.of(id)
    except Http404:
        raise HttpError(404, _("This network has no timetable in force or to come. Publish one first.")) from None
    readings, faults = [], []
    for index, own in enumerate(sent.readings):
        try:
            at = datetime.fromisoformat(own.at)
        except ValueError:
            remedy = say("Write the time like 2027-03-01T07:30:00-03:00.")
            faults.append(Fault(("readings", index, "at"), remedy, printable(own.at)))
            continue
        try:
            readings.append(reading_of(today, own.place, own.value, with_unit(own.unit)[1], at))
        except ValueError as error:
            faults.append(
                Fault(("readings", index), say("%(reason)s.", reason=str(error).rstrip(".")), f"{own.value:g}")
            )
    if faults:
        raise InputError(faults)
    count = records.save_readings(id, readings, user_of(request).username, may_restore=False)
    ahead = LookAhead(InForce.of(id))
    verdict = verdict_with_drifts(ahead, estimated_drifts(ahead))
    return {
        "recorded": count,
        "already_known": len(readings) - count,
        "is_alarm": verdict.is_alarm,
        "outlook": verdict.headline,
    }


@router.get("/networks/{id}/readings", response=or_refusal([404, 422], {200: list[ReadingOut]}))
def list_readings(request: HttpRequest, id: Id, after_id: int = 0) -> list[dict[str, Any]]:
    """Up to 5,000, in the order in which they were recorded, with those that were corrected or taken back."""
    rows = Reading.objects.filter(
        network=get_object_or_404(Network, pk=id), is_void=False, pk__gt=min(max(after_id, 0), 2**62)
    )
    return [
        {key: getattr(own, key) for key in ("id", "place", "at", "unit", "author", "recorded_at")}
        | {"value": own.typed, "corrects": own.corrects_id, "is_current": not hasattr(own, "correction")}
        for own in rows.select_related("correction").order_by("id")[:MOST_READINGS]
    ]
