"""What the problem and result files of every kind are made of."""

from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError
from pydantic_core import PydanticCustomError

from solver.faults import InputError, Path, fault_at, schema_faults
from solver.messages import Message, say

NAME_CHARACTERS = 200
NOTE_CHARACTERS = 5000


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _local_time(value: Any) -> datetime:
    try:
        moment = value if isinstance(value, datetime) else datetime.fromisoformat(value)
    except (TypeError, ValueError):
        moment = None
    if moment is None or moment.tzinfo or not 2000 <= moment.year < 2200:
        raise PydanticCustomError("local_time", "not a local date and time")
    return moment


_TEXT = r"[^\x00-\x08\x0b\x0c\x0e-\x1f\x7f\ufffe\uffff]*"
Name = Annotated[str, Field(strict=True, max_length=NAME_CHARACTERS, pattern=rf"^{_TEXT}[^\s\p{{C}}]{_TEXT}$")]
Note = Annotated[str, Field(strict=True, max_length=NOTE_CHARACTERS, pattern=rf"^{_TEXT}$")]
Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Amount = Annotated[Number, Field(ge=0, le=1e12)]
Count = Annotated[int, Field(strict=True), BeforeValidator(_whole)]
Positive = Annotated[Number, Field(gt=0, le=1e12)]
Currency = Annotated[Name, Field(max_length=8)]
LocalTime = Annotated[datetime, BeforeValidator(_local_time)]
Finding = tuple[Path, Message]


class Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", serialize_by_alias=True)


class Titled(Part):
    """The top of a problem file."""

    format: str
    name: Name
    notes: Note = ""

    def document(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_none=True)


class Record(BaseModel):
    """A part of a result."""

    model_config = ConfigDict(frozen=True, serialize_by_alias=True, validate_by_name=True)

    def document(self) -> dict[str, Any]:
        return self.model_dump(mode="json")


class Sentence(Record):
    """In English, and in a form that can be translated."""

    text: str
    message: Message


def sentences(messages: Iterable[Message | None]) -> list[Sentence]:
    return [Sentence(text=str(message), message=message) for message in messages if message]


class Outcome(Record):
    """The top of a result file."""

    format: str
    status: str
    answer: list[Sentence]
    warnings: list[Sentence] = []
    seconds: float = 0.0

    def described(self) -> list[str]:
        return [" ".join(sentence.text for sentence in self.answer), *(f"Warning: {w.text}" for w in self.warnings)]


Checked = TypeVar("Checked", bound=Titled)


def read_checked(schema: type[Checked], data: Any, findings: Callable[[Checked], Iterable[Finding]]) -> Checked:
    """`findings` has the rules between values. Raises InputError."""
    try:
        problem = schema.model_validate(data)
    except ValidationError as error:
        raise InputError(schema_faults(schema, data, error)) from None
    if faults := [fault_at(data, path, remedy) for path, remedy in findings(problem)]:
        raise InputError(faults)
    return problem


def repeats(values: Iterable[tuple[Path, Any]]) -> Iterator[Finding]:
    seen = set()
    for path, value in values:
        if value in seen:
            yield path, say("This is given twice. Keep one.")
        seen.add(value)
