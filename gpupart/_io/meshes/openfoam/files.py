"""OpenFOAM's files: a header, and then lists, as text or binary, and perhaps gzipped."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from ...._backend.arguments import MAX_INT32, Array
from ...._backend.base import Backend
from ...._mesh.polyhedra import Polyhedra, offsets_of
from ...._support.errors import InputError
from ...opening import read_bytes
from ...publishing import open_output, whole_file
from ...stream import Stream, Unit, syntax
from ...text import write_binary, write_rows
from ..reading import Reading

COMPONENTS = {
    "label": 1,
    "bool": 1,
    "scalar": 1,
    "sphericalTensor": 1,
    "vector2D": 2,
    "complex": 2,
    "vector": 3,
    "symmTensor": 6,
    "tensor": 9,
}
COUNT, OPEN, CLOSE = (re.compile(pattern) for pattern in (rb"[0-9]{1,18}", rb"\(", rb"\)"))

_SYNTAX = syntax(blanks=b"()", comments=b"/", stops=b"}")
_COMMENT = re.compile(rb"/[/*]")
_TOKEN = re.compile(rb'"[^"]*"|[(){};]|[^\s(){};"]+')
_HEADER = re.compile(rb"FoamFile\b")
_UNIFORM, _END_OF_UNIFORM = re.compile(rb"\{"), re.compile(rb"\)?\s*\}")
_END_OF_LIST = re.compile(rb"\)\s*(?://|;|[0-9]+\s*\(|\Z)")
_BLOCK_NUMBERS = 1 << 18
_MAX_HEADER_WORDS = 1 << 10
_BLOCK_FACES = 1 << 15


def shape_of(kind: str) -> tuple[int, ...]:
    """Of a list's array. A row is written in brackets."""
    return (-1,) if kind in ("label", "bool", "scalar") else (-1, COMPONENTS[kind])


def find_file(folder: str, name: str) -> str | None:
    return next(filter(os.path.isfile, (os.path.join(folder, name + e) for e in ("", ".gz"))), None)


@contextmanager
def open_foam_file(reading: Reading, folder: str, name: str) -> Iterator["FoamFile"]:
    if (path := find_file(folder, name)) is None:
        raise InputError(f"{os.path.join(folder, name)} is missing: mesh the case first.")
    with reading.stream(path) as stream:
        yield FoamFile(stream)


class FoamFile:
    """Over MPI, each list that it gives is this rank's slice, and `count` is the whole one's."""

    def __init__(self, stream: Stream, *, needs_header: bool = True) -> None:
        self.stream, stream.syntax, self.count = stream, _SYNTAX, 0
        self.header: dict[str, str] = {}
        if self.accept(_HEADER) and self.token() == "{":
            while (name := self.token()) != "}":
                if name == "meta":  # a dictionary of its own
                    stream.skip_past(b"}")
                elif name != ";":
                    words = islice(iter(self.token, ";"), _MAX_HEADER_WORDS)
                    self.header[name] = " ".join(words).strip('"')
        elif needs_header:
            raise stream.error("expected OpenFOAM's header, FoamFile.")
        if self.header.get("class") == "decomposedBlockData":
            raise stream.error("this is a decomposed case: reconstruct it first.")
        self.is_binary = stream.is_binary = self.header.get("format") == "binary"
        arch = self.header.get("arch", "")
        self.order = ">" if "MSB" in arch else "<"
        self.bytes = {kind: int(bits) // 8 for kind, bits in re.findall(r"(\w+)=(32|64)", arch)}

    def skip_comments(self) -> bool:
        """Whether there were any, or blanks."""
        stream, start = self.stream, self.stream.position
        while not stream.at_end() and (found := stream.match(_COMMENT)):
            if not stream.skip_past(b"\n" if found[0] == b"//" else b"*/"):
                stream.rest()
        return stream.position > start

    def accept(self, pattern: re.Pattern[bytes]) -> re.Match[bytes] | None:
        self.skip_comments()
        return self.stream.match(pattern)

    def token(self) -> str:
        if (found := self.accept(_TOKEN)) is None:
            raise self.stream.error("the file ends too soon: is it whole?")
        return self.stream.decode(found[0])

    def _count(self, what: str) -> int:
        if (found := self.accept(COUNT)) is None:
            raise self.stream.error(f"expected the count of {what}.")
        self.count = int(found[0])
        return self.count

    def _open(self, count: int, what: str) -> bool:
        """Whether a list begins. An empty one need not."""
        if not (found := self.accept(OPEN)) and count:
            raise self.stream.error(f"expected a bracket before the {what}: is the file whole?")
        return bool(found)

    def _close(self, what: str, brackets: int = 1) -> None:
        if not all(self.accept(CLOSE) for _ in range(brackets)):
            raise self.stream.error(
                f"the {what} do not end where their count says: is the file whole?"
            )

    def _binary_type(self, count: int, kind: str, what: str) -> np.dtype[Any]:
        """Where the header gives no width, the place of the closing bracket tells it."""
        stream, start = self.stream, self.stream.position
        if kind == "bool":
            return np.dtype(np.uint8)
        if kind not in self.bytes and count:
            stream.seek(start + 4 * stream.check_count(count, what, 4, 0))
            self.bytes[kind] = 4 if _END_OF_LIST.match(stream.peek(64)) else 8
            stream.seek(start)
        return np.dtype(f"{self.order}{'i' if kind == 'label' else 'f'}{self.bytes.get(kind, 4)}")

    def _as_labels(self, values: Array, what: str) -> Array:
        """As int32, unless several ranks share a list that needs more."""
        highest = values.max(initial=0)
        if values.min(initial=0) < -1 or highest >= (2**62 if self.stream.is_sliced else MAX_INT32):
            raise self.stream.error(f"one of the {what} before this is negative or too large.")
        return values.astype(np.int32 if highest < MAX_INT32 else np.int64, copy=False)

    def values(self, kind: str, what: str, *, most: int = 2**62, own: range | None = None) -> Array:
        """A list of one of `COMPONENTS`. If its values are all equal, it may have only `most`."""
        stream, count, width = self.stream, self._count(what), COMPONENTS[kind]
        base, shape = kind if kind in ("label", "bool") else "scalar", shape_of(kind)
        dtype: Any = np.float64 if base == "scalar" else np.int64
        if self.accept(_UNIFORM):
            value = stream.numbers(width, dtype, what).reshape(shape)
            if count > most or not self.accept(_END_OF_UNIFORM):
                raise stream.error(f"the file declares {count:,} equal {what}, which cannot be.")
            own = stream.span(count) if own is None else own
            return np.repeat(value, stream.check_count(len(own), what, 0, 8 * width), axis=0)
        if not self._open(count, what):
            return np.zeros(0, dtype).reshape(shape)
        if self.is_binary:
            dtype = self._binary_type(count * width, base, what)
            unit, read = Unit(width * dtype.itemsize), stream.binary
        else:
            unit, read = (
                Unit(width, b""),
                self._whole_numbers if base == "label" else stream.numbers,
            )
        values = stream.share(count, unit, lambda n: read(n * width, dtype, what), own)
        self._close(what, 2 if len(shape) > 1 and count and not self.is_binary else 1)
        return values.reshape(shape)

    def _whole_numbers(self, count: int, dtype: Any, what: str) -> Array:
        """Of text, in no more room than they need."""
        values = np.empty(self.stream.check_count(count, what, 2, 4), np.int32)
        for first in range(0, count, _BLOCK_NUMBERS):
            own = self.stream.numbers(min(_BLOCK_NUMBERS, count - first), dtype, what)
            if values.dtype != dtype and max(own.max(), -own.min()) > MAX_INT32:
                values = values.astype(dtype)
            values[first : first + own.size] = own
        return values

    def labels(self, what: str, *, most: int = MAX_INT32, own: range | None = None) -> Array:
        if own is None and not self.is_binary and self.accept(OPEN):
            return self._as_labels(self._uncounted(what), what)
        return self._as_labels(self.values("label", what, most=most, own=own), what)

    def _uncounted(self, what: str) -> Array:
        """As a user writes a list of labels."""
        stream, start = self.stream, self.stream.position
        text = stream.rest().partition(b")")[0]
        stream.seek(start)
        self.count = len(re.sub(rb"//.*", b"", text).split())
        span, labels = stream.span(self.count), stream.numbers(self.count, np.int64, what)
        self._close(what)
        return labels[span.start : span.stop]

    def members(self) -> Array:
        """Those of a set, which are text whatever the header says."""
        self.is_binary = False
        return self.labels("members")

    def width_of(self, kind: str) -> int:
        """Of the numbers in the list that comes next."""
        count = self._count("values")
        self._open(0, "values")
        return self._binary_type(count * self.is_binary, kind, "values").itemsize

    def points(self) -> Array:
        return self.values("vector", "points", most=1)

    def faces(self) -> tuple[Array, Array]:
        """Where each starts, and their nodes."""
        stream = self.stream
        if self.header.get("class") == "faceCompactList":
            self.skip_comments()
            start, count = stream.position, max(self._count("faces") - 1, 0)
            stream.seek(start)
            own = stream.span(count)
            indptr = self.values("label", "faces", most=1, own=range(own.start, own.stop + 1))
            indptr = indptr.astype(np.int64, copy=False)
            is_sound = indptr.size > 0 and 0 <= indptr[0] <= indptr[-1]
            first, last = indptr[[0, -1]].tolist() if is_sound else (0, 0)
            nodes = self.labels("nodes", most=0, own=range(first, last))
            is_sound = (
                is_sound and (own.start or not first) and (own.stop < count or last == self.count)
            )
            indptr -= first
        else:
            count, is_sound = stream.check_count(self._count("faces"), "faces", 8, 0), True
            self._open(1, "faces")
            if self.is_binary:
                lengths, nodes = self._binary_faces(count)
            else:
                lengths, nodes = stream.share(count, Unit(1, b")"), self._text_faces)
            self._close("faces", 1 if self.is_binary or not count else 2)
            indptr = offsets_of(lengths)
        if not is_sound or indptr[-1] != nodes.size or (np.diff(indptr) < 3).any():
            raise stream.error("a face has fewer than three nodes, or the faces' counts are wrong.")
        self.count = count
        return indptr, nodes

    def _binary_faces(self, count: int) -> tuple[Array, Array]:
        if self.stream.is_sliced:
            raise self.stream.error("a binary faceList has no slices: run foamFormatConvert.")
        self.bytes.setdefault("label", 4)
        faces = [self.labels("faces", most=0) for _ in range(count)]
        return np.array(list(map(len, faces)), int), np.concatenate([np.zeros(0, np.int32), *faces])

    def _text_faces(self, count: int) -> tuple[Array, Array]:
        """It never asks for more numbers than the faces that are left must have."""
        stream, held = self.stream, np.zeros(0, np.int64)
        lengths, nodes = [np.zeros(0, np.int32)], [np.zeros(0, np.int32)]
        while count:
            if held.size and not 3 <= held[0] < _BLOCK_NUMBERS:
                raise stream.error(f"a face before this line declares {held[0]} nodes.")
            least = 4 * count - held.size + (int(held[0]) - 3 if held.size else 0)
            numbers = np.append(held, stream.numbers(min(least, _BLOCK_NUMBERS), np.int64, "faces"))
            starts = np.empty(min(count, numbers.size) + 1, np.int64)
            found = stream.host.routines.find_counted_lists(
                n_numbers=numbers.size,
                numbers=numbers,
                leading=0,
                item_size=1,
                max_lists=starts.size - 1,
                starts=starts,
            )
            lengths.append(numbers[starts[:found]].astype(np.int32))
            nodes.append(
                self._as_labels(np.delete(numbers[: starts[found]], starts[:found]), "nodes")
            )
            held, count = numbers[starts[found] :], count - found
        return np.concatenate(lengths), np.concatenate(nodes)


class Style(NamedTuple):
    """How files are written. The widths are in bytes."""

    is_binary: bool = False
    is_packed: bool = False
    label: int = 4
    scalar: int = 8

    @contextmanager
    def create(self, path: str, kind: str, note: str = "") -> Iterator[BinaryIO]:
        """A file of that class, with its header."""
        with open_output(path + ".gz" * self.is_packed) as file:
            file.write(self.header(kind, os.path.basename(path), note))
            yield file

    def header(self, kind: str, name: str, note: str = "") -> bytes:
        entries = {
            "version": "2.0",
            "format": "binary" if self.is_binary else "ascii",
            "arch": f'"LSB;label={8 * self.label};scalar={8 * self.scalar}"',
            **({"note": f'"{note}"'} if note else {}),
            "class": kind,
            "object": name,
        }
        lines = "".join(f"    {key:12}{value};\n" for key, value in entries.items())
        return f"FoamFile\n{{\n{lines}}}\n\n".encode(errors="surrogateescape")

    def write_list(self, host: Backend, file: BinaryIO, values: Array) -> None:
        """Of flags, labels, scalars, or rows of scalars."""
        count, kind = len(values), values.dtype.kind
        if self.is_binary:
            dtype = {"b": "u1", "f": f"<f{self.scalar}"}.get(kind, f"<i{self.label}")
            file.write(f"\n{count}\n".encode() + b"(" * bool(count))
            write_binary(file, values, dtype)
            file.write(b")" * bool(count) + b"\n")
            return
        file.write(f"\n{count}\n(\n".encode())
        frame = ("(", " ", ")\n") if values.ndim > 1 else ("", " ", "\n")
        whole, real = (None, values) if kind == "f" else (values, None)
        write_rows(host, file, whole, real, frame, for_long_double=True)
        file.write(b")\n")

    def write_labels(self, host: Backend, path: str, labels: Array, note: str = "") -> None:
        with self.create(path, "labelList", note) as file:
            self.write_list(host, file, labels)

    def write_points(self, host: Backend, path: str, points: Array) -> None:
        with self.create(path, "vectorField") as file:
            self.write_list(host, file, points)

    def write_faces(self, host: Backend, path: str, indptr: Array, nodes: Array) -> None:
        with self.create(path, "faceCompactList" if self.is_binary else "faceList") as file:
            if self.is_binary:
                self.write_list(host, file, indptr)
                self.write_list(host, file, nodes)
                return
            file.write(f"\n{indptr.size - 1}\n(\n".encode())
            for first in range(0, indptr.size - 1, _BLOCK_FACES):
                starts = np.ascontiguousarray(indptr[first : first + _BLOCK_FACES + 1], np.int64)
                text = np.empty(12 * (starts[-1] - starts[0] + 2 * starts.size), np.uint8)
                length = host.routines.format_counted_lists(
                    n_lists=starts.size - 1, starts=starts, items=nodes, text=text
                )
                file.write(text[:length].data)
            file.write(b")\n")

    def write_cells(self, host: Backend, folder: str, cells: Polyhedra, n_points: int) -> None:
        """The files `faces`, `owner` and `neighbour`."""
        sizes = n_points, len(cells), cells.owner.size, cells.neighbour.size
        note = "nPoints:{}  nCells:{}  nFaces:{}  nInternalFaces:{}".format(*sizes)
        self.write_faces(host, os.path.join(folder, "faces"), cells.indptr, cells.nodes)
        self.write_labels(host, os.path.join(folder, "owner"), cells.owner, note)
        self.write_labels(host, os.path.join(folder, "neighbour"), cells.neighbour, note)


TEXT = Style()  # which suits any width of label


def write_decomposition(host: Backend, path: str, labels: Array) -> None:
    """The file that decomposePar's method `manual` takes."""
    with whole_file(path) as file:
        file.write(TEXT.header("labelList", "cellDecomposition"))
        TEXT.write_list(host, file, labels)


def is_foam_file(path: str) -> bool:
    return os.path.isfile(path) and b"FoamFile" in read_bytes(path, 1 << 12)


def read_decomposition(reading: Reading) -> Array:
    with reading.stream() as stream:
        return FoamFile(stream).labels("labels")
