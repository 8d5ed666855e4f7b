"""Vertices too heavy for any part. Each gets one of its own, and the others share the rest evenly.

Without this, the limits would count their weight, and let the other parts be very uneven.
"""

from dataclasses import replace

import numpy as np

from .._backend.arguments import Array
from .._backend.distinct import absent
from .._core.context import Context
from .._core.partition import Partition
from .._core.problem import Problem
from .._graph.balance import Balance
from .._graph.subgraph import subgraphs
from .constraint import Constraint, Reduction
from .pins import Pins


class OverweightVertices(Constraint):
    def reduce(self, problem: Problem, context: Context) -> Reduction | None:
        backend, graph = problem.backend, problem.graph
        if graph.vertex_weights is None or graph.rules.n_loads:
            return None
        limits = problem.balance.limits
        if backend.max(graph.vertex_weights) <= limits.min():
            return None
        weights, pins = backend.to_host(graph.vertex_weights).astype(np.int64), Pins.of(problem)
        if (weights <= np.where(pins.is_pinned, limits[pins.parts], limits.max())).all():
            return None
        overweight = _pin_overweight(weights, pins)
        if overweight.size == 0:
            return None
        open_parts = absent(pins.parts[overweight], problem.k).astype(np.int32)
        balance = _share_the_rest(problem, weights, pins, overweight, open_parts)
        pinned = replace(problem, graph=pins.graph(), wanted_balance=balance)
        if problem.contiguous or problem.minconn:  # both depend on the overweight vertices' edges
            return Reduction([pinned], lambda found: found[0])
        return _without(overweight, problem, pinned, open_parts)


def _pin_overweight(weights: Array, pins: Pins) -> Array:
    """The vertices that fit no part once the heavier ones are set aside, each with its part.

    Any other vertex that is pinned to such a part counts as overweight too.
    """
    rule, total = pins.problem.rule, pins.problem.balance.total
    is_open, is_set_aside = np.ones(rule.shares.size, np.bool_), np.zeros(weights.size, np.bool_)
    heaviest_first = np.argsort(-weights, kind="stable")

    def leading_misfits(vertices: Array, parts: Array, largest_other: float) -> Array:
        """Each takes its part out of play for the next. The last open part takes all the rest."""
        count = min(vertices.size, parts.size, np.count_nonzero(is_open) - 1)
        heavy, shares = weights[vertices[:count]], rule.shares[parts[:count]]
        weight_left = total - weights[is_set_aside].sum() - np.cumsum(heavy) + heavy
        unused = absent(np.append(np.flatnonzero(~is_open), parts[:count]), is_open.size)
        share_left = rule.shares[unused].sum() + np.cumsum(shares[::-1])[::-1]
        fair = np.ceil(weight_left * (np.maximum(shares, largest_other) / share_left))
        fits = heavy / (1 + rule.imbalance) <= fair
        return vertices[: int(np.append(fits, True).argmax())]

    while True:
        held = np.flatnonzero(pins.is_pinned & ~is_set_aside)
        held = held[np.argsort(-weights[held] / rule.shares[pins.parts[held]], kind="stable")]
        found = leading_misfits(held, pins.parts[held], 0.0)
        if found.size == 0:
            free, parts = heaviest_first[~pins.is_pinned[heaviest_first]], pins.free_parts()
            largest_held = rule.shares[pins.parts[held]].max(initial=0.0)
            if parts.size or pins.problem.contiguous:
                found = leading_misfits(free, parts, largest_held)
                pins.pin_alone(found)
            else:  # every part has a pinned vertex, so it joins the lightest of those
                parts = pins.parts[held[::-1]]
                found = leading_misfits(free, parts, largest_held)
                pins.parts[found], pins.is_pinned[found] = parts[: found.size], True
        if found.size == 0:
            return np.flatnonzero(is_set_aside)
        is_open[pins.parts[found]] = False
        is_set_aside[:] = pins.is_pinned & ~is_open[pins.parts]


def _share_the_rest(
    problem: Problem, weights: Array, pins: Pins, overweight: Array, open_parts: Array
) -> Balance:
    """An overweight vertex's part has room for nothing else."""
    pinned_weights = np.zeros(problem.k, np.int64)
    np.add.at(pinned_weights, pins.parts[pins.is_pinned], weights[pins.is_pinned])
    rule = problem.rule.select(open_parts)
    rest = rule.balance(problem.balance.total - int(weights[overweight].sum()), unit_weights=False)
    targets, limits = pinned_weights.copy(), pinned_weights.copy()
    targets[open_parts] = rest.targets
    limits[open_parts] = np.maximum(rest.limits, pinned_weights[open_parts])
    floors = np.zeros(problem.k, np.int64)
    floors[open_parts] = rest.floors
    return Balance(targets, limits, floors)


def _without(overweight: Array, problem: Problem, pinned: Problem, open_parts: Array) -> Reduction:
    """Their edges are cut whatever the others do, so the method need not see them."""
    backend, graph = problem.backend, problem.graph
    piece_of = np.zeros(graph.n, np.int32)
    piece_of[overweight] = -1
    ((vertices, rest),) = subgraphs(backend, graph, piece_of)
    coords = None if problem.coords is None else problem.coords[vertices]
    simpler = replace(pinned, graph=rest, coords=coords).select_parts(open_parts)

    def expand(found: list[Partition]) -> Partition:
        assert pinned.graph.rules.given_parts is not None
        labels = pinned.graph.rules.given_parts.copy()
        labels[vertices] = backend.to_device(open_parts)[found[0].labels]
        return Partition.of(pinned, labels)

    return Reduction([simpler], expand)
