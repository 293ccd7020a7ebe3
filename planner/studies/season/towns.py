"""The town that a dam supplies, and its rota in each stage."""

from django.db import models, transaction
from django.utils.translation import gettext as _

from display.numbers import number
from networks.models import Place
from planner.accounts.models import User
from planner.runs import state
from planner.runs.kinds import Document
from planner.runs.models import Run
from planner.scenarios.models import Scenario
from planner.scenarios.rota.draft import RotaDraft
from planner.studies.season.words import stage_label
from solver.season.files import FORMAT, Problem


def sources() -> models.QuerySet[Place]:
    """A plan that was published from a file has an archived network, and a dam all the same."""
    is_used = models.Q(network__is_archived=False) | models.Q(network__publications__isnull=False)
    found = Place.objects.filter(is_used, kind="source", is_removed=False).distinct()
    return found.select_related("network").order_by("network__name", "id")


def source_choices() -> list[tuple[int, str]]:
    return [(source.pk, f"{source.network.name}: {source.name}") for source in sources()]


def town_notes(source_id: int | None) -> Document:
    """For a run's origin."""
    network_id = sources().filter(pk=source_id or 0).values_list("network_id", flat=True).first()
    return {"dam_of": network_id, "typed": {"source": source_id}}


def source_of(outlook: Run) -> int | None:
    source_id: int | None = outlook.origin.get("typed", {}).get("source")
    return source_id


def latest_outlook(network_id: int) -> Run | None:
    return Run.objects.filter(format=FORMAT, state=Run.State.DONE, origin__dam_of=network_id).first()


def stage_rotas(outlook: Run) -> list[Run]:
    """The latest for each stage and network."""
    runs = Run.objects.filter(origin__outlook=outlook.pk).select_related("network").reverse()
    return [run for _key, run in sorted({(run.network_id, run.origin["stage"]): run for run in runs}.items())]


@transaction.atomic
def plan_stage(outlook: Run, stage: int, source: Place, author: User) -> Run:
    """The network's latest rota, with all its rules, as a new scenario with the stage's yield. Raises InputError."""
    problem, network = Problem.model_validate(outlook.problem), source.network
    name = _("%(stage)s: %(percent)s%% less") % {
        "stage": stage_label(stage),
        "percent": number(100 * problem.cuts[stage - 1]),
    }
    draft = RotaDraft.new(network, name)
    if latest := network.scenarios.filter(method=Scenario.Method.ROTA).order_by("id").last():
        start_date, draft = draft.scenario.start_date, RotaDraft.load(latest).copied(name)
        draft.scenario.start_date, draft.pins = start_date, {}
    draft.changes.setdefault(("sources", source.pk), {})["daily_m3"] = round(problem.supplies_m3_day[stage], 3)
    draft.save()
    run = draft.run(author)
    run.origin |= {"outlook": outlook.pk, "stage": stage}
    return state.submit(run)
