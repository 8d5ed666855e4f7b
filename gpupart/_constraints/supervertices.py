"""Bundles: a group, or all that is fixed to one part. Each is contracted into one vertex."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._backend.arguments import Array, Csr
from .._backend.base import Backend
from .._coarsening.contraction import contract
from .._coarsening.matching import Clusters
from .._graph import checks
from .._refinement.fm import sorted_on_host
from .._support.errors import InputError

_ORDERS = 4  # in which corridors are tried; whichever bundle failed goes first in the next
_CORRIDOR_WORK = 100  # entries visited, over the graph's size
_MIN_CORRIDOR_WORK = 10**8


@dataclass(frozen=True)
class Bundles:
    """Host arrays. Bundle b is fixed to parts[b], if there are so many parts."""

    of_vertex: Array  # -1 for a vertex that is in none
    parts: Array

    @classmethod
    def of(cls, host: Backend, n: int, k: int, fixed: Any, groups: Any) -> "Bundles | None":
        fixed, groups = _as_ids(host, "fixed", fixed, n), _as_ids(host, "groups", groups, n)
        cause = f"but parts are numbered 0 to {k - 1}, and -1 marks a free vertex."
        checks.refuse_first(host, "fixed", fixed, fixed >= k, cause)
        grouped = np.flatnonzero(groups >= 0)
        names, group_of = np.unique(groups[grouped], return_inverse=True)
        part_of_group = np.full(names.size, -1, np.int64)
        np.maximum.at(part_of_group, group_of, fixed[grouped])
        odd = host.first((fixed[grouped] >= 0) & (fixed[grouped] != part_of_group[group_of]))
        if odd is not None:
            raise InputError(
                f"group {names[group_of[odd]]} has vertex {grouped[odd]} fixed to part "
                f"{fixed[grouped[odd]]} and another to part {part_of_group[group_of[odd]]}: free "
                "one of them, or split the group."
            )
        keys = fixed.astype(np.int64)
        keys[grouped] = np.where(part_of_group < 0, k + np.arange(names.size), part_of_group)[
            group_of
        ]
        bound = np.flatnonzero(keys >= 0)
        if bound.size == 0:
            return None
        keys, numbers = np.unique(keys[bound], return_inverse=True)
        of_vertex = np.full(n, -1, np.int32)
        of_vertex[bound] = numbers
        return cls(of_vertex, keys[keys < k].astype(np.int32))

    def connected(self, host: Backend, graph: Csr) -> "Bundles":
        """With the vertices of shortest paths added, so that each bundle is connected."""
        graph = sorted_on_host(host, Csr(graph.indptr, graph.indices))
        order = np.arange(self.of_vertex.max() + 1, dtype=np.int32)
        work = max(_CORRIDOR_WORK * graph.size, _MIN_CORRIDOR_WORK) // _ORDERS
        for _ in range(_ORDERS):
            of_vertex = self.of_vertex.copy()
            sizes = (order.size, self.parts.size)
            failed = host.call("connect_supervertices", graph, *sizes, order, work, of_vertex)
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
        """The graph with one vertex for each bundle, pinned if it is fixed; each vertex's there."""
        members = np.flatnonzero(self.of_vertex >= 0)
        members = members[np.argsort(self.of_vertex[members], kind="stable")]
        follows = np.flatnonzero(np.diff(self.of_vertex[members]) == 0)
        following, leads = np.full(graph.n, -1, np.int32), np.ones(graph.n, np.bool_)
        following[members[follows]], leads[members[follows + 1]] = members[follows + 1], False
        if self.parts.size:
            graph = self._pin(backend, graph)
        leaders = backend.flagged(backend.to_device(leads))
        return contract(backend, graph, Clusters(leaders, backend.to_device(following)))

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


def _as_ids(host: Backend, name: str, value: Any, n: int) -> Array:
    if value is None:
        return np.full(n, -1, np.int32)
    if checks.as_array(name, value).dtype.kind == "b":
        raise InputError(
            f"{name} holds booleans, but must hold numbers, with -1 for a free vertex."
        )
    ids = checks.as_ids(host, name, value)
    if ids.size != n:
        raise InputError(f"{name} has {ids.size} entries, but the graph has {n} vertices.")
    checks.refuse_first(host, name, ids, ids < -1, "but must be at least -1, for a free vertex.")
    return ids
