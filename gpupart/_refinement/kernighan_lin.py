"""Kernighan and Lin's method for k parts: adjacent parts swap vertices, pair by pair."""

from dataclasses import dataclass

import numpy as np

from .._backend.arguments import Array, Csr
from .._backend.base import Backend
from .._core.context import Context
from .._core.level import Level
from .._core.partition import Partition
from .._core.problem import Problem
from .._core.seeds import Seeds
from .._graph.metrics import weigh_parts
from .._graph.repair import entry_rows
from .._graph.subgraph import quotient_graph
from .refiner import Refiner
from .two_way import Batch, Domains, TwoWayPasses, refine_batch

_MAX_TURNS = 24  # a mesh's parts have fewer neighbours; elsewhere the lightest borders are left


@dataclass(frozen=True, kw_only=True)
class KernighanLin(Refiner):
    """No part's size changes, and none comes to pass its limit or its floor."""

    title = "Kernighan-Lin"
    runs_on_host = True
    honours = frozenset()

    effort: TwoWayPasses = TwoWayPasses()
    sweeps: int = 3  # over all pairs of adjacent parts

    def refine(self, level: Level, partition: Partition, context: Context) -> Partition:
        host, problem, labels = context.host, partition.problem, partition.labels
        for _ in range(self.sweeps):
            before = labels.copy()
            for pairs in _disjoint_pairs(
                host, quotient_graph(host, problem.graph, labels, problem.k)
            ):
                _swap(problem, labels, pairs, self.effort, context.seeds)
            if np.array_equal(labels, before):
                break
        return Partition.of(problem, labels)


def _disjoint_pairs(host: Backend, parts: Csr) -> list[Array]:
    """The borders in turns, heaviest first, such that no part appears twice in a turn."""
    assert parts.edge_weights is not None
    borders = np.stack([entry_rows(host, parts.indptr, parts.n_entries), parts.indices], axis=1)
    borders = borders[np.argsort(-parts.edge_weights, kind="stable")]
    turns: list[list[tuple[int, int]]] = [[] for _ in range(_MAX_TURNS)]
    busy = [0] * parts.n  # a bit for each turn
    for p, q in borders[borders[:, 0] < borders[:, 1]].tolist():
        taken = busy[p] | busy[q]
        free = ~taken & (taken + 1)
        if free.bit_length() <= _MAX_TURNS:
            turns[free.bit_length() - 1].append((p, q))
            busy[p], busy[q] = busy[p] | free, busy[q] | free
    return [np.array(turn, np.int32) for turn in turns if turn]


def _swap(
    problem: Problem, labels: Array, pairs: Array, settings: TwoWayPasses, seeds: Seeds
) -> None:
    host, graph = problem.backend, problem.graph
    slot_of = np.full(problem.k, -1, np.int32)
    slot_of[pairs.ravel()] = np.arange(pairs.size)
    members = host.flagged(slot_of[labels] >= 0)
    pieces = slot_of[labels[members]] >> 1
    order = host.order_entries(pieces, members, len(pairs))
    members, pieces = members[order], pieces[order]
    weights = weigh_parts(host, labels, graph.vertex_weights, problem.k)[pairs]
    spare = weights - problem.balance.floors[pairs]
    limits = np.minimum(problem.balance.limits[pairs], weights + spare[:, ::-1])
    goals = np.concatenate([weights, np.maximum(limits, weights)], axis=1)
    batch = Batch(
        np.searchsorted(pieces, np.arange(len(pairs) + 1)).astype(np.int64), members, goals
    )
    sides = (slot_of[labels[members]] & 1).astype(np.bool_)
    domains = None if problem.costs is None else Domains(problem.costs, pairs, labels)
    refine_batch(host, graph, batch, sides, settings, seeds, swaps=True, domains=domains)
    labels[members] = pairs[pieces, sides.astype(np.intp)]
