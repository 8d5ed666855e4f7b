"""An Exodus file as plain netCDF variables, of which each rank reads a slice."""

import re
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ...._backend.arguments import Array
from ...._mesh.cell_types import Shape, shape_of
from ...._support.errors import InputError
from ...opening import note_input
from ...worker import LibraryFailure, isolated
from ..netcdf import read_catalogue, read_values
from ..reading import Reading
from .cell_types import kind_of

Result = TypeVar("Result")

TIME = "time_step"

_CATALOGUE_BYTES = 1 << 22


class Block(NamedTuple):
    number: int
    first: int  # of its elements, among all
    size: int
    name: str  # of its type
    width: int  # 0 for polygons

    @property
    def axis(self) -> str:
        return f"num_el_in_blk{self.number}"

    @property
    def variable(self) -> str:
        return f"connect{self.number}"

    @property
    def kind(self) -> str:
        return kind_of(self.name, self.width) if self.width else "polygon"

    @property
    def shape(self) -> Shape:
        return shape_of(self.kind)


class Source:
    """`path` is a plain file. One process reads it through a worker, and a rank by itself."""

    def __init__(self, reading: Reading, path: str) -> None:
        self.reading, self.path = reading, note_input(path)
        self.sizes, self.variables, self.attributes = self._call(
            read_catalogue, size=_CATALOGUE_BYTES
        )
        if "num_nodes" not in self.sizes:
            raise InputError("it is a netCDF file, but has no num_nodes as an Exodus mesh does.")
        self.blocks, first = list[Block](), 0
        for number in self.numbered("connect"):
            variable = self.variables[f"connect{number}"]
            name = str(variable.attributes.get("elem_type", "")).upper()
            size = self.sizes.get(f"num_el_in_blk{number}", 0)
            width = 0 if name == "NSIDED" else self.sizes[variable.dimensions[-1]]
            self.blocks.append(Block(number, first, size, name, width))
            first += size
        self.n_elements, self.n_nodes = first, self.sizes["num_nodes"]
        if self.numbered("facconn"):
            raise InputError("its NFACED polyhedra are not supported: export the mesh as .vtu.")
        if first != self.sizes.get("num_elem") or not first:
            raise InputError("its blocks do not have all its elements: is it whole?")

    def numbered(self, prefix: str) -> list[int]:
        found = (re.fullmatch(prefix + "([0-9]+)", name) for name in self.variables)
        return sorted(int(match[1]) for match in found if match)

    def _call(
        self, function: Callable[..., Result], *arguments: Any, size: int | None = None
    ) -> Result:
        try:
            if self.reading.is_on_rank:
                return function(self.path, *arguments)
            return isolated(function, self.path, *arguments, size=size)
        except (LibraryFailure, OSError, RuntimeError) as failure:
            raise InputError(
                f"netCDF4 cannot read it as exodus ({failure}): check that it is whole."
            ) from None

    def read(self, names: Iterable[str], spans: dict[str, range]) -> dict[str, Array]:
        """Along the dimensions in `spans`, only those stretches."""
        wanted = {
            name: tuple(
                slice(spans[own].start, spans[own].stop) if own in spans else slice(None)
                for own in self.variables[name].dimensions
            )
            for name in names
        }
        return self._call(read_values, wanted)

    def as_places(self, numbers: Array, count: int, what: str) -> Array:
        """From 1 up, as the file has them, to int32 or int64 from 0 up."""
        if numbers.size and not 1 <= numbers.min() <= numbers.max() <= count:
            raise InputError(f"{what} has a number that is not from 1 to {count}: is it whole?")
        places: Array = numbers.astype(np.int32 if count < 2**31 else np.int64, copy=False)
        places = places if places.flags.writeable else places.copy()
        places -= 1
        return places
