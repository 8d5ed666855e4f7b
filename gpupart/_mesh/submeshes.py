"""The subdomains of a mesh: ghost cells, the nodes' owners, and a mesh for each part."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._backend.arguments import Array
from .._backend.base import Backend
from .._backend.distinct import distinct
from .blocks import CellBlock, CellPicker, in_runs
from .halos import expand, grow_layers, layers_along, link_parts
from .lists import Lists, partners
from .mesh import Mesh, changed
from .pieces import Sets
from .polyhedra import Polyhedra
from .subdomains import Decomposition
from .topology import Topology


def decompose_mesh(
    topology: Topology, labels: Array, owners: Array | None, k: int, layers: int, by_facet: bool
) -> Decomposition:
    """For a mesh on the host. `owners` are the nodes' parts, if they are settled already."""
    host, whole = topology.backend, topology.whole
    owners, shared = shared_nodes(topology, labels, owners, k)
    if by_facet:
        ghosts, depths = _across_facets(topology, labels, layers)
    else:
        ghosts, depths = ghost_cells(topology, labels, owners, shared, k, layers)
    result = link_parts(host, labels, k, ghosts, depths)
    rims = _rims(topology, whole, labels, shared, k)[0]
    result.nodes = link_parts(host, owners, k, *_ghost_nodes(whole, owners, rims, ghosts, depths))

    cutter = _Cutter(host, topology.mesh)
    for part, nodes in enumerate(result.nodes):
        cells = result[part]
        result[part] = replace(cells, nodes=nodes, mesh=cutter.cut(cells.ids, nodes.ids))
    return result


def ghost_cells(
    topology: Topology, labels: Array, owners: Array, is_shared: Array, k: int, layers: int
) -> tuple[Array, Array]:
    """The keys and layers of the cells that parts reach through nodes or seams.

    `owners` and `is_shared` come from `shared_nodes`. A node's owner has all its cells in the first
    layer, even if none of them is its own.
    """
    n, n_nodes, same = labels.size, topology.mesh.n_nodes, topology.same_nodes
    nodes = topology.merged(topology.whole)
    shared = np.flatnonzero(is_shared)
    owned = owners[shared].astype(np.int64) * n_nodes + (shared if same is None else same[shared])
    is_shared = is_shared.copy()
    is_shared[owned % max(n_nodes, 1)] = True
    rims, near = _rims(topology, nodes, labels, is_shared, k)
    seams = topology.seams
    pairs = topology.volume_cells[np.concatenate([seams.cells, seams.periodic_cells])]
    across = partners(topology.backend, pairs[:, 0], pairs[:, 1], n)
    first = np.append(
        expand(near, distinct(np.append(rims, owned)), n),
        labels[pairs].astype(np.int64) * n + pairs[:, ::-1],
    )
    around = topology.cells_at(nodes) if layers > 1 else near

    def step(keys: Array) -> Array:
        by_nodes = expand(around, expand(nodes, keys, n_nodes), n)
        return distinct(np.append(by_nodes, expand(across, keys, n))) if len(pairs) else by_nodes

    return grow_layers(labels, distinct(first), step, layers)


def shared_nodes(
    topology: Topology, labels: Array, owners: Array | None, k: int
) -> tuple[Array, Array]:
    """The owners, and flags on the nodes that some other part has a cell at."""
    chosen, is_shared = topology.node_labels(labels, k)
    owners = chosen if owners is None else owners
    return owners, is_shared | (owners != chosen)


def _rims(
    topology: Topology, nodes: Lists, labels: Array, is_shared: Array, k: int
) -> tuple[Array, Lists]:
    """The keys of the shared nodes on each part's own cells; and the cells at the shared nodes."""
    n_nodes, shared = topology.mesh.n_nodes, np.flatnonzero(is_shared)
    near = topology.cells_at(nodes, is_shared)
    pairs = expand(Lists(near.indptr, labels[near.items]), shared * n_nodes + shared, k)
    return distinct(pairs % k * n_nodes + pairs // k), near


def _across_facets(topology: Topology, labels: Array, layers: int) -> tuple[Array, Array]:
    """A boundary cell is a ghost wherever its volume cell is one."""
    edges, cells = topology.dual(None), topology.volume_cells
    keys, depths = layers_along(topology.backend, edges, labels[cells], layers)
    hosts = cells if topology.boundary is None else topology.boundary.vertex_of_cells()
    order = np.argsort(hosts, kind="stable")
    followers = Lists(np.searchsorted(hosts[order], np.arange(cells.size + 1)), order)
    found = [expand(followers, keys[depths == d], labels.size) for d in distinct(depths)]
    depths = np.repeat(distinct(depths), [layer.size for layer in found])
    keys = np.concatenate([keys[:0], *found])
    is_foreign = labels[keys % max(labels.size, 1)] != keys // max(labels.size, 1)
    return keys[is_foreign], depths[is_foreign]


def _ghost_nodes(
    nodes: Lists, owners: Array, rims: Array, ghosts: Array, depths: Array
) -> tuple[Array, Array]:
    """A node's layer is that of the nearest cell that has it, so 0 on an owned cell."""
    n = max(owners.size, 1)
    found = [rims, *(expand(nodes, ghosts[depths == d], n) for d in distinct(depths))]
    layers = np.repeat(np.arange(len(found), dtype=np.int32), [keys.size for keys in found])
    keys, firsts = np.unique(np.concatenate(found), return_index=True)
    is_foreign = owners[keys % n] != keys // n
    return keys[is_foreign], layers[firsts[is_foreign]]


class _Cutter:
    """Its time for a part depends on that part alone."""

    def __init__(self, host: Backend, mesh: Mesh) -> None:
        self.mesh, self.picker = mesh, CellPicker(mesh.cells)
        # The last node is for padding.
        self.node_numbers = np.full(mesh.n_nodes + 1, -1, np.int32)
        self.cell_numbers = np.full(0 if mesh.coupled is None else mesh.n_cells, -1, np.int32)
        self.sets = {
            name: Sets(host, members, n)
            for name, members, n in (
                ("point_sets", list(mesh.point_sets.values()), mesh.n_nodes),
                ("cell_sets", list(mesh.cell_sets.values()), mesh.n_cells),
                ("element_types", list(mesh.element_types.values()), mesh.n_cells),
                ("side_sets", [own[:, 0] for own in mesh.side_sets.values()], mesh.n_cells),
                ("periodic", _first_ends(mesh.periodic), mesh.n_nodes),
                ("coupled", _first_ends(mesh.coupled), mesh.n_cells),
            )
        }

    def cut(self, cells: Array, nodes: Array) -> Mesh:
        mesh, (kinds, kind_of) = self.mesh, self.picker.take(cells)
        self.node_numbers[nodes] = np.arange(nodes.size, dtype=np.int32)
        kinds = [CellBlock(kind, self._renumbered(data)) for kind, data in kinds]
        periodic, coupled = self._pairs("periodic", nodes, self.node_numbers), None
        self.node_numbers[nodes] = -1
        if self.cell_numbers.size:
            self.cell_numbers[cells] = np.arange(cells.size, dtype=np.int32)
            coupled = self._pairs("coupled", cells, self.cell_numbers)
            self.cell_numbers[cells] = -1
        sides = zip(
            mesh.side_sets.items(),
            self.sets["side_sets"].among(cells, in_own_order=True),
            strict=True,
        )
        return changed(
            mesh,
            points=None if mesh.points is None else mesh.points.take(nodes, axis=0),
            cells=in_runs(kinds, kind_of),
            n_nodes=nodes.size,
            point_data={name: data[nodes] for name, data in mesh.point_data.items()},
            cell_data={name: data[cells] for name, data in mesh.cell_data.items()},
            point_sets=self._members("point_sets", nodes),
            cell_sets=self._members("cell_sets", cells),
            field_data=dict(mesh.field_data),
            periodic=periodic,
            global_ids=None if mesh.global_ids is None else np.asarray(mesh.global_ids)[nodes],
            zones=None if mesh.zones is None else np.asarray(mesh.zones)[nodes],
            coupled=coupled,
            node_ids=None if mesh.node_ids is None else mesh.node_ids[nodes],
            cell_ids=None if mesh.cell_ids is None else mesh.cell_ids[cells],
            side_sets={
                name: np.stack([places, whole[positions, 1]], axis=1).astype(np.int32)
                for (name, whole), (places, positions) in sides
            },
            element_types=self._members("element_types", cells),
            _model={},
        )

    def _renumbered(self, data: Any) -> Any:
        if isinstance(data, Polyhedra):
            return replace(data, nodes=self.node_numbers.take(data.nodes))
        return self.node_numbers.take(data)

    def _members(self, feature: str, ids: Array) -> dict[str, Array]:
        found = (places for places, _ in self.sets[feature].among(ids))
        return dict(zip(getattr(self.mesh, feature), found, strict=True))

    def _pairs(self, feature: str, ids: Array, numbers: Array) -> Array | None:
        """Those whose two ends have a number, with the numbers."""
        for _, positions in self.sets[feature].among(ids, in_own_order=True):
            own = numbers[np.asarray(getattr(self.mesh, feature))[positions]]
            return own[own[:, 1] >= 0] if (own[:, 1] >= 0).any() else None
        return None


def _first_ends(pairs: Array | None) -> list[Array]:
    return [] if pairs is None else [np.asarray(pairs).reshape(-1, 2)[:, 0]]
