"""Each zone's draw, and what each feed can carry, from the hydraulics."""

from collections import defaultdict
from contextlib import suppress
from typing import Any

from solver.hydraulics.engine import State, UnsolvedError
from solver.supply.network import Network
from solver.timetable_check.linking import Linking
from solver.timetable_check.problem import FORMAT, Problem
from solver.timetable_check.tallies import through
from solver.timetable_check.trials import Trials, trials_of

Ends = tuple[str, str]


def measure(
    inp: str, network: Network, linking: Linking, floating: dict[str, str]
) -> tuple[dict[str, float], dict[Ends, float]]:
    """In m³/h, by zone and by valve. What does not converge is left out. `floating` has the zone of a floating tank."""
    draws_m3h, carried_m3h = dict[str, float](), defaultdict[Ends, float](float)
    problem = _all_open(inp, network, linking)

    def note_the_feeds(trials: Trials, place: str, state: State) -> None:
        for valve in problem.valves:
            if valve.downstream == place:
                ends = valve.upstream, valve.downstream
                carried_m3h[ends] = max(carried_m3h[ends], through(valve, trials.model, trials.engine, state.flow_m3h))

    with trials_of(problem) as trials:
        for index, zone in enumerate(problem.zones):
            with suppress(UnsolvedError):
                state, is_fed = trials.from_empty([zone.name], [zone.name])
                nodes = trials.households.nodes[trials.households.zones == index]
                draws_m3h[zone.name] = float(state.delivered_m3h[nodes].clip(0) @ is_fed[nodes])
                note_the_feeds(trials, zone.name, state)
        for reservoir in problem.reservoirs:
            with suppress(UnsolvedError):
                note_the_feeds(
                    trials, reservoir.name, trials.from_empty([floating.get(reservoir.name, reservoir.name)], [])[0]
                )
    return draws_m3h, dict(carried_m3h)


def _all_open(inp: str, network: Network, linking: Linking) -> Problem:
    zones = {zone.name for zone in network.zones}
    of_inlets = {name for valve in linking.valves if valve.downstream not in zones for name in valve.links}
    valves: list[dict[str, Any]] = [
        {
            "from": valve.upstream,
            "to": valve.downstream,
            "link": [name for name in valve.links if valve.downstream not in zones or name not in of_inlets],
            "times_h": [(0, 24)],
        }
        for valve in linking.valves
    ]
    document = {
        "format": FORMAT,
        "name": "Draws",
        "inp": inp,
        "start": "2000-01-01",
        "hours": 24,
        "fill_hours": linking.fill_hours,
        "valves": valves,
        "shut": linking.shut,
        "reservoirs": [
            {"name": own.name, "tank": linking.reservoirs[own.name], "capacity_m3": own.capacity_m3}
            for own in network.reservoirs
            if own.name in linking.reservoirs
        ],
        "zones": [
            {
                "name": zone.name,
                "junctions": linking.zones[zone.name],
                "storage_m3": zone.capacity_m3,
                "use_m3h": [(0, zone.daily_demand_m3 / 24)],
                "draw_m3h": zone.daily_demand_m3 / 24,
            }
            for zone in network.zones
        ],
    }
    return Problem.model_validate(document)
