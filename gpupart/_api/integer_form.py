"""A request in the kernels' terms: integer weights whose sums cannot overflow, and a goal."""

from dataclasses import replace
from math import ceil
from typing import NamedTuple

import numpy as np

from .._backend.arguments import Array, Csr, Rules
from .._backend.base import Backend
from .._constraints.migration import EDGE_STEPS
from .._constraints.minconn import BARRIER
from .._graph.balance import BalanceRule, Goal
from .._graph.costs import EDGE_BITS, integer_costs
from .._graph.repair import Edges
from .._graph.weights import TOTAL_BITS, IntegerWeights, exact_sum, to_integers, weighted_csr
from .options import Options

_FINE_TOTAL = 2**24  # smaller loads are scaled up to about this, so that they come out alike


class Load(NamedTuple):
    """One of the vertices' weights, and how to balance it."""

    weights: IntegerWeights
    rule: BalanceRule

    def goal(self) -> Goal:
        return self.rule.goal(self.weights.total, unit_weights=self.weights.values is None)


def integer_form(
    backend: Backend, edges: Edges, loads: list[Load], costs: Array | None, options: Options
) -> tuple[Csr, Goal]:
    n, costs = edges.indptr.size - 1, integer_costs(costs)
    factor = 1 if costs is None else max(int(costs.max()), 1)  # the most that an edge is multiplied
    factor *= (BARRIER if options.minconn else 1) * (
        4 + ceil(options.migration) if options.migration else 1
    )
    bits = min(TOTAL_BITS + 1 - factor.bit_length(), TOTAL_BITS if costs is None else EDGE_BITS)
    edge_weights = _edge_weights(backend, edges, bits, options)

    loads = [load for load in loads if load.weights.total] or loads[:1]
    weights, goal, table = loads[0].weights, loads[0].goal(), None
    if len(loads) > 1:
        weights, goal, table = _combine(backend, loads, n)
    room_for_ties = replace(edge_weights, total=edge_weights.total + n * bool(options.migration))
    graph = weighted_csr(backend, *edges[:2], room_for_ties, weights, factor)
    rules = Rules(table if table is None else table.astype(graph.weight_dtype, copy=False))
    if options.previous is not None:
        previous = options.previous
        rules = replace(
            rules, given_parts=backend.xp.where(previous < goal.k, previous, np.int32(-1))
        )
    wishes = {name: getattr(options, name) for name in ("contiguous", "minconn", "migration")}
    return replace(graph, rules=rules), replace(goal, costs=costs, **wishes)


def _edge_weights(backend: Backend, edges: Edges, bits: int, options: Options) -> IntegerWeights:
    xp, given, count = backend.xp, edges.weights, edges.indices.size
    if given is not None and (
        options.objective == "volume" or backend.min(given) == backend.max(given)
    ):
        given = None  # equal weights, even of zero, rank all cuts as ones do
    weights = to_integers(backend, given, count, bits)
    values = weights.values
    # An edge of weight 0 still connects, and still makes two parts neighbours.
    has_zeros = (options.contiguous or options.minconn) and values is not None
    has_zeros = has_zeros and values is not None and backend.min(values) == 0
    if not (has_zeros or options.migration) or count == 0:
        return weights
    steps = EDGE_STEPS if weights.total < min(2**bits // EDGE_STEPS, EDGE_STEPS * count) else 1
    values = xp.ones(count, np.int32) if values is None else values.astype(np.int64)
    values = xp.maximum(values * steps, 1)
    return IntegerWeights(values, exact_sum(backend, values))


def _combine(backend: Backend, loads: list[Load], n: int) -> tuple[IntegerWeights, Goal, Array]:
    """Each load times a whole number that makes the totals alike: their sum, goal and table."""
    common = max(_FINE_TOTAL, *(load.weights.total for load in loads))
    factors = np.array([[common // load.weights.total] for load in loads], np.int64)
    table = backend.xp.empty((n, len(loads)), np.int64)
    for c, ((weights, _), factor) in enumerate(zip(loads, factors.ravel().tolist(), strict=True)):
        table[:, c] = factor if weights.values is None else weights.values.astype(np.int64) * factor
    goals = [load.goal() for load in loads]
    goal = goals[0].with_rows(
        np.stack([g.targets for g in goals]) * factors,
        np.stack([g.limits for g in goals]) * factors,
    )
    return IntegerWeights(table.sum(axis=1), goal.total), goal, table
