"""Some of the ways to run a few valves, worked out step by step."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from solver.array_types import Bools, Floats, Ints
from solver.rota.rules.base import SharedLimit
from solver.rota.water.arrays import CycleArrays, turned


@dataclass(frozen=True, kw_only=True)
class Options:
    """The last axis of every array is the option."""

    ids: Ints
    is_open: dict[int, Bools]  # By valve, then step.
    usage: dict[int, Floats]  # By shared limit, then row.
    operations: Ints
    wet: dict[int, Bools] = field(default_factory=dict)  # By zone, then step.
    drawn: dict[int, Floats] = field(default_factory=dict)  # The same; with a margin, a strained cycle follows.
    start_m3: dict[int, Floats] = field(default_factory=dict)  # By zone, like the next.
    shares: dict[int, Floats] = field(default_factory=dict)
    spare: dict[int, Floats] = field(default_factory=dict)  # By inlet: its limit above the mean flow, as a fraction.

    def __len__(self) -> int:
        return len(self.ids)

    def only(self, column: int) -> "Options":
        def cut(value: Any) -> Any:
            if isinstance(value, dict):
                return {key: cut(array) for key, array in value.items()}
            return value[..., column : column + 1].copy()

        return Options(**{part.name: cut(getattr(self, part.name)) for part in fields(self)})


def usage_of(limits: Sequence[SharedLimit], is_open: dict[int, Bools], wet: dict[int, Bools]) -> dict[int, Floats]:
    found = {index: limit.usage(is_open, wet) for index, limit in enumerate(limits)}
    return {index: usage for index, usage in found.items() if usage is not None}


def operations_of(arrays: CycleArrays, is_open: dict[int, Bools]) -> Ints:
    counts = [turned(steps).sum(axis=0) * arrays.is_manual[valve] for valve, steps in is_open.items()]
    total: Ints = np.sum(counts, axis=0)
    return total
