"""All that a reading of a table had to assume, ask or refuse."""

from dataclasses import dataclass, field

from networks.importing.reading import AmbiguousError, Answers, ColumnUse, Question, TableError
from solver.faults import Fault
from solver.messages import Message


@dataclass
class Notes:
    answers: Answers
    remembered: Answers = field(default_factory=dict)  # Choices of columns and units, from earlier files.
    warnings: list[Message] = field(default_factory=list)
    questions: dict[str, Question] = field(default_factory=dict)
    columns: dict[str, ColumnUse] = field(default_factory=dict)
    assumed: dict[str, float] = field(default_factory=dict)  # By key: the one value that was filled in for all.
    hidden_rows: int = 0
    _faults: list[tuple[int, Fault]] = field(default_factory=list)

    def warn(self, message: Message) -> None:
        if message not in self.warnings[-500:]:
            self.warnings.append(message)

    def ask(self, key: str, text: Message, choices: dict[str, Message], takes_number: bool = False) -> str | None:
        if self.answers.get(key) in choices:
            return self.answers[key]
        self.questions.setdefault(key, Question(key, text, choices, takes_number))
        return None

    def refuse(self, fault: Fault, order: int = 0) -> None:
        self._faults.append((order, fault))

    def raise_questions(self) -> None:
        if self.questions:
            raise AmbiguousError(list(self.questions.values()), list(self.columns.values()))

    def raise_faults(self) -> None:
        if self._faults:
            faults = [fault for _, fault in sorted(self._faults, key=lambda pair: pair[0])]
            raise TableError(faults, list(self.columns.values()))
