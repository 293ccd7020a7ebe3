"""Each case's day of running out and safe supply, and for one of them the cost of delay and the stages."""

from datetime import date
from math import isinf

import numpy as np

from solver.array_types import Floats
from solver.season.balance import Dam
from solver.season.files import Case, Delay, Problem, Result, Stage
from solver.season.inflows import NO_INFLOW, InflowCase, days_of
from solver.season.stages import Curves, replay

PROPOSED_PERCENTS = (50, 25)


class Outlook:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.inflows = problem, problem.inflows
        self.days = [day for day in days_of(self.inflows.outlook) if day >= problem.start]
        self.dam = Dam(problem.store, self.days)
        inflows_m3 = [self.inflows.daily_m3(case, self.days) for case in self.inflows.cases.values()]
        self.spare_m3 = np.array(inflows_m3).T - problem.release_m3_day

    def levels_m3(self, supply_m3_day: float) -> dict[str, Floats]:
        levels = self.dam.levels_m3(self.problem.store.level_m3, self.spare_m3 - supply_m3_day)
        return dict(zip(self.inflows.cases, levels.T, strict=True))

    def result(self) -> Result:
        """Without its sentences."""
        problem, cases = self.problem, self._cases()
        chosen = problem.case or self._proposed(cases)
        curves = Curves(problem, chosen)
        firsts = np.array([curves.on(date(2001, month, 1)) for month in range(1, 13)])
        *starts, too_low = [[None if isinf(level) else float(level) for level in column] for column in firsts.T]
        stages = zip(problem.cuts, problem.supplies_m3_day[1:], starts, strict=True)
        return Result(
            answer=[],
            end=self.days[-1],
            case=chosen,
            cases=cases,
            delays=self._delays(chosen, cases[chosen].runs_out),
            stages=[Stage(cut=cut, supply_m3_day=supply_m3, below_m3=levels) for cut, supply_m3, levels in stages],
            too_low_below_m3=too_low,
            stage_now=curves.stage_at(problem.start, problem.store.level_m3),
            replay=replay(problem, curves),
            replay_without_stages=replay(problem, None),
        )

    def _cases(self) -> dict[str, Case]:
        levels, unused = self.levels_m3(self.problem.supply_m3_day), self.levels_m3(0)
        safe_m3 = self.dam.safe_m3_day(self.spare_m3, np.ones_like(self.spare_m3))
        least_m3 = min(self.problem.store.reserve_m3, self.problem.store.level_m3)
        return {
            name: Case(
                runs_out=self.dam.runs_out(levels[name]),
                safe_m3_day=float(own_m3),
                lasts_unused=self.dam.runs_out(unused[name]) is None,
                lowest_m3=max(least_m3, float(levels[name].min())),
            )
            for name, own_m3 in zip(levels, safe_m3, strict=True)
        }

    def _proposed(self, cases: dict[str, Case]) -> str:
        """Half the mean, or as much less as it takes to be worse than every past year."""
        past_m3 = [cases[name].safe_m3_day for name, case in self.inflows.cases.items() if case.year]
        shares = [name for percent in PROPOSED_PERCENTS if (name := InflowCase(percent).name) in cases]
        worse = (name for name in shares if all(cases[name].safe_m3_day < own_m3 for own_m3 in past_m3))
        return next(worse, NO_INFLOW.name)

    def _delays(self, case: str, runs_out: date | None) -> list[Delay]:
        if runs_out is None:
            return []
        firsts = [self.problem.start, *(month for month in self.inflows.outlook[1:] if month <= runs_out)]
        is_cut = np.array([[day >= first for first in firsts] for day in self.days], dtype=float)
        spare_m3 = self.spare_m3[:, [list(self.inflows.cases).index(case)]]
        safe_m3 = self.dam.safe_m3_day(spare_m3 - (1 - is_cut) * self.problem.supply_m3_day, is_cut)
        return [Delay(cut_from=first, safe_m3_day=float(own)) for first, own in zip(firsts, safe_m3, strict=True)]
