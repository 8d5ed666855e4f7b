"""The compound arguments of kernels. Each mirrors a struct in kernels/views.hpp."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import numpy.typing as npt

# On a GPU it is CuPy's array, which has the same interface but no type stubs.
Array: TypeAlias = npt.NDArray[Any]

MAX_INT32 = 2**31 - 1


class Compound:
    """An argument that reaches a kernel as several arrays and integers."""

    def fields(self) -> tuple[Any, ...]:
        raise NotImplementedError


@dataclass(frozen=True)
class Offsets(Compound):
    """An indptr of either width."""

    indptr: Array

    def fields(self) -> tuple[Any, ...]:
        return _by_width(self.indptr)


def _by_width(indptr: Array) -> tuple[Array | None, Array | None]:
    return (indptr, None) if indptr.dtype.itemsize == 4 else (None, indptr)


@dataclass(frozen=True)
class Rules(Compound):
    """What binds the vertices besides their edges and their weight. Each array may be None."""

    loads: Array | None = None  # (n, c): several weights, which add up to the vertex's weight
    given_parts: Array | None = None  # the part that it was in, or is fixed to; -1 for none
    migration_costs: Array | None = None  # what it costs to be in any other part
    pinned: Array | None = None  # whether it must stay in the given part
    fresh_parts: Array | None = None  # where a fresh partition has it; no kernel reads these

    @property
    def n_loads(self) -> int:
        return 0 if self.loads is None else int(self.loads.shape[1])

    def map(self, function: Callable[[Array], Array]) -> "Rules":
        if self is NO_RULES:
            return self
        arrays = (self.loads, self.given_parts, self.migration_costs, self.pinned, self.fresh_parts)
        return Rules(*(None if array is None else function(array) for array in arrays))

    def fields(self) -> tuple[Any, ...]:
        return self.loads, self.n_loads, self.given_parts, self.migration_costs, self.pinned


NO_RULES = Rules()


@dataclass(frozen=True)
class Csr(Compound):
    """A clean graph with integer weights, as the algorithms see it. Absent weights are all 1."""

    indptr: Array
    indices: Array
    edge_weights: Array | None = None
    vertex_weights: Array | None = None
    rules: Rules = NO_RULES  # a separate argument, for the kernels that heed them

    @property
    def n(self) -> int:
        return int(self.indptr.size) - 1

    @property
    def n_entries(self) -> int:
        return int(self.indices.size)

    @property
    def size(self) -> int:
        """The measure of how long a pass over the graph takes."""
        return int(self.indptr.size + self.indices.size) - 1

    @property
    def weight_dtype(self) -> Any:
        """The type of both kinds of weight, which also holds their sums."""
        for weights in (self.edge_weights, self.vertex_weights):
            if weights is not None:
                return weights.dtype
        return index_dtype(self.n_entries)

    def arrays(self) -> tuple[Array | None, ...]:
        return self.indptr, self.indices, self.edge_weights, self.vertex_weights

    def fields(self) -> tuple[Any, ...]:
        return (
            *_by_width(self.indptr),
            self.indices,
            self.edge_weights,
            self.vertex_weights,
            self.indptr.size - 1,
        )


@dataclass(frozen=True)
class Tally(Compound):
    """Counters that threads add to. `sums` has a row for each copy, padded to a cache line."""

    sums: Array
    n_counters: int

    def fields(self) -> tuple[Any, ...]:
        copies, stride = self.sums.shape
        return self.sums, stride, copies


@dataclass(frozen=True)
class Costs(Compound):
    """What an edge costs between two of k parts: an int32 matrix, or None for 1 everywhere.

    A matrix whose order is a power of two below k is indexed by the parts' low bits.
    """

    matrix: Array | None
    k: int

    def fields(self) -> tuple[Any, ...]:
        return self.matrix, self.k, 0 if self.matrix is None else len(self.matrix)


@dataclass(frozen=True)
class RowTable(Compound):
    """Storage for the per-row accumulator; the CPU needs none unless the sums are to be kept."""

    keys: Array | None
    sums: Array | None

    def fields(self) -> tuple[Any, ...]:
        return self.keys, self.sums


def index_dtype(largest: int) -> Any:
    """The narrower of int32 and int64 that holds `largest`."""
    return np.dtype(np.int32 if largest <= MAX_INT32 else np.int64)


def fixed_point(fraction: float) -> int:
    """A fraction from 0 to a few, as `times_fraction` in kernels/portability.hpp takes it."""
    return round(fraction * 1024)
