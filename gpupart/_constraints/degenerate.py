"""Problems that leave a method nothing to balance: one part, too few vertices, or no weight."""

from dataclasses import replace

import numpy as np

from .._backend.arguments import Array
from .._core.context import Context
from .._core.partition import Partition
from .._core.problem import Problem
from .._initial.mapping import assign_parts
from .constraint import Constraint, Reduction
from .pins import Pins


class FewVertices(Constraint):
    """With one part, or no more vertices than parts, only costs are left to consider."""

    def reduce(self, problem: Problem, context: Context) -> Reduction | None:
        if problem.k == 1:
            labels = problem.backend.xp.zeros(problem.graph.n, np.int32)
            return Reduction([], lambda _: Partition.of(problem, labels))
        if problem.graph.n > problem.k or problem.fixed is not None or problem.groups is not None:
            return None
        if _is_pure_mapping(problem):
            # Single vertices are connected, and have the same neighbours in any part.
            mapping = replace(problem, contiguous=False, minconn=False)
            return Reduction([mapping], lambda found: found[0].for_problem(problem))
        return Reduction([], lambda _: Partition.of(problem, _each_alone(problem, context)))


def _is_pure_mapping(problem: Problem) -> bool:
    """Whether any vertex suits any part, so that the method's bisections can place them."""
    graph = problem.graph
    are_alike = graph.vertex_weights is None and graph.rules.given_parts is None
    has_equal_parts = graph.n == problem.k and problem.rule.has_equal_shares
    return problem.costs is not None and are_alike and has_equal_parts


def _each_alone(problem: Problem, context: Context) -> Array:
    """The heavier a vertex, the larger its part. Equal parts trade places to lower the cost."""
    backend, graph, pins = problem.backend, problem.graph, Pins.of(problem)
    was_given, was_pinned = pins.parts.copy(), pins.is_pinned.copy()
    vertices = np.flatnonzero(~pins.is_pinned)
    if graph.vertex_weights is not None:
        weights = backend.to_host(graph.vertex_weights)
        vertices = vertices[np.argsort(-weights[vertices], kind="stable")]
    pins.pin_alone(vertices)
    labels = backend.to_device(pins.parts)
    if problem.costs is None:
        return labels
    classes = np.unique(problem.rule.shares, return_inverse=True)[1].astype(np.int64)
    held = pins.parts[pins.parts == was_given if problem.migration else was_pinned]
    classes[held] = problem.k + held  # a class of its own has no part to trade with
    return assign_parts(problem, labels, context.seeds, 2 * classes)[0]


class NoWeight(Constraint):
    """Where all vertices weigh nothing, their number is balanced instead."""

    def reduce(self, problem: Problem, context: Context) -> Reduction | None:
        if problem.balance.total:
            return None
        graph, rule = problem.graph, replace(problem.rule, whole=True)
        by_count = replace(
            problem,
            graph=replace(
                graph,
                vertex_weights=problem.backend.xp.ones(graph.n, graph.weight_dtype),
                rules=replace(graph.rules, loads=None),
            ),
            rule=rule,
            wanted_balance=rule.balance(graph.n, unit_weights=True),
        )
        return Reduction([by_count], lambda found: Partition.of(problem, found[0].labels))
