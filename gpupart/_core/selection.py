"""The rows that a rank wants of lists that lie in even slices. All take each step together."""

import math
from typing import Any

import numpy as np

from .._backend.arguments import Array
from .._backend.base import Backend
from .network import Network, Route

_IDS_AT_ONCE = 1 << 20


class Whole:
    """All rows, for one process alone."""

    def __init__(self, count: int) -> None:
        self.count = self.size = count

    def take(self, own: Array) -> Array:
        """The selected rows of a list, from this rank's slice of it."""
        return own

    def take_lists(self, indptr: Array, items: Array) -> tuple[Array, Array]:
        """The same where each row is a list."""
        return indptr, items

    def ids_at(self, places: Array) -> Array:
        """From places among the selected rows, to those in the whole list."""
        return places

    def places_of(self, ids: Array) -> Array:
        """The reverse. Another id gives the place of the next one that is selected."""
        return ids

    def among(self, own: Array, count: int) -> tuple[Array, "Whole"]:
        """From a slice of a list of `count` ids, the places of those that are selected; and where
        that list has them. An id that no row has is left out."""
        return own[self._in_range(own)], Whole(count)

    def are_in_range(self, ids: Array) -> bool:
        """Whether the whole list has all these rows."""
        return bool(ids.size == 0 or 0 <= ids.min() <= ids.max() < self.count)

    def _in_range(self, ids: Array) -> Array | slice:
        return slice(None) if self.are_in_range(ids) else (ids >= 0) & (ids < self.count)


class Selection(Whole):
    """`ids` are distinct, rising and below `count`. Each step first agrees on errors."""

    def __init__(self, network: Network, host: Backend, ids: Array, count: int) -> None:
        self.network, self.host, self.ids, self.count = network, host, ids, count
        self.size = ids.size
        network.agree()
        self._wanted = np.diff(np.searchsorted(ids, network.starts(count)))
        self._lent = network.counts_from(self._wanted)
        asked = network.swap(host, ids.astype(id_type(count)), self._wanted, self._lent)
        self._asked = asked - asked.dtype.type(network.span(count).start)

    @classmethod
    def of(
        cls, network: Network, host: Backend, ids: Array, count: int
    ) -> tuple["Selection", Array]:
        """From ids in any order and shape. Also each one's place in the selection."""
        flat = np.ascontiguousarray(ids).reshape(-1)
        lowest = int(flat.min()) if flat.size else 0
        places, distinct = host.localise(flat, lowest, lowest)
        return cls(network, host, distinct, count), places.reshape(ids.shape)

    def take(self, own: Array) -> Array:
        self.network.agree()
        return self._answer(own.take(self._asked, axis=0), self._lent, self._wanted)

    def take_lists(self, indptr: Array, items: Array) -> tuple[Array, Array]:
        lengths, offsets = np.diff(indptr).astype(np.int32), self.host.offsets
        found, lent = offsets(self.take(lengths)), offsets(lengths[self._asked])
        places = np.repeat(indptr[self._asked] - lent[:-1], np.diff(lent))
        places += np.arange(places.size)
        counts = (
            np.diff(own[offsets(rows)]) for own, rows in ((lent, self._lent), (found, self._wanted))
        )
        return found, self._answer(items[places], *counts)

    def _answer(self, rows: Array, sent: Array, received: Array) -> Array:
        return self.network.swap(self.host, rows, sent, received)

    def ids_at(self, places: Array) -> Array:
        return self.ids[places]

    def places_of(self, ids: Array) -> Array:
        return np.searchsorted(self.ids, ids).astype(np.int32)

    def among(self, own: Array, count: int) -> tuple[Array, Whole]:
        kept = self._in_range(own)
        positions = self.mentions(own[kept], ids_in(self.network.span(count))[kept])
        found = Selection(self.network, self.host, positions, count)
        return self.places_of(found.take(own)), found

    def mentions(self, own: Array, names: Array) -> Array:
        """Every rank has some ids or rows of ids, `own`, with a name for each. This gives the names
        of all those, on any rank, that have an id of this selection: each once, rising."""
        network, host, span = self.network, self.host, self.network.span(self.count)
        is_asked, found = np.zeros(len(span), np.bool_), list[tuple[Array, Array]]()
        is_asked[self._asked] = True
        width = math.prod(own.shape[1:])
        network.agree()
        step = max(_IDS_AT_ONCE // max(network.everyones(width)), 1)
        for first in range(0, max(network.everyones(len(own))) + 1, step):
            ids = own[first : first + step].reshape(-1).astype(id_type(self.count), copy=False)
            route = route_to_slices(network, host, ids, self.count)
            arrived = route.send(ids) - ids.dtype.type(span.start)
            is_kept = is_asked.take(arrived)
            found.append(
                (
                    arrived[is_kept],
                    route.send(np.repeat(names[first : first + step], width))[is_kept],
                )
            )
        arrived, names = map(np.concatenate, zip(*found, strict=True))
        del found
        indptr = host.offsets(np.bincount(arrived, minlength=len(span)))
        return host.distinct(self.take_lists(indptr, names[host.order_keys(arrived, len(span))])[1])

    def unwanted(self) -> Array:
        """The ids in this rank's slice that no rank has selected."""
        span = self.network.span(self.count)
        is_left = np.ones(len(span), np.bool_)
        is_left[self._asked] = False
        return np.flatnonzero(is_left) + span.start


def ids_in(span: range) -> Array:
    return np.arange(span.start, span.stop)


def every_row(network: Network, host: Backend, count: int) -> Whole:
    return Whole(count) if network.size == 1 else Selection(network, host, np.arange(count), count)


def id_type(count: int) -> Any:
    return np.int32 if count < 2**31 else np.int64


def route_to_slices(network: Network, host: Backend, ids: Array, count: int) -> Route:
    """To the ranks whose even slices have those ids."""
    ends = network.starts(count)[1:].astype(np.promote_types(ids.dtype, id_type(count)))
    return Route(network, host, np.searchsorted(ends, ids, side="right"))


def fetch(network: Network, host: Backend, own: Array, ids: Array, count: int) -> Array:
    """Any rows of a list, given this rank's slice of it."""
    if network.size == 1:
        return own.take(ids, axis=0)
    selection, places = Selection.of(network, host, ids, count)
    return selection.take(own).take(places, axis=0)
