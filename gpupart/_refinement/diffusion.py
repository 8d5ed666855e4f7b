"""Balancing by flows between neighbouring parts. Weight goes through full parts where it must.

The borders are found on the device. The host then visits only the vertices near what moves.
"""

from dataclasses import dataclass

import numpy as np

from .._backend.arguments import MAX_INT32, Array, Csr, fixed_point
from .._core.context import Context
from .._core.level import Level
from .._core.partition import Partition
from .._core.problem import ALL_REQUIREMENTS, Problem, Requirement
from .._graph.host_copy import narrow_on_host, sorted_on_host
from .._graph.metrics import CutEntries, cut_entries, weigh_parts
from .._graph.repair import Edges, symmetrise
from .connectivity import absorb_disconnected_pieces
from .flow_plan import Flows, plan_flows
from .refiner import Refiner

_LAYER_COST = 0.5  # see kernels/host/refinement/pass_weight.hpp


class Borders:
    """Labels that it changes in place, with their boundary's vertices and their quotient graph."""

    def __init__(self, problem: Problem, labels: Array, among: Array | None = None) -> None:
        """`among` flags at least the boundary."""
        self.problem, self.labels = problem, labels
        self.touched = problem.backend.xp.zeros(problem.graph.n, np.bool_)  # at a border that moved
        self.survey(among)

    def weights(self) -> Array:
        backend, weights = self.problem.backend, self.problem.graph.vertex_weights
        return backend.to_host(weigh_parts(backend, self.labels, weights, self.problem.k))

    def flags(self) -> Array:
        """On at least the present boundary."""
        flags = self.touched.copy()
        flags[self.boundary] = True
        return flags

    def found_empty_parts(self) -> None:
        """Each takes half of one of the fullest, from a vertex on that one's boundary."""
        backend, weights = self.problem.backend, self.weights()
        empty = np.flatnonzero(weights == 0)
        if empty.size == 0:
            return
        donors = np.argsort(-weights / self.problem.balance.targets.clip(1), kind="stable")
        owners, flows = backend.to_host(self.labels[self.boundary]), {}
        for part, donor in zip(empty.tolist(), donors.tolist(), strict=False):
            for place in np.flatnonzero(owners == donor)[:1].tolist():
                self.labels[self.boundary[place : place + 1]] = part
                flows[donor, part] = int(weights[donor]) // 2
        self.pass_weight(flows)
        self.survey(self.flags())

    def plan(self) -> Flows:
        return plan_flows(self.quotient, self.weights(), self.problem.balance)

    def pass_weight(self, flows: Flows) -> None:
        if not flows:
            return
        backend, host = self.problem.backend, self.problem.backend.host
        labels, touched = backend.to_host(self.labels), backend.to_host(self.touched)
        sources, targets = np.array(list(flows), np.int32).T.copy()
        host.routines.pass_weight(
            graph=narrow_on_host(host, self.problem.graph),
            k=self.problem.k,
            boundary=backend.to_host(self.boundary),
            n_boundary=self.boundary.size,
            n_flows=len(flows),
            sources=sources,
            targets=targets,
            amounts=np.array(list(flows.values()), np.int64),
            layer_cost=fixed_point(_LAYER_COST),
            labels=labels,
            touched=touched,
        )
        self.labels, self.touched = backend.to_device(labels), backend.to_device(touched)

    def survey(self, among: Array | None) -> None:
        backend, graph, labels = self.problem.backend, self.problem.graph, self.labels
        edges = Edges(graph.indptr, graph.indices, graph.edge_weights)
        cut, is_boundary = (
            cut_entries(backend, edges, labels, among),
            backend.xp.zeros(graph.n, np.bool_),
        )
        is_boundary[cut.neighbours] = True
        self.boundary = backend.flagged(is_boundary)
        self.quotient = _quotient(cut, labels, self.problem.k)


def _quotient(cut: CutEntries, labels: Array, k: int) -> Csr:
    """On the host, with sorted rows. A table of all pairs of parts saves sorting the entries."""
    backend, rows, columns = cut.backend, labels[cut.vertices], labels[cut.neighbours]
    if k * k > min(rows.size, MAX_INT32):
        return sorted_on_host(
            backend.host, Csr(*symmetrise(backend, k, rows, columns, cut.weights))
        )
    table = backend.to_host(weigh_parts(backend, rows * np.int32(k) + columns, cut.weights, k * k))
    pairs = np.flatnonzero(table)
    return Csr(np.searchsorted(pairs, np.arange(k + 1) * k), pairs % k, table[pairs])


@dataclass(frozen=True, kw_only=True)
class Diffusion(Refiner):
    """For what the parallel steps cannot do without scattering a part: a floor that is missed among
    neighbours with nothing to spare."""

    title = "balancing by flows"
    runs_on_host = False
    honours = ALL_REQUIREMENTS - {Requirement.FIXED_VERTICES, Requirement.SEVERAL_WEIGHTS}

    tolerated: float = 0  # of the total weight, that may be out of bounds

    def is_due(self, level: Level, partition: Partition, context: Context) -> bool:
        is_affordable = level.is_finest or not context.overdue()
        excess = partition.shortfall() + partition.overload()
        return is_affordable and excess > self.tolerated * partition.problem.balance.total

    def refine(self, level: Level, partition: Partition, context: Context) -> Partition:
        problem = partition.problem
        borders = Borders(problem, partition.labels.copy(), partition.boundary)
        borders.pass_weight(borders.plan())
        trial = Partition.of(problem, borders.labels, borders.flags())
        if problem.contiguous:
            trial = absorb_disconnected_pieces(trial)
        return min(partition, trial, key=_flaws)


def _flaws(partition: Partition) -> tuple[int, int]:
    """A little overload is a fair price for a floor, since the plan's next step sheds it."""
    weightless, overload, shortfall = partition.flaws()
    return weightless, overload + shortfall
