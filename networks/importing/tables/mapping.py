"""Decide what each column of a block holds, from its heading, its cells and the user's choices."""

import re
from dataclasses import replace
from statistics import median

from display.numerals import readings
from display.plain_text import plain
from networks.importing.notes import Notes
from networks.importing.reading import AUTOMATIC, LEFT_OUT, ColumnUse
from networks.importing.tables.blocks import Block
from networks.importing.tables.cells import cell_at, has_two_readings, is_blank, rough_number, text_of
from networks.importing.tables.headers import Heading, is_unit, unit_for
from networks.importing.tables.subjects import Subject
from networks.importing.tables.units import is_rate, unit_text
from networks.importing.tables.vocabulary import NOT_FIGURES, kind_named, stems
from solver.faults import Fault
from solver.messages import Message, say
from solver.supply.doubts import MOST_LITRES

SAMPLES = 3
MOST_AT_HOME = 12  # A "population" no larger than this is that of a household.


class Mapping:
    """`columns` has the index and heading of each key that the block gives."""

    def __init__(self, block: Block, subject: Subject, notes: Notes) -> None:
        self.block, self.subject, self.notes = block, subject, notes
        self.columns: dict[str, tuple[int, Heading]] = {}
        self.kind = kind_named(block.title) or kind_named(block.sheet)  # Of its places, if something says so.
        self._filled = [index for index in range(len(block.headings)) if block.column(index)]
        self._ids = _ids(block.headings)
        self._decided: set[int] = set()  # By the user.
        self.unit_columns: dict[str, int] = {}  # By key: a column beside it that gives each row's unit.
        self._take_choices()
        self._take_headings()
        self._find_names()
        self._go_by_the_cells()
        self._take_answers()
        self._settle_demand()
        self._report()

    @property
    def unknown(self) -> list[int]:
        """The columns that hold something, and have no meaning yet."""
        used = {index for index, _ in self.columns.values()} | self._decided | {*self.unit_columns.values()}
        return [index for index in self._filled if index not in used]

    def text(self, index: int) -> str:
        return self.block.headings[index].text or f"#{index + 1}"

    def choices(self, indices: list[int]) -> dict[str, Message]:
        return {f"column-{index + 1}": say("The column “%(column)s”", column=self.text(index)) for index in indices}

    def filled_in(self, key: str) -> float | None:
        """One value for all the rows, for a required key that has no column. None if that must be asked."""
        notes, subject = self.notes, self.subject
        if key in notes.assumed or key in notes.questions:
            return notes.assumed.get(key)
        if key in subject.one_for_all and (given := readings(notes.answers.get(key, ""))):
            notes.assumed[key] = min(given.values())
            notes.warn(say(subject.one_for_all[key], value=notes.assumed[key]))
            return notes.assumed[key]
        numeric = [index for index in self.unknown if not self.block.holds_words(index)]
        choices = self.choices(numeric)
        if usual := subject.usual.get(key):
            is_wanted = notes.answers.get(key, "usual") == "usual"
            could_be = any(self._could_be(index, key) for index in numeric) and key not in notes.answers
            if is_wanted and not could_be:
                notes.assumed[key] = usual.value
                notes.warn(say(usual.sentence, value=usual.value))
                return usual.value
            choices["usual"] = say("None of them: assume %(value)s", value=usual.value)
        if key == "households":
            for index in numeric:
                choices[f"people-{index + 1}"] = say(
                    "The column “%(column)s”, which counts people", column=self.text(index)
                )
        notes.answers = {other: answer for other, answer in notes.answers.items() if other != key}
        notes.ask(key, say(subject.missing[key]), choices, takes_number=key in subject.one_for_all)
        return None

    def _numbers(self, index: int) -> list[float]:
        return [number for cell in self.block.column(index)[:200] if (number := rough_number(cell)) is not None]

    def _may_be_thousands(self, index: int) -> bool:
        cells = self.block.column(index)[:200]
        return all(has_two_readings(cell) for cell in cells if rough_number(cell))

    def _numbers_marked_as_the_counts(self, index: int) -> list[float]:
        """Where people or homes are written as 6,400, a comma in this column marks thousands too."""
        counts = [at for key, (at, own) in self.columns.items() if key in self.subject.counts and not own.unit]
        grouped = [str(cell) for at in counts for cell in self.block.column(at)[:200] if has_two_readings(cell)]
        marks = {mark for text in grouped for mark in re.findall(r"^\d{1,3}([.,])\d{3}$", text)}
        cells = [
            re.sub(r"[.,]", "", str(cell)) if has_two_readings(cell) and marks.intersection(str(cell)) else cell
            for cell in self.block.column(index)[:200]
        ]
        return [number for cell in cells if (number := rough_number(cell)) is not None]

    def _could_be(self, index: int, key: str) -> bool:
        numbers, heading = self._numbers(index), self.block.headings[index]
        is_serial = len(numbers) > 1 and numbers == [numbers[0] + step for step in range(len(numbers))]
        if not numbers or is_serial or heading.key or stems(self.text(index)) & NOT_FIGURES:
            return False
        if heading.unit not in ("", "person", *self.subject.units.get(key, ())):
            return False
        # Large figures of this kind are estimates, and so are round. Counts of meters or of men are not.
        is_round = all(number < 20 or number % 5 == 0 for number in numbers) or len(set(numbers)) < len(numbers) / 2
        ranges = self.subject.usual[key].ranges
        return is_round and any(least <= min(numbers) and max(numbers) <= most for least, most in ranges)

    def _chosen(self, what: str, index: int) -> str:
        """The user's choice of a column's key or unit, now or for an earlier file; nothing if there is none."""
        name = f"{what}.{self._ids[index]}"
        choice = self.notes.answers.get(name) or self.notes.remembered.get(name, "")
        if choice and name not in self.notes.answers:
            self.notes.warn(
                say("The column “%(column)s” was read as you chose for an earlier file.", column=self.text(index))
            )
        return "" if choice == AUTOMATIC else choice

    def _assign(self, key: str, index: int) -> None:
        heading = self.block.headings[index]
        unit = heading.unit if heading.key == key else unit_for(key, heading.text, self.subject)
        if (chosen := self._chosen("unit", index)) in self.subject.units.get(key, ()):
            unit = chosen
        self.columns[key] = index, replace(heading, text=self.text(index), key=key, unit=unit)

    def _take_choices(self) -> None:
        for index in self._filled:
            key = self._chosen("column", index)
            if key == LEFT_OUT or key in self.subject.keys:
                self._decided.add(index)
            if key in self.columns:
                self._refuse_twins(self.columns[key][0], index)
            elif key in self.subject.keys:
                self._assign(key, index)

    def _take_headings(self) -> None:
        chosen, headings = set(self.columns), self.block.headings
        totalled = {heading.key for heading in headings if "total" in stems(heading.text)} & {*self.subject.counts}
        # An empty column gives way to one of the same meaning, and so does a hidden one, a guess or a part of a total.
        weakness = {
            index: (
                index not in self._filled,
                index in self.block.grid.hidden_columns,
                heading.is_guess,
                heading.key in totalled and "total" not in stems(heading.text),
            )
            for index, heading in enumerate(headings)
        }
        for index in sorted(weakness, key=weakness.__getitem__):
            key = self._key_of(index)
            if key not in self.subject.keys or key in chosen or index in self._decided:
                continue
            if key not in self.columns:
                self._assign(key, index)
            elif key == "name" and self.block.holds_words(index) != self.block.holds_words(self.columns[key][0]):
                self._assign(key, max(index, self.columns[key][0], key=self.block.holds_words))  # Not the numbering.
            elif not any(weakness[index]):
                self._refuse_twins(self.columns[key][0], index)

    def _key_of(self, index: int) -> str:
        heading = self.block.headings[index]
        names_a_supplier = "fed_from" in self.subject.keys and kind_named(heading.text) == "reservoirs"
        if names_a_supplier and index in self._filled and self.block.holds_words(index):
            return "" if any(other.key == "fed_from" for other in self.block.headings) else "fed_from"
        if (
            heading.key == "kind"
            and index in self._filled
            and not any(kind_named(text_of(cell)) for cell in self.block.column(index)[:200])
        ):
            return ""  # Such as residential and commercial.
        if stems(heading.text) == {"longitud"} and any(
            stems(other.text) == {"latitud"} for other in self.block.headings
        ):
            return ""  # A position, not a length.
        return heading.key or ""

    def _refuse_twins(self, first: int, second: int) -> None:
        remedy = say(
            "The columns “%(first)s” and “%(second)s” mean the same. Remove or rename one.",
            first=self.text(first),
            second=self.text(second),
        )
        self.notes.refuse(Fault((), remedy))

    def _find_names(self) -> None:
        """Without a column headed "name", one headed Ward, Bairro or Reservoir gives the names."""
        if "name" in self.columns and self.columns["name"][0] in self._filled:
            return
        headings, free = self.block.headings, [index for index in self._filled if index not in self._decided]
        candidates = [index for key in self.subject.name_keys for index in free if headings[index].key == key]
        candidates += [index for index in free if self.subject.could_name(None, headings[index].text)]
        is_guess = not candidates
        candidates = candidates or [index for index in self.unknown if self.block.holds_words(index)]
        if not candidates:
            return
        index = min(candidates, key=self._unfitness_for_names)
        self.columns = {key: column for key, column in self.columns.items() if column[0] != index}
        self._assign("name", index)
        self.kind = kind_named(headings[index].text) or self.kind
        if is_guess or sum(heading.key == "zone_name" for heading in headings) > 1:
            self.notes.warn(say("The column “%(column)s” was taken for the names.", column=self.text(index)))

    def _unfitness_for_names(self, index: int) -> tuple[bool, ...]:
        """Sectors that each hold several neighbourhoods are not the names; nor are numbers, if there are words."""
        names = [plain(text_of(cell)) for cell in self.block.column(index)]
        return (
            len(set(names)) < 0.7 * len(names) or set(names) <= {"urban", "urbana", "urbano", "rural"},
            not self.block.holds_words(index),
            stems(self.text(index)) <= {"district", "distrito"},
        )

    def _go_by_the_cells(self) -> None:
        """Some headings are settled only by what stands under or beside them."""
        columns, headings = self.columns, self.block.headings
        has_homes = "households" in columns or "connections" in columns
        if has_homes and "population" in columns and "residents_per_household" not in columns:
            index = columns["population"][0]
            if (
                index not in self._decided
                and headings[index].unit in ("", "person")
                and 0 < max(self._numbers(index), default=0) <= MOST_AT_HOME
                and not self._may_be_thousands(index)
            ):
                columns["residents_per_household"] = columns.pop("population")
        for index in self.unknown:
            if (
                headings[index].key == "flow"
                and self._is_only_about_sources(index)
                and "daily_m3" not in columns
                and headings[index].unit
            ):
                self._assign("daily_m3", index)
            elif all(is_unit(text_of(cell), self.subject) for cell in self.block.column(index)[:200]):
                self.unit_columns |= {
                    key: index for key, (at, _) in columns.items() if at == index - 1 and key in self.subject.units
                }

    def _is_only_about_sources(self, index: int) -> bool:
        if "kind" not in self.columns:
            return self.kind == "sources"
        kinds = [
            cell_at(row, self.columns["kind"][0]) for _, row in self.block.body if not is_blank(cell_at(row, index))
        ]
        return all(kind_named(text_of(kind)) == "sources" for kind in kinds)

    def _take_answers(self) -> None:
        for key in ("fed_from", *self.subject.missing):
            found = re.fullmatch(r"(column|people)-([0-9]{1,3})", self.notes.answers.get(key, ""))
            if found and key in self.subject.keys and key not in self.columns and int(found[2]) - 1 in self.unknown:
                is_people = found[1] == "people" and key == "households"
                self._assign("population" if is_people else key, int(found[2]) - 1)
                self._decided.add(int(found[2]) - 1)

    def _settle_demand(self) -> None:
        """A demand that is not said to be a person's may be the whole zone's."""
        key, whole = "litres_per_person_day", "zone_demand_m3"
        if key not in self.columns or whole in self.columns:
            return
        index, heading = self.columns[key]
        numbers = self._numbers_marked_as_the_counts(index)
        if (
            index in self._decided
            or not numbers
            or "person" in heading.unit
            or heading.unit not in self.subject.units[whole]
        ):
            return
        if (
            heading.unit in self.subject.units[key]
            and median(numbers) * self.subject.units[key][heading.unit] <= MOST_LITRES
        ):
            return
        text = say(
            "The column “%(column)s” goes up to %(value)s, far more than a person uses. What does it hold?",
            column=heading.text,
            value=max(numbers),
        )
        choices = {"zone": say("The whole zone's demand in a day"), "person": say("One person's demand, as written")}
        if is_rate(heading.unit) or self.notes.ask("demand_of", text, choices) == "zone":
            self.columns[whole] = self.columns.pop(key)
            self.notes.warn(say("The column “%(column)s” was read as the whole zone's demand.", column=heading.text))

    def _report(self) -> None:
        notes, key_at = self.notes, {index: key for key, (index, _) in self.columns.items()}
        for index in self._filled:
            key, text = key_at.get(index, ""), self.text(index)
            unit = self.columns[key][1].unit if key in self.subject.units else ""
            is_numeric = not self.block.holds_words(index)
            samples = [text_of(cell)[:40] for cell in self.block.column(index)[:SAMPLES]]
            chosen_key = (key or LEFT_OUT) if index in self._decided else ""
            chosen_unit = unit if unit == self._chosen("unit", index) else ""
            use = ColumnUse(self._ids[index], text, key, unit, samples, is_numeric, chosen_key, chosen_unit)
            notes.columns.setdefault(use.id, use)
            if not key and index in self.unknown:
                notes.warn(say("The column “%(column)s” is not one that Tandeo knows, and was left out.", column=text))
            if key and index in self.block.grid.hidden_columns:
                notes.warn(
                    say("The column “%(column)s” is hidden in the file, and was read all the same.", column=text)
                )
            if key and self.columns[key][1].is_guess and index not in self._decided:
                notes.warn(say("The column “%(column)s” was read as %(key)s.", column=text, key=key))
            if unit and unit not in self.subject.units[key]:
                remedy = say(
                    "The unit of the column “%(column)s” is not known. Use one of: %(units)s.",
                    column=text,
                    units=", ".join(map(unit_text, self.subject.offered_units(key))),
                )
                notes.refuse(Fault((), remedy))


def _ids(headings: list[Heading]) -> list[str]:
    """What stands for each column in an answer: its heading's plain words, or its number if it has none."""
    ids: list[str] = []
    for index, heading in enumerate(headings):
        words = "_".join(re.findall(r"[^\W_]+|%", plain(heading.text)))
        ids.append(str(index + 1) if not words or words in ids else words)
    return ids
