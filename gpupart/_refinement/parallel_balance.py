"""Parallel rebalancing: heavy parts shed the cheapest vertices, and light ones draw them."""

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


def shed_overload(
    propagator: Propagator, dead_zone: Array, *, inner: bool, may_jump: bool = False
) -> None:
    """One attempt. Parts shed down to, and are filled up to, `dead_zone` below their limits.

    They offer their boundary vertices, or with `inner` all of them. Several loads take turns.
    With `may_jump`, a vertex may go to a part that it does not touch, whatever the problem.
    """
    backend, problem = propagator.backend, propagator.problem
    for column, own in _columns(propagator):
        if column and backend.count(propagator.room[own] < 0) == 0:
            continue
        room, is_far = propagator.room - dead_zone, may_jump or problem.allows_distant_moves
        among = propagator.own if inner and is_far else propagator.boundary
        offers = _collect_offers(propagator, among, propagator.room[own], room, column, is_far)
        propagator.ration_offers(offers.source_keys, offers.weights, room[own], by_source=True)
        _move_those_that_fit(propagator, offers, room, column)


def fill_shortfall(propagator: Propagator, *, inner: bool) -> None:
    """One attempt to bring parts up to their floors, from those with weight to spare.

    They draw from their neighbours, or with `inner` from any vertex.
    """
    backend, xp = propagator.backend, propagator.backend.xp
    for column, own in _columns(propagator):
        surplus = propagator.most_room[own] - propagator.room[own]
        if column and backend.count(surplus < 0) == 0:
            continue
        room = propagator.room.copy()
        room[own] = xp.where(surplus < 0, room[own], -1)
        among = propagator.own if inner else propagator.boundary
        offers = _collect_offers(propagator, among, -surplus, room, column, inner)
        propagator.ration_offers(offers.source_keys, offers.weights, surplus, by_source=False)
        propagator.ration_offers(offers.target_keys, offers.weights, surplus, by_source=True)
        _move_those_that_fit(propagator, offers, room, column)


def _columns(propagator: Propagator) -> list[tuple[int, slice]]:
    """The weight's column or those of the loads, each with its place in an array over the parts."""
    k, columns = propagator.problem.k, range(1, 1 + propagator.graph.rules.n_loads) or [0]
    return [(column, slice(column * k, (column + 1) * k)) for column in columns]


def _move_those_that_fit(propagator: Propagator, offers: Offers, room: Array, column: int) -> None:
    backend, loads = propagator.backend, propagator.graph.rules.loads
    weights, places = offers.weights, dict(_columns(propagator))
    propagator.ration_offers(offers.target_keys, weights, room[places.pop(column)], by_source=False)
    for other, own in places.items():
        assert loads is not None
        wanted = loads[:, other - 1][offers.vertices].astype(np.int64) * (weights > 0)
        granted = wanted.copy()
        propagator.ration_offers(offers.target_keys, granted, room[own], by_source=False)
        weights = weights * (granted == wanted)
    evicted = backend.xp.zeros(propagator.graph.n, np.bool_)
    backend.kernels.accept_offer(
        offers.vertices.size,
        offered=offers.vertices,
        target_keys=offers.target_keys,
        weights=weights,
        candidates=propagator.candidates,
        moved=propagator.moved,
        evicted=evicted,
    )
    propagator.apply(evicted)


def _collect_offers(
    propagator: Propagator,
    among: Array | None,
    needs: Array,
    room: Array,
    column: int,
    is_far: bool,
) -> Offers:
    """Of the vertices `among`, in parts whose `needs` are negative. With `is_far`, a vertex that
    touches no part with room may go to another."""
    backend, graph, k = propagator.backend, propagator.graph, propagator.problem.k
    xp, own = backend.xp, slice(column * k, (column + 1) * k)
    flags = xp.zeros(graph.n, np.bool_)
    backend.kernels.flag_overweight(
        graph.n, labels=propagator.labels, room=needs, flags=flags, where=among
    )
    vertices = backend.flagged(flags)
    offers = Offers(vertices, *(xp.empty(vertices.size, np.int64) for _ in range(3)))

    room_before = None
    if is_far:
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
