"""The form of a leakage study."""

from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from display.sentences import Text
from networks.columns import LITRES_A_DAY, NO_LIMIT
from networks.pipes.maps import Marks, PipeMap, elevation_layer
from planner.charts import BLUE, PINK
from planner.fields import NumberField
from planner.runs.kinds import Document
from planner.studies.common.fields import IdsField, NumbersField, yes_no
from planner.studies.common.form import Group, ProblemForm, currency_field, time_limit_field
from solver.hydraulics.files.pipes import pipes_in
from solver.leakage.files import DEFAULT_SECONDS, Problem

FACTORS: dict[str, tuple[Text, str]] = {
    "diameter_mm": (_("One diameter"), "mm"),
    "diameter_percent": (_("Diameters, against today's"), "%"),
    "source_rise_m": (_("Rise of the source's level"), "m"),
    "min_pressure_m": (_("Pressure floor"), "m"),
    "max_pressure_m": (_("Pressure ceiling"), "m"),
}
USUAL_DEVICES, USUAL_YEARS = 4, 10


class LeakageForm(ProblemForm):
    min_pressure_m = NumberField(_("Pressure floor"), "m", _("The least that users must have, at any hour."))
    max_pressure_m = NumberField(_("Pressure ceiling"), "m", blank=NO_LIMIT)
    max_devices = NumberField(
        _("Devices, at most"),
        help_text=_("New valves and boosters together. The file's own pressure-reducing valves are retuned besides."),
    )
    allow_boosters = yes_no(_("Boosters may be used"))
    raise_to_floor = yes_no(
        _("Raise junctions that are under the floor today"),
        _("That can add to the losses. Otherwise they need only keep the pressure that they have."),
    )

    loss_model__measured_percent = NumberField(
        _("Loss that you measure"),
        "%",
        _("Real losses, as a share of the water put in. Not needed if the file has emitters."),
        required=False,
    )
    loss_model__kind = forms.ChoiceField(
        label=_("Losses are modelled as"),
        choices=[("leaks", _("Leaks along the pipes")), ("mean_pressure", _("The paper's formula"))],
        help_text=_("Leaks grow with the pressure where they are. The formula uses only the mean pressure."),
    )
    loss_model__in_demands = yes_no(
        _("The file's demands include the losses"), _("Then they are taken out first, so as not to count twice.")
    )

    supply_hours = NumberField(
        _("Hours of supply a day"), _("hours"), _("Pipes leak only while they are under pressure.")
    )

    currency = currency_field()
    prices__prv_cost = NumberField(_("A pressure-reducing valve, installed"), required=False)
    prices__booster_cost = NumberField(_("A booster, installed"), required=False)
    prices__cost_per_m3 = NumberField(_("A m³ of water saved"), required=False)
    prices__cost_per_kwh = NumberField(_("A kWh"), required=False)
    ageing__years = NumberField(
        _("Years of ageing to try"), help_text=_("The advice is simulated again with rougher pipes."), required=False
    )
    ageing__mm_per_year = NumberField(
        _("Roughness added each year"),
        "mm",
        help_text=_("Blank is 0.025, as for iron in a mild water. Plastic hardly ages."),
        required=False,
    )

    candidates = IdsField(_("Pipes that may take a device"), _("Leave this blank for any pipe."))
    experiment__pipes = IdsField(_("Pipes whose diameter varies"), _("Leave this blank for all."))
    experiment__sizes_mm = NumbersField(_("Commercial sizes"), "mm")
    experiment__rule = forms.ChoiceField(
        label=_("In each trial, place devices by"),
        choices=[("best", _("The best placement found")), ("walk", _("The paper's walk"))],
    )

    loss_model__exponent = NumberField(
        _("Leak exponent"),
        help_text=_("0.5 for holes in rigid pipes; 1 or more for cracks in plastic."),
        blank=_("the file's, or 0.5"),
    )
    loss_model__coefficient = NumberField(
        _("Coefficient"), help_text=_("Of the leaks or of the formula, in place of a measured loss."), required=False
    )
    check_suction = yes_no(_("A booster needs pressure to draw from"))
    pump_efficiency = NumberField(_("Pump efficiency"), help_text=_("A fraction, such as 0.75."))
    litres_per_person_day = NumberField(
        _("Water for one person"), LITRES_A_DAY, _("For counting the people that savings could supply.")
    )
    time_limit_s = time_limit_field("", f"{DEFAULT_SECONDS:g}")

    remembered = ("prices__prv_cost", "prices__booster_cost", "prices__cost_per_m3", "prices__cost_per_kwh")
    groups = [
        Group(
            _("The aim"),
            ["name", "min_pressure_m", "max_pressure_m", "max_devices", "allow_boosters", "raise_to_floor"],
        ),
        Group(
            _("Losses today"),
            ["loss_model__measured_percent", "supply_hours", "loss_model__kind", "loss_model__in_demands"],
        ),
        Group(
            _("Prices"),
            ["currency", *remembered],
            _("With these, the result says what the devices cost and how soon they pay."),
        ),
        Group(_("Where devices may go"), ["candidates", "experiment__pipes"], has_map=True),
        Group(
            _("Designed experiment"),
            ["experiment__sizes_mm", "experiment__rule"],
            _(
                "Give a range for each thing that you could change, and the study finds which matter and their best "
                "values. Leave the others blank."
            ),
            template="leakage/_factors.html",
        ),
        Group(
            _("More settings"),
            [
                "loss_model__exponent",
                "loss_model__coefficient",
                "ageing__years",
                "ageing__mm_per_year",
                "pump_efficiency",
                "litres_per_person_day",
                "check_suction",
                "time_limit_s",
            ],
            is_folded=True,
        ),
    ]

    def __init__(self, base: Document, data: Any = None, files: Any = None, **initial: Any) -> None:
        ranges = {
            f"experiment__{name}__{end}": NumberField(f"{label}, {word}", unit, blank=_("fixed"))
            for name, (label, unit) in FACTORS.items()
            for end, word in (("low", gettext("from")), ("high", gettext("to")))
        }
        super().__init__(base, data, files, more_fields=ranges, **initial)

    @classmethod
    def proposed(cls, inp: str) -> Document:
        usual = Problem.model_construct().model_dump(mode="json", exclude_none=True)
        pipes = pipes_in(inp)
        return usual | {
            "min_pressure_m": pipes.required_pressure_m,
            "max_devices": USUAL_DEVICES,
            "raise_to_floor": False,  # Or a study of leaks may begin by adding to them.
            "ageing": {"years": USUAL_YEARS},
        }

    def document(self) -> Document:
        document = super().document()
        return (
            document
            if self.cleaned_data["ageing__years"]
            else {key: own for key, own in document.items() if key != "ageing"}
        )

    def factor_rows(self) -> list[tuple[Text, str, list[forms.BoundField]]]:
        return [
            (label, unit, [self[f"experiment__{name}__{end}"] for end in ("low", "high")])
            for name, (label, unit) in FACTORS.items()
        ]

    def map(self) -> PipeMap:
        marks = [
            Marks(gettext("Pipes that may take a device"), PINK, "diamond", field_id="id_candidates", picks="links"),
            Marks(gettext("Pipes whose diameter varies"), BLUE, field_id="id_experiment__pipes", picks="links"),
        ]
        return PipeMap(self.pipes, [elevation_layer(self.pipes)], marks=marks)
