"""The form of an upgrade study."""

import json
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from networks.columns import M3, M3H, NO_LIMIT, Column
from networks.pipes.maps import Marks, PipeMap, elevation_layer
from networks.pipes.reading import ask_engine
from planner.charts import BLUE, GREEN, PINK
from planner.fields import NumberField
from planner.runs.kinds import Document
from planner.studies.common.fields import IdsField, NumbersField, RowsField, yes_no
from planner.studies.common.form import Group, ProblemForm, currency_field, seed_field, time_limit_field
from solver.monitor import DEFAULT_SECONDS
from solver.upgrade.files import Problem

SEVERAL = _("One or more, with semicolons between.")
COEFFICIENT = Column("coefficient", _("Coefficient"))
LARGE_S = 300
LARGE_PIPES = 150


class UpgradeForm(ProblemForm):
    required_pressure_m = NumberField(
        _("Required pressure"), "m", _("Below this, a junction gets only part of its demand.")
    )
    currency = currency_field()
    budget = NumberField(_("Budget"), help_text=_("The result opens at the best design within it."), blank=NO_LIMIT)
    allow_deficits = yes_no(
        _("Allow deficits"), _("Also show designs that leave some junctions short, for when the money cannot stretch.")
    )
    allow_keep = yes_no(_("Pipes may be kept"), _("Keeping a pipe costs nothing. Untick this to size a new network."))

    max_pressure_m = NumberField(
        _("Highest pressure allowed"),
        "m",
        _("At every junction. One with no demand that is over it today need only be no worse."),
        blank=NO_LIMIT,
    )
    max_velocity_ms = NumberField(
        _("Highest velocity allowed"), "m/s", _("In every pipe, new or kept."), blank=NO_LIMIT
    )
    sources = RowsField(
        _("What the sources can give"),
        [
            Column("name", _("Name"), form="text"),
            Column("node", _("ID in the pipe network"), form="text"),
            Column("daily_m3", _("Yield a day"), M3, form="numbers", blank=NO_LIMIT),
            Column("max_m3h", _("Highest flow"), M3H, blank=NO_LIMIT),
            Column("stock_m3", _("Stock"), M3, blank=NO_LIMIT),
        ],
        _("EPANET takes a reservoir to be endless. Without a yield, a design may count on water that is not there."),
    )

    candidates = IdsField(_("Pipes that may be replaced"), rows=3)
    boosters__sites = IdsField(_("Booster sites"), _("Pipes. The pump goes at the upstream end."))
    tanks__sites = IdsField(_("Tank sites"), _("Junctions. A tank starts the day empty, so it helps only with a peak."))
    catalogue = RowsField(
        _("Pipe catalogue"),
        [
            Column("diameter_mm", _("Diameter"), "mm"),
            Column("cost_per_m", _("Cost of a metre, laid")),
            Column("roughness", _("Roughness, as in the file"), blank=_("the old pipe's")),
        ],
        _("Your first study starts with the paper's prices, in US dollars. Enter your own. Empty a row to remove it."),
    )

    boosters__heads_m = NumbersField(_("Booster heads"), "m", SEVERAL)
    boosters__flows_m3h = NumbersField(_("Booster flows"), M3H, SEVERAL, blank=_("the pipe's peak"))
    boosters__efficiency = NumberField(_("Pump efficiency"), help_text=_("A fraction, such as 0.75."))
    boosters__cost = RowsField(
        _("Cost of a booster"),
        [COEFFICIENT, Column("power_exponent", _("Exponent of the power"), "kW")],
        _("The sum of the rows, each a coefficient times a power of the size."),
    )
    tanks__volumes_m3 = NumbersField(_("Tank volumes"), M3, SEVERAL)
    tanks__heights_m = NumbersField(_("Heights of the tank's floor"), "m", SEVERAL)
    tanks__cost = RowsField(
        _("Cost of a tank"),
        [
            COEFFICIENT,
            Column("volume_exponent", _("Exponent of the volume"), M3),
            Column("height_exponent", _("Exponent of the height"), "m"),
        ],
    )

    weights__uniformity = NumberField(
        _("Weight of uniformity"), help_text=_("It tells designs apart only when some junctions are short.")
    )
    weights__resilience = NumberField(_("Weight of resilience"))
    index = forms.ChoiceField(
        label=_("Resilience index"),
        choices=[("todini", _("Todini's")), ("network", _("Network resilience"))],
        help_text=_("The second also rewards even diameters round each junction."),
    )
    time_limit_s = time_limit_field(_("A large network needs five minutes or more."), f"{DEFAULT_SECONDS:g}")
    evaluations = NumberField(
        _("Designs to try"), help_text=_("With a number here, the same seed gives the same result."), blank=NO_LIMIT
    )
    seed = seed_field()

    remembered = ["catalogue", "boosters__cost", "tanks__cost"]
    groups = [
        Group(_("The aim"), ["name", "required_pressure_m", "currency", "budget", "allow_deficits", "allow_keep"]),
        Group(
            _("Limits"),
            ["max_pressure_m", "max_velocity_ms", "sources"],
            _(
                "A design that breaks one is dropped. The proposed limits come from today's pressures and flows: "
                "enter those of your own standard."
            ),
        ),
        Group(
            _("What may be built"),
            ["candidates", "boosters__sites", "tanks__sites"],
            _(
                "Choose what to pick, then click on the map or drag its selection box. The proposed pipes lose the "
                "most head, and the proposed sites lie near the lowest pressures."
            ),
            has_map=True,
        ),
        Group(_("Pipes"), ["catalogue"]),
        Group(
            _("Boosters and tanks"),
            [
                "boosters__heads_m",
                "boosters__flows_m3h",
                "boosters__efficiency",
                "tanks__volumes_m3",
                "tanks__heights_m",
                "boosters__cost",
                "tanks__cost",
            ],
            _(
                "The default pump and tank costs are unverified: they come from a paper whose formulas have "
                "misprints, and are probably in euros. Enter your own before deciding."
            ),
        ),
        Group(
            _("More settings"),
            [
                "weights__uniformity",
                "weights__resilience",
                "index",
                "time_limit_s",
                "evaluations",
                "seed",
            ],
            is_folded=True,
        ),
    ]

    def __init__(self, base: Document, *data: Any, **initial: Any) -> None:
        super().__init__(base, *data, **initial)
        self.fields["sources"].required = False
        self.initial.setdefault("candidates", [pipe.id for pipe in self.pipes.pipes])
        if len(self.pipes.pipes) > LARGE_PIPES:
            self.initial.setdefault("time_limit_s", LARGE_S)

    @classmethod
    def proposed(cls, inp: str) -> Document:
        found = json.loads(ask_engine("solver.upgrade.proposals", inp))
        usual = Problem.model_construct().model_dump(mode="json", exclude_none=True)
        return usual | found | {key: usual[key] | found.get(key, {}) for key in ("boosters", "tanks")}

    def map(self) -> PipeMap:
        marks = [
            Marks(gettext("Pipes that may be replaced"), BLUE, field_id="id_candidates", picks="links"),
            Marks(gettext("Booster sites"), PINK, "diamond", field_id="id_boosters__sites", picks="links"),
            Marks(gettext("Tank sites"), GREEN, "star", field_id="id_tanks__sites", picks="nodes"),
        ]
        return PipeMap(self.pipes, [elevation_layer(self.pipes)], marks=marks)
