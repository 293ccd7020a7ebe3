"""The forms in which operators record."""

from datetime import datetime
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from display.sentences import Text
from planner.clock import DAY, instant, wall_clock
from planner.fields import NumberField
from planner.publishing.form import PRINTABLE
from planner.today.in_force import InForce
from planner.today.models import Breakage, Reading
from planner.today.recording.reading_log import LEVEL_UNITS, checked_time, read_log, reading_of, units_of

LONGEST_REPAIR = 21 * DAY


class MomentField(forms.DateTimeField):
    """On the town's wall clock, with no offset."""

    def __init__(self, label: Text, **options: Any) -> None:
        super().__init__(
            label=label, widget=forms.DateTimeInput({"type": "datetime-local"}, "%Y-%m-%dT%H:%M"), **options
        )

    def to_python(self, value: Any) -> datetime | None:
        try:
            moment = datetime.fromisoformat(value) if value else None
        except ValueError:
            moment = datetime.min
        if moment and not 2000 <= moment.year < 2199:
            raise forms.ValidationError(self.error_messages["invalid"])
        return moment and moment.replace(tzinfo=None, second=0, microsecond=0)


class LevelsForm(forms.Form):
    """A value for any of the places. Each keeps the unit in which it was last read."""

    prefix = "read"

    def __init__(self, today: InForce, data: Any, has_sources: bool = True) -> None:
        super().__init__(data)
        self.today, self.readings = today, list[Reading]()
        self.places = [place.name for place in (*today.network.reservoirs, *today.network.sources * has_sources)]
        for index, name in enumerate(self.places):
            self.fields[f"value{index}"] = NumberField(name, required=False)
            self.fields[f"unit{index}"] = forms.ChoiceField(
                choices=[(unit.value, unit.label) for unit in units_of(today, name)],
                initial=next((own.unit for own in today.readings[name][-1:]), None),
                required=False,
                widget=forms.Select({"aria-label": gettext("Unit for %(name)s") % {"name": name}}),
            )

    @property
    def rows(self) -> list[tuple[forms.BoundField, forms.BoundField]]:
        return [(self[f"value{index}"], self[f"unit{index}"]) for index in range(len(self.places))]

    def moment(self) -> datetime | None:
        return self.today.now

    def clean(self) -> None:
        at, values = self.moment() or self.today.now, self.cleaned_data
        for index, name in enumerate(self.places):
            if (typed := values.get(f"value{index}")) is not None:
                try:
                    unit = values.get(f"unit{index}") or units_of(self.today, name)[0]
                    self.readings.append(reading_of(self.today, name, typed, unit, at))
                except ValueError as error:
                    self.add_error(f"value{index}", str(error))


class ReadingsForm(LevelsForm):
    at = MomentField(_("Read at"), required=False, help_text=_("Leave it blank for now."))

    def clean_at(self) -> datetime | None:
        try:
            return self.cleaned_data["at"] and checked_time(self.today, self.cleaned_data["at"])
        except ValueError as error:
            raise forms.ValidationError(str(error)) from None

    def moment(self) -> datetime | None:
        return self.cleaned_data.get("at")

    def clean(self) -> None:
        super().clean()
        if not self.readings and not self.errors:
            raise forms.ValidationError(gettext("Type at least one reading."))


class LogForm(forms.Form):
    log = forms.CharField(
        label=_("Log"),
        widget=forms.Textarea({"rows": 6}),
        help_text=_(
            "Copy it from a spreadsheet. A line has a time, a place and a value, such as “31/12/2026 07:30; Main tank; "
            "45%”. Or the first line names the places, one to a column."
        ),
    )
    unit = forms.ChoiceField(
        label=_("Levels with no unit are in"), choices=[(unit.value, unit.label) for unit in LEVEL_UNITS]
    )

    def __init__(self, today: InForce, data: Any) -> None:
        super().__init__(data)
        self.today, self.readings = today, list[Reading]()

    def clean(self) -> None:
        if not self.errors:
            try:
                self.readings = read_log(self.today, self.cleaned_data["log"], self.cleaned_data["unit"])
            except forms.ValidationError as error:
                self.add_error("log", error)


class BreakageForm(forms.Form):
    valve = forms.TypedChoiceField(label=_("The pipe, valve or pump that passes no water"), coerce=int)
    at = MomentField(_("Since"))
    until = MomentField(_("Expected to be mended by"), help_text=_("A guess will do. You can change it later."))
    note = forms.RegexField(PRINTABLE, strip=True, label=_("What happened"), max_length=200, required=False)

    def __init__(self, today: InForce, data: Any, earlier: Breakage | None = None) -> None:
        super().__init__(data, initial={"at": wall_clock(today.now)})
        self.today, valves = today, today.network.valves
        labels = [
            f"{valve.label} ({site.tag})" if site.tag else valve.label
            for valve, site in zip(valves, today.work.sites, strict=True)
        ]
        self.fields["valve"].choices = [("", ""), *enumerate(labels)]  # type: ignore[attr-defined]
        for index, own in today.breakages:
            if own == earlier:
                times = {key: wall_clock(today.local(getattr(own, key))) for key in ("at", "until")}
                self.initial = {"valve": index, "note": own.note, **times}

    def clean(self) -> None:
        at, until = self.cleaned_data.get("at"), self.cleaned_data.get("until")
        if at and until and not at < until <= at + LONGEST_REPAIR:
            text = gettext("Give a time after it broke, and within %(days)s days. For longer, plan a new timetable.")
            self.add_error("until", text % {"days": LONGEST_REPAIR.days})

    @property
    def values(self) -> dict[str, Any]:
        """For a `Breakage`."""
        valve, time_zone = self.today.network.valves[self.cleaned_data["valve"]], self.today.course.time_zone
        times = {key: instant(self.cleaned_data[key], time_zone) for key in ("at", "until")}
        return {"upstream": valve.upstream, "downstream": valve.downstream, "note": self.cleaned_data["note"], **times}
