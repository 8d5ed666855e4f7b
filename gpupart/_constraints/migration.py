"""What it costs a vertex to leave the part that it was in."""

from dataclasses import replace

import numpy as np

from .._backend.arguments import Csr
from .._backend.base import Backend

EDGE_STEPS = 32  # light edges are scaled up by this, so that a tie can be a fraction of one


def with_migration_costs(backend: Backend, graph: Csr, rate: float) -> Csr:
    """The graph with each vertex tied to its home by `rate` times its weight, and at least by 1."""
    xp = backend.xp
    weights = xp.ones(graph.n, np.int32) if graph.vertex_weights is None else graph.vertex_weights
    ties = xp.maximum(xp.rint(weights.astype(np.float64) * rate), 1).astype(graph.weight_dtype)
    return replace(graph, rules=replace(graph.rules, migration_costs=ties))
