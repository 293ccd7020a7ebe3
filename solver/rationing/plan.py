"""A candidate timetable and all that follows from it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.rationing import balance
from solver.rationing.town import FREE, Bools, Floats, Town

ALL = slice(None)


@dataclass(frozen=True, eq=False)
class Plan:
    town: Town
    is_open: Bools  # By valve and shift.
    volume: Floats  # By valve, in each open shift.
    wanted: Floats | None = None  # By zone, the consumption aimed at; all it can get if None.

    @cached_property
    def flows(self) -> Floats:
        return self.is_open * self.volume[:, None]

    @cached_property
    def carried(self) -> Floats:
        return np.asarray(self.flows.sum(axis=1))

    @cached_property
    def gain(self) -> Floats:
        return balance.net_inflow(self.town, self.flows).cumsum(axis=1)

    @cached_property
    def _zone_gain(self) -> Floats:
        return self.gain[self.town.reservoirs : self.town.stores]

    @cached_property
    def _eager(self) -> Floats:
        return balance.eager_use(self.town, ALL, self._zone_gain)

    @cached_property
    def used(self) -> Floats:
        """By zone, over the horizon."""
        most = np.maximum(self._eager[:, -1], 0)
        if self.wanted is None:
            return most
        least = np.maximum(balance.must_use(self.town, ALL, self._zone_gain)[:, -1], self.town.minimum)
        used = np.minimum(np.maximum(self.wanted, least), most)
        # Rounding dust would count as a perfectly fair or wholly unfair supply.
        return used if used.sum() > 1e-6 else np.zeros_like(used)

    @cached_property
    def consumption(self) -> Floats:
        """By zone and shift, spread as evenly as the tanks allow."""
        town, total = self.town, self.used[:, None]
        wanted = town.appetite.cumsum(axis=1)
        needed = np.maximum(balance.must_use(town, ALL, self._zone_gain), 0)
        needed[:, -1:] = total
        latest = wanted + np.maximum.accumulate((needed - wanted)[:, ::-1], axis=1)[:, ::-1]
        running = np.minimum(np.maximum(total * wanted / wanted[:, -1:], latest), np.minimum(self._eager, total))
        return np.maximum(np.diff(running, prepend=0), 0)

    @cached_property
    def final(self) -> Floats:
        """By store, the volume at the end."""
        final = self.town.initial + self.gain[: self.town.stores, -1]
        final[self.town.reservoirs :] -= self.used
        return final

    @cached_property
    def levels(self) -> Floats:
        """By zone, its share over its priority."""
        return self.used / self.town.full_claim

    @cached_property
    def operations(self) -> int:
        return int(balance.operations(self.town, self.is_open).sum())

    @cached_property
    def closures(self) -> float:
        return float((~self.is_open * self.town.rank).sum())

    @cached_property
    def breach(self) -> Floats:
        """By place, how far the plan breaks its rules, beyond what rounding explains."""
        town, reservoirs = self.town, slice(self.town.reservoirs)
        overflow = (balance.must_use(town, ALL, self._zone_gain) - self._eager).max(axis=1)
        too_dry = (town.dry_window > 0) & (balance.dry_runs(town, self._zone_gain).max(axis=1) >= town.dry_window)
        sources = range(town.places - town.stores)
        breach = np.concatenate(
            [
                balance.reservoir_breach(town, reservoirs, self.gain[reservoirs]).max(axis=1),
                np.maximum(overflow, town.minimum - self.used) + too_dry * (1 + town.demand / town.shifts),
                [balance.source_breach(town, s, self.gain[town.stores + s]).max() for s in sources],
            ]
        )
        size = np.concatenate([town.capacity, np.minimum(town.daily.min(axis=1), town.stock)])
        size[town.reservoirs : town.stores] = np.where(town.minimum > 0, town.minimum, town.demand / town.shifts)
        size[: town.reservoirs] += self.gain[reservoirs].max(axis=1).clip(0)
        rounding = min(1e-4, 5e-4 / town.unit_m3) + 2e-7 * np.where(np.isfinite(size), size, 0)
        return np.where(breach > rounding, breach, 0)

    @cached_property
    def holds(self) -> bool:
        town = self.town
        in_range = (self.volume >= town.low * (1 - 1e-7)) & (self.volume <= town.high * (1 + 1e-7))
        return bool(
            not self.breach.any()
            and (in_range | ~self.is_open.any(axis=1)).all()
            and ((town.locks == FREE) | (town.locks == self.is_open)).all()
            and (town.crew is None or balance.operations(town, self.is_open).sum(axis=0).max() <= town.crew)
        )
