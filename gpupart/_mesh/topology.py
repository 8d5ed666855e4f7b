"""What touches what in a mesh, worked out once on one backend."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from .._backend.arguments import Array, Offsets
from .._backend.base import Backend
from .._graph.repair import Edges
from .._support.errors import InputError
from . import fields
from .blocks import CellBlock, dimensions_of, flagged_cells
from .boundary import Boundary, find_boundary
from .cell_types import POLYHEDRON, UNTYPED, shape_of
from .dual import contacts, interleaved, with_pairs, with_seams
from .faces import Faces
from .lists import Lists, nodes_of_cells, overlap_graph, taken, transposed, united
from .mesh import Mesh
from .same_nodes import pairs_of, same_by_ids, same_by_pairs, same_by_position, welded
from .seams import NO_PAIRS, Seams, has_geometry
from .strata import Stratum

# Elements that only mark the reference node of a constraint. No solver computes on them.
_CONSTRAINTS = ("abaqus:DCOUP2D", "abaqus:DCOUP3D")


@dataclass(frozen=True)
class Topology:
    """A mesh's attributes are checked again here, since a user may have set them."""

    backend: Backend
    mesh: Mesh
    periodic: bool = True  # whether the mesh's periodic pairs count
    highest_only: bool = False  # all cells of a lower dimension count as boundary cells
    _found: dict[str, Seams] = field(default_factory=dict, init=False)

    @cached_property
    def dimension(self) -> int:
        return self.mesh.dimension

    @cached_property
    def _by_dimension(self) -> dict[int, list[CellBlock]]:
        """The blocks that are not empty, from the highest dimension down."""
        return _by_dimension(self.mesh.cells)

    @cached_property
    def _highest(self) -> Lists:
        return nodes_of_cells(self.backend, self._by_dimension.get(self.dimension, []))

    @cached_property
    def boundary(self) -> Boundary | None:
        """None if all cells have one dimension."""
        if len(self._by_dimension) < 2:
            return None
        mesh = self.mesh
        passive = np.concatenate([mesh.element_types.get(name, []) for name in _CONSTRAINTS])
        found = find_boundary(
            self.backend, mesh.cells, self._highest, self._in_contact, mesh.n_nodes, passive
        )
        return (found.of_highest or found) if self.highest_only else found

    @property
    def is_mixed(self) -> bool:
        """Whether the volume cells have several dimensions."""
        return self.boundary is not None and self.boundary.of_highest is not None

    @cached_property
    def is_volume(self) -> Array:
        """A host flag for each cell."""
        if self.boundary is None:
            return np.ones(self.mesh.n_cells, np.bool_)
        return self.boundary.is_volume

    @cached_property
    def volume_cells(self) -> Array:
        return self.backend.host.flagged(self.is_volume)

    @cached_property
    def volume_blocks(self) -> list[CellBlock]:
        if self.is_mixed:
            return flagged_cells(self.backend, self.mesh.cells, self.is_volume)
        return self._by_dimension.get(self.dimension, [])

    @cached_property
    def volume(self) -> Lists:
        """The nodes of each volume cell."""
        return nodes_of_cells(self.backend, self.volume_blocks) if self.is_mixed else self._highest

    @cached_property
    def whole(self) -> Lists:
        """The nodes of each cell."""
        is_plain = len(self._by_dimension) < 2
        return self._highest if is_plain else nodes_of_cells(self.backend, self.mesh.cells)

    @cached_property
    def corners(self) -> Lists:
        """Of each volume cell, with one node for all that have the same global id."""
        if self._same_ids is None and _are_linear(self.volume_blocks):
            return self.volume
        return nodes_of_cells(self.backend, self._welded_blocks, corners=True)

    @cached_property
    def _welded_blocks(self) -> list[CellBlock]:
        same, blocks = self._same_ids, self.volume_blocks
        return blocks if same is None else welded(self.backend, blocks, same)

    @cached_property
    def _same_ids(self) -> Array | None:
        ids = fields.as_numbers("global_ids", self.mesh.global_ids, self.mesh.n_nodes)
        return None if ids is None else same_by_ids(ids)

    @cached_property
    def _zones(self) -> Array | None:
        zones = fields.as_zones(self.mesh.zones, self.mesh.n_nodes)
        return zones if has_geometry(self.mesh.points) else None

    @cached_property
    def _periodic_pairs(self) -> Array:
        if self.mesh.periodic is None or not self.periodic:
            return NO_PAIRS
        return fields.as_pairs("periodic", self.mesh.periodic, (self.mesh.n_nodes,) * 2)

    @cached_property
    def _coupled(self) -> Array:
        """As pairs of volume cells. A boundary cell stands for the cell that it follows."""
        if self.mesh.coupled is None:
            return NO_PAIRS
        pairs = fields.as_pairs("coupled", self.mesh.coupled, (self.mesh.n_cells,) * 2)
        if self.boundary is not None:
            pairs = self.boundary.vertex_of_cells()[pairs]
        return pairs[(pairs >= 0).all(axis=1)]

    @cached_property
    def _node_pairs(self) -> Array:
        """All that are the same: periodic, by their global ids, or where zones meet."""
        by_ids = NO_PAIRS if self._same_ids is None else pairs_of(self._same_ids)
        by_zones = NO_PAIRS if self._zones is None else self.seams.nodes
        return np.concatenate([self._periodic_pairs, by_ids, by_zones])

    @cached_property
    def same_nodes(self) -> Array | None:
        """On the host, the lowest node that each is the same as. None if all differ."""
        if not len(pairs := self._node_pairs):
            return None
        return same_by_pairs(self.backend.host, pairs, self.mesh.n_nodes)

    @cached_property
    def _touching_nodes(self) -> Array | None:
        """The same, for cells of different dimensions. A surface is often a zone of its own."""
        if self._zones is None or self.mesh.points is None:
            return self._same_ids
        return same_by_position(self.backend.to_host(self.mesh.points))

    def _in_contact(self, lists: Lists) -> Lists:
        if (same := self._touching_nodes) is None:
            return lists
        return Lists(lists.indptr, self.backend.to_device(same)[lists.items])

    def merged(self, lists: Lists) -> Lists:
        """Lists of nodes, in which one node stands for all that are the same."""
        if self.same_nodes is None:
            return lists
        items = self.backend.to_device(self.same_nodes)[lists.items]
        return united(self.backend, Lists(lists.indptr, items))

    def cells_at(self, lists: Lists, wanted: Array | None = None) -> Lists:
        return transposed(self.backend, lists, self.mesh.n_nodes, wanted)

    @property
    def seams(self) -> Seams:
        """They come with the dual graph, which is not kept."""
        if not self._found:
            has_faces = self.volume_blocks and not self._is_untyped
            self._found["seams"] = self._match()[1] if has_faces else Seams(self._coupled)
        return self._found["seams"]

    @cached_property
    def _is_untyped(self) -> bool:
        return any(block.type == UNTYPED for block in self.volume_blocks)

    def dual(self, ncommon: int | None) -> Edges:
        backend, blocks = self.backend, self.volume_blocks
        if ncommon is not None or not blocks:
            rows = self._by_nodes(self.volume, ncommon or 1)
        elif self._is_untyped:
            if any(block.type == POLYHEDRON for block in blocks):
                raise InputError(
                    f"cells of the type {UNTYPED!r} have no faces to match those of the polyhedra: "
                    "give them a type, or use ncommon."
                )
            # Cells of no type that never share three nodes are flat.
            rows = self._by_nodes(self.corners, 3)
            if rows.items.size == 0 or backend.count(self.corners.lengths == 3) > 0:
                rows = self._by_nodes(self.corners, 2)
        else:
            rows, self._found["seams"] = self._match()
            return with_seams(backend, rows, self.seams)
        return with_seams(backend, rows, Seams(self._coupled))

    def _stratum(self, blocks: list[CellBlock], corners: Lists) -> Stratum:
        mesh, pairs = self.mesh, self._periodic_pairs
        pairs = pairs if self._same_ids is None else self._same_ids[pairs]
        return Stratum(
            self.backend,
            blocks,
            corners,
            mesh.n_nodes,
            mesh.points,
            self._zones,
            pairs if len(pairs) else None,
            self.periodic,
        )

    def open_faces(self) -> Faces:
        """Of volume cells that all have one dimension."""
        return self._stratum(self._welded_blocks, self.corners).open_faces()

    def _match(self) -> tuple[Lists, Seams]:
        """A shell is joined to a solid by two nodes, and a beam to a shell or a solid by one."""
        backend, n_nodes = self.backend, self.mesh.n_nodes
        if not self.is_mixed:
            rows, seams = self._stratum(self._welded_blocks, self.corners).match()
            return rows, seams._replace(cells=np.concatenate([seams.cells, self._coupled]))
        dimensions = dimensions_of(self.volume_blocks)
        strata, members, found = [], [], [Seams(self._coupled)]
        for dimension, blocks in _by_dimension(self._welded_blocks).items():
            members.append(backend.host.flagged(dimensions == dimension))
            corners = nodes_of_cells(backend, blocks, corners=True)
            rows, seams = self._stratum(blocks, corners).match()
            strata.append(rows)
            found.append(seams.in_whole(members[-1]))
            if 0 < dimension < self.dimension:
                above = backend.host.flagged(dimensions > dimension)
                nodes = self._in_contact(taken(backend, self.volume, backend.to_device(above)))
                pairs = contacts(backend, self._in_contact(corners), nodes, n_nodes, dimension)
                found.append(Seams(np.stack([members[-1][pairs[:, 0]], above[pairs[:, 1]]], 1)))
        seams = Seams(*(np.concatenate(pairs) for pairs in zip(*found, strict=True)))
        return interleaved(backend, strata, members), seams

    def _by_nodes(self, lists: Lists, need: int) -> Lists:
        lists = self.merged(lists)
        return Lists(*overlap_graph(self.backend, lists, self.cells_at(lists), need)[:2])

    def nodal(self) -> Edges:
        """Coupled cells add an edge between their first nodes."""
        backend, pairs = self.backend, self._node_pairs
        rows = Lists(*overlap_graph(backend, self.cells_at(self.whole), self.whole, 1)[:2])
        if len(cells := self._coupled):
            firsts = self.volume.items[self.volume.indptr[backend.to_device(cells)]]
            pairs = np.concatenate([pairs, backend.to_host(firsts)])
        return Edges(*with_pairs(backend, rows, pairs), None)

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


def _by_dimension(blocks: list[CellBlock]) -> dict[int, list[CellBlock]]:
    found: dict[int, list[CellBlock]] = {}
    for block in blocks:
        if len(block.data):
            found.setdefault(shape_of(block.type).dimension, []).append(block)
    return dict(sorted(found.items(), reverse=True))


def _are_linear(blocks: list[CellBlock]) -> bool:
    return all(
        (corners := shape_of(kind).corners) is None or corners == data.shape[1]
        for kind, data in blocks
    )
