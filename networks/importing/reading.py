"""What an import gives, and how it asks when a file can be read two ways."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from solver.faults import Fault, InputError
from solver.messages import Message
from solver.rationing.problem import Problem
from solver.supply.network import Network

Answers = Mapping[str, str]  # By the question's key.
Today = Mapping[str, list[dict[str, Any]]]  # The places and valves of the network that a file updates.


@dataclass(frozen=True)
class Question:
    key: str
    text: Message
    choices: dict[str, Message]  # By the answer.
    takes_number: bool = False


class AmbiguousError(InputError):
    def __init__(self, questions: list[Question]) -> None:
        self.questions = questions
        super().__init__(Fault((), question.text) for question in questions)


@dataclass(frozen=True)
class Reading:
    network: Network
    warnings: list[Message] = field(default_factory=list)
    problem: Problem | None = None  # If the file holds a scenario as well.
    keys: frozenset[str] | None = None  # The only values that the file has a place for; None for all.

    def document(self) -> dict[str, Any]:
        network: dict[str, Any] = {"reservoirs": []} | self.network.model_dump(mode="json", exclude_defaults=True)
        scenario = {"scenario": self.problem.document()["scenario"]} if self.problem else {}
        return {"network": network, **scenario, "warnings": [str(warning) for warning in self.warnings]}


def answers_in(fields: Mapping[str, list[str]]) -> dict[str, str]:
    """From a form that asked the questions."""
    typed = {key.removeprefix("answer-"): texts for key, texts in fields.items() if key.startswith("answer-")}
    return {key: text for key, texts in typed.items() if (text := next(filter(None, texts), ""))}


def refusal(remedy: Message, where: Message | None = None) -> InputError:
    return InputError([Fault((), remedy, where=where)])
