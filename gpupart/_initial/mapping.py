"""Mapping to a machine: bisecting its processors, and placing finished parts on them."""

import numpy as np

from .._backend.arguments import Array, Csr, index_dtype
from .._backend.distinct import distinct
from .._core.problem import Problem
from .._core.seeds import Seeds
from .._graph.subgraph import quotient_graph

_TOP_AFFINITY = 2**24
_DISTANCE_STEPS = 16  # for each unit of cost
_ASSIGNMENT_WORK = 20_000  # entries visited for each part


def affinity_graph(costs: Array) -> Csr:
    """The processors as a graph to bisect.

    Their affinity falls with the cube of the cost, which splits grids along their axes, but by at
    most 8 from one cost to the next, which keeps every level of a hierarchy in sight.
    """
    k = len(costs)
    values = distinct(costs[~np.eye(k, dtype=bool)])
    ratios = values[:-1] / values[1:]
    steps = np.cumprod(np.append(_TOP_AFFINITY, np.maximum(ratios * ratios * ratios, 1 / 8)))
    affinity = steps.astype(np.int64)[np.searchsorted(values, costs)]
    np.fill_diagonal(affinity, 0)
    rows, columns = np.nonzero(affinity)
    indptr = np.searchsorted(rows, np.arange(k + 1)).astype(index_dtype(rows.size))
    return Csr(indptr, columns.astype(np.int32), affinity[rows, columns])


def tree_bounds(k: int, depth: int) -> Array:
    """Where the ranges of parts begin and end after `depth` bisections."""
    bounds = np.array([0, k])
    for _ in range(depth):
        bounds = distinct(np.append(bounds, bounds[:-1] + np.diff(bounds) // 2))
    return bounds


def domain_distances(costs: Array, begins: Array, ends: Array) -> Array:
    """The mean cost between two ranges of processors, less the mean within them."""
    sums = np.pad(costs.cumsum(axis=0, dtype=np.int64).cumsum(axis=1), (1, 0))
    rows = sums[ends] - sums[begins]
    means = (rows[:, ends] - rows[:, begins]) / np.outer(ends - begins, ends - begins)
    distances = means - (means.diagonal() + means.diagonal()[:, None]) / 2
    return np.rint(np.maximum(distances, 0) * _DISTANCE_STEPS).astype(np.int32, order="C")


def assign_parts(
    problem: Problem, labels: Array, seeds: Seeds, classes: Array | None = None
) -> tuple[Array, int]:
    """Labels in which parts have traded processors to lower the cost, and that cost.

    Only parts whose `classes`, by default their targets, differ by at most one may trade.
    """
    backend, k = problem.backend, problem.k
    parts, place = quotient_graph(backend, problem.graph, labels, k), np.empty(k, np.int32)
    cost = backend.routines.assign_parts(
        parts=parts,
        costs=problem.costs,
        targets=problem.balance.targets if classes is None else classes,
        max_work=_ASSIGNMENT_WORK * k,
        seed=seeds.draw(),
        place=place,
    )
    return backend.to_device(place)[labels], cost
