"""From a table with one row for each place and its feed to a network."""

import re
from collections import Counter, defaultdict
from itertools import count
from typing import Any

from display.numerals import readings
from display.plain_text import plain
from networks.importing.notes import Notes
from networks.importing.reading import Reading, Today
from networks.importing.tables.cells import Grid, text_of
from networks.importing.tables.quantities import Share
from networks.importing.tables.records import Record
from networks.importing.tables.sheets import read_records
from networks.importing.tables.subjects import COUNTS, PLACES
from networks.importing.tables.vocabulary import EXAMPLE, NO_VALUE, kind_named
from networks.importing.updating import renamed_places
from networks.importing.zones import zone_figures
from networks.renaming import with_new_names
from networks.values import GROUPS, KEYS, PLACE_GROUPS, VALVE_KEY_BY_COLUMN
from solver.faults import Fault, InputError
from solver.messages import Message, say
from solver.supply.doubts import SHOWN, doubts
from solver.supply.network import Network
from solver.supply.reading import read_network

ONE_SOURCE = "Source"
# Columns that are not values of a place themselves, by the values that they give.
STAND_INS = {
    "from": ("fed_from",),
    "to": ("name",),
    "households": ("connections", "population"),
    "residents_per_household": ("population",),
    "litres_per_person_day": ("zone_demand_m3",),
    "max_dry_hours": ("never_cut",),
}
ZONE_COLUMNS = {*KEYS["zones"], *COUNTS, "zone_demand_m3", "never_cut"}
SHARED_COLUMNS = {*KEYS["sources"], *KEYS["reservoirs"]}


def read_table(grids: dict[str, Grid], notes: Notes, today: Today, source_name: str) -> Reading:
    return _Table(grids, notes, today, source_name).reading()


def _renamed(records: list[Record], today: Today, notes: Notes) -> dict[str, str]:
    rows = [record.values for record in records if record.values.get("name")]
    zones = [
        row
        for row in rows
        if (
            kind_named(row["kind"] or "") == "zones"
            if "kind" in row
            else any(map(row.get, ZONE_COLUMNS - SHARED_COLUMNS))
        )
    ]
    return renamed_places([row["name"] for row in rows], [row["name"] for row in zones], today, notes)


class _Table:
    def __init__(self, grids: dict[str, Grid], notes: Notes, today: Today, source_name: str) -> None:
        self.notes, self.source_name = notes, source_name
        self.mappings, self.records = read_records(grids, PLACES, notes)
        self.renamed = _renamed(self.records, today, notes) if today else {}
        today = with_new_names(today, self.renamed)
        self.valves_today = today.get("valves", [])
        self.keys = {key for mapping in self.mappings for key in mapping.columns}
        self.today = {row["name"]: (group, row) for group in PLACE_GROUPS for row in today.get(group, ())}
        self.network: dict[str, list[dict[str, Any]]] = {group: [] for group in GROUPS}
        self.origins: dict[str, list[Record | None]] = defaultdict(list)
        self.places: dict[str, tuple[str, Record]] = {}  # By name: its group and its first row.
        self.alike: dict[str, list[str]] = defaultdict(list)  # Names by their plain form.
        self.faulty: set[str] = set()  # Places whose row could not be used.
        self.feeders = {plain(record.values.get("fed_from") or "") for record in self.records} - {""}
        self.named = {plain(record.values.get("name") or "") for record in self.records}
        self.open_to_change: dict[str, float | None] = {}

    def reading(self) -> Reading:
        notes = self.notes
        if not self.today and self.keys.isdisjoint(COUNTS):
            self.mappings[-1].filled_in("households")
            notes.raise_questions()
        # A sheet of valves may come before the places that it joins.
        records = sorted(
            self.records, key=lambda record: record.mapping.columns.keys().isdisjoint((*PLACES.summed, "kind"))
        )
        named = [(name, record) for record in records if (name := self._place(record))]
        for name, record in named:
            self._valve(name, record)
        if "fed_from" not in self.keys:
            self._feed_without_a_column()
        elif not self.network["sources"] and not self.faulty:
            self._add_what_is_missing_upstream()
        notes.raise_questions()
        try:
            network = read_network(self.network)
        except InputError as error:
            for fault in error.faults:
                self._trace(fault)
            notes.raise_faults()
            raise
        notes.raise_faults()
        given = {key for key, columns in STAND_INS.items() if not self.keys.isdisjoint(columns)}
        return Reading(
            network,
            notes.warnings,
            keys=frozenset(self.keys | given),
            doubts=self._doubts(network),
            columns=list(notes.columns.values()),
            assumed=notes.assumed | self.open_to_change,
            has_hidden_rows=notes.hidden_rows > 0,
            renamed=self.renamed,
        )

    def _place(self, record: Record) -> str | None:
        """The name of the row's place, which is added if it is new."""
        notes, values = self.notes, record.values
        name = values.get("name")
        if (
            len(values) <= 1
            and plain(name or "") not in self.feeders
            and name not in self.today
            and not {"fed_from", "capacity_m3", *COUNTS} & {*values}
        ):
            titles = {mapping.block.title for mapping in self.mappings}
            if titles.isdisjoint(map(text_of, record.cells.values())):
                notes.warn(say("Row %(row)s holds no figures, and was left out as a note.", row=record.label))
            return None
        if name is None:
            if "name" not in values:
                record.fault("name", say("This is required. Give it a value."))
            return None
        own = {
            key: value for key, value in values.items() if key not in (*VALVE_KEY_BY_COLUMN, "name", "kind", "fed_from")
        }
        # A row with figures of its own repeats a place only under the very same name.
        first = self._known(name) if name in self.places or not own else None
        if first:
            self._check_repeat(record, own, *self.places[first])
            return first
        if (group := self._group(record)) is None:
            self.faulty.add(plain(name))
            return None
        if twins := self.alike[plain(name)]:
            notes.warn(say("“%(first)s” and “%(second)s” were read as two places.", first=twins[0], second=name))
        if EXAMPLE.match(plain(name)):
            notes.warn(
                say(
                    "Row %(row)s is still the template's example. Remove it, or put your own place there.",
                    row=record.label,
                )
            )
        twins.append(name)
        self.places[name] = group, record
        fitting = ZONE_COLUMNS if group == "zones" else {*KEYS[group]}
        if (
            group == "zones"
            and "fed_from" in values
            and "kind" not in values
            and plain(values["fed_from"] or "") not in self.named
        ):
            fitting = {*fitting, "capacity_m3"}  # It is that of its feed, which has no row.
        if strays := [record.heading(key) for key, value in own.items() if key not in fitting and value]:
            notes.warn(
                say(
                    "In row %(row)s, these do not apply to this kind of place and were left out: %(columns)s.",
                    row=record.label,
                    columns=strays,
                )
            )
        self._add(group, self._row(name, group, record), record)
        return name

    def _row(self, name: str, group: str, record: Record) -> dict[str, Any]:
        group_today, today = self.today.get(name, ("", {}))
        today = today if group_today == group else {}
        row = {key: value for key, value in record.values.items() if key in KEYS[group]}
        capacity_m3 = None
        if group == "zones":
            row |= zone_figures(record, today)
            capacity_m3 = (row.get("households") or 0) * (row.get("tank_m3_per_household") or 0)
        elif group == "reservoirs":
            if "capacity_m3" not in record.mapping.columns and "capacity_m3" in today:
                row["capacity_m3"] = today["capacity_m3"]
            capacity_m3 = row.get("capacity_m3")
        for key, value in row.items():
            if isinstance(value, Share):
                row[key] = float(f"{value * (capacity_m3 or 0):.13g}")
        return row

    def _group(self, record: Record) -> str | None:
        values, said = record.values, record.mapping.kind
        if "kind" in values:
            group = kind_named(values["kind"] or "")
            if group is None and values["kind"] is not None:
                record.fault("kind", say("Use source, reservoir or zone."))
            return group
        if values["name"] in self.today:
            return self.today[values["name"]][0]
        # A reservoir's row may give 0 households.
        counts = [values[key] for key in COUNTS if key in values]
        is_counted, is_fed = (
            bool(counts) and (any(counts) or not values.get("capacity_m3")),
            self._feed_text(record) is not None,
        )
        if (said == "reservoirs" and "capacity_m3" in values) or (said == "sources" and not is_counted and not is_fed):
            return said
        if not is_counted and said != "sources":
            self.notes.warn(
                say(
                    "Where no kind is given, a place with households is a zone, one with a capacity a reservoir, and "
                    "any other a source."
                )
            )
        if is_counted or "capacity_m3" in values:
            return "zones" if is_counted else "reservoirs"
        if not is_fed and {*values} <= {*KEYS["sources"], "fed_from", "location"}:
            return "sources"
        record.fault("households", say("Give the households of a zone, or the capacity of a reservoir."))
        return None

    def _check_repeat(self, record: Record, own: dict[str, Any], group: str, first: Record) -> None:
        clashes = [key for key, value in own.items() if value is not None and first.values.get(key) != value]
        if record.values.get("kind") and kind_named(record.values["kind"]) != group:
            clashes = ["kind"]
        if clashes or self._feed_text(record) is None:
            remedy = say(
                "Row %(first)s has this name too. For a second feed, give only the name and the feed; otherwise "
                "rename one.",
                first=first.label,
            )
            record.fault(clashes[0] if clashes else "name", remedy)

    def _feed_text(self, record: Record) -> str | None:
        feed = record.values.get("fed_from") or ""
        return feed if feed in self.places or plain(feed) not in NO_VALUE else None

    def _valve(self, name: str, record: Record) -> None:
        is_source = self.places[name][0] == "sources"
        if (feed := self._feed_text(record)) is not None:
            parts = re.split(r" (?:e|y|and|&|\+) |, ?", feed)
            are_several = not self._known(feed) and all(
                self._known(part) or plain(part) in self.feeders for part in parts
            )
            for part in parts if are_several else [feed]:
                self._add("valves", {"from": self._known(part) or part, "to": name} | _settings(record), record)
        elif "fed_from" in self.keys or is_source:
            remedy = say(
                "This belongs to a valve, but the row has no feed. Move it to the row of the place that is fed."
            )
            for column in ("min_m3h", "loss", "off_hours", *(() if is_source else ("max_m3h",))):
                if record.values.get(column):
                    record.fault(column, remedy)

    def _feed_without_a_column(self) -> None:
        mapping = self.mappings[-1]
        worded = [index for index in mapping.unknown if mapping.block.holds_words(index)]
        names = {plain(record.values.get("name") or "") for record in self.records}
        names_places = any(plain(text_of(cell)) in names for index in worded for cell in mapping.block.column(index))
        if not (self.today or self.network["reservoirs"] or self.network["sources"][1:] or names_places):
            return self._feed_from_one_source()
        choices = mapping.choices(worded) | (
            {"keep": say("Keep the feeds as they are")}
            if self.today
            else {"one-source": say("Feed every place from one source; I can change that afterwards")}
        )
        text = say("No column is known to say what feeds each place. Add one headed “fed_from”, or choose below.")
        match self.notes.ask("fed_from", text, choices):
            case "keep":
                self._keep_feeds()
            case "one-source":
                self._feed_from_one_source()
        return None

    def _keep_feeds(self) -> None:
        """A plain list of zones says nothing about the sources and reservoirs, so they stay too."""
        if not self.network["sources"] and not self.network["reservoirs"]:
            for name, (group, row) in self.today.items():
                if group != "zones" and name not in self.places:
                    self._add(group, {key: row[key] for key in KEYS[group] if row.get(key) is not None}, None)
        names = {row["name"] for group in PLACE_GROUPS for row in self.network[group]}
        ends = [(valve["from"], valve["to"]) for valve in self.valves_today if {valve["from"], valve["to"]} <= names]
        feeds = Counter(name for _feed, name in ends)
        for feed, name in ends:
            record = self.places[name][1] if name in self.places else None
            if record and feeds[name] > 1 and not self.keys.isdisjoint(VALVE_KEY_BY_COLUMN):
                record.fault(None, say("This place has several feeds. Add a column “fed_from” to say which."))
            self._add("valves", {"from": feed, "to": name} | (_settings(record) if record else {}), record)

    def _feed_from_one_source(self) -> None:
        source = self.network["sources"][0]["name"] if self.network["sources"] else self._add_a_source()
        self.notes.warn(
            say("No column says what feeds each place, so all are fed straight from “%(name)s”.", name=source)
        )
        for name, (group, record) in self.places.items():
            if group != "sources":
                self._add("valves", {"from": source, "to": name} | _settings(record), record)

    def _answered_yield_m3(self) -> float | None:
        text = self.notes.answers.get("daily_m3", "")
        if text and not readings(text):
            self.notes.refuse(
                Fault(
                    ("daily_m3",),
                    say("This is not a number. Write the number alone, or leave the cell empty."),
                    text[:40],
                )
            )
        return min(readings(text).values(), default=None)

    def _add_what_is_missing_upstream(self) -> None:
        """For a table with no row for any source."""
        is_a_list = not self.network["reservoirs"]
        feeds: dict[str, str] = {}  # Those that have no row, by their plain form.
        for valve, record in zip(self.network["valves"], self.origins["valves"], strict=True):
            # Beside listed reservoirs, a zone's unknown feed is more likely misspelt than missing.
            may_be_unlisted = is_a_list or self.places[valve["to"]][0] == "reservoirs"
            if may_be_unlisted and record and valve["from"] not in self.places:
                is_new = plain(valve["from"]) not in feeds
                valve["from"] = feeds.setdefault(plain(valve["from"]), valve["from"])
                if is_new and record.values.get("capacity_m3"):  # A zone's row that describes its reservoir too.
                    self._add(
                        "reservoirs", {"name": valve["from"], "capacity_m3": record.values["capacity_m3"]}, record
                    )
        reservoirs = [row["name"] for row in self.network["reservoirs"]]
        if sources := [name for name in feeds.values() if name not in reservoirs]:
            for name in sources:
                self._add("sources", {"name": name}, None)
            self.notes.warn(
                say(
                    "These feeds have no row of their own, so each was added as a source with no limit: %(names)s.",
                    names=sources,
                )
            )
        fed = {valve["to"] for valve in self.network["valves"]}
        if unfed := [name for name in reservoirs if name not in fed]:
            source = self._add_a_source()
            for name in unfed:
                self._add("valves", {"from": source, "to": name}, None)
            self.notes.warn(say("Nothing is said to feed %(names)s, so “%(source)s” does.", names=unfed, source=source))

    def _add_a_source(self) -> str:
        names = (f"{self.source_name} {number}".removesuffix(" 1") for number in count(1))
        name = next(name for name in names if name not in self.places)
        yield_m3 = self.open_to_change["daily_m3"] = self._answered_yield_m3()
        self._add("sources", {"name": name, "daily_m3": yield_m3}, None)
        if yield_m3 is None:
            self.notes.warn(
                say(
                    "The table has no source, so one named “%(name)s” was added, with no limit on its yield.", name=name
                )
            )
        return name

    def _known(self, name: str) -> str | None:
        alike = self.alike.get(plain(name), [])
        return name if name in self.places else alike[0] if len(alike) == 1 else None

    def _add(self, group: str, row: dict[str, Any], record: Record | None) -> None:
        self.network[group].append(row)
        self.origins[group].append(record)

    def _doubts(self, network: Network) -> list[tuple[Message | None, Message]]:
        found: list[tuple[Message | None, Message]] = []
        for doubt in doubts(network)[:SHOWN]:
            group, index, key = doubt.path
            record, where = self.origins[str(group)][int(index)], None
            if record and (column := _column_of(record, str(key))) in record.cells:
                where = say("Row %(row)s, column “%(column)s”", row=record.label, column=record.heading(column))
            found.append((where, doubt.message))
        return found

    def _trace(self, fault: Fault) -> None:
        """Point a fault of the network at the row that it comes from."""
        match fault.path:
            case ("network", str(group), int(index), *rest) if record := self.origins[group][index]:
                column = _column_of(record, str(rest[0])) if rest else None
                # A cell that could not be read leaves its value, or the whole feed, missing.
                was_told = record.values.get(column or "fed_from", 0) is None or (
                    column == "fed_from" and plain(record.values.get("fed_from", "")) in self.faulty
                )
                if not was_told:
                    record.fault(column, fault.remedy)
            case ("network", "sources"):
                self.notes.refuse(Fault((), say("The table has no source. Add a row of the kind “source”.")))
            case ("network", "zones"):
                self.notes.refuse(Fault((), say("The table has no zone. Add a row of the kind “zone”.")))
            case _:
                self.notes.refuse(Fault((), fault.remedy, fault.value, fault.owner))


def _column_of(record: Record, key: str) -> str:
    candidates = (key, *STAND_INS.get(key, ()))
    in_the_table = [column for column in candidates if column in record.mapping.columns]
    return next((column for column in in_the_table if column in record.cells), next(iter(in_the_table), key))


def _settings(record: Record) -> dict[str, Any]:
    return {key: record.values[column] for column, key in VALVE_KEY_BY_COLUMN.items() if column in record.values}
