"""Text as lines of numbers. The native side (kernels/host/io/text.hpp) says what a line is."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, BinaryIO
from unicodedata import normalize

import numpy as np

from .._backend.arguments import Array
from .._backend.base import Backend
from .._support.errors import InputError
from .opening import MARKS, ZIP, decode_telling, inputs, read_bytes

BLOCK_BYTES = 1 << 19
_BLOCK_LINES = 1 << 16
_BYTES_PER_NUMBER = 21
_LINE = re.compile(rb"(?!\Z)([^\r\n%#]*)([^\r\n]*)(?:\r\n|\r|\n|\Z)")
_LINE_END = re.compile(rb"\r\n?|\n")
_WORD = re.compile(rb"[^\s%#]*")
_MINUS = re.compile("(?:(?<![^\\W_])|(?<=[0-9.][eE]))\N{MINUS SIGN}(?=[0-9.])")
# A no-break space that joins no two words of a name.
_SPARE_SPACE = re.compile(r"(?<![^\s,;|\"])\xa0|\xa0(?![^\s,;|\"])|(?<=[0-9])\xa0(?=[-0-9])")


def readable_start(path: str, head: bytes) -> bytes:
    """For telling a file's format. The start of a binary file stays as it is."""
    return Text.of(path, head).data if head.startswith(MARKS) else head.replace(b"\xc2\xa0", b" ")


@dataclass(frozen=True)
class Text:
    """A file's bytes from `start` on."""

    path: str
    data: bytes
    start: int = 0
    lines_before: int = 0  # where `data` is a slice of the file
    is_guessed: bool = False  # whether its encoding was

    @classmethod
    def of(cls, path: str, data: bytes, *, has_names: bool = False) -> "Text":
        """In UTF-8, with plain blanks and minus signs, and without DOS's end-of-file mark.

        Names keep the no-break spaces within them, and get Unicode's composed form.
        """
        if data.startswith(ZIP):
            raise InputError(
                f"{path}: the file is a zip archive or a workbook: unpack it, or save it as text."
            )
        if data.isascii() and inputs().encoding is None:
            return cls(path, data.removesuffix(b"\x1a"))
        text, is_guessed = decode_telling(data)
        if "\N{MINUS SIGN}" in text:
            text = _MINUS.sub("-", text)
        text = normalize("NFC", text) if has_names else text
        if "\xa0" in text:
            has_fields = has_names and re.search("[ \t,;|]", text)
            text = _SPARE_SPACE.sub(" ", text) if has_fields else text.replace("\xa0", " ")
        return cls(path, text.encode(errors="replace").removesuffix(b"\x1a"), is_guessed=is_guessed)

    @classmethod
    def read(cls, path: str, *, has_names: bool = False) -> "Text":
        return cls.of(path, read_bytes(path), has_names=has_names)

    def lines(self) -> Iterator[re.Match[bytes]]:
        """Each line that is not just a comment. Group 1 is what comes before any comment."""
        return (m for m in _LINE.finditer(self.data, self.start) if m[1].strip() or not m[2])

    def header(self, expected: str) -> tuple[list[str], int, "Text"]:
        """The words of the first line that has any, its position, and the text after it."""
        for line in self.lines():
            if words := line[1].split(maxsplit=8):
                decoded = [word[:40].decode(errors="replace") for word in words]
                return decoded, line.start(), replace(self, start=line.end())
        raise InputError(f"{self.path}: the file is empty, but should start with {expected}.")

    def count_lines(self, position: int) -> int:
        """The ends of lines before this position."""
        feeds, returns, both = (self.data.count(s, 0, position) for s in (b"\n", b"\r", b"\r\n"))
        return feeds + returns - both

    def error_at(self, position: int, message: str) -> InputError:
        line = self.lines_before + self.count_lines(position) + 1
        return InputError(f"{self.path}, line {line}: {message}")

    def error_in(self, line: int, message: str) -> InputError:
        """`line` counts from 0 at `start`, without the comments."""
        found = next(islice(self.lines(), line, None), None)
        return self.error_at(found.start() if found else len(self.data), message)

    def counts(self, expected: str, lengths: range) -> tuple[list[int], int, "Text"]:
        """A header of so many whole numbers."""
        words, position, rest = self.header(expected)
        if len(words) not in lengths or not all(re.fullmatch(r"\+?[0-9]+", word) for word in words):
            raise self.error_at(position, f"found {' '.join(words)!r}, but expected {expected}.")
        return list(map(int, words)), position, rest


@dataclass(frozen=True)
class Numbers:
    """Line i holds values[starts[i]:starts[i + 1]]."""

    values: Array
    starts: Array

    def without_blanks(self) -> tuple["Numbers", Array]:
        """And each line's former number."""
        lines = np.flatnonzero(np.diff(self.starts))
        return Numbers(self.values, np.append(self.starts[lines], self.values.size)), lines

    def line_of(self, position: int) -> int:
        return int(np.searchsorted(self.starts, position, side="right")) - 1


def parse_numbers(host: Backend, text: Text, dtypes: Sequence[Any]) -> Numbers:
    """All the numbers, in the first of `dtypes` that holds them."""
    data, bounds = np.frombuffer(text.data, np.uint8), block_bounds(text)
    lines, words = np.empty((2, bounds.size - 1), np.int64)
    host.routines.count_words(
        text=data, n_blocks=bounds.size - 1, bounds=bounds, lines=lines, words=words
    )
    lines_before, words_before = host.offsets(lines), host.offsets(words)
    starts = np.zeros(lines_before[-1] + 1, np.int64)
    for dtype in dtypes:
        values = np.empty(words_before[-1], dtype)
        failure = host.routines.parse_words(
            text=data,
            n_blocks=bounds.size - 1,
            bounds=bounds,
            lines_before=lines_before,
            words_before=words_before,
            line_ends=starts[1:],
            numbers=values,
        )
        if failure < 0:
            return Numbers(values, starts)
    raise text.error_at(failure, _explain(text.data[failure : failure + 40], dtypes[-1]))


def block_bounds(text: Text) -> Array:
    """Blocks of whole lines."""
    bounds = [text.start]
    while bounds[-1] < len(text.data):
        line_end = _LINE_END.search(text.data, bounds[-1] + BLOCK_BYTES)
        bounds.append(line_end.end() if line_end else len(text.data))
    return np.array(bounds, np.int64)


def _explain(snippet: bytes, dtype: Any) -> str:
    match = _WORD.match(snippet)
    word = (match[0] if match else snippet).decode(errors="replace")
    if re.search("[,;]", word):
        return f"{word!r} is not a number: separate numbers with blanks, and use a decimal point."
    if re.fullmatch(r"[+-]?[0-9]+", word):
        return f"{word} is too large: the limit is 2**63 - 1."
    kind = "a number" if np.dtype(dtype).kind == "f" else "a whole number"
    return f"{word!r} is not {kind}: correct it, or start a comment with %."


def write_lines(host: Backend, file: BinaryIO, numbers: Numbers) -> None:
    """Write whole numbers, a block of lines at a time."""
    for first in range(0, numbers.starts.size - 1, _BLOCK_LINES):
        starts = numbers.starts[first : first + _BLOCK_LINES + 1].astype(np.int64)
        values = numbers.values[starts[0] : starts[-1]].astype(np.int64)
        text = np.empty(values.size * _BYTES_PER_NUMBER + starts.size, np.uint8)
        length = host.routines.format_lines(
            n_lines=starts.size - 1, starts=starts - starts[0], numbers=values, text=text
        )
        file.write(text[:length].data)


def parse_table(host: Backend, text: Text, dtypes: Sequence[Any], what: str) -> tuple[Array, Array]:
    """Lines of equal length as a 2-D array, and each row's line. Blank lines are skipped."""
    numbers = parse_numbers(host, text, dtypes)
    lengths = np.diff(numbers.starts)
    lines = np.flatnonzero(lengths)
    width = int(lengths[lines[0]]) if lines.size else 0
    odd = host.first(lengths[lines] != width)
    if odd is not None:
        raise text.error_in(
            int(lines[odd]),
            f"this line has {lengths[lines[odd]]} numbers, but the first of the {what} has "
            f"{width}: is the file cut short?",
        )
    return numbers.values.reshape(lines.size, width), lines


def write_rows(
    host: Backend,
    file: BinaryIO,
    whole: Array | None,
    real: Array | None = None,
    frame: tuple[str, str, str] = ("", " ", "\n"),
    *,
    for_long_double: bool = False,
) -> None:
    """Two tables side by side. `frame` is what comes before a row, within it, and after it."""
    n = max(len(table) for table in (whole, real) if table is not None)
    tables = [np.zeros((n, 0)) if table is None else table for table in (whole, real)]
    tables = [table[:, None] if table.ndim == 1 else table for table in tables]
    before, between, after = (len(text.encode()) for text in frame)
    width = before + after + (25 + between) * sum(table.shape[1] for table in tables)
    rows = max(BLOCK_BYTES * 8 // width, 1)
    text = np.empty(min(rows, n) * width, np.uint8)
    for first in range(0, n, rows):
        length = host.routines.format_rows(
            n_rows=min(rows, n - first),
            n_whole=tables[0].shape[1],
            whole=np.ascontiguousarray(tables[0][first : first + rows], np.int64),
            n_real=tables[1].shape[1],
            real=np.ascontiguousarray(tables[1][first : first + rows], np.float64),
            for_long_double=int(for_long_double),
            frame=np.frombuffer("\0".join([*frame, ""]).encode(), np.uint8),
            text=text,
        )
        file.write(text[:length].data)


def write_binary(file: BinaryIO, array: Array, dtype: Any) -> None:
    """A block at a time, so that it needs no copy of the array and stops on Ctrl-C."""
    rows = max(BLOCK_BYTES * len(array) // max(array.nbytes, 1), 1)
    for first in range(0, len(array), rows):
        file.write(np.ascontiguousarray(array[first : first + rows], dtype).tobytes())
