"""Close the gap between a search's best rota and its bound, from either side."""

from math import inf

from solver.rota.proof.columns import Verdict, relax
from solver.rota.search.cycle_search import CycleSearch

HALVINGS = 4


def prove(search: CycleSearch, work: int) -> None:
    """Ask the relaxation for anything better. A solution is handed to the search; without one, the bound falls."""
    until = search.packing.work + work
    stages = [False, True] if search.menus.limits else [False]
    while stages and not search.is_settled and not search.deadline.passed and search.packing.work < until:
        target = search.next_value()
        if target == inf:
            verdict = Verdict(is_ruled_out=True)
        else:
            verdict = _relax(search, target, until - search.packing.work, with_limits=stages[0])
        if verdict.is_ruled_out:
            search.rule_out(target)
        elif not (verdict.turns and search.offer(verdict.turns, max(work // 12, search.round_work))):
            stages.pop(0)
    if search.best is not None:
        _lower_the_bound(search, search.packing.work + work // 4)


def _lower_the_bound(search: CycleSearch, until: int) -> None:
    """Values further above the objective are easier to rule out."""
    targets = search.targets().tolist()[1:]
    for _ in range(HALVINGS):
        if not targets or search.packing.work > until or search.deadline.passed:
            return
        middle = len(targets) // 2
        is_ruled_out = _relax(search, targets[middle], 0, with_limits=False).is_ruled_out
        if search.menus.limits and not is_ruled_out:
            is_ruled_out = _relax(search, targets[middle], 0, with_limits=True).is_ruled_out
        if is_ruled_out:
            search.rule_out(targets[middle])
        targets = targets[:middle] if is_ruled_out else targets[middle + 1 :]


def _relax(search: CycleSearch, target: float, work: int, with_limits: bool) -> Verdict:
    verdict = relax(search.menus, search.totals, target, search.deadline, work, with_limits)
    search.packing.count_work(search.round_work + verdict.work)
    return verdict
