"""What a manager fills in to publish."""

from typing import Any

from django import forms
from django.core.validators import MaxValueValidator, MinValueValidator
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from networks.models import Network
from planner.fields import NumberField, date_field, time_field
from planner.plans.schedule import Schedule
from planner.publishing import adoption
from planner.publishing.cautions import cautions
from planner.publishing.models import Publication

MAX_DAYS = 370
PRINTABLE = r"\A[^\x00-\x08\x0b\x0c\x0e-\x1f\x7f]*\Z"


class PublishForm(forms.Form):
    start_date = date_field(_("First day"))
    start_time = time_field(_("First shift starts"))
    cycles = forms.IntegerField(
        label=_("Cycles"), min_value=1, initial=1, help_text=_("How many times the plan runs, back to back.")
    )
    reason = forms.RegexField(
        PRINTABLE,
        strip=True,
        label=_("Reason"),
        max_length=200,
        help_text=_("For residents, such as “The dam is low”."),
    )
    note = forms.RegexField(
        PRINTABLE,
        strip=True,
        label=_("Note"),
        max_length=600,
        required=False,
        widget=forms.Textarea({"rows": 3}),
        help_text=_("Tanker arrangements, or anything else that residents should know."),
    )
    pressure_hours = NumberField(
        _("Time for pressure to return"),
        _("hours"),
        _("After a valve opens, at the highest houses."),
        initial=2,
        validators=[MinValueValidator(0), MaxValueValidator(72)],
    )

    def __init__(self, schedule: Schedule, data: Any) -> None:
        super().__init__(data, initial={"start_date": schedule.start.date(), "start_time": schedule.start.time()})
        self.schedule = schedule
        if not schedule.timetable.repeats:
            del self.fields["cycles"]
        if schedule.run.network is None:
            self._ask_for_network()

    def _ask_for_network(self) -> None:
        """Left blank, it is the network with just the plan's places, or else a new one."""
        self._same_town = adoption.same_town(self.schedule)
        self._candidates = {network.pk: network for network in adoption.networks_with_zones_of(self.schedule)}
        others = [(pk, network.name) for pk, network in self._candidates.items() if network != self._same_town]
        self.fields["network_id"] = forms.TypedChoiceField(
            label=_("Network"),
            choices=[("", self._same_town.name if self._same_town else gettext("New network")), *others],
            coerce=int,
            required=False,
            help_text=_("This plan was sent as a file. It replaces the timetable of the network chosen here."),
            error_messages={"invalid_choice": _("Choose a network that has every zone of this plan.")},
        )
        if self._same_town and self.data.get("network_id") == self._same_town.pk:
            self.data = {**self.data, "network_id": ""}

    @property
    def network(self) -> Network | None:
        return self.schedule.run.network or self._candidates.get(self.cleaned_data["network_id"], self._same_town)

    def clean(self) -> None:
        if self.errors:
            return
        if self.cleaned_data.get("cycles", 1) > (most := MAX_DAYS // self.schedule.timetable.days):
            self.add_error("cycles", gettext("Use %(limit)s or less.") % {"limit": most})
        elif self.publication("").ends_at <= timezone.now():
            self.add_error("start_date", gettext("From this start the plan is already over. Choose a later one."))

    def publication(self, author: str) -> Publication:
        return Publication(
            run=self.schedule.run,
            cycle_days=self.schedule.timetable.days,
            time_zone=timezone.get_current_timezone_name(),
            author=author,
            network_id=self.network.pk if self.network else None,
            **{key: value for key, value in self.cleaned_data.items() if key != "network_id"},
        )

    def cautions(self) -> list[str]:
        """For a valid form."""
        return list(cautions(self.schedule, self.publication("")))
