"""A large mesh's first level, in one pass over its edges."""

from dataclasses import dataclass

import numpy as np

from .._graph.metrics import degree_spread
from .clustering import MAX_MEMBERS, Clusterer, Clustering


@dataclass(frozen=True)
class LocalMaxima(Clusterer):
    """Each vertex follows its neighbour of highest random priority to a local maximum, which
    defines its cluster. That is a third faster than matching, and cuts 1% more.

    It heeds neither edge weights, nor hubs, nor communities.
    """

    min_size: int = 1_000_000
    clusters_per_part: int = 100  # at least, so that parts are far larger than clusters
    max_degree_spread: float = 0.4  # the deviation of the degrees, over their mean

    def suits_size(self, n: int, size: int, k: int) -> bool:
        """A cluster has about size / n members."""
        return size >= self.min_size and n**2 >= self.clusters_per_part * k * size

    def is_due(self, clustering: Clustering) -> bool:
        graph = clustering.graph
        is_plain = graph.edge_weights is None and graph.rules.given_parts is None
        return (
            clustering.is_fresh
            and is_plain
            and clustering.communities is None
            and self.suits_size(graph.n, graph.size, clustering.k)
            and degree_spread(clustering.backend, graph) <= self.max_degree_spread
        )

    def grow(self, clustering: Clustering) -> None:
        backend, graph = clustering.backend, clustering.graph
        highest, asked = backend.xp.empty(graph.n, np.int32), backend.xp.zeros(graph.n, np.int64)
        backend.kernels.choose_highest_neighbour(
            graph.n, graph=graph, global_ids=None, seed=clustering.seeds.draw(), highest=highest
        )
        backend.kernels.ask_local_maximum(
            graph.n,
            graph=graph,
            highest=highest,
            min_charge=clustering.max_weight // MAX_MEMBERS,
            choice=clustering.choice,
            single=clustering.single,
            leads=clustering.leads,
            next=clustering.next,
            asked=asked,
        )
        del highest
        clustering.grant_requests(asked)
