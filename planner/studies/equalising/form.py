"""The form of an equalising study."""

from base64 import b64decode, b64encode
from collections.abc import Callable
from contextlib import suppress
from importlib.resources import files
from typing import Any

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from display.numbers import editable
from display.sentences import fault_text, sentence
from networks.columns import LITRES_A_DAY, Column
from networks.importing.files import MAX_BYTES
from networks.importing.houses import read_houses
from networks.importing.reading import AmbiguousError, Question, answers_in
from planner.fields import NumberField
from planner.runs.kinds import Document
from planner.studies.common.fields import NumbersField, RowsField, yes_no
from planner.studies.common.form import Group, ProblemForm, currency_field, time_limit_field
from solver.documents import read_document
from solver.equalising.cautions import USUAL_MIN_TUBE_M, USUAL_MINOR_LOSS
from solver.equalising.files import RESIDENTS_VIEW, TECHNICAL_VIEW, Pump, PumpOnSale, read_problem
from solver.faults import InputError

PRESETS = {"residents": RESIDENTS_VIEW, "technical": TECHNICAL_VIEW}
HOUSE_COLUMNS = [
    Column("name", _("House"), form="text"),
    Column("elevation_m", _("Elevation"), "m"),
    Column("residents", _("Residents")),
    Column("diameter_mm", _("Pipe's inner diameter"), "mm"),
    Column("length_m", _("Pipe's length"), "m"),
    Column("manifold", _("Manifold today"), blank=_("unknown")),
]
PUMP_COLUMNS = [
    Column("head_m", _("Pump's head"), "m"),
    Column("flow_m3h", _("Greatest flow"), "m³/h"),
    Column("cost", _("Cost")),
]
INVENTED_PUMPS = tuple(
    PumpOnSale(head_m=head_m, flow_m3h=flow_m3h, cost=cost)
    for head_m, flow_m3h, cost in ((5, 1, 250), (10, 2, 350), (20, 2, 500), (20, 6, 1000), (40, 3, 1200))
)
FAULTS_SHOWN = 50


class EqualisingForm(ProblemForm):
    currency = currency_field()
    min_pressure_m = NumberField(_("Minimum pressure"), "m", _("At every house, until the end of its turn."))
    measure = forms.ChoiceField(
        label=_("Unevenness is"),
        choices=[
            ("spread", _("Highest less lowest pressure")),
            ("from_highest_house", _("Differences from the highest house")),
        ],
        help_text=_("The second is the paper's. It can be gamed by boosting the highest house."),
    )
    weights__installation = NumberField(_("Weight of installation cost"))
    weights__pressure = NumberField(_("Weight of even pressure"))
    weights__operation = NumberField(_("Weight of running cost"))
    trade_off = yes_no(_("Also try the paper's ten sets of weights"), _("It takes up to three minutes."))

    houses = RowsField(
        _("Houses"), HOUSE_COLUMNS, _("Type, or paste cells from a spreadsheet. Empty a row to remove it.")
    )

    tank__ground_m = NumberField(_("Elevation of the tank's base"), "m")
    tank__level_m = NumberField(_("Depth of water when full"), "m")
    tank__diameter_m = NumberField(_("Tank's diameter"), "m")
    manifolds = NumberField(
        _("Manifolds"), help_text=_("From 1 to 4. They take turns, each starting with a full tank.")
    )
    supply_hours = NumberField(_("Length of a turn"), _("hours"))
    litres_per_person_day = NumberField(_("Water for one person"), LITRES_A_DAY)
    peak_factors = NumbersField(_("Peak factors"), help_text=_("A turn delivers a day's water times these."))

    tube__diameter_mm = NumberField(_("Tube's inner diameter"), "mm")
    tube__max_length_m = NumberField(_("Longest tube"), "m")
    tube__min_length_m = NumberField(_("Shortest tube"), "m", _("The least that a plumber can cut and fit."))
    tube__minor_loss = NumberField(
        _("Loss coefficient of a tube's fittings"), help_text=_("K, at the tube's velocity. Entry and exit make 1.5.")
    )
    tube__fittings_cost = NumberField(_("Cost of a tube's fittings"))
    tube__cost_per_m = NumberField(_("Cost of a metre of tube"))
    pump__max_head_m = NumberField(_("Pump's highest head"), "m", _("0 if there is no pump."), blank=_("automatic"))
    pump__catalogue = RowsField(
        _("Pumps on sale"),
        PUMP_COLUMNS,
        _(
            "Each manifold that boosts buys one. The pumps proposed are invented: enter your supplier's. With no "
            "rows, a pump has any head and no price."
        ),
    )
    pump__catalogue.required = False
    pump__connection_cost = NumberField(_("Cost of boosting a house"))
    pump__efficiency = NumberField(_("Pump efficiency"), help_text=_("A fraction, such as 0.75."))
    pump__cost_per_kwh = NumberField(_("Price of a kWh"))
    pump__hours_per_month = NumberField(_("Pumping each month"), _("hours"), _("For each manifold."))
    time_limit_s = time_limit_field("", _("automatic"))

    remembered = [
        "tube__fittings_cost",
        "tube__cost_per_m",
        "pump__catalogue",
        "pump__connection_cost",
        "pump__cost_per_kwh",
    ]
    groups = [
        Group(_("The aim"), ["name", "min_pressure_m", "measure", "currency"]),
        Group(_("Houses"), ["houses"], template="equalising/_houses.html"),
        Group(
            _("Tank and turns"),
            [
                "tank__ground_m",
                "tank__level_m",
                "tank__diameter_m",
                "manifolds",
                "supply_hours",
                "litres_per_person_day",
                "peak_factors",
            ],
        ),
        Group(
            _("Throttling tubes"),
            [
                "tube__diameter_mm",
                "tube__min_length_m",
                "tube__max_length_m",
                "tube__minor_loss",
                "tube__fittings_cost",
                "tube__cost_per_m",
            ],
        ),
        Group(
            _("Booster"),
            [
                "pump__catalogue",
                "pump__max_head_m",
                "pump__connection_cost",
                "pump__efficiency",
                "pump__cost_per_kwh",
                "pump__hours_per_month",
            ],
        ),
        Group(
            _("What matters most"),
            ["weights__installation", "weights__pressure", "weights__operation", "trade_off", "time_limit_s"],
            template="equalising/_presets.html",
        ),
    ]

    def __init__(self, base: Document, data: Any = None, files: Any = None, **initial: Any) -> None:
        """Reading a table and choosing a preset only fill in the form, for the planner to look over."""
        self.read_notes: list[str] = []
        self.read_faults: list[str] = []
        self.questions: list[Question] = []
        self.kept: dict[str, str] = {}  # What a table's questions need when they come back.
        self.pasted, self.is_filling_in = "", False
        if data is not None:
            data = data.copy()
            self._fill_in(data, files.get("file"))
        super().__init__(base, data, files, **initial)
        # A stored problem has this limit filled in. Left there, it would bar a higher pump that is now added.
        pumps = self.initial.get("pump__catalogue")
        if pumps and self.initial.get("pump__max_head_m") == Pump(catalogue=pumps).max_head_m:
            del self.initial["pump__max_head_m"]

    @classmethod
    def proposed(cls, inp: str) -> Document:
        example = read_problem(read_document((files("networks") / "examples" / "colina_verde.json").read_bytes()))
        document: Document = example.document() | {"notes": "", "measure": "spread"}
        document["tube"] |= {"minor_loss": USUAL_MINOR_LOSS, "min_length_m": USUAL_MIN_TUBE_M}
        document["pump"]["catalogue"] = [pump.model_dump() for pump in INVENTED_PUMPS]
        del document["pump"]["max_head_m"]  # So that every pump listed may be chosen.
        return document

    def problem(self, read: Callable[[Document], Document]) -> Document | None:
        return None if self.is_filling_in else super().problem(read)

    def full_clean(self) -> None:
        super().full_clean()
        if self.is_filling_in and not self.data.get("name"):  # The note already asks for it.
            self.errors.pop("name", None)

    def _fill_in(self, data: QueryDict, file: Any) -> None:
        if weights := PRESETS.get(str(data.get("preset"))):
            for key, value in weights:
                data[f"weights__{key}"] = editable(value)
        content = file.read(MAX_BYTES + 1) if file else str(data.get("pasted", "")).strip("\r\n").encode()
        with suppress(ValueError):
            content = content or b64decode(str(data.get("content", "")))
        if content.strip():
            self._read(data, content)
        self.is_filling_in = bool(weights or content.strip() or "read" in data)

    def _read(self, data: QueryDict, content: bytes) -> None:
        answers = answers_in(dict(data.lists()))
        try:
            houses, warnings = read_houses(content, answers)
        except AmbiguousError as error:
            self.questions = error.questions
            asked = {question.key for question in error.questions}
            self.kept = {f"answer-{key}": text for key, text in answers.items() if key not in asked}
            self.kept["content"] = b64encode(content).decode()
        except InputError as error:
            self.read_faults = list(map(fault_text, error.faults[:FAULTS_SHOWN]))
            self.pasted = str(data.get("pasted", ""))
        else:
            for column in HOUSE_COLUMNS:
                data.setlist(f"houses-{column.key}", [column.text(house.get(column.key)) for house in houses])
            if data.get("name") == self.proposed("")["name"]:
                data["name"] = ""
            count = gettext("Houses read: %(count)s. Look them over, and check the name, the tank and the prices.")
            self.read_notes = [count % {"count": len(houses)}, *map(sentence, warnings)]
