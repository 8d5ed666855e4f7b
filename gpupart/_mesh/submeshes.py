"""The subdomains of a mesh: ghost cells, the nodes' owners, and a mesh for each part."""

from dataclasses import replace

import numpy as np

from .._backend.arguments import Array
from .halos import distinct, expand, grow_layers, layers_along, link_parts
from .lists import Lists
from .mesh import CellBlock, Mesh, changed
from .subdomains import Decomposition
from .topology import Topology


def decompose_mesh(
    topology: Topology, labels: Array, owners: Array | None, k: int, layers: int, by_facet: bool
) -> Decomposition:
    """For a mesh on the host. `owners` are the nodes' parts, if they are settled already."""
    host, mesh, whole = topology.backend, topology.mesh, topology.whole
    n, n_nodes = mesh.n_cells, mesh.n_nodes
    chosen, is_shared = topology.node_labels(labels, k)
    owners = chosen if owners is None else owners

    # A node's owner has all its cells in the first layer, even if none of them is its own.
    shared = np.flatnonzero(is_shared | (owners != chosen))
    around = Lists(whole.cells.indptr, labels[whole.cells.items])
    pairs = expand(around, shared * n_nodes + shared, k)
    rims = distinct(pairs % k * n_nodes + pairs // k)
    reach = distinct(np.append(rims, owners[shared].astype(np.int64) * n_nodes + shared))

    def step(cells: Array) -> Array:
        return expand(whole.cells, expand(whole.nodes, cells, n_nodes), n)

    if by_facet:
        ghosts, depths = _across_facets(topology, labels, layers)
    else:
        ghosts, depths = grow_layers(labels, expand(whole.cells, reach, n), step, layers)
    result = link_parts(host, labels, k, ghosts, depths)
    result.nodes = link_parts(
        host, owners, k, *_ghost_nodes(whole.nodes, owners, rims, ghosts, depths)
    )

    cutter = _Cutter(mesh)
    for part, nodes in enumerate(result.nodes):
        cells = result[part]
        result[part] = replace(cells, nodes=nodes, mesh=cutter.cut(cells.ids, nodes.ids))
    return result


def _across_facets(topology: Topology, labels: Array, layers: int) -> tuple[Array, Array]:
    """A boundary cell is a ghost wherever its volume cell is one."""
    edges, cells = topology.dual(None), topology.mesh.volume_cells
    keys, depths = layers_along(topology.backend, edges, labels[cells], layers)
    hosts = np.empty(labels.size, np.int64)
    hosts[cells], hosts[~topology.is_volume] = np.arange(cells.size), topology.hosts
    order = np.argsort(hosts, kind="stable")
    followers = Lists(np.searchsorted(hosts[order], np.arange(cells.size + 1)), order)
    found = [expand(followers, keys[depths == d], labels.size) for d in np.unique(depths)]
    depths = np.repeat(np.unique(depths), [layer.size for layer in found])
    keys = np.concatenate([keys[:0], *found])
    is_foreign = labels[keys % max(labels.size, 1)] != keys // max(labels.size, 1)
    return keys[is_foreign], depths[is_foreign]


def _ghost_nodes(
    nodes: Lists, owners: Array, rims: Array, ghosts: Array, depths: Array
) -> tuple[Array, Array]:
    """A node's layer is that of the nearest cell that has it, so 0 on an owned cell."""
    n = max(owners.size, 1)
    found = [rims, *(expand(nodes, ghosts[depths == d], n) for d in np.unique(depths))]
    layers = np.repeat(np.arange(len(found), dtype=np.int32), [keys.size for keys in found])
    keys, firsts = np.unique(np.concatenate(found), return_index=True)
    is_foreign = owners[keys % n] != keys // n
    return keys[is_foreign], layers[firsts[is_foreign]]


class _Cutter:
    def __init__(self, mesh: Mesh) -> None:
        self.mesh = mesh
        self.firsts = np.cumsum([0, *(len(block.data) for block in mesh.cells)])
        self.numbers = np.full(mesh.n_nodes + 1, -1, np.int32)  # the last one is for padding

    def cut(self, cells: Array, nodes: Array) -> Mesh:
        mesh, blocks = self.mesh, []
        self.numbers[nodes] = np.arange(nodes.size, dtype=np.int32)
        block_of: Array = np.searchsorted(self.firsts, cells, side="right") - 1
        starts = np.flatnonzero(np.diff(block_of, prepend=-1))
        for block, run in zip(block_of[starts], np.split(cells, starts[1:]), strict=False):
            kind, data = mesh.cells[block]
            rows = data.take(run - self.firsts[block], axis=0)
            blocks.append(CellBlock(kind, self.numbers.take(rows)))
        return changed(
            mesh,
            points=None if mesh.points is None else mesh.points.take(nodes, axis=0),
            cells=blocks,
            n_nodes=nodes.size,
            point_data={name: data[nodes] for name, data in mesh.point_data.items()},
            cell_data={name: data[cells] for name, data in mesh.cell_data.items()},
            point_sets={name: _among(nodes, s) for name, s in mesh.point_sets.items()},
            cell_sets={name: _among(cells, s) for name, s in mesh.cell_sets.items()},
            field_data=dict(mesh.field_data),
        )


def _among(ids: Array, members: Array) -> Array:
    """The positions of those ids that are in a sorted set."""
    return np.flatnonzero(np.searchsorted(members, ids) != np.searchsorted(members, ids, "right"))
