"""From a problem to a verified result: search, set the clock times, explain, check."""

from time import monotonic

import numpy as np

from solver.messages import Message, say
from solver.monitor import DEFAULT_SECONDS, Deadline, Monitor, Progress, Work
from solver.rationing.explain.cautions import cautions
from solver.rationing.explain.conflicts import explain_conflicts, explain_district
from solver.rationing.explain.limits import explain_limits
from solver.rationing.explain.proof import what_is_proven
from solver.rationing.formulation.plan import Plan
from solver.rationing.formulation.weighted_goal import WeightedGoal
from solver.rationing.problem import Problem
from solver.rationing.result import Remark, Result, Setting
from solver.rationing.rules import arrays_of
from solver.rationing.search.fair_proof import FairProof
from solver.rationing.search.search import CLOCK_SECONDS, TIE_BREAK_SECONDS, Search
from solver.rationing.timing.openings import operations
from solver.rationing.timing.services import zone_services
from solver.rationing.timing.staggering import Timing, clock_times
from solver.rationing.verify import verify
from solver.supply.doubts import doubt_messages
from solver.supply.service import supply_sentence, uniformity

WORK_PER_SECOND = 0.9  # Of the time limit. A slower computer is cut short by the real clock.
SETTLED_PATIENCE_S = 3.0
UNSETTLED_PATIENCE_S = 15.0
EXPLAINING_S = 15.0
WRITING_S_PER_CELL = 4e-5  # To write up and verify a plan, which cannot be cut short.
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
        self.work, self._improved_s, self._improved_at = Work(), 0.0, 0.0
        self.deadline = self._until(0)
        self.arrays = arrays_of(problem)
        self.search = Search(self.arrays, monitor.seed, self._changed)
        self._reported_at, self._is_reported = -REPORT_INTERVAL_S, False

    def _until(self, spared_s: float) -> Deadline:
        """So long before the time limit, on both clocks."""
        left_s = self.limit_s - spared_s
        return Deadline(WORK_PER_SECOND * left_s, work=self.work, really_ends_at=self.started + left_s)

    def result(self) -> Result:
        search, limit_s = self.search, self.limit_s
        finishing_s = min(0.05 * limit_s, 3 * search.step_s)
        tie_break_s = min(0.06 * limit_s, TIE_BREAK_SECONDS) if isinstance(search.proof, FairProof) else 0.0
        if self.arrays.is_timed.any():
            tie_break_s += min(0.15 * limit_s, CLOCK_SECONDS)
        search.run(self._until(finishing_s + tie_break_s).or_when(self._should_stop))
        search.break_ties(self._until(finishing_s).or_when(self._must_finish))
        if search.best.plan is not None:
            result = self._with_plan(search.best.plan)
        elif search.is_impossible:
            self._report(say("No plan exists. Finding out why"))
            explaining = self.deadline.within(EXPLAINING_S).or_when(self.monitor.wants_stop)
            if isinstance(search.proof, FairProof) and search.proof.ruled_out_at is not None:
                remarks = explain_district(self.problem, search.proof.ruled_out_at, explaining)
            else:
                remarks = explain_conflicts(self.problem, explaining)
            result = Result(status="infeasible", remarks=tuple(remarks), conflicts=tuple(r.text for r in remarks))
        else:
            advice = say(
                "No plan was found in the time allowed, but none was ruled out. Allow more time, or ease the "
                "longest wait, the minimum rates or the crew's limit."
            )
            result = Result(status="unknown", bound=search.proof.bound, remarks=(Remark.on("proof", advice),))
        if not result.has_plan:
            doubts = [Remark.on("warning", message) for message in doubt_messages(self.problem.network)]
            result = result.model_copy(update={"remarks": (*result.remarks, *doubts)})
        return result.model_copy(
            update={
                "seconds": monotonic() - self.started,
                "was_cut_short": self.work.was_cut_short or self.monitor.wants_stop(),
            }
        )

    def _should_stop(self) -> bool:
        search = self.search
        if not self._is_reported:
            self._changed()
        if self._must_finish():
            return True
        if search.best.plan is None or self.monitor.time_limit_s is not None:
            return False
        idle_s = self.work.spent_s - self._improved_s
        return idle_s > UNSETTLED_PATIENCE_S or (idle_s > SETTLED_PATIENCE_S and search.proof.is_water_settled)

    def _must_finish(self) -> bool:
        plan = self.search.best.plan
        return self.monitor.wants_stop() or (
            plan is not None and self.deadline.left_s < WRITING_S_PER_CELL * plan.is_open.size
        )

    def _changed(self) -> None:
        if self.search.best.improved_at != self._improved_at:
            self._improved_s, self._improved_at = self.work.spent_s, self.search.best.improved_at
        self._is_reported = monotonic() - self._reported_at >= REPORT_INTERVAL_S
        if self._is_reported:
            self._report(self.search.phase)

    def _report(self, phase: Message) -> None:
        self._reported_at = monotonic()
        progress = Progress(phase=phase, seconds=self._reported_at - self.started)
        if (plan := self.search.best.plan) is not None:
            zones, shares = self.problem.network.zones, plan.used / self.arrays.demand
            litres = {
                zone.name: float(share) * zone.litres_per_person_day for zone, share in zip(zones, shares, strict=True)
            }
            progress.best = supply_sentence(litres, dict(zip(litres, shares.tolist(), strict=True)))
            progress.preview["zones"] = [
                {
                    "name": zones[zone].name,
                    "litres": round(litres[zones[zone].name]),
                    "open": (plan.flows[self.arrays.feeds[self.arrays.first_zone + zone]] > 0).any(axis=0).tolist(),
                }
                for zone in np.argsort(shares.round(3), kind="stable")[:PREVIEW_ZONES].tolist()
            ]
        self.monitor.report(progress)

    def _with_plan(self, plan: Plan) -> Result:
        problem, arrays, best = self.problem, self.arrays, self.search.best
        self._report(say("Checking and explaining the plan"))
        timing = clock_times(plan, self.deadline.part(0.7).within(10).or_at_least(0.05 * self.limit_s))
        settings = _settings(plan, timing)
        volumes_m3 = np.clip(plan.stored, 0, arrays.capacity[:, None]) * arrays.unit_m3
        consumed_m3 = {
            z.name: tuple(row)
            for z, row in zip(problem.network.zones, (plan.consumption * arrays.unit_m3).tolist(), strict=True)
        }
        services = zone_services(problem, settings, {name: sum(used) for name, used in consumed_m3.items()})
        limits = explain_limits(
            plan,
            self.search.ideal.used if self.search.ideal else None,
            self.deadline.within(1 + self.search.step_s).or_at_least(0.03 * self.limit_s),
        )
        objective, operation_count = best.goal.objective(plan), operations(problem, settings)
        return Result(
            status="optimal" if self.search.proof.is_optimal else "feasible",
            objective=objective,
            bound=max(objective, self.search.proof.bound),
            valves=settings,
            volumes_m3={s.name: tuple(row) for s, row in zip(problem.network.stores, volumes_m3.tolist(), strict=True)},
            consumed_m3=consumed_m3,
            factors=best.goal.factors if isinstance(best.goal, WeightedGoal) else None,
            terms=best.goal.terms(plan) if isinstance(best.goal, WeightedGoal) else None,
            zones=services,
            uniformity=uniformity(services),
            operations=operation_count,
            clock_faults=tuple(timing.faults),
            remarks=(
                *(Remark.on("proof", message) for message in what_is_proven(self.search.proof, plan, operation_count)),
                *(Remark.on("warning", message) for message in cautions(plan, timing, settings, services)),
                *(Remark.on("limit", message) for message in limits),
            ),
            seconds_to_best=best.improved_at - self.started,
        )


def _settings(plan: Plan, timing: Timing) -> tuple[Setting, ...]:
    arrays = plan.arrays
    rates_m3h = np.where(plan.is_open.any(axis=1), plan.volume, 0) * arrays.unit_m3 / arrays.problem.scenario.hours
    return tuple(
        Setting(
            upstream=valve.upstream,
            downstream=valve.downstream,
            rate_m3h=float(f"{rates_m3h[i]:.13g}"),
            open=tuple(plan.is_open[i].astype(int).tolist()),
            times_h=tuple(timing.times_h[i]) if i in timing.times_h else None,
        )
        for i, valve in enumerate(arrays.problem.network.valves)
    )
