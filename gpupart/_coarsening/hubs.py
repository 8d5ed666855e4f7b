"""Clusters around hubs, where matching leaves most vertices single."""

from dataclasses import dataclass

import numpy as np

from .clustering import MAX_MEMBERS, Clusterer, Clustering


@dataclass(frozen=True)
class HubClustering(Clusterer):
    """Size-constrained label propagation (Meyerhenke, Sanders and Schulz, 2014), from scratch."""

    single_share: float = 0.1  # it runs if matching left more of the vertices single
    growth: int = 8  # a cluster's weight, over the mean weight of the level's vertices
    rounds: int = 2

    def is_due(self, clustering: Clustering) -> bool:
        # Without that much room, the limit on weight is why so many stay single.
        has_room = 0 < self.growth * clustering.mean_weight <= clustering.max_weight
        return has_room and clustering.has_more_single_than(self.single_share)

    def grow(self, clustering: Clustering) -> None:
        backend, graph, seeds = clustering.backend, clustering.graph, clustering.seeds
        xp, n = backend.xp, graph.n
        max_size = min(clustering.max_weight, self.growth * clustering.mean_weight)
        cluster_of = xp.arange(n, dtype=np.int32)
        table = backend.row_table(graph.n_entries, graph.weight_dtype)
        weights = graph.vertex_weights
        sizes = xp.ones(n, np.int64) if weights is None else weights.astype(np.int64)
        for _ in range(self.rounds):
            seed = seeds.draw()
            for turn in (0, 1):  # half of the vertices at a time, so that neighbours do not swap
                asked, new_sizes = xp.zeros(n, np.int64), xp.zeros(n, np.int64)
                backend.kernels.choose_cluster(
                    n,
                    graph=graph,
                    communities=clustering.communities,
                    cluster_of=cluster_of,
                    sizes=sizes,
                    max_size=max_size,
                    min_charge=max_size // MAX_MEMBERS,
                    table=table,
                    seed=seed,
                    turn=turn,
                    choice=clustering.choice,
                    asked=asked,
                )
                backend.kernels.enter_cluster(
                    n,
                    graph=graph,
                    choice=clustering.choice,
                    asked=asked,
                    sizes=sizes,
                    max_size=max_size,
                    min_charge=max_size // MAX_MEMBERS,
                    seed=seeds.draw(),
                    cluster_of=cluster_of,
                    new_sizes=new_sizes,
                )
                sizes = new_sizes
        firsts = clustering.choice
        firsts.fill(n)
        clustering.single.fill(True)
        backend.kernels.find_leader(n, cluster_of=cluster_of, firsts=firsts)
        backend.kernels.follow_leader(
            n,
            cluster_of=cluster_of,
            firsts=firsts,
            single=clustering.single,
            leads=clustering.leads,
            leader_of=clustering.leader_of,
        )
