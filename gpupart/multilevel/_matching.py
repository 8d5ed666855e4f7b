"""Parallel randomized matching: which vertices become one coarse vertex."""

from dataclasses import dataclass

import numpy as np

from .._seeds import Seeds
from ..backend._arguments import Array, Csr
from ..backend._base import Backend
from ._presets import Coarsening


@dataclass(frozen=True)
class Clusters:
    """Each cluster is a linked list that starts at its leader and ends with -1."""

    leaders: Array
    next: Array


def match(
    backend: Backend, graph: Csr, max_weight: int, rounds: int, settings: Coarsening, seeds: Seeds
) -> Clusters:
    """Pair vertices by handshakes, then let the rest join a pair or each other."""
    xp, n = backend.xp, graph.n
    choice, following = xp.empty(n, np.int32), xp.empty(n, np.int32)
    single, leads = xp.empty(n, np.bool_), xp.empty(n, np.bool_)

    def choose(among: Array | None, wanted: bool) -> None:
        options = (wanted, max_weight, settings.noise_bits, seeds.draw())
        backend.launch("choose_neighbour", n, graph, among, *options, choice, where=among)

    for among in [None] + [single] * (rounds - 1):
        choose(among, True)
        backend.launch("accept_mutual", n, choice, single, leads, following, where=among)

    choose(single, False)
    asked = xp.zeros(n, np.int64)
    min_charge = max_weight // settings.max_joiners
    backend.launch("ask_to_join", n, graph, choice, min_charge, asked, where=single)
    backend.launch(
        "join_pair", n, graph, choice, asked, max_weight, single, leads, following, where=single
    )

    if backend.scalar(xp.count_nonzero(single) + np.int64(0)) > settings.two_hop_share * n:
        _pair_two_hops_apart(backend, graph, max_weight, single, leads, following, seeds)
    return Clusters(backend.flagged(leads), following)


def _pair_two_hops_apart(
    backend: Backend,
    graph: Csr,
    max_weight: int,
    single: Array,
    leads: Array,
    following: Array,
    seeds: Seeds,
) -> None:
    """Pair light vertices that favour the same neighbour, as a hub's leaves do, or have none."""
    xp = backend.xp
    if max_weight < 2:
        return
    if graph.vertex_weights is not None:
        single = single & (graph.vertex_weights <= max_weight // 2)
    favourite = xp.empty(graph.n, np.int32)
    options = (True, int(np.iinfo(graph.weight_dtype).max), 1, seeds.draw())
    backend.launch("choose_neighbour", graph.n, graph, None, *options, favourite, where=single)

    vertices = backend.flagged(single)
    groups = favourite[vertices]
    groups = xp.where(groups == vertices, -1, groups)
    order = xp.argsort(groups, kind="stable")
    vertices, groups = vertices[order], groups[order]
    rank = xp.arange(vertices.size) - xp.searchsorted(groups, groups)
    seconds = backend.flagged(rank % 2 == 1)
    following[vertices[seconds - 1]] = vertices[seconds]
    leads[vertices[seconds]] = False
