"""The tree of nodes in a CGNS file, which is stored as HDF5 or as ADF."""

import math
import mmap
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ...._backend.arguments import Array
from ...._support.extras import require

_ADF_TYPES = {"I4": "i4", "I8": "i8", "R4": "f4", "R8": "f8", "C1": "u1"}
_BLOCK_BYTES, _ROOT, _POINTER_BYTES, _NAME_BYTES, _TAG_BYTES = 4096, 266, 12, 32, 4


class Node(ABC):
    name: str
    label: str

    @abstractmethod
    def _children(self) -> Iterator["Node"]: ...

    @abstractmethod
    def values(self) -> Array:
        """With Fortran's first index last."""

    def children(self, *labels: str) -> list["Node"]:
        return [child for child in self._children() if child.label in labels]

    def find(self, *names: str) -> "Node | None":
        """The descendant at the end of this path of names."""
        child = next((own for own in self._children() if own.name == names[0]), None)
        return child.find(*names[1:]) if child and names[1:] else child

    def text(self) -> str:
        return _text(self.values().tobytes())


def _text(data: bytes) -> str:
    return data.partition(b"\0")[0].decode(errors="replace").strip()


@contextmanager
def open_tree(path: str) -> Iterator[Node]:
    h5py = require("h5py", "mesh", "a cgns file")
    if h5py.is_hdf5(path):
        with h5py.File(path, "r") as file:
            yield _HdfNode(file, "")
    else:
        with open(path, "rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
            yield _AdfNode(data, _ROOT)


class _HdfNode(Node):
    def __init__(self, group: Any, name: str) -> None:
        self.group, self.name = group, name.strip()
        self.label = _text(np.bytes_(group.attrs.get("label", b"")))

    def _children(self) -> Iterator[Node]:
        for name in self.group:
            if not name.startswith(" "):
                child = self.group[name]
                yield _HdfNode(child.get(" link", child) if hasattr(child, "get") else child, name)

    def values(self) -> Array:
        return self.group[" data"][()] if " data" in self.group else np.zeros(0, np.uint8)


class _AdfNode(Node):
    """Its header has fields of fixed width. Version A has all numbers as hexadecimal text."""

    def __init__(self, data: mmap.mmap, at: int) -> None:
        self.data, self.header = data, data[at : at + 246]
        if not self.header.startswith(b"NoDe"):
            raise ValueError("a node is damaged")
        self.name, self.label = _text(self.header[4:36]), _text(self.header[36:68])
        self.order: Any = "little" if data[100:101] == b"L" else "big"

    def _number(self, field: bytes) -> int:
        is_text = self.data[25:26] == b"A"
        return int(field, 16) if is_text else int.from_bytes(field, self.order)

    def _place(self, pointer: bytes) -> int:
        return self._number(pointer[:8]) * _BLOCK_BYTES + self._number(pointer[8:_POINTER_BYTES])

    def _table(self, pointer: bytes, count: int, width: int) -> list[bytes]:
        """Its rows follow a tag, and a pointer to its end."""
        at = self._place(pointer) + _TAG_BYTES + _POINTER_BYTES if count else 0
        rows = self.data[at : at + count * width]
        return [rows[first : first + width] for first in range(0, len(rows), width)]

    def _children(self) -> Iterator[Node]:
        count = int(self.header[68:76], 16)
        for row in self._table(self.header[84:96], count, _NAME_BYTES + _POINTER_BYTES):
            yield _AdfNode(self.data, self._place(row[_NAME_BYTES:]))

    def values(self) -> Array:
        header, kind = self.header, _ADF_TYPES.get(_text(self.header[96:128]).upper())
        if kind is None or not (n_chunks := int(header[226:230], 16)):
            return np.zeros(0, np.uint8)
        shape = [self._number(header[130 + 8 * i :][:8]) for i in range(int(header[128:130], 16))]
        chunks = [header[230:242]]
        if n_chunks > 1:
            chunks = self._table(chunks[0], n_chunks, 2 * _POINTER_BYTES)
        stored = b""
        for pointer in chunks:
            at = self._place(pointer) + _TAG_BYTES
            stored += self.data[at + _POINTER_BYTES : self._place(self.data[at : at + 12])]
        dtype = np.dtype(kind).newbyteorder(self.order)
        return np.frombuffer(stored, dtype, math.prod(shape)).reshape(shape[::-1])
