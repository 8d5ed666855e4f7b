"""Fixed vertices and groups. Each group, and all that is fixed to one part, becomes one vertex."""

from dataclasses import dataclass, replace

import numpy as np

from .._backend.arguments import Array, Csr
from .._backend.base import Backend
from .._coarsening.clustering import Clusters
from .._coarsening.contraction import contract
from .._core.context import Context
from .._core.partition import Partition
from .._core.problem import Problem
from .._graph.host_copy import sorted_on_host
from .._support.errors import InputError
from .constraint import Constraint, Reduction

_ORDERS = 4  # in which corridors are tried; whichever supervertex failed goes first in the next
_CORRIDOR_WORK = 100  # entries visited, over the graph's size
_MIN_CORRIDOR_WORK = 10**8


class FixedAndGroups(Constraint):
    def reduce(self, problem: Problem, context: Context) -> Reduction | None:
        if problem.fixed is None and problem.groups is None:
            return None
        backend, graph = problem.backend, problem.graph
        supervertices = Supervertices.of(graph.n, problem.k, problem.fixed, problem.groups)
        if problem.contiguous:
            supervertices = supervertices.connected(backend.host, graph)
        coarse, coarse_of = supervertices.contract(backend, graph)
        free = replace(problem, fixed=None, groups=None)
        coords = (
            None if free.coords is None else _centres(backend, free.coords, coarse_of, coarse.n)
        )

        def expand(found: list[Partition]) -> Partition:
            """The members come back pinned, so that no later step can part them."""
            rules = replace(graph.rules, pinned=backend.to_device(supervertices.of_vertex >= 0))
            balance = found[0].problem.wanted_balance
            finer = replace(free, graph=replace(graph, rules=rules), wanted_balance=balance)
            return found[0].project(finer, coarse_of)

        return Reduction([replace(free, graph=coarse, coords=coords)], expand, keeps_levels=True)


def _centres(backend: Backend, coords: Array, coarse_of: Array, count: int) -> Array:
    groups = backend.to_host(coarse_of)
    sums = [np.bincount(groups, axis, count) for axis in backend.to_host(coords).T]
    return backend.to_device(np.stack(sums, axis=1) / np.bincount(groups)[:, None])


@dataclass(frozen=True)
class Supervertices:
    """Host arrays. Supervertex s is fixed to parts[s], if there are so many parts."""

    of_vertex: Array  # -1 for a vertex that is in none
    parts: Array

    @classmethod
    def of(cls, n: int, k: int, fixed: Array | None, groups: Array | None) -> "Supervertices":
        """A group with a fixed member is fixed as a whole."""
        keys = np.full(n, -1, np.int64) if fixed is None else fixed.astype(np.int64)
        if groups is not None:
            grouped = np.flatnonzero(groups >= 0)
            names, group_of = np.unique(groups[grouped], return_inverse=True)
            part_of_group = np.full(names.size, -1, np.int64)
            np.maximum.at(part_of_group, group_of, keys[grouped])
            keys[grouped] = np.where(part_of_group < 0, k + np.arange(names.size), part_of_group)[
                group_of
            ]
        members = np.flatnonzero(keys >= 0)
        keys, numbers = np.unique(keys[members], return_inverse=True)
        of_vertex = np.full(n, -1, np.int32)
        of_vertex[members] = numbers
        return cls(of_vertex, keys[keys < k].astype(np.int32))

    def connected(self, host: Backend, graph: Csr) -> "Supervertices":
        """With the vertices of shortest paths added, so that each supervertex is connected."""
        graph = sorted_on_host(host, Csr(graph.indptr, graph.indices))
        order = np.arange(self.of_vertex.max() + 1, dtype=np.int32)
        work = max(_CORRIDOR_WORK * graph.size, _MIN_CORRIDOR_WORK) // _ORDERS
        for _ in range(_ORDERS):
            of_vertex = self.of_vertex.copy()
            failed = host.routines.connect_supervertices(
                graph=graph,
                n_supervertices=order.size,
                n_fixed=self.parts.size,
                order=order,
                max_work=work,
                supervertex_of=of_vertex,
            )
            if failed < 0:
                return replace(self, of_vertex=of_vertex)
            order[: failed + 1] = np.roll(order[: failed + 1], 1)
        what = f"the group of vertex {np.argmax(self.of_vertex == order[0])}"
        if order[0] < self.parts.size:
            what = f"the vertices fixed to part {self.parts[order[0]]}"
        raise InputError(
            f"contiguous=True cannot be honoured: no path was found to connect {what}, past what "
            "is fixed to other parts. Add edges between vertices that count as adjacent, bind "
            "fewer vertices, or leave contiguous off."
        )

    def contract(self, backend: Backend, graph: Csr) -> tuple[Csr, Array]:
        """The graph of the supervertices and the free vertices, and each vertex's number there."""
        members = np.flatnonzero(self.of_vertex >= 0)
        names, firsts, inverse = np.unique(
            self.of_vertex[members], return_index=True, return_inverse=True
        )
        leader_of = np.arange(graph.n, dtype=np.int32)
        leader_of[members] = members[firsts][inverse]
        leads = leader_of == np.arange(graph.n, dtype=np.int32)
        count = graph.n - members.size + names.size
        clusters = Clusters.of(backend, count, *map(backend.to_device, (leads, leader_of)))
        if self.parts.size:
            graph = self._pin(backend, graph)
        return contract(backend, graph, clusters), clusters.cluster_of

    def _pin(self, backend: Backend, graph: Csr) -> Csr:
        pinned = (self.of_vertex >= 0) & (self.of_vertex < self.parts.size)
        given_parts = np.full(graph.n, -1, np.int32)
        if graph.rules.given_parts is not None:
            given_parts[:] = backend.to_host(graph.rules.given_parts)
        given_parts[pinned] = self.parts[self.of_vertex[pinned]]
        rules = replace(
            graph.rules,
            given_parts=backend.to_device(given_parts),
            pinned=backend.to_device(pinned),
        )
        return replace(graph, rules=rules)
