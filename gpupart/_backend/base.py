"""What an algorithm may ask of a device."""

import weakref
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from types import TracebackType
from typing import Any, NamedTuple, TypeAlias, TypeVar, cast

import numpy as np

from .arguments import Array, Csr, Offsets, RowTable, Tally
from .auto import Work
from .calls import HostRoutines, Kernels

Operator: TypeAlias = Callable[[Array], Array]
_Self = TypeVar("_Self", bound="Backend")

LANCZOS_VECTORS = 40
LANCZOS_RESTARTS = 2000
MINRES_TOLERANCE = 1e-10  # small, since the libraries measure it in different ways
_COUNTERS_PER_CACHE_LINE = 8
_LONG_ROW = 64  # as in kernels/cuda/team.hpp


class RowSurvey(NamedTuple):
    """Of an indptr."""

    first: int
    last: int
    has_negative_row: bool
    has_long_row: bool  # one that a GPU gives to a whole warp


class SharedClusters(NamedTuple):
    """What one rank contracts, where clusters have members on several."""

    clusters: slice  # its own, among the coarse vertices
    vertices: slice  # its own; some belong to other ranks' clusters
    remote: Csr  # the rows of its clusters' other members, whose neighbours are coarse already
    remote_clusters: Array


class Backend(ABC):
    """Arrays (`xp`), kernel launches and a few primitives. Use it in a `with` block.

    A method that says "synchronises" makes the host wait for a GPU.
    """

    name: str
    reason = "it was asked for"  # why a call runs here, for its report
    xp: Any
    threads = 1  # of the host that work for it
    batch_entries = 2**62  # of rows that are merged at once

    def __enter__(self: _Self) -> _Self:
        return self

    @abstractmethod
    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None: ...

    @property
    @abstractmethod
    def host(self) -> "Backend":
        """The CPU backend that goes with this one."""

    @property
    def kernels(self) -> Kernels:
        return Kernels(self)

    @property
    def routines(self) -> HostRoutines:
        return HostRoutines(self.host)

    @abstractmethod
    def launch(self, kernel: str, n: int, *arguments: Any, where: Array | None = None) -> None:
        """What `kernels` ends in, with the arguments in order. Algorithms do not call it."""

    @abstractmethod
    def call(self, routine: str, *arguments: Any) -> int:
        """The same for `routines`."""

    @abstractmethod
    def to_host(self, array: Array) -> Array:
        """The array as a NumPy array. Synchronises."""

    @abstractmethod
    def to_device(self, array: Array) -> Array:
        """An array from any device, on this one; not a copy if it is here already."""

    @abstractmethod
    def offsets(self, lengths: Array, dtype: Any = np.int64) -> Array:
        """0, and then the running sums of `lengths`."""

    @abstractmethod
    def flagged(self, flags: Array, dtype: Any = np.int32, *, count: int | None = None) -> Array:
        """The positions of the true flags, in order. Synchronises, unless it has their count."""

    @abstractmethod
    def distinct(self, keys: Array) -> Array:
        """The distinct integers, rising. Synchronises."""

    @abstractmethod
    def order_keys(self, keys: Array, bound: int) -> Array:
        """The stable order of integers from 0 to below `bound`, as int64."""

    @abstractmethod
    def order_entries(self, rows: Array, columns: Array, n: int) -> Array:
        """The stable order of int32 pairs by row and then column, as int64."""

    @abstractmethod
    def localise(self, ids: Array, first: int, last: int) -> tuple[Array, Array]:
        """Each id's int32 rank among the range from `first` to below `last` and the ids outside
        it; and those, distinct and rising, as int64. Synchronises."""

    @abstractmethod
    def merge_rows(
        self, graph: Csr, coarse_of: Array, n_coarse: int, shared: SharedClusters | None = None
    ) -> tuple[Array, Array, Array, Array]:
        """The contracted graph's indptr, indices, edge weights and vertex weights. A row's entries
        have no fixed order. Synchronises."""

    @abstractmethod
    def split_segments(
        self, starts: Array, segment_of: Array, keys: Array, weights: Array | None, targets: Array
    ) -> Array:
        """Flags on the items whose middle lies past their segment's target weight, in the order
        of key and then position."""

    @abstractmethod
    def largest_eigenvector(self, operator: Operator, start: Array, tolerance: float) -> Array:
        """By a restarted Lanczos method, for a symmetric operator of norm about 1.

        It may overwrite `start`, and says nothing if it fails to converge.
        """

    @abstractmethod
    def minres(self, operator: Operator, rhs: Array, preconditioner: Operator, steps: int) -> Array:
        """Up to that many steps of the device library's MINRES."""

    @abstractmethod
    def row_table(self, entries: int, dtype: Any, *, kept_rows: int = 0) -> RowTable:
        """Room to add up rows. The sums outlast the launch only if `kept_rows` counts the rows."""

    def scratch(self, words: int) -> Array | None:
        """Room for kernels/scratch.hpp, of so many int64. The CPU needs none."""
        return None

    def for_graph(self, size: int) -> "Backend":
        """The backend for a graph on the host, of so many vertices plus entries.

        That is this one, unless the graph is too large for a GPU while its coarser levels are not.
        Then it is the host, whose `for_level` leads back to the GPU.
        """
        return self

    def for_level(self, size: int) -> "Backend":
        """The backend for a coarser level of one of this backend's graphs."""
        return self

    @abstractmethod
    def record_time(self, work: Work, seconds: float) -> None:
        """Tell `device="auto"` how long a call on host input took, without the host's own part."""

    def limit_time(self, seconds: float | None) -> None:
        """After this long, the host's refiners stop early. Only `Context` sets it."""
        self.host.limit_time(seconds)

    def parallel_seconds(self) -> float:
        """The time so far in loops that the host's threads share."""
        return self.host.parallel_seconds()

    @abstractmethod
    def _tally_copies(self, stride: int, is_busy: bool) -> int: ...

    def zeros(self, count: int) -> Array:
        """A few int64 for a kernel to count in. This is quicker than `xp.zeros`."""
        return self.xp.zeros(count, np.int64)

    def clear(self, array: Array) -> Array:
        """Fill it with zeros, and return it."""
        array.fill(0)
        return array

    def tally(self, n_counters: int, *, is_busy: bool = True) -> Tally:
        """Counters that start at zero. They are busy if each is added to thousands of times."""
        stride = (n_counters // _COUNTERS_PER_CACHE_LINE + 2) * _COUNTERS_PER_CACHE_LINE
        copies = 1 << (max(self._tally_copies(stride, is_busy), 1).bit_length() - 1)
        return Tally(self.zeros(copies * stride).reshape(copies, stride), n_counters)

    def survey(self, indptr: Array) -> RowSurvey:
        """Synchronises, but only once for each array."""
        known = self._surveys.get(id(indptr))
        if known is None or known[0]() is not indptr:
            n, facts = indptr.size - 1, self.zeros(4)
            self.kernels.survey_offset(
                n + 1, n=n, indptr=Offsets(indptr), long_length=_LONG_ROW, facts=facts
            )
            first, last, has_negative_row, has_long_row = self.to_host(facts).tolist()
            found = RowSurvey(first, last, bool(has_negative_row), bool(has_long_row))
            known = self._surveys[id(indptr)] = weakref.ref(indptr), found
        return known[1]

    @cached_property
    def _surveys(self) -> dict[int, tuple[weakref.ref[Array], RowSurvey]]:
        return {}

    def n_entries(self, indptr: Array) -> int:
        """Of a new graph. Synchronises."""
        return int(indptr[-1])

    def scalar(self, value: Array) -> Any:
        """The result of a reduction, as a Python number. Synchronises."""
        return self.to_host(value).item()

    @abstractmethod
    def totals(self, tally: Tally) -> Array:
        """A tally's counters, on this device. They may change if it is added to again."""

    @abstractmethod
    def count(self, flags: Array) -> int:
        """The number of true flags. Synchronises."""

    @abstractmethod
    def sum(self, integers: Array) -> int:
        """Of int32 or int64 values whose sum fits in an int64. Synchronises."""

    @abstractmethod
    def min(self, values: Array) -> Any:
        """Of at least one signed integer or float, as a Python number. Synchronises."""

    @abstractmethod
    def max(self, values: Array) -> Any:
        """As `min`. Both are NaN if any value is."""

    def counts(self, *flags: Array) -> list[int]:
        """As `count`, for each array. Synchronises once."""
        return [self.count(array) for array in flags]

    def first(self, flags: Array) -> int | None:
        """The flat position of the first true flag, if there is one. Synchronises."""
        if flags.size == 0 or self.count(flags) == 0:
            return None
        return int(self.scalar(cast(Array, flags.argmax())))

    def flag(self) -> Array:
        """One flag for a kernel to raise. `scalar` reads it."""
        return self.zeros(1).view(np.bool_)[:1]

    def all_to_host(self, arrays: list[Array]) -> list[Array]:
        """As `to_host`. Synchronises once."""
        return [self.to_host(array) for array in arrays]

    def adopt(self, graph: Csr, owner: "Backend | None" = None) -> Csr:
        """A graph from any device, on this one. Its `owner` can send it to the host sooner."""
        if owner is self:
            return graph
        arrays = [array for array in graph.arrays() if array is not None]
        moved = iter(owner.all_to_host(arrays) if owner and self is self.host else arrays)
        indptr, indices = self.to_device(next(moved)), self.to_device(next(moved))
        weights = [a if a is None else self.to_device(next(moved)) for a in graph.arrays()[2:]]
        return Csr(indptr, indices, weights[0], weights[1], graph.rules.map(self.to_device))
