"""One sheet as records of values in the model's units, with all that had to be assumed or asked."""

import unicodedata
from dataclasses import dataclass, field
from typing import Any

from display.numerals import readings
from display.plain_text import plain
from networks.importing.headers import Heading, find_header, is_unit, read_heading, split_unit
from networks.importing.reading import AmbiguousError, Answers, Question, refusal
from networks.importing.subjects import Subject
from networks.importing.vocabulary import NO_VALUE, TOTAL, YES_NO
from networks.importing.workbook import Cell, Rows
from networks.values import VALUES
from solver.faults import Fault, InputError, printable
from solver.messages import Message, say
from solver.supply.network import MAX_PLACES, MAX_VALVES

# By column. Any other holds numbers.
FORMS = dict.fromkeys(("kind", "fed_from", "valve_notes"), "text") | {value.key: value.form for value in VALUES}
TEXT_KEYS = {key for key, form in FORMS.items() if form in ("text", "texts", "yes_no")}


@dataclass
class Record:
    row: int  # As the spreadsheet counts.
    cells: dict[str, Cell]  # Without blanks.
    values: dict[str, Any] = field(default_factory=dict)  # None where the cell is faulty.


class Sheet:
    def __init__(self, rows: Rows, header: int, headings: list[Heading], answers: Answers, subject: Subject) -> None:
        self.answers, self.subject = answers, subject
        self.warnings: list[Message] = []
        self.faults: list[Fault] = []
        self.questions: list[Question] = []
        self.for_all: dict[str, float] = {}
        self.feed_choices: dict[str, Message] = {}  # Columns that might be the feeds, if none is known to be.
        body = [(number, row) for number, row in enumerate(rows[header + 1 :], header + 2) if any(map(_text, row))]
        if len(body) > MAX_PLACES + MAX_VALVES:
            raise refusal(
                say(
                    "The table has %(rows)s rows; the limit is %(limit)s. Merge zones or split the network.",
                    rows=len(body),
                    limit=MAX_PLACES + MAX_VALVES,
                )
            )
        if body and _holds_units(body[0][1], subject):
            units = [*map(_text, body.pop(0)[1]), *[""] * len(headings)]
            headings = [
                read_heading(f"{h.text} ({unit.strip('()[]')})", subject) if unit else h
                for h, unit in zip(headings, units, strict=False)
            ]
        self.columns = self._columns(headings, body)
        self.headings = {key: heading for key, (_, heading) in self.columns.items()}
        if self.faults:
            raise InputError(self.faults)
        self.records = list(filter(None, (self._record(number, row, len(headings)) for number, row in body)))
        decimal = self._decimal_mark()
        for key in self.columns:
            self._read_column(key, decimal)

    def ask(self, key: str, text: Message, choices: dict[str, Message]) -> str | None:
        if self.answers.get(key) in choices:
            return self.answers[key]
        self.questions.append(Question(key, text, choices))
        return None

    def settle(self) -> None:
        if self.questions:
            raise AmbiguousError(self.questions)

    def fault(self, record: Record, key: str | None, remedy: Message) -> None:
        name = printable(_text(record.cells.get("name", ""))) or None
        if key in self.headings:
            where = say("Row %(row)s, column “%(column)s”", row=record.row, column=self.headings[key].text)
        else:
            where = (
                say("Row %(row)s, column “%(column)s”", row=record.row, column=key)
                if key
                else say("Row %(row)s", row=record.row)
            )
        value = printable(_text(record.cells[key])) if key in record.cells else None
        self.faults.append(Fault((), remedy, value, name, where))

    def _columns(self, headings: list[Heading], body: list[tuple[int, list[Cell]]]) -> dict[str, tuple[int, Heading]]:
        has_name = any(heading.key == "name" for heading in headings)
        columns: dict[str, tuple[int, Heading]] = {}
        unknown = {}
        for index, heading in sorted(enumerate(headings), key=lambda pair: pair[1].is_guess):
            key = heading.key if heading.key != "zone_name" else None if has_name else "name"
            if key is None or (heading.is_guess and key in columns):
                if any(index < len(row) and _text(row[index]) for _, row in body):
                    unknown[index] = heading.text or f"#{index + 1}"
            elif key in columns:
                remedy = say(
                    "The columns “%(first)s” and “%(second)s” mean the same. Remove or rename one.",
                    first=columns[key][1].text,
                    second=heading.text,
                )
                self.faults.append(Fault((), remedy))
            else:
                columns[key] = index, heading
        worded = {index for index in unknown if _holds_words(index, body)}
        if "fed_from" in self.subject.headings.values() and "fed_from" not in columns:
            self.feed_choices = _choices({index: text for index, text in unknown.items() if index in worded})
            if (answer := self.answers.get("fed_from", "")) in self.feed_choices:
                index = int(answer.removeprefix("column-")) - 1
                columns["fed_from"] = index, Heading(unknown.pop(index), "fed_from")
        for key in [key for key in self.subject.missing if key not in columns]:
            choices = _choices({index: text for index, text in unknown.items() if index not in worded})
            answer = self.answers.get(key, "")
            if answer in choices:
                text = unknown.pop(index := int(answer.removeprefix("column-")) - 1)
                columns[key] = (
                    index,
                    Heading(text, key, split_unit(plain(text), self.subject)[0] if key in self.subject.units else ""),
                )
            elif key in self.subject.one_for_all and (values := readings(answer)):
                self.for_all[key] = min(values.values())
                self.warnings.append(say(self.subject.one_for_all[key], value=self.for_all[key]))
            else:
                self.questions.append(
                    Question(key, say(self.subject.missing[key]), choices, takes_number=key in self.subject.one_for_all)
                )
        self.warnings += [
            say("The column “%(column)s” is not one that Tandeo knows, and was left out.", column=text)
            for text in unknown.values()
        ]
        for key, (_, heading) in columns.items():
            if heading.is_guess:
                self.warnings.append(say("The column “%(column)s” was read as %(key)s.", column=heading.text, key=key))
            if key in self.subject.units and heading.unit and heading.unit not in self.subject.units[key]:
                units = ", ".join(
                    unit.replace(" ", "/").replace("m3", "m³").replace("l", "L")
                    for unit in self.subject.units[key]
                    if unit[0] != "p"
                )
                self.faults.append(
                    Fault(
                        (),
                        say(
                            "The unit of the column “%(column)s” is not known. Use one of: %(units)s.",
                            column=heading.text,
                            units=units,
                        ),
                    )
                )
        return columns

    def _record(self, number: int, row: list[Cell], width: int) -> Record | None:
        cells = {key: row[index] for key, (index, _) in self.columns.items() if index < len(row) and _text(row[index])}
        cells = {
            key: cell
            for key, cell in cells.items()
            if (FORMS.get(key) == "text" and key != "kind") or plain(_text(cell)) not in NO_VALUE
        }
        record = Record(number, cells)
        if sum(_text(cell) == self.headings[key].text for key, cell in cells.items()) > 1:
            return None  # The header again, as on a new printed page.
        has_feed = plain(_text(cells.get("fed_from", ""))) not in NO_VALUE
        labels = [cells.get("name", ""), cells.get("kind", ""), row[0]]
        if (
            not has_feed
            and not {"name", "kind"} <= {*cells}
            and any(TOTAL.fullmatch(plain(_text(label))) for label in labels)
        ):
            self.warnings.append(say("Row %(row)s is a total, and was left out.", row=number))
            return None
        if any(map(_text, row[width:])) and len(cells) > 1:
            self.fault(
                record, None, say("This row has values beyond the last heading. Give them a heading, or remove them.")
            )
        return record

    def _decimal_mark(self) -> str:
        """The mark that the file's unambiguous numbers use, if an ambiguous one makes it matter."""
        marks, doubtful = set(), None
        for record in self.records:
            for key, cell in record.cells.items():
                found = {} if key in TEXT_KEYS or not isinstance(cell, str) else _readings(key, cell, self.subject)
                if len(found) == 1:
                    marks |= set(found)
                elif len(set(found.values())) > 1:
                    doubtful = doubtful or (record.row, str(cell).strip(), found)
        if doubtful is None:
            return "."
        row, text, found = doubtful
        if len(marks) == 1:
            mark = marks.pop()
            self.warnings.append(
                say(
                    "Going by the file's other numbers, “%(text)s” in row %(row)s was read as %(value)s.",
                    text=text,
                    row=row,
                    value=_digits(found[mark]),
                )
            )
            return mark
        question = say(
            "The number “%(text)s” in row %(row)s can be read two ways, and the file's other numbers do not settle it.",
            text=text,
            row=row,
        )
        choices = {
            "point": say("It is %(value)s: this file has decimal points", value=_digits(found["."])),
            "comma": say("It is %(value)s: this file has decimal commas", value=_digits(found[","])),
        }
        return "," if self.ask("decimal", question, choices) == "comma" else "."

    def _read_column(self, key: str, decimal: str) -> None:
        filled = [record for record in self.records if key in record.cells]
        for record in filled:
            cell = record.cells[key]
            record.values[key] = (
                _text_value(key, _text(cell)) if key in TEXT_KEYS else _number(key, cell, decimal, self.subject)
            )
            if record.values[key] is None:
                is_yes_no = FORMS.get(key) == "yes_no"
                self.fault(
                    record,
                    key,
                    say("Use yes or no.")
                    if is_yes_no
                    else say("This is not a number. Write the number alone, or leave the cell empty."),
                )
        numbers = [record for record in filled if key in self.subject.units and record.values[key] is not None]
        factor = self._factor(key, [record.values[key] for record in numbers if "%" not in str(record.cells[key])])
        for record in numbers:
            own = 0.01 if "%" in str(record.cells[key]) else factor
            if own != 1:
                record.values[key] = float(f"{record.values[key] * own:.13g}")

    def _factor(self, key: str, values: list[float]) -> float:
        heading = self.headings[key]
        if not values:
            return 1.0
        if key == "loss" and (max(values) >= 1) != (heading.unit == "%") and any(values):
            # A cell shown as 15% holds 0.15, so neither the heading nor the size settles it alone.
            text = say(
                "The column “%(column)s” goes up to %(value)s. Is that in per cent?",
                column=heading.text,
                value=max(values),
            )
            choices = {"percent": say("Yes: 15 means 15%%"), "fraction": say("No: 0.15 means 15%%")}
            return 0.01 if self.ask("loss_unit", text, choices) == "percent" else 1.0
        if heading.unit or key == "loss":
            return self.subject.units[key].get(heading.unit, 1.0)
        if (key == "tank_m3_per_household" and max(values) >= 50) or (
            key == "litres_per_person_day" and max(values) < 2
        ):
            text = say(
                "The column “%(column)s” has no unit and goes up to %(value)s. Which is it in?",
                column=heading.text,
                value=max(values),
            )
            return self.subject.units[key][
                self.ask(f"{key}_unit", text, {"l": say("Litres"), "m3": say("Cubic metres")}) or "m3"
            ]
        unit = next(iter(self.subject.units[key])).replace(" ", "/").replace("m3", "m³").replace("l/", "L/")
        self.warnings.append(
            say("The column “%(column)s” has no unit, so %(unit)s was assumed.", column=heading.text, unit=unit)
        )
        return 1.0


def chosen_sheet(sheets: dict[str, Rows], answers: Answers, subject: Subject) -> Sheet:
    tables = {name: found for name, rows in sheets.items() if (found := find_header(rows, subject))}
    if not tables:
        raise refusal(say(subject.no_header))
    name = next(iter(tables)) if len(tables) == 1 else answers.get("sheet", "")
    if name not in tables:
        choices = {name: say("The sheet “%(name)s”", name=name) for name in tables}
        raise AmbiguousError(
            [
                Question(
                    "sheet",
                    say("Several sheets hold such a table: %(names)s. Which is meant?", names=list(tables)),
                    choices,
                )
            ]
        )
    sheet = Sheet(sheets[name], *tables[name], answers, subject)
    if others := [other for other, rows in sheets.items() if other != name and any(map(any, rows))]:
        sheet.warnings.append(say("Only the sheet “%(name)s” was read, not %(others)s.", name=name, others=others))
    return sheet


def _text(cell: Cell) -> str:
    return unicodedata.normalize("NFC", cell).strip().strip("\u200b\ufeff") if isinstance(cell, str) else f"{cell:.15g}"


def _choices(headings: dict[int, str]) -> dict[str, Message]:
    return {f"column-{index + 1}": say("The column “%(column)s”", column=text) for index, text in headings.items()}


def _holds_words(column: int, body: list[tuple[int, list[Cell]]]) -> bool:
    cells = [text for _, row in body if column < len(row) and plain(text := _text(row[column])) not in NO_VALUE]
    return 2 * sum(not readings(text) for text in cells) > len(cells)


def _digits(value: float) -> str | float:
    """A whole number without separators, since those are what is in doubt."""
    return f"{value:.0f}" if value.is_integer() else value


def _holds_units(row: list[Cell], subject: Subject) -> bool:
    found = [is_unit(_text(cell), subject) for cell in row if plain(_text(cell)) not in NO_VALUE]
    return 2 * sum(found) > len(found)


def _readings(key: str, text: str, subject: Subject) -> dict[str, float]:
    found = readings(text.strip().removesuffix("%") if key == "loss" else text)
    whole = {mark: value for mark, value in found.items() if value.is_integer()}
    return whole or found if key in subject.whole_keys else found


def _number(key: str, cell: Cell, decimal: str, subject: Subject) -> float | None:
    if not isinstance(cell, str):
        return cell
    found = _readings(key, cell, subject)
    return found.get(decimal, next(iter(found.values()), None))


def _text_value(key: str, text: str) -> Any:
    if FORMS[key] == "yes_no":
        return YES_NO.get(plain(text))
    if FORMS[key] == "texts":
        parts = text.replace("\n", ";").split(";") if ";" in text or "\n" in text else text.split(",")
        return [part.strip() for part in parts if part.strip()]
    return text
