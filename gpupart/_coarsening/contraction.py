"""Building the coarse graph from clusters."""

from dataclasses import replace

from .._backend.arguments import Csr, Rules
from .._backend.base import Backend
from .._graph.metrics import weigh_parts
from .._graph.weights import columns_of
from .clustering import Clusters


def contract(backend: Backend, graph: Csr, clusters: Clusters) -> Csr:
    rows = backend.merge_rows(graph, clusters.cluster_of, clusters.count)
    return Csr(*rows, _coarse_rules(backend, graph.rules, clusters))


def _coarse_rules(backend: Backend, rules: Rules, clusters: Clusters) -> Rules:
    """Loads add up. The rest is the leader's."""
    if rules.loads is None:
        return rules.map(lambda array: clusters.of_leaders(backend, array))
    loads = backend.xp.empty((clusters.count, rules.n_loads), rules.loads.dtype)
    for c, column in enumerate(columns_of(backend, rules.loads)):
        loads[:, c] = weigh_parts(backend, clusters.cluster_of, column, clusters.count)
    return replace(_coarse_rules(backend, replace(rules, loads=None), clusters), loads=loads)
