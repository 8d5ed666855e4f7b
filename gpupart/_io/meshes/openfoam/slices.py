"""A rank's slice of a polyMesh: the pairs of cells that its faces join."""

from functools import cache

import numpy as np

from ...._backend.arguments import Array
from ...._core.selection import Selection, fetch, ids_in, route_to_slices
from ...._mesh.slices import Joins, MeshSlice, count_far, may_be_scattered
from ..reading import Reading
from .case import poly_mesh_folder
from .couplings import is_non_conformal, non_conformal_faces
from .reader import Cells, read_cells, read_faces, read_points

Geometry = tuple[Array, Array, Array, int]  # slices of the offsets, nodes and points; all points


def read_slice(reading: Reading) -> MeshSlice:
    """It reads the faces and points only for sliding interfaces, or for a scattered numbering."""
    network, host, folder = reading.network, reading.host, poly_mesh_folder(reading.path)
    cells = read_cells(reading, folder)

    @cache
    def geometry() -> Geometry:
        points, count = read_points(reading, folder)
        return *read_faces(reading, folder, cells.n_faces, count), points, count

    def cells_at(faces: Array) -> Array:
        return fetch(network, host, cells.owner, faces, cells.n_faces)

    owners = Selection(network, host, ids_in(network.span(cells.n_inner)), cells.n_faces).take(
        cells.owner
    )
    touching, across = np.zeros((2, 0, 2), np.int64)
    if any(map(is_non_conformal, cells.patches)):
        touching, across = _across_interfaces(reading, cells, geometry())
    own = network.span(len(cells.cyclic))
    across = np.concatenate([cells.cyclic[own.start : own.stop], across])
    touching, across = cells_at(touching), cells_at(across)
    anchors, points, n_nodes = None, None, 0
    if may_be_scattered(network.add(count_far(cells.n, owners, cells.neighbour)), cells.n_inner):
        indptr, nodes, points, n_nodes = geometry()
        anchors = _anchors(reading, cells, nodes[indptr[:-1]], n_nodes)
    return MeshSlice(
        n_cells=cells.n,
        n_nodes=n_nodes,
        cell_ids=network.span(cells.n),
        node_ids=network.span(n_nodes),
        points=points,
        _joins=Joins((owners, cells.neighbour), touching, across, anchors),
    )


def _anchors(reading: Reading, cells: Cells, firsts: Array, n_nodes: int) -> Array:
    """For each of the rank's cells, the lowest node that starts one of its faces."""
    network, host = reading.network, reading.host
    inner = Selection(network, host, ids_in(network.span(cells.n_inner)), cells.n_faces)
    own = network.span(cells.n)
    anchors = np.full(len(own), n_nodes - 1, firsts.dtype)
    for side, nodes in ((cells.owner, firsts), (cells.neighbour, inner.take(firsts))):
        route = route_to_slices(network, host, side, cells.n)
        np.minimum.at(anchors, route.send(side) - own.start, route.send(nodes))
    return anchors


def _across_interfaces(reading: Reading, cells: Cells, geometry: Geometry) -> tuple[Array, Array]:
    """As `non_conformal_faces`. Rank 0 matches the faces of those patches, and has the pairs."""
    network, host, (indptr, nodes, points, n_points) = reading.network, reading.host, geometry
    sliding = [patch for patch in cells.patches if is_non_conformal(patch)]
    names = {name for patch in sliding for name in (patch.name, patch.word("originalPatch"))}
    patches, faces = [], [np.zeros(0, np.int64)]
    for patch in cells.patches:
        faces.append(patch.faces[: patch.size * (patch.name in names and network.rank == 0)])
        patches.append(patch._replace(first=sum(map(len, faces[:-1])), size=faces[-1].size))
    chosen = Selection(network, host, np.concatenate(faces), cells.n_faces)
    indptr, nodes = chosen.take_lists(indptr, nodes)
    used, nodes = Selection.of(network, host, nodes, n_points)
    points = used.take(points)
    touching, across = non_conformal_faces(patches, lambda: (indptr, nodes, points))
    return chosen.ids[touching], chosen.ids[across]
