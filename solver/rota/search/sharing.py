"""Share out the water that is left once the smallest share is as high as it will go."""

from math import inf

import numpy as np

from solver.rota.search.cycle_search import CycleSearch

ABOVE = 1e-9


def share_out(search: CycleSearch, work: int) -> None:
    """Raise the worst-off zone that can still rise. Better-off zones may fall for it, but not as low as it was."""
    packing = search.packing
    until = packing.work + work
    floors, is_fixed = search.values.copy(), np.zeros(len(search.values), dtype=bool)
    while not is_fixed.all() and packing.work < until and not search.deadline.passed:
        index = int(np.where(is_fixed, inf, search.values).argmin())
        level = search.values[index]
        floors = np.where(is_fixed, floors, np.minimum(search.values, level + ABOVE))
        floors[index] = level + ABOVE
        each = (until - packing.work) // (2 + int((~is_fixed).sum()))
        if not search.fit(search.menus.reaching(floors.tolist()), min(each, 6 * search.round_work)):
            floors[index], is_fixed[index] = level, True


def lengthen(search: CycleSearch, work: int) -> None:
    """Lengthen turns a little at a time, the worst-off first, for as long as nothing else has to change."""
    assert search.best is not None
    packing, menus, values = search.packing, search.menus, search.values.copy()
    packing.load(search.best)
    until = packing.work + work
    rows = [int(menu.rows(option.ids)[0]) for menu, option in zip(menus.each, search.best, strict=False)]
    taken_m3 = np.array([taken[row] for taken, row in zip(menus.taken_m3, rows, strict=True)])
    is_stuck, has_changed = np.zeros(len(values), dtype=bool), False
    while not is_stuck.all() and packing.work < until and not search.deadline.passed:
        index = int(np.where(is_stuck, inf, values).argmin())
        menu, is_stuck[index] = menus.each[index], True
        ids = menu.longer_than(int(packing.option_of(index).ids[0]))
        ids = ids[menus.taken_m3[index][menu.rows(ids)] <= taken_m3[index] + menus.spare_m3(taken_m3)[index]]
        if not len(ids):
            continue
        options = menu.options(ids)
        packing.count_work(menu.work_of(options))
        flows, fits = packing.fitting(index, options)
        if fits.any():
            column = int(np.where(fits, menu.value[menu.rows(ids)], inf).argmin())
            packing.adopt(index, options, flows, column)
            row = menu.rows(ids)[column]
            values[index], taken_m3[index] = menu.value[row], menus.taken_m3[index][row]
            is_stuck[index], has_changed = False, True
    if has_changed and packing.fits:
        search.keep()
