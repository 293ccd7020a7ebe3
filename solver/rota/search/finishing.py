"""Turn the search's best options into settings that the simulator has seen to hold."""

from math import inf

import numpy as np

from solver.array_types import Floats
from solver.monitor import Deadline
from solver.rota.search.cycle_search import CycleSearch
from solver.rota.turns.options import Options
from solver.rota.water.arrays import CycleArrays, Settings
from solver.rota.water.judge import Replayed

DIGITS = (2, 3, 4, 6)
LENGTHENING_CELLS = 400_000  # Zones squared, times steps. Beyond this the quick balance has the last word.
LENGTHENING_ROUNDS = 40


def finish(search: CycleSearch, deadline: Deadline) -> Replayed | None:
    """None if there is no rota that holds."""
    if search.best is None:
        return None
    search.packing.load(search.best)
    exact, arrays = search.packing.balance.settings(), search.arrays
    candidates = [Settings(exact.is_open, _rounded_up(arrays, exact.limit_m3h, digits)) for digits in DIGITS] + [exact]
    cycle, holds = search.judge.holds(candidates, search.start_m3())
    if not holds.any():
        return None
    first = int(holds.argmax())
    found = Replayed(arrays, candidates[first], cycle.only(first))
    if arrays.zone_count**2 * arrays.step_count <= LENGTHENING_CELLS:
        chosen = list(search.best)
        for _ in range(LENGTHENING_ROUNDS):
            if deadline.passed or not (longer := _lengthened(search, chosen, found)):
                break
            found = longer
    return found


def _rounded_up(arrays: CycleArrays, limit_m3h: Floats, digits: int) -> Floats:
    """Nobody can set a valve to 140.97764 m³/h."""
    rounded = limit_m3h.copy()
    for valve in np.flatnonzero(limit_m3h < inf).tolist():
        if valve not in arrays.given_limit_m3h:
            places = digits - 1 - int(np.floor(np.log10(limit_m3h[valve])))
            rounded[valve] = round(np.ceil(limit_m3h[valve] * 10.0**places - 1e-9) / 10.0**places, places)
    return rounded


def _lengthened(search: CycleSearch, chosen: list[Options], found: Replayed) -> Replayed | None:
    """The rota with one turn longer, for the worst-off zone that the simulator allows it. `chosen` follows."""
    menus = search.menus
    taken_m3 = np.array(
        [
            taken[menu.rows(option.ids)[0]]
            for menu, taken, option in zip(menus.each, menus.taken_m3, chosen, strict=False)
        ]
    )
    most_m3 = taken_m3 + menus.spare_m3(taken_m3)
    candidates = []
    for index, menu in enumerate(menus.each):
        ids = menu.longer_than(int(chosen[index].ids[0]))
        if not len(ids := ids[menus.taken_m3[index][menu.rows(ids)] <= most_m3[index]]):
            continue
        options, now = menu.options(ids), menu.value[menu.rows(chosen[index].ids)[0]]
        for column, value in enumerate(menu.value[menu.rows(ids)]):
            option = options.only(column)
            if _keeps_shared_limits(search, [*chosen[:index], option, *chosen[index + 1 :]]):
                candidates.append((now, value, index, option))
    if not candidates:
        return None
    candidates.sort(key=lambda candidate: candidate[:3])
    rotas = [_with(found.settings, option) for *_, option in candidates]
    cycle, holds = search.judge.holds(rotas, found.cycle.start_m3[:, 0])
    holds &= (cycle.shares >= found.cycle.shares - 1e-9).all(axis=0)
    if not holds.any():
        return None
    first = int(holds.argmax())
    *_, index, chosen[index] = candidates[first]
    return Replayed(found.arrays, rotas[first], cycle.only(first))


def _keeps_shared_limits(search: CycleSearch, chosen: list[Options]) -> bool:
    for number, limit in enumerate(search.menus.limits):
        if np.max(sum(option.usage[number] for option in chosen if number in option.usage)) > limit.capacity + 1e-10:
            return False
    return True


def _with(settings: Settings, option: Options) -> Settings:
    is_open = settings.is_open.copy()
    for valve, steps in option.is_open.items():
        is_open[valve] = steps[:, 0]
    return Settings(is_open, settings.limit_m3h)
