"""What a designed experiment shows."""

from itertools import combinations
from statistics import fmean

import numpy as np
from django.utils.translation import gettext as _

from display.numbers import number
from planner.charts import BLUE, ORANGE
from planner.studies.common.chart import Chart, Series, Surface
from planner.studies.common.report import Section, Table, figure
from planner.studies.leakage.form import FACTORS
from solver.leakage import surface
from solver.leakage.files import Experiment, Findings, Setup, Trial

POINT_COUNT = 25


def factor_name(name: str) -> str:
    return f"{FACTORS[name][0]} ({FACTORS[name][1]})"


def settings_of(found: Findings, setup: Setup) -> list[tuple[str, str]]:
    values = {name: getattr(setup, name) for name in found.factors}
    return [
        (str(FACTORS[name][0]), _("as today") if value is None else figure(value, 1, FACTORS[name][1]))
        for name, value in values.items()
    ]


def experiment_sections(plan: Experiment, found: Findings, setup: Setup, today_percent: float) -> list[Section]:
    text = [
        _(
            "These settings are recommended: of all that were simulated, they lose least within the band and the "
            "devices allowed."
        )
    ]
    tables = [_table(found, found.runs, [number(n) for n in range(1, len(found.runs) + 1)], fold=_("Every trial"))]
    if found.r_squared is not None:
        text.append(
            _(
                "A quadratic surface fits the %(runs)s trials with R² = %(fit)s. Within their reach, its lowest point "
                "predicts %(percent)s%%. Below, that point and the best trial are rounded to commercial sizes, which "
                "may lie beyond that reach, and simulated again."
            )
            % {"runs": len(found.runs), "fit": number(found.r_squared, 3), "percent": figure(found.optimum_percent, 2)}
        )
    if found.confirmations:
        labels = [number(n) for n, _trial in enumerate(found.confirmations, len(found.runs) + 1)]
        tables.insert(0, _table(found, found.confirmations, labels))
    if found.left_out:
        pairs_m = dict.fromkeys(
            f"{number(own.min_pressure_m, 1)} > {figure(own.max_pressure_m, 1)}" for own in found.left_out
        )
        left_out = _(
            "Trials whose floor is above their ceiling were left out (%(pairs)s m). The charts mean nothing there."
        )
        text.append(left_out % {"pairs": "; ".join(pairs_m)})
    sections = [
        Section(_("Designed experiment"), text, settings_of(found, setup), tables=tables),
        *_trials(found, today_percent),
    ]
    if found.coefficients:
        charts = _Charts(plan, found)
        pairs = list(combinations(range(len(found.factors)), 2))
        sections.append(
            Section(
                _("Main effects"),
                [
                    _("The fitted loss as one factor varies, with the others at the middle of their ranges."),
                    *charts.ranking(),
                ],
                charts=list(map(charts.effect, range(len(found.factors)))),
            )
        )
        if pairs:
            sections.append(
                Section(
                    _("Interactions"),
                    [_("Where two lines are not parallel, the effect of one factor depends on the other.")],
                    charts=[charts.interaction(*pair) for pair in pairs],
                )
            )
            sections.append(
                Section(
                    _("Contours of loss (%)"),
                    [
                        _(
                            "Paler is less loss. Dots are simulated trials; the corners lie beyond them, so trust "
                            "those less."
                        )
                    ],
                    charts=[charts.contour(*pair) for pair in pairs],
                )
            )
    return sections


def _trials(found: Findings, today_percent: float) -> list[Section]:
    if not (losses := [run.loss_percent for run in found.runs if run.loss_percent is not None]):
        return []
    text = _("The trials lose %(mean)s%% on average. The dashed line is today's loss. Trials above it: %(count)s.")
    values = {"mean": number(fmean(losses), 1), "count": sum(loss > today_percent for loss in losses)}
    bars = Series("", range(1, len(found.runs) + 1), [run.loss_percent for run in found.runs], "bars")
    return [
        Section(
            _("Loss in each trial"),
            [text % values],
            charts=[Chart("", _("Trial"), _("Loss (%)"), [bars], levels=[today_percent])],
        )
    ]


def _table(found: Findings, trials: list[Trial], labels: list[str], fold: str = "") -> Table:
    headings = [
        _("Trial"),
        *map(factor_name, found.factors),
        _("Predicted (%)"),
        _("Simulated (%)"),
        _("Devices"),
        _("Within the rules"),
    ]
    rows = [
        [
            label,
            *(figure(getattr(trial.setup, name), 1) for name in found.factors),
            figure(trial.predicted_percent, 2),
            figure(trial.loss_percent, 2),
            figure(trial.devices),
            _("Yes") if trial.is_feasible else _("No"),
        ]
        for label, trial in zip(labels, trials, strict=True)
    ]
    return Table(headings, rows, fold)


class _Charts:
    def __init__(self, plan: Experiment, found: Findings) -> None:
        self._found = found
        self._factor_count = len(found.factors)
        self._ranges = list(plan.factors.values())
        self._coded_axis = np.linspace(-1, 1, POINT_COUNT) * surface.radius(self._factor_count)
        self._names = list(map(factor_name, found.factors))
        fitted = [loss for factor in range(self._factor_count) for loss in self._losses_along(factor)]
        self._span = min(fitted), max(fitted)

    def ranking(self) -> list[str]:
        spreads = [float(np.ptp(self._losses_along(factor))) for factor in range(self._factor_count)]
        names = {"most": self._names[int(np.argmax(spreads))], "least": self._names[int(np.argmin(spreads))]}
        return (
            [_("Over these ranges, “%(most)s” matters most and “%(least)s” least.") % names]
            if self._factor_count > 1
            else []
        )

    def effect(self, factor: int) -> Chart:
        series = [Series("", self._values(factor), self._losses_along(factor))]
        return Chart("", self._names[factor], _("Loss (%)"), series, is_small=True, from_zero=False, y_span=self._span)

    def interaction(self, factor: int, other: int) -> Chart:
        low, high = (
            f"{self._names[other]}: {number(self._ranges[other].at(side, self._factor_count), 1)}" for side in (-1, 1)
        )
        series = [
            Series(low, self._values(factor), self._losses_along(factor, other, -1)),
            Series(high, self._values(factor), self._losses_along(factor, other, 1), "dashes", ORANGE),
        ]
        return Chart("", self._names[factor], _("Loss (%)"), series, is_small=True, from_zero=False)

    def contour(self, factor: int, other: int) -> Chart:
        grid = Surface(
            self._values(factor),
            self._values(other),
            [self._losses_along(factor, other, coded) for coded in self._coded_axis],
        )
        names = self._found.factors[factor], self._found.factors[other]
        across, up = ([getattr(run.setup, name) for run in self._found.runs] for name in names)
        runs = Series("", across, up, "dots", BLUE, size=5)
        return Chart("", self._names[factor], self._names[other], [runs], surface=grid, is_small=True, from_zero=False)

    def _values(self, factor: int) -> list[float]:
        return [self._ranges[factor].at(float(coded), self._factor_count) for coded in self._coded_axis]

    def _losses_along(self, factor: int, other: int = 0, coded: float = 0.0) -> list[float]:
        points = np.zeros((POINT_COUNT, self._factor_count))
        points[:, other] = coded
        points[:, factor] = self._coded_axis
        return surface.predict(self._found.coefficients, points).round(3).tolist()
