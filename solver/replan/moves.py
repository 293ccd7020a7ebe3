"""Changes to try. A move is a few edits, and can be made to any timetable, so good ones can be tried together."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import inf
from random import Random

import numpy as np

from solver.array_types import Bools, Floats
from solver.replan.judge import Judge

Turn = tuple[int, int]  # In steps from the present.


@dataclass(frozen=True)
class Edit:
    valves: tuple[int, ...]
    steps: Turn = (0, 0)
    opens: bool = False
    limit_m3h: float | None = None  # Instead of those two.


Move = tuple[Edit, ...]


@dataclass(frozen=True)
class Unit:
    """Valves that are turned together: those of a zone or a group, or one inlet."""

    valves: tuple[int, ...]
    closing: tuple[int, ...]  # With those of the zones that it feeds, which have no water without it.
    zone: int | None

    def states(self, is_open: Bools) -> Bools:
        return np.asarray(is_open[:, self.valves].any(axis=1))


def turns_of(is_open: Bools) -> list[Turn]:
    edges = np.flatnonzero(np.diff(is_open, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def applied(judge: Judge, is_open: Bools, limit_m3h: Floats, moves: Sequence[Move]) -> tuple[Bools, Floats]:
    """One timetable for each move."""
    states, limits = (
        np.repeat(is_open[..., None], len(moves), axis=2),
        np.repeat(limit_m3h[:, None], len(moves), axis=1),
    )
    for index, move in enumerate(moves):
        for edit in move:
            for valve in edit.valves:
                if edit.limit_m3h is None:
                    states[edit.steps[0] : edit.steps[1], valve, index] = edit.opens
                else:
                    limits[valve, index] = edit.limit_m3h
    return states & ~judge.is_closed[..., None], limits


class Moves:
    def __init__(self, judge: Judge, seed: int) -> None:
        self.judge, self.random, self.step_count = judge, Random(seed), len(judge.promised)
        arrays, network = judge.arrays, judge.change.problem.network
        groups: dict[object, list[int]] = defaultdict(list)
        for number, zone in enumerate(network.zones):
            groups[zone.group or number].append(number)
        self.zones = [self._unit(zones) for zones in groups.values()]
        self.zones += [self._unit([zone]) for zones in groups.values() for zone in zones if self._is_apart(zones, zone)]
        inlets = [valve for valve in range(arrays.valve_count) if arrays.downstream[valve] < arrays.first_zone]
        self.inlets = [Unit((valve,), (valve,), None) for valve in inlets]
        self.throttled = [valve for valve in inlets if network.valves[valve].throttle]
        self.usual_m3h = judge.promised_m3 / (self.step_count * arrays.step_h)

    def _is_apart(self, group: list[int], zone: int) -> bool:
        """A closure puts it out of step with its group."""
        return len(group) > 1 and bool(self.judge.is_closed[:, self.judge.zone_feeds[zone]].any())

    def _unit(self, zones: list[int]) -> Unit:
        judge, arrays = self.judge, self.judge.arrays
        feeds = [valve for zone in zones for valve in judge.zone_feeds[zone]]
        closing = list(feeds)
        for valve in closing:
            below = arrays.outlets[arrays.downstream[valve]]
            closing += [own for own in below if arrays.downstream[own] >= arrays.first_zone and own not in closing]
        return Unit(
            tuple([valve for valve in feeds if judge.promised[:, valve].any()] or feeds), tuple(closing), zones[0]
        )

    def look_at(self, is_open: Bools, limit_m3h: Floats, is_short: Bools, shares: Floats, holds: bool) -> None:
        """The timetable that the next moves are for."""
        judge = self.judge
        self.is_open, self.limit_m3h, self.holds = is_open, limit_m3h, holds
        self.short_steps = np.flatnonzero(is_short).tolist()
        has_room = (judge.operations(judge.edges(is_open[..., None])) < judge.pace)[judge.hour_of, 0]
        self.slots = np.flatnonzero(judge.is_at_work & has_room)
        losses = np.maximum(1 - (shares + 1e-6) / (judge.promised_shares + 1e-6), 0)
        self.needs = [0.03 + losses[unit.zone] for unit in self.zones]
        self._turns: dict[Unit, list[Turn]] = {}

    def cuts(self) -> Iterator[Move]:
        """Blunt changes, of which one should hold: no new turn for so long, or every turn shortened."""
        lifted = tuple(Edit((valve,), limit_m3h=inf) for valve in self.throttled if self.limit_m3h[valve] < inf)
        units = [unit for unit in self.zones if unit.zone not in self.judge.never_cut]
        for limits in dict.fromkeys(((), lifted)):
            yield limits
            for until in np.unique(np.geomspace(3, self.step_count, 14).astype(int)).tolist():
                for part in (1.0, 0.6, 0.3):
                    turns = [(unit, turn) for unit in units for turn in self.turns(unit) if turn[0] < until]
                    yield limits + self._shortened(turns, part)

    def _shortened(self, turns: list[tuple[Unit, Turn]], part: float) -> Move:
        """Each by about that part, at a time when the crew has a hand free."""
        judge, edits = self.judge, []
        spare = (judge.pace - judge.operations(judge.edges(self.is_open[..., None])))[:, 0]
        shortest = judge.scenario.min_turn_hours / judge.arrays.step_h
        for unit, (opens, closes) in turns:
            is_under_way = opens == 0 and judge.before[0, unit.valves[0], 0]
            times = np.flatnonzero(judge.is_at_work & (spare[judge.hour_of] >= len(unit.closing)))
            if runs_on := closes == self.step_count and not judge.is_at_work[-1]:
                # It runs on into the rota, so it can only begin later.
                times, aim = times[(times > opens) & (times < closes)], opens + part * (closes - opens)
            elif part == 1 and not is_under_way:
                edits.append(Edit(unit.closing, (opens, closes)))
                continue
            else:
                times = times[(times >= opens + shortest * (not is_under_way)) & (times < closes)]
                aim = closes - part * (closes - opens)
            if len(times):
                time = int(times[np.abs(times - aim).argmin()])
                spare[judge.hour_of[time]] -= len(unit.closing)
                edits.append(Edit(unit.closing, (opens, time) if runs_on else (time, closes)))
        return tuple(edits)

    def turns(self, unit: Unit) -> list[Turn]:
        if unit not in self._turns:
            self._turns[unit] = turns_of(unit.states(self.is_open))
        return self._turns[unit]

    def drawn(self) -> Move:
        chance = self.random.random()
        if chance < 0.12:
            return self._inlet()
        if not self.holds:
            return self._less() if chance < 0.8 else self._moved()
        if chance < 0.5:
            return self._more()
        return self._more() + self._less() if chance < 0.8 else self._moved()

    def _slot_near(self, step: int, direction: int) -> int:
        """Mostly an hour or two away, but at times a day."""
        distance = (1 + self.random.expovariate(self.random.choice((1.0, 0.3, 0.1)))) / self.judge.arrays.step_h
        beyond = self.slots[(self.slots - step) * direction > 0]
        return int(beyond[np.abs(beyond - step - direction * distance).argmin()]) if len(beyond) else step

    def _less(self, unit: Unit | None = None) -> Move:
        """Water is saved before it lacks, not after."""
        unit, random = unit or self.random.choice(self.zones), self.random
        latest = random.choice(self.short_steps) if self.short_steps else self.step_count
        if not (turns := [turn for turn in self.turns(unit) if turn[0] <= latest]):
            return ()
        (opens, closes), chance = (
            turns[-1] if self.short_steps and random.random() < 0.5 else random.choice(turns),
            random.random(),
        )
        if chance < 0.4:
            opens = max(opens, self._slot_near(closes, -1))
        elif chance < 0.7:
            closes = min(closes, self._slot_near(opens, 1))
        elif chance < 0.85:
            middle = latest if opens <= latest < closes else random.randrange(opens, closes)
            opens, closes = max(opens, self._slot_near(middle + 1, -1)), min(closes, self._slot_near(middle, 1))
        return (Edit(unit.closing, (opens, closes)),)

    def _more(self, unit: Unit | None = None) -> Move:
        random = self.random
        unit = unit or random.choices(self.zones, self.needs)[0]
        promised, is_open = unit.states(self.judge.promised), unit.states(self.is_open)
        chance, lost, turns = random.random(), turns_of(promised & ~is_open), self.turns(unit)
        if chance < 0.55 and lost:
            opens, closes = random.choice(lost)
            if chance < 0.2:
                closes = min(closes, self._slot_near(opens, 1))
            elif chance < 0.4:
                opens = max(opens, self._slot_near(closes, -1))
        elif chance < 0.62 and (extra := turns_of(is_open & ~promised)):
            return (Edit(unit.closing, random.choice(extra)),)
        elif chance < 0.88 and turns:
            opens, closes = random.choice(turns)
            opens, closes = (
                (closes, self._slot_near(closes, 1)) if random.random() < 0.5 else (self._slot_near(opens, -1), opens)
            )
        else:
            opens = self._slot_near(random.randrange(self.step_count), -1)
            closes = self._slot_near(
                opens + round(self.judge.scenario.min_turn_hours / self.judge.arrays.step_h) - 1, 1
            )
        return (Edit(unit.valves, (opens, closes), opens=True),)

    def _moved(self) -> Move:
        unit = self.random.choice(self.zones)
        return self._less(unit) + self._more(unit)

    def _inlet(self) -> Move:
        random = self.random
        if self.throttled and random.random() < 0.7:
            valve = random.choice(self.throttled)
            now_m3h, most_m3h = self.limit_m3h[valve], self.judge.arrays.most[valve] / self.judge.arrays.step_h
            near_m3h = min(now_m3h, most_m3h, 2 * self.usual_m3h * random.random() if now_m3h == inf else inf)
            rounded_m3h = float(f"{near_m3h * random.choice((0.6, 0.8, 0.9, 1.1, 1.25, 1.6)):.2g}")
            choices = (inf, float(self.judge.promised_limit_m3h[valve]), *[max(rounded_m3h, 0.1)] * 3)
            return (Edit((valve,), limit_m3h=random.choice(choices)),)
        if not self.inlets:
            return ()
        return random.choice((self._less, self._more))(random.choice(self.inlets))
