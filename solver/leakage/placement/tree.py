"""The network as a tree of feeding pipes, and the paper's walk along it."""

from dataclasses import dataclass

import numpy as np

from solver.hydraulics.engine import Floats
from solver.leakage.files import Device
from solver.leakage.placement.evaluation import Evaluation
from solver.leakage.verify import Case

NO_HEAD_M = 1e-4


@dataclass(frozen=True)
class Branch:
    junction: int  # Its place among the junctions.
    name: str
    parent: int | None  # None under a source, a pump or a valve.
    pipe: str | None
    flow_m3h: float


def branches(case: Case, evaluation: Evaluation) -> list[Branch]:
    """Each junction with its feed, parents first. In a loop, the link that brings it the most water is its feed."""
    pipes = case.problem.pipes
    flows = dict(zip(pipes.links, evaluation.peak_m3h.tolist(), strict=True))
    places = {node.id: place for place, node in enumerate(pipes.junctions)}

    def inflow(node: str, link: str) -> float:
        return flows[link] if pipes.links[link].end == node else -flows[link]

    main = {max((link.id for link in pipes.links_at[name]), key=lambda link: inflow(name, link)) for name in places}
    feeds = pipes.reach(pipes.stores, lambda link: link.id in main)
    feeds |= {
        name: link for name, link in pipes.reach(feeds, lambda link: not link.is_closed).items() if name not in feeds
    }
    return [
        Branch(
            places[name],
            name,
            places.get(link.other_end(name)) if link.is_pipe else None,
            link.id if link.is_pipe else None,
            abs(flows[link.id]),
        )
        for name, link in feeds.items()
        if link and name in places
    ]


def devices_for(tree: list[Branch], no_device_m: Floats, shifts_m: Floats) -> list[Device]:
    """The devices that move each junction's pressure from `no_device_m` by its shift."""
    found = []
    for branch in tree:
        step_m = float(shifts_m[branch.junction] - (0 if branch.parent is None else shifts_m[branch.parent]))
        if abs(step_m) > NO_HEAD_M and branch.pipe:
            setting_m = step_m if step_m > 0 else float((no_device_m + shifts_m)[branch.junction])
            found.append(
                Device(
                    pipe=branch.pipe,
                    kind="booster" if step_m > 0 else "prv",
                    into=branch.name,
                    head_m=abs(step_m),
                    setting_m=round(setting_m, 5),
                    flow_m3h=float(f"{branch.flow_m3h:.7g}"),
                )
            )
    return found


def walk(case: Case, evaluation: Evaluation) -> list[Device]:
    """Outward from the source: a valve for each junction over the ceiling, a booster for each under the floor."""
    tree = branches(case, evaluation)
    shifts_m = np.zeros(len(evaluation.lowest_m))
    served = case.served()
    for branch in tree:
        no_device_m = evaluation.lowest_m[branch.junction]
        pressure_m = no_device_m + (0 if branch.parent is None else shifts_m[branch.parent])
        if branch.pipe and served[branch.junction]:
            pressure_m = max(min(pressure_m, case.ceiling_m), case.setup.min_pressure_m)
        shifts_m[branch.junction] = pressure_m - no_device_m
    return devices_for(tree, evaluation.lowest_m, shifts_m)
