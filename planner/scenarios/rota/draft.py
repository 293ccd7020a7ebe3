"""A rota's scenario with all its rows, saved or not, and the problem that it makes with its network."""

from copy import copy
from dataclasses import dataclass, field
from typing import Any, ClassVar, Self

from django.db import transaction

from networks import layout as layouts
from networks.models import Network
from networks.values import GROUPS, KEYS, Row, value_of
from planner.accounts.models import User
from planner.runs.models import Run
from planner.scenarios.draft import Draft
from planner.scenarios.models import PinnedValve, RotaRules, Scenario
from solver.rota.problem import FORMAT, WEEK, Problem
from solver.rota.reading import read_problem

# The keys of a problem's scenario that `RotaRules` stores as they are.
RULE_KEYS = (
    "cycle_days",
    "step_minutes",
    "crew_weekdays",
    "max_operations_per_hour",
    "min_turn_hours",
    "max_dry_fraction",
    "margin",
    "draw_factor",
    "hourly_demand",
)


@dataclass
class RotaDraft(Draft):
    changeable: ClassVar = {group: [key for key in KEYS[group] if value_of(group, key).in_rotas] for group in GROUPS}
    rules: RotaRules = field(default_factory=RotaRules)
    pins: dict[int, PinnedValve] = field(default_factory=dict)  # By the valve's id.

    @classmethod
    def new(cls, network: Network, name: str) -> Self:
        draft = super().new(network, name)
        draft.scenario.method, draft.scenario.max_dry_hours = Scenario.Method.ROTA, 96
        return draft

    @classmethod
    def load(cls, scenario: Scenario) -> Self:
        draft = super().load(scenario)
        draft.rules, draft.pins = scenario.rota_rules, {pin.valve_id: pin for pin in scenario.pinned_valves.all()}
        return draft

    @classmethod
    def from_rota(cls, network: Network, problem: Problem) -> Self:
        """The scenario that turns this network into the problem. Places match by name."""
        draft, given = cls.new(network, problem.name), problem.scenario
        rules, ids = draft.rules, draft.ids_by_name(problem.network)
        draft.scenario.notes, draft.scenario.max_dry_hours = problem.notes, given.max_dry_hours
        stated = given.model_dump(mode="json") | {"cycle_days": list(given.lengths_days)}
        for key in RULE_KEYS:
            setattr(rules, key, stated[key])
        rules.crew_from_h, rules.crew_until_h = given.crew_hours
        rules.reserve_fraction = 0
        rules.open_limits = [
            {"zones": [ids["places"][name] for name in limit.zones], "at_most": limit.at_most}
            for limit in given.open_limits
        ]
        draft.take_differences(problem.network, ids)
        valves = dict(zip((valve.ends for valve in problem.network.valves), ids["valves"], strict=True))
        for valve in given.timetable:
            draft.pin(valves[valve.ends], valve.model_dump(mode="json"), given.lengths_days[0])
        return draft

    def pin(self, valve_id: int, setting: dict[str, Any], days: int) -> None:
        """`setting` is as in a result. All the pins of a scenario are for one length of cycle."""
        self.pins[valve_id] = PinnedValve(
            valve_id=valve_id, cycle_days=days, turns_h=setting.get("turns_h"), limit_m3h=setting.get("limit_m3h")
        )

    def copied(self, name: str) -> Self:
        twin = super().copied(name)
        twin.rules, twin.pins = copy(self.rules), {pk: copy(pin) for pk, pin in self.pins.items()}
        twin.rules._state.adding = True
        return twin

    @transaction.atomic
    def save(self) -> None:
        self.scenario.days = max(self.rules.cycle_days)
        super().save()
        self.rules.scenario = self.scenario
        self.rules.save()
        self.scenario.pinned_valves.all().delete()
        for pin in self.pins.values():
            pin.pk, pin.scenario = None, self.scenario
        PinnedValve.objects.bulk_create(self.pins.values())

    def rota_problem(self) -> Problem:
        """Raises InputError."""
        return read_problem(self.document())

    def checked_document(self) -> dict[str, Any]:
        return self.rota_problem().document()

    def run(self, author: User | None) -> Run:
        run, scenario = super().run(author), self.scenario
        run.origin |= {
            "start": scenario.start_date.isoformat(),
            "basic_litres_per_person_day": scenario.basic_litres_per_person_day,
            "tanker_m3": scenario.tanker_m3,
            "provisional": {row["name"]: draw_m3h for row, draw_m3h in self.provisional_draws()},
        }
        return run

    def provisional_draws(self) -> list[tuple[Row, float]]:
        """The zones whose assumed draw was lowered, and that still have no other."""
        lowered = self.rules.lowered_draws
        return [
            (row, lowered[str(row["id"])])
            for row in self.layout["zones"]
            if str(row["id"]) in lowered
            and self.changes.get(("zones", row["id"]), {}).get("draw_m3h", row["draw_m3h"]) is None
        ]

    def document(self) -> dict[str, Any]:
        scenario, rules = self.scenario, self.rules
        settings = {key: getattr(rules, key) for key in RULE_KEYS}
        settings |= {"crew_hours": [rules.crew_from_h, rules.crew_until_h], "max_dry_hours": scenario.max_dry_hours}
        if len(rules.crew_weekdays) < len(WEEK):  # Days off repeat by the week.
            settings["cycle_days"] = [days for days in rules.cycle_days if days % 7 == 0] or [7]
        zones = {row["id"]: row["name"] for row in self.layout["zones"]}
        limits = [limit | {"zones": [zones[pk] for pk in limit["zones"] if pk in zones]} for limit in rules.open_limits]
        settings["open_limits"] = [limit for limit in limits if limit["zones"]]
        if pins := [(row, self.pins[row["id"]]) for row in self.layout["valves"] if row["id"] in self.pins]:
            settings["cycle_days"] = [pins[0][1].cycle_days]
            settings["timetable"] = [
                {"from": row["from"], "to": row["to"], "turns_h": pin.turns_h, "limit_m3h": pin.limit_m3h}
                for row, pin in pins
            ]
        network = {group: [self._changed(group, row) for row in self.layout[group]] for group in GROUPS}
        lowered = {row["id"]: draw_m3h for row, draw_m3h in self.provisional_draws()}
        for row in network["zones"]:
            row["draw_m3h"] = lowered.get(row["id"], row["draw_m3h"])
        return {
            "format": FORMAT,
            "name": scenario.name,
            "notes": scenario.notes,
            "network": layouts.without_ids(network),
            "scenario": {key: value for key, value in settings.items() if value is not None},
        }

    def _changed(self, group: str, usual: Row) -> Row:
        if group == "reservoirs" and not usual["reserve_m3"]:
            usual = usual | {"reserve_m3": round(self.rules.reserve_fraction * usual["capacity_m3"], 6)}
        return super()._changed(group, usual)
