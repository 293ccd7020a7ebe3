"""Where to draw each node: the file's coordinates, or a layout worked out from the links."""

from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from solver.hydraulics.files.pipes import Pipes

Point = tuple[float, float]
PIVOT_COUNT = 30
GOLDEN_ANGLE = 2.4  # In radians. Points set this far apart round a node do not fall on each other.
MAX_NODES_FOR_STRESS = 400  # Beyond this a table of all distances takes too long.


def stated_positions(pipes: Pipes) -> dict[str, Point]:
    found = {pipes.inp.name(row.cells[0]): (row.number(1), row.number(2)) for row in pipes.inp["COORDINATES"]}
    return found if len(set(found.values())) > 1 and 2 * len(found) >= len(pipes.nodes) else {}


def bends(pipes: Pipes) -> dict[str, list[Point]]:
    if not stated_positions(pipes):
        return {}
    found = defaultdict(list)
    for row in pipes.inp["VERTICES"]:
        found[pipes.inp.name(row.cells[0])].append((row.number(1), row.number(2)))
    return found


def positions(pipes: Pipes) -> dict[str, Point]:
    if not (found := stated_positions(pipes)):
        return _laid_out(pipes)
    corner = np.min(list(found.values()), axis=0)
    far = np.max(list(found.values()), axis=0)
    step = float(np.max(far - corner)) / 60
    # A node without coordinates goes beside its nearest neighbour, or in a corner if it has none.
    nearest_first = [*pipes.reach(list(found)).items(), *((name, None) for name in pipes.nodes)]
    for turn, (node, link) in enumerate(nearest_first):
        if node not in found:
            x, y = found[link.other_end(node)] if link else corner - step
            angle = GOLDEN_ANGLE * turn
            found[node] = float(x + step * np.cos(angle)), float(y + step * np.sin(angle))
    return found


def _laid_out(pipes: Pipes) -> dict[str, Point]:
    """Distances on the page follow the number of links between nodes (Brandes and Pich's pivot scaling)."""
    names, rng = list(pipes.nodes), np.random.default_rng(0)
    is_small = len(names) <= MAX_NODES_FOR_STRESS
    pivots = names if is_small else [names[index] for index in rng.choice(len(names), PIVOT_COUNT, replace=False)]
    hops = np.array([_hops(pipes, pivot, names) for pivot in pivots]).T
    hops[hops < 0] = hops.max() + 2
    squares = hops**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    vectors, sizes, _ = np.linalg.svd(centred, full_matrices=False)
    points = vectors[:, :2] * np.sqrt(sizes[:2])
    points = points * hops.max() / (np.ptp(points) or 1) + rng.normal(0, 0.15, points.shape)
    if is_small:
        points = _relaxed(points, hops)
    return {name: (float(x), float(y)) for name, (x, y) in zip(names, points, strict=True)}


def _hops(pipes: Pipes, pivot: str, names: list[str]) -> list[float]:
    found: dict[str, float] = {}
    for node, link in pipes.reach([pivot]).items():
        found[node] = found[link.other_end(node)] + 1 if link else 0.0
    return [found.get(name, -1.0) for name in names]


def _relaxed(points: NDArray[np.float64], hops: NDArray[np.float64]) -> NDArray[np.float64]:
    """Stress majorisation, which spreads the branches that scaling lays on top of each other."""
    weights = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
    inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights)
    for _ in range(80):
        pulls = weights * hops / (np.hypot(*(axis[:, None] - axis for axis in points.T)) + 1e-9)
        points = inverse @ ((np.diag(pulls.sum(axis=1)) - pulls) @ points)
    return points
