"""The scenario's own fields. Their ranges are checked by the solver's schema, not here."""

from datetime import datetime, timedelta
from typing import Any

from django import forms
from django.core.validators import MaxValueValidator, MinValueValidator
from django.utils.translation import gettext_lazy as _

from display.clock_spans import read_spans, spans_text
from display.sentences import Text
from networks.columns import LITRES_A_DAY, M3, NO_LIMIT
from networks.values import Row, label
from planner.fields import NumberField, date_field, time_field
from planner.scenarios.models import Repair, Scenario
from solver.monitor import MAX_SECONDS
from solver.schema import NAME_CHARACTERS, NOTE_CHARACTERS


def _factor(title: Text, help_text: Text) -> NumberField:
    return NumberField(title, help_text=help_text, required=False, show_hidden_initial=True)


class HoursField(forms.Field):
    """One span of the clock."""

    def to_python(self, value: Any) -> list[float] | None:
        spans = read_spans(value or "")
        if spans is None or len(spans) > 1:
            raise forms.ValidationError(_("Write the hours as 06:00-22:00."))
        return spans[0] if spans else None

    def prepare_value(self, value: Any) -> Any:
        return spans_text([value]) if isinstance(value, list | tuple) else value


class ScenarioFields(forms.Form):
    name = forms.CharField(label=_("Name"), max_length=NAME_CHARACTERS)
    notes = forms.CharField(
        label=_("Notes"), max_length=NOTE_CHARACTERS, required=False, widget=forms.Textarea({"rows": 2})
    )
    start_date = date_field(_("First day"))
    start_time = time_field(_("First shift starts"))
    days = NumberField(_("Days"))
    shifts_per_day = NumberField(
        _("Shifts per day"), help_text=_("A valve that can be throttled is turned only between shifts.")
    )
    goal = forms.ChoiceField(label=_("Goal"), choices=Scenario.Goal.choices, widget=forms.RadioSelect)
    is_automatic = forms.BooleanField(
        label=_("Choose the four factors for me"),
        required=False,
        help_text=_("They then follow the size of the network and the number of days."),
    )
    volume_factor = _factor(_("Water delivered (C1)"), _("Points won for each m³ that reaches residents."))
    fairness_factor = _factor(
        _("Equal shares (C2)"), _("Points lost when zones get unequal shares. Raise it for a more even plan.")
    )
    valves_factor = _factor(_("Open valves (C3)"), _("Points lost for a closed valve, more in early shifts."))
    storage_factor = _factor(_("Full reservoirs (C4)"), _("Points lost for storage left empty at the end."))
    max_dry_hours = NumberField(
        _("Longest wait"), _("hours"), _("The longest that any zone may go without water."), NO_LIMIT
    )
    min_litres_per_person_day = NumberField(
        _("Guaranteed minimum"),
        LITRES_A_DAY,
        _("For every zone, on average over the plan."),
        _("none"),
        validators=[MinValueValidator(0)],
    )
    repeatable = forms.BooleanField(
        label=_("Repeatable"),
        required=False,
        help_text=_("The plan can start again when it ends: no reservoir or zone ends with less than it began."),
    )
    max_operations_per_shift = NumberField(
        _("Crew's limit"), _("valves per shift"), _("The most valves that can be turned between two shifts."), NO_LIMIT
    )
    repeat_days = NumberField(
        _("Repeat every"), _("days"), _("1 makes every day alike, apart from repairs and locks."), _("as it suits")
    )
    crew_hours = HoursField(
        label=_("The crew's hours"),
        required=False,
        widget=forms.TextInput({"placeholder": _("any hour")}),
        help_text=_("Valves are turned only then, such as 06:00-22:00."),
    )
    max_operations_per_hour = NumberField(
        _("Crew's pace"), _("valves an hour"), _("Every opening and closing counts, by the clock."), NO_LIMIT
    )
    margin = NumberField(
        _("Margin"),
        "%",
        _("The reservoirs last even if every zone draws this much more, for the whole plan."),
        _("none"),
        validators=[MinValueValidator(0), MaxValueValidator(100)],
    )
    are_sources_even = forms.BooleanField(
        label=_("Sources flow evenly"),
        required=False,
        help_text=_(
            "One with no maximum rate gives a 24th of its yield in an hour, or the least that its valve passes."
        ),
    )
    consumption = forms.ChoiceField(
        label=_("Residents use water"),
        choices=Scenario.Consumption.choices,
        help_text=_("“Any amount” lets a zone use a week's water at once, which flatters a plan."),
    )
    shift_demand = NumberField(
        _("Demand by shift"),
        "%",
        _("Each shift's part of the day's demand, separated by semicolons, such as 45; 40; 15."),
        _("equal"),
        many=True,
    )
    shift_hours = NumberField(
        _("Length of a shift"),
        _("hours"),
        _("Hours left over in the day are a pause with no flow."),
        _("fills the day"),
    )
    basic_litres_per_person_day = NumberField(
        _("Basic need"), LITRES_A_DAY, _("A shortfall below this is shown in tanker loads.")
    )
    tanker_m3 = NumberField(_("Tanker size"), M3)
    time_limit_s = NumberField(
        _("Time limit"),
        _("seconds"),
        _("Left blank, the search stops when it no longer improves."),
        _("automatic"),
        validators=[MinValueValidator(1), MaxValueValidator(MAX_SECONDS)],
    )


class RepairFields(forms.Form):
    """All blank, or all filled in."""

    prefix = "repair"
    use_required_attribute = False
    valve = forms.TypedChoiceField(label=_("Valve"), coerce=int, required=False, empty_value=None)
    start = forms.DateTimeField(
        label=_("Closed from"), required=False, widget=forms.DateTimeInput({"type": "datetime-local"})
    )
    end = forms.DateTimeField(label=_("Until"), required=False, widget=forms.DateTimeInput({"type": "datetime-local"}))

    def __init__(self, data: Any, valves: list[Row]) -> None:
        super().__init__(data)
        self.fields["valve"].choices = [("", "—"), *((row["id"], label(row)) for row in valves)]  # type: ignore[attr-defined]

    def clean(self) -> None:
        given = self.cleaned_data
        if any(given.values()):
            for name in [name for name, value in given.items() if not value]:
                self.add_error(name, _("A repair needs a valve, a start and an end."))
        if not self.errors and given["valve"] and given["end"] <= given["start"]:
            self.add_error("end", _("The repair must end after it starts."))

    def repair(self) -> Repair | None:
        if not self.is_valid() or not self.cleaned_data["valve"]:
            return None
        start, end = (datetime.replace(self.cleaned_data[name], tzinfo=None) for name in ("start", "end"))
        hours = (end - start) / timedelta(hours=1)
        return Repair(
            valve_id=self.cleaned_data["valve"], start_date=start.date(), start_time=start.time(), hours=hours
        )
