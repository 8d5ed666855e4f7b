"""Who holds which vertex, and the messages that follow from it.

A rank numbers its vertices in their global order: lower ghosts, its own, and higher ghosts.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from .._backend.arguments import Array, index_dtype
from .._backend.base import Backend
from .._backend.distinct import distinct
from .._core.network import Network, Route

_IDS_AT_ONCE = 1 << 20


@dataclass(frozen=True)
class Slices:
    """Rank r holds the ids from starts[r] to below starts[r + 1]."""

    network: Network
    backend: Backend
    starts: Array

    @classmethod
    def of(cls, network: Network, backend: Backend, count: int, first_id: int) -> "Slices":
        return cls(
            network, backend, np.cumsum([first_id, *network.everyones(count)], dtype=np.int64)
        )

    @property
    def own(self) -> range:
        return range(*self.starts[self.network.rank : self.network.rank + 2].tolist())

    @property
    def all(self) -> range:
        return range(int(self.starts[0]), int(self.starts[-1]))

    @property
    def id_dtype(self) -> np.dtype[np.signedinteger]:
        dtype: np.dtype[np.signedinteger] = index_dtype(self.all.stop)
        return dtype

    def on_host(self) -> "Slices":
        return Slices(self.network, self.backend.host, self.starts)

    def look_up(self, ids: Array, values: Array, out: Array | None = None) -> Array:
        """On the host, the rows of any ids, given those of this rank's. `out` may be `ids`."""
        out = np.empty((ids.size, *values.shape[1:]), values.dtype) if out is None else out
        for first in range(0, max(self.network.everyones(ids.size)), _IDS_AT_ONCE):
            route = self.route(own := ids[first : first + _IDS_AT_ONCE])
            rows = values.take(route.send(own) - self.own.start, axis=0)
            out[first : first + own.size] = route.answer(rows)
        return out

    def route(self, ids: Array) -> Route:
        ends = self.backend.to_device(self.starts[1:].astype(ids.dtype))
        return Route(
            self.network, self.backend, self.backend.xp.searchsorted(ends, ids, side="right")
        )


class Halo:
    """The ghosts of one level. Updating them takes messages to and from their owners alone."""

    def __init__(self, slices: Slices, ghosts: Array) -> None:
        backend, network = slices.backend, slices.network
        self.slices, self.backend, self.network, self.ghosts = slices, backend, network, ghosts
        self.ghost_bounds = backend.to_host(
            backend.xp.searchsorted(ghosts, backend.to_device(slices.starts))
        )
        self.held = np.diff(self.ghost_bounds)
        self.lent = network.counts_from(self.held)
        self.peers = ((self.held > 0) | (self.lent > 0)).astype(np.int64)
        network.traffic["peers"] = max(network.traffic["peers"], int(self.peers.sum()))
        below = int(self.ghost_bounds[network.rank])
        self.own, self.n = slice(below, below + len(slices.own)), ghosts.size + len(slices.own)
        self.shift = slices.own.start - below  # from an own vertex's local id to its global one
        wanted = network.swap(backend, ghosts.astype(slices.id_dtype), self.held, self.lent)
        self.shared = wanted.astype(np.int64) - self.shift
        self.shared_bounds = np.append(0, np.cumsum(self.lent))

    @cached_property
    def is_own(self) -> Array:
        flags = self.backend.xp.zeros(self.n, np.bool_)
        flags[self.own] = True
        return flags

    def spread(self, own: Array, for_ghosts: Array | int) -> Array:
        """An array over the local vertices."""
        array = self.backend.xp.empty((self.n, *own.shape[1:]), own.dtype)
        array[self.own] = own
        self.set_ghosts(array, for_ghosts)
        return array

    def padded(self, indptr: Array) -> Array:
        """With an empty row for each ghost."""
        found = self.backend.xp.empty(self.n + 1, indptr.dtype)
        found[: self.own.start], found[self.own.stop :] = 0, indptr[-1]
        found[self.own] = indptr[:-1]
        return found

    def with_ghosts(self, own: Array) -> Array:
        """An array over the local vertices, in which the ghosts have their owners' values."""
        return self.update(self.spread(own, 0))

    def global_ids(self) -> Array:
        own = self.backend.xp.arange(len(self.slices.own), dtype=np.int64) + self.slices.own.start
        return self.spread(own, self.ghosts)

    def set_ghosts(self, array: Array, values: Array | int) -> None:
        low, high = (
            (values, values)
            if isinstance(values, int)
            else (values[: self.own.start], values[self.own.start :])
        )
        array[: self.own.start], array[self.own.stop :] = low, high

    def get_ghosts(self, array: Array) -> Array:
        return self.backend.xp.concatenate([array[: self.own.start], array[self.own.stop :]])

    def ghost_places(self, vertices: Array) -> Array:
        """From ghosts' local ids to their places in `ghosts`."""
        return vertices - (vertices >= self.own.stop) * np.int32(len(self.slices.own))

    @cached_property
    def short_ids(self) -> Array:
        """The low bits of each local vertex's global id."""
        ids = self.backend.xp.arange(self.n, dtype=np.int32) + np.int64(self.shift).astype(np.int32)
        self.set_ghosts(ids, self.ghosts.astype(np.int32))
        return ids

    def update(self, array: Array) -> Array:
        """Give the ghosts their owners' values."""
        self.set_ghosts(
            array, self.network.swap(self.backend, array[self.shared], self.lent, self.held)
        )
        return array

    def update_flagged(self, array: Array, flags: Array) -> None:
        """The same for just some, with a flag for each of `shared`."""
        chosen = self.backend.flagged(flags, np.int64)
        places, counts = self._send_places(chosen, self.shared_bounds, self.ghost_bounds)
        values = self.network.swap(self.backend, array[self.shared[chosen]], *counts)
        array[places + (places >= self.own.start) * len(self.slices.own)] = values

    def return_flags(self, flags: Array) -> None:
        """Move the flags on ghosts to their owners."""
        chosen = self.backend.flagged(self.get_ghosts(flags), np.int64)
        places, _ = self._send_places(chosen, self.ghost_bounds, self.shared_bounds)
        flags[self.shared[places]] = True
        self.set_ghosts(flags, False)

    def _send_places(
        self, chosen: Array, own: Array, theirs: Array
    ) -> tuple[Array, tuple[Array, Array]]:
        """Positions in one of the two lists that peers share, as positions in the other."""
        backend, network = self.backend, self.network
        firsts = backend.to_host(backend.xp.searchsorted(chosen, backend.to_device(own)))
        sent, received, is_peer = np.diff(firsts), np.zeros(network.size, np.int64), self.peers > 0
        received[is_peer] = network.swap(backend, sent[is_peer], self.peers, self.peers)
        places = (chosen - backend.to_device(np.repeat(own[:-1], sent))).astype(np.int32)
        arrived = network.swap(backend, places, sent, received)
        return arrived + backend.to_device(np.repeat(theirs[:-1], received)), (sent, received)

    def return_sums(self, sums: Array) -> Array:
        """Each vertex's int64 value, plus those of its ghosts on other ranks."""
        arrived = self.network.swap(self.backend, self.get_ghosts(sums), self.held, self.lent)
        for first, last in pairwise(distinct(self.shared_bounds).tolist()):
            sums[self.shared[first:last]] = sums[self.shared[first:last]] + arrived[first:last]
        return sums
