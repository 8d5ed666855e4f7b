"""A large mesh's first levels, each in one pass over its edges."""

from dataclasses import dataclass

from .._backend.arguments import fixed_point
from .._core.level import LARGE_SIZE
from .._graph.metrics import degree_spread
from .clustering import MAX_MEMBERS, Clusterer, Clustering


@dataclass(frozen=True)
class LocalMaxima(Clusterer):
    """Each vertex follows its neighbour of highest random priority to a local maximum, which
    defines its cluster. That is a third faster than matching, and cuts 1% more.

    It follows only strong edges, and heeds neither hubs nor communities.
    """

    min_size: int = LARGE_SIZE // 2
    levels: int = 1  # from the finest on
    strength: float = 0.5  # of a row's heaviest edge, that a strong one has
    clusters_per_part: int = 100  # at least, so that parts are far larger than clusters
    max_degree_spread: float = 0.4  # the deviation of the degrees, over their mean
    safe_limit: int = 12  # on a cluster's weight, over the mean, that hardly any would pass

    def suits_size(self, n: int, size: int, k: int) -> bool:
        """A cluster has about size / n members."""
        return size >= self.min_size and n**2 >= self.clusters_per_part * k * size

    def is_due(self, clustering: Clustering) -> bool:
        graph = clustering.graph
        return (
            clustering.is_fresh
            and clustering.level.depth < self.levels
            and graph.rules.given_parts is None
            and clustering.communities is None
            and self.suits_size(graph.n, graph.size, clustering.k)
            and degree_spread(clustering.backend, graph.indptr) <= self.max_degree_spread
        )

    def grow(self, clustering: Clustering) -> None:
        backend, graph = clustering.backend, clustering.graph
        backend.kernels.choose_highest_neighbour(
            graph.n,
            graph=graph,
            global_ids=None,
            strength=fixed_point(self.strength),
            seed=clustering.seeds.draw(),
            highest=clustering.choice,
        )
        backend.kernels.find_local_maximum(
            graph.n, highest=clustering.choice, maxima=clustering.leader_of, leads=clustering.leads
        )
        if self._is_far_from_limit(clustering):
            clustering.single.fill(False)
            return
        backend.kernels.leave_maximum(
            graph.n,
            choice=clustering.choice,
            single=clustering.single,
            leads=clustering.leads,
            leader_of=clustering.leader_of,
        )
        clustering.join_chosen_pairs(MAX_MEMBERS)

    def _is_far_from_limit(self, clustering: Clustering) -> bool:
        """Then the clusters need not be weighed, which takes longer than finding them."""
        graph = clustering.graph
        return (
            graph.vertex_weights is None
            and clustering.max_weight * graph.n >= self.safe_limit * graph.size
            and not clustering.backend.survey(graph.indptr).has_long_row
        )
