"""A season's outlook as a page and a PDF."""

from datetime import date
from math import ceil

from django.http import QueryDict
from django.utils.translation import gettext as _

from display.dates import full_day_text, month_name, month_text
from display.numbers import number
from display.sentences import sentence
from planner.plans.schedule import Schedule
from planner.runs.models import Run
from planner.studies.common.report import Report, Section, Table, answer_report, figure
from planner.studies.season.charts import cases_chart, stages_chart
from planner.studies.season.towns import source_choices, source_of, stage_rotas
from planner.studies.season.words import M2_IN_A_HECTARE, case_label, flow_text, percent_full, stage_label
from solver.messages import Message
from solver.season.files import FLOW_SYMBOLS, Problem, Result
from solver.season.inflows import months_from
from solver.season.outlook import Outlook
from solver.season.stages import Curves
from solver.season.wording import cut_percent, flow_shown, litres_each

PAST_YEARS_SHOWN = 5


def report(run: Run, choices: QueryDict) -> Report:
    problem, result = Problem.model_validate(run.problem), Result.model_validate(run.result)
    said, store = answer_report(result), problem.store
    sections = [
        _cases(problem, result),
        _delays(problem, result),
        _stages(problem, result),
        _rotas(run),
        _replay(problem, result),
        _record(run, problem),
    ]
    figures = [
        (
            _("In the dam on %(day)s") % {"day": full_day_text(problem.start)},
            figure(percent_full(problem, store.level_m3), 1, "%"),
        ),
        (_("Today's draw for the town"), flow_text(problem, problem.supply_m3_day)),
        (_("Safe draw in this case"), flow_text(problem, result.cases[result.case].safe_m3_day)),
    ]
    method = [
        _(
            "Each day the dam gains its inflow and loses the draw, the release and evaporation. What passes its "
            "capacity spills. It runs out on the first day that ends below its reserve. The safe draw is the most "
            "that can be taken every day without that, so it may leave nothing at the end."
        ),
        _(
            "The dam holds %(capacity)s m³, of which %(reserve)s m³ are its reserve. The release is %(release)s, and "
            "is never cut."
        )
        % {
            "capacity": number(store.capacity_m3, 0),
            "reserve": number(store.reserve_m3, 0),
            "release": flow_text(problem, problem.release_m3_day),
        },
        _(
            "The usual inflow is the mean of each calendar month in the record. The dates, draws and stage levels "
            "were checked by going through the days again."
        ),
    ]
    if store.area_m2 and store.evaporation_mm_month:
        words = {"depth": number(sum(store.evaporation_mm_month), 0), "area": number(store.area_m2 / M2_IN_A_HECTARE)}
        method.append(
            _("Evaporation takes %(depth)s mm a year from %(area)s ha, an area that shrinks with the volume.") % words
        )
    stages = [(number, stage_label(number)) for number in range(1, len(result.stages) + 1)]
    context: dict[str, object] = {"sources": source_choices(), "source": source_of(run), "stages": stages}
    method += filter(None, [problem.notes])
    return Report(said.answer, said.warnings, figures, list(filter(None, sections)), method, context=context)


def _draw_headings(problem: Problem, first: str) -> list[str]:
    headings = [first, _("Cut")]
    if problem.people:
        headings.append(_("Litres a person a day"))
    return headings


def _draw_cells(problem: Problem, m3_day: float) -> list[str]:
    cut = cut_percent(problem, m3_day)
    cells = [flow_text(problem, m3_day), f"{cut}%" if cut else _("none needed")]
    if problem.people:
        cells.append(number(litres_each(problem, m3_day)))
    return cells


def _cases(problem: Problem, result: Result) -> Section:
    outlook = Outlook(problem)
    cases = outlook.inflows.cases
    past = sorted((name for name in cases if cases[name].year), key=lambda name: result.cases[name].safe_m3_day)

    def table(names: list[str], fold: str = "") -> Table:
        rows = [
            [
                case_label(cases[name]),
                full_day_text(case.runs_out) if case.runs_out else _("it lasts"),
                *_draw_cells(problem, case.safe_m3_day),
            ]
            for name in names
            for case in [result.cases[name]]
        ]
        headings = [_("Inflow"), _("Runs out, at today's draw"), *_draw_headings(problem, _("Safe draw"))]
        return Table(headings, rows, fold, current=names.index(result.case) if result.case in names else None, texts=2)

    tables = [table([*(name for name in cases if name not in past), *past[:PAST_YEARS_SHOWN]])]
    if len(past) > PAST_YEARS_SHOWN:
        tables.append(table(past, _("Every past year")))
    text = _(
        "These are cases, not chances. In October 2013 every year on São Paulo's record said that its dams would "
        "last. A third of the usual inflow came, and they ran out in July. The table has the driest past years."
    )
    if not past:
        text = (
            _("No past year covers all these months.")
            if outlook.inflows.record
            else _("With no record of inflows, this is the only case.")
        )
    return Section(_("The dam at today's draw"), [text], charts=[cases_chart(outlook)], tables=tables)


def _delays(problem: Problem, result: Result) -> Section | None:
    if not result.cases[result.case].lasts_unused or len(result.delays) < 2:
        return None
    headings = [_("If the cut starts on"), *_draw_headings(problem, _("Safe draw")), _("Points added by the wait")]
    rows, before = [], None
    for delay in result.delays:
        cut = cut_percent(problem, delay.safe_m3_day)
        if delay.safe_m3_day:
            cells = [*_draw_cells(problem, delay.safe_m3_day), "–" if before is None else f"+{cut - before}"]
        else:
            cells = [_("too late"), *("–" for _heading in headings[2:])]
        rows.append([full_day_text(delay.cut_from), *cells])
        before = cut
    return Section(_("What waiting costs"), [_for_case(problem, result)], tables=[Table(headings, rows)])


def _for_case(problem: Problem, result: Result) -> str:
    words = {"case": case_label(problem.inflows.cases[result.case]), "end": full_day_text(result.end)}
    return _("For the case “%(case)s”, to last until %(end)s.") % words


def _stages(problem: Problem, result: Result) -> Section:
    def level(level_m3: float | None) -> str:
        if level_m3 is None:
            return _("at any level")
        return figure(ceil(10 * percent_full(problem, level_m3) - 1e-6) / 10, 1, "%") if level_m3 else _("never")

    curves = [*(stage.below_m3 for stage in result.stages), result.too_low_below_m3]
    rows = [
        [month_name(month), *(level(own[month.month - 1]) for own in curves)]
        for month in months_from(problem.start, 12)
    ]
    names = [stage_label(number) for number in range(1, len(curves))]
    draws = [
        [name, *_draw_cells(problem, stage.supply_m3_day), number(stage.supply_m3_day, 0)]
        for name, stage in zip(names, result.stages, strict=True)
    ]
    if result.stage_now > len(result.stages):
        now = _("At today's level even the last stage is too little. Add a deeper one, or find more water.")
    else:
        now = _("Today's level calls for: %(stage)s.") % {"stage": stage_label(result.stage_now)}
    rule = _(
        "Read the dam on the 1st of each month, and take the deepest stage whose level it is under. Below that "
        "level, a smaller cut would not last. After twelve months the table starts again."
    )
    return Section(
        _("Stages"),
        [now, f"{_for_case(problem, result)} {rule}"],
        charts=[stages_chart(Curves(problem, result.case), problem.start, [(problem.start, problem.store.level_m3)])],
        tables=[
            Table([_("Begin below, on the 1st of"), *names, _("No stage is enough")], rows),
            Table([_("Stage"), *_draw_headings(problem, _("The draw")), _("Yield (m³ a day)")], draws),
        ],
    )


def _rotas(run: Run) -> Section:
    runs, rows = stage_rotas(run), []
    for own in runs:
        cells = [own.get_state_display() if own.is_active else _("No rota"), "–", "–"]
        if own.has_plan:
            timetable = Schedule(own).timetable
            services = timetable.services.values()
            least_h = min(sum(end - start for start, end in zone.turns) for zone in timetable.zones)
            cells = [
                figure(min(service.litres_per_person_day for service in services)),
                figure(7 * least_h / timetable.days, 1),
                figure(max(service.longest_wait_h for service in services)),
            ]
        rows.append([f"{own.name} · {own.network}", *cells])
    headings = [
        _("Rota"),
        _("Litres per person a day, in the worst-off zone"),
        _("Fewest hours of water a week"),
        _("Longest wait (hours)"),
    ]
    return Section(
        _("What a stage means in hours of water"),
        tables=[Table(headings, rows, links=[own.get_absolute_url() for own in runs])] if runs else [],
        controls="season/_rota.html",
        anchor="rotas",
        is_printed=bool(runs),
    )


def _replay(problem: Problem, result: Result) -> Section | None:
    ruled, unruled = result.replay, result.replay_without_stages
    if ruled is None or unruled is None:
        return None
    months = sum(ruled.months_by_stage)
    counts = {"with": len(ruled.empty_months), "without": len(unruled.empty_months), "months": number(months)}
    text = [
        _(
            "Over the %(months)s months on record, starting from today's level, the months in which the dam ran out "
            "number %(with)s with these stages, and %(without)s with no cuts."
        )
        % counts
    ]
    if ruled.empty_months:
        first = month_text(date.fromisoformat(f"{ruled.empty_months[0]}-01"))
        text.append(_("The stages would not have been enough: it first ran out in %(month)s.") % {"month": first})
    if problem.inflows.gap_months:
        text.append(_("The replay steps over the gaps in the record."))
    rows = [
        [stage_label(stage), number(count), figure(100 * count / months, 0, "%")]
        for stage, count in enumerate(ruled.months_by_stage)
    ]
    return Section(
        _("Had these stages applied in the past"),
        text,
        tables=[Table([_("Stage"), _("Months"), _("Share of the record")], rows)],
    )


def _record(run: Run, problem: Problem) -> Section | None:
    inflows = problem.inflows
    if not (record := inflows.record):
        return None
    words = {"first": month_text(min(record)), "last": month_text(max(record)), "gaps": number(inflows.gap_months)}
    text = [_("It runs from %(first)s to %(last)s. Months missing: %(gaps)s.") % words]
    text += [sentence(Message.model_validate(note)) for note in run.origin.get("read", ())]

    def cell(m3_day: float | None) -> str:
        return "–" if m3_day is None else number(flow_shown(problem, m3_day))

    year = months_from(date(2001, 1, 1), 12)
    headings = [FLOW_SYMBOLS[problem.shown_unit], *(month_name(month)[:3] for month in year)]
    rows = [
        [str(own), *(cell(record.get(month.replace(year=own))) for month in year)]
        for own in sorted({month.year for month in record})
    ]
    tables = [
        Table(headings, [[_("Usual"), *map(cell, inflows.means_m3_day)]]),
        Table(headings, rows, _("Every past year")),
    ]
    return Section(_("The record of inflows"), [" ".join(text)], tables=tables)
