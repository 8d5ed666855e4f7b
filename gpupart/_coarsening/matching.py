"""Parallel randomized matching, which suits any graph."""

from dataclasses import dataclass

import numpy as np

from .._backend.arguments import Array
from .._core.level import at_depth
from .clustering import NOISE_BITS, Clusterer, Clustering


@dataclass(frozen=True)
class HeavyEdgeMatching(Clusterer):
    """Vertices that choose each other pair up, and the rest join their best pair."""

    rounds: tuple[int, ...] = (1, 2)  # by depth; one is a fifth faster, and two cut 2% less

    def is_due(self, clustering: Clustering) -> bool:
        return clustering.is_fresh

    def grow(self, clustering: Clustering) -> None:
        among = None
        for _ in range(at_depth(self.rounds, clustering.level.depth)):
            _choose(clustering, among, wants_single=True)
            clustering.pair_mutual_choices(among)
            among = clustering.single
        _choose(clustering, clustering.single, wants_single=False)
        clustering.join_chosen_pairs()


def _choose(clustering: Clustering, single: Array | None, *, wants_single: bool) -> None:
    """Each single vertex chooses its best neighbour among the single ones, or among the others."""
    clustering.backend.kernels.choose_neighbour(
        clustering.graph.n,
        graph=clustering.graph,
        global_ids=None,
        communities=clustering.communities,
        single=single,
        wanted=wants_single,
        max_weight=clustering.max_weight,
        noise_bits=NOISE_BITS,
        seed=clustering.seeds.draw(),
        choice=clustering.choice,
        where=single,
    )


@dataclass(frozen=True)
class TwoHopMatching(Clusterer):
    """Pairs light single vertices that favour the same neighbour, as a hub's leaves do."""

    single_share: float = 0.25  # it runs if more of the vertices are still single
    pairs_isolated: bool = True  # also those that have no neighbour

    def is_due(self, clustering: Clustering) -> bool:
        return clustering.has_more_single_than(self.single_share)

    def grow(self, clustering: Clustering) -> None:
        backend, graph, xp = clustering.backend, clustering.graph, clustering.backend.xp
        communities, light = clustering.level.communities, clustering.single
        if graph.vertex_weights is not None:
            light = light & (graph.vertex_weights <= clustering.max_weight // 2)
        if graph.rules.pinned is not None:
            light = light & ~graph.rules.pinned
        backend.kernels.choose_neighbour(
            graph.n,
            graph=graph,
            global_ids=None,
            communities=communities,
            single=None,
            wanted=True,
            max_weight=2 if graph.vertex_weights is None else int(np.iinfo(graph.weight_dtype).max),
            noise_bits=NOISE_BITS,
            seed=clustering.seeds.draw(),
            choice=clustering.choice,
            where=light,
        )

        vertices = backend.flagged(light)
        favourites = clustering.choice[vertices]
        if self.pairs_isolated and communities is None:
            favourites = xp.where(favourites == vertices, -1, favourites)
        else:
            favourites = xp.where(favourites == vertices, -1 - vertices, favourites)
        order = xp.argsort(favourites, kind="stable")
        vertices, favourites = vertices[order], favourites[order]
        places = xp.arange(vertices.size) - xp.searchsorted(favourites, favourites)
        seconds = backend.flagged(places & 1 == 1)
        clustering.leader_of[vertices[seconds]] = vertices[seconds - 1]
        clustering.leads[vertices[seconds]] = False
