"""netCDF's classic formats, as in its guide's "File Format Specifications": CDF-2 and CDF-5.

The library serves one thread at a time, and takes longer to define a small file than this takes to
write it.
"""

import math
import struct
from collections.abc import Iterable
from typing import Any, BinaryIO

import numpy as np

from ..._backend.arguments import Array
from ..text import write_binary
from .netcdf import Catalogue, Variable

_DIMENSIONS, _VARIABLES, _ATTRIBUTES = 10, 11, 12
_TYPES = {"i1": 1, "S1": 2, "i2": 3, "i4": 4, "f4": 5, "f8": 6, "i8": 10}
_MAX_SHORT_BYTES = 2**32 - 4  # of a variable in CDF-2


class Layout:
    """Variables along the dimension `record` come last, a step of each in turn."""

    def __init__(self, catalogue: Catalogue, record: str) -> None:
        self.catalogue, self.record = catalogue, record
        variables = catalogue.variables
        self.stepped = [name for name, own in variables.items() if own.dimensions[:1] == (record,)]
        self.fixed = [name for name, own in variables.items() if own.dimensions[:1] != (record,)]
        self.lengths = {name: self._bytes(own) for name, own in variables.items()}
        self.is_wide = max(self.lengths.values(), default=0) > _MAX_SHORT_BYTES or any(
            own.dtype.str[1:] == "i8" for own in variables.values()
        )
        self._count = struct.Struct(">q" if self.is_wide else ">I").pack

    def _bytes(self, variable: Variable) -> int:
        sizes = (self.catalogue.sizes[own] for own in variable.dimensions if own != self.record)
        return -(-math.prod(sizes) * variable.dtype.itemsize // 4) * 4

    def _name(self, name: str) -> bytes:
        return self._count(len(text := name.encode())) + _padded(text)

    def _list(self, tag: int, items: list[bytes]) -> bytes:
        return struct.pack(">i", tag * bool(items)) + self._count(len(items)) + b"".join(items)

    def _attributes(self, attributes: dict[str, Any]) -> bytes:
        items = []
        for name, value in attributes.items():
            is_text = isinstance(value, str)
            values = np.frombuffer(value.encode(), "S1") if is_text else np.atleast_1d(value)
            if values.dtype.kind in "iu" and not (self.is_wide and values.dtype == np.int64):
                values = values.astype(np.int32)
            if (kind := values.dtype.str[1:]) in _TYPES:
                head = self._name(name) + struct.pack(">i", _TYPES[kind]) + self._count(values.size)
                items.append(head + _padded(values.astype(f">{kind}").tobytes()))
        return self._list(_ATTRIBUTES, items)

    def header(self) -> bytes:
        sizes, variables, attributes = self.catalogue
        numbers = {name: self._count(number) for number, name in enumerate(sizes)}
        dimensions = [self._name(n) + self._count(s * (n != self.record)) for n, s in sizes.items()]
        start = b"CDF" + bytes([5 if self.is_wide else 2]) + self._count(sizes.get(self.record, 0))
        start += self._list(_DIMENSIONS, dimensions) + self._attributes(attributes)
        items = {
            name: self._name(name)
            + self._count(len(own.dimensions))
            + b"".join(numbers[dimension] for dimension in own.dimensions)
            + self._attributes(own.attributes)
            + struct.pack(">i", _TYPES[own.dtype.str[1:]])
            + self._count(self.lengths[name])
            for name, own in ((name, variables[name]) for name in self.fixed + self.stepped)
        }
        begin = len(start + self._list(_VARIABLES, [*items.values()])) + 8 * len(items)
        for name in items:
            items[name] += struct.pack(">q", begin)
            begin += self.lengths[name]
        return start + self._list(_VARIABLES, [*items.values()])


def _padded(data: bytes) -> bytes:
    return data + bytes(-len(data) % 4)


def write_values(file: BinaryIO, values: Iterable[tuple[Array, np.dtype[Any]]]) -> None:
    """Those of the fixed variables, or of one step, in the layout's order."""
    for array, dtype in values:
        write_binary(file, array.reshape(-1), dtype.newbyteorder(">"))
        file.write(bytes(-array.size * dtype.itemsize % 4))
