"""What an import gives, and how it asks when a file can be read two ways."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from solver.faults import Fault, InputError
from solver.messages import Message
from solver.rationing.problem import Problem as ShiftProblem
from solver.rota.problem import Problem as RotaProblem
from solver.supply.network import Network

AUTOMATIC, LEFT_OUT = "auto", "ignore"  # As answers about a column.
AnyProblem = ShiftProblem | RotaProblem
Answers = Mapping[str, str]  # By the question's key.
Today = Mapping[str, list[dict[str, Any]]]  # The places and valves of the network that a file updates.


@dataclass(frozen=True)
class Question:
    key: str
    text: Message
    choices: dict[str, Message]  # By the answer.
    takes_number: bool = False


@dataclass(frozen=True)
class ColumnUse:
    """What a column was taken for. The answers `column.ID` and `unit.ID` change it."""

    id: str
    heading: str
    key: str  # Nothing if it was left out.
    unit: str
    samples: list[str]
    is_numeric: bool
    chosen_key: str = ""  # By the user, like the next.
    chosen_unit: str = ""


class TableError(InputError):
    """It tells how the columns were read, since that may be what is wrong."""

    def __init__(self, faults: Iterable[Fault], columns: list[ColumnUse]) -> None:
        self.columns = columns
        super().__init__(faults)


class AmbiguousError(TableError):
    def __init__(self, questions: list[Question], columns: list[ColumnUse]) -> None:
        self.questions = questions
        super().__init__((Fault((), question.text) for question in questions), columns)


@dataclass(frozen=True)
class Reading:
    network: Network
    warnings: list[Message] = field(default_factory=list)
    problem: AnyProblem | None = None  # If the file holds a scenario as well.
    keys: frozenset[str] | None = None  # The only values that the file has a place for; None for all.
    name: str = ""
    doubts: list[tuple[Message | None, Message]] = field(default_factory=list)  # Each with its cell, if it has one.
    columns: list[ColumnUse] = field(default_factory=list)
    assumed: Mapping[str, float | None] = field(default_factory=dict)  # By key: one value for all, open to change.
    has_hidden_rows: bool = False
    renamed: Mapping[str, str] = field(default_factory=dict)  # From the names of today to those in the file.

    def document(self) -> dict[str, Any]:
        network: dict[str, Any] = {"reservoirs": []} | self.network.model_dump(mode="json", exclude_defaults=True)
        scenario = {"scenario": self.problem.document()["scenario"]} if self.problem else {}
        doubts = [f"{where}: {doubt}" if where else str(doubt) for where, doubt in self.doubts]
        columns = [
            {"id": use.id, "heading": use.heading, "key": use.key or None, "unit": use.unit} for use in self.columns
        ]
        return {"network": network, **scenario, "warnings": [*map(str, self.warnings), *doubts], "columns": columns}


def answers_in(fields: Mapping[str, list[str]]) -> dict[str, str]:
    """From a form that asked the questions."""
    typed = {key.removeprefix("answer-"): texts for key, texts in fields.items() if key.startswith("answer-")}
    return {key: text for key, texts in typed.items() if (text := next(filter(None, texts), ""))}


def refusal(remedy: Message, where: Message | None = None) -> InputError:
    return InputError([Fault((), remedy, where=where)])
