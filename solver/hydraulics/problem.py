"""What the problem files of all pipe studies share."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import wraps
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, Field
from pydantic_core import PydanticCustomError

from solver.faults import InputError, Path
from solver.hydraulics import findings
from solver.hydraulics.files.pipes import Pipes, pipes_in
from solver.messages import say
from solver.monitor import Monitor
from solver.schema import Finding, Name, Number, Outcome, Titled, read_checked, sentences

SIMULATION_S = 600.0  # The time limit of a simulation that is given none.
Id = Name
Pressure = Annotated[Number, Field(ge=1, le=1000)]


def _text_not_path(inp: str) -> str:
    if "\n" not in inp and "\r" not in inp:
        raise PydanticCustomError("file_path", "a path")
    return inp.replace("\x00", "\x1a")  # Both are padding, and PostgreSQL cannot store the first.


class PipeProblem(Titled):
    inp: Annotated[str, Field(strict=True), AfterValidator(_text_not_path)]

    @property
    def pipes(self) -> Pipes:
        return pipes_in(self.inp)

    @property
    def full_supply_m(self) -> float:
        """The pressure from which a junction gets all its demand."""
        return getattr(self, "required_pressure_m", None) or self.pipes.required_pressure_m


Checked = TypeVar("Checked", bound=PipeProblem)
Answer = TypeVar("Answer", bound=Outcome)


def read_pipe_problem(schema: type[Checked], data: Any, rules: Callable[[Checked], Iterable[Finding]]) -> Checked:
    """Raises InputError. What only the engine can find wrong with the file comes when it is opened."""

    def with_file(problem: Checked) -> Iterable[Finding]:
        try:
            pipes_in(problem.inp)
        except InputError as error:
            raise in_the_file(error) from None
        return rules(problem)

    return read_checked(schema, data, with_file)


def with_file_warnings(solve: Callable[[Checked, Monitor], Answer]) -> Callable[[Checked, Monitor], Answer]:
    """A result rests on how the file was read, so it opens with what had to be assumed."""

    @wraps(solve)
    def warned(problem: Checked, monitor: Monitor) -> Answer:
        result = solve(problem, monitor)
        assumed = [*findings.about_the_file(problem.pipes), findings.other_law(problem.pipes, problem.full_supply_m)]
        warnings = [*sentences(assumed), *result.warnings]
        return result.model_copy(update={"warnings": warnings})

    return warned


def in_the_file(error: InputError) -> InputError:
    return InputError(replace(fault, path=("inp",)) for fault in error.faults)


def needs_diameters(pipes: Pipes) -> Iterator[Finding]:
    if remedy := findings.unsized(pipes):
        yield (), remedy


def unknown_ids(pipes: Pipes, kind: str, ids: Iterable[tuple[Path, str]]) -> Iterator[Finding]:
    """`kind` is link, pipe, junction, source or tank."""
    known, remedy = {
        "link": (pipes.links, say("There is no pipe, pump or valve with this ID in the pipe network.")),
        "pipe": ({pipe.id for pipe in pipes.pipes}, say("There is no pipe with this ID in the pipe network.")),
        "junction": ({n.id for n in pipes.junctions}, say("There is no junction with this ID in the pipe network.")),
        "source": (
            pipes.sources,
            say("There is no reservoir with this ID in the pipe network, and no junction that puts water in."),
        ),
        "tank": (
            pipes.tank_levels_m,
            say("There is no tank with this ID in the pipe network."),
        ),
    }[kind]
    return ((path, remedy) for path, name in ids if name not in known)
