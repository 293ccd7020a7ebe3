"""A problem file as it was given, so that the sound values can be compared even when others are faulty."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from solver.faults import Path


@dataclass(frozen=True)
class RawInput:
    """One object of the file. A faulty value reads as None."""

    data: Any
    path: Path
    faulty: frozenset[Path]

    def get(self, key: str, default: Any = None) -> Any:
        if not isinstance(self.data, dict) or self.at(key) in self.faulty:
            return None
        return self.data.get(key, default)

    def at(self, key: str) -> Path:
        return (*self.path, key)

    def part(self, key: str) -> "RawInput":
        return RawInput(self.get(key), self.at(key), self.faulty)

    def items(self, key: str) -> list[Any]:
        found = self.get(key)
        return list(found) if isinstance(found, list | tuple) else []

    def rows(self, key: str) -> list["RawInput"]:
        return [RawInput(item, (*self.at(key), i), self.faulty) for i, item in enumerate(self.items(key))]

    def is_sound(self, key: str) -> bool:
        """Whether neither this value nor anything in it is faulty."""
        return self.at(key) not in _with_parents(self.faulty)

    def sound_items(self, key: str) -> list[tuple[Path, Any]]:
        """The items of a list that have no fault, each with its path."""
        unsound = _with_parents(self.faulty)
        found = [((*self.at(key), index), item) for index, item in enumerate(self.items(key))]
        return [(path, item) for path, item in found if path not in unsound]

    def exceeds(self, key: str, limit: float | None) -> bool:
        value = self.get(key)
        return value is not None and limit is not None and value > limit * (1 + 1e-12)


@lru_cache(maxsize=1)
def _with_parents(paths: frozenset[Path]) -> frozenset[Path]:
    return frozenset(path[: length + 1] for path in paths for length in range(len(path)))
