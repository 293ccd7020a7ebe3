"""What importing an EPANET file finds, and the sentences for a network that cannot be solved as it is."""

from typing import Any

from pydantic import BaseModel

from solver.hydraulics.files.pipes import Pipes
from solver.messages import Message, say


class Inspection(BaseModel):
    junctions: int
    pipes: int
    length_m: float
    min_pressure_m: float | None  # At time 0, with the file's own demand model.
    max_pressure_m: float | None
    warnings: list[Message]

    @classmethod
    def of(cls, pipes: Pipes, pressures_m: list[float], warnings: list[Message]) -> "Inspection":
        return cls(
            junctions=len(pipes.junctions),
            pipes=len(pipes.pipes),
            length_m=round(sum(pipe.length_m for pipe in pipes.pipes), 3),
            min_pressure_m=round(min(pressures_m), 3) if pressures_m else None,
            max_pressure_m=round(max(pressures_m), 3) if pressures_m else None,
            warnings=warnings,
        )

    def document(self) -> dict[str, Any]:
        return self.model_dump() | {"warnings": list(map(str, self.warnings))}


def unsized(pipes: Pipes) -> Message | None:
    if not pipes.behind_placeholders():
        return None
    return say(
        "These pipes have placeholder diameters, so pressures would mean nothing: %(names)s. Enter the real ones in "
        "EPANET, or let an upgrade study size them.",
        names=[link.id for link in pipes.pipes if link.is_placeholder],
    )


def about_the_file(pipes: Pipes) -> list[Message]:
    """What was assumed in reading it, and what looks drawn backwards."""
    warnings = list(pipes.inp.warnings)
    if backwards := pipes.pointing_away():
        warnings.append(
            say(
                "These pumps or one-way valves point away from junctions that have no other supply: %(names)s. "
                "Swap their two ends in EPANET.",
                names=backwards,
            )
        )
    return warnings


def other_law(pipes: Pipes, required_m: float) -> Message | None:
    own, used = pipes.own_law, pipes.law(required_m)
    if own is None or own == used:
        return None
    return say(
        "The file has supply begin at %(own_minimum)s m and be full at %(own_required)s m. Here it begins at "
        "%(minimum)s m and is full at %(required)s m.",
        own_minimum=own.minimum_m,
        own_required=round(own.required_m, 3),
        minimum=used.minimum_m,
        required=used.required_m,
    )


def cut_off(names: list[str]) -> Message:
    return say("These junctions are cut off from every source, so they have no pressure: %(names)s.", names=names)


def below_zero(names: list[str]) -> Message:
    return say(
        "Pressure falls below zero at these junctions: %(names)s. Real pipes draw in air there, so water may not pass.",
        names=names,
    )


def overrun(names: list[str]) -> Message:
    return say(
        "More water passes these pumps than their curves allow, so pressures then are doubtful: %(names)s.", names=names
    )
