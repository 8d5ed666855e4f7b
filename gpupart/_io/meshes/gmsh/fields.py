"""The numbers of a Gmsh file, as text or binary. A *layout* has a letter for each of them: i for
an int, z for a size_t and d for a double."""

import re
import struct
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np

from ...._backend.arguments import Array
from ...._backend.base import Backend
from ...stream import BLOCK_BYTES, Stream, Unit
from ...text import write_binary, write_rows
from ..reading import whole_numbers


class FieldReader:
    def __init__(self, stream: Stream, byte_order: str | None, size_bytes: int = 8) -> None:
        """Without a byte order, it reads text."""
        self.stream, self.is_binary = stream, byte_order is not None
        order = byte_order or "="
        self.dtypes = {"i": f"{order}i4", "z": f"{order}i{size_bytes}", "d": f"{order}f8"}

    def array(self, letter: str, count: int, what: str) -> Array:
        if self.is_binary:
            return self.stream.binary(count, self.dtypes[letter], what)
        return self.stream.numbers(count, np.float64 if letter == "d" else np.int64, what)

    def unit(self, letter: str, width: int) -> Unit:
        """For rows of so many numbers."""
        return (
            Unit(width * np.dtype(self.dtypes[letter]).itemsize)
            if self.is_binary
            else Unit(width, b"")
        )

    def share(self, letter: str, count: int, width: int, own: range, what: str) -> Array:
        """Some rows of a table."""
        return self.stream.share(
            count, self.unit(letter, width), lambda n: self.array(letter, n * width, what), own
        ).reshape(-1, width)

    def integers(self, layout: str, what: str) -> list[int]:
        if not self.is_binary:
            return list(self.array("z", len(layout), what).tolist())
        return [int(self.array(letter, 1, what)[0]) for letter in layout]

    def counted(self, letter: str, what: str) -> list[Any]:
        """A list that follows its length."""
        return list(self.array(letter, self.integers("z", what)[0], what).tolist())

    def check(self, count: int, layout: str, what: str) -> int:
        stored = sum(np.dtype(self.dtypes[c]).itemsize if self.is_binary else 2 for c in layout)
        return self.stream.check_count(count, what, stored, 4 * len(layout))

    def tables(
        self, count: int, letter: str, width: int, what: str
    ) -> Iterator[tuple[slice, Array]]:
        """So many rows, a block at a time."""
        for rows in blocks(count, width):
            yield (
                rows,
                self.array(letter, (rows.stop - rows.start) * width, what).reshape(-1, width),
            )

    def records(self, count: int, width: int, what: str) -> tuple[Array, Array]:
        """Rows of an int and so many doubles."""
        self.stream.check_count(count * (width + 1), what, 2)
        if self.is_binary:
            dtype = [("id", self.dtypes["i"]), ("values", self.dtypes["d"], (width,))]
            rows = self.stream.binary(count, dtype, what)
            return rows["id"].astype(np.int64), rows["values"]
        table = self.array("d", count * (width + 1), what).reshape(count, width + 1)
        return whole_numbers(table[:, 0], what), table[:, 1:]


def blocks(count: int, width: int) -> Iterator[slice]:
    step = max(BLOCK_BYTES // 8 // width, 1)
    return (slice(first, min(first + step, count)) for first in range(0, count, step))


class FieldWriter:
    """Binary files are little-endian, with sizes of eight bytes."""

    def __init__(self, host: Backend, file: BinaryIO, is_binary: bool) -> None:
        self.host, self.file, self.is_binary = host, file, is_binary

    def text(self, text: str) -> None:
        self.file.write(text.encode(errors="replace"))

    def end(self, section: str) -> None:
        self.text("\n" * self.is_binary + f"$End{section}\n")

    def row(self, layout: str, *values: Any) -> None:
        numbers = [float(v) if c == "d" else int(v) for c, v in zip(layout, values, strict=True)]
        if self.is_binary:
            self.file.write(struct.pack("<" + layout.replace("z", "q"), *numbers))
        else:
            self.text(" ".join(map(repr, numbers)) + "\n")

    def table(self, letter: str, rows: Array) -> None:
        if self.is_binary:
            write_binary(self.file, rows, {"i": "<i4", "z": "<i8", "d": "<f8"}[letter])
        else:
            write_rows(self.host, self.file, *((None, rows) if letter == "d" else (rows, None)))

    def records(self, ids: Array, values: Array) -> None:
        """Rows of an int and some doubles."""
        if not self.is_binary:
            write_rows(self.host, self.file, ids, values)
            return
        for own in blocks(ids.size, values.shape[1] + 1):
            rows = np.empty(
                own.stop - own.start, [("id", "<i4"), ("values", "<f8", values.shape[1:])]
            )
            rows["id"], rows["values"] = ids[own], values[own]
            self.file.write(rows.tobytes())


def quoted(name: str) -> str:
    return '"' + re.sub(r'["\r\n]', "_", name) + '"'
