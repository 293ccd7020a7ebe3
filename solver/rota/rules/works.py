"""What the sources, reservoirs and pipes can do. The water balance reads these from the arrays."""

from collections.abc import Iterator, Sequence
from math import isfinite

from solver.messages import Message, say
from solver.rota.problem import Problem
from solver.rota.rules.base import Change, Clause, Edits, PlaceValue, Rule

AMPLE_M3 = 1e9
MORE = (1.1, 1.25, 1.5, 2, 4, 10)


class Draw(PlaceValue):
    mildest_may_starve = True
    factors = (0.8, 0.6, 0.45, 0.3, 0.2)

    def clauses(self, problem: Problem) -> Iterator[Clause]:
        for index, zone in enumerate(problem.network.zones):
            draw_m3h = problem.scenario.draw_m3h(zone)
            if zone.draw_m3h is None:
                statement = say(
                    "%(zone)s draws %(rate)s m³/h while it is open. That is assumed, not measured.",
                    zone=zone.name,
                    rate=rounded(draw_m3h),
                )
            else:
                statement = say(
                    "%(zone)s draws %(rate)s m³/h while it is open.", zone=zone.name, rate=rounded(draw_m3h)
                )
            # A trickle that is always open keeps the zone's promises, and hardly burdens the others.
            trickle_m3h = max(0.1, zone.min_litres_per_person_day) * zone.people / 1000 / 24
            path = ("network", "zones", index, "draw_m3h")
            lifted: Edits = {path: max(1e-6, min(draw_m3h, trickle_m3h)), (*path[:-1], "leak_m3h"): None}
            yield Clause(statement, lifted, path, zone.name, draw_m3h)

    def fewest_first(self, clauses: list[Clause]) -> list[list[Clause]]:
        thirstiest = sorted(clauses, key=lambda clause: -clause.value)
        return [thirstiest[:count] for count in (1, 3) if count < len(clauses)] + [clauses]

    def change_of_one(self, name: str, value: float) -> Message:
        return say("Hold the draw of %(zone)s to %(rate)s m³/h, by part-closing its valve.", zone=name, rate=value)

    def change_of_several(self, names: list[str], percent: int) -> Message:
        return say(
            "Cut the draw of %(zones)s by %(percent)s%%, by part-closing their valves.", zones=names, percent=percent
        )


class Yield(PlaceValue):
    is_physical, factors = True, MORE

    def clauses(self, problem: Problem) -> Iterator[Clause]:
        for index, source in enumerate(problem.network.sources):
            if isfinite(source.yield_m3):
                if source.max_m3h is None:
                    statement = say(
                        "%(source)s gives %(volume)s m³ a day, and at most %(rate)s m³ in an hour.",
                        source=source.name,
                        volume=source.yield_m3,
                        rate=rounded(source.rate_m3h),
                    )
                else:
                    statement = say("%(source)s gives %(volume)s m³ a day.", source=source.name, volume=source.yield_m3)
                path = ("network", "sources", index, "daily_m3")
                yield Clause(statement, {path: None}, path, source.name, source.yield_m3)

    def change_of_one(self, name: str, value: float) -> Message:
        return say("Take %(volume)s m³ a day from %(source)s.", source=name, volume=value)

    def change_of_several(self, names: list[str], percent: int) -> Message:
        return say("Take %(percent)s%% more water from %(sources)s.", percent=percent, sources=names)


class Rate(PlaceValue):
    """Of sources and of inlets. A wider pipe to a zone would only let it draw faster."""

    is_physical, factors = True, MORE

    def clauses(self, problem: Problem) -> Iterator[Clause]:
        network = problem.network
        ends = {zone.name for zone in network.zones} - {valve.upstream for valve in network.valves}
        rates = [("sources", index, source.name, source.max_m3h) for index, source in enumerate(network.sources)]
        for index, valve in enumerate(network.valves):
            if valve.downstream not in ends:
                rates.append(("valves", index, valve.label, valve.max_m3h))
        for group, index, name, rate_m3h in rates:
            if rate_m3h is not None:
                path = ("network", group, index, "max_m3h")
                statement = say("%(name)s passes at most %(rate)s m³/h.", name=name, rate=rate_m3h)
                yield Clause(statement, {path: AMPLE_M3}, path, name, rate_m3h)

    def change_of_one(self, name: str, value: float) -> Message:
        return say("Let %(name)s pass %(rate)s m³/h.", name=name, rate=value)

    def change_of_several(self, names: list[str], percent: int) -> Message:
        return say("Let %(names)s pass %(percent)s%% more in an hour.", names=names, percent=percent)


class Storage(PlaceValue):
    is_physical, factors = True, MORE

    def clauses(self, problem: Problem) -> Iterator[Clause]:
        for index, reservoir in enumerate(problem.network.reservoirs):
            path = ("network", "reservoirs", index, "capacity_m3")
            statement = say(
                "%(reservoir)s holds %(volume)s m³ above its reserve.",
                reservoir=reservoir.name,
                volume=rounded(reservoir.capacity_m3 - reservoir.reserve_m3),
            )
            yield Clause(
                statement, {path: max(reservoir.capacity_m3, AMPLE_M3)}, path, reservoir.name, reservoir.capacity_m3
            )

    def change_of_one(self, name: str, value: float) -> Message:
        return say("Enlarge %(reservoir)s to %(volume)s m³.", reservoir=name, volume=value)

    def change_of_several(self, names: list[str], percent: int) -> Message:
        return say("Enlarge %(reservoirs)s by %(percent)s%%.", reservoirs=names, percent=percent)


class OffHours(Rule):
    def clauses(self, problem: Problem) -> Iterator[Clause]:
        for index, valve in enumerate(problem.network.valves):
            if valve.off_hours:
                path = ("network", "valves", index, "off_hours")
                statement = say("%(valve)s passes nothing in its off hours.", valve=valve.label)
                yield Clause(statement, {path: None}, path, valve.label)

    def easings(self, problem: Problem, clauses: Sequence[Clause]) -> Iterator[Change]:
        yield Change(
            {clause.path: None for clause in clauses},
            say("Run %(valves)s at all hours.", valves=[clause.name for clause in clauses]),
        )


def rounded(amount: float) -> float:
    """As a planner would say it."""
    return round(amount) if amount >= 100 else float(f"{amount:.3g}")
