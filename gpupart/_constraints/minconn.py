"""Lowering the largest number of parts that one part touches.

The lightest borders of the busiest parts get a high cost, as do all borders that do not exist.
Every refiner counts costs, so it wears the first kind away and opens none of the second.
"""

from dataclasses import dataclass, replace

import numpy as np

from .._backend.arguments import Array, Csr
from .._backend.base import Backend
from .._core.partition import Partition
from .._core.seeds import Seeds
from .._graph.balance import Goal
from .._graph.metrics import cut_entries
from .._graph.repair import Edges, entry_rows
from .._graph.subgraph import graph_of_parts
from .._refinement.balance import balance_by_multipliers, restore_balance
from .._refinement.connectivity import absorb_disconnected_pieces
from .._refinement.fm import refine_by_fm
from .._schemes.presets import Fm

BARRIER = 16  # what an edge across an unwanted border costs, in ordinary edges

_MAX_ORDER = 2048  # of the matrix; beyond it, distant parts share rows
_MAX_TRIES = 12
_MAX_FAILURES = 2
_CUT_FOR_DEGREE = 0.5  # 1% off the largest degree is worth this many % of cut
_SWEEPS, _HEAT = 8, 30
_FM = Fm(rounds=1, work=4)


@dataclass(frozen=True)
class Borders:
    """The pairs of parts that touch, lightest first."""

    ends: Array
    weights: Array
    k: int

    @classmethod
    def of(cls, backend: Backend, graph: Csr, state: Partition, k: int) -> "Borders":
        parts = graph_of_parts(backend, graph, state.labels, k, state.boundary)
        assert parts.edge_weights is not None
        ends = np.stack([entry_rows(backend.host, parts.indptr, parts.n_entries), parts.indices], 1)
        order = np.argsort(parts.edge_weights, kind="stable")
        order = order[ends[order, 0] < ends[order, 1]]
        return cls(ends[order], parts.edge_weights[order], k)

    @property
    def degrees(self) -> Array:
        return np.bincount(self.ends.ravel(), minlength=self.k)

    @property
    def crowding(self) -> float:
        """The largest degree, and as its fraction a measure of how many parts have it."""
        degrees = self.degrees
        return float(degrees.max() - 1 / (1 + np.count_nonzero(degrees == degrees.max())))

    def flag_within(self, cap: int) -> Array:
        """All but the lightest borders of the parts that have more than `cap`."""
        degrees, stays = self.degrees, np.ones(len(self.ends), np.bool_)
        for i in np.flatnonzero((degrees > cap)[self.ends].any(axis=1)).tolist():
            p, q = self.ends[i]
            if max(degrees[p], degrees[q]) > cap and min(degrees[p], degrees[q]) > 1:
                stays[i], degrees[p], degrees[q] = False, degrees[p] - 1, degrees[q] - 1
        return stays

    def within(self, cap: int) -> "Borders":
        stays = self.flag_within(cap)
        return Borders(self.ends[stays], self.weights[stays], self.k)

    def fence(self, goal: Goal, height: int = BARRIER) -> Goal:
        """The goal with penalties between all other pairs."""
        order = self.k if goal.costs is not None else min(self.k, _MAX_ORDER)
        costs = np.ones((order, order), np.int32) if goal.costs is None else goal.costs
        penalties = costs + np.int32((height - 1) * max(costs.max(), 1))
        for p, q in ((self.ends % order).T, (self.ends % order).T[::-1]):
            penalties[p, q] = costs[p, q]
        return replace(goal, penalties=penalties)


def _hand_over(
    host: Backend, graph: Csr, goal: Goal, state: Partition, borders: Borders, cap: int
) -> Partition:
    """A busy part gives the vertices along each border too many to one of its other neighbours."""
    k, degrees, is_kept = goal.k, borders.degrees, borders.flag_within(cap)
    around: list[set[int]] = [set() for _ in range(k)]
    for p, q in borders.ends[is_kept].tolist():
        around[p].add(q)
        around[q].add(p)
    heirs = {-1: -1}
    for ends in borders.ends[~is_kept].tolist():
        p, q = ends if degrees[ends[0]] >= degrees[ends[1]] else ends[::-1]
        heir = min(around[p], key=lambda r: (r not in around[q], len(around[r]), r), default=p)
        heirs[p * k + q] = heir
        around[heir].add(q)
        around[q].add(heir)
    keys, parts = np.array(sorted(heirs.items())).T
    cut = cut_entries(host, Edges(graph.indptr, graph.indices, None), state.labels, state.boundary)
    pairs = state.labels[cut.vertices].astype(np.int64) * k + state.labels[cut.neighbours]
    places = np.searchsorted(keys, pairs, side="right") - 1
    moves = keys[places] == pairs
    if graph.rules.pinned is not None:
        moves &= ~graph.rules.pinned[cut.vertices]
    labels = state.labels.copy()
    labels[cut.vertices[moves]] = parts[places[moves]]
    state = Partition.of(host, graph, labels, k)
    return absorb_disconnected_pieces(host, graph, goal, state) if goal.contiguous else state


def thin_borders(
    host: Backend, graph: Csr, goal: Goal, state: Partition, seeds: Seeds, *, is_finest: bool
) -> tuple[Partition, Borders]:
    """Lower the largest degree step by step, while the cut pays little for it."""
    borders, failures = Borders.of(host, graph, state, goal.k), 0
    for _ in range(_MAX_TRIES):
        largest = int(borders.degrees.max())
        if failures == _MAX_FAILURES or largest <= 2 or host.overdue():
            break
        cap = largest - max(largest // (8 << failures), 1)
        trial = _hand_over(host, graph, goal, state, borders, cap)
        fenced = Borders.of(host, graph, trial, goal.k).within(cap).fence(goal)
        trial = balance_by_multipliers(
            host, graph, fenced, trial, seeds, hot_sweeps=_SWEEPS, heat=_HEAT
        )
        if is_finest and not trial.is_valid(host, goal):
            trial = restore_balance(host, graph, fenced, trial, seeds, last_resort=True)
        trial = refine_by_fm(host, graph, fenced, trial, _FM, seeds)
        found = Borders.of(host, graph, trial, goal.k)
        relief = 1 - found.crowding / borders.crowding
        affordable = (1 + _CUT_FOR_DEGREE * max(relief, 1 / largest)) * borders.weights.sum()
        is_balanced = trial.overload(host, goal) <= state.overload(host, goal)
        if relief > 0 and is_balanced and found.weights.sum() <= affordable:
            state, borders = trial, found
        else:
            failures += 1
    return state, borders
