"""Moving a dual graph's rows along a space-filling curve, where that saves ghosts.

Neither the new numbering nor the choice to take it depends on the ranks, and so the labels do not.
"""

from dataclasses import dataclass

import numpy as np

from .._backend.arguments import Array, index_dtype
from .._core.network import Route
from .._core.selection import fetch
from .._graph.repair import Edges
from .._mesh.lists import Lists, taken
from .._mesh.polyhedra import spans, take_lists
from .._mesh.slices import count_far, may_be_scattered
from ._curve import curve_keys, split_by_keys
from ._layout import Slices

_SAMPLED_EVERY = 61  # vertices


@dataclass(frozen=True)
class Move:
    before: Slices
    after: Slices
    ids: Array  # the new one of each of the rank's former vertices

    def _route(self) -> tuple[Route, Array]:
        """With the order that sorts what arrives."""
        route = self.after.route(self.ids)
        order = np.empty(len(self.after.own), np.int32)
        order[route.send(self.ids) - self.after.own.start] = np.arange(order.size, dtype=np.int32)
        return route, order

    def there(self, values: Array) -> Array:
        route, order = self._route()
        return route.send(values).take(order, axis=0)

    def back(self, values: Array) -> Array:
        return self.after.look_up(self.ids, values)

    def rows(self, given: list[Edges]) -> Edges:
        """It takes them from the list, so that each copy is freed as the next is made."""
        network, host = self.before.network, self.before.backend
        indptr, indices, weights = given.pop()
        self.before.look_up(indices, self.ids, out=indices)
        route, order = self._route()
        arrived = host.offsets(route.send(np.diff(indptr).astype(np.int32)))
        columns, leaving, route.order = [weights, indices], route.order.astype(np.int32), order[:0]
        del indices, weights
        found: list[Array | None] = []
        while columns:
            if (items := columns.pop()) is not None:
                starts, items = self._taken(Lists(indptr, items), leaving)
                items = network.swap(host, items, *route.entry_counts(starts, arrived))
                starts, items = self._taken(Lists(arrived, items), order)
            found.append(items)
        assert found[0] is not None
        return Edges(starts.astype(index_dtype(found[0].size)), found[0], found[1])

    def _taken(self, lists: Lists, rows: Array) -> tuple[Array, Array]:
        if lists.items.dtype == np.int32:
            return taken(self.before.backend, lists, rows)
        return take_lists(*lists, rows)


def plan_move(
    slices: Slices, edges: Edges, anchors: Array | None, points: Array | None, n_nodes: int
) -> Move | None:
    """A vertex lies at its anchor, which is one of the nodes whose points are in even slices."""
    network, host, n = slices.network, slices.backend, len(slices.all)
    sample = np.arange(-slices.own.start % _SAMPLED_EVERY, len(slices.own), _SAMPLED_EVERY)
    lengths = edges.indptr[sample + 1] - edges.indptr[sample]
    ones, others = np.repeat(sample, lengths), edges.indices[spans(edges.indptr[sample], lengths)]
    far = network.add(count_far(n, ones + slices.own.start, others))
    if anchors is None or points is None or not may_be_scattered(far, network.add(ones.size)):
        return None
    keys = fetch(network, host, curve_keys(network, points[:, :3]), anchors, n_nodes)
    route = Route(network, host, split_by_keys(network, keys, network.size))
    order = np.argsort(route.send(keys), kind="stable")
    del keys
    after = Slices.of(network, host, order.size, 0)
    ids = np.empty(order.size, slices.id_dtype)
    ids[order] = np.arange(after.own.start, after.own.stop, dtype=ids.dtype)
    ids = route.answer(ids)
    if 2 * network.add(count_far(n, ids[ones], slices.look_up(others, ids))) > far:
        return None
    return Move(slices, after, ids)
