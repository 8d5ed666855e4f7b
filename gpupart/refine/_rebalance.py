"""Parallel rebalancing: overweight parts shed their cheapest vertices to parts with room."""

from typing import TYPE_CHECKING

import numpy as np

from ..backend._arguments import Array
from ..backend._base import Backend

if TYPE_CHECKING:
    from ._label_propagation import Propagator

_COST_CLASSES = 64  # as in parallel/rebalance.hpp


def choose_evictions(state: "Propagator", dead_zone: Array, anywhere: bool) -> tuple[Array, Array]:
    """Vertices and their new parts. No part is filled past its limit."""
    backend, graph, k = state.backend, state.graph, state.goal.k
    xp = backend.xp
    flags = xp.zeros(graph.n, np.bool_)
    among = None if anywhere else state.boundary
    backend.launch("flag_overweight", graph.n, state.labels, state.room, flags, where=among)
    vertices = backend.flagged(flags)

    room = state.room if anywhere else state.room - dead_zone
    havens = backend.flagged(room * 2 >= room.max()) if anywhere else xp.zeros(0, np.int32)
    targets, costs = xp.empty(vertices.size, np.int32), xp.empty(vertices.size, np.int32)
    unit_log = (max(state.score.cut, 1).bit_length() - state.goal.total.bit_length() + 2) << 16
    backend.launch(
        "price_offer",
        vertices.size,
        vertices,
        graph,
        state.labels,
        state.external,
        room,
        havens,
        havens.size,
        state.table,
        unit_log,
        state.seeds.draw(),
        targets,
        costs,
    )
    offers = backend.flagged(targets >= 0)

    def weigh(offers: Array) -> Array:
        if graph.vertex_weights is None:
            return xp.ones(offers.size, np.int32)
        return graph.vertex_weights[vertices[offers]]

    sources = state.labels[vertices[offers]]
    order = _cheapest_first(backend, sources, costs[offers], k)
    offers, sources = offers[order], sources[order]
    before = _weight_before(backend, sources, weigh(offers), k)
    offers = offers[backend.flagged(before < -(state.room - dead_zone)[sources])]

    offers = offers[_cheapest_first(backend, targets[offers], costs[offers], k)]
    weights, wanted = weigh(offers), targets[offers]
    offers = offers[
        backend.flagged(_weight_before(backend, wanted, weights, k) + weights <= room[wanted])
    ]
    return vertices[offers], targets[offers]


def _cheapest_first(backend: Backend, parts: Array, costs: Array, k: int) -> Array:
    """The order by part and then cost. NumPy sorts 16-bit keys by radix, many times faster."""
    dtype = np.uint16 if k * _COST_CLASSES <= 2**16 else np.int64
    keys = parts.astype(dtype) * dtype(_COST_CLASSES) + costs.astype(dtype)
    return backend.xp.argsort(keys, kind="stable")


def _weight_before(backend: Backend, parts: Array, weights: Array, k: int) -> Array:
    """For items sorted by part, the weight of the earlier ones of the same part."""
    sums = backend.offsets(weights)
    firsts = backend.xp.searchsorted(parts, backend.xp.arange(k, dtype=np.int32))
    return sums[:-1] - sums[firsts][parts]
