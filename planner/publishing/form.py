"""What a manager fills in to publish."""

from datetime import date, datetime, timedelta
from functools import cached_property
from typing import Any

from django import forms
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from display.dates import date_text
from networks.models import Network
from planner.accounts.forms import time_zone_choices
from planner.accounts.models import Utility
from planner.clock import DAY, midnight, wall_clock
from planner.fields import NumberField, date_field, time_field
from planner.plans.checks import failed_check
from planner.plans.schedule import Schedule
from planner.publishing import adoption, versions
from planner.publishing.cautions import cautions
from planner.publishing.edition import MAX_DAYS, Edition, zone_rows
from planner.publishing.models import Publication
from planner.runs.models import Run
from solver.schema import NAME_CHARACTERS

MAX_HOLIDAYS = 20
NOTICE = timedelta(days=3)  # For a proposed start.
PRINTABLE = r"\A[^\x00-\x08\x0b\x0c\x0e-\x1f\x7f\ud800-\udfff]*\Z"
NEW_ZONE = "new"
STORED = ("start_date", "start_time", "cycles", "last_date", "town", "reason", "note", "pressure_hours")


class _SeveralDates(forms.SelectMultiple):
    """A box for each date, and a few spare ones."""

    template_name = "django/forms/widgets/multiwidget.html"

    def get_context(self, name: str, value: Any, attrs: dict[str, Any] | None) -> dict[str, Any]:
        box, attributes = forms.DateInput({"type": "date", "aria-label": gettext("Holiday")}), attrs or {}
        dates = [*map(str, filter(None, value or ())), "", "", ""]
        boxes = [
            box.get_context(name, day, attributes | ({"id": f"{name}-{index}"} if index else {}))["widget"]
            for index, day in enumerate(dates)
        ]
        return {"widget": {"subwidgets": boxes}}


class _HolidaysField(forms.Field):
    widget = _SeveralDates

    def to_python(self, value: Any) -> list[date]:
        dates = sorted({date_field("").clean(text) for text in value or () if text})
        if len(dates) > MAX_HOLIDAYS:
            raise forms.ValidationError(gettext("Give at most %(limit)s holidays.") % {"limit": MAX_HOLIDAYS})
        return dates


def _text_field(label: Any, most: int, help_text: Any, **options: Any) -> forms.RegexField:
    return forms.RegexField(PRINTABLE, strip=True, label=label, max_length=most, help_text=help_text, **options)


class PublishForm(forms.Form):
    start_date = date_field(_("First day"))
    start_time = time_field(_("First shift starts"))
    cycles = forms.IntegerField(
        label=_("Cycles"), min_value=1, initial=1, help_text=_("How many times the plan runs, back to back.")
    )
    last_date = date_field(_("Last day"), required=False, help_text=_("Leave it blank for “until further notice”."))
    time_zone = forms.ChoiceField(
        label=_("Time zone"),
        choices=time_zone_choices,
        required=False,
        help_text=_("Check it before the first publication: residents' calendars depend on it."),
    )
    holidays = _HolidaysField(
        label=_("Holidays with no cuts"),
        required=False,
        help_text=_("Every zone has water all day. You are told if the reservoirs cannot bear it."),
    )
    town = _text_field(_("Town"), NAME_CHARACTERS, _("As residents know it. It heads the poster."), required=False)
    reason = _text_field(_("Reason"), 200, _("For residents, such as “The dam is low”."))
    note = _text_field(
        _("Note"),
        600,
        _("Tanker arrangements, or anything else that residents should know."),
        required=False,
        widget=forms.Textarea({"rows": 3}),
    )
    pressure_hours = NumberField(
        _("Time for pressure to return"),
        _("hours"),
        _("After a valve opens, at the highest houses."),
        initial=2,
        validators=[MinValueValidator(0), MaxValueValidator(72)],
    )

    def __init__(self, schedule: Schedule, data: Any) -> None:
        super().__init__(data, initial=proposed(schedule))
        # Only here, where the manager sees it first: a program's request never tells residents a network's name.
        if (town := schedule.run.network) and town.name not in (gettext("My town"), gettext("New network")):
            self.initial.setdefault("town", town.name)
        self.schedule, timetable = schedule, schedule.timetable
        if timetable.is_rota:
            self.fields["start_time"].label = _("The crew starts at")
            self.fields["cycles"].required, self.fields["cycles"].initial = False, None
        else:
            del self.fields["last_date"]
        if not timetable.repeats:
            del self.fields["cycles"]
        if Publication.objects.exists():
            del self.fields["time_zone"]
        self.match: adoption.Match | None = None
        self.renamings: dict[str, str] = {}  # The zone that each question is about, by its field.
        if schedule.run.network is None:
            self._ask_for_network()

    def _ask_for_network(self) -> None:
        """Left blank, it is the network of the same town, or else a new one."""
        found = {str(match.network.pk): match for match in adoption.matches(self.schedule)}
        usual = next((match for match in found.values() if match.is_same_town), None)
        others = [(key, match.network.name) for key, match in found.items() if match is not usual]
        self.fields["network_id"] = forms.ChoiceField(
            label=_("Network"),
            choices=[("", usual.network.name if usual else gettext("New network")), *others],
            required=False,
            help_text=_("This plan was sent as a file. It replaces the timetable of the network chosen here."),
            error_messages={"invalid_choice": _("Choose a network that has zones of this plan.")},
        )
        self.match = found.get(str(self.data.get("network_id")), usual)
        if self.match is usual and usual and self.data.get("network_id") == usual.network.pk:
            self.data = {**self.data, "network_id": ""}
        for name, candidates in (self.match.doubts if self.match else {}).items():
            assert self.match is not None
            self.renamings[key := f"was_{self.match.zone_names.index(name)}"] = name
            offered = self.match.gone if len(self.match.gone) <= 100 else candidates
            self.fields[key] = forms.ChoiceField(
                label=gettext("Was “%(name)s” published under another name?") % {"name": name},
                choices=[
                    ("", ""),
                    *((str(self.match.gone[old]), old) for old in dict.fromkeys([*candidates, *offered])),
                    (NEW_ZONE, gettext("No, it is a new zone")),
                ],
                help_text=_("If so, its residents keep their page and calendar."),
            )

    @property
    def renaming_fields(self) -> list[forms.BoundField]:
        return [self[key] for key in self.renamings]

    @property
    def network(self) -> Network | None:
        return self.match.network if self.match else self.schedule.run.network

    @property
    def place_ids(self) -> dict[str, int]:
        if self.match is None:
            return self.schedule.run.origin.get("places", {})
        answers = {name: self.cleaned_data[key] for key, name in self.renamings.items()}
        return self.match.ids | {name: int(pk) for name, pk in answers.items() if pk != NEW_ZONE}

    def clean(self) -> None:
        if self.errors:
            return None
        values, claimed = self.cleaned_data, set[str]()
        for key in self.renamings:
            if values[key] in claimed - {NEW_ZONE}:
                return self.add_error(key, gettext("Only one zone can take over that name's page."))
            claimed.add(values[key])
        first, last = values["start_date"], values.get("last_date")
        if (values.get("cycles") or 1) > (most := MAX_DAYS // self.schedule.timetable.days):
            return self.add_error("cycles", gettext("Use %(limit)s or less.") % {"limit": most})
        if last and values.get("cycles"):
            return self.add_error("cycles", gettext("Give the number of cycles or the last day, not both."))
        beyond = first + (MAX_DAYS - 1) * DAY
        if last and not first <= last <= beyond:
            text = gettext("Choose a day from %(first)s to %(last)s, or leave it blank.")
            return self.add_error("last_date", text % {"first": _text(first), "last": _text(beyond)})
        publication = self.publication("")
        if publication.ends_at <= timezone.now():
            return self.add_error(
                "start_date", gettext("From this start the plan is already over. Choose a later one.")
            )
        limit = min(wall_clock(publication.ends_at), midnight(first) + MAX_DAYS * DAY)
        for day in values["holidays"]:
            if day < first or midnight(day) >= limit:
                text = gettext("%(day)s is outside the timetable, or over a year into it. Change or remove it.")
                self.add_error("holidays", text % {"day": _text(day)})
        return None

    def publication(self, author: str) -> Publication:
        values, timetable = self.cleaned_data, self.schedule.timetable
        return Publication(
            run=self.schedule.run,
            cycle_days=timetable.days,
            is_rota=timetable.is_rota,
            is_open_ended=timetable.is_rota and not (values["last_date"] or values["cycles"]),
            holidays=[day.isoformat() for day in values.get("holidays", ())],
            time_zone=values.get("time_zone") or timezone.get_current_timezone_name(),
            author=author,
            network_id=self.network.pk if self.network else None,
            **{key: values[key] for key in STORED if values.get(key) is not None},
        )

    @cached_property
    def cautions(self) -> list[str]:
        """For a valid form."""
        draft = Edition.draft(self.schedule, self.publication(""), self.place_ids)
        failure = (
            [gettext("The pipe check failed. %(outcome)s") % {"outcome": self.failed_check.outcome}]
            if self.failed_check
            else []
        )
        return list(dict.fromkeys([*failure, *cautions(self.schedule, draft)]))

    @cached_property
    def failed_check(self) -> Run | None:
        return failed_check(self.schedule)

    @transaction.atomic
    def publish(self, author: str) -> Publication:
        publication, run = self.publication(author), self.schedule.run
        if run.network_id is None:
            adoption.adopt(self.schedule, self.network, self.place_ids)
        publication.network_id = run.network_id or 0
        if self.cleaned_data.get("time_zone"):
            utility = Utility.current()
            utility.time_zone = publication.time_zone
            utility.save()
        return versions.save_version(publication, zone_rows(self.schedule, publication, run.origin["places"]))


def _text(day: date) -> str:
    return date_text(midnight(day))


def proposed(schedule: Schedule) -> dict[str, Any]:
    """The form's first values. What was last told to this town carries over, and for the same plan all of it."""
    run, timetable, start, today = schedule.run, schedule.timetable, schedule.start, timezone.localdate()
    live = [term.publication for term in versions.network_terms(run.network_id) if term.is_current_or_coming]
    values: dict[str, Any] = {"time_zone": timezone.get_current_timezone_name()}
    if last := Publication.objects.filter(network_id=run.network_id or 0).last():
        values |= {"town": last.town, "reason": last.reason, "pressure_hours": last.pressure_hours}
    if run.origin.get("reason"):  # It was planned as a change.
        values["reason"] = run.origin["reason"]
    same = live[-1] if live and (live[-1].run_id, live[-1].cycle_days) == (run.pk, timetable.days) else None
    if same and (not timetable.is_rota or same.start_date > today):
        start = same.start
    elif timetable.is_rota:
        stated = date.fromisoformat(run.origin["start"]) if "start" in run.origin else date.min
        day = stated if stated > today and not same else today + NOTICE
        if live and live[-1].cycle_days == timetable.days and timetable.days % 7:
            day += (live[-1].hour_zero.date() - day).days % timetable.days * DAY  # Each zone keeps its days.
        start = timetable.crew.nearest(midnight(day), 1)
    if same:
        values["note"] = same.note
        if not timetable.is_rota:
            values["cycles"] = same.cycles
        elif not same.is_open_ended:
            values["last_date"] = Edition.of(same).last_date
    end = start + timetable.days * values.get("cycles", 1) * DAY
    holidays = sorted({day for publication in live[-1:] for day in publication.holiday_dates})
    values["holidays"] = [day for day in holidays if start.date() <= day and (timetable.is_rota or midnight(day) < end)]
    return values | {"start_date": start.date(), "start_time": start.time()}


def draft_of(schedule: Schedule) -> Edition:
    """The plan as it would be published from its own start."""
    timetable, start = schedule.timetable, schedule.start
    if timetable.is_rota:
        values = proposed(schedule)
        start = datetime.combine(values["start_date"], values["start_time"])
    publication = Publication(
        run=schedule.run,
        start_date=start.date(),
        start_time=start.time(),
        time_zone=schedule.time_zone,
        cycle_days=timetable.days,
        is_rota=timetable.is_rota,
        is_open_ended=timetable.is_rota,
        pressure_hours=0,
    )
    return Edition.draft(schedule, publication, schedule.run.origin.get("places", {}))
