"""A mesh's boundary cells, which follow its volume cells. This is on the host."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._backend.arguments import Array, Csr
from .._backend.base import Backend
from .._graph import checks
from .blocks import CellBlock, dimensions_of, flagged_cells
from .lists import Lists, nodes_of_cells, taken, transposed, united
from .sides import find_hosts


@dataclass(frozen=True)
class Boundary:
    """It does not hold the volume cells, so that a job can free them once it has their graph."""

    host: Backend
    is_volume: Array  # for each cell
    nodes: Lists  # of each boundary cell
    hosts: Array  # for each boundary cell, the dual vertex that it follows, or -1
    # If there are shells, beams or lone points: the same with those among the boundary cells.
    of_highest: "Boundary | None" = None

    def completed(self, labels: Array) -> Array:
        """Labels for all cells, if these are for the cells of the highest dimension alone."""
        highest = self.of_highest
        if highest is None or labels.shape != (np.count_nonzero(highest.is_volume),):
            return labels
        labels = checks.as_ids(self.host, "labels", labels)
        checks.check_range(self.host, "labels", labels, self.is_volume.size, "but must be a part.")
        return highest.cell_labels(labels, int(labels.max()) + 1)

    def vertex_of_cells(self) -> Array:
        """The dual vertex that each cell is or follows, or -1."""
        vertices = np.cumsum(self.is_volume, dtype=np.int32) - 1
        vertices[~self.is_volume] = self.hosts
        return vertices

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
        if name in ("labels", "previous"):
            array = self.completed(array)
        if array.shape[:1] != is_volume.shape:
            return value
        array = host.to_host(array)
        if name in ("fixed", "groups"):
            cause = "but that is a boundary cell, which follows its volume cell: give it -1."
            is_bad = (array != -1) & ~is_volume.reshape(-1, *[1] * (array.ndim - 1))
            checks.refuse_first(host, name, array, is_bad, cause)
        if name != "vertex_weights":
            return array[is_volume]
        weights = checks.as_vertex_weights(host, array, is_volume.size)
        assert weights is not None
        array = weights
        is_exact = array.dtype.kind == "i" and array.sum(dtype=float) < 2.0**62
        sums = array[is_volume].astype(np.int64 if is_exact else np.float64)
        np.add.at(sums, self.hosts[self.hosts >= 0], array[~is_volume][self.hosts >= 0])
        return sums


def find_boundary(
    backend: Backend,
    blocks: list[CellBlock],
    highest: Lists,
    in_contact: Callable[[Lists], Lists],
    n_nodes: int,
    passive: Array,
) -> Boundary:
    """For cells of several dimensions. `highest` are the nodes of those of the highest, and
    `in_contact` gives one number to nodes at which cells touch. The `passive` cells are boundary
    cells in any case."""
    host, dimensions = backend.host, dimensions_of(blocks)
    is_volume = dimensions == dimensions.max()
    lower, lower_blocks = host.flagged(~is_volume), flagged_cells(backend, blocks, ~is_volume)
    corners = in_contact(nodes_of_cells(backend, lower_blocks, corners=True))
    own = flagged_cells(backend, blocks, is_volume)
    hosts, is_side = find_hosts(backend, corners, own, in_contact(highest), n_nodes)
    nodes = Lists(*backend.all_to_host(list(nodes_of_cells(backend, lower_blocks))))
    of_highest = Boundary(host, is_volume, nodes, hosts)
    is_side |= np.isin(lower, passive)
    if is_side.all():
        return of_highest

    # What is left of each dimension are volume cells, and may be hosts to those further down.
    host_cells = np.append(host.flagged(is_volume), -1)[hosts]
    for dimension in (2, 1):
        is_host = ~is_side & (dimensions[lower] == dimension)
        left = host.flagged(~is_side & (dimensions[lower] < dimension))
        if left.size and is_host.any():
            own = flagged_cells(backend, lower_blocks, is_host)
            found, is_side[left] = find_hosts(
                backend,
                taken(backend, corners, backend.to_device(left)),
                own,
                in_contact(nodes_of_cells(backend, own)),
                n_nodes,
            )
            host_cells[left] = lower[is_host][found]
    is_volume = is_volume.copy()
    is_volume[lower] = ~is_side
    hosts = np.append(np.cumsum(is_volume) - 1, -1).astype(np.int32)[host_cells[is_side]]
    return Boundary(host, is_volume, taken(host, nodes, host.flagged(is_side)), hosts, of_highest)
