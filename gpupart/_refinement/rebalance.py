"""Parallel rebalancing: overweight parts shed their cheapest vertices to parts with room."""

from typing import NamedTuple

import numpy as np

from .._backend.arguments import Array
from .propagator import Propagator


class Offers(NamedTuple):
    """Possible moves. A key is a part and a cost class; a weight of 0 makes an offer void."""

    vertices: Array
    source_keys: Array
    target_keys: Array
    weights: Array


def rebalance(state: Propagator, dead_zone: Array, *, inner: bool) -> None:
    """One attempt. Parts shed down to, and are filled up to, `dead_zone` below their limits.

    They offer their boundary vertices, or with `inner` all of them. Several loads take turns.
    """
    backend, k, loads = state.backend, state.goal.k, state.graph.rules.loads
    columns = range(1, 1 + state.graph.rules.n_loads) or [0]
    for column in columns:
        rows = [slice(c * k, (c + 1) * k) for c in (column, *columns)]
        if column and backend.count(state.room[rows[0]] < 0) == 0:
            continue
        room = state.room - dead_zone
        offers = _collect_offers(state, room, column, inner)
        state.ration(offers.source_keys, offers.weights, room[rows[0]], by_source=True)
        state.ration(offers.target_keys, offers.weights, room[rows[0]], by_source=False)
        for other in (c for c in columns if c != column):
            assert loads is not None
            wanted = loads[:, other - 1][offers.vertices].astype(np.int64) * (offers.weights > 0)
            granted = wanted.copy()
            state.ration(offers.target_keys, granted, room[rows[other]], by_source=False)
            offers = offers._replace(weights=offers.weights * (granted == wanted))
        evicted = backend.xp.zeros(state.graph.n, np.bool_)
        moves = (offers.vertices, offers.target_keys, offers.weights)
        backend.launch(
            "accept_offer", moves[0].size, *moves, state.candidates, state.moved, evicted
        )
        state.apply(evicted)


def _collect_offers(state: Propagator, room: Array, column: int, inner: bool) -> Offers:
    backend, graph, xp, k = state.backend, state.graph, state.backend.xp, state.goal.k
    flags, own = xp.zeros(graph.n, np.bool_), slice(column * k, (column + 1) * k)
    among = state.own if inner and state.goal.allows_distant_moves else state.boundary
    backend.launch("flag_overweight", graph.n, state.labels, state.room[own], flags, where=among)
    vertices = backend.flagged(flags)
    offers = Offers(vertices, *(xp.empty(vertices.size, np.int64) for _ in range(3)))

    room_before = None
    if state.goal.allows_distant_moves:
        room_before = backend.offsets(xp.minimum(xp.maximum(room[own], 0), 2**62 // k))
    # Centres the cost classes near the cut for each unit of weight, whatever the weights' scales.
    unit_log = (state.score.cut.bit_length() - state.goal.total.bit_length() + 2) << 16
    inputs = (state.labels, room, room_before, column, state.table, unit_log, state.draw_seed())
    level = (graph, graph.rules, state.costs)
    backend.launch("rate_offer", vertices.size, vertices, *level, *inputs, *offers[1:])
    return offers
