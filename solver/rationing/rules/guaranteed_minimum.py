"""A zone gets at least so many litres per person a day, on average over the plan."""

from math import ceil, floor

from solver.messages import Message, gettext_noop, say
from solver.rationing.formulation.arrays import ProblemArrays
from solver.rationing.rules.base import Limit
from solver.rationing.rules.maximum_rate import MaximumRate
from solver.rationing.rules.network_value import NetworkValueRule
from solver.rationing.rules.repeatable import Repeatable


class GuaranteedMinimum(NetworkValueRule):
    group, key, is_floor = "zones", "min_litres_per_person_day", True
    stated_for_one = gettext_noop("%(names)s must get at least %(value)s litres per person a day.")
    stated_for_many = gettext_noop("The guaranteed minimums of %(names)s.")
    change = gettext_noop("Lower the guaranteed minimum of %(names)s to %(value)s litres per person a day.")

    def set_ranges(self, arrays: ProblemArrays) -> None:
        shares = [min(1.0, zone.min_litres_per_person_day / zone.litres_per_person_day) for zone in self.parts]
        arrays.least_used = arrays.demand * shares

    def summary(self, conflict: list[Limit]) -> list[Message]:
        """The commonest conflict of all is one zone's minimum against its own pipe."""
        limits = [limit for limit in conflict if not isinstance(limit.rule, Repeatable)]
        if [type(limit.rule) for limit in limits] != [GuaranteedMinimum, MaximumRate]:
            return []
        network, scenario = self.problem.network, self.problem.scenario
        zone, valve = network.zones[limits[0].index], network.valves[limits[1].index]
        if valve.downstream != zone.name:
            return []
        daily_m3 = (valve.max_m3h or 0) * (1 - valve.loss) * scenario.hours * scenario.shifts_per_day
        return [
            say(
                "%(zone)s cannot get %(litres)s litres: its pipe carries %(most)s at most.",
                zone=zone.name,
                litres=zone.min_litres_per_person_day,
                most=floor(1000 * daily_m3 / zone.people + 1e-9),
            )
        ]

    def changes_to_try(self, in_conflict: list[int]) -> list[list[int]]:
        everyone = self.indices()
        if len(in_conflict) > 1 and len(set(self.values_at(everyone))) == 1:
            return [everyone]  # A shortage is shared by all who have the same promise.
        return [in_conflict]

    def wider_change(self, in_conflict: list[int]) -> list[int]:
        return self.indices()

    def round_values(self, indices: list[int]) -> list[float]:
        """Whole litres, in about a thousand steps at most."""
        highest = max(self.values_at(indices))
        return list(range(ceil(highest) - 1, 0, -max(1, int(highest) // 1000)))
