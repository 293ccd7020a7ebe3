"""Where devices might go on a looped network: small sets of pipes that alone feed a zone.

Water goes round a lone device in a loop. A minimum cut finds the zone with most to gain for each pipe
that has to be cut, and the search then simulates the likeliest.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from solver.hydraulics.engine import Floats
from solver.leakage.files import Device, Kind
from solver.leakage.placement.evaluation import UNDER_FLOOR_WEIGHT, Evaluation
from solver.leakage.verify import Case

MAX_GROUP_SIZE = 4
SINGLE_BOOSTERS = 30
EXTRA_DROP_M = 0.3  # Credited to every valve, so that a zone with no pressure to spare can still be ranked.
CUT_PRICES = (0.6, 0.3, 0.15, 0.07, 0.03, 0.01)  # Of one pipe, as a fraction of the benefit of all junctions.
CAPACITY_SCALE = 10**6  # Capacities must be whole numbers.
UNCUTTABLE = 20 * CAPACITY_SCALE
Group = tuple[Device, ...]


class ZoneFinder:
    def __init__(self, case: Case, placed: Sequence[Device], evaluation: Evaluation, full_m3h: Floats) -> None:
        """`full_m3h` is what each link carries when all demand is met."""
        self._case = case
        self._evaluation = evaluation
        pipes = case.problem.pipes
        self._served = case.served()
        self._names = [node.id for node in pipes.junctions]
        self._junction_count = junction_count = len(self._names)
        places = {name: place for place, name in enumerate(self._names)}
        taken = {device.pipe for device in placed}
        allowed = set(case.problem.candidates)
        # A valve or a pump sets the pressure behind it, as a source does. All sources are one node, the last.
        self._fixed = [places[d.into] for d in placed if d.kind == "prv" and d.into in places]
        self._fixed += [places[link.end] for link in pipes.links.values() if not link.is_pipe and link.end in places]
        rows = [(i, link) for i, link in enumerate(pipes.links.values()) if link.is_pipe and not link.is_closed]
        rows = [(i, link) for i, link in rows if link.id not in {d.pipe for d in placed if d.kind == "prv"}]
        self._pipes = [link for _, link in rows]
        self._rows = [i for i, _ in rows]
        self._flows_m3h = evaluation.peak_m3h[self._rows]
        self._duties_m3h = np.maximum(np.abs(self._flows_m3h), np.abs(full_m3h[self._rows]))
        self._ends = np.array(
            [[places.get(link.start, junction_count), places.get(link.end, junction_count)] for link in self._pipes],
            dtype=int,
        ).reshape(-1, 2)
        self._may_cut = np.array(
            [
                not evaluation.reverses[i] and link.id not in taken and (not allowed or link.id in allowed)
                for i, link in rows
            ],
            dtype=bool,
        )

    def groups(self, room: int, per_size_count: int) -> list[Group]:
        """Groups of up to `room` devices: the most promising of each size and kind, with fewer of the larger sizes."""
        found: dict[frozenset[tuple[str, str]], tuple[float, Group]] = {}
        for estimated_gain, group in self._proposals():
            key = frozenset((device.pipe, device.kind) for device in group)
            if 0 < len(group) <= min(room, MAX_GROUP_SIZE) and estimated_gain > found.get(key, (0, ()))[0]:
                found[key] = estimated_gain, group
        ranked = [group for _, group in sorted(found.values(), key=lambda row: -row[0])]
        chosen = []
        for size in range(1, MAX_GROUP_SIZE + 1):
            for kind in ("prv", "booster"):
                alike = [group for group in ranked if len(group) == size and group[0].kind == kind]
                chosen += alike[: max(1, per_size_count // size)]
        return chosen

    def _proposals(self) -> Iterator[tuple[float, Group]]:
        evaluation = self._evaluation
        junction_count = self._junction_count
        spare_m = -evaluation.under_m[:junction_count]
        over_m = np.maximum(evaluation.over_m, 0)
        loss_gradient = evaluation.loss_gradient / max(evaluation.loss_gradient.sum(), 1e-12)
        drops_m = np.unique(np.append(np.quantile(spare_m, [0, 0.02, 0.1, 0.25, 0.5, 0.75, 0.9]), 0).clip(0).round(2))

        def benefits(drop_m: float) -> Floats:
            """What each junction gains if its pressure drops: less loss, and less excess over the ceiling."""
            return (drop_m + EXTRA_DROP_M) * loss_gradient + np.minimum(over_m, drop_m + EXTRA_DROP_M)

        for drop_m in drops_m:
            for zone in self._zones(benefits(drop_m), barred=spare_m < drop_m - 0.011):
                if self._served[zone].any():
                    zone_drop_m = max(0.0, float(spare_m[zone].min()))
                    yield float(benefits(zone_drop_m)[zone].sum()), self._devices(zone, "prv", zone_drop_m)
        if self._case.problem.allow_boosters:
            yield from self._booster_proposals(spare_m)

    def _booster_proposals(self, spare_m: Floats) -> Iterator[tuple[float, Group]]:
        junction_count = self._junction_count
        none_barred = np.zeros(junction_count, dtype=bool)
        # Lifting the few junctions with least to spare lets the valves upstream be turned down.
        for wanted_m in (0, *np.quantile(spare_m, [0.03, 0.15]).clip(0)):
            lack_m = np.maximum(wanted_m + 0.01 - spare_m, 0) * self._served
            weight = UNDER_FLOOR_WEIGHT if wanted_m == 0 else 0.01
            for zone in self._zones(lack_m, none_barred, junction_cost=0.3 * lack_m.sum() / junction_count):
                estimated_gain = weight * float(lack_m[zone].sum()) / (1 + zone.mean())
                yield estimated_gain, self._devices(zone, "booster", float(lack_m[zone].max()) + 1)
        if (spare_m < 0).any():  # A booster can also help by pulling more water along one side of a loop.
            values = self._evaluation.booster_values()[self._rows] * self._may_cut
            into = np.where(self._flows_m3h >= 0, self._ends[:, 1], self._ends[:, 0])
            head_m = float(-spare_m.min()) + 1
            for pipe in np.argsort(-values)[:SINGLE_BOOSTERS].tolist():
                if values[pipe] > 0 and into[pipe] < junction_count:
                    booster = self._device(pipe, into[pipe], "booster", head_m)
                    yield UNDER_FLOOR_WEIGHT * float(values[pipe]) / 2, (booster,)

    def _zones(self, benefits: Floats, barred: np.ndarray, junction_cost: float = 0.0) -> Iterator[np.ndarray]:
        """Connected sets of junctions, as masks, whose benefit outweighs the price of cutting the pipes into them."""
        junction_count = self._junction_count
        (starts, ends) = self._ends.T
        held = barred.copy()
        held[self._fixed] = True
        if (total := float(benefits[~held].sum())) <= 0:
            return
        junctions = np.arange(junction_count)
        source = junction_count
        sink = junction_count + 1
        for price in CUT_PRICES:
            cuts = np.where(self._may_cut, price * CAPACITY_SCALE, UNCUTTABLE)
            junction_costs = np.where(held, UNCUTTABLE, junction_cost / total * CAPACITY_SCALE)
            gains = np.ceil(benefits * ~held / total * CAPACITY_SCALE)
            tails = np.concatenate([starts, ends, np.full(junction_count, source), junctions])
            heads = np.concatenate([ends, starts, junctions, np.full(junction_count, sink)])
            room = sparse.csr_matrix(
                (np.concatenate([cuts, cuts, junction_costs, gains]).astype(np.int64), (tails, heads)),
                shape=(junction_count + 2, junction_count + 2),
            )
            room.data = room.data.clip(max=UNCUTTABLE)
            room = room.astype(np.int32)
            residual = room - csgraph.maximum_flow(room, source, sink).flow
            residual.eliminate_zeros()
            inside = np.ones(junction_count + 2, dtype=bool)
            inside[[*csgraph.breadth_first_order(residual, source, return_predecessors=False), sink]] = False
            joined = inside[starts] & inside[ends]
            within = sparse.csr_matrix((np.ones(joined.sum()), (starts[joined], ends[joined])), shape=room.shape)
            labels = csgraph.connected_components(within, directed=False)[1][:junction_count]
            yield from (labels == label for label in np.unique(labels[inside[:junction_count]]))

    def _devices(self, zone: np.ndarray, kind: Kind, head_m: float) -> Group:
        inside = np.append(zone, False)[self._ends]
        edge = np.flatnonzero(inside[:, 0] != inside[:, 1])
        if len(edge) > MAX_GROUP_SIZE or not self._may_cut[edge].all():
            return ()
        return tuple(self._device(p, self._ends[p, int(inside[p, 1])], kind, head_m) for p in edge.tolist())

    def _device(self, pipe: int, junction: int, kind: Kind, head_m: float) -> Device:
        setting_m = head_m if kind == "booster" else float(self._evaluation.lowest_m[junction]) - head_m
        return Device(
            pipe=self._pipes[pipe].id,
            kind=kind,
            into=self._names[junction],
            head_m=head_m,
            setting_m=max(1.0, setting_m),
            flow_m3h=max(0.1, float(self._duties_m3h[pipe])) * (1.3 if kind == "booster" else 1),
        )
