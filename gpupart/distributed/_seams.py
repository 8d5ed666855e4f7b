"""What joins the cells of a sliced mesh at their open facets: hanging nodes and periodic pairs."""

import numpy as np

from .._backend.arguments import Array
from .._core.network import Route
from .._core.selection import Selection, fetch, ids_in
from .._mesh.cell_types import shape_of
from .._mesh.faces import Faces
from .._mesh.facets import OpenFacets
from .._mesh.lists import Lists, nodes_of_cells
from .._mesh.periodic import periodic_neighbours
from .._mesh.polyhedra import offsets_of, take_lists
from .._mesh.seams import Seams, hanging_neighbours, has_geometry
from .._mesh.slices import MeshSlice
from .._mesh.strata import Stratum
from ._curve import split_along_curve
from ._layout import Slices
from ._neighbourhoods import SlicedCells

_LAYERS = 4  # of facets around a rank's own, which reaches the middle of one that is split 8 by 8
_NO_PAIRS = np.zeros((0, 2), np.int64)


def find_seams(
    cells: SlicedCells, vertices: Slices, cell_of: Array, rows: Lists, periodic: Array | None
) -> Seams:
    """Pairs of cells, on any rank. `rows` join those of the highest dimension by their facets, and
    `cell_of` is the place of each of this rank's vertices among its cells."""
    host, dimension, first = vertices.backend, cells.dimension, cells.slices.own.start
    counts = [
        len(shape_of(kind).faces) or shape_of(kind).corners or data.shape[1]
        for kind, data in cells.kinds
    ]
    needed = np.where(cells.dimensions == dimension, counts, 0).astype(np.int32)
    own = np.flatnonzero(rows.lengths < needed[cells.kind_of.take(cell_of)])
    neighbours = take_lists(*rows, own)[1]
    owners = np.searchsorted(vertices.starts[1:], neighbours, side="right")
    own = cell_of[own].astype(np.int64) + first
    ids = host.distinct(
        np.append(own, vertices.look_up(neighbours, cell_of) + cells.slices.starts[owners])
    )
    mesh, nodes = cells.gather(ids)
    faces = Faces(np.zeros(1, np.int64), *np.zeros((3, 0), np.int32))
    facets = OpenFacets(np.zeros((0, 2 * dimension - 2), np.int32), faces.cells)
    if ids.size:
        corners = nodes_of_cells(host, mesh.cells, corners=True)
        faces, found = Stratum(host, mesh.cells, corners, nodes.size, None).open_sides()
        facets = found or facets
    is_own = np.isin(ids, own)
    hanging = _NO_PAIRS
    if dimension > 1 and has_geometry(cells.mesh.points):
        is_kept = is_own[facets.cells]
        facets = OpenFacets(np.append(nodes, -1)[facets.nodes[is_kept]], ids[facets.cells[is_kept]])
        hanging = _hanging(vertices, cells.mesh, facets)
    if periodic is None:
        return Seams(hanging, _NO_PAIRS)
    n_paired = offsets_of(np.isin(nodes, periodic)[faces.nodes])[faces.indptr]
    faces = faces.take(np.flatnonzero(is_own[faces.cells] & (np.diff(n_paired) > 0)))
    near, across = _periodic(
        vertices, faces._replace(nodes=nodes[faces.nodes], cells=ids[faces.cells]), periodic
    )
    return Seams(np.concatenate([hanging, near]), across)


def _hanging(vertices: Slices, mesh: MeshSlice, facets: OpenFacets) -> Array:
    """Each rank takes a compact stretch of the open facets, and some layers around it."""
    network, host = vertices.network, vertices.backend
    assert mesh.points is not None
    if not network.add(facets.cells.size):
        return _NO_PAIRS
    places = fetch(network, host, mesh.points, facets.nodes[:, 0], mesh.n_nodes)
    route = Route(network, host, split_along_curve(network, places, network.size))
    own = route.send(np.column_stack(facets))
    slices, table = Slices.of(network, host, len(own), 0), own
    corners = np.where(own[:, :-1] < 0, own[:, :1], own[:, :-1])
    for layer in range(_LAYERS + 1):
        nodes = table[:, :-1]
        used = Selection(network, host, host.distinct(nodes[nodes >= 0]), mesh.n_nodes)
        if layer < _LAYERS:
            table = slices.look_up(used.mentions(corners, ids_in(slices.own)), own)
    points, (ids, cells) = used.take(mesh.points), np.unique(table[:, -1], return_inverse=True)
    if not ids.size:
        return _NO_PAIRS
    local = OpenFacets(
        np.where(nodes < 0, -1, used.places_of(nodes)).astype(np.int32), cells.astype(np.int32)
    )
    return ids[hanging_neighbours(host, local, points)]


def _periodic(vertices: Slices, faces: Faces, pairs: Array) -> tuple[Array, Array]:
    """As `periodic_neighbours`, on rank 0."""
    network, host = vertices.network, vertices.backend

    def gathered(array: Array) -> Array:
        return Route(network, host, np.zeros(array.size, np.int32)).send(array.astype(np.int64))

    lengths, nodes, cells = map(gathered, (np.diff(faces.indptr), faces.nodes, faces.cells))
    if not cells.size:
        return _NO_PAIRS, _NO_PAIRS
    names, local = np.unique(np.append(nodes, pairs), return_inverse=True)
    nodes, pairs = np.split(local.astype(np.int32), [nodes.size])
    found = Faces(offsets_of(lengths), nodes, cells, cells)
    return periodic_neighbours(host, found, pairs.reshape(-1, 2), names.size)
