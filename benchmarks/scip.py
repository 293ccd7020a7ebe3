"""A baseline and a second opinion: the nonlinear model as written, solved by SCIP."""

from collections import defaultdict
from dataclasses import dataclass
from time import monotonic
from typing import Any

from pyscipopt import Model, quicksum

from solver.rationing.factors import automatic_factors
from solver.rationing.problem import Problem

TRICKLE_M3 = 0.01  # Well above SCIP's tolerance.


@dataclass(frozen=True)
class Verdict:
    status: str
    values: list[float]  # The objective; for the fair goal, the sorted levels that were asked for.
    seconds_to_best: float | None = None


def solve_with_scip(problem: Problem, time_limit_s: float, levels: int = 1) -> Verdict:
    sums: list[float] = []
    started = monotonic()
    for count in range(1, (levels if problem.scenario.goal == "fair" else 1) + 1):
        town = _Town(problem)
        town.model.setParams(
            {
                "limits/time": max(0.1, time_limit_s - (monotonic() - started)),
                "limits/absgap": 1e-7 if sums or problem.scenario.goal == "fair" else 0.005,
            }
        )
        if problem.scenario.goal == "fair":
            for earlier, value in enumerate(sums, 1):
                town.model.addCons(town.lowest(earlier) >= value - 2e-6)
        town.model.setObjective(town.lowest(count) if problem.scenario.goal == "fair" else town.score(), "maximize")
        built_s = monotonic() - started
        town.model.optimize()
        status = {"optimal": "optimal", "gaplimit": "optimal", "infeasible": "infeasible"}.get(
            town.model.getStatus(), "feasible"
        )
        if not town.model.getNSols():
            return Verdict("infeasible" if status == "infeasible" and not sums else "unknown", [])
        sums.append(town.model.getObjVal())
        if status != "optimal":
            break
    values = [now - before for before, now in zip([0.0, *sums], sums, strict=False)]
    return Verdict(status, values, built_s + town.model.getSolTime(town.model.getBestSol()))


class _Town:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.model: Any = Model()
        self.model.hideOutput()
        network, scenario, model = problem.network, problem.scenario, self.model
        self.shifts = shifts = range(scenario.shifts)
        self.is_open = {valve.ends: [model.addVar(vtype="B") for _ in shifts] for valve in network.valves}
        self.net: dict[str, list[Any]] = defaultdict(lambda: [0 for _ in shifts])
        everything = (
            sum(s.capacity_m3 for s in network.stores) + sum(z.daily_demand_m3 for z in network.zones) * scenario.days
        )
        for valve in network.valves:
            rate = model.addVar(
                lb=valve.min_m3h,
                ub=valve.max_m3h if valve.max_m3h is not None else valve.min_m3h + 2 * everything / scenario.hours,
            )
            for shift in shifts:
                flow = model.addVar()
                model.addCons(flow == scenario.hours * rate * self.is_open[valve.ends][shift])
                self.net[valve.upstream][shift] = self.net[valve.upstream][shift] - flow
                self.net[valve.downstream][shift] = self.net[valve.downstream][shift] + (1 - valve.loss) * flow
        self._rules()
        self.used = self._zones()
        self.final = self._stores()

    def _rules(self) -> None:
        scenario, model, per_day = self.problem.scenario, self.model, self.problem.scenario.shifts_per_day
        for lock in scenario.locks:
            model.addCons(self.is_open[lock.ends][scenario.shift_index(lock)] == int(lock.open))
        for shift in (
            self.shifts[0 if scenario.repeatable else 1 :] if scenario.max_operations_per_shift is not None else ()
        ):
            turned = [model.addVar() for _ in self.is_open]
            for turn, states in zip(turned, self.is_open.values(), strict=True):
                model.addCons(turn >= states[shift] - states[shift - 1])
                model.addCons(turn >= states[shift - 1] - states[shift])
            model.addCons(quicksum(turned) <= scenario.max_operations_per_shift)
        for source in self.problem.network.sources:
            for day, limit in enumerate(source.yields_m3(scenario.days)):
                model.addCons(-quicksum(self.net[source.name][day * per_day : (day + 1) * per_day]) <= min(limit, 1e15))
            if source.stock_m3 is not None:
                model.addCons(-quicksum(self.net[source.name]) <= source.stock_m3)

    def _zones(self) -> dict[str, Any]:
        scenario, model, used = self.problem.scenario, self.model, {}
        for zone in self.problem.network.zones:
            if (limit_h := scenario.dry_limit_h(zone)) is not None:
                window, inflow = int(limit_h / scenario.hours + 1e-9) + 1, self.net[zone.name]
                for start in self.shifts if scenario.repeatable else range(scenario.shifts - window + 1):
                    model.addCons(quicksum((inflow * 2)[start : start + min(window, scenario.shifts)]) >= TRICKLE_M3)
            steady = scenario.consumption == "steady"
            amounts = [
                model.addVar(ub=zone.daily_demand_m3 * part if steady else None)
                for part in scenario.demand_profile * scenario.days
            ]
            self.net[zone.name] = [net - amount for net, amount in zip(self.net[zone.name], amounts, strict=True)]
            used[zone.name] = model.addVar(
                lb=zone.min_litres_per_person_day * zone.people * scenario.days / 1000,
                ub=zone.daily_demand_m3 * scenario.days,
            )
            model.addCons(used[zone.name] == quicksum(amounts))
        return used

    def _stores(self) -> dict[str, Any]:
        final = {}
        for store in self.problem.network.stores:
            level: Any = store.initial_m3
            for net in self.net[store.name]:
                before, level = level, self.model.addVar(lb=store.reserve_m3, ub=store.capacity_m3)
                self.model.addCons(level == before + net)
            if self.problem.scenario.repeatable:
                self.model.addCons(level >= store.initial_m3)
            final[store.name] = level
        return final

    def lowest(self, count: int) -> Any:
        """The sum of the `count` lowest levels."""
        line, shortfalls = self.model.addVar(ub=100), []
        for zone in self.problem.network.zones:
            shortfalls.append(self.model.addVar())
            self.model.addCons(
                shortfalls[-1]
                >= line - self.used[zone.name] / (zone.daily_demand_m3 * self.problem.scenario.days * zone.priority)
            )
        return count * line - quicksum(shortfalls)

    def score(self) -> Any:
        network, scenario, model = self.problem.network, self.problem.scenario, self.model
        factors = scenario.factors or automatic_factors(self.problem)
        total, claims = model.addVar(lb=TRICKLE_M3), sum(zone.daily_demand_m3 * zone.priority for zone in network.zones)
        model.addCons(total == quicksum(self.used.values()))
        score = factors.volume * total
        for zone in network.zones:
            part, off, claim = model.addVar(ub=1), model.addVar(), zone.daily_demand_m3 * zone.priority / claims
            model.addCons(part * total == self.used[zone.name])
            model.addCons(off >= 1000 * (claim - part))  # Scaled, since SCIP's tolerance is absolute.
            model.addCons(off >= 1000 * (part - claim))
            score -= factors.fairness / 1000 * off
        for shift in self.shifts:
            day, within = divmod(shift, scenario.shifts_per_day)
            rank = (scenario.shifts_per_day - within) * scenario.days - day
            score -= factors.valves * rank * quicksum(1 - states[shift] for states in self.is_open.values())
        for store in network.stores:
            idle, cost = model.addVar(), model.addVar()
            model.addCons(idle == store.capacity_m3 - self.final[store.name])
            model.addCons(cost >= (idle**store.relevance if store.relevance > 1 else idle))
            score -= factors.storage * cost
        return score
