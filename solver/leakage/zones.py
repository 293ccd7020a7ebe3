"""Where devices might go on a looped network: small sets of pipes that alone feed a zone.

Water goes round a lone device in a loop. A minimum cut finds the zone with most to gain for each pipe
that has to be cut, and the search then simulates the likeliest.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from solver.hydraulics.engine import Floats
from solver.leakage.bench import LOW_COUNTS, Reading
from solver.leakage.files import Device, Kind
from solver.leakage.verify import Case

MOST_IN_A_SET = 4
SINGLE_BOOSTERS = 30
WHOLE = 10**6  # Capacities must be whole numbers.
UNCUT = 20 * WHOLE
Group = tuple[Device, ...]


class Zones:
    def __init__(self, case: Case, placed: Sequence[Device], reading: Reading, full_m3h: Floats) -> None:
        """`full_m3h` is what each link carries when all demand is met."""
        self._case, self._reading, pipes = case, reading, case.problem.pipes
        self._served = case.served()
        self._names = [node.id for node in pipes.junctions]
        self._count = count = len(self._names)
        places = {name: place for place, name in enumerate(self._names)}
        taken, allowed = {device.pipe for device in placed}, set(case.problem.candidates)
        # A valve or a pump sets the pressure behind it, as a source does. All sources are one node, the last.
        self._fixed = [places[d.into] for d in placed if d.kind == "prv" and d.into in places]
        self._fixed += [places[link.end] for link in pipes.links.values() if not link.is_pipe and link.end in places]
        rows = [(i, link) for i, link in enumerate(pipes.links.values()) if link.is_pipe and not link.is_closed]
        rows = [(i, link) for i, link in rows if link.id not in {d.pipe for d in placed if d.kind == "prv"}]
        self._pipes = [link for _, link in rows]
        self._rows = [i for i, _ in rows]
        self._flows = reading.peak_m3h[self._rows]
        self._duties_m3h = np.maximum(np.abs(self._flows), np.abs(full_m3h[self._rows]))
        self._ends = np.array(
            [[places.get(link.start, count), places.get(link.end, count)] for link in self._pipes], dtype=int
        ).reshape(-1, 2)
        self._may_cut = np.array(
            [
                not reading.reverses[i] and link.id not in taken and (not allowed or link.id in allowed)
                for i, link in rows
            ],
            dtype=bool,
        )

    def groups(self, room: int, most: int) -> list[Group]:
        """Of each size up to `room`, the `most` that promise best."""
        found: dict[frozenset[tuple[str, str]], tuple[float, Group]] = {}
        for promise, group in self._proposals():
            key = frozenset((device.pipe, device.kind) for device in group)
            if 0 < len(group) <= min(room, MOST_IN_A_SET) and promise > found.get(key, (0, ()))[0]:
                found[key] = promise, group
        ranked = [group for _, group in sorted(found.values(), key=lambda row: -row[0])]
        return [
            group
            for size in range(1, MOST_IN_A_SET + 1)
            for kind in ("prv", "booster")
            for group in [g for g in ranked if (len(g), g[0].kind) == (size, kind)][: max(1, most // size)]
        ]

    def _proposals(self) -> Iterator[tuple[float, Group]]:
        reading, count = self._reading, self._count
        spare_m, over_m = -reading.under_m[:count], np.maximum(reading.over_m, 0)
        worth = reading.worth / max(reading.worth.sum(), 1e-12)
        drops_m = np.unique(np.append(np.quantile(spare_m, [0, 0.02, 0.1, 0.25, 0.5, 0.75, 0.9]), 0).clip(0).round(2))
        for drop_m in drops_m:
            prizes = (drop_m + 0.3) * worth + np.minimum(over_m, drop_m + 0.3)
            for zone in self._zones(prizes, barred=spare_m < drop_m - 0.011):
                if not self._served[zone].any():
                    continue
                drop = max(0.0, float(spare_m[zone].min()))
                promise = float(((drop + 0.3) * worth + np.minimum(over_m, drop + 0.3))[zone].sum())
                yield promise, self._devices(zone, "prv", drop)
        if not self._case.problem.allow_boosters:
            return
        # Lifting the few junctions with least to spare lets the valves upstream be turned down.
        for wanted_m in (0, *np.quantile(spare_m, [0.03, 0.15]).clip(0)):
            lack_m = np.maximum(wanted_m + 0.01 - spare_m, 0) * self._served
            for zone in self._zones(lack_m, barred=np.zeros(count, dtype=bool), toll=0.3 * lack_m.sum() / count):
                weight = LOW_COUNTS if wanted_m == 0 else 0.01
                yield (
                    weight * float(lack_m[zone].sum()) / (1 + zone.mean()),
                    self._devices(zone, "booster", float(lack_m[zone].max()) + 1),
                )
        if (spare_m < 0).any():  # A booster can also help by pulling more water along one side of a loop.
            worth = reading.lift_worth()[self._rows] * self._may_cut
            into, lack_m = np.where(self._flows >= 0, self._ends[:, 1], self._ends[:, 0]), float(-spare_m.min())
            for pipe in np.argsort(-worth)[:SINGLE_BOOSTERS].tolist():
                if worth[pipe] > 0 and into[pipe] < count:
                    yield LOW_COUNTS * float(worth[pipe]) / 2, (self._device(pipe, into[pipe], "booster", lack_m + 1),)

    def _zones(self, prizes: Floats, barred: np.ndarray, toll: float = 0.0) -> Iterator[np.ndarray]:
        count, (starts, ends) = self._count, self._ends.T
        held = barred.copy()
        held[self._fixed] = True
        if (total := float(prizes[~held].sum())) <= 0:
            return
        junctions, source, sink = np.arange(count), count, count + 1
        for price in (0.6, 0.3, 0.15, 0.07, 0.03, 0.01):
            cuts = np.where(self._may_cut, price * WHOLE, UNCUT)
            tolls, gains = np.where(held, UNCUT, toll / total * WHOLE), np.ceil(prizes * ~held / total * WHOLE)
            tails = np.concatenate([starts, ends, np.full(count, source), junctions])
            heads = np.concatenate([ends, starts, junctions, np.full(count, sink)])
            room = sparse.csr_matrix(
                (np.concatenate([cuts, cuts, tolls, gains]).astype(np.int64), (tails, heads)),
                shape=(count + 2, count + 2),
            )
            room.data = room.data.clip(max=UNCUT)
            room = room.astype(np.int32)
            left = room - csgraph.maximum_flow(room, source, sink).flow
            left.eliminate_zeros()
            inside = np.ones(count + 2, dtype=bool)
            inside[[*csgraph.breadth_first_order(left, source, return_predecessors=False), sink]] = False
            joined = inside[starts] & inside[ends]
            within = sparse.csr_matrix((np.ones(joined.sum()), (starts[joined], ends[joined])), shape=room.shape)
            labels = csgraph.connected_components(within, directed=False)[1][:count]
            yield from (labels == label for label in np.unique(labels[inside[:count]]))

    def _devices(self, zone: np.ndarray, kind: Kind, head_m: float) -> Group:
        inside = np.append(zone, False)[self._ends]
        edge = np.flatnonzero(inside[:, 0] != inside[:, 1])
        if len(edge) > MOST_IN_A_SET or not self._may_cut[edge].all():
            return ()
        return tuple(self._device(p, self._ends[p, int(inside[p, 1])], kind, head_m) for p in edge.tolist())

    def _device(self, pipe: int, junction: int, kind: Kind, head_m: float) -> Device:
        setting_m = head_m if kind == "booster" else float(self._reading.lowest_m[junction]) - head_m
        return Device(
            pipe=self._pipes[pipe].id,
            kind=kind,
            into=self._names[junction],
            head_m=head_m,
            setting_m=max(1.0, setting_m),
            flow_m3h=max(0.1, float(self._duties_m3h[pipe])) * (1.3 if kind == "booster" else 1),
        )
