"""Aggregation multigrid for a Laplacian, built from the multilevel method's own coarsening."""

from dataclasses import dataclass, replace

import numpy as np

from .._backend.arguments import MAX_INT32, Array, Csr
from .._backend.base import Backend
from .._backend.segments import Segments
from .._coarsening.clustering import Clustering, cluster
from .._coarsening.contraction import contract
from .._coarsening.matching import HeavyEdgeMatching, TwoHopMatching
from .._core.level import Level
from .._core.seeds import Seeds
from .._graph.repair import entry_rows
from .laplacian import Eigenproblem

_CLUSTERERS = (HeavyEdgeMatching(rounds=(1,)), TwoHopMatching())
_DAMPING = 0.8
# A vector that is constant on clusters has more energy than the smooth one that it stands for.
_OVERCORRECTION = 1.4


@dataclass(frozen=True)
class Transfer:
    """Between a level and the next coarser one."""

    backend: Backend
    coarse_of: Array
    starts: Array
    members: Array

    def restrict(self, x: Array) -> Array:
        out = self.backend.xp.empty((self.starts.size - 1, x.shape[1]), np.float64)
        self.backend.kernels.sum_members(
            len(out), width=x.shape[1], x=x, starts=self.starts, members=self.members, out=out
        )
        return out


class Multigrid:
    """Levels down to one without edges. Only `levels[0]` knows the segments."""

    def __init__(self, problem: Eigenproblem, seeds: Seeds) -> None:
        backend, xp = problem.backend, problem.backend.xp
        self.levels, self.transfers = [problem], list[Transfer]()
        graph, max_size = problem.graph, min(64 * problem.graph.n, MAX_INT32)
        while graph.n_entries:
            clusters = cluster(Clustering(Level(backend, graph), max_size, seeds), _CLUSTERERS)
            graph, coarse_of = contract(backend, graph, clusters), clusters.cluster_of
            graph = _sorted(backend, graph)  # sums of floats depend on the order of a row
            members = backend.order_entries(coarse_of, coarse_of, graph.n)
            starts = xp.searchsorted(coarse_of[members], xp.arange(graph.n + 1, dtype=np.int32))
            self.transfers.append(Transfer(backend, coarse_of, starts.astype(np.int64), members))
            self.levels.append(
                Eigenproblem(backend, graph, Segments.single(backend, graph.n), None)
            )
        self._steps = [_DAMPING / xp.maximum(level.degrees, 1.0) for level in self.levels]
        self._boosts = [
            xp.ones(level.graph.n, np.float64) * _OVERCORRECTION for level in self.levels[1:]
        ]

    def cycle(self, rhs: Array, depth: int = 0) -> Array:
        """Roughly solve L x = rhs, by a linear map that is symmetric and positive definite."""
        level, steps = self.levels[depth], self._steps[depth]
        x = level.scale(rhs, steps)
        if depth + 2 < len(self.levels):
            transfer = self.transfers[depth]
            coarse = self.cycle(transfer.restrict(level.apply(x, rhs)), depth + 1)
            level.backend.kernels.scale_row(
                len(x),
                width=x.shape[1],
                x=coarse,
                sources=transfer.coarse_of,
                factors=self._boosts[depth],
                add=True,
                out=x,
            )
        return level.apply(x, rhs, steps)


def _sorted(backend: Backend, graph: Csr) -> Csr:
    assert graph.edge_weights is not None
    rows = entry_rows(backend, graph.indptr, graph.n_entries)
    order = backend.order_entries(rows, graph.indices, graph.n)
    return replace(graph, indices=graph.indices[order], edge_weights=graph.edge_weights[order])
