"""The rules of a rota as form fields, in planners' words."""

from datetime import time
from typing import Any

from django import forms
from django.utils.dates import WEEKDAYS_ABBR
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from networks.columns import NO_LIMIT
from planner.fields import NumberField, time_field
from planner.scenarios.fields import ScenarioFields
from planner.scenarios.rota.draft import RotaDraft
from solver.rota.problem import MAX_CYCLE_DAYS

# These are the scenario's own, as for a shift plan.
SHARED = (
    "name",
    "notes",
    "start_date",
    "max_dry_hours",
    "min_litres_per_person_day",
    "basic_litres_per_person_day",
    "tanker_m3",
    "time_limit_s",
)
PERCENTS = ("max_dry_fraction", "margin", "reserve_fraction")


class RotaFields(forms.Form):
    crew_from_h = time_field(_("The crew starts"))
    crew_until_h = time_field(_("The crew's last valve"))
    crew_weekdays = forms.TypedMultipleChoiceField(
        label=_("Days with a crew"),
        choices=[(day + 1, name) for day, name in WEEKDAYS_ABBR.items()],
        coerce=int,
        widget=forms.CheckboxSelectMultiple,
        help_text=_("With days off, the rota repeats every week."),
    )
    max_operations_per_hour = NumberField(
        _("Valves turned in an hour"), help_text=_("How many the crew can reach and turn, at most."), blank=NO_LIMIT
    )
    cycle_days = NumberField(
        _("Cycles to try"),
        _("days"),
        _("After how many days the pattern repeats. Separate several with semicolons."),
        many=True,
    )
    min_turn_hours = NumberField(_("Shortest turn"), _("hours"), _("A shorter turn is spent filling the pipes."))
    margin = NumberField(_("Margin"), "%", _("No zone is short even if all draw this much faster than expected."))
    reserve_fraction = NumberField(_("Reserve"), "%", _("Kept in each reservoir that has no reserve of its own."))
    step_minutes = forms.TypedChoiceField(
        label=_("Times of turns"),
        choices=[(60, _("On the hour")), (30, _("On the half hour")), (15, _("On the quarter hour"))],
        coerce=int,
    )
    max_dry_fraction = NumberField(_("People cut off at once"), "%", _("At most this part of the town."))
    draw_factor = NumberField(
        _("Assumed draw"), _("× mean demand"), _("What a zone takes while it is open, if that was not measured.")
    )
    hourly_demand = NumberField(
        _("Use through the day"),
        "%",
        _("24 parts, from midnight, separated by semicolons."),
        _("even"),
        many=True,
    )

    def __init__(self, draft: RotaDraft, data: Any = None, only: tuple[str, ...] = ()) -> None:
        super().__init__(data, initial=_initial(draft))
        shared = ScenarioFields().fields
        self.fields |= {name: shared[name] for name in SHARED}
        self.fields["time_limit_s"].help_text = gettext("Left blank, the search ends when its work is done.")
        if only:
            self.fields = {name: self.fields[name] for name in only}

    def write_into(self, draft: RotaDraft) -> None:
        """The values that could be read. Their ranges are checked with the rest of the problem."""
        self.is_valid()
        for name, value in list(self.cleaned_data.items()):
            if name == "reserve_fraction" and not 0 <= value <= 90:
                self.add_error(name, gettext("Use a number from 0 to 90."))
            elif name == "cycle_days" and not set(_stored(name, value)) <= set(range(1, MAX_CYCLE_DAYS + 1)):
                # With days off or pins these do not reach the problem, which would not check them.
                self.add_error(name, gettext("Use whole numbers of days, from 1 to 28."))
            else:
                setattr(draft.scenario if name in SHARED else draft.rules, name, _stored(name, value))
        if draft.rules.crew_until_h in (0, draft.rules.crew_from_h):  # Midnight, or round the clock.
            is_all_day = draft.rules.crew_until_h == draft.rules.crew_from_h
            draft.rules.crew_from_h, draft.rules.crew_until_h = 0 if is_all_day else draft.rules.crew_from_h, 24


def _stored(name: str, value: Any) -> Any:
    if isinstance(value, time):
        return value.hour + value.minute / 60
    if name in PERCENTS:
        return round(value / 100, 12)
    numbers = value if isinstance(value, list) else [value]
    if name == "cycle_days":
        return [int(days) if days.is_integer() else days for days in numbers]
    if name == "hourly_demand" and value is not None:
        return [round(percent / 100, 12) for percent in numbers]
    return value


def _initial(draft: RotaDraft) -> dict[str, Any]:
    rules = draft.rules
    initial = {name: getattr(draft.scenario, name) for name in SHARED}
    initial |= {name: getattr(rules, name) for name in RotaFields.base_fields}
    initial |= {name: round(100 * initial[name], 10) for name in PERCENTS}
    initial |= {name: time(*divmod(round(60 * initial[name]) % 1440, 60)) for name in ("crew_from_h", "crew_until_h")}
    return initial | {"hourly_demand": rules.hourly_demand and [round(100 * part, 10) for part in rules.hourly_demand]}
