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


def rebalance(propagator: Propagator, dead_zone: Array, *, inner: bool) -> None:
    """One attempt. Parts shed down to, and are filled up to, `dead_zone` below their limits.

    They offer their boundary vertices, or with `inner` all of them. Several loads take turns.
    """
    backend, k, loads = propagator.backend, propagator.problem.k, propagator.graph.rules.loads
    columns = range(1, 1 + propagator.graph.rules.n_loads) or [0]
    for column in columns:
        rows = [slice(c * k, (c + 1) * k) for c in (column, *columns)]
        if column and backend.count(propagator.room[rows[0]] < 0) == 0:
            continue
        room = propagator.room - dead_zone
        offers = _collect_offers(propagator, room, column, inner)
        propagator.ration(offers.source_keys, offers.weights, room[rows[0]], by_source=True)
        propagator.ration(offers.target_keys, offers.weights, room[rows[0]], by_source=False)
        for other in (c for c in columns if c != column):
            assert loads is not None
            wanted = loads[:, other - 1][offers.vertices].astype(np.int64) * (offers.weights > 0)
            granted = wanted.copy()
            propagator.ration(offers.target_keys, granted, room[rows[other]], by_source=False)
            offers = offers._replace(weights=offers.weights * (granted == wanted))
        evicted = backend.xp.zeros(propagator.graph.n, np.bool_)
        backend.kernels.accept_offer(
            offers.vertices.size,
            offered=offers.vertices,
            target_keys=offers.target_keys,
            weights=offers.weights,
            candidates=propagator.candidates,
            moved=propagator.moved,
            evicted=evicted,
        )
        propagator.apply(evicted)


def _collect_offers(propagator: Propagator, room: Array, column: int, inner: bool) -> Offers:
    backend, graph, xp, k = (
        propagator.backend,
        propagator.graph,
        propagator.backend.xp,
        propagator.problem.k,
    )
    flags, own = xp.zeros(graph.n, np.bool_), slice(column * k, (column + 1) * k)
    among = (
        propagator.own if inner and propagator.problem.allows_distant_moves else propagator.boundary
    )
    backend.kernels.flag_overweight(
        graph.n, labels=propagator.labels, room=propagator.room[own], flags=flags, where=among
    )
    vertices = backend.flagged(flags)
    offers = Offers(vertices, *(xp.empty(vertices.size, np.int64) for _ in range(3)))

    room_before = None
    if propagator.problem.allows_distant_moves:
        room_before = backend.offsets(xp.minimum(xp.maximum(room[own], 0), 2**62 // k))
    # Centres the cost classes near the cut for each unit of weight, whatever the weights' scales.
    unit_log = (
        propagator.score.cut.bit_length() - propagator.problem.balance.total.bit_length() + 2
    ) << 16
    backend.kernels.rate_offer(
        vertices.size,
        offered=vertices,
        graph=graph,
        rules=graph.rules,
        costs=propagator.costs,
        labels=propagator.labels,
        room=room,
        room_before=room_before,
        column=column,
        table=propagator.table,
        unit_log=unit_log,
        seed=propagator.draw_seed(),
        source_keys=offers.source_keys,
        target_keys=offers.target_keys,
        weights=offers.weights,
    )
    return offers
