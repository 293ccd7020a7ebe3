"""The form of a season's outlook, in the planner's own units."""

from typing import Any

from django import forms
from django.utils import timezone
from django.utils.formats import get_format
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from display.numbers import editable
from display.sentences import fault_text
from networks.importing.files import MAX_BYTES
from networks.importing.inflows import read_inflows
from networks.importing.tables.units import unit_text
from planner.fields import NumberField, date_field
from planner.runs.kinds import Document
from planner.studies.common.fields import NumbersField
from planner.studies.common.form import Group, ProblemForm
from planner.studies.season.towns import source_choices, town_notes
from planner.studies.season.words import M2_IN_A_HECTARE, case_label
from solver.faults import InputError
from solver.season.files import FLOW_SYMBOLS, FLOWS_M3_DAY, FORMAT, MAX_MONTHS, Problem
from solver.season.inflows import PERCENTS, InflowCase

VOLUMES_M3 = {"m³": 1.0, "10³ m³": 1e3, "hm³": 1e6}
RECORD_RATES = ("m3 s", "l s", "m3 day", "ml day", "ft3 s")
RECORD_TOTALS = ("m3", "thousand m3", "hm3")


class SeasonForm(ProblemForm):
    source = forms.TypedChoiceField(
        label=_("This dam is the source"),
        coerce=int,
        empty_value=None,
        required=False,
        help_text=_("Of one of your networks. Today then follows the dam's level."),
    )
    store__capacity_m3 = NumberField(_("Capacity of the dam"))
    volume_unit = forms.ChoiceField(label=_("Unit of the capacity"), choices=[(unit, unit) for unit in VOLUMES_M3])
    store__level_m3 = NumberField(_("Water in it"), help_text=_("A volume, not a depth."))
    store__reserve_m3 = NumberField(_("Reserve"), help_text=_("What cannot be drawn, or must be left."), blank="0")
    level_unit = forms.ChoiceField(
        label=_("Those two are in"), choices=[("%", _("% of the capacity")), ("volume", _("The capacity's unit"))]
    )
    start = date_field(_("Measured on"))
    months = NumberField(_("It must last"), _("months"), _("Until the rains are sure. This month counts as the first."))
    supply_m3_day = NumberField(_("Today's draw for the town"))
    release_m3_day = NumberField(_("Release"), help_text=_("To the river, or to other users."), blank="0")
    flow_unit = forms.ChoiceField(label=_("Unit of the draw and release"), choices=list(FLOW_SYMBOLS.items()))
    people = NumberField(_("People supplied"), blank=_("optional"))
    record_file = forms.FileField(
        label=_("File"), required=False, help_text=_("xlsx, xls, ods or CSV. It replaces what is pasted.")
    )
    record_unit = forms.ChoiceField(label=_("Unit of the table"), required=False)
    inflow_m3_day = forms.CharField(
        label=_("Or paste the cells, with their headings"),
        required=False,
        strip=False,
        widget=forms.Textarea({"rows": 6, "wrap": "off"}),
    )
    case = forms.ChoiceField(label=_("Plan for"), required=False)
    cuts = NumbersField(_("Cut in each stage"), "%")
    store__area_m2 = NumberField(_("Area of the water when full"), "ha", blank=_("unknown"))
    store__evaporation_mm_month = NumbersField(
        _("Evaporation"), _("mm a month"), _("Twelve values, January first, or one for all."), blank=_("unknown")
    )

    groups = [
        Group(
            _("The dam"),
            [
                "name",
                "source",
                "store__capacity_m3",
                "volume_unit",
                "store__level_m3",
                "store__reserve_m3",
                "level_unit",
                "start",
            ],
            template="season/_example.html",
        ),
        Group(_("The draw"), ["supply_m3_day", "release_m3_day", "flow_unit", "people", "months"]),
        Group(
            _("Record of inflows, if there is one"),
            ["record_file", "record_unit", "inflow_m3_day"],
            _(
                "Daily or monthly: a date and an inflow in each row, or a row for each year with the months across. "
                "Gaps are fine. With no record, the outlook is for no inflow at all."
            ),
        ),
        Group(
            _("Evaporation"),
            ["store__area_m2", "store__evaporation_mm_month"],
            _("In a hot, dry place it can take more than the town does."),
        ),
        Group(_("Stages"), ["case", "cuts"]),
    ]

    def __init__(self, base: Document, data: Any = None, files: Any = None, **initial: Any) -> None:
        super().__init__(base, data and data.copy(), files, **initial)
        self.record_notes: list[Any] = []
        cases = [InflowCase(percent) for percent in PERCENTS]
        if "store" in base:
            problem = Problem.model_validate(base)
            self.initial.update(_as_typed(problem))
            cases += [case for case in problem.inflows.cases.values() if case.year]
        totals = [(unit, gettext("%(unit)s in the day or month") % {"unit": unit_text(unit)}) for unit in RECORD_TOTALS]
        rates = [(unit, unit_text(unit)) for unit in RECORD_RATES]
        for name, choices in {
            "source": [("", ""), *source_choices()],
            "record_unit": [("", gettext("As its heading says")), *rates, *totals],
            "case": [("", gettext("A drought worse than any on record")), *((c.name, case_label(c)) for c in cases)],
        }.items():
            self.fields[name].choices = choices  # type: ignore[attr-defined]
        self.fields["record_file"].widget.attrs |= {
            "data-limit-mb": MAX_BYTES // 10**6,
            "data-too-large": gettext("This file is over the limit of %(limit_mb)s MB.")
            % {"limit_mb": MAX_BYTES // 10**6},
        }

    @classmethod
    def proposed(cls, inp: str) -> Document:
        return {"format": FORMAT, "start": timezone.localdate().isoformat(), "months": 12, "cuts": [10, 20, 35]}

    def clean_months(self) -> float:
        if not 1 <= (months := self.cleaned_data["months"]) <= MAX_MONTHS:
            raise forms.ValidationError(gettext("Use a number from 1 to %(limit)s.") % {"limit": MAX_MONTHS})
        return float(months)

    def clean_cuts(self) -> list[float]:
        if not all(0 < percent < 100 for percent in self.cleaned_data["cuts"]):
            raise forms.ValidationError(gettext("Use a number from 1 to %(limit)s.") % {"limit": 99})
        return [percent / 100 for percent in self.cleaned_data["cuts"]]

    def clean_inflow_m3_day(self) -> dict[str, float]:
        file, unit = self.cleaned_data.get("record_file"), self.cleaned_data.get("record_unit", "")
        content = file.read(MAX_BYTES + 1) if file else self.cleaned_data["inflow_m3_day"].strip("\r\n").encode()
        if not content.strip():
            return {}
        try:
            record, self.record_notes = read_inflows(content, unit, get_format("DECIMAL_SEPARATOR"))
        except InputError as error:
            again = [gettext("Then choose the file again.")] if file else []
            raise forms.ValidationError([*map(fault_text, error.faults), *again]) from None
        if file:  # A browser forgets the file if another field is wrong.
            self.data["inflow_m3_day"], self.data["record_unit"] = _record_text(record), ""  # type: ignore[index]
        return record

    def document(self) -> Document:
        typed, document = self.cleaned_data, super().document()
        for name in ("source", "volume_unit", "level_unit", "record_file", "record_unit"):
            document.pop(name, None)
        store, unit_m3 = document["store"], VOLUMES_M3[typed["volume_unit"]]
        store["capacity_m3"] *= unit_m3
        for key in store.keys() & {"level_m3", "reserve_m3"}:
            store[key] = (
                store["capacity_m3"] * (store[key] / 100) if typed["level_unit"] == "%" else store[key] * unit_m3
            )
        if "area_m2" in store:
            store["area_m2"] *= M2_IN_A_HECTARE
        if len(store.get("evaporation_mm_month", ())) == 1:
            store["evaporation_mm_month"] *= 12
        for key in document.keys() & {"supply_m3_day", "release_m3_day"}:
            document[key] *= FLOWS_M3_DAY[typed["flow_unit"]]
        return document | {"start": typed["start"].isoformat()}

    def origin(self) -> Document:
        return town_notes(self.cleaned_data["source"]) | {"read": [note.model_dump() for note in self.record_notes]}


def _as_typed(problem: Problem) -> dict[str, Any]:
    store, flow_m3 = problem.store, FLOWS_M3_DAY[problem.shown_unit]
    volume_unit = "hm³" if store.capacity_m3 >= 1e6 else "m³"
    figures = {
        "store__capacity_m3": store.capacity_m3 / VOLUMES_M3[volume_unit],
        "store__level_m3": 100 * store.level_m3 / store.capacity_m3,
        "store__reserve_m3": 100 * store.reserve_m3 / store.capacity_m3,
        "store__area_m2": store.area_m2 and store.area_m2 / M2_IN_A_HECTARE,
        "supply_m3_day": problem.supply_m3_day / flow_m3,
        "release_m3_day": problem.release_m3_day / flow_m3,
    }
    return {name: value and float(f"{value:.10g}") for name, value in figures.items()} | {
        "volume_unit": volume_unit,
        "flow_unit": problem.shown_unit,
        "cuts": [round(100 * cut, 8) for cut in problem.cuts],
        "inflow_m3_day": _record_text(problem.inflow_m3_day),
    }


def _record_text(record: dict[str, float]) -> str:
    lines = [f"{month}\t{editable(m3_day)}" for month, m3_day in sorted(record.items())]
    return "\n".join([f"{gettext('Month')}\t{gettext('Inflow')} (m³/d)", *lines]) if lines else ""
