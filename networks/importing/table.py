"""From a table with one row for each place and its feed to a network."""

from collections import Counter, defaultdict
from typing import Any

from display.plain_text import plain
from networks.importing.reading import Answers, Reading, Today
from networks.importing.sheet import Record, Sheet, chosen_sheet
from networks.importing.subjects import PLACES
from networks.importing.vocabulary import KINDS, NO_VALUE, stems
from networks.importing.workbook import Rows
from networks.values import GROUPS, KEYS, PLACE_GROUPS, VALVE_KEY_BY_COLUMN
from solver.faults import Fault, InputError
from solver.messages import say
from solver.rationing.reading import read_network

COLUMN_OF = {"from": "fed_from", "to": "name"}
ONE_SOURCE = "Source"


def read_sheets(sheets: dict[str, Rows], answers: Answers, today: Today) -> Reading:
    return _Table(chosen_sheet(sheets, answers, PLACES), today).reading()


class _Table:
    def __init__(self, sheet: Sheet, today: Today) -> None:
        self.sheet, self.valves_today = sheet, today.get("valves", [])
        self.today = {row["name"]: (group, row) for group in PLACE_GROUPS for row in today.get(group, ())}
        self.network: dict[str, list[dict[str, Any]]] = {group: [] for group in GROUPS}
        self.origins: dict[str, list[Record | None]] = defaultdict(list)
        self.places: dict[str, tuple[str, Record]] = {}  # By name: its group and its first row.
        self.alike: dict[str, list[str]] = defaultdict(list)  # Names by their plain form.
        self.faulty: set[str] = set()  # Places whose row could not be used.

    def reading(self) -> Reading:
        sheet = self.sheet
        feeders = {plain(record.values["fed_from"]) for record in sheet.records if "fed_from" in record.values}
        named = [(name, record) for record in sheet.records if (name := self._place(record, feeders))]
        for name, record in named:
            self._valve(name, record)
        if "fed_from" not in sheet.columns:
            self._feed_without_a_column()
        if self.today:
            unknown = {key for zone in self.network["zones"] for key in PLACES.missing if key not in zone}
            sheet.questions = [q for q in sheet.questions if q.key not in PLACES.missing or q.key in unknown]
        sheet.settle()
        try:
            network = read_network(self.network)
        except InputError as error:
            for fault in error.faults:
                self._trace(fault)
        if sheet.faults:
            raise InputError(sorted(sheet.faults, key=lambda fault: fault.where.values["row"] if fault.where else 0))
        return Reading(network, sheet.warnings, keys=frozenset(sheet.columns))

    def _place(self, record: Record, feeders: set[str]) -> str | None:
        """The name of the row's place, which is added if it is new."""
        sheet, values = self.sheet, record.values
        name = values.get("name")
        if (
            len(values) <= 1
            and plain(name or "") not in feeders
            and name not in self.today
            and not {"fed_from", "households", "capacity_m3"} & {*values}
        ):
            sheet.warnings.append(say("Row %(row)s holds no figures, and was left out as a note.", row=record.row))
            return None
        if name is None:
            sheet.fault(record, "name", say("This is required. Give it a value."))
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
            sheet.warnings.append(
                say("“%(first)s” and “%(second)s” were read as two places.", first=twins[0], second=name)
            )
        twins.append(name)
        self.places[name] = group, record
        if strays := [sheet.headings[key].text for key, value in own.items() if key not in KEYS[group] and value]:
            sheet.warnings.append(
                say(
                    "In row %(row)s, these do not apply to this kind of place and were left out: %(columns)s.",
                    row=record.row,
                    columns=strays,
                )
            )
        row = {key: value for key, value in values.items() if key in KEYS[group]}
        self._add(group, self._without_a_column(name, group) | row, record)
        return name

    def _without_a_column(self, name: str, group: str) -> dict[str, Any]:
        """Required values: what the place has today, or else the one number given for all."""
        group_today, row = self.today.get(name, ("", {}))
        lacking = [key for key in (*PLACES.missing, "capacity_m3") if key not in self.sheet.columns]
        kept = {key: row[key] for key in lacking if group_today == group and row.get(key) is not None}
        return (self.sheet.for_all if group == "zones" else {}) | kept

    def _group(self, record: Record) -> str | None:
        values = record.values
        if "kind" in values:
            if (group := KINDS.get(stems(values["kind"]))) is None:
                self.sheet.fault(record, "kind", say("Use source, reservoir or zone."))
            return group
        if values["name"] in self.today:
            return self.today[values["name"]][0]
        note = say(
            "Where no kind is given, a place with households is a zone, one with a capacity a reservoir, and any "
            "other a source."
        )
        if note not in self.sheet.warnings:
            self.sheet.warnings.append(note)
        if "households" in values or "capacity_m3" in values:
            return "zones" if "households" in values else "reservoirs"
        if self._feed_text(record) is None and {*values} <= {*KEYS["sources"], "fed_from"}:
            return "sources"
        self.sheet.fault(record, "households", say("Give the households of a zone, or the capacity of a reservoir."))
        return None

    def _check_repeat(self, record: Record, own: dict[str, Any], group: str, first: Record) -> None:
        clashes = [key for key, value in own.items() if value is not None and first.values.get(key) != value]
        if "kind" in record.values and KINDS.get(stems(record.values["kind"])) != group:
            clashes = ["kind"]
        if clashes or self._feed_text(record) is None:
            remedy = say(
                "Row %(first)s has this name too. For a second feed, give only the name and the feed; otherwise "
                "rename one.",
                first=first.row,
            )
            self.sheet.fault(record, clashes[0] if clashes else "name", remedy)

    def _feed_text(self, record: Record) -> str | None:
        feed = record.values.get("fed_from", "")
        return feed if feed in self.places or plain(feed) not in NO_VALUE else None

    def _valve(self, name: str, record: Record) -> None:
        if (feed := self._feed_text(record)) is not None:
            self._add("valves", {"from": self._known(feed) or feed, "to": name} | _settings(record), record)
        elif "fed_from" in self.sheet.columns or self.places[name][0] == "sources":
            for column in [column for column in ("min_m3h", "max_m3h", "loss") if record.values.get(column)]:
                self.sheet.fault(
                    record,
                    column,
                    say(
                        "This belongs to a valve, but the row has no feed. Move it to the row of the place that is fed."
                    ),
                )

    def _feed_without_a_column(self) -> None:
        choices = self.sheet.feed_choices | (
            {"keep": say("Keep the feeds as they are")}
            if self.today
            else {"one-source": say("Feed every place from one source; I can change that afterwards")}
        )
        text = say("No column is known to say what feeds each place. Add one headed “fed_from”, or choose below.")
        match self.sheet.ask("fed_from", text, choices):
            case "keep":
                self._keep_feeds()
            case "one-source":
                self._feed_from_one_source()

    def _keep_feeds(self) -> None:
        ends = [(v["from"], v["to"]) for v in self.valves_today if v["from"] in self.places and v["to"] in self.places]
        feeds = Counter(name for _feed, name in ends)
        for feed, name in ends:
            record = self.places[name][1]
            if feeds[name] > 1 and set(VALVE_KEY_BY_COLUMN) & set(self.sheet.columns):
                self.sheet.fault(
                    record, None, say("This place has several feeds. Add a column “fed_from” to say which.")
                )
            self._add("valves", {"from": feed, "to": name} | _settings(record), record)

    def _feed_from_one_source(self) -> None:
        if not self.network["sources"]:
            self._add("sources", {"name": ONE_SOURCE}, None)
        source = self.network["sources"][0]["name"]
        self.sheet.warnings.append(say("Every place is fed straight from %(name)s, as you answered.", name=source))
        for name, (group, record) in self.places.items():
            if group != "sources":
                self._add("valves", {"from": source, "to": name} | _settings(record), record)

    def _known(self, name: str) -> str | None:
        alike = self.alike.get(plain(name), [])
        return name if name in self.places else alike[0] if len(alike) == 1 else None

    def _add(self, group: str, row: dict[str, Any], record: Record | None) -> None:
        self.network[group].append(row)
        self.origins[group].append(record)

    def _trace(self, fault: Fault) -> None:
        """Point a fault of the network at the row that it comes from."""
        match fault.path:
            case ("network", str(group), int(index), *rest) if record := self.origins[group][index]:
                key = str(rest[0]) if rest else None
                column = COLUMN_OF.get(key or "", key)
                was_told = record.values.get(column or "", 0) is None or (
                    key == "from" and plain(record.values.get("fed_from", "")) in self.faulty
                )
                if not was_told:
                    self.sheet.fault(record, column, fault.remedy)
            case ("network", "sources"):
                self.sheet.faults.append(Fault((), say("The table has no source. Add a row of the kind “source”.")))
            case ("network", "zones"):
                self.sheet.faults.append(Fault((), say("The table has no zone. Add a row of the kind “zone”.")))
            case _:
                self.sheet.faults.append(Fault((), fault.remedy))


def _settings(record: Record) -> dict[str, Any]:
    return {key: record.values[column] for column, key in VALVE_KEY_BY_COLUMN.items() if column in record.values}
