"""Among rotas that give the same water: fewer operations, shorter waits, water by day, and room in the reservoirs."""

from math import inf

import numpy as np

from solver.array_types import Bools, Floats
from solver.rota.search.balance import Flows
from solver.rota.search.cycle_search import CycleSearch
from solver.rota.search.packing import Chosen
from solver.rota.turns.options import Options

ROUNDS = 4
WORTH_OF_NO_LIMIT = 0.1  # In the reservoirs' strain. A limit is one more thing to set, and to get wrong.


def break_ties(search: CycleSearch, work: int) -> None:
    until = search.packing.work + work
    each = min(work // 10, 4 * search.round_work)
    _leave_pumps_running(search, each)
    _save_operations(search, each, until - work // 2)
    _shorten_the_longest_wait(search, each, until - work // 3)
    _improve_one_by_one(search, until)
    for pool in search.packing.inlets:
        pool.may_have_turns = True


def _as_good(search: CycleSearch) -> tuple[list[Bools], list[int]]:
    """By menu, the rows with as much water and no more operations; and the best rota's own row."""
    assert search.best is not None
    menus, rows = search.menus.each, search.menus.reaching(search.values.tolist())
    own = [int(menu.rows(option.ids)[0]) for menu, option in zip(menus, search.best, strict=False)]
    return [
        chosen & (menu.operations <= menu.operations[row]) for menu, chosen, row in zip(menus, rows, own, strict=True)
    ], own


def _fit(search: CycleSearch, rows: list[Bools], work: int) -> bool:
    """A repair may give a pump turns of its own, which can cost more operations than were saved."""
    before = search.best
    assert before is not None
    if not search.fit(rows, work):
        return False
    if _operations(search.packing.chosen) > _operations(before):
        search.restore(before)
    return search.best is not before


def _operations(chosen: Chosen) -> int:
    return sum(int(option.operations[0]) for option in chosen)


def _leave_pumps_running(search: CycleSearch, each: int) -> None:
    for index, pool in enumerate(search.packing.inlets, start=len(search.packing.turns)):
        assert search.best is not None
        pool.may_have_turns = False
        if not pool.accepts(search.best[index]) and not _fit(search, _as_good(search)[0], each):
            pool.may_have_turns = True


def _save_operations(search: CycleSearch, each: int, until: int) -> None:
    rows, own = _as_good(search)
    for index, menu in enumerate(search.menus.each):
        while search.packing.work < until and not search.deadline.passed:
            fewer = rows[index] & (menu.operations < menu.operations[own[index]])
            if not fewer.any() or not _fit(search, [*rows[:index], fewer, *rows[index + 1 :]], each):
                break
            rows, own = _as_good(search)


def _shorten_the_longest_wait(search: CycleSearch, each: int, until: int) -> None:
    menus = search.menus.each
    while search.packing.work < until and not search.deadline.passed:
        rows, own = _as_good(search)
        longest_h = max(menu.wait_h[row] for menu, row in zip(menus, own, strict=True))
        if not _fit(
            search, [chosen & (menu.wait_h < longest_h) for menu, chosen in zip(menus, rows, strict=True)], each
        ):
            return


def _improve_one_by_one(search: CycleSearch, until: int) -> None:
    assert search.best is not None
    packing, (rows, own) = search.packing, _as_good(search)
    rows = [
        chosen & (menu.wait_h <= menu.wait_h[row])
        for menu, chosen, row in zip(search.menus.each, rows, own, strict=True)
    ]
    if not search.want(rows):
        return
    packing.load(search.best)
    # Inlets go first and last: they are few, and they decide how much room there is.
    inlets = list(range(len(packing.turns), len(packing.pools)))
    for _ in range(ROUNDS):
        for index in [*inlets, *range(len(packing.turns))]:
            if packing.work < until and not search.deadline.passed:
                _improve(search, index)
    for index in inlets:
        if not search.deadline.passed:
            _improve(search, index)
    if packing.fits:
        search.keep()


def _improve(search: CycleSearch, index: int) -> None:
    packing = search.packing
    options, now = packing.batch_of(index), packing.option_of(index)
    flows, fits = packing.fitting(index, options)
    faults = np.concatenate(
        [_faults(search, index, now, packing.trial(index, now)[0]), _faults(search, index, options, flows)], axis=1
    )
    faults[0, 1:][~fits] = inf
    if best := int(np.lexsort(faults.round(6)[::-1])[0]):
        packing.adopt(index, options, flows, best - 1)


def _faults(search: CycleSearch, index: int, options: Options, flows: Flows) -> Floats:
    """By option, what counts against it, the weightiest first."""
    balance, faults = search.packing.balance, np.zeros((5, len(options)))
    faults[1], faults[4] = options.operations, balance.strain(flows)
    if index < len(search.menus.each):
        menu = search.menus.each[index]
        rows = menu.rows(options.ids)
        faults[0], faults[2] = -menu.value[rows], menu.wait_h[rows]
        faults[3] = options.wet[menu.zones[0]][search.arrays.is_night].sum(axis=0)
    for valve, spare in options.spare.items():
        faults[4] -= WORTH_OF_NO_LIMIT * (spare == inf) + 1e-3 * np.minimum(spare, 5)
        if valve in balance.sharing:  # Its limit is only a stand-in, so nothing is gained by changing it.
            faults[0] = spare != balance.spare[valve][0]
    return faults
