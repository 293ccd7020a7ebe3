"""A good design straight from a box, for villages so large that the model is slow to find any."""

import numpy as np
from numpy.typing import NDArray

from solver.equalising.files import Connection
from solver.equalising.model import Layout
from solver.equalising.regions import NEVER, Floats
from solver.equalising.village import Village

TRIES, ROUNDS = 24, 50


def sketch(village: Village, shared: Floats, priced: Floats, rng: np.random.Generator) -> Layout:
    """`priced` is each house's cost on each manifold. The result may break the rules."""
    count = village.manifolds
    manifolds = _assigned(village, shared[:count], priced)
    bare_m = village.full_m - village.fall_m * np.bincount(manifolds, village.residents)[manifolds]
    aims = shared[count:]
    for reach_m in np.geomspace(4, 0.002, ROUNDS):
        steps = rng.normal(0, reach_m, (TRIES, count + 2)) * (rng.random((TRIES, count + 2)) < 0.5)
        steps += rng.normal(0, reach_m, (TRIES, 1)) * (
            rng.random((TRIES, 1)) < 0.3
        )  # Heads and aims often move together.
        tries = np.vstack([aims, aims + steps]).clip(
            [0] * count + [village.floor_m] * 2, [village.most_head_m] * count + [np.inf] * 2
        )
        aims = tries[_works(village, manifolds, bare_m, tries)[0].argmin()]
    _, pumped, tubes_m = _works(village, manifolds, bare_m, aims[None])
    rows = zip(village.problem.houses, manifolds.tolist(), pumped[0].tolist(), tubes_m[0].tolist(), strict=True)
    return [
        Connection(name=house.name, manifold=j + 1, pumped=pump, tube_m=tube) for house, j, pump, tube in rows
    ], aims[:count].tolist()


def _assigned(village: Village, loads: Floats, priced: Floats) -> NDArray[np.intp]:
    """Those with most to lose choose first, while there is room."""
    room, manifolds = loads.copy(), np.zeros(village.count, dtype=np.intp)
    for house in np.argsort((priced.min(axis=1) - priced.mean(axis=1)) / village.residents, kind="stable"):
        fits = room >= village.residents[house] / 2
        manifolds[house] = np.where(fits, priced[house], np.inf).argmin() if fits.any() else room.argmax()
        room[manifolds[house]] -= village.residents[house]
    return manifolds


def _works(
    village: Village, manifolds: NDArray[np.intp], bare_m: Floats, aims: Floats
) -> tuple[Floats, NDArray[np.bool_], Floats]:
    """For each row of heads and aims: the objective, and each house's booster and tube."""
    heads_m, bottom_m, top_m = aims[:, manifolds], aims[:, [-2]], aims[:, [-1 if village.is_spread else -2]]

    def fitted(pumped: NDArray[np.bool_], tubed: bool) -> tuple[Floats, Floats, Floats]:
        open_m = bare_m + pumped * heads_m
        tubes_m = ((open_m - top_m) / village.throttle).clip(0, village.most_tube_m) * tubed
        pressures_m = open_m - village.throttle * tubes_m
        costs = (
            pumped * (village.connection + village.head_metre * heads_m)
            + (tubes_m > 0) * village.fittings
            + village.tube_metre * tubes_m
        )
        return costs + NEVER * np.maximum(village.floor_m - pressures_m, 0), tubes_m, pressures_m

    pumped = bare_m < bottom_m
    costs, tubes_m, pressures_m = fitted(pumped, tubed=True)
    if village.is_spread:
        return costs.sum(axis=1) + village.uneven_metre * np.ptp(pressures_m, axis=1), pumped, tubes_m
    top_m = np.maximum(pressures_m[:, [village.highest]], village.floor_m)
    costs += village.uneven_metre * np.abs(pressures_m - top_m)
    for is_pumped in (False, True):
        for tubed in (False, True):
            own, lengths_m, own_m = fitted(np.full(pumped.shape, is_pumped), tubed)
            own += village.uneven_metre * np.abs(own_m - top_m)
            wins = (own < costs) & (np.arange(village.count) != village.highest)
            costs, pumped, tubes_m = (
                np.where(wins, own, costs),
                np.where(wins, is_pumped, pumped),
                np.where(wins, lengths_m, tubes_m),
            )
    return costs.sum(axis=1), pumped, tubes_m
