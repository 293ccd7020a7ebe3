"""From the promise to a change that holds, and on to better ones.

Each round tries a few hundred moves, and the last round's good ones in random company. A shortage has a price
that rises until it is gone, so the search comes at a holding timetable from the side of keeping too much.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solver.array_types import Bools, Floats
from solver.monitor import Deadline
from solver.replan.judge import Judge
from solver.replan.moves import Move, Moves, applied

MOST_TRIED, CELLS_TRIED = 260, 1_500_000  # In a round: timetables, and their steps times valves.
FIRST_PRICE, RISE = 3.0, 1.5  # Of water that lacks, against the promised hours.
RULE_PRICE = 0.05
IDLE_ROUNDS, BOLDEST = 12, 6
MOVE_S, CELL_S = 6e-5, 1.5e-8  # On the clock of work.


@dataclass(frozen=True)
class Candidate:
    is_open: Bools  # By step from the present, and valve.
    limit_m3h: Floats
    worth: float
    lacking: float
    broken_rules: float
    is_short: Bools
    shares: Floats

    @property
    def holds(self) -> bool:
        return not self.lacking and not self.broken_rules

    def merit(self, price: float) -> float:
        return self.worth - price * (self.lacking + 1e-3 * (self.lacking > 0) + RULE_PRICE * self.broken_rules)


class Search:
    def __init__(self, judge: Judge, seed: int, improved: Callable[[], None]) -> None:
        self.judge, self.moves, self._improved = judge, Moves(judge, seed), improved
        self.best: Candidate | None = None
        self.batch = int(np.clip(CELLS_TRIED // judge.promised.size, 12, MOST_TRIED))

    def run(self, deadline: Deadline) -> None:
        judge, moves = self.judge, self.moves
        [now] = self._judged(*applied(judge, judge.promised, judge.promised_limit_m3h, [()]), deadline)
        if now.holds and (judge.wet(now.is_open[..., None]) == judge.promised_wet).all():
            return
        moves.look_at(now.is_open, now.limit_m3h, now.is_short, now.shares, now.holds)
        cuts = list(dict.fromkeys(moves.cuts()))
        for first in range(0, len(cuts), self.batch):
            if not deadline.passed:
                self._judged(*applied(judge, now.is_open, now.limit_m3h, cuts[first : first + self.batch]), deadline)
        price, good, idle_rounds = FIRST_PRICE, list[Move](), 0
        while idle_rounds < IDLE_ROUNDS and not deadline.passed:
            before, tried = self.best, self._round(now, good, deadline)
            gains = sorted(
                ((found.merit(price) - now.merit(price), move) for move, found in tried), key=lambda g: -g[0]
            )
            good = [move for gain, move in gains[:40] if gain > 1e-9]
            rivals = [now, *(found for _move, found in tried)]
            now = max(rivals[::-1], key=lambda found: found.merit(price))
            if now.holds and not good:
                # No move pays by itself. One that gives too much may, once others have made up for it.
                now, price = (
                    moves.random.choice(sorted(rivals, key=lambda found: -found.worth)[:BOLDEST]),
                    FIRST_PRICE / RISE,
                )
                idle_rounds += 1
            elif not now.holds:
                price *= RISE
                if self.best and (price > 300 or self.best.worth > now.worth):
                    now, good = self.best, []
            idle_rounds = (idle_rounds + (now.holds or price > 1e4)) * (self.best is before)

    def _round(self, now: Candidate, good: list[Move], deadline: Deadline) -> list[tuple[Move, Candidate]]:
        judge, moves, random = self.judge, self.moves, self.moves.random
        moves.look_at(now.is_open, now.limit_m3h, now.is_short, now.shares, now.holds)
        offered = [moves.drawn() for _ in range(2 * self.batch)]
        for _ in range(self.batch // 2 if len(good) > 1 else 0):
            chosen = random.sample(good, min(len(good), random.choice((1, 2, 2, 3, 4, 6))))
            offered.insert(0, tuple(edit for move in chosen for edit in move))
        offered = list(dict.fromkeys(offered))
        is_open, limit_m3h = applied(judge, now.is_open, now.limit_m3h, offered)
        deadline.spend(MOVE_S * len(offered) + CELL_S * is_open.size)
        differs = (is_open != now.is_open[..., None]).any(axis=(0, 1)) | (now.limit_m3h != limit_m3h.T).any(axis=1)
        kept = np.flatnonzero(differs & (judge.broken_rules(is_open) <= now.broken_rules))[: self.batch]
        if not len(kept):
            return []
        found = self._judged(is_open.take(kept, axis=2), limit_m3h[:, kept], deadline)
        return list(zip((offered[index] for index in kept), found, strict=True))

    def _judged(self, is_open: Bools, limit_m3h: Floats, deadline: Deadline) -> list[Candidate]:
        verdict, broken = self.judge.verdict(is_open, limit_m3h), self.judge.broken_rules(is_open)
        deadline.spend(verdict.work_s + 2 * CELL_S * is_open.size)
        found = [
            Candidate(
                is_open[..., index],
                limit_m3h[:, index],
                float(verdict.worth[index]),
                float(verdict.lacking[index]),
                float(broken[index]),
                verdict.is_short[:, index],
                verdict.shares[:, index],
            )
            for index in range(len(broken))
        ]
        best = max((own for own in found if own.holds), key=lambda own: own.worth, default=None)
        if best and (self.best is None or best.worth > self.best.worth + 1e-9):
            self.best = best
            self._improved()
        return found
