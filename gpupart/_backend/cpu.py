"""The CPU backend: NumPy arrays, and the kernels on a pool of threads."""

from typing import Any

import numpy as np

from .. import _native
from .._support.resources import default_threads
from .arguments import Array, Csr, RowTable, Tally, index_dtype
from .auto import Work, learn_from_cpu
from .base import (
    LANCZOS_RESTARTS,
    LANCZOS_VECTORS,
    MINRES_TOLERANCE,
    Backend,
    Operator,
    SharedClusters,
)
from .distinct import distinct

_BATCH_ENTRIES = 1 << 17  # for each thread: merged rows stay in the cache until they are packed
_MAX_TALLY_COUNTERS = 1 << 22  # beyond this, all threads share one copy
_SHARED_CLEARING = 1 << 19  # bytes, from which the threads share that work
_NO_ROWS = Csr(np.zeros(1, np.int32), np.empty(0, np.int32))


class CpuBackend(Backend):
    name = "cpu"
    xp = np

    def __init__(self, threads: int | None = None) -> None:
        self.threads = threads or default_threads()
        self._pool = _native.Pool(self.threads)
        self.batch_entries = _BATCH_ENTRIES * self.threads
        self._gpu: Backend | None = None
        self._gpu_size = 0

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._gpu = None
        self._pool.close()

    def hand_levels_to(self, gpu: Backend, size: int) -> None:
        """Those up to this size."""
        self._gpu, self._gpu_size = gpu, size

    def for_level(self, size: int) -> Backend:
        if self._gpu is None or size > self._gpu_size:
            return self
        self.name = f"{self._gpu.name}+cpu"
        return self._gpu

    @property
    def host(self) -> Backend:
        return self

    def launch(self, kernel: str, n: int, *arguments: Any, where: Array | None = None) -> None:
        self._pool.launch(kernel, n, where, arguments)

    def call(self, routine: str, *arguments: Any) -> int:
        return self._pool.call(routine, arguments)

    def record_time(self, work: Work, seconds: float) -> None:
        if self.name == "cpu":
            learn_from_cpu(work, self.threads, seconds)

    def limit_time(self, seconds: float | None) -> None:
        self._pool.limit_time(float("inf") if seconds is None else max(seconds, 0))

    def parallel_seconds(self) -> float:
        return self._pool.shared_seconds()

    def to_host(self, array: Array) -> Array:
        return array if isinstance(array, np.ndarray | np.generic) else array.get()

    to_device = to_host

    def clear(self, array: Array) -> Array:
        """For a new array this beats `np.zeros`, whose pages fault twice if they are read first."""
        if array.nbytes < _SHARED_CLEARING:
            return super().clear(array)
        self.routines.clear_bytes(n=array.nbytes, target=array.view(np.uint8))
        return array

    def offsets(self, lengths: Array, dtype: Any = np.int64) -> Array:
        offsets = np.empty(lengths.size + 1, dtype)
        self.routines.prefix_sums(n=lengths.size, lengths=lengths, offsets=offsets)
        return offsets

    def flagged(self, flags: Array, dtype: Any = np.int32, *, count: int | None = None) -> Array:
        positions = np.empty(np.count_nonzero(flags) if count is None else count, dtype)
        self.routines.list_flagged(n=flags.size, flags=flags, positions=positions)
        return positions

    def totals(self, tally: Tally) -> Array:
        return np.add.reduce(tally.sums)[: tally.n_counters]

    def count(self, flags: Array) -> int:
        return int(np.count_nonzero(flags))

    def sum(self, integers: Array) -> int:
        return int(integers.sum(dtype=np.int64))

    def min(self, values: Array) -> Any:
        return values.min().item()

    def max(self, values: Array) -> Any:
        return values.max().item()

    def distinct(self, keys: Array) -> Array:
        return distinct(keys)

    def order_keys(self, keys: Array, bound: int) -> Array:
        order = np.empty(keys.size, np.int64)
        self.routines.order_keys(n=keys.size, keys=keys, bound=int(bound), order=order)
        return order

    def order_entries(self, rows: Array, columns: Array, n: int) -> Array:
        order = np.empty(rows.size, np.int64)
        self.routines.order_entries(
            n_entries=rows.size, rows=rows, columns=columns, n=n, order=order
        )
        return order

    def localise(self, ids: Array, first: int, last: int) -> tuple[Array, Array]:
        local, ghosts = np.empty(ids.size, np.int32), np.empty(ids.size + 1, np.int64)
        count = self.routines.localise(
            n=ids.size, ids=ids, first=first, last=last, local=local, ghosts=ghosts
        )
        return local, ghosts[:count].copy()

    def merge_rows(
        self, graph: Csr, coarse_of: Array, n_coarse: int, shared: SharedClusters | None = None
    ) -> tuple[Array, Array, Array, Array]:
        clusters, vertices, remote, remote_clusters = shared or SharedClusters(
            slice(0, n_coarse), slice(0, graph.n), _NO_ROWS, _NO_ROWS.indices
        )
        count, dtype = clusters.stop - clusters.start, graph.weight_dtype
        degrees, weights = np.empty(count, np.int32), np.empty(count, dtype)
        room = graph.n_entries + remote.n_entries  # only the pages that are written cost memory
        indices, edge_weights = np.empty(room, np.int32), np.empty(room, dtype)
        entries = self.routines.merge_rows(
            graph=graph,
            begin=vertices.start,
            end=vertices.stop,
            coarse_of=coarse_of,
            remote=remote,
            remote_clusters=remote_clusters,
            first=clusters.start,
            count=count,
            n_coarse=n_coarse,
            degrees=degrees,
            indices=indices,
            edge_weights=edge_weights,
            weights=weights,
        )
        indptr = self.offsets(degrees, index_dtype(entries))
        return indptr, indices[:entries], edge_weights[:entries], weights

    def split_segments(
        self, starts: Array, segment_of: Array, keys: Array, weights: Array | None, targets: Array
    ) -> Array:
        sides = np.empty(keys.size, np.bool_)
        self.routines.split_segments(
            n_segments=targets.size,
            starts=starts,
            keys=keys,
            weights=weights,
            targets=targets,
            sides=sides,
        )
        return sides

    def largest_eigenvector(self, operator: Operator, start: Array, tolerance: float) -> Array:
        from scipy.sparse import linalg

        matrix = linalg.LinearOperator((start.size, start.size), operator, dtype=np.float64)
        limits = {"ncv": LANCZOS_VECTORS, "maxiter": LANCZOS_RESTARTS, "tol": tolerance}
        try:
            return linalg.eigsh(matrix, 1, which="LA", v0=start, **limits)[1][:, 0]
        except linalg.ArpackError:
            return start / np.linalg.norm(start)

    def minres(self, operator: Operator, rhs: Array, preconditioner: Operator, steps: int) -> Array:
        from scipy.sparse import linalg

        matrix, inverse = (
            linalg.LinearOperator((rhs.size, rhs.size), f, dtype=np.float64)
            for f in (operator, preconditioner)
        )
        return linalg.minres(matrix, rhs, rtol=MINRES_TOLERANCE, maxiter=steps, M=inverse)[0]

    def row_table(self, entries: int, dtype: Any, *, kept_rows: int = 0) -> RowTable:
        if not kept_rows:
            return RowTable(None, None)
        # Two extra slots a row, and up to an eighth of each slab stranded: see cpu/row_sums.hpp.
        slots = (entries + 2 * kept_rows) * 8 // 7 + (self.threads + 1) * _native.SLAB_SLOTS
        return RowTable(np.empty(slots, np.int32), np.empty(slots, dtype))

    def _tally_copies(self, stride: int, is_busy: bool) -> int:
        copies = max(2 * self.threads - 1, 2)
        return copies if copies * stride <= _MAX_TALLY_COUNTERS else 1
