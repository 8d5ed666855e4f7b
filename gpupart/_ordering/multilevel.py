"""Multilevel vertex separators of many pieces at once, refined as separators on every level."""

from dataclasses import dataclass, replace

import numpy as np

from .._backend.arguments import Array, Csr
from .._backend.base import Backend
from .._coarsening.clustering import Clustering, cluster
from .._coarsening.contraction import contract
from .._coarsening.matching import HeavyEdgeMatching, TwoHopMatching
from .._core.level import Level
from .._core.seeds import Seeds
from .._graph.host_copy import sorted_on_host

_CLUSTERERS = (
    HeavyEdgeMatching(rounds=(2,)),  # one round gives 1% more fill
    TwoHopMatching(pairs_isolated=False),  # isolated vertices may lie in different pieces
)
_MIN_SHRINK = 0.95  # a level that keeps more of its vertices is not worth building


@dataclass(frozen=True)
class Separating:
    host_vertices: int = 2000  # from this size down, each attempt coarsens a piece for itself
    clusters: int = 100  # the lightest piece keeps about this many
    attempts: int = 16  # at most; a poor first separator can add a fifth to the fill
    coarsest: int = 70  # vertices at which a side is grown; far fewer hide good separators
    growths: int = 2  # one greedy, one breadth-first
    passes: int = 12  # of FM on each level
    patience: int = 1000  # fruitless moves that end a pass; surfaces in 3-D need long climbs
    host_patience: int = 30  # the same on small pieces, of which there are many


SETTINGS = Separating()


def separate_pieces(host: Backend, graph: Csr, starts: Array, limits: Array, seeds: Seeds) -> Array:
    """uint8 labels: 0 and 1 for the sides and 2 for the separator.

    Piece p is the vertices from starts[p] to starts[p + 1], and neither of its sides may pass
    limits[p]. No edge joins two pieces, and they should be of similar size if they are large.
    """
    settings, count = SETTINGS, starts.size - 1
    n = graph.n
    max_weight = max(2 * int(limits.min()) // settings.clusters, 2)
    finer: list[tuple[Csr, Array, Array]] = []
    while np.diff(starts).max() > settings.host_vertices:
        clusters = cluster(Clustering(Level(host, graph), max_weight, seeds), _CLUSTERERS)
        if clusters.leaders.size > _MIN_SHRINK * graph.n:
            break
        coarse, coarse_of = contract(host, graph, clusters)
        finer.append((replace(graph, edge_weights=None), starts, coarse_of))
        graph, starts = coarse, np.searchsorted(clusters.leaders, starts).astype(np.int64)
        del clusters, coarse

    labels = np.empty(graph.n, np.uint8)
    # Attempts cost little where the graph has shrunk much, and matter most where pieces are few.
    attempts = min(max(n // graph.n // 2, settings.attempts // count, 1), settings.attempts)
    if (largest := int(np.diff(starts).max())) > settings.host_vertices:  # coarsening has stalled
        attempts = max(attempts * settings.host_vertices // largest, 1)
    rows = sorted_on_host(host, graph)
    host.routines.separate_pieces(
        graph=rows,
        n_pieces=count,
        starts=starts,
        limits=limits,
        attempts=attempts,
        coarsest=settings.coarsest,
        growths=settings.growths,
        passes=settings.passes,
        patience=settings.host_patience,
        seed=seeds.draw(),
        labels=labels,
    )
    del rows
    passes = settings.passes if finer else 2
    while True:
        host.routines.refine_separators(
            graph=graph,
            n_pieces=count,
            starts=starts,
            limits=limits,
            passes=passes,
            patience=settings.patience,
            strict=not finer,
            seed=seeds.draw(),
            labels=labels,
        )
        if not finer:
            return labels
        graph, starts, coarse_of = finer.pop()
        labels = labels[coarse_of]
