"""The primitives of communication, and the agreement on errors that keeps it from deadlocking."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from .._backend.arguments import Array
from .._backend.base import Backend
from .._graph.ranks import Ranks
from .._support.errors import DeviceError, InputError
from .._support.extras import MissingExtra
from .._support.resources import default_threads


class Network(Ranks):
    """Its primitives are those of one rank alone. A subclass has those of several."""

    def __init__(self, rank: int = 0, size: int = 1) -> None:
        self.rank, self.size, self.cuda_aware = rank, size, False
        self.traffic = Counter(messages=0, bytes=0, collectives=0, collective_bytes=0, peers=0)
        self.agreed_error: Exception | None = None

    def share_of_node(self) -> tuple[int, int]:
        """This rank's number among those that share its memory, and its share of their cores."""
        return 0, default_threads()

    def counts_from(self, counts: Array) -> Array:
        """What each rank has for this one, given what this one has for each."""
        return counts

    def swap(self, backend: Backend, array: Array, sent: Array, received: Array) -> Array:
        """Send each rank its count of the array's rows, in order, and join those that arrive."""
        return array

    def starts(self, count: int) -> Array:
        """Of the ranks' even slices of so many things, and their end."""
        whole, rest = divmod(count, self.size)
        ranks = np.arange(self.size + 1)
        return whole * ranks + (rest * ranks + self.size - 1) // self.size

    def span(self, count: int) -> range:
        """This rank's even slice. Thing i is in that of rank i * size // count."""
        return range(*self.starts(count)[self.rank : self.rank + 2].tolist())

    def from_first(self, value: Any) -> Any:
        """Rank 0's."""
        return self.everyones(value if self.rank == 0 else None)[0]

    def require_same(self, what: str, value: Any) -> None:
        values = self.everyones(value)
        for rank, other in enumerate(values):
            if other != values[0]:
                self.refuse(
                    f"{what} is {values[0]} on rank 0, but {other} on rank {rank}: pass the same "
                    "on all."
                )

    def refuse(self, message: str) -> None:
        """For a fault that all ranks have seen."""
        self.agreed_error = InputError(message)
        raise self.agreed_error

    @contextmanager
    def agreeing(self) -> Iterator[None]:
        """Around checks that may communicate, of what is the same on all ranks."""
        try:
            yield
        except InputError as error:
            self.agreed_error = error
            raise

    @contextmanager
    def checking(self, *, names_rank: bool = True) -> Iterator[None]:
        """If any rank refuses, all raise its error. Inside, call `agree` before communicating."""
        found: tuple[type[Exception], str] | None = None
        self.agreed_error = None
        try:
            yield
        except (InputError, DeviceError, MissingExtra, OSError) as error:
            if self.agreed_error is not None or (self.size == 1 and not names_rank):
                self.agreed_error = error
                raise
            if isinstance(error, OSError):
                found = InputError, f"{error.filename}: {error.strerror}."
            else:
                found = type(error), f"rank {self.rank}: {error}" if names_rank else str(error)
        self.agree(found)

    def agree(self, refusal: tuple[type[Exception], str] | None = None) -> None:
        """Raises the error of any rank that has left its `checking`."""
        if self.total(refusal is not None)[0]:
            kind, message = next(filter(None, self.everyones(refusal)))
            self.agreed_error = kind(message)
            raise self.agreed_error


class Route:
    """Takes a row for each item to that item's rank, and answers back."""

    def __init__(self, network: Network, backend: Backend, ranks: Array) -> None:
        self.network, self.backend = network, backend
        self.order = backend.order_keys(ranks, network.size)
        firsts = backend.xp.searchsorted(
            ranks[self.order], backend.xp.arange(network.size + 1, dtype=ranks.dtype)
        )
        self.bounds = backend.to_host(firsts)
        self.sent = np.diff(self.bounds)
        self.received = network.counts_from(self.sent)

    def send(self, rows: Array) -> Array:
        """They arrive in the order of the ranks, and then of the items."""
        return self.network.swap(self.backend, rows[self.order], self.sent, self.received)

    def answer(self, rows: Array) -> Array:
        found = self.backend.xp.empty((self.order.size, *rows.shape[1:]), rows.dtype)
        found[self.order] = self.network.swap(self.backend, rows, self.received, self.sent)
        return found

    def entry_counts(self, indptr: Array, arrived: Array) -> tuple[Array, Array]:
        """For `swap`, from the indptr of the rows in `order` and that of the rows that arrived."""
        bounds = self.bounds, np.append(0, np.cumsum(self.received))
        sent, received = (
            np.diff(self.backend.to_host(offsets[self.backend.to_device(b)])).astype(np.int64)
            for offsets, b in zip((indptr, arrived), bounds, strict=True)
        )
        return sent, received
