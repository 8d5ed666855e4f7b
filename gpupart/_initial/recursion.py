"""Recursive bisection, batched: a cutter splits all the pieces of one depth in one call."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from .._backend.arguments import Array, Csr
from .._backend.base import Backend
from .._backend.segments import Segments
from .._graph.balance import Balance
from .._graph.subgraph import inner_graph
from .._graph.weights import columns_of


@dataclass(frozen=True)
class Pieces:
    """The unfinished pieces. Arrays with a row for each of `members` fall into `segments`."""

    backend: Backend
    graph: Csr
    balance: Balance
    labels: Array  # for every vertex, the first part of its piece
    members: Array  # rising within each piece
    segments: Segments
    firsts: Array  # piece p will become the parts firsts[p] to firsts[p] + counts[p] - 1
    counts: Array
    depth: int = 0

    @cached_property
    def weights(self) -> Array | None:
        return (
            None if self.graph.vertex_weights is None else self.graph.vertex_weights[self.members]
        )

    @cached_property
    def totals(self) -> Array:
        return self.segments.sizes if self.weights is None else self.segments.sums(self.weights)

    @cached_property
    def masses(self) -> Array | None:
        """The weights as floats near 1, none of them 0, for moments and eigenproblems."""
        if self.weights is None:
            return None
        means = self.backend.to_device(np.maximum(self.totals, 1) / self.segments.sizes)
        return self.backend.xp.maximum(self.weights / means[self.segments.of_row], 1e-4)

    @cached_property
    def inner(self) -> Csr:
        """The pieces as one graph on the positions in `members`, with no edge between them."""
        return inner_graph(self.backend, self.graph, self.members, self.segments)

    @cached_property
    def goals(self) -> Array:
        """Two targets and two limits for each piece: of its weight, and then of each load."""
        rules, totals = self.graph.rules, [self.totals]
        if rules.loads is not None:
            columns = columns_of(self.backend, rules.loads[self.members])
            totals += [self.segments.sums(column) for column in columns if column is not None]
        goals = np.empty((self.counts.size, 4 * len(totals)), np.int64)
        self.backend.routines.halve_bounds(
            n_pieces=self.counts.size,
            firsts=self.firsts,
            counts=self.counts,
            n_columns=len(totals),
            totals=np.stack(totals, axis=1, dtype=np.int64),
            **bounds_of(self.balance),
            goals=goals,
        )
        return goals

    def split_at_median(self, keys: Array) -> Array:
        return self.segments.split(keys, self.weights, self.goals[:, 0])

    def best_of(self, candidates: Iterable[Array]) -> Array:
        """For each piece, the sides of the candidate that cuts it least."""
        backend, piece_of = self.backend, self.segments.of_row
        best, least = None, np.full(self.segments.count, np.iinfo(np.int64).max)
        for sides in candidates:
            tally = backend.tally(self.segments.count)
            backend.kernels.add_to_cut(
                sides.size, graph=self.inner, sides=sides, piece_of=piece_of, cuts=tally
            )
            cuts = backend.to_host(backend.totals(tally))
            if best is not None:
                sides = backend.xp.where(backend.to_device(cuts < least)[piece_of], sides, best)
            best, least = sides, np.minimum(cuts, least)
        assert best is not None
        return best

    def divide(self, sides: Array) -> "Pieces":
        """The pieces of the next depth. Updates `labels`."""
        backend, xp, segments = self.backend, self.backend.xp, self.segments
        ones_before = backend.offsets(sides, np.int32)
        ones_at_starts = backend.to_host(ones_before[segments.device_starts])
        ones, halves = ones_at_starts[1:] - ones_at_starts[:-1], self.counts // 2
        sizes = _pairs(segments.sizes - ones, ones)
        firsts = _pairs(self.firsts, self.firsts + halves)
        counts = _pairs(halves, self.counts - halves)
        goes_on = (counts > 1) & (sizes > 1)
        starts = np.append(0, sizes[goes_on].cumsum())
        members = xp.empty(int(starts[-1]), np.int32)
        children = Segments(backend, starts, xp.empty(members.size, np.int32))
        numbers = np.where(goes_on, goes_on.cumsum() - 1, -1)
        backend.kernels.regroup_member(
            sides.size,
            members=self.members,
            piece_of=segments.of_row,
            starts=segments.device_starts,
            sides=sides,
            ones_before=ones_before,
            child_labels=backend.to_device(firsts.astype(np.int32)),
            child_pieces=backend.to_device(numbers.astype(np.int32)),
            new_starts=children.device_starts,
            labels=self.labels,
            new_members=members,
            new_piece_of=children.of_row,
        )
        return replace(
            self,
            members=members,
            segments=children,
            firsts=firsts[goes_on],
            counts=counts[goes_on],
            depth=self.depth + 1,
        )


def bounds_of(balance: Balance) -> dict[str, Any]:
    """As kernels/host/initial/recursion.hpp takes them."""
    return {
        "k": balance.k,
        "targets": balance.all_targets,
        "limits": balance.all_limits,
        "floors": balance.all_floors,
    }


def _pairs(left: Array, right: Array) -> Array:
    return np.stack([left, right], axis=1, dtype=np.int64).ravel()


Cutter: TypeAlias = Callable[[Pieces], Array]  # flags the members that go to the second side


def whole_graph(backend: Backend, graph: Csr, balance: Balance) -> Pieces:
    labels, members = (
        backend.xp.zeros(graph.n, np.int32),
        backend.xp.arange(graph.n, dtype=np.int32),
    )
    segments = Segments.single(backend, graph.n)
    return Pieces(
        backend,
        graph,
        balance,
        labels,
        members,
        segments,
        np.zeros(1, np.int64),
        np.full(1, balance.k, np.int64),
    )


def bisect_recursively(backend: Backend, graph: Csr, balance: Balance, cutter: Cutter) -> Array:
    """Labels for k >= 2 parts. Coarse weights can leave some overweight or empty."""
    pieces = whole_graph(backend, graph, balance)
    while pieces.segments.count:
        pieces = pieces.divide(cutter(pieces))
    return pieces.labels
