"""A file of text and binary data, read once from start to end through a small buffer."""

import importlib
import io
import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeVar

import numpy as np

from .._backend.arguments import Array
from .._backend.base import Backend
from .._core.progress import Report, report_nothing
from .._graph.limits import check_memory
from .._support.errors import InputError
from .opening import MARKS, ZIP, decode, open_input, packer_of, unpacking
from .text import Numbers, Text

Items = TypeVar("Items")

BLOCK_BYTES = 1 << 20
_MAX_LINE = 1 << 16  # of a keyword's line or a word
_MAX_NUMBERS_LINE = 1 << 26
_LINE = re.compile(rb"([^\r\n]*)(?:\r\n|\r|\n|\Z)")
_BLANKS = b" \t\f\v\x1a\xc2\xa0"  # with DOS's end of file, and UTF-8's no-break space
_SPACE = re.compile(b"[\r\n" + _BLANKS + b"]*")
_WORD = re.compile(rb"[^\s]*")


def syntax(blanks: bytes = b"", comments: bytes = b"", stops: bytes = b"") -> Array:
    """What each byte means between numbers: the `Meaning` of kernels/host/io/scan.hpp."""
    meanings = np.zeros(256, np.uint8)
    for meaning, characters in enumerate((_BLANKS + blanks, b"\r\n", comments, stops), 1):
        meanings[list(characters)] = meaning
    return meanings


_PLAIN = syntax()


class Unit(NamedTuple):
    """How one item of a long list is stored, so that a reader can jump over many."""

    size: int = 1  # in bytes or, for text, in runs of words
    ends: bytes | None = None  # for text, what ends a run. Empty for any blank


LINE = Unit(1, b"\r\n")


@contextmanager
def open_stream(path: str, host: Backend, report: Report = report_nothing) -> Iterator["Stream"]:
    """It is unpacked on the way. Only a pipe, or text in UTF-16, is held whole."""
    with open_input(path) as file:
        yield Stream(path, file if file.seekable() else io.BytesIO(file.read()), host, report)


class Stream:
    """Counts that a file declares are checked against its size before anything is allocated."""

    is_sliced = False

    def __init__(self, path: str, raw: Any, host: Backend, report: Report = report_nothing) -> None:
        self.path, self.host, self.syntax = path, host, _PLAIN
        self.is_binary = False  # errors then give the byte instead of the line
        self._raw, self._report, self._raw_size = raw, report, raw.seek(0, os.SEEK_END)
        raw.seek(0)
        self._packer = packer_of(raw.read(8))
        raw.seek(0)
        self._file = (
            raw if self._packer is None else importlib.import_module(self._packer).open(raw)
        )
        self._size = self._raw_size if self._packer is None else None
        self._buffer, self._at, self._offset, self._has_ended = b"", 0, 0, False
        self._found = np.zeros(2, np.int64)
        self.decode: Callable[[bytes], str] = decode  # for the names in it
        if self.peek(4).startswith((*MARKS[1:], ZIP)):
            self._buffer, self.decode = Text.of(path, self.rest()).data, bytes.decode
            self._at, self._offset, self._size = 0, 0, len(self._buffer)
            self._file = io.BytesIO(self._buffer)
        self._at += len(MARKS[0]) * (self.peek(3) == MARKS[0])

    @property
    def position(self) -> int:
        return self._offset + self._at

    @property
    def ends_with_line(self) -> bool:
        """At the end: whether the last line is whole."""
        return self._buffer.rstrip(_BLANKS).endswith((b"\n", b"\r"))

    def _fill(self, count: int) -> None:
        """Have so many bytes in the buffer, if the file does."""
        missing = count - (len(self._buffer) - self._at)
        if missing <= 0 or self._has_ended:
            return
        wanted = max(missing, BLOCK_BYTES)
        with unpacking(self.path, self._packer):
            self._file.seek(self._offset + len(self._buffer))
            block = self._file.read(wanted)
        self._has_ended, self._offset = len(block) < wanted, self.position
        self._buffer, self._at = self._buffer[self._at :] + block, 0
        self._report_position()

    def peek(self, count: int) -> bytes:
        self._fill(count)
        return self._buffer[self._at : self._at + count]

    def skip(self, count: int) -> None:
        """Of the bytes that `peek` gave."""
        self._at += count

    def seek(self, position: int) -> None:
        if self._offset <= position <= self._offset + len(self._buffer):
            self._at = position - self._offset
            return
        self._buffer, self._at, self._offset, self._has_ended = b"", 0, position, False

    def span(self, count: int) -> range:
        """This process's even slice of a list."""
        return range(count)

    def share(
        self, count: int, unit: Unit, read: Callable[[int], Items], own: range | None = None
    ) -> Items:
        """This process's slice of a list, which here is all of it. `read` takes so many items."""
        return read(count)

    def rest(self) -> bytes:
        blocks = []
        while block := self.peek(BLOCK_BYTES):
            blocks.append(block)
            self.skip(len(block))
            check_memory(self.path, 2 * len(blocks) * BLOCK_BYTES, "use a larger machine")
        return b"".join(blocks)

    def match(self, pattern: re.Pattern[bytes]) -> re.Match[bytes] | None:
        """Consumes a short pattern, if it comes next."""
        self._fill(_MAX_LINE)
        if found := pattern.match(self._buffer, self._at):
            self._at = found.end()
        return found

    def skip_space(self) -> None:
        while (found := self.match(_SPACE)) and found[0]:
            pass

    def at_end(self) -> bool:
        """Consumes any white space."""
        self.skip_space()
        return not self.peek(1)

    def line(self) -> bytes:
        """The next line that is not blank, stripped. Empty only at the end."""
        self.skip_space()
        found = self.match(_LINE)
        return found[1].strip(b" \t\x1a") if found else b""

    def word(self) -> bytes:
        self.skip_space()
        found = self.match(_WORD)
        return found[0] if found else b""

    def skip_past(self, marker: bytes) -> bool:
        while True:
            self._fill(len(marker) + 1)
            if (found := self._buffer.find(marker, self._at)) >= 0:
                self._at = found + len(marker)
                return True
            if self._has_ended:
                return False
            self._at = len(self._buffer) - len(marker)

    def check_count(self, count: int, what: str, stored: int = 1, held: int = 8) -> int:
        """Of items that each take at least `stored` bytes in the file, and `held` in memory."""
        if count < 0 or (self._size is not None and count * stored > self._size - self.position):
            raise self.error(
                f"the file declares {count:,} {what}, but is too short for them: is it whole?"
            )
        check_memory(f"{self.path} declares {count:,} {what}, which", count * held, "check that")
        return count

    def binary(self, count: int, dtype: Any, what: str) -> Array:
        dtype = np.dtype(dtype)
        values = np.empty(self.check_count(count, what, dtype.itemsize, dtype.itemsize), dtype)
        room, done = values.view(np.uint8), 0
        while done < room.size:
            if self._at == len(self._buffer) and room.size - done >= _MAX_LINE:
                length = self._read_past_buffer(room[done : done + BLOCK_BYTES])
            else:
                self._fill(1)
                length = min(len(self._buffer) - self._at, room.size - done)
                room[done : done + length] = np.frombuffer(self._buffer, np.uint8, length, self._at)
                self._at += length
            if length == 0:
                raise self.error(f"the file ends inside its {what}: is it whole?")
            done += length
        return values if dtype.isnative else values.astype(dtype.newbyteorder("="))

    def _read_past_buffer(self, room: Array) -> int:
        with unpacking(self.path, self._packer):
            self._file.seek(self.position)
            length: int = 0 if self._has_ended else self._file.readinto(room.data)
        self._buffer, self._at, self._offset = b"", 0, self.position + length
        self._report_position()
        return length

    def _report_position(self) -> None:
        self._report("reading", self._raw.tell() / max(self._raw_size, 1))

    def _scan(self, numbers: Array, line_ends: Array | None) -> tuple[int, int, bool]:
        """From the buffer: the counts of numbers and lines, and whether more may follow."""
        wanted = _MAX_LINE
        while True:
            self._fill(wanted)
            end = len(self._buffer)
            if self._has_ended:
                break
            end = (
                max(self._buffer.rfind(b"\n", self._at), self._buffer.rfind(b"\r", end - _MAX_LINE))
                + 1
            )
            if end <= self._at and line_ends is None:
                end = self._buffer.rfind(b" ", self._at) + 1
            if end > self._at:
                break
            wanted = 2 * (len(self._buffer) - self._at)
            if wanted > _MAX_NUMBERS_LINE:
                raise self.error("this line does not end: is the file text?")
        self._at = self.host.routines.scan_numbers(
            text=np.frombuffer(self._buffer, np.uint8),
            begin=self._at,
            end=end,
            meanings=self.syntax,
            max_numbers=numbers.size,
            max_lines=0 if line_ends is None else line_ends.size,
            numbers=numbers,
            line_ends=line_ends,
            found=self._found,
        )
        count, lines = self._found.tolist()
        return count, lines, self._at == end and not self._has_ended

    def numbers(self, count: int, dtype: Any, what: str) -> Array:
        """So many int64 or float64 values as text, on any lines."""
        values, done = np.empty(self.check_count(count, what), dtype), 0
        while done < count:
            found, _, goes_on = self._scan(values[done:], None)
            done += found
            if done < count and not goes_on:
                raise self.unexpected(what)
        return values

    def skip_numbers(self) -> None:
        """Up to the next other word."""
        room = np.empty(1 << 16)
        while (found := self._scan(room, None))[2] or found[0] == room.size:
            pass

    def lines(self, count: int | None, dtype: Any, what: str) -> Iterator[Numbers]:
        """So many lines of numbers, or all up to the end, a block at a time."""
        left = 2**62 if count is None else self.check_count(count, what, 1, 0)
        while left:
            self._fill(_MAX_LINE)
            room = (len(self._buffer) - self._at) // 2 + 1
            values, starts = np.empty(room, dtype), np.zeros(min(left, room) + 1, np.int64)
            found, lines, goes_on = self._scan(values, starts[1:])
            left -= lines
            if found == room and found > starts[lines]:
                raise self.error("this line is too long: is the file text?")
            has_stopped = left > 0 and not goes_on
            if has_stopped and (count is not None or not self.at_end()):
                raise self.unexpected(what)
            if lines:
                yield Numbers(values[:found], starts[: lines + 1])
            if has_stopped:
                return

    def unexpected(self, what: str) -> InputError:
        if self.at_end():
            return self.error(f"the file ends inside its {what}: is it whole?")
        word = self.peek(40).split()[0].decode(errors="replace")
        return self.error(f"found {word!r} among the {what}: check that, and their count.")

    def error(self, message: str, shift: int = 0) -> InputError:
        """At the present position, or so many lines from there. It ends the reading."""
        if self.is_binary:
            return InputError(f"{self.path}, byte {self.position}: {message}")
        left, feeds, returns = self.position, 0, 0
        with unpacking(self.path, self._packer):
            self._file.seek(0)
            while left > 0 and (block := self._file.read(min(left, BLOCK_BYTES))):
                feeds, returns = feeds + block.count(b"\n"), returns + block.count(b"\r")
                left -= len(block)
        return InputError(f"{self.path}, line {max((feeds or returns) + 1 + shift, 1)}: {message}")
