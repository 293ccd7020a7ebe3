"""Factors for the weighted goal that mean the same in a village and in a city."""

from dataclasses import dataclass
from typing import Literal

from solver.rationing.problem import Factors, Problem
from solver.supply.network import MAX_RELEVANCE

Preset = Literal["most_water", "most_equal", "keep_reserves"]

# Fraga et al. tuned their factors on a town with 12 valves and a demand of 7,473.96 m³ a day,
# at 10 points for each m³ a day. Keeping what the whole demand is worth keeps their balance.
WHOLE_DEMAND_POINTS = 74_739.6
FAIRNESS_POINTS = 100_000.0
TUNED_VALVES = 12


@dataclass(frozen=True)
class Knobs:
    factors: Factors
    relevance: dict[str, float]


def automatic_factors(problem: Problem) -> Factors:
    network = problem.network
    demand_m3 = problem.scenario.days * sum(zone.daily_demand_m3 for zone in network.zones)
    all_idle = sum(store.capacity_m3**store.relevance for store in network.stores)
    return Factors.model_construct(
        volume=_rounded(WHOLE_DEMAND_POINTS / demand_m3),
        fairness=FAIRNESS_POINTS,
        valves=_rounded(min(1.0, TUNED_VALVES / len(network.valves))),
        storage=_rounded(1 / all_idle) if all_idle > 1e-9 else 0.0,
    )


def preset_knobs(problem: Problem, preset: Preset, usual_relevance: dict[str, float]) -> Knobs:
    """Presets start from the usual relevances, so that trying one leaves no trace in the next."""
    network = problem.network
    stores = {
        group: tuple(
            store.model_copy(update={"relevance": usual_relevance[store.name]}) for store in getattr(network, group)
        )
        for group in ("reservoirs", "zones")
    }
    factors = automatic_factors(problem.model_copy(update={"network": network.model_copy(update=stores)}))
    if preset == "keep_reserves":
        relevance = {zone.name: 1.0 for zone in network.zones}
        relevance |= {r.name: _relevance_to_keep_half(r.capacity_m3) for r in network.reservoirs}
        return Knobs(factors.model_copy(update={"storage": _rounded(factors.volume / 4)}), relevance)
    fairness = FAIRNESS_POINTS * (100 if preset == "most_equal" else 0.01)
    return Knobs(factors.model_copy(update={"fairness": fairness}), usual_relevance)


def _relevance_to_keep_half(capacity_m3: float) -> float:
    """The exponent at which a m³ in a half-empty reservoir is worth as much as a m³ delivered."""
    for thousandths in range(1000, 1000 * MAX_RELEVANCE):
        exponent = thousandths / 1000
        if exponent * (capacity_m3 / 2) ** (exponent - 1) >= 4:
            return exponent
    return MAX_RELEVANCE


def _rounded(factor: float) -> float:
    return float(f"{factor:.12g}")
