"""What limits a rota, told as things that a utility can do. Each gain is that of a rota that was found."""

from collections.abc import Iterator
from itertools import count, islice
from math import inf
from typing import Any

from solver.messages import Message, say
from solver.monitor import Deadline
from solver.rota.explain.trials import changed, checked_rota, search_of, trial_of
from solver.rota.problem import Problem
from solver.rota.result import Rota, Trial
from solver.rota.rules.base import Change, edited, two_digits
from solver.rota.rules.crew import CrewPace, longer_day
from solver.rota.rules.works import AMPLE_M3, Yield, rounded
from solver.rota.search.sharing import lengthen, share_out

WORTH_TELLING = 0.005
WORK_OF_A_TRIAL = 7_000_000
MAX_CELLS = 6000  # Zones times steps. Beyond this the trials would take longer than the rota did.
MORE_STORAGE_M3 = 100
TRIED_OF_A_KIND = 2


class Limits:
    def __init__(self, problem: Problem, rota: Rota, all_the_water: float, deadline: Deadline) -> None:
        self.problem, self.rota, self.deadline = problem, rota, deadline
        self.days, self.objective, self.all_the_water = rota.cycle_days or 1, rota.objective or 0.0, all_the_water
        self.can_try = len(problem.network.zones) * 24 * self.days / problem.scenario.step_h <= MAX_CELLS
        self.is_everyone_served = rota.smallest_share > 0.9995

    def gains(self) -> list[Trial]:
        """The largest first."""
        if self.is_everyone_served or not self.can_try:
            return []
        kinds = []
        if self.objective < self.all_the_water - WORTH_TELLING:
            kinds = [
                self._first_reservoirs(),
                self._larger_reservoirs(),
                self._longer_days(),
                self._remote_valves(),
                self._split_zones(),
                self._faster_crew(),
                self._half_hours(),
            ]
        gains = []
        for changes in kinds:
            tried = [trial for change in changes if (trial := self._gain(change))]
            gains += [max(tried, key=lambda trial: trial.objective)] if tried else []
        gains += islice(filter(None, map(self._gain, self._more_water())), 1)  # The least that helps.
        return sorted(gains, key=lambda trial: -round(trial.objective, 3))

    def remarks(self, gains: list[Trial]) -> Iterator[Message]:
        if self.is_everyone_served:
            return
        if self.objective >= self.all_the_water - WORTH_TELLING and self.rota.largest_share < 0.9995:
            yield say("The supply is the limit: no other way of sharing it would give the worst-off zone much more.")
        if (unused_m3 := self.rota.unused_m3_day or 0.0) >= 1:
            yield say("Of what the sources yield, %(volume)s m³ a day goes unused.", volume=rounded(unused_m3))
            if self.can_try and (stored_m3 := self._used_with_ample_storage(unused_m3)):
                yield say(
                    "About %(volume)s m³ a day of that is lost for want of storage: with ample reservoirs, a rota "
                    "uses it.",
                    volume=min(two_digits(stored_m3), rounded(unused_m3)),
                )
        if not self.can_try:
            yield say("The network is too large for changes to be tried one by one.")
        elif not gains and not self.deadline.passed:
            yield say("None of the single changes that were tried raised the smallest share.")

    def _gain(self, change: Change) -> Trial | None:
        problem = changed(self.problem, [change])
        if problem is None or (search := search_of(problem, self.days, self.deadline)) is None:
            return None
        search.beat(self.objective + WORTH_TELLING, WORK_OF_A_TRIAL)
        rota = checked_rota(search) if search.objective >= self.objective + WORTH_TELLING else None
        if rota is None or rota.smallest_share < self.rota.smallest_share + WORTH_TELLING / 2:
            return None
        outcome = say(
            "The smallest share would rise from %(before)s%% to %(after)s%% of demand.",
            before=round(100 * self.rota.smallest_share, 1),
            after=round(100 * rota.smallest_share, 1),
        )
        return trial_of([change], rota, outcome)

    def _used_with_ample_storage(self, unused_m3: float) -> float:
        network = self.problem.network
        yield_m3 = sum(source.yield_m3 for source in network.sources if source.yield_m3 < inf)
        if unused_m3 < 0.02 * yield_m3:
            return 0.0
        ample_m3, document = min(self.days * yield_m3, AMPLE_M3), self.problem.document()
        for reservoir in document["network"]["reservoirs"]:
            reservoir["capacity_m3"] = max(reservoir["capacity_m3"], min(reservoir["capacity_m3"] + ample_m3, AMPLE_M3))
        for source in self._sources_without_storage():
            _add_reservoir(document["network"], source, ample_m3)
        problem = edited(self.problem, {("network",): document["network"]})
        if (search := search_of(problem, self.days, self.deadline)) is None:
            return 0.0
        search.beat(self.objective - WORTH_TELLING, WORK_OF_A_TRIAL)
        if search.best is None:
            return 0.0
        share_out(search, WORK_OF_A_TRIAL)
        lengthen(search, WORK_OF_A_TRIAL)
        rota = checked_rota(search)
        used_m3 = unused_m3 - (rota.unused_m3_day or 0.0) if rota else 0.0
        return used_m3 if used_m3 >= 0.01 * yield_m3 else 0.0

    def _sources_without_storage(self) -> list[str]:
        network = self.problem.network
        zones = {zone.name for zone in network.zones}
        direct = {valve.upstream for valve in network.valves if valve.downstream in zones}
        given = {valve.upstream for valve in self.problem.scenario.timetable}
        return [
            source.name for source in network.sources if source.name in direct - given and 0 < source.rate_m3h < inf
        ]

    def _first_reservoirs(self) -> Iterator[Change]:
        rates_m3h = {source.name: source.rate_m3h for source in self.problem.network.sources}
        for source in self._sources_without_storage()[:TRIED_OF_A_KIND]:
            network, volume_m3 = self.problem.document()["network"], two_digits(8 * rates_m3h[source])
            _add_reservoir(network, source, volume_m3)
            yield Change(
                {("network", key): network[key] for key in ("reservoirs", "valves")},
                say("Build a reservoir of %(volume)s m³ at %(source)s.", volume=volume_m3, source=source),
            )

    def _larger_reservoirs(self) -> Iterator[Change]:
        reservoirs = self.problem.network.reservoirs
        left = [(self.rota.lowest_m3[r.name] - r.reserve_m3) / max(r.capacity_m3, 1e-9) for r in reservoirs]
        for index in sorted(range(len(reservoirs)), key=left.__getitem__)[: TRIED_OF_A_KIND + 1]:
            yield Change(
                {("network", "reservoirs", index, "capacity_m3"): reservoirs[index].capacity_m3 + MORE_STORAGE_M3},
                say("Add %(volume)s m³ to %(reservoir)s.", volume=MORE_STORAGE_M3, reservoir=reservoirs[index].name),
            )

    def _longer_days(self) -> Iterator[Change]:
        yield from filter(None, (longer_day(self.problem, 0, 1), longer_day(self.problem, 1, 0)))

    def _faster_crew(self) -> Iterator[Change]:
        if clauses := list(CrewPace().clauses(self.problem)):
            yield next(CrewPace().easings(self.problem, clauses))

    def _half_hours(self) -> Iterator[Change]:
        if self.problem.scenario.step_minutes == 60:
            yield Change({("scenario", "step_minutes"): 30}, say("Let turns start and end on the half hour too."))

    def _more_water(self) -> Iterator[Change]:
        clauses = [clause for clause in Yield().clauses(self.problem) if clause.value]
        if clauses:
            yield from islice(Yield().easings(self.problem, clauses), 3)

    def _zones_to_try(self) -> list[int]:
        """The worst-off zone, and the one that draws the most."""
        zones, scenario = self.problem.network.zones, self.problem.scenario
        by_draw = sorted(range(len(zones)), key=lambda index: -scenario.draw_m3h(zones[index]))
        worst = min(
            by_draw, key=lambda index: round(self.rota.zones[zones[index].name].share / zones[index].priority, 6)
        )
        return list(dict.fromkeys([worst, *by_draw]))[:TRIED_OF_A_KIND]

    def _remote_valves(self) -> Iterator[Change]:
        network, scenario = self.problem.network, self.problem.scenario
        if scenario.crew_hours == (0, 24) and not scenario.has_days_off and scenario.max_operations_per_hour is None:
            return
        for zone in self._zones_to_try():
            feeds = [
                index for index, valve in enumerate(network.valves) if valve.downstream == network.zones[zone].name
            ]
            if len(feeds) == 1 and not network.valves[feeds[0]].remote:
                yield Change(
                    {("network", "valves", feeds[0], "remote"): True},
                    say("Put the valve of %(zone)s on a timer or remote control.", zone=network.zones[zone].name),
                )

    def _split_zones(self) -> Iterator[Change]:
        scenario = self.problem.scenario
        named = {name for limit in scenario.open_limits for name in limit.zones}
        named |= {valve.downstream for valve in scenario.timetable}
        for index in self._zones_to_try():
            zone = self.problem.network.zones[index]
            if zone.name not in named and zone.households > 1:
                network = self.problem.document()["network"]
                _split_zone(network, index)
                yield Change(
                    {("network", key): network[key] for key in ("zones", "valves")},
                    say("Split %(zone)s into two halves, each with its own valve.", zone=zone.name),
                )


def _new_name(network: dict[str, Any], beside: str) -> str:
    taken = {place["name"] for kind in ("sources", "reservoirs", "zones") for place in network[kind]}
    return next(name for number in count(2) if (name := f"{beside[:190]} ({number})") not in taken)


def _add_reservoir(network: dict[str, Any], source: str, volume_m3: float) -> None:
    name = _new_name(network, source)
    network["reservoirs"].append({"name": name, "capacity_m3": volume_m3})
    for valve in network["valves"]:
        if valve["from"] == source:
            valve["from"] = name
    network["valves"].append({"from": source, "to": name})


def _split_zone(network: dict[str, Any], index: int) -> None:
    first = network["zones"][index]
    second = first | {"name": _new_name(network, first["name"]), "households": first["households"] // 2}
    part = second["households"] / first["households"]
    first["households"] -= second["households"]
    for key in first.keys() & {"draw_m3h", "leak_m3h", "initial_m3"}:
        first[key], second[key] = first[key] * (1 - part), first[key] * part
    second.pop("group", None)
    network["zones"].append(second)
    passes_on = any(valve["from"] == first["name"] for valve in network["valves"])
    for feed in [valve for valve in network["valves"] if valve["to"] == first["name"]]:
        network["valves"].append(feed | {"to": second["name"]})
        if "max_m3h" in feed and not passes_on:  # The halves still share one main.
            feed["max_m3h"], network["valves"][-1]["max_m3h"] = feed["max_m3h"] * (1 - part), feed["max_m3h"] * part
