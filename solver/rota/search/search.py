"""The search over every allowed cycle length. Each stage has its work, which the lengths share."""

from collections.abc import Callable, Iterator
from contextlib import suppress

from solver.messages import Message, say
from solver.monitor import Deadline
from solver.rota.problem import Problem
from solver.rota.search.cycle_search import CycleSearch
from solver.rota.search.proving import prove
from solver.rota.search.sharing import lengthen, share_out
from solver.rota.search.tie_breaks import break_ties
from solver.rota.turns.menus import OutOfTimeError
from solver.rota.water.arrays import CycleArrays

MILLION = 1_000_000
STARTING, DEEPENING, SHARING, TIE_BREAKING, PROVING = (MILLION * work for work in (24, 50, 40, 20, 115))
LARGE_ROUND = 25 * MILLION  # A network whose round takes more than this gets more work in proportion.


class Search:
    def __init__(self, problem: Problem, seed: int, deadline: Deadline, on_change: Callable[[], None]) -> None:
        self.problem, self._seed, self._deadline, self._on_change = problem, seed, deadline, on_change
        self.lengths: list[CycleSearch] = []
        self.phase: Message = say("Looking for a first rota")

    @property
    def with_rota(self) -> list[CycleSearch]:
        return [search for search in self.lengths if search.best is not None]

    @property
    def is_impossible(self) -> bool:
        was_all_tried = len(self.lengths) == len(self.problem.scenario.lengths_days)
        return was_all_tried and all(search.is_impossible for search in self.lengths)

    def run(self) -> None:
        lengths_days = self.problem.scenario.lengths_days
        with suppress(OutOfTimeError):
            for days in lengths_days:
                search = CycleSearch(CycleArrays(self.problem, days), self._seed, self._deadline, self._on_change)
                self.lengths.append(search)
                search.start(STARTING * 2 // (1 + len(lengths_days)))
        for search, work in self._shares([search for search in self._unsettled() if search.best is None], PROVING // 3):
            prove(search, work)
        self._enter(say("Raising the smallest share"))
        for search, work in self._shares(self._unsettled(), DEEPENING):
            search.deepen(work)
        self._share_out(self.with_rota)
        self._enter(say("Checking whether a better rota could exist"))
        before = {search: search.best for search in self.lengths}
        # The best go last, and inherit what the others leave.
        for search, work in self._shares(sorted(self._unsettled(), key=lambda search: search.objective), PROVING):
            prove(search, work)
        for search, work in self._shares(self._unsettled(), DEEPENING):
            search.deepen(work)
        self._share_out([search for search in self.lengths if search.best is not before[search]], part=0.5)

    def _unsettled(self) -> list[CycleSearch]:
        return [search for search in self.lengths if not search.is_settled]

    def _share_out(self, searches: list[CycleSearch], part: float = 1.0) -> None:
        if searches:
            self._enter(say("Sharing out the water that is left"))
        for search, work in self._shares(searches, int(part * SHARING)):
            share_out(search, work)
            lengthen(search, max(work, 4 * search.round_work))
        for search, work in self._shares(searches, int(part * TIE_BREAKING)):
            break_ties(search, work)

    def _shares(self, searches: list[CycleSearch], work: int) -> Iterator[tuple[CycleSearch, int]]:
        """Equal parts of the work. What one search does not use goes to those after it."""
        for done, search in enumerate(searches):
            if self._deadline.passed:
                return
            share, before = max(work, 0) // (len(searches) - done), search.packing.work
            scale = max(1.0, search.round_work / LARGE_ROUND)
            yield search, int(share * scale)
            work -= min(share, int((search.packing.work - before) / scale))

    def _enter(self, phase: Message) -> None:
        self.phase = phase
        self._on_change()
