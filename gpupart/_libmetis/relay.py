"""The network of the nodes' workers, whose steps a rank carries out: see kernels/metis/relay.c."""

import math
import mmap
import os
import pickle
from collections.abc import Callable
from typing import Any

import numpy as np

from .._backend.arguments import Array
from .._backend.base import Backend
from .._core.network import Network

_SUM, _SCAN, _TRANSPOSE, _GATHER, _SWAP = range(1, 6)
_NO_COUNTS = np.zeros(0, np.int64)


class Relay(Network):
    """Its ranks are the nodes."""

    def __init__(self, rank: int, size: int, mail: int, take_step: Callable[..., None]) -> None:
        super().__init__(rank, size)
        self._mail, self._take_step, self._memory = mail, take_step, np.zeros(0, np.uint8)

    def _step(self, step: int, counts: Array, outgoing: Array, incoming_bytes: int) -> Array:
        start, end = counts.nbytes, counts.nbytes + outgoing.nbytes
        if (needed := end + incoming_bytes) >= self._memory.size:
            size = needed + needed // 4 + mmap.PAGESIZE
            try:
                os.posix_fallocate(self._mail, 0, size)
                self._memory = np.frombuffer(mmap.mmap(self._mail, size), np.uint8)
            except OSError:
                raise MemoryError from None
        self._memory[:start], self._memory[start:end] = _bytes(counts), _bytes(outgoing)
        self._take_step(step, self._memory.size, counts.size, outgoing.nbytes)
        return self._memory[end:needed].copy()

    def _of_words(self, step: int, values: Any) -> Array:
        words = np.array(values, np.int64, ndmin=1)
        return self._step(step, _NO_COUNTS, words, words.nbytes).view(np.int64).reshape(words.shape)

    def total(self, values: Any) -> Array:
        return self._of_words(_SUM, values)

    def before(self, values: Any) -> Array:
        return self._of_words(_SCAN, values) - values

    def counts_from(self, counts: Array) -> Array:
        return self._of_words(_TRANSPOSE, counts)

    def everyones(self, value: Any) -> list[Any]:
        text = pickle.dumps(value)
        words = np.frombuffer(text + bytes(-len(text) % 8), np.int64)
        counts = self.counts_from(np.full(self.size, words.size))
        texts = self._step(_GATHER, counts, words, 8 * int(counts.sum()))
        return [pickle.loads(own.data) for own in np.split(texts, 8 * np.cumsum(counts[:-1]))]

    def swap(self, backend: Backend, array: Array, sent: Array, received: Array) -> Array:
        given, n_rows = backend.to_host(array), int(received.sum())
        row_bytes = given.dtype.itemsize * math.prod(given.shape[1:])
        counts = row_bytes * np.concatenate([sent, received], dtype=np.int64)
        found = self._step(_SWAP, counts, given, row_bytes * n_rows)
        found = found.view(given.dtype).reshape(n_rows, *given.shape[1:])
        return found if isinstance(array, np.ndarray) else backend.to_device(found)


def _bytes(array: Array) -> Array:
    return np.ascontiguousarray(array).reshape(-1).view(np.uint8)
