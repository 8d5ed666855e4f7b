"""The arguments that a node's ranks gave to one call, and the ids of their vertices."""

import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._backend.arguments import Array
from .._core.network import Network
from .._support.errors import InputError
from .._support.resources import default_threads
from .request import Request, check_range


@dataclass(frozen=True)
class Job:
    """All nodes must ask for the same things in the same order, since checks are agreed on."""

    request: Request  # each of its arrays holds the ranks' one after another
    lengths: dict[str, Array]  # of each rank's; -1 for a null pointer
    network: Network  # whose ranks are the nodes
    ranks: Array  # of this node

    @classmethod
    def of_process(cls, request: Request) -> "Job":
        lengths = {name: np.array([array.size]) for name, array in request.arrays.items()}
        return cls(request, lengths, Network(), np.zeros(1, np.int64))

    @classmethod
    def of_node(cls, request: Request, network: Network) -> "Job":
        """See kernels/metis/node.c."""
        arrays = {k: own for k, own in request.arrays.items() if k not in ("shares", "nodes")}
        columns = request.arrays["shares"].reshape(arrays["ranks"].size, -1).T
        lengths = {k: own // arrays[k].itemsize for k, own in zip(arrays, columns, strict=False)}
        return cls(request, lengths, network, arrays["ranks"])

    @contextmanager
    def taking_the_cores(self) -> Iterator[None]:
        """Those of all the node's ranks, which sleep meanwhile."""
        before, masks = os.sched_getaffinity(0), np.array(self.given("cores"), np.uint8, ndmin=2)
        with suppress(OSError):  # each rank may be held in a control group of its own
            cores = np.unpackbits(np.bitwise_or.reduce(masks), bitorder="little")
            os.sched_setaffinity(0, np.flatnonzero(cores).tolist())
        try:
            yield
        finally:
            os.sched_setaffinity(0, before)

    @property
    def threads(self) -> int:
        return self.request.threads or default_threads(self.ranks.size)

    def each(self, name: str) -> list[Array | None]:
        lengths = self.lengths.get(name, np.full(self.ranks.size, -1))
        whole = self.request.arrays.get(name, np.zeros(0))
        arrays = np.split(whole, np.cumsum(lengths.clip(0))[:-1])
        return [None if length < 0 else own for length, own in zip(lengths, arrays, strict=True)]

    def given(self, name: str) -> list[Array]:
        return [own for own in self.each(name) if own is not None]

    def same(self, name: str) -> Array | None:
        """An argument that all ranks must agree on."""
        arrays = self.each(name)
        texts = [None if own is None else own.tobytes() for own in arrays]
        first = self.network.from_first(texts[0])
        with self.checking():
            for rank, text in zip(self.ranks, texts, strict=True):
                if text != first:
                    raise InputError(
                        f"{name} differs between rank 0 and rank {rank}: pass the same on all."
                    )
        return arrays[0]

    def number(self, name: str) -> int:
        value = self.same(name)
        assert value is not None
        return int(value[0])

    def checking(self) -> AbstractContextManager[None]:
        return self.network.checking(names_rank=False)

    def check_range(self, name: str, low: int, high: int | None, cause: str) -> None:
        with self.checking():
            for rank, own in zip(self.ranks, self.each(name), strict=True):
                self.check_own(rank, name, own, low, high, cause)

    def check_own(
        self, rank: int, name: str, own: Array | None, low: int, high: int | None, cause: str
    ) -> None:
        if own is not None:
            is_alone = self.ranks.size == self.network.size == 1
            check_range(name if is_alone else f"rank {rank}: {name}", own, low, high, cause)

    def for_all(self, value: object) -> list[object]:
        return [value] * self.ranks.size


@dataclass(frozen=True)
class Numbering:
    """The program numbers its vertices rank by rank from `base`, and the workers node by node from
    0. The two orders differ where the ranks were dealt out to the nodes in turn."""

    counts: Array  # the vertices of each of this node's ranks
    all_counts: Array  # those of all ranks
    order: Array  # all ranks, node by node
    base: int

    @classmethod
    def of(cls, job: Job, counts: Array, base: int) -> "Numbering":
        order, sizes = np.concatenate(job.network.everyones(np.stack([job.ranks, counts])), axis=1)
        return cls(counts, sizes[np.argsort(order)], order, base)

    @cached_property
    def starts(self) -> Array:
        """In the program's ids."""
        return self.base + np.append(0, np.cumsum(self.all_counts))

    @property
    def n(self) -> int:
        return int(self.starts[-1] - self.base)

    @cached_property
    def _inner_starts(self) -> Array:
        return np.append(0, np.cumsum(self.all_counts[self.order]))

    def inward(self, ids: Array) -> Array:
        return _moved(ids, self.starts[:-1], self._inner_starts[np.argsort(self.order)])

    def outward(self, ids: Array) -> Array:
        return _moved(ids, self._inner_starts[:-1], self.starts[self.order])

    def by_rank(self, rows: Array) -> list[Array]:
        return np.split(rows, np.cumsum(self.counts)[:-1])


def _moved(ids: Array, starts: Array, new_starts: Array) -> Array:
    shifts = (new_starts - starts).astype(ids.dtype)
    if shifts.min() == shifts.max():
        return ids + shifts[0] if shifts[0] else ids
    return ids + shifts[np.searchsorted(starts, ids, side="right") - 1]
