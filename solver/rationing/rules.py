"""The rules of a problem as things that can be named, eased or lifted one by one."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from solver.rationing.problem import Problem

# In the order in which a planner would rather change them.
Kind = Literal[
    "lock",
    "minimum",
    "dry",
    "crew",
    "repeatable",
    "reserve",
    "min_rate",
    "daily",
    "stock",
    "max_rate",
    "capacity",
    "tanks",
]
FIELDS: dict[Kind, tuple[str, str]] = {
    "minimum": ("zones", "min_litres_per_person_day"),
    "dry": ("zones", "max_dry_hours"),
    "reserve": ("reservoirs", "reserve_m3"),
    "min_rate": ("valves", "min_m3h"),
    "daily": ("sources", "daily_m3"),
    "stock": ("sources", "stock_m3"),
    "max_rate": ("valves", "max_m3h"),
    "capacity": ("reservoirs", "capacity_m3"),
    "tanks": ("zones", "tank_m3_per_household"),
}
FLOORS: tuple[Kind, ...] = ("minimum", "reserve", "min_rate")  # Eased by lowering them.


@dataclass(frozen=True)
class Rule:
    kind: Kind
    index: int = 0  # Of the place, valve or lock in the problem.

    def value(self, problem: Problem) -> float | None:
        """The rule's number; for a yield that varies, its lowest."""
        if self.kind == "dry":
            return problem.scenario.dry_limit_h(problem.network.zones[self.index])
        if self.kind == "crew":
            return problem.scenario.max_operations_per_shift
        if self.kind not in FIELDS:
            return None
        value: float | tuple[float, ...] | None = getattr(self._part(problem), FIELDS[self.kind][1])
        return min(value) if isinstance(value, tuple) else value

    def subject(self, problem: Problem) -> str:
        if self.kind == "lock":
            return problem.scenario.locks[self.index].label
        part = self._part(problem) if self.kind in FIELDS else None
        return "" if part is None else str(getattr(part, "name", None) or part.label)

    def _part(self, problem: Problem) -> Any:
        return getattr(problem.network, FIELDS[self.kind][0])[self.index]


def rules_of(problem: Problem) -> list[Rule]:
    scenario = problem.scenario
    rules = [Rule("lock", index) for index in range(len(scenario.locks))]
    rules += [Rule("crew")] * (scenario.max_operations_per_shift is not None) + [
        Rule("repeatable")
    ] * scenario.repeatable
    for kind, (group, _) in FIELDS.items():
        for rule in (Rule(kind, index) for index in range(len(getattr(problem.network, group)))):
            if (value := rule.value(problem)) is not None and (value > 0 or kind not in FLOORS):
                rules.append(rule)
    return rules


def ample_m3(problem: Problem) -> float:
    """More water than any plan needs to move or to store."""
    network, scenario = problem.network, problem.scenario
    needed = sum(zone.daily_demand_m3 for zone in network.zones) + 24 * sum(valve.min_m3h for valve in network.valves)
    arriving = 1 - max(valve.loss for valve in network.valves)
    return (needed * scenario.days + sum(reservoir.reserve_m3 for reservoir in network.reservoirs)) / arriving**2


def eased(problem: Problem, changes: Mapping[Rule, float | None]) -> Problem:
    """The problem with these rules eased to a value, or lifted where it is None. No rule gets stricter."""
    network, scenario, ample = problem.network, problem.scenario, ample_m3(problem)
    parts: dict[str, list[Any]] = {group: list(getattr(network, group)) for group, _ in FIELDS.values()}
    parts["zones"] = [zone.model_copy(update={"max_dry_hours": scenario.dry_limit_h(zone)}) for zone in network.zones]
    settings: dict[str, Any] = {
        "max_dry_hours": None,
        "locks": tuple(lock for i, lock in enumerate(scenario.locks) if Rule("lock", i) not in changes),
        "repeatable": scenario.repeatable and Rule("repeatable") not in changes,
    }
    for rule, value in changes.items():
        if rule.kind == "crew":
            settings["max_operations_per_shift"] = None if value is None else int(value)
        elif rule.kind in FIELDS:
            group, key = FIELDS[rule.kind]
            part = parts[group][rule.index]
            now = getattr(part, key)
            new: Any = value
            if rule.kind in FLOORS:
                new = min(now, value or 0.0)
            elif value is not None:
                new = tuple(max(day, value) for day in now) if isinstance(now, tuple) else max(now, value)
            elif rule.kind in ("capacity", "tanks"):
                new = now + ample / getattr(part, "households", 1)
            parts[group][rule.index] = part.model_copy(update={key: new})
    return problem.model_copy(
        update={
            "network": network.model_copy(update={group: tuple(items) for group, items in parts.items()}),
            "scenario": scenario.model_copy(update=settings),
        }
    )
