"""What every writer of pieces does: sort by part once, and then touch only one part's share."""

from collections.abc import Sequence

import numpy as np

from .._backend.arguments import Array
from .._backend.base import Backend
from .polyhedra import offsets_of, spans


class ByPart:
    """The positions that have each label, rising. Those with the label k belong to no part."""

    def __init__(self, host: Backend, labels: Array, k: int) -> None:
        self.order = host.order_keys(labels, k + 1)
        self.starts = np.zeros(k + 2, np.int64)
        for first in range(0, labels.size, step := max(1 << 20, k)):  # it copies them as int64
            self.starts[1:] += np.bincount(labels[first : first + step], minlength=k + 1)
        self.starts = self.starts.cumsum()

    def __getitem__(self, part: int) -> Array:
        return self.order[self.starts[part] : self.starts[part + 1]]

    def places(self) -> Array:
        """Of each position, within its part."""
        found = np.empty(self.order.size, np.int32)
        for part in np.flatnonzero(np.diff(self.starts)).tolist():
            found[self[part]] = np.arange(self[part].size, dtype=np.int32)
        return found


def renumber_nodes(host: Backend, nodes: Array, n_nodes: int) -> Array:
    """The distinct ones, rising. `nodes` are int32, and become places among those."""
    used = np.empty(min(nodes.size, n_nodes), np.int32)
    count = host.routines.renumber_nodes(n=nodes.size, nodes=nodes, bound=n_nodes, used=used)
    return used[:count].copy()


class Sets:
    """Sets of some of n things. A thing may be in several, and in one several times."""

    def __init__(self, host: Backend, sets: Sequence[Array], n: int) -> None:
        self.firsts = offsets_of(np.array([own.size for own in sets], np.int64))
        members = np.concatenate([np.zeros(0, np.int32), *sets])
        self.entries = host.order_keys(members, max(n, 1))
        self.members = members[self.entries]
        self.is_member = np.zeros(n if sets else 0, np.bool_)
        self.is_member[members] = True

    def among(self, ids: Array, *, in_own_order: bool = False) -> list[tuple[Array, Array]]:
        """For each set: the places of its members among the ids, and their positions in the set.
        They come in the order of the ids, or else in the set's."""
        if self.firsts.size == 1:
            return []
        places = np.flatnonzero(self.is_member[ids])
        wanted = ids[places].astype(self.members.dtype)
        begins = np.searchsorted(self.members, wanted)
        counts = np.searchsorted(self.members, wanted, side="right") - begins
        places, entries = np.repeat(places, counts), self.entries[spans(begins, counts)]
        numbers = np.searchsorted(self.firsts, entries, side="right") - 1
        order = np.argsort(entries if in_own_order else numbers, kind="stable")
        ends = np.bincount(numbers, minlength=self.firsts.size - 1).cumsum()[:-1]
        positions = (entries - self.firsts[numbers])[order]
        return list(zip(np.split(places[order], ends), np.split(positions, ends), strict=True))
