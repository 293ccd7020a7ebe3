"""The second step: where the water comes from, where it is stored, and who feeds whom."""

from copy import deepcopy
from typing import Any

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext as _

from display.plain_text import plain
from display.sentences import fault_text
from networks import values
from networks.importing.tables.units import FACTORS, unit_text
from networks.layout import completed, without_ids
from networks.values import Layout, Row
from planner.fields import NumberField
from solver.faults import InputError
from solver.schema import NAME_CHARACTERS
from solver.supply.reading import read_network

YIELD_UNITS = ("m3 day", "l s", "m3 h", "l day", "ml day", "gal min")
RATE_UNITS = ("m3 h", "l s", "gal min")
SPARE_SOURCES, SPARE_RESERVOIRS = 2, 4


class WaterForm(forms.Form):
    """Rows keep their place in the network by position. `layout` has the result, once the form is valid."""

    def __init__(self, stored: Layout, data: QueryDict | None = None) -> None:
        super().__init__(data)
        self._stored, self.layout = stored, deepcopy(stored)
        feeds = {valve["to"]: valve["from"] for valve in reversed(stored["valves"])}
        # What is fed by the only supplier is left blank, so that it follows a reservoir that is added.
        if len(stored["sources"]) == 1 and not stored["reservoirs"]:
            feeds = {name: feed for name, feed in feeds.items() if feed != stored["sources"][0]["name"]}
        self.fields["has_storage"] = forms.ChoiceField(
            label=_("Is there a reservoir at the plant or the source?"),
            choices=[("yes", _("Yes")), ("no", _("No"))],
            widget=forms.RadioSelect,
            initial="yes" if stored["reservoirs"] else None,
            error_messages={"required": _("Choose yes or no.")},
        )
        self._sources = [*stored["sources"], *[{}] * SPARE_SOURCES]
        self._reservoirs = [*stored["reservoirs"], *[{}] * SPARE_RESERVOIRS]
        for index, row in enumerate(self._sources):
            self._add_source(index, row)
        for index, row in enumerate(self._reservoirs):
            self._add_name(f"reservoir-{index}", row.get("name", "" if index else _("Main reservoir")))
            self.fields[f"reservoir-{index}-capacity"] = NumberField(
                _("Capacity"), "m³", initial=row.get("capacity_m3"), required=False
            )
            self._add_feed(f"reservoir-{index}", _("Fed from"), feeds.get(row.get("name"), ""))
        for index, row in enumerate(stored["zones"]):
            self._add_feed(f"zone-{index}", row["name"], feeds.get(row["name"], ""))

    def _add_name(self, prefix: str, name: str) -> None:
        widget = forms.TextInput({"data-supplier": ""})
        self.fields[f"{prefix}-name"] = forms.CharField(
            label=_("Name"), initial=name, max_length=NAME_CHARACTERS, required=False, widget=widget
        )

    def _add_feed(self, prefix: str, title: str, feed: str) -> None:
        widget = forms.TextInput({"list": "suppliers", "placeholder": _("the main supply")})
        self.fields[f"{prefix}-feed"] = forms.CharField(label=title, initial=feed, required=False, widget=widget)

    def _add_source(self, index: int, row: Row) -> None:
        prefix = f"source-{index}"
        self._add_name(prefix, row.get("name", ""))
        for key, title, units, value in (
            ("yield", _("It gives now"), YIELD_UNITS, row.get("daily_m3")),
            ("peak", _("Most in some hours"), RATE_UNITS, row.get("max_m3h")),
        ):
            self.fields[f"{prefix}-{key}"] = NumberField(
                title, initial=value, required=False, blank=_("the same") if key == "peak" else ""
            )
            choices = [(unit, unit_text(unit).replace("/d", f"/{_('day')}")) for unit in units]
            widget = forms.Select({"aria-label": _("Unit of %(column)s") % {"column": title}})
            self.fields[f"{prefix}-{key}_unit"] = forms.ChoiceField(choices=choices, required=False, widget=widget)

    def rows(self, kind: str, count: int, keys: tuple[str, ...]) -> list[dict[str, Any]]:
        return [{key: self[f"{kind}-{index}-{key}"] for key in keys} for index in range(count)]

    @property
    def sources(self) -> list[dict[str, Any]]:
        return self.rows("source", len(self._sources), ("name", "yield", "yield_unit", "peak", "peak_unit"))

    @property
    def reservoirs(self) -> list[dict[str, Any]]:
        return self.rows("reservoir", len(self._reservoirs), ("name", "capacity", "feed"))

    @property
    def zones(self) -> list[dict[str, Any]]:
        return self.rows("zone", len(self._stored["zones"]), ("feed",))

    @property
    def has_several(self) -> bool:
        """Sources or reservoirs, so that the folded rows are in use."""
        return any(row["name"].value() for row in self.sources[1:] + self.reservoirs[1:])

    def clean(self) -> None:
        if self.errors:
            return
        sources, reservoirs = self._read_sources(), self._read_reservoirs()
        if self.errors:
            return
        self.layout["sources"], self.layout["reservoirs"] = list(sources.values()), list(reservoirs.values())
        kept = {
            row["id"]: row["name"]
            for row in (*sources.values(), *reservoirs.values(), *self.layout["zones"])
            if "id" in row
        }
        renamed = {row["name"]: kept.get(row["id"]) for group in values.PLACE_GROUPS for row in self._stored[group]}
        valves = [valve | {end: renamed[valve[end]] for end in values.ENDS} for valve in self._stored["valves"]]
        self.layout["valves"] = [valve for valve in valves if valve["to"]]
        first_source = self.layout["sources"][0]["name"]
        main = reservoirs[0]["name"] if 0 in reservoirs else first_source
        for index, row in reservoirs.items():
            self._feed(f"reservoir-{index}-feed", row["name"], main if index else first_source, renamed)
        for index, row in enumerate(self.layout["zones"]):
            self._feed(f"zone-{index}-feed", row["name"], main, renamed)
        fed = {valve["from"] for valve in self.layout["valves"]}
        for row in self.layout["sources"]:  # A further source joins the main reservoir, unless it feeds something else.
            if row["name"] not in fed and 0 in reservoirs:
                self.layout["valves"].append({"from": row["name"], "to": main})
            elif row["name"] not in fed:
                self.add_error(
                    None,
                    _("%(name)s feeds nothing. Name it as the feed of a zone or reservoir.") % {"name": row["name"]},
                )
        self.layout["valves"] = [valve for valve in self.layout["valves"] if valve["from"]]
        self.layout = completed(self.layout)
        try:
            read_network(without_ids(self.layout))
        except InputError as error:
            for fault in () if self.errors else error.faults[:10]:
                self.add_error(
                    None,
                    f"{fault.owner}: {fault_text(fault).rpartition(': ')[2]}" if fault.owner else fault_text(fault),
                )

    def _amount(self, name: str, own_unit: str) -> float | None:
        factors, amount = FACTORS[own_unit], self.cleaned_data[name]
        if amount is not None and amount <= 0:
            self.add_error(name, _("Use a number above 0."))
        return (
            None
            if amount is None
            else float(f"{amount * factors[self.cleaned_data[f'{name}_unit'] or next(iter(factors))]:.12g}")
        )

    def _read_sources(self) -> dict[int, Row]:
        sources = {}
        for index, row in enumerate(self._sources):
            name, daily_m3 = (
                self.cleaned_data[f"source-{index}-name"],
                self._amount(f"source-{index}-yield", values.M3_A_DAY),
            )
            max_m3h = self._amount(f"source-{index}-peak", values.M3H)
            if not name and daily_m3 is None and index:
                continue
            if not name or daily_m3 is None:
                self.add_error(f"source-{index}-{'yield' if name else 'name'}", _("This is required. Give it a value."))
            sources[index] = row | {"name": name, "daily_m3": daily_m3, "max_m3h": max_m3h}
        return sources

    def _read_reservoirs(self) -> dict[int, Row]:
        reservoirs = {}
        for index, row in enumerate(self._reservoirs):
            name, capacity_m3 = (self.cleaned_data[f"reservoir-{index}-{key}"] for key in ("name", "capacity"))
            is_wanted = (name or capacity_m3 is not None) if index else self.cleaned_data["has_storage"] == "yes"
            if not is_wanted:
                continue
            if not name or capacity_m3 is None:
                self.add_error(
                    f"reservoir-{index}-{'capacity' if name else 'name'}", _("This is required. Give it a value.")
                )
            reservoirs[index] = row | {"name": name, "capacity_m3": capacity_m3}
        return reservoirs

    def _feed(self, field: str, name: str, usual: str, renamed: dict[str, str | None]) -> None:
        """Set a place's first feed. Any further ones stay as they are."""
        typed = self.cleaned_data[field]
        names = {plain(old): new or usual for old, new in renamed.items()}
        names |= {plain(row["name"]): row["name"] for group in values.PLACE_GROUPS for row in self.layout[group]}
        if typed and plain(typed) not in names:
            return self.add_error(field, _("No place has this name. Correct it, or add the place."))
        feed = names[plain(typed)] if typed else usual
        first = next((valve for valve in self.layout["valves"] if valve["to"] == name), None)
        if first is None:
            self.layout["valves"].append({"from": feed, "to": name})
        else:
            first["from"] = feed
        return None
