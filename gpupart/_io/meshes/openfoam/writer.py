"""Writing a polyMesh, with patches from the side sets and the sets of boundary cells."""

import os
import re
from typing import Any

import numpy as np

from ...._backend.arguments import Array
from ...._backend.distinct import distinct
from ...._mesh.blocks import dimensions_of, flagged_cells
from ...._mesh.faces import (
    Faces,
    faces_of,
    keys_of,
    matched_polyhedra,
    matching_faces,
    without_repeats,
)
from ...._mesh.lists import nodes_of_cells
from ...._mesh.mesh import Mesh
from ...._mesh.polyhedra import Polyhedra, next_around, spans
from ...._support.errors import InputError
from ...numbering import Numbering
from ...publishing import staged, whole_file
from ..writing import Writing, free_names
from .case import CASE_SUFFIXES
from .files import TEXT, Style, write_decomposition

Patch = tuple[str, int, int, dict[str, Any]]  # its name, first face, count of faces, and entries

_SHAPES = (
    "vertex",
    "line",
    "triangle",
    "quad",
    "polygon",
    "tetra",
    "pyramid",
    "wedge",
    "hexahedron",
    "penta_prism",
    "hexa_prism",
    "polyhedron",
)


def write(writing: Writing, mesh: Mesh, path: str) -> None:
    """Into a case's folder, or beside its .foam file. It never replaces a polyMesh."""
    is_file = path.lower().endswith(CASE_SUFFIXES)
    constant = os.path.join(os.path.dirname(path) if is_file else path, "constant")
    if os.path.lexists(target := os.path.join(constant, "polyMesh")):
        raise InputError(f"{target} exists already: remove it, or write to another case.")
    mesh = writing.with_types(mesh, _SHAPES)
    if mesh.dimension < 3:
        raise writing.refusal("a mesh without solid cells")
    cells, is_volume = matched_polyhedra(mesh.cells), dimensions_of(mesh.cells) == 3
    patches, kept = mesh._model.get("openfoam", {}).get("patches"), list(mesh.side_sets)
    is_own = cells is not None and patches is not None
    if cells is None or patches is None:
        cells, patches, kept = _as_polyhedra(writing, mesh)
    if cells.nodes.size >= 2**31:
        raise writing.refusal("so many faces in 32-bit labels")
    numbers = np.cumsum(is_volume) - 1
    zones = {
        n: numbers[own] for n, own in mesh.cell_sets.items() if own.size and is_volume[own].all()
    }
    os.makedirs(constant, exist_ok=True)
    with staged(target) as folder:
        os.mkdir(folder)
        _write_files(writing, folder, writing.points_of(mesh), cells, patches, zones)
    if is_file and not os.path.exists(path):
        with whole_file(path):
            pass
    if writing.parts is not None:
        write_decomposition(
            writing.host,
            os.path.join(constant, "cellDecomposition"),
            writing.parts.cells[is_volume],
        )
    writing.kept.update(cell_sets=[*zones, *kept], side_sets=kept, periodic=is_own, coupled=is_own)


def _as_polyhedra(writing: Writing, mesh: Mesh) -> tuple[Polyhedra, list[Patch], list[str]]:
    """Also the patches, and the sets that they hold whole."""
    is_solid = dimensions_of(mesh.cells) == 3
    solids, boundary = (
        flagged_cells(writing.host, mesh.cells, own) for own in (is_solid, ~is_solid)
    )
    faces = _outward(without_repeats(faces_of(solids), 3), writing.points_of(mesh))
    ones, others = matching_faces(faces)
    holders = np.bincount(np.concatenate([ones, others]), minlength=faces.cells.size)
    if holders.max() > 1:
        raise writing.refusal("a face that three cells share")
    is_swapped = faces.cells[ones] > faces.cells[others]
    ones, others = np.where(is_swapped, others, ones), np.where(is_swapped, ones, others)
    inner = np.lexsort(
        (faces.cells[others], faces.cells[ones])
    )  # OpenFOAM's upper-triangular order

    outer = np.flatnonzero(holders == 0)
    rim = faces.take(outer)
    by_nodes = Numbering(keys_of(rim.indptr, rim.nodes))
    by_side = Numbering(np.flatnonzero(is_solid)[rim.cells].astype(np.int64) << 32 | rim.sides)
    face_of = np.full(mesh.n_cells, -1)
    if boundary:
        face_of[~is_solid] = by_nodes(keys_of(*nodes_of_cells(writing.host, boundary)))
    sets = {name: face_of[members] for name, members in mesh.cell_sets.items()}
    sets |= {
        n: by_side(own[:, 0].astype(np.int64) << 32 | own[:, 1])
        for n, own in mesh.side_sets.items()
    }
    is_free, names, members, kept = np.ones(outer.size, np.bool_), [], [], []
    for name, own in [*sets.items(), ("defaultFaces", np.arange(outer.size))]:
        taken = distinct(own[own >= 0])
        taken = taken[is_free[taken]]
        kept += [name] * (taken.size == own.size)
        if taken.size:
            is_free[taken] = False
            names.append(_word(name))
            members.append(outer[taken])
    patches: list[Patch] = []
    first = inner.size
    for name, own in zip(free_names(names), members, strict=True):
        patches.append((name, first, own.size, {"type": ["patch"]}))
        first += own.size
    listed = faces.take(np.concatenate([ones[inner], *members]))
    cells = Polyhedra(int(is_solid.sum()), *listed[:3], faces.cells[others[inner]], True)
    return cells, patches, kept


def _outward(faces: Faces, points: Array) -> Faces:
    """With the faces of inverted cells turned over."""
    lengths, following = np.diff(faces.indptr), next_around(faces.indptr, faces.nodes)
    firsts = points[faces.nodes[faces.indptr[:-1]]].astype(np.float64)
    origins, spokes = np.empty((faces.cells.max() + 1, 3)), np.repeat(firsts, lengths, axis=0)
    origins[faces.cells] = firsts
    fans = np.cross(points[faces.nodes] - spokes, points[following] - spokes)
    heights = np.einsum(
        "ij,ij->i", np.add.reduceat(fans, faces.indptr[:-1]), firsts - origins[faces.cells]
    )
    is_inverted = np.bincount(faces.cells, heights)[faces.cells] < 0
    return faces._replace(nodes=faces.nodes[spans(faces.indptr[:-1], lengths, is_inverted)])


def _word(name: str) -> str:
    """A name as OpenFOAM takes it: never a number, a directive or a variable."""
    word = re.sub(r"[^\w.:-]", "_", name, flags=re.ASCII)
    return word if re.match("[A-Za-z_]", word) else f"_{word}"


def _write_files(
    writing: Writing,
    folder: str,
    points: Array,
    cells: Polyhedra,
    patches: list[Patch],
    zones: dict[str, Array],
) -> None:
    host, style = writing.host, Style(writing.format == "openfoam", writing.format.endswith("gzip"))
    style.write_points(host, os.path.join(folder, "points"), points)
    writing.report("writing", 0.25)
    style.write_cells(host, folder, cells, len(points))
    with TEXT.create(os.path.join(folder, "boundary"), "polyBoundaryMesh") as file:
        file.write(f"{len(patches)}\n(\n".encode())
        for name, first, size, entries in patches:
            lines = [
                f"        {key} {' '.join(words)}{'' if words[-1:] == ['}'] else ';'}\n"
                for key, words in (
                    entries | {"nFaces": [str(size)], "startFace": [str(first)]}
                ).items()
            ]
            file.write(f"    {name}\n    {{\n{''.join(lines)}    }}\n".encode())
        file.write(b")\n")
    if zones:
        with style.create(os.path.join(folder, "cellZones"), "regIOobject") as file:
            file.write(f"{len(zones)}\n(\n".encode())
            for name, members in zip(free_names(map(_word, zones)), zones.values(), strict=True):
                file.write(f"{name}\n{{\ntype cellZone;\ncellLabels List<label> ".encode())
                style.write_list(host, file, members)
                file.write(b";\n}\n")
            file.write(b")\n")
