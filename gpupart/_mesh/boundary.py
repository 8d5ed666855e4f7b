"""A mesh's boundary cells, which follow its volume cells. This is on the host."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._backend.arguments import Array, Csr
from .._backend.base import Backend
from .._graph import checks
from .lists import Lists, transposed, united

_TOLERATED_LOOSE, _TOLERATED_LOOSE_SHARE = 20, 0.01  # a mesher's construction points and lines


@dataclass(frozen=True)
class Boundary:
    """It does not hold the volume cells, so that a job can free them once it has their graph."""

    host: Backend
    is_volume: Array  # for each cell
    nodes: Lists  # of each boundary cell
    hosts: Array  # for each boundary cell, the dual vertex that it follows, or -1

    def cell_labels(self, labels: Array, k: int) -> Array:
        """From those of the volume cells. The others follow what they touch."""
        own = np.where(self.hosts < 0, -1, labels[self.hosts]).astype(np.int32)
        if (is_loose := self.hosts < 0).any():
            own[is_loose] = self._flooded(own, k)[is_loose]
            sizes = np.bincount(labels, minlength=k) + np.bincount(own[own >= 0], minlength=k)
            own[own < 0] = sizes.argmin()
        found = np.empty(self.is_volume.size, np.int32)
        found[self.is_volume], found[~self.is_volume] = labels, own
        return found

    def _flooded(self, labels: Array, k: int) -> Array:
        """Spread labels through shared nodes."""
        host, nodes, n = self.host, self.nodes, labels.size
        cells = united(host, transposed(host, nodes, int(nodes.items.max()) + 1))
        indptr = np.concatenate(
            [nodes.indptr[:-1], cells.indptr.astype(np.int64) + nodes.items.size]
        )
        spread = np.concatenate([labels, np.full(cells.n, -1, np.int32)])
        graph = Csr(indptr, np.concatenate([nodes.items + n, cells.items]))
        host.routines.flood_labels(graph=graph, k=k, labels=spread)
        return spread[:n]

    def for_vertices(self, name: str, value: Any) -> Any:
        """An array that may have rows for the boundary cells too, as one for the dual graph."""
        array, host, is_volume = checks.as_array(name, value), self.host, self.is_volume
        if array.shape[:1] != is_volume.shape:
            return value
        array = host.to_host(array)
        if name in ("fixed", "groups"):
            cause = "but that is a boundary cell, which follows its volume cell: give it -1."
            is_bad = (array != -1) & ~is_volume.reshape(-1, *[1] * (array.ndim - 1))
            checks.refuse_first(host, name, array, is_bad, cause)
        if name != "vertex_weights":
            return array[is_volume]
        array = checks.as_vertex_weights(host, array, is_volume.size)
        assert array is not None
        is_exact = array.dtype.kind == "i" and array.sum(dtype=float) < 2.0**62
        sums = array[is_volume].astype(np.int64 if is_exact else np.float64)
        np.add.at(sums, self.hosts[self.hosts >= 0], array[~is_volume][self.hosts >= 0])
        return sums

    def notes(self) -> list[str]:
        loose = int((self.hosts < 0).sum())
        if loose <= _TOLERATED_LOOSE_SHARE * self.is_volume.size + _TOLERATED_LOOSE:
            return []
        return [
            f"{loose} cells of lower dimension touch no volume cell, and were not balanced: "
            "nodal=True (--nodal) takes every cell into account."
        ]
