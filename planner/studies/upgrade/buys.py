"""What a design buys: the town's rota fitted to today's pipes, and to the design's."""

from contextlib import suppress

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from display.sentences import fault_text
from networks.pipes.linking import Links
from planner.runs.kinds import Document
from planner.runs.models import Run
from planner.scenarios.rota.draft import RotaDraft
from planner.studies.common.buys import linked_rota, pair_of, pair_section, submit_pair
from planner.studies.common.report import Section
from planner.studies.upgrade.designs import Designs
from solver.faults import InputError
from solver.messages import say
from solver.rota_fit.problem import FORMAT as FIT_FORMAT
from solver.upgrade.building import base_network, built
from solver.upgrade.files import FORMAT


def what_it_buys(run: Run, designs: Designs) -> Section | None:
    if not designs.chosen.cost:
        return None
    return pair_section(run, str(designs.number), designs.money(designs.chosen.cost), "upgrade/_buys.html")


def plan_for_the_advised(run: Run, result: Document) -> None:
    if result["front"] and (draft := linked_rota(run)):
        with suppress(InputError):  # The page's button says what is wrong.
            _submit(run, Designs(Run(problem=run.problem, result=result), QueryDict()), draft)


@require_POST
def plan_for_a_design(request: HttpRequest, run_id: int) -> HttpResponse:
    run = get_object_or_404(Run, pk=run_id, format=FORMAT, state=Run.State.DONE)
    designs = Designs(run, request.POST)
    works = str(designs.number)
    if not pair_of(run, works) and (draft := linked_rota(run)):
        try:
            _submit(run, designs, draft)
        except InputError as error:
            messages.warning(request, " ".join(map(fault_text, error.faults[:3])))
    return redirect(f"{run.get_absolute_url()}?design={works}#buys")


def _submit(run: Run, designs: Designs, draft: RotaDraft) -> None:
    problem, network = designs.problem, draft.scenario.network
    if not designs.chosen.cost:
        return
    fit = {
        "format": FIT_FORMAT,
        "problem": draft.checked_document(),
        "links": Links.load(network).linking_with_sources(draft.layout, problem.pipes).model_dump(mode="json"),
        "required_pressure_m": problem.required_pressure_m,
    }
    notes = [
        say("Each is fitted to its pipes. The litres are the rota's, and the pipe check says who does not get them.")
    ]
    if designs.chosen.boosters and not problem.boosters.flows_m3h:
        notes.append(
            say(
                "The boosters are sized for water all day. In a turn a street takes several times that flow, so try "
                "larger flows and heads if it stays short."
            )
        )
    before, after = base_network(problem).inp.text(), built(problem, designs.chosen)
    submit_pair(run, str(designs.number), draft, fit | {"inp": before}, fit | {"inp": after}, notes)
