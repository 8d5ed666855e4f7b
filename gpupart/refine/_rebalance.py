"""Parallel rebalancing: overweight parts shed their cheapest vertices to parts with room."""

from typing import NamedTuple

import numpy as np

from ..backend._arguments import Array
from ..backend._base import Backend
from ._propagator import Propagator

_COST_CLASSES = 64  # as in parallel/rebalance.hpp


class Offers(NamedTuple):
    """Possible moves. One that no part has room for has the weight 0."""

    vertices: Array
    targets: Array
    costs: Array
    weights: Array

    def take(self, positions: Array) -> "Offers":
        return Offers(*(array[positions] for array in self))


def rebalance(state: Propagator, dead_zone: Array, *, inner: bool) -> None:
    """One attempt. Parts shed down to, and are filled up to, `dead_zone` below their limits.

    They offer their boundary vertices, or with `inner` all of them.
    """
    backend, xp = state.backend, state.backend.xp
    room = state.room - dead_zone
    offers = _collect_offers(state, room, inner)

    sources = state.labels[offers.vertices]
    order, before = _queue_up(backend, offers, sources, state.goal.k)
    needed = (before < -room[sources[order]]) & (offers.weights[order] > 0)
    offers = offers.take(order[backend.flagged(needed)])

    order, before = _queue_up(backend, offers, offers.targets, state.goal.k)
    offers = offers.take(order)
    fits = before + offers.weights <= room[offers.targets]

    evicted = xp.zeros(state.graph.n, np.bool_)
    outputs = (state.bids, state.moved, evicted)
    backend.launch("accept_offer", fits.size, offers.vertices, offers.targets, *outputs, where=fits)
    state.apply(evicted)


def _collect_offers(state: Propagator, room: Array, inner: bool) -> Offers:
    backend, graph, xp = state.backend, state.graph, state.backend.xp
    flags = xp.zeros(graph.n, np.bool_)
    among = None if inner else state.boundary
    backend.launch("flag_overweight", graph.n, state.labels, state.room, flags, where=among)
    vertices = backend.flagged(flags)
    count = vertices.size

    # Centres the cost classes near the cut for each unit of weight, whatever the weights' scales.
    unit_log = (state.score.cut.bit_length() - state.goal.total.bit_length() + 2) << 16
    offers = Offers(
        vertices,
        xp.empty(count, np.int32),
        xp.empty(count, np.int32),
        xp.empty(count, graph.weight_dtype),
    )
    backend.launch(
        "price_offer",
        count,
        vertices,
        graph,
        state.labels,
        room,
        backend.offsets(xp.minimum(xp.maximum(room, 0), 2**62 // state.goal.k)),
        state.goal.k,
        state.table,
        unit_log,
        state.seeds.draw(),
        *offers[1:],
    )
    return offers


def _queue_up(backend: Backend, offers: Offers, parts: Array, k: int) -> tuple[Array, Array]:
    """The order by part and cost, and in that order the weight ahead within the same part."""
    xp = backend.xp
    # NumPy sorts 16-bit keys by radix, which is many times faster.
    dtype = np.uint16 if k * _COST_CLASSES <= 2**16 else np.int64
    keys = parts.astype(dtype) * dtype(_COST_CLASSES) + offers.costs.astype(dtype)
    order = xp.argsort(keys, kind="stable")
    parts, sums = parts[order], backend.offsets(offers.weights[order])
    firsts = xp.searchsorted(parts, xp.arange(k, dtype=np.int32))
    return order, sums[:-1] - sums[firsts][parts]
