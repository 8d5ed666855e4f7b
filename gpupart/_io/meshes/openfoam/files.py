"""OpenFOAM's files: a header, and then lists, as text or binary, and perhaps gzipped."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO

import numpy as np

from ...._backend.arguments import MAX_INT32, Array
from ...._backend.base import Backend
from ...._mesh.polyhedra import offsets_of
from ...._support.errors import InputError
from ...opening import read_bytes
from ...publishing import whole_file
from ...stream import Stream, syntax
from ...text import write_binary, write_rows
from ..reading import Reading

_SYNTAX = syntax(blanks=b"()", comments=b"/")
_COMMENT = re.compile(rb"/[/*]")
_TOKEN = re.compile(rb'"[^"]*"|[(){};]|[^\s(){};"]+')
_COUNT = re.compile(rb"[0-9]{1,18}")
_OPEN, _UNIFORM, _CLOSE = (re.compile(re.escape(mark)) for mark in (b"(", b"{", b")"))
_END_OF_LIST = re.compile(rb"\)\s*(?://|;|[0-9]+\s*\(|\Z)")
_BLOCK_NUMBERS = 1 << 18
_MAX_ENTRY_TOKENS = 1 << 16


def find_file(folder: str, name: str) -> str | None:
    return next(filter(os.path.isfile, (os.path.join(folder, name + e) for e in ("", ".gz"))), None)


@contextmanager
def open_foam_file(reading: Reading, folder: str, name: str) -> Iterator["FoamFile"]:
    if (path := find_file(folder, name)) is None:
        raise InputError(f"{os.path.join(folder, name)} is missing: mesh the case first.")
    with reading.stream(path) as stream:
        yield FoamFile(stream)


class FoamFile:
    def __init__(self, stream: Stream) -> None:
        self.stream, stream.syntax = stream, _SYNTAX
        if self.token() != "FoamFile" or self.token() != "{":
            raise stream.error("expected OpenFOAM's header, FoamFile.")
        self.header = {name: " ".join(words).strip('"') for name, words in self.entries()}
        if self.header.get("class") == "decomposedBlockData":
            raise stream.error("this is a decomposed case: reconstruct it first.")
        self.is_binary = stream.is_binary = self.header.get("format") == "binary"
        arch = self.header.get("arch", "")
        self.order = ">" if "MSB" in arch else "<"
        self.bytes = {kind: int(bits) // 8 for kind, bits in re.findall(r"(\w+)=(32|64)", arch)}

    def _skip_comments(self) -> None:
        stream = self.stream
        while not stream.at_end() and (found := stream.match(_COMMENT)):
            if not stream.skip_past(b"\n" if found[0] == b"//" else b"*/"):
                stream.rest()

    def accept(self, pattern: re.Pattern[bytes]) -> re.Match[bytes] | None:
        self._skip_comments()
        return self.stream.match(pattern)

    def token(self) -> str:
        if (found := self.accept(_TOKEN)) is None:
            raise self.stream.error("the file ends too soon: is it whole?")
        return self.stream.decode(found[0])

    def entries(self, list_name: str = "") -> Iterator[tuple[str, Any]]:
        """Those of a dictionary that is open: a name and its words, or that one list of labels."""
        while (name := self.token()) != "}":
            if name == ";":  # after a value in braces
                continue
            if name == list_name:
                self.accept(re.compile(rb"List<label>"))
                yield name, self.labels(name)
                self.accept(re.compile(rb";"))
                continue
            if name == "flipMap" and self.is_binary:  # a byte for each face
                self.accept(re.compile(rb"List<bool>"))
                if (count := self._count(name)) and self.accept(_OPEN):
                    self.stream.binary(count, np.uint8, name)
                self.stream.skip_past(b";")
                continue
            words, depth = [], 0
            while (word := self.token()) != ";" or depth > 0:
                words.append(word)
                depth += (word == "{") - (word == "}")
                if len(words) > _MAX_ENTRY_TOKENS:
                    raise self.stream.error(f"the entry {name!r} does not end: add its semicolon.")
                if word == "}" and depth == 0:
                    break
            yield name, words

    def dictionaries(self, list_name: str = "") -> Iterator[tuple[str, dict[str, Any]]]:
        """A list of named dictionaries, as of patches or zones."""
        declared, found = self.accept(_COUNT), 0
        if not self.accept(_OPEN) and not (declared and int(declared[0]) == 0):
            raise self.stream.error("expected a list.")
        while not (declared and int(declared[0]) == found == 0) and not self.accept(_CLOSE):
            name = self.token().strip('"')
            if self.token() != "{":
                raise self.stream.error(f"expected the entries of {name!r}, in braces.")
            found += 1
            yield name, dict(self.entries(list_name))
        if declared and int(declared[0]) != found:
            raise self.stream.error(
                f"the list declares {int(declared[0])} entries, but has {found}."
            )

    def _count(self, what: str) -> int:
        if (found := self.accept(_COUNT)) is None:
            raise self.stream.error(f"expected the count of {what}.")
        return int(found[0])

    def _open(self, count: int, what: str) -> bool:
        """Whether a list begins. An empty one need not."""
        if not (found := self.accept(_OPEN)) and count:
            raise self.stream.error(f"expected a bracket before the {what}: is the file whole?")
        return bool(found)

    def _close(self, what: str, brackets: int = 1) -> None:
        if not all(self.accept(_CLOSE) for _ in range(brackets)):
            raise self.stream.error(
                f"the {what} do not end where their count says: is the file whole?"
            )

    def _binary(self, count: int, kind: str, what: str) -> Array:
        """Where the header gives no width, the place of the closing bracket tells it."""
        stream, letter = self.stream, self.order + ("i" if kind == "label" else "f")
        if kind in self.bytes:
            return stream.binary(count, f"{letter}{self.bytes[kind]}", what)
        data = stream.binary(4 * count, np.uint8, what)
        if not _END_OF_LIST.match(stream.peek(64)):
            data = np.concatenate([data, stream.binary(4 * count, np.uint8, what)])
        values = data.view(f"{letter}{data.size // count if count else 4}")
        return values.astype(values.dtype.newbyteorder("="), copy=False)

    def _as_labels(self, values: Array, what: str) -> Array:
        if values.size and not -1 <= values.min() <= values.max() < MAX_INT32:
            raise self.stream.error(f"one of the {what} before this is negative or too large.")
        return values.astype(np.int32, copy=False)

    def labels(self, what: str, *, most: int = MAX_INT32, are_offsets: bool = False) -> Array:
        """As int32, unless they `are_offsets`. A list of equal labels may have only `most`."""
        stream, count = self.stream, self._count(what)
        if self.accept(_UNIFORM):
            if not re.fullmatch("[0-9]{1,9}", word := self.token()) or self.token() != "}":
                raise stream.error(f"expected the one value of all {what}.")
            stream.check_count(count, what, 0, 4)
            if count > most:
                raise stream.error(f"the file declares {count:,} equal {what}, which cannot be.")
            return np.full(count, int(word), np.int32)
        if not self._open(count, what):
            return np.zeros(0, np.int32)
        if self.is_binary:
            values = self._binary(count, "label", what)
        else:
            values = np.empty(
                stream.check_count(count, what, 2, 4), np.int64 if are_offsets else np.int32
            )
            for first in range(0, count, _BLOCK_NUMBERS):
                own = stream.numbers(min(_BLOCK_NUMBERS, count - first), np.int64, what)
                values[first : first + own.size] = (
                    own if are_offsets else self._as_labels(own, what)
                )
        self._close(what)
        return values.astype(np.int64) if are_offsets else self._as_labels(values, what)

    def points(self) -> Array:
        count = self._count("points")
        if not self._open(count, "points"):
            return np.zeros((0, 3))
        if self.is_binary:
            values = self._binary(3 * count, "scalar", "coordinates")
        else:
            values = self.stream.numbers(3 * count, np.float64, "coordinates")
        self._close("points", 1 if self.is_binary or not count else 2)
        return values.reshape(count, 3)

    def faces(self) -> tuple[Array, Array]:
        """Where each starts, and their nodes."""
        if self.header.get("class") == "faceCompactList":
            indptr, nodes = (
                self.labels("faces", most=1, are_offsets=True),
                self.labels("nodes", most=0),
            )
        else:
            count = self.stream.check_count(self._count("faces"), "faces", 8)
            self._open(1, "faces")
            lengths, nodes = (
                self._binary_faces(count) if self.is_binary else self._text_faces(count)
            )
            self._close("faces", 1 if self.is_binary or not count else 2)
            indptr = offsets_of(lengths)
        if not indptr.size or indptr[0] or indptr[-1] != nodes.size or (np.diff(indptr) < 3).any():
            raise self.stream.error(
                "a face has fewer than three nodes, or the faces' counts are wrong."
            )
        return indptr, nodes

    def _binary_faces(self, count: int) -> tuple[Array, Array]:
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


def write_header(file: BinaryIO, kind: str, name: str, is_binary: bool, note: str = "") -> None:
    entries = {"version": "2.0", "format": "binary" if is_binary else "ascii", "class": kind}
    entries |= {"arch": '"LSB;label=32;scalar=64"'} if is_binary else {}
    entries |= {"note": f'"{note}"'} if note else {}
    lines = "".join(
        f"    {key:12}{value};\n" for key, value in (entries | {"object": name}).items()
    )
    file.write(f"FoamFile\n{{\n{lines}}}\n\n".encode())


def write_list(host: Backend, file: BinaryIO, values: Array, is_binary: bool) -> None:
    """Of labels, or of points."""
    if is_binary:
        file.write(f"{len(values)}\n".encode() + b"(" * bool(len(values)))
        write_binary(file, values, "<i4" if values.ndim == 1 else "<f8")
        file.write(b")" * bool(len(values)) + b"\n")
        return
    file.write(f"{len(values)}\n(\n".encode())
    if values.ndim == 1:
        write_rows(host, file, values)
    else:
        write_rows(host, file, None, values, ("(", " ", ")\n"))
    file.write(b")\n")


def write_decomposition(host: Backend, path: str, labels: Array) -> None:
    """The file that decomposePar's method `manual` takes. As text, it suits any width of label."""
    with whole_file(path) as file:
        write_header(file, "labelList", "cellDecomposition", is_binary=False)
        write_list(host, file, labels, is_binary=False)


def is_foam_file(path: str) -> bool:
    return os.path.isfile(path) and b"FoamFile" in read_bytes(path, 1 << 12)


def read_decomposition(reading: Reading) -> Array:
    with reading.stream() as stream:
        return FoamFile(stream).labels("labels")
