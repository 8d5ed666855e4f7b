"""A stream of whose long lists each rank reads only a slice.

In binary data a slice's place follows from the count. For text, each rank first counts the words or
lines in its share of the file's blocks. With all those counts, any rank can jump to any of them.
"""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from .._backend.arguments import Array
from .._backend.base import Backend
from .._core.network import Network
from .._core.progress import Report
from .._support.errors import InputError
from .opening import open_input, unpacking
from .stream import Items, Stream, Unit

SHORT_LIST = 1 << 12  # every rank reads through one with fewer items
INDEX_BLOCK = 1 << 16

_MAX_BLOCKS = 1 << 20
_MAX_INDENT = 1 << 10
_WORD, _BLANK, _LINE_END, _, _STOP = range(5)  # the `Meaning` of kernels/host/io/scan.hpp


@contextmanager
def open_sliced_stream(
    path: str, host: Backend, network: Network, report: Report
) -> Iterator["SlicedStream"]:
    """All ranks read together, inside the network's `checking`."""
    if os.path.exists(path) and not os.path.isfile(path):
        raise InputError(f"{path}: the ranks read slices of a plain file, and this is none.")
    with open_input(path) as file:
        yield SlicedStream(path, file, host, report, network)


class SlicedStream(Stream):
    is_sliced = True

    def __init__(
        self, path: str, raw: Any, host: Backend, report: Report, network: Network
    ) -> None:
        super().__init__(path, raw, host, report)
        self.network, self._indexes = network, dict[bytes, _Index]()

    def span(self, count: int) -> range:
        return self.network.span(count)

    def share(
        self, count: int, unit: Unit, read: Callable[[int], Items], own: range | None = None
    ) -> Items:
        """By default, the slices are even."""
        own, start = self.network.span(count) if own is None else own, self.position
        if own.stop > count:
            raise self.error(f"this list has {count:,} items, but needs more: is the file whole?")
        if unit.ends is None:
            self.check_count(count, "items", unit.size, 0)
            self.seek(start + own.start * unit.size)
            found = read(len(own))
            self.seek(start + count * unit.size)
            return found
        if count < SHORT_LIST:
            return [read(size) for size in (own.start, len(own), count - own.stop)][1]
        index = self._index(unit.ends)
        second = index.number_at(self._next_word() + 1)  # the first run need not follow a stop

        def place_of(item: int) -> int:
            place = index.place_of(second + item * unit.size - 1) if item else start
            if place is None:
                self.seek(start)
                raise self.error(
                    f"the file declares {count:,} items, but is too short for them: is it whole?"
                )
            return place

        last = place_of(count - 1)
        if own:
            self.seek(place_of(own.start))
        found = read(len(own))
        if own and own.stop < count and self._next_word() != place_of(own.stop):
            raise self.error(
                "the ranks' slices of this list do not meet: save the file again, without comments "
                "among its numbers."
            )
        self.seek(last)
        read(1)
        return found

    def _next_word(self) -> int:
        """Its position."""
        while ahead := self.peek(_MAX_INDENT):
            meanings = self.syntax[np.frombuffer(ahead, np.uint8)]
            (found,) = np.nonzero((meanings != _BLANK) & (meanings != _LINE_END))
            self.skip(int(found[0]) if found.size else len(ahead))
            if found.size and meanings[found[0]] in (_WORD, _STOP):
                break
            if found.size:
                self.line()  # a comment
        return self.position

    def _index(self, ends: bytes) -> "_Index":
        meanings = np.where(self.syntax == _LINE_END, _BLANK, self.syntax).astype(np.uint8)
        meanings[list(ends) if ends else meanings == _BLANK] = _STOP
        if (key := meanings.tobytes()) not in self._indexes:
            with unpacking(self.path, self._packer):
                size = self._file.seek(0, os.SEEK_END)
            self._indexes[key] = _Index(self, size, meanings)
        return self._indexes[key]

    def read_at(self, position: int, length: int) -> bytes:
        with unpacking(self.path, self._packer):
            self._file.seek(position)
            return bytes(self._file.read(length))


class _Index:
    """The number of runs of words before each block of a file."""

    def __init__(self, stream: SlicedStream, size: int, meanings: Array) -> None:
        self.stream, self.meanings, network = stream, meanings, stream.network
        self.length = max(INDEX_BLOCK, size // _MAX_BLOCKS)
        self._held = -1, np.zeros(0, np.int64)
        counts = np.zeros(size // self.length + 1, np.int64)
        for block in network.span(counts.size):
            counts[block] = self._find(block, np.zeros(0, np.int64))
        network.agree()
        self.before = np.append(0, network.total(counts).cumsum())

    def _find(self, block: int, starts: Array) -> int:
        begin = min(block * self.length, _MAX_INDENT)
        first = block * self.length - begin
        text = np.frombuffer(self.stream.read_at(first, begin + self.length), np.uint8)
        count = self.stream.host.routines.find_runs(
            text=text,
            begin=min(begin, text.size),
            end=text.size,
            meanings=self.meanings,
            max_starts=starts.size,
            starts=starts,
        )
        starts += first
        return int(count)

    def _starts(self, block: int) -> Array:
        if self._held[0] != block:
            self._held = block, np.empty(self.before[block + 1] - self.before[block], np.int64)
            self._find(*self._held)
        return self._held[1]

    def number_at(self, position: int) -> int:
        """Of the first run that starts there or later."""
        block = min(position // self.length, self.before.size - 2)
        return int(self.before[block] + np.searchsorted(self._starts(block), position))

    def place_of(self, number: int) -> int | None:
        if number >= self.before[-1]:
            return None
        block = int(np.searchsorted(self.before, number, side="right")) - 1
        return int(self._starts(block)[number - self.before[block]])
