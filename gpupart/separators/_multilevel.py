"""Multilevel vertex separators of many pieces at once, refined as separators on every level."""

from dataclasses import dataclass, replace

import numpy as np

from .._presets import Coarsening
from .._seeds import Seeds
from ..backend._arguments import Array, Csr
from ..backend._base import Backend
from ..multilevel._contraction import contract
from ..multilevel._matching import match
from ..refine._host import sorted_on_host

_COARSENING = replace(Coarsening(), pairs_isolated=False)  # they may lie in different pieces


@dataclass(frozen=True)
class Separating:
    host_vertices: int = 2000  # from a piece of this size on, each attempt coarsens for itself
    clusters: int = 100  # a cluster weighs at most this share of the lightest piece
    attempts: int = 6  # on the coarse form of a large piece, where they cost little
    small_attempts: int = 1
    coarsest: int = 70
    growths: int = 2
    passes: int = 12
    patience: int = 1000
    host_patience: int = 30
    rounds: int = 2  # of handshakes


SETTINGS = Separating()


def separate_pieces(
    host: Backend,
    graph: Csr,
    starts: Array,
    limits: Array,
    seeds: Seeds,
    attempts: int | None = None,
) -> Array:
    """uint8 labels: 0 and 1 for the sides and 2 for the separator.

    Piece p is the vertices from starts[p] to starts[p + 1], and neither of its sides may pass
    limits[p]. No edge joins two pieces, and they should be of similar size if they are large.
    """
    settings, count = SETTINGS, starts.size - 1
    max_weight = max(2 * int(limits.min()) // settings.clusters, 2)
    finer: list[tuple[Csr, Array, Array]] = []
    while np.diff(starts).max() > settings.host_vertices:
        clusters = match(host, graph, max_weight, settings.rounds, _COARSENING, seeds)
        if clusters.leaders.size > _COARSENING.min_shrink * graph.n:
            break
        coarse, coarse_of = contract(host, graph, clusters)
        finer.append((replace(graph, edge_weights=None), starts, coarse_of))
        graph, starts = coarse, np.searchsorted(clusters.leaders, starts).astype(np.int64)
        del clusters, coarse

    labels = np.empty(graph.n, np.uint8)
    attempts = attempts or (settings.attempts if finer else settings.small_attempts)
    effort = (
        attempts,
        settings.coarsest,
        settings.growths,
        settings.passes,
        settings.host_patience,
    )
    rows = sorted_on_host(host, graph)
    host.call("separate_pieces", rows, count, starts, limits, *effort, seeds.draw(), labels)
    del rows
    passes = settings.passes if finer else 2
    while True:
        how = (passes, settings.patience, not finer, seeds.draw())
        host.call("refine_separators", graph, count, starts, limits, *how, labels)
        if not finer:
            return labels
        graph, starts, coarse_of = finer.pop()
        labels = labels[coarse_of]
