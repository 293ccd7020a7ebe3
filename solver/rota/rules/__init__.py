"""Each rule of a rota has one class. The menus, the search and the explanations loop over RULES."""

from solver.rota.rules.base import Rule, SharedLimit
from solver.rota.rules.crew import CrewHours, CrewPace, CrewWeekdays
from solver.rota.rules.planning import GivenTurns, Margin
from solver.rota.rules.service import GuaranteedMinimum, LongestWait, ShortestTurn
from solver.rota.rules.together import DryFraction, Groups, OpenLimits
from solver.rota.rules.works import Draw, OffHours, Rate, Storage, Yield
from solver.rota.water.arrays import CycleArrays

RULES: tuple[Rule, ...] = (
    Draw(),
    ShortestTurn(),
    Storage(),
    Rate(),
    Yield(),
    OffHours(),
    GuaranteedMinimum(),
    LongestWait(),
    CrewHours(),
    CrewWeekdays(),
    CrewPace(),
    OpenLimits(),
    DryFraction(),
    Groups(),
    Margin(),
    GivenTurns(),
)


def shared_limits(arrays: CycleArrays) -> list[SharedLimit]:
    return [limit for rule in RULES for limit in rule.shared_limits(arrays)]
