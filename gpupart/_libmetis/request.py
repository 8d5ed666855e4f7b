"""One METIS call's arguments, checked in METIS's own terms, and turned into ours."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._backend.arguments import Array
from .._backend.cpu import CpuBackend
from .._graph.checks import as_threads
from .._graph.graph import Graph, build
from .._graph.validation import Values, validate_csr
from .._mesh.blocks import padded_blocks
from .._mesh.cell_types import UNTYPED
from .._mesh.mesh import Mesh
from .._support.errors import InputError
from .options import read_options, setting

_SUM_TOLERANCE = 0.01  # METIS's own, for the shares


@dataclass(frozen=True)
class Request:
    arrays: dict[str, Array]  # a number is an array of one, and a null pointer is left out
    id_type: Any

    def number(self, name: str, default: int = 0) -> int:
        return int(self.arrays[name][0]) if name in self.arrays else default

    @cached_property
    def options(self) -> dict[str, int]:
        return read_options(self.arrays.get("options"), self.number("numbering_slot"))

    @property
    def base(self) -> int:
        """The first id."""
        return self.number("numflag", max(self.options["numbering"], 0))

    @property
    def threads(self) -> int | None:
        return as_threads(setting("threads"))

    def weights(self, name: str, columns: int = 1) -> Array | None:
        if (array := self.arrays.get(name)) is None or array.size == 0:
            return None
        check_range(name, array, 0, None, "but must not be negative.")
        return array if columns == 1 else array.reshape(-1, columns)

    def graph(self, base: int) -> Graph:
        rows = self._rows("xadj", "adjncy", self.number("nvtxs"), base)
        values = Values(self.weights("adjwgt"), "adjwgt")
        host = CpuBackend(self.threads)
        return build(host, lambda _: validate_csr(host, *rows, values), None, None)

    def mesh(self) -> Mesh:
        starts, nodes = self._rows("eptr", "eind", self.number("nn"), self.base)
        if (lengths := np.diff(starts)).size and not lengths.min():
            raise InputError(f"element {lengths.argmin() + self.base} has no nodes: leave it out.")
        mesh = Mesh(None, padded_blocks(UNTYPED, nodes, starts))
        mesh.n_nodes = self.number("nn")  # the last ones may be in no element
        return mesh

    def shares(self, columns: int) -> Array | None:
        if (given := self.arrays.get("tpwgts")) is None:
            return None
        shares = checked_shares(given.reshape(-1, columns), may_be_zero=False)
        return None if (shares == shares[0]).all() else shares[:, 0] if columns == 1 else shares

    def as_ids(self, output: Any) -> Array:
        array = np.atleast_1d(output)
        if array.dtype.itemsize > self.id_type.itemsize and array.max(initial=0) >= 2**31:
            raise InputError(
                f"a result is {array.max():,}, which does not fit in an id of 32 bits: scale the "
                "weights down, or build with 64-bit ids."
            )
        return np.ascontiguousarray(array, self.id_type)

    def _rows(self, starts_name: str, name: str, bound: int, base: int) -> tuple[Array, Array]:
        starts, entries = self.arrays[starts_name], self.arrays[name]
        if starts[0] != base:
            raise InputError(
                f"{starts_name}[0] is {starts[0]}, but this call counts from {base}: check the "
                "option NUMBERING, and GPUPART_METIS_LAYOUT."
            )
        cause = f"but must lie from {base} to {bound - 1 + base}."
        check_range(name, entries, base, bound + base, cause)
        return (starts - 1, entries - 1) if base else (starts, entries)


def checked_shares(shares: Array, *, may_be_zero: bool) -> Array:
    with np.errstate(all="ignore"):
        sums = shares.sum(axis=0, dtype=np.float64)
    is_legal = shares >= 0 if may_be_zero else shares > 0
    if not (is_legal.all() and (abs(sums - 1) <= _SUM_TOLERANCE).all()):
        raise InputError(
            f"tpwgts must {'be from 0 up' if may_be_zero else 'be positive'} and add up to 1, "
            f"but its least is {shares.min():g} and its sum {sums[abs(sums - 1).argmax()]:g}. Does "
            f"the program use reals of {8 * shares.itemsize} bits? GPUPART_METIS_REAL_BITS sets "
            "their width."
        )
    return shares


def check_range(name: str, array: Array, low: int, high: int | None, cause: str) -> None:
    if array.size and (array.min() < low or (high is not None and array.max() >= high)):
        place = array.argmin() if array.min() < low else array.argmax()
        raise InputError(f"{name}[{place}] is {array[place]}, {cause}")
