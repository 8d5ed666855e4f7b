"""Which vertices of a level become one coarse vertex: the state that all clusterers work on."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from .._backend.arguments import Array
from .._backend.base import Backend
from .._core.level import Level
from .._core.seeds import Seeds

NOISE_BITS = 12  # ratings of edges within about 4% count as tied
MAX_JOINERS = 32  # of one pair
MAX_MEMBERS = 128  # the same for a cluster that does not start as a pair


@dataclass(frozen=True)
class Clusters:
    """They are numbered in the order of their leaders, which keeps the numbering's locality."""

    count: int
    leads: Array  # flags on one member of each
    cluster_of: Array

    @classmethod
    def of(cls, backend: Backend, count: int, leads: Array, leader_of: Array) -> "Clusters":
        """It overwrites `leader_of`."""
        numbers = backend.offsets(leads, np.int32)
        backend.kernels.look_up(leads.size, positions=leader_of, values=numbers, found=leader_of)
        return cls(count, leads, leader_of)

    def of_leaders(self, backend: Backend, values: Array) -> Array:
        return values[backend.flagged(self.leads, count=self.count)]


class Clustering:
    """Clusters that are still growing, and the steps that several clusterers share.

    A cluster stays within one of the level's communities, and a pinned vertex stays alone.
    """

    def __init__(
        self, level: Level, max_weight: int, seeds: Seeds, k: int = 1, mean_weight: int = 1
    ) -> None:
        self.level, self.backend, self.graph = level, level.backend, level.graph
        self.max_weight, self.seeds, self.k, self.mean_weight = max_weight, seeds, k, mean_weight
        xp, n, pinned = self.backend.xp, self.graph.n, self.graph.rules.pinned
        self.communities = level.communities
        if pinned is not None:
            shared = 0 if level.communities is None else level.communities
            self.communities = xp.where(pinned, -2 - xp.arange(n, dtype=np.int32), shared)
        self.choice, self.leader_of = xp.empty(n, np.int32), xp.empty(n, np.int32)
        self.single, self.leads = xp.empty(n, np.bool_), xp.empty(n, np.bool_)
        self.n_single: int | None = None  # None until a clusterer has filled the arrays

    @property
    def is_fresh(self) -> bool:
        return self.n_single is None

    def has_more_single_than(self, share: float) -> bool:
        return self.n_single is not None and self.n_single > share * self.graph.n

    def pair_mutual_choices(self, among: Array | None) -> None:
        self.backend.kernels.accept_mutual(
            self.graph.n,
            choice=self.choice,
            single=self.single,
            leads=self.leads,
            leader_of=self.leader_of,
            where=among,
        )

    def join_chosen_pairs(self, max_joiners: int = MAX_JOINERS) -> None:
        """Each single vertex asks to join the pair of its choice, which takes all or none."""
        asked = self.backend.xp.zeros(self.graph.n, np.int64)
        self.backend.kernels.ask_to_join(
            self.graph.n,
            graph=self.graph,
            choice=self.choice,
            min_charge=self.max_weight // max_joiners,
            asked=asked,
            where=self.single,
        )
        self.backend.kernels.join_pair(
            self.graph.n,
            graph=self.graph,
            choice=self.choice,
            asked=asked,
            max_weight=self.max_weight,
            single=self.single,
            leads=self.leads,
            leader_of=self.leader_of,
            where=self.single,
        )


class Clusterer(ABC):
    """One way to grow clusters. A subclass is a frozen dataclass of its settings."""

    @abstractmethod
    def is_due(self, clustering: Clustering) -> bool:
        """Whether it suits the level, and what the clusterers before it have left."""

    @abstractmethod
    def grow(self, clustering: Clustering) -> None: ...


def cluster(clustering: Clustering, clusterers: Iterable[Clusterer]) -> Clusters:
    """Run each clusterer that is due, in turn."""
    backend, n_leaders = clustering.backend, 0
    for clusterer in clusterers:
        if clusterer.is_due(clustering):
            clusterer.grow(clustering)
            clustering.n_single, n_leaders = backend.counts(clustering.single, clustering.leads)
    del clustering.choice
    return Clusters.of(backend, n_leaders, clustering.leads, clustering.leader_of)
