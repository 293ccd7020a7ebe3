"""The junctions' demands, with the patterns that they follow."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from statistics import fmean

from solver.hydraulics.files.inp import Inp


def demand_rows(inp: Inp) -> Iterator[tuple[str, float, str]]:
    """Each demand that is not 0: its junction's alias, its base in the file's units, and its pattern."""
    stated = inp.setting("OPTIONS", "PATT")
    default_pattern = stated.cells[-1] if stated else "1"
    listed = {row.cells[0] for row in inp["DEMANDS"]}
    rows = [(row, 1) for row in inp["DEMANDS"]]  # Each with the column of its demand; the pattern comes next.
    rows += [(row, 2) for row in inp["JUNCTIONS"] if row.cells[0] not in listed]
    for row, column in rows:
        if demand := row.number(column):
            yield row.cells[0], demand, row.cells[column + 1] if len(row.cells) > column + 1 else default_pattern


def mean_demands_m3h(inp: Inp, patterns: Mapping[str, Sequence[float]]) -> dict[str, float]:
    """By junction, over the whole length of each pattern."""
    means = {name: fmean(multipliers) for name, multipliers in patterns.items() if multipliers}
    flow_m3h, found = inp.units.flow_m3h * inp.option("DEMAND MULTIPLIER", 1.0), defaultdict[str, float](float)
    for alias, demand, pattern in demand_rows(inp):
        found[inp.name(alias)] += demand * means.get(pattern, 1.0) * flow_m3h
    return {name: found[name] for name in (inp.name(row.cells[0]) for row in inp["JUNCTIONS"])}
