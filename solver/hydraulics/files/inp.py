"""An EPANET input file as sections of rows, which can be changed and written again."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property

from solver.hydraulics.files.units import Units
from solver.messages import Message

# In an order in which nothing is used before it is defined.
SECTIONS = (
    *("TITLE", "JUNCTIONS", "RESERVOIRS", "TANKS", "PIPES", "PUMPS", "VALVES", "TAGS", "DEMANDS", "STATUS"),
    *("PATTERNS", "CURVES", "CONTROLS", "RULES", "ENERGY", "EMITTERS", "LEAKAGE", "QUALITY", "SOURCES"),
    *("REACTIONS", "MIXING", "TIMES", "REPORT", "OPTIONS", "COORDINATES", "VERTICES", "LABELS", "BACKDROP"),
)
NODES = ("JUNCTIONS", "RESERVOIRS", "TANKS")
LINKS = ("PIPES", "PUMPS", "VALVES")
ID_BYTES = 31
COMMENT_CHARACTERS = 200


@dataclass(slots=True)
class Row:
    cells: list[str]
    line: int = 0  # In the user's file; 0 for a row that was added.
    comment: str = ""

    def number(self, column: int, default: float = 0.0) -> float:
        try:
            return float(self.cells[column])
        except (IndexError, ValueError):
            return default

    def starts(self, *words: str) -> bool:
        """EPANET knows a keyword by its first letters, in either case."""
        return len(self.cells) >= len(words) and all(map(str.startswith, map(str.upper, self.cells), words))

    def put(self, column: int, value: str | float, defaults: Iterable[str | float] = ()) -> None:
        """`defaults` stand for the optional columns before this one, counted from the first."""
        self.cells += [cell(default) for default in defaults][len(self.cells) : column]
        self.cells[column : column + 1] = [cell(value)]


@dataclass
class Inp:
    sections: dict[str, list[Row]] = field(default_factory=lambda: {name: [] for name in SECTIONS})
    names: dict[str, str] = field(default_factory=dict)  # The user's IDs, by the aliases that EPANET can take.
    warnings: list[Message] = field(default_factory=list)

    def __getitem__(self, section: str) -> list[Row]:
        return self.sections[section]

    def copy(self) -> "Inp":
        rows = {name: [Row(list(r.cells), r.line, r.comment) for r in rows] for name, rows in self.sections.items()}
        return Inp(rows, self.names, self.warnings)

    def rows(self, *sections: str) -> Iterator[Row]:
        return (row for section in sections for row in self[section])

    def add(self, section: str, *cells: str | float, comment: str = "") -> Row:
        self[section].append(row := Row(list(map(cell, cells)), comment=comment))
        return row

    def remove(self, section: str, ids: Iterable[str], column: int = 0) -> None:
        unwanted = set(ids)
        self[section][:] = [row for row in self[section] if not unwanted.intersection(row.cells[column : column + 1])]

    def setting(self, section: str, *words: str) -> Row | None:
        return next((row for row in reversed(self[section]) if row.starts(*words)), None)

    def assign(self, section: str, keyword: str, value: str | float) -> None:
        words = [word[:4] for word in keyword.split()]
        self[section][:] = [row for row in self[section] if not row.starts(*words)]
        self.add(section, *keyword.split(), value)

    def option(self, keyword: str, default: float) -> float:
        row = self.setting("OPTIONS", *(word[:4] for word in keyword.split()))
        return row.number(len(keyword.split()), default) if row else default

    def hours(self, *words: str) -> float | None:
        """The value of a keyword under [TIMES], in hours; None if it is missing or is no time."""
        if (row := self.setting("TIMES", *words)) is None:
            return None
        *_, before, last = ["", *row.cells]
        unit = last.upper()[:3] if last.isalpha() else ""
        try:
            parts = [float(part) for part in (before if unit else last).split(":")]
        except ValueError:
            return None
        hours = sum(part / 60**place for place, part in enumerate(parts))
        if unit == "AM":
            return hours % 12
        if unit == "PM":
            return hours % 12 + 12
        return hours * {"SEC": 1 / 3600, "MIN": 1 / 60, "DAY": 24}.get(unit, 1)

    @cached_property
    def units(self) -> Units:
        flow = self.setting("OPTIONS", "UNIT")
        pressures = [r for r in self["OPTIONS"] if r.starts("PRES") and not r.starts("PRES", "EXP")]
        return Units.of(
            # EPANET takes the word after the keyword, and ignores the rest of the line.
            "".join(flow.cells[1:2]) if flow else "GPM",
            "".join(pressures[-1].cells[1:2]) if pressures else "",
            self.option("SPECIFIC GRAVITY", 1.0),
        )

    @property
    def head_loss_formula(self) -> str:
        """H-W, D-W or C-M."""
        stated = self.setting("OPTIONS", "HEADL")
        return stated.cells[-1].upper()[:3] if stated else "H-W"

    def name(self, alias: str) -> str:
        return self.names.get(alias, alias)

    def alias(self, name: str) -> str:
        return self._aliases.get(name, name)

    def new_id(self, wanted: str) -> str:
        """An ID that nothing else has."""
        stem = wanted.encode()[: ID_BYTES - 6].decode(errors="ignore")
        candidates = (stem if number == 1 else f"{stem}-{number}" for number in range(1, 10**5))
        self._taken.add(found := next(name for name in candidates if name not in self._taken))
        return found

    def text(self) -> str:
        """Empty sections are left out, since EPANET 2.2 refuses the newer ones."""
        lines = []
        for section, rows in self.sections.items():
            if rows:
                lines += [f"[{section}]", *map(_line, rows), ""]
        return "\n".join([*lines, "[END]", ""])

    @cached_property
    def _aliases(self) -> dict[str, str]:
        return {name: alias for alias, name in self.names.items()}

    @cached_property
    def _taken(self) -> set[str]:
        return {row.cells[0] for row in self.rows(*NODES, *LINKS, "PATTERNS", "CURVES")}


def cell(value: str | float) -> str:
    return value if isinstance(value, str) else f"{value:.12g}"


def clock(hours: float) -> str:
    minutes, seconds = divmod(round(3600 * hours), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def _line(row: Row) -> str:
    comment = " ".join(row.comment.split())[:COMMENT_CHARACTERS]
    return " " + "\t".join(row.cells) + (f"\t;{comment}" if comment else "")
