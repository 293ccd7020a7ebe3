"""A scenario with all its rows, saved or not, and the problem that it makes with its network."""

from copy import copy
from dataclasses import dataclass, field
from datetime import timedelta
from functools import cached_property
from typing import Any, ClassVar, Self

from django.db import transaction
from django.utils import timezone

from networks import layout as layouts
from networks.models import Network, Place, Valve
from networks.values import GROUPS, KEYS, PLACE_GROUPS, Layout, Row, value_of
from planner.accounts.models import User
from planner.runs import state
from planner.runs.models import Run
from planner.scenarios.models import Lock, PlaceChange, Repair, Scenario, ValveChange
from solver.rationing.problem import FORMAT, MAX_DAYS, MAX_SHIFTS, Factors, Problem
from solver.rationing.problem import Scenario as ScenarioSchema
from solver.rationing.reading import read_problem
from solver.supply.network import Network as NetworkSchema
from solver.supply.timetable import Shifts

FACTORS = tuple(Factors.model_fields)
# The keys of a problem's scenario that are stored as they are. The others have columns or rows of their own.
SCENARIO_KEYS = tuple(
    key for key in ScenarioSchema.model_fields if key not in ("start", "factors", "locks", "waited_hours", "promised")
)
# What a scenario that is made by hand starts with. One that comes from a file has just what the file says.
SAFE_DEFAULTS = {"crew_hours": [6, 22], "margin": 0.02, "are_sources_even": True}
Cell = tuple[int, int, int]  # A valve's id, a day and a shift, counted from 1.


def _changeable(group: str) -> list[str]:
    keys = [key for key in KEYS[group] if value_of(group, key).in_scenarios]
    if "daily_m3" in keys:  # Only a scenario has days for a yield to fall over.
        keys.insert(keys.index("daily_m3") + 1, "daily_fall_m3")
    if "max_dry_hours" in keys:
        keys.insert(keys.index("max_dry_hours") + 1, "waited_hours")
    return keys


CHANGEABLE = {group: _changeable(group) for group in GROUPS}


@dataclass
class Draft:
    """A shift plan's, unless a subclass says otherwise."""

    changeable: ClassVar[dict[str, list[str]]] = CHANGEABLE
    scenario: Scenario
    changes: dict[tuple[str, int], Row] = field(default_factory=dict)  # By group and id.
    locks: dict[Cell, bool] = field(default_factory=dict)
    repairs: list[Repair] = field(default_factory=list)

    @classmethod
    def new(cls, network: Network, name: str) -> Self:
        return cls(Scenario(network=network, name=name, start_date=timezone.localdate() + timedelta(days=3)))

    @classmethod
    def with_safe_defaults(cls, network: Network, name: str) -> Self:
        draft = cls.new(network, name)
        for key, value in SAFE_DEFAULTS.items():
            setattr(draft.scenario, key, value)
        if not all(valve["throttle"] for valve in draft.layout["valves"]):
            draft.scenario.crew_hours = None  # With timed valves they can cost water, so they are the planner's choice.
        return draft

    @classmethod
    def load(cls, scenario: Scenario) -> Self:
        draft = cls(scenario, repairs=list(scenario.repairs.all()))
        draft.locks = {(lock.valve_id, lock.day, lock.shift): lock.is_open for lock in scenario.locks.all()}
        rows: list[tuple[str, int, object]] = [("valves", c.valve_id, c) for c in scenario.valve_changes.all()]
        rows += [(f"{c.place.kind}s", c.place_id, c) for c in scenario.place_changes.select_related("place")]
        for group, pk, change in rows:
            draft.changes[group, pk] = {
                key: v for key in cls.changeable[group] if (v := getattr(change, key)) is not None
            }
        return draft

    @classmethod
    def from_problem(cls, network: Network, problem: Problem, ids: dict[str, Any] | None = None) -> Self:
        """The scenario that turns this network into the problem. Without a run's `ids`, places match by name."""
        draft, given = cls.new(network, problem.name), problem.scenario
        scenario = draft.scenario
        scenario.notes = problem.notes
        for key in SCENARIO_KEYS:
            setattr(scenario, key, getattr(given, key))
        if given.start:
            scenario.start_date, scenario.start_time = given.start.date(), given.start.time()
        if given.factors:
            for key in FACTORS:
                setattr(scenario, f"{key}_factor", getattr(given.factors, key))
        ids = ids or draft.ids_by_name(problem.network)
        draft.take_differences(problem.network, ids)
        for name, waited_h in given.waited_hours.items():
            draft.changes.setdefault(("zones", ids["places"][name]), {})["waited_hours"] = waited_h
        valves = {valve.ends: pk for valve, pk in zip(problem.network.valves, ids["valves"], strict=True)}
        draft.locks = {(valves[lock.ends], lock.day, lock.shift): lock.open for lock in given.locks}
        return draft

    def ids_by_name(self, described: NetworkSchema) -> dict[str, Any]:
        """As a run's origin has them."""
        places = {row["name"]: row["id"] for group in PLACE_GROUPS for row in self.layout[group]}
        by_ends = {(row["from"], row["to"]): row["id"] for row in self.layout["valves"]}
        return {"places": places, "valves": [by_ends[valve.ends] for valve in described.valves]}

    def take_differences(self, described: NetworkSchema, ids: dict[str, Any]) -> None:
        rows = described.model_dump(mode="json")
        for group, keys in self.changeable.items():
            usual_rows = {row["id"]: row for row in self.layout[group]}
            for index, row in enumerate(rows[group]):
                pk = ids["valves"][index] if group == "valves" else ids["places"][row["name"]]
                if (usual := usual_rows.get(pk)) is None:
                    continue  # It has been removed since.
                if change := {key: row[key] for key in keys if row.get(key) not in (None, usual.get(key))}:
                    self.changes[group, pk] = change

    @cached_property
    def layout(self) -> Layout:
        return layouts.load(self.scenario.network)

    def copied(self, name: str) -> Self:
        scenario = copy(self.scenario)
        scenario.pk, scenario.name, scenario._state.adding = None, name, True
        return type(self)(
            scenario,
            {key: dict(row) for key, row in self.changes.items()},
            dict(self.locks),
            list(map(copy, self.repairs)),
        )

    @transaction.atomic
    def save(self) -> None:
        scenario = self.scenario
        scenario.save()
        for rows in (scenario.place_changes, scenario.valve_changes, scenario.locks, scenario.repairs):
            rows.all().delete()
        changes = [(group == "valves", pk, row) for (group, pk), row in self.changes.items() if row]
        PlaceChange.objects.bulk_create(
            PlaceChange(scenario=scenario, place_id=pk, **row) for is_valve, pk, row in changes if not is_valve
        )
        ValveChange.objects.bulk_create(
            ValveChange(scenario=scenario, valve_id=pk, **row) for is_valve, pk, row in changes if is_valve
        )
        Lock.objects.bulk_create(
            Lock(scenario=scenario, valve_id=valve, day=day, shift=shift, is_open=is_open)
            for (valve, day, shift), is_open in self.locks.items()
        )
        for repair in self.repairs:
            repair.pk, repair.scenario = None, scenario
        Repair.objects.bulk_create(self.repairs)

    def problem(self) -> Problem:
        """Raises InputError."""
        return read_problem(self.document())

    def checked_document(self) -> dict[str, Any]:
        """The problem file. Raises InputError."""
        return self.problem().document()

    def run(self, author: User | None) -> Run:
        """The saved scenario, frozen but not yet queued. Raises InputError."""
        scenario, layout = self.scenario, self.layout
        origin = {
            "places": {row["name"]: row["id"] for group in PLACE_GROUPS for row in layout[group]},
            "valves": [row["id"] for row in layout["valves"]],
            "repairs": sorted(map(list, self.repaired_cells())),
            "repair_times": [[r.valve_id, r.start.isoformat(), r.hours] for r in self.repairs if self.cells_of(r)],
        }
        return Run(
            name=scenario.name,
            problem=self.checked_document(),
            time_limit_s=scenario.time_limit_s,
            author=author,
            network=scenario.network,
            network_version=scenario.network.version,
            scenario=scenario,
            origin=origin,
        )

    def solve(self, author: User) -> Run:
        return state.submit(self.run(author))

    def document(self) -> dict[str, Any]:
        scenario = self.scenario
        settings = {key: value for key in SCENARIO_KEYS if (value := getattr(scenario, key)) is not None}
        settings["start"] = scenario.start.isoformat(timespec="minutes")
        factors = {key: value for key in FACTORS if (value := getattr(scenario, f"{key}_factor")) is not None}
        if factors and scenario.goal == Scenario.Goal.WEIGHTED:
            settings["factors"] = factors
        valves = {row["id"]: row for row in self.layout["valves"]}
        settings["locks"] = [
            {"from": valves[valve]["from"], "to": valves[valve]["to"], "day": day, "shift": shift, "open": is_open}
            for (valve, day, shift), is_open in (self.locks | dict.fromkeys(self.repaired_cells(), False)).items()
            if valve in valves
        ]
        network = {group: [self._changed(group, row) for row in self.layout[group]] for group in CHANGEABLE}
        waited_h = {row["name"]: row.pop("waited_hours", None) for row in network["zones"]}
        settings["waited_hours"] = {name: hours for name, hours in waited_h.items() if hours}
        if scenario.are_sources_even:
            _limit_by_the_hour(network)
        return {
            "format": FORMAT,
            "name": scenario.name,
            "notes": scenario.notes,
            "network": layouts.without_ids(network),
            "scenario": settings,
        }

    def repaired_cells(self) -> list[Cell]:
        return list(dict.fromkeys(cell for repair in self.repairs for cell in self.cells_of(repair)))

    def cells_of(self, repair: Repair) -> list[Cell]:
        scenario, per_day = self.scenario, int(self.scenario.shifts_per_day)
        if not 0 < scenario.days * per_day <= MAX_SHIFTS or per_day < 1:
            return []
        shifts = Shifts(int(scenario.days), per_day, scenario.shift_hours or 24 / per_day)
        begins_h = (repair.start - scenario.start) / timedelta(hours=1)
        touched = shifts.cut([(begins_h + 1e-6, begins_h + repair.hours - 1e-6)])
        return [(repair.valve_id, shift // per_day + 1, shift % per_day + 1) for shift in touched]

    def lost_parts(self) -> list[str]:
        """The removed places and valves that this scenario still has something to say about."""
        places = [pk for group, pk in self.changes if group != "valves"]
        valves = {pk for group, pk in self.changes if group == "valves"} | {cell[0] for cell in self.locks}
        valves |= {repair.valve_id for repair in self.repairs}
        gone = {"network": self.scenario.network, "is_removed": True}
        return [
            *(place.name for place in Place.objects.filter(**gone) if place.pk in places),
            *(
                str(valve)
                for valve in Valve.objects.filter(**gone).select_related("upstream", "downstream")
                if valve.pk in valves
            ),
        ]

    def _changed(self, group: str, usual: Row) -> Row:
        row = dict(usual)
        if group == "zones" and (minimum := self.scenario.min_litres_per_person_day):
            row["min_litres_per_person_day"] = max(
                row["min_litres_per_person_day"], min(minimum, row["litres_per_person_day"])
            )
        row |= self.changes.get((group, usual["id"]), {})
        fall, first = row.pop("daily_fall_m3", None), row.get("daily_m3")
        if fall and isinstance(first, int | float) and first >= 0:
            row["daily_m3"] = [max(0.0, first - fall * day) for day in range(min(int(self.scenario.days), MAX_DAYS))]
        return row


def _limit_by_the_hour(network: Layout) -> None:
    """To a 24th of the yield, unless the source has a valve that cannot go so low."""
    for source in network["sources"]:
        yields_m3 = source["daily_m3"] if isinstance(source["daily_m3"], list) else [source["daily_m3"]]
        if source["max_m3h"] is None and yields_m3 and None not in yields_m3:
            even_m3h = max(yields_m3) / 24
            outlets = [valve for valve in network["valves"] if valve["from"] == source["name"]]
            least_m3h = [(valve["min_m3h"] if valve["throttle"] else valve["max_m3h"]) or 0 for valve in outlets]
            source["max_m3h"] = max([0, even_m3h, *least_m3h])
