"""What touches what in a mesh, worked out once on one backend."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._backend.arguments import Array, Csr, Offsets
from .._backend.base import Backend
from .._graph.repair import Edges
from .cell_types import UNTYPED, shape_of
from .lists import Lists, nodes_of_cells, overlap_graph, transposed
from .mesh import CellBlock, Mesh


@dataclass(frozen=True)
class Incidence:
    nodes: Lists  # of each cell
    cells: Lists  # of each node


@dataclass(frozen=True)
class Topology:
    backend: Backend
    mesh: Mesh

    def blocks(self, volume: bool) -> list[CellBlock]:
        top = self.mesh.dimension
        blocks = (block for block in self.mesh.cells if len(block.data))
        return [block for block in blocks if (shape_of(block.type).dimension == top) == volume]

    def _incidence(self, blocks: list[CellBlock], corners: bool = False) -> Incidence:
        nodes = nodes_of_cells(self.backend, blocks, corners=corners)
        return Incidence(nodes, transposed(self.backend, nodes, self.mesh.n_nodes))

    @cached_property
    def volume(self) -> Incidence:
        return self._incidence(self.blocks(volume=True))

    @cached_property
    def whole(self) -> Incidence:
        return self._incidence(self.mesh.cells) if self.has_boundary else self.volume

    @cached_property
    def corners(self) -> Incidence:
        blocks = self.blocks(volume=True)
        is_linear = all(shape_of(b.type).corners in (None, b.data.shape[1]) for b in blocks)
        return self.volume if is_linear else self._incidence(blocks, corners=True)

    @cached_property
    def has_boundary(self) -> bool:
        return bool(self.blocks(volume=False))

    @cached_property
    def is_volume(self) -> Array:
        """A host flag for each cell."""
        flags = np.zeros(self.mesh.n_cells, np.bool_)
        flags[self.mesh.volume_cells] = True
        return flags

    @cached_property
    def hosts(self) -> Array:
        """On the host: for each boundary cell, the dual vertex that it follows, or -1."""
        backend, volume = self.backend, self.volume
        own = nodes_of_cells(backend, self.blocks(volume=False))
        hosts = backend.xp.empty(own.n, np.int32)
        backend.kernels.find_host(
            own.n,
            own_indptr=Offsets(own.indptr),
            own_nodes=own.items,
            indptr=Offsets(volume.nodes.indptr),
            nodes=volume.nodes.items,
            starts=Offsets(volume.cells.indptr),
            cells=volume.cells.items,
            hosts=hosts,
        )
        return backend.to_host(hosts)

    def dual(self, ncommon: int | None) -> Edges:
        def joined(incidence: Incidence, need: int) -> Edges:
            return overlap_graph(self.backend, incidence.nodes, incidence.cells, need)

        if ncommon is not None:
            return joined(self.volume, ncommon)
        edges = joined(self.corners, max(self.mesh.dimension, 1))
        # Cells of no type that never share three nodes are flat.
        is_flat = any(block.type == UNTYPED for block in self.mesh.cells) and self._looks_flat(
            edges
        )
        return joined(self.corners, 2) if is_flat else edges

    def _looks_flat(self, edges: Edges) -> bool:
        indptr = self.corners.nodes.indptr
        return edges.indices.size == 0 or self.backend.count(indptr[1:] - indptr[:-1] == 3) > 0

    def nodal(self) -> Edges:
        return overlap_graph(self.backend, self.whole.cells, self.whole.nodes, 1)

    def majority(self, lists: Lists, labels: Array) -> tuple[Array, Array]:
        """The commonest label in each list, or -1; and whether the list has others too."""
        backend = self.backend
        found, is_mixed = backend.xp.empty(lists.n, np.int32), backend.xp.empty(lists.n, np.bool_)
        table = backend.row_table(lists.items.size, np.int32)
        backend.kernels.choose_owner(
            lists.n,
            starts=Offsets(lists.indptr),
            cells=lists.items,
            labels=backend.to_device(labels),
            table=table,
            owners=found,
            is_shared=is_mixed,
        )
        return found, is_mixed

    def cell_labels(self, labels: Array, k: int) -> Array:
        """From those of the volume cells. The others follow what they touch."""
        if not self.has_boundary:
            return labels
        backend, given = self.backend, self.backend.to_host(labels)
        found = np.empty(self.is_volume.size, np.int32)
        found[self.is_volume] = given
        found[~self.is_volume] = np.where(self.hosts < 0, -1, given[self.hosts])
        if (self.hosts < 0).any():
            cells = backend.host.adopt(Csr(*self.whole.cells))
            found = _flooded(
                backend.host, cells, backend.host.adopt(Csr(*self.whole.nodes)), found, k
            )
        return backend.to_device(found)

    def node_labels(self, cell_labels: Array, k: int) -> tuple[Array, Array]:
        """Each node's owner, and whether parts share it. Unused nodes are dealt out in turn."""
        backend = self.backend
        owners, is_shared = self.majority(self.whole.cells, cell_labels)
        if self.has_boundary:  # a part that has only a boundary cell there could not assemble it
            volume = backend.to_device(cell_labels)[backend.to_device(self.is_volume)]
            preferred, _ = self.majority(self.volume.cells, volume)
            owners = backend.xp.where(preferred < 0, owners, preferred)
        unused = backend.flagged(owners < 0)
        owners[unused] = backend.xp.arange(unused.size, dtype=np.int32) % k
        return owners, is_shared


def _flooded(host: Backend, cells: Csr, nodes: Csr, labels: Array, k: int) -> Array:
    """Spread labels through shared nodes. What they cannot reach goes to the smallest part."""
    n = labels.size
    rows = np.repeat(np.arange(cells.n), np.diff(cells.indptr))
    holders = cells.indices[np.lexsort((cells.indices, rows))]
    indptr = np.concatenate([nodes.indptr[:-1], cells.indptr.astype(np.int64) + nodes.n_entries])
    spread = np.concatenate([labels, np.full(cells.n, -1, np.int32)])
    host.routines.flood_labels(
        graph=Csr(indptr, np.concatenate([nodes.indices + n, holders])), k=k, labels=spread
    )
    labels = spread[:n]
    labels[labels < 0] = np.bincount(labels[labels >= 0], minlength=k).argmin()
    return labels
