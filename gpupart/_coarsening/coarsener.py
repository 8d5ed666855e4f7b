"""Making the next coarser level in one process, and knowing when to stop."""

from dataclasses import dataclass, replace

from .._backend.arguments import Array, Csr
from .._backend.base import Backend
from .._core.context import Context
from .._core.level import HOST_SIZE, LARGE_SIZE, Level
from .._core.problem import Problem
from .clustering import Clusterer, Clustering, Clusters, cluster
from .contraction import contract


@dataclass(frozen=True)
class Coarsener:
    """A level's size is its vertices plus its entries."""

    vertices_per_part: int = 30  # fewer are too coarse to balance; more only slow the first split
    min_size: int = 10_000  # below this, each attempt at a bisection does its own coarsening
    cluster_limit: float = 2.0  # a cluster's weight, over the mean on the coarsest level
    max_shrink: int = 4  # of a level whose parts will be split, for a cluster of mean weight
    min_shrink: float = 0.95  # a level that keeps more of its vertices is not worth building
    stall_share: float = 0.8  # a level that keeps more of its entries only hides the graph's detail
    stall_size: int = LARGE_SIZE  # so coarsening ends there, if bisections can afford it
    # A large grid's first level holds half of it, and refining there gains next to nothing.
    dispensable_share: float = 0.35
    dispensable_size: int = LARGE_SIZE
    host_size: int = HOST_SIZE
    slack: float = 1.0  # see Hierarchy.slack

    # The plan sets these.
    clusterers: tuple[Clusterer, ...] = ()
    is_grid: bool = False
    enough_size: int = 0  # stop here already
    coarsest_parts: int | None = None  # if the coarsest level gets fewer than k
    communities: Array | None = None  # of the finest level
    may_merge_communities: bool = False  # where they keep a level from shrinking

    def finest_level(self, problem: Problem) -> Level:
        finest = Level(
            problem.backend, problem.graph, is_grid=self.is_grid, communities=self.communities
        )
        return self._placed(finest, problem.backend)

    def is_coarse_enough(self, level: Level, problem: Problem) -> bool:
        is_small = level.size <= max(self.min_size, self.enough_size)
        return is_small or level.n <= self._enough_vertices(problem)

    def coarser_level(self, level: Level, problem: Problem, context: Context) -> Level | None:
        graph, clusters = level.graph, self._cluster(level, problem, context)
        least = 2 * (self.coarsest_parts or problem.k)
        if not least <= clusters.count <= self.min_shrink * graph.n:
            has_communities = self.may_merge_communities and level.communities is not None
            if not (level.is_grid or has_communities):
                return None
            del clusters  # plain matching may yet work
            coarser = self.coarser_level(
                replace(level, is_grid=False, communities=None), problem, context
            )
            return coarser and self._skipping(level, coarser)
        coarse, communities = contract(level.backend, graph, clusters), level.communities
        if self._has_stalled(level, coarse):
            return None
        coarser = Level(
            level.backend,
            coarse,
            depth=level.depth + 1,
            share=level.share * coarse.size / graph.size,
            coarse_of=clusters.cluster_of,
            is_grid=level.is_grid,
            communities=None
            if communities is None
            else clusters.of_leaders(level.backend, communities),
        )
        return self._skipping(level, self._placed(coarser, problem.backend))

    def _enough_vertices(self, problem: Problem) -> int:
        loads = max(problem.graph.rules.n_loads, 1)
        return self.vertices_per_part * (self.coarsest_parts or problem.k) * loads

    def _cluster(self, level: Level, problem: Problem, context: Context) -> Clusters:
        n, total = level.n, problem.wanted_balance.total
        n_at_last = max(self._enough_vertices(problem), n * self.min_size // level.size)
        # Where parts will be split again, they need fine vertices on this level too.
        n_for_splits = min(self.vertices_per_part * problem.k, n // self.max_shrink)
        max_weight = min(
            max(int(self.cluster_limit * total / max(n_at_last, n_for_splits)), 2), total
        )
        clustering = Clustering(level, max_weight, context.seeds, problem.k, -(-total // n))
        return cluster(clustering, self.clusterers)

    def _has_stalled(self, level: Level, coarse: Csr) -> bool:
        may_stop = (
            not level.is_finest and level.communities is None and level.size <= self.stall_size
        )
        return may_stop and coarse.n_entries > self.stall_share * level.graph.n_entries

    def _placed(self, level: Level, device: Backend) -> Level:
        """On the host if it is small, and else on the call's device if it fits there."""
        is_small = level.size <= self.host_size
        backend = device.host if is_small else device.for_level(level.size)
        communities = None if level.communities is None else backend.to_device(level.communities)
        return replace(
            level,
            backend=backend,
            graph=backend.adopt(level.graph, level.backend),
            is_small=is_small,
            communities=communities,
        )

    def _skipping(self, level: Level, coarser: Level) -> Level:
        """The coarser level, made to take this one's place if that is not worth keeping."""
        is_first = level.is_grid and level.depth == 1 and level.share > self.dispensable_share
        if not (is_first and level.size > self.dispensable_size):
            return coarser
        assert level.coarse_of is not None
        level.backend.kernels.look_up(
            level.coarse_of.size,
            positions=level.coarse_of,
            values=coarser.coarse_of,
            found=level.coarse_of,
        )
        return replace(coarser, depth=level.depth, coarse_of=level.coarse_of)
