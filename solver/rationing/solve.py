"""From a problem to a verified result: search, set the clock times, explain, check."""

from math import ceil
from time import monotonic

import numpy as np

from solver.messages import Message, say
from solver.monitor import DEFAULT_SECONDS, Deadline, Monitor, Progress
from solver.rationing import service
from solver.rationing.cautions import cautions
from solver.rationing.clock import Timing, clock_times
from solver.rationing.conflicts import explain_conflicts
from solver.rationing.fair_proof import FairProof
from solver.rationing.limits import TIE, explain_limits
from solver.rationing.plan import Plan
from solver.rationing.problem import Problem
from solver.rationing.result import Remark, Result, Setting
from solver.rationing.search import TIE_BREAK_SECONDS, Search
from solver.rationing.town import Town
from solver.rationing.verify import verify, weighted_terms
from solver.rationing.weighted import Weighted

SETTLED_PATIENCE_S = 3.0
UNSETTLED_PATIENCE_S = 15.0
EXPLAINING_S = 15.0
WRITING_S_PER_CELL = 3e-5  # To write up and verify a plan, which cannot be cut short.
PREVIEW_ZONES = 12
REPORT_INTERVAL_S = 0.2


def solve(problem: Problem, monitor: Monitor = Monitor()) -> Result:  # noqa: B008  Monitor is frozen.
    """Raises WrongPlanError rather than return a plan that fails the independent check."""
    result = _Solve(problem, monitor).result()
    verify(problem, result)
    return result


class _Solve:
    def __init__(self, problem: Problem, monitor: Monitor) -> None:
        self.problem, self.monitor, self.started = problem, monitor, monotonic()
        self.limit_s = monitor.time_limit_s or DEFAULT_SECONDS
        self.deadline = Deadline.after(self.limit_s)
        self.town = Town.of(problem)
        self.search = Search(self.town, monitor.seed, self._changed)
        self._reported_at, self._is_reported = -REPORT_INTERVAL_S, False

    def result(self) -> Result:
        search = self.search
        has_clock = any(not valve.throttle for valve in self.problem.network.valves)
        finishing_s = min(self.limit_s * (0.12 if has_clock else 0.05), 3 * search.turn_s)
        searching = self.deadline.within(self.limit_s - finishing_s)
        tie_break_s = min(0.03 * self.limit_s, TIE_BREAK_SECONDS) * isinstance(search.proof, FairProof)
        search.run(searching.within(searching.left_s - tie_break_s).or_when(self._should_stop))
        search.break_ties(searching.or_when(self._must_finish))
        if search.best.plan is not None:
            result = self._with_plan(search.best.plan)
        elif search.is_impossible:
            self._report(say("No plan exists. Finding out why"))
            remarks = explain_conflicts(
                self.problem, self.deadline.within(EXPLAINING_S).or_when(self.monitor.wants_stop)
            )
            result = Result(status="infeasible", remarks=tuple(remarks), conflicts=tuple(r.text for r in remarks))
        else:
            advice = say(
                "No plan was found in the time allowed, but none was ruled out. Allow more time, or ease the "
                "longest wait, the minimum rates or the crew's limit."
            )
            result = Result(status="unknown", bound=search.proof.bound, remarks=(Remark.on("proof", advice),))
        return result.model_copy(update={"seconds": monotonic() - self.started})

    def _should_stop(self) -> bool:
        search = self.search
        if not self._is_reported:
            self._changed()
        if self._must_finish():
            return True
        if search.best.plan is None or self.monitor.time_limit_s is not None:
            return False
        idle_s = monotonic() - search.best.improved_at
        return idle_s > UNSETTLED_PATIENCE_S or (idle_s > SETTLED_PATIENCE_S and search.proof.is_water_settled)

    def _must_finish(self) -> bool:
        plan = self.search.best.plan
        return self.monitor.wants_stop() or (
            plan is not None and self.deadline.left_s < WRITING_S_PER_CELL * plan.is_open.size
        )

    def _changed(self) -> None:
        self._is_reported = monotonic() - self._reported_at >= REPORT_INTERVAL_S
        if self._is_reported:
            self._report(self.search.phase)

    def _report(self, phase: Message) -> None:
        self._reported_at = monotonic()
        progress = Progress(phase=phase, seconds=self._reported_at - self.started)
        if (plan := self.search.best.plan) is not None:
            zones, shares = self.problem.network.zones, plan.used / self.town.demand
            litres = {
                zone.name: float(share) * zone.litres_per_person_day for zone, share in zip(zones, shares, strict=True)
            }
            progress.best = service.supply_sentence(litres, dict(zip(litres, shares.tolist(), strict=True)))
            progress.preview["zones"] = [
                {
                    "name": zones[zone].name,
                    "litres": round(litres[zones[zone].name]),
                    "open": (plan.flows[self.town.feeds[self.town.reservoirs + zone]] > 0).any(axis=0).tolist(),
                }
                for zone in np.argsort(shares.round(3), kind="stable")[:PREVIEW_ZONES].tolist()
            ]
        self.monitor.report(progress)

    def _with_plan(self, plan: Plan) -> Result:
        problem, town, best = self.problem, self.town, self.search.best
        self._report(say("Checking and explaining the plan"))
        timing = clock_times(plan, self.deadline.part(0.7).within(10).or_at_least(0.05 * self.limit_s))
        settings = _settings(plan, timing)
        levels = town.initial[:, None] + plan.gain[: town.stores]
        levels[town.reservoirs :] -= plan.consumption.cumsum(axis=1)
        volumes_m3 = np.clip(levels, 0, town.capacity[:, None]) * town.unit_m3
        consumed_m3 = {
            z.name: tuple(row)
            for z, row in zip(problem.network.zones, (plan.consumption * town.unit_m3).tolist(), strict=True)
        }
        services = service.zone_services(problem, settings, {name: sum(used) for name, used in consumed_m3.items()})
        limits = explain_limits(
            plan,
            self.search.ideal.used if self.search.ideal else None,
            self.deadline.within(1 + self.search.turn_s).or_at_least(0.03 * self.limit_s),
        )
        objective = best.goal.objective(plan)
        result = Result(
            status="optimal" if self.search.proof.is_optimal else "feasible",
            objective=objective,
            bound=max(objective, self.search.proof.bound),
            valves=settings,
            volumes_m3={s.name: tuple(row) for s, row in zip(problem.network.stores, volumes_m3.tolist(), strict=True)},
            consumed_m3=consumed_m3,
            factors=best.goal.factors if isinstance(best.goal, Weighted) else None,
            zones=services,
            uniformity=service.uniformity(services),
            operations=plan.operations,
            clock_faults=tuple(timing.faults),
            remarks=(
                *(Remark.on("proof", message) for message in self._what_is_proven(plan)),
                *(Remark.on("warning", message) for message in cautions(plan, timing, services)),
                *(Remark.on("limit", message) for message in limits),
            ),
            seconds_to_best=best.improved_at - self.started,
        )
        return result.model_copy(update={"terms": weighted_terms(problem, result)}) if result.factors else result

    def _what_is_proven(self, plan: Plan) -> list[Message]:
        """The first sentence goes into the headline."""
        proof = self.search.proof
        if isinstance(proof, FairProof):
            if proof.is_optimal and (proof.is_tidiest or not plan.operations):
                return [say("No plan is fairer."), say("No equally fair plan needs fewer valve operations.")]
            if proof.is_optimal:
                return [say("No plan is fairer."), say("An equally fair plan with fewer valve operations may exist.")]
            if proof.settled:
                return [say("No plan gives the worst-off zone more; some of the others might still do better.")]
            least = float(plan.levels.min())
            tied = [self.problem.network.zones[zone] for zone in np.flatnonzero(plan.levels < least + TIE)]
            room = (proof.bound - least) * max(zone.priority * zone.litres_per_person_day for zone in tied)
            return [
                say(
                    "This is the best plan found. A better one may exist, with at most %(litres)s more litres "
                    "per person a day for the worst-off zone.",
                    litres=ceil(10 * room) / 10,
                )
            ]
        if proof.is_optimal:
            return [say("No plan scores higher.")]
        if proof.is_water_settled:
            return [
                say(
                    "No plan does noticeably better on water and fairness; one with fewer closures or fuller "
                    "reservoirs may exist."
                )
            ]
        gap = proof.bound - self.search.best.goal.objective(plan)
        return [
            say("This is the best plan found. A better one may exist, by at most %(points)s points.", points=ceil(gap))
        ]


def _settings(plan: Plan, timing: Timing) -> tuple[Setting, ...]:
    town = plan.town
    rates_m3h = plan.volume * plan.is_open.any(axis=1) * town.unit_m3 / town.problem.scenario.hours
    return tuple(
        Setting(
            upstream=valve.upstream,
            downstream=valve.downstream,
            rate_m3h=float(f"{rates_m3h[i]:.13g}"),
            open=tuple(plan.is_open[i].astype(int).tolist()),
            times_h=tuple(timing.times_h[i]) if i in timing.times_h else None,
        )
        for i, valve in enumerate(town.problem.network.valves)
    )
