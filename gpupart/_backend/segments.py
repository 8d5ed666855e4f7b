"""Dense algebra on many small matrices at once: the rows of one tall matrix fall into segments."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .arguments import Array
from .base import Backend
from .distinct import distinct

_CHUNK_ROWS = 512  # a chunk of a few columns stays in the L1 cache


@dataclass(frozen=True)
class Segments:
    """Segment s is the rows [starts[s], starts[s + 1]), at least one. Small arrays are NumPy's."""

    backend: Backend
    starts: Array  # on the host
    of_row: Array

    @classmethod
    def single(cls, backend: Backend, n: int) -> "Segments":
        return cls(backend, np.array([0, n], np.int64), backend.xp.zeros(n, np.int32))

    @property
    def count(self) -> int:
        return int(self.starts.size) - 1

    @property
    def n_rows(self) -> int:
        return int(self.starts[-1])

    @property
    def sizes(self) -> Array:
        return self.starts[1:] - self.starts[:-1]

    @cached_property
    def device_starts(self) -> Array:
        return self.backend.to_device(self.starts)

    @cached_property
    def _chunks(self) -> tuple[Array, Array]:
        """The chunks' bounds, and each segment's first chunk."""
        bounds = distinct(np.append(self.starts, np.arange(0, self.n_rows, _CHUNK_ROWS))).astype(
            np.int64
        )
        return self.backend.to_device(bounds), np.searchsorted(bounds, self.starts[:-1])

    def sums(self, integers: Array) -> Array:
        """Each segment's sum of flags or integers."""
        return np.diff(self.backend.to_host(self.backend.offsets(integers)[self.device_starts]))

    def products(self, a: Array, b: Array, weights: Array | None = None) -> Array:
        """a' diag(weights) b for each segment, which the caller knows to be symmetric."""
        bounds, firsts = self._chunks
        width = a.shape[1]
        partial = self.backend.xp.zeros((bounds.size - 1, width, width), np.float64)
        self.backend.kernels.multiply_chunk(
            bounds.size - 1, bounds=bounds, a=a, b=b, width=width, weights=weights, products=partial
        )
        upper = np.add.reduceat(self.backend.to_host(partial), firsts)
        return upper + np.triu(upper, 1).transpose(0, 2, 1)

    def times(self, a: Array, matrices: Array, *, add_to: Array | None = None) -> Array:
        """Each segment of `a` times its matrix; with `add_to`, added to that in place."""
        _, p, q = matrices.shape
        backend, n = self.backend, self.n_rows
        out = backend.xp.empty((n, q), np.float64) if add_to is None else add_to
        matrices = backend.to_device(np.ascontiguousarray(matrices, np.float64))
        backend.kernels.transform_row(
            n,
            a=a,
            p=p,
            segment_of=self.of_row,
            matrices=matrices,
            q=q,
            add=add_to is not None,
            out=out,
        )
        return out

    def split(self, keys: Array, weights: Array | None, targets: Array) -> Array:
        """Flags on the rows whose middle, in the order of the keys, lies past the target."""
        targets = self.backend.to_device(np.ascontiguousarray(targets, np.int64))
        return self.backend.split_segments(self.device_starts, self.of_row, keys, weights, targets)
