"""Networks, scenarios and publishing."""

from datetime import datetime
from typing import Annotated, Any

from django.db.models import QuerySet
from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from ninja import Field, Router, Schema
from ninja.errors import HttpError
from ninja.pagination import paginate
from pydantic import AwareDatetime, BeforeValidator, ConfigDict
from pydantic_core import PydanticCustomError

from display.dates import moment_text
from display.sentences import fault_text
from networks import layout
from networks.models import Network
from planner.accounts.access import PUBLISHERS, user_of
from planner.addresses import site_url
from planner.api.base import Bearer, Id, or_refusal
from planner.clock import instant, wall_clock
from planner.plans.schedule import Schedule
from planner.publishing import versions
from planner.publishing.form import PublishForm
from planner.runs.kinds import kind_of
from planner.runs.models import Run
from planner.scenarios.drafts import load_draft
from planner.scenarios.models import Scenario
from solver.faults import Fault, InputError, printable
from solver.messages import say

router = Router()


class ListedNetwork(Schema):
    id: int
    name: str
    notes: str
    version: int
    is_archived: bool


class NetworkOut(ListedNetwork):
    network: dict[str, Any] = Field(description="As in a problem file.")

    @staticmethod
    def resolve_network(network: Network) -> dict[str, Any]:
        return layout.without_ids(layout.load(network))


class ListedScenario(Schema):
    id: int
    network_id: int
    name: str
    notes: str
    method: str = Field(description="`rota`, or `shifts` for a shift plan.")
    start: datetime
    days: int = Field(description="For a rota, the longest cycle to try.")
    goal: str


class ScenarioOut(ListedScenario):
    problem: dict[str, Any] | None = Field(description="Ready for `POST /runs`; null while it has faults.")
    faults: list[str]


def _iso_time(text: Any) -> datetime:
    try:
        return datetime.fromisoformat(text)
    except (TypeError, ValueError):
        raise PydanticCustomError("offset_time", "not ISO 8601") from None


class PublishIn(Schema):
    model_config = ConfigDict(extra="forbid")

    start: Annotated[AwareDatetime, BeforeValidator(_iso_time)] = Field(examples=["2027-03-01T06:00:00-03:00"])
    cycles: Annotated[int, Field(ge=1)] = 1
    reason: str = ""
    note: str = ""
    pressure_hours: float = 2
    network_id: Annotated[int, Field(ge=1, lt=2**63)] | None = Field(
        None, description="Whose timetable this is, for a run that was sent as a file."
    )


class PublicationOut(Schema):
    url: str
    calendars: dict[str, str]
    pages: dict[str, str]
    network_id: int
    version: int
    cautions: list[str]


@router.get("/networks", response=or_refusal([422], {200: list[ListedNetwork]}), tags=["Networks"])
@paginate
def list_networks(request: HttpRequest) -> QuerySet[Network]:
    return Network.objects.order_by("id")


@router.get("/networks/{id}", response=or_refusal([404], {200: NetworkOut}), tags=["Networks"])
def show_network(request: HttpRequest, id: Id) -> Network:
    return get_object_or_404(Network, pk=id)


@router.get("/scenarios", response=or_refusal([422], {200: list[ListedScenario]}), tags=["Scenarios"])
@paginate
def list_scenarios(request: HttpRequest) -> QuerySet[Scenario]:
    return Scenario.objects.all()


@router.get("/scenarios/{id}", response=or_refusal([404], {200: ScenarioOut}), tags=["Scenarios"])
def show_scenario(request: HttpRequest, id: Id) -> dict[str, Any]:
    scenario = get_object_or_404(Scenario, pk=id)
    listed = ListedScenario.from_orm(scenario).model_dump()
    try:
        return listed | {"problem": load_draft(scenario).checked_document(), "faults": []}
    except InputError as error:
        return listed | {"problem": None, "faults": list(map(fault_text, error.faults))}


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
    if not kind_of(run).can_be_published:
        raise HttpError(409, _("A rota cannot be published yet. Print its schedule.pdf instead."))
    form = _checked(run, wishes)
    cautions = form.cautions()
    publication = versions.publish(form.publication(user_of(request).username))
    if wishes.start.utcoffset() != timezone.localtime(wishes.start).utcoffset():
        cautions.append(
            _("Residents are shown times in the utility's time zone, %(zone)s, where the start is %(moment)s.")
            % {"zone": publication.time_zone, "moment": moment_text(wishes.start)}
        )
    zones = list(publication.zones.order_by("id").values_list("name", "place_id"))
    return {
        "url": site_url(request, f"{reverse('find_zone')}?network={publication.network_id}"),
        "calendars": {name: site_url(request, reverse("zone_calendar", args=[pk])) for name, pk in zones},
        "pages": {name: site_url(request, reverse("zone", args=[pk])) for name, pk in zones},
        "network_id": publication.network_id,
        "version": publication.version,
        "cautions": cautions,
    }


def _checked(run: Run, wishes: PublishIn) -> PublishForm:
    """The page's form holds the rules."""
    schedule, time_zone, faults = Schedule(run), timezone.get_current_timezone_name(), []
    shown = wishes.start.isoformat()
    if not 2000 <= wishes.start.year < 2199:
        raise InputError([Fault(("start",), say("Use a date from the years 2000 to 2198."), shown)])
    start = wall_clock(wishes.start, time_zone)
    if instant(start, time_zone).timestamp() != wishes.start.timestamp():
        faults.append(Fault(("start",), say("The clocks go back, so this hour comes twice. Choose another."), shown))
    if wishes.cycles > 1 and not schedule.timetable.repeats:
        faults.append(Fault(("cycles",), say("This plan is not repeatable. Use 1."), str(wishes.cycles)))
    data = wishes.model_dump() | {
        "start_date": start.date(),
        "start_time": start.time(),
        "reason": wishes.reason or _("Water is being supplied by turns."),
    }
    form = PublishForm(schedule, data)
    if wishes.network_id and "network_id" not in form.fields and wishes.network_id != run.network_id:
        faults.append(Fault(("network_id",), say("This run belongs to another network. Leave this out.")))
    for name, errors in form.errors.items():
        key = "start" if name.startswith("start_") else name
        value = shown if key == "start" else printable(str(data.get(key)))
        faults += [Fault((key,), say("%(reason)s.", reason=str(error).rstrip(".")), value) for error in errors]
    if faults:
        raise InputError(faults)
    return form
