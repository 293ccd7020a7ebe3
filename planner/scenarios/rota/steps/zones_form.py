"""What an admin says about the zones that were proposed from the pipes."""

from collections import Counter
from typing import Any

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from pydantic import ValidationError

from display.sentences import sentence
from networks.advice import zone_people
from networks.pipes.ids import ids_in
from planner.fields import NumberField
from solver.faults import printable, schema_faults
from solver.hydraulics.files.pipes import Pipes
from solver.messages import say
from solver.schema import NAME_CHARACTERS
from solver.zoning.files import Proposal, Wishes

FIGURES = ("litres_per_person_day", "residents_per_household", "tank_m3_per_household", "fill_hours")


class ZonesForm(forms.Form):
    """`shown` carries the wishes that the page was made from, so that nothing is stored before it is saved."""

    name = forms.RegexField(r"\A[^\x00-\x1f\x7f]*\Z", strip=True, label=_("Name"), max_length=NAME_CHARACTERS)
    litres_per_person_day = NumberField(
        _("Use per person"), _("litres a day"), _("The file's demand divided by this gives the people.")
    )
    residents_per_household = NumberField(_("Residents per household"))
    tank_m3_per_household = NumberField(_("Tank per household"), "m³")
    fill_hours = NumberField(
        _("An empty household tank fills in"), _("hours"), _("At full pressure. It sets what an open zone draws.")
    )
    cuts = forms.CharField(
        label=_("Further cuts"),
        help_text=_("Pipes that have a valve, or will get one. Click them on the map, or type their IDs."),
        required=False,
        widget=forms.Textarea({"rows": 2}),
    )

    def __init__(self, pipes: Pipes, name: str, data: QueryDict | None) -> None:
        super().__init__(data, initial={"name": name} | {key: getattr(Wishes(), key) for key in FIGURES})
        self.pipes, self.typed = pipes, data or QueryDict()
        try:
            self.shown = Wishes.model_validate_json(str(self.typed.get("shown", "{}")))
        except ValidationError:
            self.shown = Wishes()
        self.wishes = self.shown = self.shown.model_copy(update={"zone_word": gettext("Zone")})

    def clean_cuts(self) -> list[str]:
        names = ids_in(self.cleaned_data["cuts"], self.pipes.links)
        if unknown := [printable(name) for name in names if name not in self.pipes.links]:
            raise forms.ValidationError(
                sentence(say("Not in the pipe network, or of another kind: %(names)s.", names=unknown))
            )
        return names

    def clean(self) -> None:
        if self.errors:
            return
        names, merges = dict(self.shown.names), list(self.shown.merges)
        for junction, proposed, name, host in zip(
            *(self.typed.getlist(key) for key in ("zone-junction", "zone-proposed", "zone-name", "zone-host")),
            strict=False,
        ):
            if host and host != junction:
                merges.append((junction, host))
                names = {own: was for own, was in names.items() if was != proposed}
            elif name.strip() != proposed:
                names = {own: was for own, was in names.items() if was != proposed} | (
                    {junction: name.strip()} if name.strip() else {}
                )
        given = {key: self.cleaned_data[key] for key in (*FIGURES, "cuts")} | {"names": names, "merges": merges}
        if twice := [name for name, count in Counter(names.values()).items() if count > 1]:
            self.add_error(
                None, f"{printable(twice[0])}: {sentence(say('Another place has this name. Give each place its own.'))}"
            )
            return
        try:
            self.wishes = Wishes.model_validate(given | {"zone_word": self.shown.zone_word})
        except ValidationError as error:
            for fault in schema_faults(Wishes, given, error):
                self.add_error(str(fault.path[0]) if fault.path[0] in self.fields else None, sentence(fault.remedy))

    @property
    def changes_the_zones(self) -> bool:
        return (self.wishes.cuts, self.wishes.merges) != (self.shown.cuts, self.shown.merges)

    def rows(self, proposal: Proposal) -> list[dict[str, Any]]:
        """After a fault, with what was typed."""
        typed = zip(*(self.typed.getlist(key) for key in ("zone-junction", "zone-name", "zone-host")), strict=False)
        kept = {junction: {"typed": name, "host": host} for junction, name, host in typed} if self.errors else {}
        return [
            zone
            | {
                "facts": (facts := proposal.zones[zone["name"]]),
                "people": zone_people(zone),
                "feeds": [valve for valve in proposal.network["valves"] if valve["to"] == zone["name"]],
                "typed": zone["name"],
            }
            | kept.get(facts.junction, {})
            for zone in proposal.network["zones"]
        ]
