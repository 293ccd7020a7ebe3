"""One module for each rule of a shift plan: how it is modelled, tested, named in a conflict and eased.

Its key and range are one line of the schema, which the pages and the independent check read without
loading any of this.
"""

from solver.rationing.formulation.arrays import ProblemArrays
from solver.rationing.problem import Problem
from solver.rationing.rules.base import Rule
from solver.rationing.rules.capacity import Capacity
from solver.rationing.rules.crew_clock import CrewHours, CrewPace
from solver.rationing.rules.crew_limit import CrewLimit
from solver.rationing.rules.daily_yield import DailyYield
from solver.rationing.rules.guaranteed_minimum import GuaranteedMinimum
from solver.rationing.rules.household_tanks import HouseholdTanks
from solver.rationing.rules.locks import Locks
from solver.rationing.rules.longest_wait import LongestWait
from solver.rationing.rules.margin import Margin
from solver.rationing.rules.maximum_rate import MaximumRate
from solver.rationing.rules.minimum_rate import MinimumRate
from solver.rationing.rules.repeat_days import RepeatDays
from solver.rationing.rules.repeatable import Repeatable
from solver.rationing.rules.reserve import Reserve
from solver.rationing.rules.source_rate import SourceRate
from solver.rationing.rules.stock import Stock

# In the order in which a planner would rather change them.
RULES: tuple[type[Rule], ...] = (
    Locks,
    GuaranteedMinimum,
    LongestWait,
    RepeatDays,
    CrewLimit,
    CrewPace,
    CrewHours,
    Margin,
    Repeatable,
    Reserve,
    MinimumRate,
    DailyYield,
    SourceRate,
    Stock,
    MaximumRate,
    Capacity,
    HouseholdTanks,
)


def rules_of(problem: Problem) -> list[Rule]:
    return [rule(problem) for rule in RULES]


def arrays_of(problem: Problem) -> ProblemArrays:
    return ProblemArrays(problem, rules_of(problem))
