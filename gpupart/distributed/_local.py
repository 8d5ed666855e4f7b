"""Repartitioning after a small change, without any levels, as one process does."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .._backend.arguments import Array, Csr, Rules
from .._core.context import Context
from .._core.partition import Partition
from .._core.problem import Problem
from .._graph.metrics import cut_entries, part_weights
from .._graph.repair import Edges
from .._refinement.flow_plan import plan_flows
from .._refinement.hill_climbing import HillClimbing
from .._refinement.label_propagation import LabelPropagation
from .._schemes.local_repartition import LocalRepartition, least_moved, sample_problem
from ._band import gather_band
from ._coarsen import ShardLevel
from ._flows import pass_weight, quotient_of
from ._hills import SharedHillClimbing
from ._refine import SharedPropagation
from ._rows import Shard
from ._runs import merge_runs

_MAX_LAYERS = 32  # of new vertices, and of those that cross a border


def attempt_locally(
    local: LocalRepartition,
    shard: Shard,
    problem: Problem,
    fresh_cut: Callable[[Shard, Problem], int],
    context: Context,
) -> Partition | None:
    """None if the change is too large, or the parts are too worn."""
    previous, halo, k = problem.graph.rules.given_parts, shard.halo, problem.k
    assert previous is not None
    backend, network = halo.backend, halo.network
    problem = replace(problem, migration=None, graph=replace(problem.graph, rules=Rules()))
    shard, total = replace(shard, graph=problem.graph), problem.balance.total
    with context.phase("refinement"):
        least = least_moved(problem, shard.own_rows(), previous[halo.own], network)
        labels = _without_gaps(shard, previous) if least <= local.max_excess * total else None
        if labels is None:
            return None
        boundary = backend.xp.zeros(halo.n, np.bool_)
        boundary[cut_entries(backend, Edges.of(shard.graph), labels, None).vertices] = True
        whole = shard.partition(problem, labels, halo.update(boundary))
        quotient, sizes = (
            quotient_of(shard, labels, boundary, k),
            part_weights(backend, labels[halo.own], None, k, network),
        )
        flows = plan_flows(quotient, whole.part_weights, problem.balance)
    if not sizes.all() or sum(flows.values()) > local.max_flow * total:
        return None

    def cut_anew(parts: Array) -> int:
        inside = backend.to_device(parts)[labels] & halo.is_own
        sample = gather_band(shard, whole, inside, inside).shard
        graph = Csr(sample.graph.indptr, sample.graph.indices, sample.graph.edge_weights)
        return fresh_cut(replace(sample, graph=graph), sample_problem(backend, graph, sizes[parts]))

    is_due = least == 0 or network.add(backend.count(boundary[halo.own])) % local.period == 0
    if is_due and local.is_worn(quotient, sizes, cut_anew, context):
        return None
    with context.phase("refinement"):
        pass_weight(shard, labels, boundary, k, flows, _MAX_LAYERS)
        touched = labels != previous
        backend.kernels.flag_neighbours(
            halo.n, graph=shard.graph, flags=touched, where=touched.copy()
        )
        halo.return_flags(touched)
        found = shard.partition(problem, labels, halo.update(touched))
    level = ShardLevel(backend, shard.graph, shard=shard)
    for refiner in local.refiners if flows or least else ():
        if isinstance(refiner, HillClimbing):
            found = SharedHillClimbing(hills=refiner).apply(level, found, context)
        elif isinstance(refiner, LabelPropagation):
            found = SharedPropagation(**vars(refiner)).apply(level, found, context)
    found = replace(found, boundary=backend.xp.ones(halo.n, np.bool_), cut=None)
    return found if found.is_valid() and not found.shortfall() else None


def _without_gaps(shard: Shard, previous: Array) -> Array | None:
    """A vertex without a part joins the highest that reaches it first. None if some are far off."""
    halo, backend, labels = shard.halo, shard.halo.backend, previous.copy()
    for _ in range(_MAX_LAYERS):
        is_new = (labels < 0) & halo.is_own
        if not halo.network.add(backend.count(is_new)):
            return labels
        cut = cut_entries(backend, Edges.of(shard.graph), labels, is_new)
        vertices, parts = merge_runs(
            np.maximum, *backend.all_to_host([cut.vertices, labels[cut.neighbours]])
        )
        labels[backend.to_device(vertices)] = backend.to_device(parts)
        halo.update(labels)
    return None
