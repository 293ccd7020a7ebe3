"""Why a check failed, from experiments on the pipes."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np

from solver.hydraulics.engine import Flags, Floats, UnsolvedError
from solver.hydraulics.files.pipes import Link
from solver.supply.intervals import common, merged
from solver.timetable_check import wording
from solver.timetable_check.cycles import Cycle
from solver.timetable_check.problem import Problem
from solver.timetable_check.result import ENOUGH, NOTABLE_FRACTION, Cause, Kind, Result
from solver.timetable_check.trials import Trials, trials_of

LONGEST_TURN_H, LONGEST_TURN_STEPS = 48, 24
MOST_LINKS = 20  # Named in one cause.
MOST_RIVALS = 8  # Tried one by one with a zone: those that are open with it longest.
NOTABLE_PART = 0.1  # Of the demand whose shortage is still to be explained.


def find_causes(problem: Problem, result: Result, cycle: Cycle, is_over: Callable[[], bool]) -> list[Cause]:
    """The worst-off zones come first, in case the time runs out."""
    found = list(_refills(problem, result, cycle))
    with trials_of(problem) as trials:
        lacking_m3 = cycle.households.by_zone(cycle.households.planned_m3 * cycle.junctions.has_too_little)
        for zone in np.argsort(-lacking_m3, kind="stable")[: np.count_nonzero(lacking_m3)].tolist():
            with suppress(UnsolvedError):
                found += () if is_over() else _ShortZone(trials, result, cycle, zone).causes()
    return found + list(_draws(result, cycle))


def _refills(problem: Problem, result: Result, cycle: Cycle) -> Iterator[Cause]:
    for tank in (tank for tank in result.tanks if tank.runs_empty or tank.fall_m3):
        links = [name for valve in problem.feeds(tank.name) for name in valve.links]
        planned_m3 = sum(valve.planned_m3 for valve in result.valves if valve.downstream == tank.name)
        brought_m3 = sum(valve.carried_m3 for valve in result.valves if valve.downstream == tank.name)
        if brought_m3 < (1 - NOTABLE_FRACTION) * planned_m3:
            rate_m3h = round(brought_m3 / problem.hours, 2)
            per_day = 24 / problem.hours
            # The zone through whose pipes it fills, if it floats on one.
            outlets = {cycle.model.outlets[name] for name in links}
            zones = [zone.name for zone in problem.zones if outlets.intersection(zone.junctions)]
            message = wording.refill(tank.name, links, per_day * brought_m3, per_day * planned_m3, zones)
            yield Cause(
                kind="refill",
                places=[tank.name, *zones],
                links=links,
                rate_m3h=rate_m3h,
                text=str(message),
                message=message,
            )


def _draws(result: Result, cycle: Cycle) -> Iterator[Cause]:
    """Zones that take more than the plan counts on leave less for the others."""
    if result.is_sustainable:
        return
    for own, outcome in zip(cycle.households.zone_demands, result.zones, strict=True):
        taken_m3 = outcome.delivered_m3 - outcome.while_closed_m3
        if own.zone.draw_m3h and outcome.planned_m3 and taken_m3 > (1 + NOTABLE_FRACTION) * outcome.planned_m3:
            rate_m3h = round(own.zone.draw_m3h * taken_m3 / outcome.planned_m3, 2)
            message = wording.takes_more(own.zone.name, taken_m3 / outcome.planned_m3 - 1)
            yield Cause(
                kind="takes_more", places=[own.zone.name], rate_m3h=rate_m3h, text=str(message), message=message
            )
        feeds = [valve for valve in result.valves if valve.downstream == own.zone.name]
        planned_m3, carried_m3 = sum(valve.planned_m3 for valve in feeds), sum(valve.carried_m3 for valve in feeds)
        if own.zone.draw_m3h and planned_m3 and carried_m3:
            most = max(feeds, key=lambda valve: valve.carried_m3 / carried_m3 - valve.planned_m3 / planned_m3)
            part, planned_part = most.carried_m3 / carried_m3, most.planned_m3 / planned_m3
            if part > planned_part + NOTABLE_FRACTION:
                message = wording.other_feeds(own.zone.name, most.upstream, part, planned_part)
                yield Cause(kind="feeds", places=[own.zone.name, most.upstream], text=str(message), message=message)


class _ShortZone:
    def __init__(self, trials: Trials, result: Result, cycle: Cycle, zone: int) -> None:
        self.trials, self.result, self.households, self.problem = trials, result, trials.households, trials.problem
        self.demand = self.households.zone_demands[zone]
        self.name, self.is_own = self.demand.zone.name, self.households.zones == zone
        self.is_short = self.is_own & cycle.junctions.has_too_little
        turns_h = self.demand.turns_h
        wraps = (
            self.problem.repeats and len(turns_h) > 1 and turns_h[0][0] == 0 and turns_h[-1][1] == self.problem.hours
        )
        self.turn_h = min(self.demand.open_h / (len(turns_h) - wraps), LONGEST_TURN_H)
        self.due_m3 = ENOUGH * self.households.planned_m3 * self.turn_h / self.demand.open_h  # In one turn.

    def causes(self) -> Iterator[Cause]:
        is_left = self.is_short
        if (unreached := is_left & self._is_unreached).any():
            too_high = unreached & (
                self.households.pressures_m(*self.trials.still([self.name])) < self.problem.full_supply_m
            )
            yield from [self._cause("too_high", too_high)] if too_high.any() else []
            yield from [self._cause("narrow_pipes", unreached & ~too_high)] if (unreached & ~too_high).any() else []
            is_left = is_left & ~unreached
        if is_left.any() and (short_alone := is_left & self._short_with([])).any():
            yield from self._within_the_zone(short_alone)
            is_left = is_left & ~short_alone
        if is_left.any():
            for rivals, robbed in self._robbers(is_left):
                yield self._cause("robbed", robbed, rivals)
                is_left = is_left & ~robbed
        if is_left.any():
            above = self.problem.upstream_of(self.name)
            empty = [tank.name for tank in self.result.tanks if tank.runs_empty and tank.name in above]
            yield self._cause("unexplained", is_left, empty)

    @cached_property
    def _is_unreached(self) -> Flags:
        """A day with the zone alone, and every other house's tank full, would not bring it its share."""
        state, is_fed = self.trials.from_empty([self.name], [])
        part = self.trials.engine.supplied_part(self.households.pressures_m(state, is_fed))
        fastest_m3h = self.households.shares * self.demand.fastest_m3h * self.demand.kept_fraction
        return np.asarray(part * fastest_m3h * max(self.turn_h, 24) < self.due_m3)

    def _short_with(self, rivals: list[str]) -> Flags:
        *_earlier, had_m3 = self.trials.filled_m3([self.name, *rivals], self.turn_h)
        return np.asarray(had_m3 < np.minimum(self.due_m3, ENOUGH * self.households.storage_m3 + self._used_m3))

    @property
    def _used_m3(self) -> Floats:
        return ENOUGH * self.households.use_m3h * self.turn_h

    def _within_the_zone(self, is_short: Flags) -> Iterator[Cause]:
        """The higher houses catch up once the lower ones are full, if the turn lasts until then."""
        shares, is_reached = self.households.shares, self.is_own & ~self._is_unreached
        step_h, behind, draws_m3h = LONGEST_TURN_H / LONGEST_TURN_STEPS, [], []
        for step, had_m3 in enumerate(self.trials.filled_m3([self.name], LONGEST_TURN_H, LONGEST_TURN_STEPS), 1):
            mean_m3 = shares * had_m3[is_reached].sum() / shares[is_reached].sum()
            behind.append(is_reached & (had_m3 < (ENOUGH + 0.02) * mean_m3))
            draws_m3h.append((step * step_h, round(float(had_m3[self.is_own].sum()) / (step * step_h), 2)))
        fewest = min(shares @ is_behind for is_behind in behind)
        allowed = fewest + NOTABLE_PART * max(0.0, shares @ is_short - fewest)
        step = next(step for step, is_behind in enumerate(behind) if shares @ is_behind <= allowed)
        turn_h = (step + 1) * step_h
        if (mended := is_short & ~behind[step]).any() and turn_h > max(self.turn_h, step_h):
            cause = self._cause("low_houses_first", mended, turn_h=turn_h)
            yield cause.model_copy(update={"draws_m3h": draws_m3h})
        elif mended.any():  # The whole zone is equally short, so its inlet cannot give what the plan counts on.
            *_earlier, had_m3 = self.trials.filled_m3([self.name], self.turn_h)
            rate_m3h = float(had_m3[is_reached].sum() / shares[is_reached].sum()) / self.turn_h
            yield self._cause("takes_less", mended, rate_m3h=rate_m3h)
        if (hopeless := is_short & behind[step]).any():
            yield self._cause("always_last", hopeless)

    def _robbers(self, is_left: Flags) -> Iterator[tuple[list[str], Flags]]:
        """Other zones, or reservoirs that are filling."""
        times_h = {own.zone.name: own.turns_h for own in self.households.zone_demands if own is not self.demand}
        for name in {own.name for own in self.problem.reservoirs} - self.problem.upstream_of(self.name):
            times_h[name] = merged(turn for valve in self.problem.feeds(name) for turn in valve.times_h)
        shared_h = {
            name: sum(end - start for start, end in common(self.demand.turns_h, times_h[name]))
            for name in sorted(times_h)
        }
        rivals = sorted((name for name in shared_h if shared_h[name] > 0), key=lambda name: -shared_h[name])
        shares = self.households.shares
        if not rivals or not (by_all := is_left & self._short_with(rivals)).any():
            return
        unexplained = by_all
        for rival in rivals[:MOST_RIVALS]:
            robbed = by_all & self._short_with([rival]) if len(rivals) > 1 else by_all
            if shares @ robbed > NOTABLE_PART * (shares @ by_all):
                yield [rival], robbed
                unexplained = unexplained & ~robbed
        if shares @ unexplained > NOTABLE_PART * (shares @ by_all):
            for rival in rivals[::-1][:MOST_RIVALS]:  # Those without which it is no better are innocent.
                others = [name for name in rivals if name != rival]
                if others and shares @ (unexplained & self._short_with(others)) > (1 - NOTABLE_PART) * (
                    shares @ unexplained
                ):
                    rivals = others
            yield rivals, unexplained

    def _cause(
        self,
        kind: Kind,
        suffers: Flags,
        others: Sequence[str] = (),
        turn_h: float | None = None,
        rate_m3h: float | None = None,
    ) -> Cause:
        junctions = [self.result.junctions[row] for row in np.flatnonzero(suffers)]
        junctions.sort(key=lambda junction: -junction.lacking_m3)
        names, people = [junction.id for junction in junctions], self.demand.zone.people
        rate_m3h = None if rate_m3h is None else float(f"{rate_m3h:.3g}")
        message = wording.shortage_cause(kind, self.name, names, list(others), turn_h, rate_m3h)
        return Cause(
            kind=kind,
            places=[self.name, *others],
            junctions=names,
            links=self._bottlenecks(names) if kind == "narrow_pipes" else self._ways_in(names),
            people=None if people is None else round(people * float(self.households.shares @ suffers), 1),
            lacking_m3_day=round(sum(junction.lacking_m3 for junction in junctions) * 24 / self.problem.hours, 2),
            turn_h=turn_h,
            rate_m3h=rate_m3h,
            text=str(message),
            message=message,
        )

    @cached_property
    def _tree(self) -> dict[str, Link | None]:
        """The zone's pipes, outwards from its inlets."""
        pipes, own = self.problem.pipes, set(self.demand.zone.junctions)
        inlets = {
            self.trials.model.outlets[name]: pipes.links[name] for valve in self.demand.feeds for name in valve.links
        }
        return pipes.reach(inlets, lambda link: not link.is_closed and {link.start, link.end} <= own) | inlets

    def _way_to(self, name: str) -> Iterator[tuple[str, Link]]:
        """From this junction back to the zone's inlet: each node, with the link that leads to it."""
        while link := self._tree.get(name):
            yield name, link
            if self._tree.get(name := link.other_end(name)) is link:
                return

    def _ways_in(self, junctions: list[str]) -> list[str]:
        """The pipe into each group of these junctions, the neediest group first."""
        own = set(junctions)
        ways = ([link.id for node, link in self._way_to(name) if node in own and link.is_pipe] for name in junctions)
        return list(dict.fromkeys(way[-1] for way in ways if way))[:MOST_LINKS]

    def _bottlenecks(self, junctions: list[str]) -> list[str]:
        """The pipes on the way to them that lose most head."""
        head_m, nodes = self.trials.from_empty([self.name], [])[0].head_m, self.trials.engine.nodes
        on_the_way = {link.id: link for name in junctions for _node, link in self._way_to(name) if link.is_pipe}
        losses_m = {name: abs(head_m[nodes[link.start]] - head_m[nodes[link.end]]) for name, link in on_the_way.items()}
        return sorted(losses_m, key=lambda name: -losses_m[name])[:MOST_LINKS]
