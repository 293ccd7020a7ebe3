"""Follow the water: how much each pipe matters to the junctions that it feeds."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from solver.hydraulics.engine import Engine, Floats, State


def marginal_value_of_head(engine: Engine, state: State, needs: Floats) -> Floats:
    """By link: what a metre gained there is worth, if a metre at each node is worth its need.

    A node's need is passed upstream, shared among the links that feed it by their flows.
    """
    node_count = len(needs)
    flows_m3h = np.abs(state.flow_m3h) + 1e-9
    forward = state.flow_m3h >= 0
    starts = np.where(forward, engine.starts, engine.ends)
    ends = np.where(forward, engine.ends, engine.starts)
    inflows_m3h = np.bincount(ends, flows_m3h, node_count)
    # A node's shares add up to just under 1, or water going round a circuit would make the system singular.
    shares = 0.9999 * flows_m3h / inflows_m3h[ends] * engine.is_junction[ends]
    passed = sparse.csc_matrix((shares, (starts, ends)), shape=(node_count, node_count))
    return shares * spsolve(sparse.identity(node_count, format="csc") - passed, needs)[ends]
