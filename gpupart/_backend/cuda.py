"""The CUDA backend: CuPy arrays, and the kernels compiled by NVRTC.

All work goes to the device's current stream and memory pool.
"""

import importlib
from functools import cache
from types import TracebackType
from typing import Any, NamedTuple

import numpy as np

from .arguments import Array, Csr, RowTable, Tally
from .auto import Work, learn_from_gpu
from .base import MINRES_TOLERANCE, Backend, Operator, SharedClusters
from .buckets import merge_in_buckets
from .cpu import CpuBackend
from .cuda_compiler import Compiler
from .cuda_source import BLOCK_THREADS, WARP_THREADS
from .cupy_loader import device_errors, raise_device_error, switch_gpu
from .lanczos import largest_eigenvector
from .routines import bind
from .transfers import download, upload

_LINALG = "cupyx.scipy.sparse.linalg"  # imported late, since it loads more of CUDA's libraries
_BLOCKS_PER_MULTIPROCESSOR = 16  # enough to fill it twice; the loops stride over the rest
_BLOCK = (BLOCK_THREADS,)
_NOTHING_DEFERRED = [None, None, np.int64(0)]
_SLAB_COUNTERS = 1 << 17
_MAX_TALLY_COPIES = 256
_MAX_TALLY_COUNTERS = 1 << 16
_MIN_CHUNK_LENGTH = 1024  # see kernels/parallel/backend/chunks.hpp
_MAX_CHUNKS = 2048  # enough warps to keep a card's memory busy; each reads all earlier chunks' sums

# The peak of a multilevel call is about 21 bytes for each vertex and entry (see docs/gpu.md). These
# leave a margin for the pool's rounding, and for the weights that a coarser level has.
_BYTES_PER_ITEM, _BYTES_PER_COARSE_ITEM = 32, 48
_MIN_SHARED_SIZE = 1_000_000  # with room for less, no level that is worth a GPU would go there


class Card(NamedTuple):
    name: str
    capability: int  # 90 for sm_90
    multiprocessors: int
    memory: int  # bytes


@cache
def describe_card(cupy: Any, index: int) -> Card:
    """This opens no context."""
    found = cupy.cuda.runtime.getDeviceProperties(index)
    capability = 10 * found["major"] + found["minor"]
    return Card(
        found["name"].decode(), capability, found["multiProcessorCount"], found["totalGlobalMem"]
    )


class CudaBackend(Backend):
    def __init__(self, cupy: Any, index: int, host: CpuBackend) -> None:
        self.name, self.xp, self.index = f"cuda:{index}", cupy, index
        self._host = host
        self._compiler = Compiler(cupy, index, host.threads)
        self._max_blocks = describe_card(cupy, index).multiprocessors * _BLOCKS_PER_MULTIPROCESSOR
        self._long_rows: Array | None = None
        self._last_launch: Array | None = None
        self._launches = 0
        self._slab: Array | None = None
        self._title, self._earlier_gpu = f"the GPU {self.name}", index

    def __enter__(self) -> "CudaBackend":
        with device_errors(self._title):
            self._earlier_gpu = switch_gpu(self.xp, self.index)
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        self._long_rows = self._last_launch = self._slab = None
        self._host.close()
        with device_errors(self._title):
            try:
                self._compiler.close()
            finally:
                if self._earlier_gpu != self.index:
                    switch_gpu(self.xp, self._earlier_gpu)
        raise_device_error(error, self._title)

    def record_time(self, work: Work, seconds: float) -> None:
        if not self._compiler.waited:
            learn_from_gpu(work, describe_card(self.xp, self.index).name, seconds)

    @property
    def host(self) -> Backend:
        return self._host

    def scratch(self, words: int) -> Array:
        return self.xp.empty(words, np.int64)

    def for_graph(self, size: int) -> Backend:
        if size <= _MIN_SHARED_SIZE:
            return self
        room = self._free_bytes()
        if size * _BYTES_PER_ITEM <= room or room < _MIN_SHARED_SIZE * _BYTES_PER_COARSE_ITEM:
            return self
        self.take_levels_from_host()
        return self._host

    def take_levels_from_host(self) -> None:
        """Those that fit."""
        self._host.hand_levels_to(self, self._free_bytes() // _BYTES_PER_COARSE_ITEM)

    def _free_bytes(self) -> int:
        pool = self.xp.get_default_memory_pool()
        room: int = self.xp.cuda.runtime.memGetInfo()[0] + pool.free_bytes()
        limit: int = pool.get_limit()
        return min(room, limit - pool.used_bytes()) if limit else room

    def launch(self, kernel: str, n: int, *arguments: Any, where: Array | None = None) -> None:
        variant, values = bind(kernel, arguments)
        if n == 0:
            return
        kind, functions = variant.kind, self._compiler.functions(variant)
        may_defer = kind == "row" and self._may_have_long_rows(arguments)
        # CuPy checks nothing here: it passes bare pointers, and any Python int as 64 bits.
        packed = [np.int64(n), self._pointer(where)]
        if kind == "row":
            packed += self._deferred(n) if may_defer else _NOTHING_DEFERRED
        packed += [
            scalar(value) if scalar else value if value is None else self._pointer(value)
            for scalar, value in zip(variant.scalar_types, values, strict=True)
        ]
        functions[0](self._grid(n * WARP_THREADS if kind == "warp" else n), _BLOCK, tuple(packed))
        if may_defer:
            functions[1](self._grid(n * WARP_THREADS), _BLOCK, tuple(packed))

    def _grid(self, threads: int) -> tuple[int]:
        return (min(-(-threads // BLOCK_THREADS), self._max_blocks),)

    def _may_have_long_rows(self, arguments: tuple[Any, ...]) -> bool:
        """A row kernel that takes a graph walks that graph's rows."""
        for argument in arguments:
            if isinstance(argument, Csr):
                return self.survey(argument.indptr).has_long_row
        return True

    def n_entries(self, indptr: Array) -> int:
        return self.survey(indptr).last

    def zeros(self, count: int) -> Array:
        """From a slab, so that one launch clears many."""
        if count > _SLAB_COUNTERS // 4:
            return super().zeros(count)
        if self._slab is None or self._slab.size < count:
            self._slab = super().zeros(_SLAB_COUNTERS)
        zeros, self._slab = self._slab[:count], self._slab[count:]
        return zeros

    def _pointer(self, array: Array | None) -> Array | None:
        if array is not None and not (
            isinstance(array, self.xp.ndarray)
            and array.flags.c_contiguous
            and (array.size == 0 or array.device.id == self.index)
        ):
            raise TypeError(f"a kernel takes contiguous arrays on {self.name}")
        return array

    def _deferred(self, n: int) -> list[Any]:
        """The fields of `Deferred` in cuda/loops.hpp."""
        if self._long_rows is None or self._long_rows.size < n:
            self._long_rows = self.xp.zeros(n, np.bool_)
            self._last_launch = self.zeros(1)
        self._launches += 1
        return [self._long_rows, self._last_launch, np.int64(self._launches)]

    def call(self, routine: str, *arguments: Any) -> int:
        return self._host.call(routine, *arguments)

    def to_host(self, array: Array) -> Array:
        return self.all_to_host([array])[0]

    def all_to_host(self, arrays: list[Array]) -> list[Array]:
        if all(isinstance(a, self.xp.ndarray) and a.device.id == self.index for a in arrays):
            return download(self.xp, self._host, arrays)
        return self._host.all_to_host(arrays)

    def to_device(self, array: Array) -> Array:
        if isinstance(array, np.ndarray):
            return upload(self.xp, self._host, array)
        return self.xp.asarray(array)

    def _flat(self, values: Array) -> Array:
        return self.xp.ascontiguousarray(values).reshape(-1)

    def _chunk_sums(self, values: Array) -> Array:
        count, length = _chunks(values.size)
        sums = self.xp.empty(count, np.int64)
        self.kernels.sum_chunk(count, length=length, n=values.size, values=values, chunk_sums=sums)
        return sums

    def offsets(self, lengths: Array, dtype: Any = np.int64) -> Array:
        if lengths.size == 0:
            return self.xp.zeros(1, dtype)
        lengths, offsets = self._flat(lengths), self.xp.empty(lengths.size + 1, dtype)
        count, length = _chunks(lengths.size)
        self.kernels.scan_chunk(
            count,
            length=length,
            n=lengths.size,
            values=lengths,
            chunk_sums=self._chunk_sums(lengths),
            offsets=offsets,
        )
        return offsets

    def flagged(self, flags: Array, dtype: Any = np.int32, *, count: int | None = None) -> Array:
        flags = self._flat(flags)
        sums = self._chunk_sums(flags)
        positions = self.xp.empty(int(self.to_host(sums).sum()) if count is None else count, dtype)
        if positions.size:
            chunks, length = _chunks(flags.size)
            self.kernels.compact_chunk(
                chunks,
                length=length,
                n=flags.size,
                flags=flags,
                chunk_sums=sums,
                positions=positions,
            )
        return positions

    def totals(self, tally: Tally) -> Array:
        copies, stride = tally.sums.shape
        if copies == 1:
            return tally.sums[0, : tally.n_counters]
        totals = self.xp.empty(tally.n_counters, np.int64)
        self.kernels.total_counter(
            totals.size, sums=tally.sums, stride=stride, copies=copies, totals=totals
        )
        return totals

    def sum(self, integers: Array) -> int:
        return int(self.to_host(self._chunk_sums(self._flat(integers))).sum())

    def count(self, flags: Array) -> int:
        return self.sum(flags)

    def counts(self, *flags: Array) -> list[int]:
        sums = [self._chunk_sums(self._flat(array)) for array in flags]
        return [int(array.sum()) for array in self.all_to_host(sums)]

    def min(self, values: Array) -> Any:
        return self._chunk_bounds(values).min().item()

    def max(self, values: Array) -> Any:
        return self._chunk_bounds(values).max().item()

    def _chunk_bounds(self, values: Array) -> Array:
        """On the host: the least and the greatest value of each chunk."""
        words = self._flat(values).view(f"i{values.dtype.itemsize}")
        count, length = _chunks(words.size)
        bounds = self.xp.empty(2 * count, words.dtype)
        self.kernels.bound_chunk(
            count,
            length=length,
            n=words.size,
            values=words,
            are_floats=values.dtype.kind == "f",
            bounds=bounds,
        )
        return self.to_host(bounds).view(values.dtype)

    def distinct(self, keys: Array) -> Array:
        return self.xp.unique(keys)

    def order_keys(self, keys: Array, bound: int) -> Array:
        narrow = keys.astype(np.min_scalar_type(bound), copy=False)  # a radix pass for each byte
        return self.xp.argsort(narrow, kind="stable")

    def order_entries(self, rows: Array, columns: Array, n: int) -> Array:
        return self.xp.argsort(rows.astype(np.int64) * n + columns, kind="stable")

    def localise(self, ids: Array, first: int, last: int) -> tuple[Array, Array]:
        xp, ids = self.xp, ids.astype(np.int64, copy=False)
        ghosts = self.distinct(ids[(ids < first) | (ids >= last)])
        inside = xp.minimum(xp.maximum(ids - first, 0), last - first)
        return (xp.searchsorted(ghosts, ids) + inside).astype(np.int32), ghosts

    def merge_rows(
        self, graph: Csr, coarse_of: Array, n_coarse: int, shared: SharedClusters | None = None
    ) -> tuple[Array, Array, Array, Array]:
        return merge_in_buckets(self, graph, coarse_of, n_coarse, shared)

    def split_segments(
        self, starts: Array, segment_of: Array, keys: Array, weights: Array | None, targets: Array
    ) -> Array:
        xp = self.xp
        order = xp.argsort(keys + 0.0, kind="stable")  # the sum turns -0 into 0
        order = order[xp.argsort(segment_of[order], kind="stable")]
        sums = self.offsets(xp.ones(keys.size, np.int32) if weights is None else weights[order])
        sides = xp.empty(keys.size, np.bool_)
        sides[order] = sums[:-1] + sums[1:] > (2 * (sums[starts[:-1]] + targets))[segment_of]
        return sides

    def largest_eigenvector(self, operator: Operator, start: Array, tolerance: float) -> Array:
        return largest_eigenvector(self, operator, start, tolerance)

    def minres(self, operator: Operator, rhs: Array, preconditioner: Operator, steps: int) -> Array:
        linalg = importlib.import_module(_LINALG)
        matrix, inverse = (
            linalg.LinearOperator((rhs.size, rhs.size), f, dtype=np.float64)
            for f in (operator, preconditioner)
        )
        return linalg.minres(matrix, rhs, tol=MINRES_TOLERANCE, maxiter=steps, M=inverse)[0]

    def row_table(self, entries: int, dtype: Any, *, kept_rows: int = 0) -> RowTable:
        slots = entries + entries // 2 + 1  # see cuda/row_sums.hpp
        return RowTable(self.xp.empty(slots, np.int32), self.xp.empty(slots, dtype))

    def _tally_copies(self, stride: int, is_busy: bool) -> int:
        return min(_MAX_TALLY_COPIES, _MAX_TALLY_COUNTERS // stride) if is_busy else 1


def _chunks(n: int) -> tuple[int, int]:
    """Into how many chunks n values are cut, and how long those are."""
    length = max(-(-n // (_MAX_CHUNKS * WARP_THREADS)) * WARP_THREADS, _MIN_CHUNK_LENGTH)
    return -(-n // length), length
