"""Publishing, and a version's files."""

from datetime import date, datetime
from typing import Annotated, Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from ninja import Field, Router, Schema
from ninja.errors import HttpError
from pydantic import AwareDatetime, BeforeValidator, ConfigDict
from pydantic_core import PydanticCustomError

from display.dates import moment_text
from planner.accounts.access import API_NAMESPACE, PUBLISHERS, user_of
from planner.addresses import site_url
from planner.api.base import Bearer, Id, or_refusal
from planner.clock import instant, wall_clock
from planner.plans.schedule import Schedule
from planner.publishing.edition import Edition
from planner.publishing.files import Files, file_names
from planner.publishing.form import NEW_ZONE, PublishForm
from planner.publishing.models import Publication
from planner.publishing.reach import Reach
from planner.runs.models import Run
from solver.faults import Fault, InputError, printable
from solver.messages import say

router = Router()
KEYS = {"start_date": "start", "start_time": "start", "last_date": "until"}  # Of the form's fields, where they differ.


def _iso_time(text: Any) -> datetime:
    try:
        return datetime.fromisoformat(text)
    except (TypeError, ValueError):
        raise PydanticCustomError("offset_time", "not ISO 8601") from None


class PublishIn(Schema):
    model_config = ConfigDict(extra="forbid")

    start: Annotated[AwareDatetime, BeforeValidator(_iso_time)] = Field(examples=["2027-03-01T06:00:00-03:00"])
    cycles: Annotated[int, Field(ge=1)] | None = Field(None, description="Without it: 1, or for a rota no end.")
    until: str | None = Field(None, description="A rota's last day.", examples=["2027-04-30"])
    cycle_days: int | None = Field(None, description="Which of a rota's options; without it, the recommended one.")
    holidays: Annotated[list[str], Field(max_length=400)] = Field([], description="Dates with no cuts.")
    town: str = ""
    reason: str = ""
    note: str = ""
    pressure_hours: Annotated[float, Field(allow_inf_nan=False)] = 2
    network_id: Annotated[int, Field(ge=1, lt=2**63)] | None = Field(
        None, description="Whose timetable this is, for a run that was sent as a file."
    )
    renamed: dict[str, str | None] = Field({}, description="By a zone's new name: its old one, or null if it is new.")


class PublicationOut(Schema):
    url: str
    calendars: dict[str, str]
    pages: dict[str, str]
    files: dict[str, str]
    public_url: str | None = Field(description="Where residents can search, or null if they have no such address.")
    network_id: int
    version: int
    cautions: list[str]


@router.post(
    "/runs/{id}/publish",
    auth=Bearer(PUBLISHERS),
    response=or_refusal([403, 404, 409, 422], {200: PublicationOut}),
    tags=["Runs"],
)
def publish_run(request: HttpRequest, id: Id, wishes: PublishIn) -> dict[str, Any]:
    """It replaces the network's earlier timetable from `start`. Sent twice, it is still one version."""
    run = get_object_or_404(Run, pk=id)
    if not run.has_plan:
        raise HttpError(409, _("This run has no timetable to publish: %(outcome)s") % {"outcome": run.outcome})
    form = _checked(run, wishes)
    cautions = form.cautions
    publication = form.publish(user_of(request).username)
    if wishes.start.utcoffset() != timezone.localtime(wishes.start).utcoffset():
        cautions.append(
            _("Residents are shown times in the utility's time zone, %(zone)s, where the start is %(moment)s.")
            % {"zone": publication.time_zone, "moment": moment_text(wishes.start)}
        )
    elif "time_zone" in form.fields and publication.time_zone == "UTC":
        cautions.append(_("The utility's time zone is UTC. If it should not be, change it and publish again."))
    edition = Edition.of(publication)
    zones = [(zone.name, zone.place_id) for zone in edition.zones]
    return {
        "url": site_url(request, f"{reverse('find_zone')}?network={publication.network_id}"),
        "calendars": {name: site_url(request, reverse("zone_calendar", args=[pk])) for name, pk in zones},
        "pages": {name: site_url(request, reverse("zone", args=[pk])) for name, pk in zones},
        "files": {
            name: site_url(request, reverse(f"{API_NAMESPACE}:publication_file", args=[publication.pk, name]))
            for name in file_names(publication)
        },
        "public_url": Reach.current().address() or None,
        "network_id": publication.network_id,
        "version": publication.version,
        "cautions": cautions,
    }


@router.get("/publications/{id}/files/{name}", response=or_refusal([404, 422], {200: None}), tags=["Runs"])
def publication_file(request: HttpRequest, id: Id, name: str) -> HttpResponse:
    """One of the `files` that publishing gave."""
    return Files(Edition.of(get_object_or_404(Publication, pk=id)), request).download(name)


def _checked(run: Run, wishes: PublishIn) -> PublishForm:
    """The page's form holds the rules."""
    schedule, time_zone, faults = Schedule(run, option=str(wishes.cycle_days)), timezone.get_current_timezone_name(), []
    shown, timetable = wishes.start.isoformat(), schedule.timetable
    if not 2000 <= wishes.start.year < 2199:
        raise InputError([Fault(("start",), say("Use a date from the years 2000 to 2198."), shown)])
    start = wall_clock(wishes.start, time_zone)
    if instant(start, time_zone) != wishes.start:
        faults.append(Fault(("start",), say("The clocks go back, so this hour comes twice. Choose another."), shown))
    if (wishes.cycles or 1) > 1 and not timetable.repeats:
        faults.append(Fault(("cycles",), say("This plan is not repeatable. Use 1."), str(wishes.cycles)))
    if wishes.until is not None and not timetable.is_rota:
        faults.append(
            Fault(("until",), say("A shift plan runs in whole cycles. Give cycles instead."), printable(wishes.until))
        )
    if wishes.cycle_days not in (None, timetable.days):
        remedy = say("This run has no option of that length. Leave this out, or give one from its alternatives.")
        faults.append(Fault(("cycle_days",), remedy, str(wishes.cycle_days)))
    data = wishes.model_dump() | {
        "start_date": start.date(),
        "start_time": start.time(),
        "cycles": wishes.cycles or (None if timetable.is_rota else 1),
        "last_date": _day(wishes.until, ("until",), faults) if wishes.until is not None else None,
        "holidays": [_day(text, ("holidays", index), faults) for index, text in enumerate(wishes.holidays)],
        "reason": wishes.reason or _("Water is being supplied by turns."),
    }
    form = PublishForm(schedule, data)
    if wishes.network_id and "network_id" not in form.fields and wishes.network_id != run.network_id:
        faults.append(Fault(("network_id",), say("This run belongs to another network. Leave this out.")))
    faults += _answer_renamings(form, wishes.renamed)
    for name, errors in form.errors.items():
        key, name_asked = KEYS.get(name, name), form.renamings.get(name)
        if name_asked is None:
            value = shown if key == "start" else printable(str(getattr(wishes, key, None)))
            faults += [Fault((key,), say("%(reason)s.", reason=str(error).rstrip(".")), value) for error in errors]
        elif name in form.data:
            faults.append(
                Fault(("renamed", printable(name_asked)), say("%(reason)s.", reason=str(errors[0]).rstrip(".")))
            )
    if faults:
        raise InputError(faults)
    return form


def _day(text: str, path: tuple[str | int, ...], faults: list[Fault]) -> date | None:
    try:
        return date.fromisoformat(text)
    except ValueError:
        faults.append(Fault(path, say("Use a date such as 2027-04-30."), printable(text)))
        return None


def _answer_renamings(form: PublishForm, renamed: dict[str, str | None]) -> list[Fault]:
    """An answer that is not needed is no fault, so that a request can be sent again."""
    gone, faults = form.match.gone if form.match else {}, []
    for key, name in form.renamings.items():
        old = renamed.get(name, "")
        if old is None or old in gone:
            form.data = {**form.data, key: NEW_ZONE if old is None else str(gone[old])}
        else:
            remedy = say(
                "“%(name)s” is new to this network, and these published zones are gone: %(gone)s. Under renamed, give "
                "its old name, or null if it is a new zone.",
                name=name,
                gone=list(gone),
            )
            faults.append(Fault(("renamed", printable(name)), remedy, printable(old) or None))
    return faults
