"""Networks and scenarios."""

from datetime import datetime
from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from ninja import Field, Router, Schema
from ninja.pagination import paginate

from display.sentences import fault_text
from networks import layout
from networks.models import Network
from planner.api.base import Id, or_refusal
from planner.scenarios.drafts import load_draft
from planner.scenarios.models import Scenario
from solver.faults import InputError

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
