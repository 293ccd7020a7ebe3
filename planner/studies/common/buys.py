"""What a study's works buy, in the planner's terms: the town's rota before and after them."""

from contextlib import suppress
from statistics import fmean

from django.utils import translation
from django.utils.translation import gettext as _

from display.numbers import number
from display.sentences import sentences
from planner.accounts.models import Utility
from planner.runs import state
from planner.runs.kinds import Document, run_kinds
from planner.runs.models import Run
from planner.scenarios.models import Scenario
from planner.scenarios.rota.draft import RotaDraft
from planner.studies.common.report import Section, Table, figure, percent
from solver.messages import Message
from solver.rota.problem import Problem as RotaProblem
from solver.rota.result import Result as RotaResult
from solver.rota_fit.problem import FORMAT as FIT_FORMAT
from solver.rota_fit.result import Result as FitResult
from solver.timetable_check.wording import about


def linked_rota(study: Run) -> RotaDraft | None:
    """Of the networks that are linked to the study's pipes, the rota that was solved last, or else made last."""
    rotas = Scenario.objects.filter(
        method=Scenario.Method.ROTA, network__pipe_network=study.pipe_network_id or 0, network__is_archived=False
    )
    solved = Run.objects.filter(scenario__in=rotas, has_plan=True).values_list("scenario", flat=True).first()
    scenario = rotas.filter(pk=solved).first() if solved else rotas.order_by("id").last()
    return RotaDraft.load(scenario) if scenario else None


def submit_pair(
    study: Run, works: str, draft: RotaDraft, before: Document, after: Document, notes: list[Message]
) -> None:
    """`works` tells apart the designs of one study. Raises InputError."""
    with translation.override(Utility.current().language), suppress(state.TooManyRunsError):
        for side, title, document in (("before", _("Before"), before), ("after", _("After"), after)):
            kind = run_kinds()[document["format"]]
            problem = kind.read(document | {"name": f"{study.name[:150]}: {title}"})
            origin = {
                "side": side,
                "works": works,
                "rota": draft.scenario.name,
                "notes": [note.model_dump() for note in notes],
            }
            run = Run(
                name=problem["name"],
                problem=problem,
                lane=kind.lane,
                author=study.author,
                checked_plan=study,
                origin=origin,
            )
            state.submit(run)


def pair_of(study: Run, works: str) -> list[Run]:
    """Before and after, or nothing."""
    found = {run.origin["side"]: run for run in study.checks.reverse() if run.origin.get("works") == works}
    return [found["before"], found["after"]] if len(found) == 2 else []


def pair_section(study: Run, works: str, cost: str | None, offer: str = "") -> Section:
    """`offer` is the template of a button that plans the pair, shown while there is none."""
    title, pair = _("What it buys"), pair_of(study, works)
    if not pair and linked_rota(study):
        return Section(title, controls=offer, is_printed=False, anchor="buys")
    if not pair:
        hint = _(
            "With these pipes linked to a network that has a rota, a study ends here with that rota before and after."
        )
        return Section(title, hint=hint, is_printed=False, anchor="buys")
    if any(run.is_active for run in pair):
        return Section(
            title,
            [_("The rota is being planned before and after. Load this page again in a moment.")],
            is_printed=False,
            anchor="buys",
        )
    columns = list(map(_figures, pair))
    names = list(dict.fromkeys(name for column in columns for name in column))
    rows = [[name, *(column.get(name, "–") for column in columns)] for name in names]
    rows += [[_("Cost"), "–", cost]] if cost else []
    text = [
        _("This is “%(name)s”, planned afresh both times.") % {"name": pair[0].origin["rota"]},
        sentences(map(Message.model_validate, pair[1].origin["notes"])),
    ]
    text += [f"{run.name}. {run.outcome}" for run, column in zip(pair, columns, strict=True) if not column]
    runs = Table([_("Runs")], [[run.name] for run in pair], _("Runs"), [run.get_absolute_url() for run in pair])
    return Section(
        title, list(filter(None, text)), tables=[Table([_("Rota"), _("Before"), _("After")], rows), runs], anchor="buys"
    )


def _figures(run: Run) -> dict[str, str]:
    """On the pipes, if it was fitted to them. Empty if there is no rota."""
    if run.result is None or not run_kinds()[run.format].has_answer(run.result):
        return {}
    if run.format == FIT_FORMAT:
        fit = FitResult.model_validate(run.result)
        best = fit.rounds[fit.best]
        least, mean, wait_h = best.least_litres, best.mean_litres, best.longest_wait_h
        shares = [own.share for own in (fit.check.junctions if fit.check else ()) if own.share is not None]
        more = {
            _("People with too little"): number(about(best.people_short) if best.people_short else 0),
            _("Part of its share that the worst junction gets"): percent(min(shares, default=None)),
            _("Pipe check"): _("Passed") if best.passes else _("Failed"),
        }
    else:
        rota, zones = RotaResult.model_validate(run.result), RotaProblem.model_validate(run.problem).network.zones
        litres = [rota.zones[zone.name].litres_per_person_day for zone in zones]
        least, mean, wait_h, more = min(litres), fmean(litres, [zone.people for zone in zones]), rota.longest_wait_h, {}
    return {
        _("Litres per person a day, in the worst-off zone"): figure(least),
        _("Litres per person a day, on average"): figure(mean),
        _("Longest wait (hours)"): number(wait_h),
    } | more
