"""What touches what in a mesh, worked out once on one backend."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._backend.arguments import Array, Offsets
from .._backend.base import Backend
from .._graph.repair import Edges
from .._support.errors import InputError
from .blocks import CellBlock
from .boundary import Boundary
from .cell_types import POLYHEDRON, UNTYPED, shape_of
from .faces import neighbours_by_faces
from .facets import facet_graph
from .fields import as_pairs
from .lists import Lists, nodes_of_cells, overlap_graph, partners, transposed, united
from .mesh import Mesh, cell_dimensions, on_host
from .periodic import periodic_neighbours, representatives


@dataclass(frozen=True)
class Topology:
    backend: Backend
    mesh: Mesh
    periodic: bool = True  # whether the mesh's periodic pairs count

    @cached_property
    def dimension(self) -> int:
        return self.mesh.dimension

    def blocks(self, volume: bool) -> list[CellBlock]:
        return self._blocks_by_rank[volume]

    @cached_property
    def _blocks_by_rank(self) -> dict[bool, list[CellBlock]]:
        blocks: dict[bool, list[CellBlock]] = {True: [], False: []}
        for block in self.mesh.cells:
            if len(block.data):
                blocks[shape_of(block.type).dimension == self.dimension].append(block)
        return blocks

    @cached_property
    def volume(self) -> Lists:
        """The nodes of each volume cell."""
        return nodes_of_cells(self.backend, self.blocks(volume=True))

    @cached_property
    def whole(self) -> Lists:
        """The nodes of each cell."""
        has_boundary = self.blocks(volume=False)
        return nodes_of_cells(self.backend, self.mesh.cells) if has_boundary else self.volume

    @cached_property
    def corners(self) -> Lists:
        blocks = self.blocks(volume=True)
        for kind, data in blocks:
            if (corners := shape_of(kind).corners) and corners != data.shape[1]:
                return nodes_of_cells(self.backend, blocks, corners=True)
        return self.volume

    @cached_property
    def pairs(self) -> Array | None:
        """The periodic ones that count. They are checked again, since a user may have set them."""
        if self.mesh.periodic is None or not self.periodic:
            return None
        pairs = as_pairs("periodic", self.mesh.periodic, (self.mesh.n_nodes,) * 2)
        return pairs if len(pairs) else None

    @cached_property
    def same_nodes(self) -> Array | None:
        """On the host, the lowest node that each is the same as. None if nothing is periodic."""
        return None if self.pairs is None else representatives(self.pairs, self.mesh.n_nodes)

    def merged(self, lists: Lists) -> Lists:
        """Lists of nodes, in which one node stands for all that are the same."""
        if self.same_nodes is None:
            return lists
        items = self.backend.to_device(self.same_nodes)[lists.items]
        return united(self.backend, Lists(lists.indptr, items))

    def cells_at(self, lists: Lists, wanted: Array | None = None) -> Lists:
        return transposed(self.backend, lists, self.mesh.n_nodes, wanted)

    @cached_property
    def is_volume(self) -> Array:
        """A host flag for each cell."""
        return cell_dimensions(self.mesh) == self.dimension

    @cached_property
    def boundary(self) -> Boundary | None:
        if not self.blocks(volume=False):
            return None
        backend, volume = self.backend, self.volume
        own = nodes_of_cells(backend, self.blocks(volume=False))
        is_touched = backend.xp.zeros(self.mesh.n_nodes, np.bool_)
        is_touched[own.items] = True
        around, hosts = self.cells_at(volume, is_touched), backend.xp.empty(own.n, np.int32)
        backend.kernels.find_host(
            own.n,
            own_indptr=Offsets(own.indptr),
            own_nodes=own.items,
            indptr=Offsets(volume.indptr),
            nodes=volume.items,
            starts=Offsets(around.indptr),
            cells=around.items,
            hosts=hosts,
        )
        nodes = Lists(*map(backend.to_host, own))
        return Boundary(backend.host, self.is_volume, nodes, backend.to_host(hosts))

    def dual(self, ncommon: int | None) -> Edges:
        backend, blocks = self.backend, self.blocks(volume=True)
        kinds = {block.type for block in blocks}
        if ncommon is not None:
            return self._by_nodes(self.volume, ncommon)
        if UNTYPED in kinds:
            if POLYHEDRON in kinds:
                raise InputError(
                    f"cells of the type {UNTYPED!r} have no faces to match those of the polyhedra: "
                    "give them a type, or use ncommon."
                )
            # Cells of no type that never share three nodes are flat.
            edges = self._by_nodes(self.corners, 3)
            is_flat = edges.indices.size == 0 or backend.count(self.corners.lengths == 3) > 0
            return self._by_nodes(self.corners, 2) if is_flat else edges
        if POLYHEDRON in kinds:
            n = sum(len(block.data) for block in blocks)
            rows = united(backend, partners(backend, *neighbours_by_faces(blocks), n))
        else:
            rows = facet_graph(backend, self.corners, self.mesh.n_nodes, self.dimension)
        if self.same_nodes is not None and self.dimension > 0:
            blocks = Topology(backend.host, on_host(self.mesh)).blocks(volume=True)
            pairs = periodic_neighbours(blocks, self.pairs, self.same_nodes, self.dimension)
            rows = united(backend, rows, partners(backend, *pairs, rows.n))
        return Edges(*rows, None)

    def _by_nodes(self, lists: Lists, need: int) -> Edges:
        lists = self.merged(lists)
        return overlap_graph(self.backend, lists, self.cells_at(lists), need)

    def nodal(self) -> Edges:
        backend, pairs = self.backend, self.pairs
        edges = overlap_graph(backend, self.cells_at(self.whole), self.whole, 1)
        if pairs is None:
            return edges
        across = partners(backend, pairs[:, 0], pairs[:, 1], self.mesh.n_nodes)
        return Edges(*united(backend, Lists(edges.indptr, edges.indices), across), None)

    def majority(self, lists: Lists, labels: Array) -> Array:
        """The commonest label in each list, or -1."""
        backend = self.backend
        found = backend.xp.empty(lists.n, np.int32)
        backend.kernels.choose_owner(
            lists.n,
            starts=Offsets(lists.indptr),
            cells=lists.items,
            labels=backend.to_device(labels),
            table=backend.row_table(lists.items.size, np.int32),
            owners=found,
        )
        return found

    def cell_labels(self, labels: Array, k: int) -> Array:
        """From those of the volume cells."""
        if self.boundary is None:
            return labels
        return self.backend.to_device(self.boundary.cell_labels(self.backend.to_host(labels), k))

    def node_labels(self, cell_labels: Array, k: int) -> tuple[Array, Array]:
        """Each node's owner, and whether parts share it. Unused nodes are dealt out in turn."""
        backend, labels = self.backend, self.backend.to_device(cell_labels)
        if self.boundary is None:
            owners, is_shared = self._owners(self.volume, labels)
        else:  # a part that has only a boundary cell at a node could not assemble it
            is_volume = backend.to_device(self.is_volume)
            owners, is_shared = self._owners(self.volume, labels[is_volume])
            nodes = Lists(*map(backend.to_device, self.boundary.nodes))
            others, is_mixed = self._owners(nodes, labels[~is_volume])
            owners = backend.xp.where(owners < 0, others, owners)
            is_shared = is_shared | is_mixed | ((others >= 0) & (others != owners))
        is_unused = owners < 0
        if self.same_nodes is not None:
            same = backend.to_device(self.same_nodes)
            is_unused = is_unused & (same == backend.xp.arange(same.size, dtype=np.int32))
        unused = backend.flagged(is_unused)
        owners[unused] = backend.xp.arange(unused.size, dtype=np.int32) % k
        return (owners, is_shared) if self.same_nodes is None else (owners[same], is_shared[same])

    def _owners(self, nodes: Lists, labels: Array) -> tuple[Array, Array]:
        """Only the nodes that parts share need their cells listed."""
        backend, nodes, n = self.backend, self.merged(nodes), self.mesh.n_nodes
        owners, is_shared = backend.xp.empty(n, np.int32), backend.xp.zeros(n, np.bool_)
        owners.fill(-1)
        backend.kernels.find_shared_nodes(
            nodes.n,
            indptr=Offsets(nodes.indptr),
            nodes=nodes.items,
            labels=labels,
            owners=owners,
            is_shared=is_shared,
        )
        chosen = self.majority(self.cells_at(nodes, is_shared), labels)
        return backend.xp.where(is_shared, chosen, owners), is_shared
