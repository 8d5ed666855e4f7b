"""OpenFOAM's polyMesh. All its cells are polyhedra, and `owner` and `neighbour` are their graph."""

import re
from dataclasses import replace
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from ...._backend.arguments import Array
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
from .files import find_file, open_foam_file

_MAX_CELL_FACES = 1 << 16


class Cells(NamedTuple):
    n: int
    owner: Array
    neighbour: Array
    cyclic: Array  # pairs of faces
    patches: list[Patch]


def read_cells(reading: Reading, folder: str) -> Cells:
    reading.notes.extend(note_later_meshes(reading.path))
    with open_foam_file(reading, folder, "owner") as file:
        owner = file.labels("owners", most=_MAX_CELL_FACES)
    with open_foam_file(reading, folder, "neighbour") as file:
        neighbour = file.labels("neighbours", most=owner.size)
    if neighbour.size and neighbour[-1] < 0:  # older meshes have -1 for each boundary face
        neighbour = neighbour[: np.count_nonzero(neighbour >= 0)]
    if neighbour.size > owner.size or min(owner.min(initial=0), neighbour.min(initial=0)) < 0:
        raise InputError("owner and neighbour do not fit each other: run checkMesh.")
    count = int(max(owner.max(initial=-1), neighbour.max(initial=-1))) + 1
    if count > owner.size:
        raise InputError(f"a face has cell {count - 1}, but there are only {owner.size} faces.")
    patches, end = [], neighbour.size
    with open_foam_file(reading, folder, "boundary") as file:
        for name, entries in file.dictionaries():
            first, size = (_number(name, entries, key) for key in ("startFace", "nFaces"))
            if first != end and size:
                raise InputError(
                    f"the patch {name!r} starts at face {first}, but the faces before it end at "
                    f"{end}: are all files of the same mesh?"
                )
            patches.append(Patch(name, end, size, entries))
            end += size
    if end != owner.size:
        raise InputError(
            f"the patches end at face {end}, but owner has {owner.size}: are all files of the "
            "same mesh?"
        )
    return Cells(count, owner, neighbour, cyclic_faces(patches), patches)


def _number(patch: str, entries: dict[str, Any], key: str) -> int:
    if not re.fullmatch("[0-9]{1,18}", text := "".join(entries.get(key, []))):
        raise InputError(f"the patch {patch!r} has no {key}.")
    return int(text)


def read_dual_graph(reading: Reading, periodic: bool) -> Graph:
    """Only patches that do not match one to one need the points and the faces."""
    host, folder = reading.host, poly_mesh_folder(reading.path)
    cells = read_cells(reading, folder)
    geometry = cache(partial(_read_geometry, reading, folder, cells.owner.size))
    touching, across = non_conformal_faces(cells.patches, geometry)
    across = np.concatenate([cells.cyclic, across]) if periodic else across[:0]
    seams = Seams(cells.owner[touching], cells.owner[across])
    inner = partners(host, cells.owner[: cells.neighbour.size], cells.neighbour, cells.n)
    del cells, geometry
    return assemble(*with_seams(host, united(host, inner), seams), None, None)


def _read_geometry(reading: Reading, folder: str, n_faces: int) -> tuple[Array, Array, Array]:
    """The faces' offsets and nodes, and the points."""
    with open_foam_file(reading, folder, "faces") as file:
        indptr, nodes = file.faces()
    with open_foam_file(reading, folder, "points") as file:
        points = file.points()
    if indptr.size - 1 != n_faces:
        raise InputError(f"it has {indptr.size - 1} faces, but {n_faces} owners: run checkMesh.")
    if nodes.size and not 0 <= nodes.min() <= nodes.max() < len(points):
        raise InputError(f"a face has node {nodes.max()}, but there are {len(points)} points.")
    if not np.isfinite(points).all():
        raise InputError("a point is not finite: run checkMesh.")
    return indptr, nodes, points


def read(reading: Reading) -> Mesh:
    folder = poly_mesh_folder(reading.path)
    cells = read_cells(reading, folder)
    indptr, nodes, points = geometry = _read_geometry(reading, folder, cells.owner.size)
    touching, across = non_conformal_faces(cells.patches, lambda: geometry)
    data = Polyhedra(cells.n, indptr, nodes, cells.owner, cells.neighbour, True, cells.cyclic)
    periodic = _periodic_nodes(data)
    data = replace(data, cyclic=np.concatenate([cells.cyclic, across]))
    zones = {}
    if reading.needs_data and find_file(folder, "cellZones"):
        with open_foam_file(reading, folder, "cellZones") as file:
            zones = {
                name: own.get("cellLabels", []) for name, own in file.dictionaries("cellLabels")
            }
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
