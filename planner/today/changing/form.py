"""What a manager is asked before a change is planned."""

from typing import Any

from django import forms
from django.core.validators import MaxValueValidator, MinValueValidator
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from planner.clock import instant, wall_clock
from planner.fields import NumberField
from planner.publishing.form import PRINTABLE
from planner.today.changing.changes import Wishes, first_possible_h, usual_days
from planner.today.look_ahead import LookAhead
from planner.today.recording.forms import MomentField
from solver.rota.problem import MAX_CYCLE_DAYS

NOTICE_H = 0.25  # To plan it, publish it and tell the crew.


class ChangeForm(forms.Form):
    reason = forms.RegexField(
        PRINTABLE,
        strip=True,
        max_length=200,
        label=_("Reason"),
        help_text=_("For residents, such as “A main has burst”."),
    )
    start = MomentField(_("The change begins"), help_text=_("The crew is called out then, at any hour."))
    days = forms.IntegerField(
        label=_("Days to catch up in"),
        min_value=1,
        max_value=MAX_CYCLE_DAYS,
        help_text=_("The rota resumes at the end of a cycle. More days spread the loss more thinly."),
    )

    def __init__(self, ahead: LookAhead, data: Any) -> None:
        today = ahead.today
        notes = [own.note for own, _times in today.still_broken]
        soonest_h = max(today.start_h, ahead.course.hours_to(today.now) + NOTICE_H)
        start = wall_clock(ahead.course.at(first_possible_h(ahead, soonest_h)))
        super().__init__(
            data, initial={"reason": notes[-1] if notes else "", "start": start, "days": usual_days(ahead)}
        )
        self.ahead = ahead
        if not today.timetable.is_rota:
            del self.fields["days"]
            self.fields["start"].help_text = _("With the first shift from then on.")
        running = [own for own in ahead.work.amendments if own.until_h > today.now_h]
        for index, source in enumerate(today.network.sources):
            known_m3 = running[-1].daily_m3.get(source.name) if running else None
            self.fields[f"yield{index}"] = NumberField(
                gettext("Yield of %(name)s in these days") % {"name": source.name},
                _("m³/day"),
                blank=_("as planned"),
                initial=round(24 * ahead.low_flows[source.name]) if source.name in ahead.low_flows else known_m3,
                validators=[MinValueValidator(0), MaxValueValidator(1e12)],
            )

    def clean_start(self) -> float:
        ahead, today = self.ahead, self.ahead.today
        from_h = first_possible_h(
            ahead, ahead.course.hours_to(instant(self.cleaned_data["start"], ahead.course.time_zone))
        )
        if not today.now_h - NOTICE_H <= from_h < min(ahead.last_h, today.now_h + 72):
            raise forms.ValidationError(gettext("Choose a time in the next three days, while the timetable applies."))
        return from_h

    @property
    def wishes(self) -> Wishes:
        values, sources = self.cleaned_data, self.ahead.today.network.sources
        yields_m3 = {source.name: values[f"yield{index}"] for index, source in enumerate(sources)}
        daily_m3 = {name: volume_m3 for name, volume_m3 in yields_m3.items() if volume_m3 is not None}
        return Wishes(values["start"], values.get("days", 1), daily_m3, values["reason"])
