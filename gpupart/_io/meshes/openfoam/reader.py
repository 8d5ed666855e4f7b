"""OpenFOAM's polyMesh. All its cells are polyhedra, and `owner` and `neighbour` are their graph."""

import re
from dataclasses import replace
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from ...._backend.arguments import Array
from ...._core.selection import id_type
from ...._graph.graph import Graph, assemble
from ...._mesh.cell_types import POLYHEDRON
from ...._mesh.dual import with_seams
from ...._mesh.lists import partners, united
from ...._mesh.mesh import Mesh, changed
from ...._mesh.polyhedra import Polyhedra, side_numbers, spans, take_lists
from ...._mesh.seams import Seams
from ...._support.errors import InputError
from ..reading import Reading
from .case import note_later_meshes, poly_mesh_folder
from .couplings import Patch, cyclic_faces, non_conformal_faces
from .dictionary import read_named
from .files import find_file, open_foam_file

_MAX_CELL_FACES = 1 << 16


class Cells(NamedTuple):
    """Over MPI, `owner` and `neighbour` are slices."""

    n: int
    owner: Array
    neighbour: Array
    cyclic: Array  # pairs of faces
    patches: list[Patch]
    n_faces: int
    n_inner: int


def read_cells(reading: Reading, folder: str) -> Cells:
    reading.notes.extend(note_later_meshes(reading.path))
    with open_foam_file(reading, folder, "owner") as file:
        owner, n_faces = file.labels("owners", most=_MAX_CELL_FACES), file.count
    with open_foam_file(reading, folder, "neighbour") as file:
        neighbour, n_inner = file.labels("neighbours", most=n_faces), file.count
    if neighbour.size == n_inner > 0 and neighbour[-1] < 0:  # older meshes mark boundary faces so
        neighbour = neighbour[: (n_inner := int(np.count_nonzero(neighbour >= 0)))]
    if n_inner > n_faces or min(owner.min(initial=0), neighbour.min(initial=0)) < 0:
        raise InputError("owner and neighbour do not fit each other: run checkMesh.")
    reading.network.agree()
    highest = int(max(owner.max(initial=-1), neighbour.max(initial=-1)))
    if (count := max(reading.network.everyones(highest)) + 1) > n_faces:
        raise InputError(f"a face has cell {count - 1}, but there are only {n_faces} faces.")
    patches, end = [], n_inner
    for patch in read_patches(reading, folder):
        if patch.first != end and patch.size:
            raise InputError(
                f"the patch {patch.name!r} starts at face {patch.first}, but the faces before it "
                f"end at {end}: are all files of the same mesh?"
            )
        patches.append(patch._replace(first=end))
        end += patch.size
    if end != n_faces:
        raise InputError(
            f"the patches end at face {end}, but owner has {n_faces}: are all files of the "
            "same mesh?"
        )
    owner, neighbour = (own.astype(id_type(count), copy=False) for own in (owner, neighbour))
    return Cells(count, owner, neighbour, cyclic_faces(patches), patches, n_faces, n_inner)


def read_patches(reading: Reading, folder: str) -> list[Patch]:
    with open_foam_file(reading, folder, "boundary") as file:
        listed = [(entry.name, entry.as_words()) for entry in read_named(reading, file)]
    return [
        Patch(name, _number(name, own, "startFace"), _number(name, own, "nFaces"), own)
        for name, own in listed
    ]


def _number(patch: str, entries: dict[str, Any], key: str) -> int:
    if not re.fullmatch("[0-9]{1,18}", text := "".join(entries.get(key, []))):
        raise InputError(f"the patch {patch!r} has no {key}.")
    return int(text)


def read_dual_graph(reading: Reading, periodic: bool) -> Graph:
    """Only patches that do not match one to one need the points and the faces."""
    host, folder = reading.host, poly_mesh_folder(reading.path)
    cells = read_cells(reading, folder)
    geometry = cache(partial(read_geometry, reading, folder, cells.owner.size))
    touching, across = non_conformal_faces(cells.patches, geometry)
    across = np.concatenate([cells.cyclic, across]) if periodic else across[:0]
    seams = Seams(cells.owner[touching], cells.owner[across])
    inner = partners(host, cells.owner[: cells.neighbour.size], cells.neighbour, cells.n)
    del cells, geometry
    return assemble(*with_seams(host, united(host, inner), seams), None, None)


def read_geometry(reading: Reading, folder: str, n_faces: int) -> tuple[Array, Array, Array]:
    """The faces' offsets and nodes, and the points."""
    points, n_points = read_points(reading, folder)
    return *read_faces(reading, folder, n_faces, n_points), points


def read_points(reading: Reading, folder: str) -> tuple[Array, int]:
    """With their count."""
    with open_foam_file(reading, folder, "points") as file:
        points = file.points()
    if not np.isfinite(points).all():
        raise InputError("a point is not finite: run checkMesh.")
    return points, file.count


def read_faces(reading: Reading, folder: str, n_faces: int, n_points: int) -> tuple[Array, Array]:
    with open_foam_file(reading, folder, "faces") as file:
        indptr, nodes = file.faces()
    if file.count != n_faces:
        raise InputError(f"it has {file.count} faces, but {n_faces} owners: run checkMesh.")
    if nodes.size and not 0 <= nodes.min() <= nodes.max() < n_points:
        raise InputError(f"a face has node {nodes.max()}, but there are {n_points} points.")
    return indptr, nodes.astype(id_type(n_points), copy=False)


def read(reading: Reading) -> Mesh:
    folder = poly_mesh_folder(reading.path)
    cells = read_cells(reading, folder)
    indptr, nodes, points = geometry = read_geometry(reading, folder, cells.owner.size)
    touching, across = non_conformal_faces(cells.patches, lambda: geometry)
    data = Polyhedra(cells.n, indptr, nodes, cells.owner, cells.neighbour, True, cells.cyclic)
    periodic = _periodic_nodes(data)
    data = replace(data, cyclic=np.concatenate([cells.cyclic, across]))
    zones = {}
    if reading.needs_data and find_file(folder, "cellZones"):
        with open_foam_file(reading, folder, "cellZones") as file:
            zones = {own.name: own.labels("cellLabels") for own in read_named(reading, file)}
    mesh = Mesh(
        points,
        [(POLYHEDRON, data)],
        cell_sets=zones,
        periodic=periodic,
        coupled=cells.owner[touching],
    )
    if not reading.needs_data:
        return mesh
    sides = side_numbers(data)
    side_sets = {
        name: np.stack([column[first : first + size] for column in (data.owner, sides)], 1).astype(
            np.int32
        )
        for name, first, size, _ in cells.patches
    }
    return changed(
        mesh, side_sets=side_sets, _model={"openfoam": {"patches": list(map(tuple, cells.patches))}}
    )


def _periodic_nodes(cells: Polyhedra) -> Array:
    """Two cyclic faces start at the same node, and go round in opposite directions."""
    indptr, nodes = take_lists(cells.indptr, cells.nodes, cells.cyclic[:, 0])
    other_indptr, others = take_lists(cells.indptr, cells.nodes, cells.cyclic[:, 1])
    if not np.array_equal(indptr, other_indptr):
        raise InputError("two cyclic faces have different counts of nodes: run checkMesh.")
    lengths, partner_of = np.diff(indptr), np.arange(nodes.size)
    rest = indptr[:-1] + 1, lengths - 1
    partner_of[spans(*rest)] = spans(*rest, np.ones(lengths.size, np.bool_))
    return np.unique(np.stack([nodes, others[partner_of]], axis=1), axis=0)
