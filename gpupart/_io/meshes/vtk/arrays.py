"""A mesh as the arrays that VTK's files hold."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...._backend.arguments import Array
from ...._backend.base import Backend
from ...._mesh import polyhedra
from ...._mesh.blocks import CellBlock, grouped
from ...._mesh.cell_types import POLYHEDRON
from ...._mesh.lists import nodes_of_cells
from ...._mesh.mesh import Mesh
from ...._mesh.polyhedra import offsets_of, spans
from ..writing import free_name
from .cell_types import (
    CELL_IDS,
    CODES,
    COUPLED,
    ELEMENT_TYPE,
    GLOBAL_IDS,
    NODE_IDS,
    PERIODIC,
    SIDE_SET,
    ZONES,
)


class Flat(NamedTuple):
    """Cell c has values[starts[c]:starts[c + 1]]."""

    starts: Array
    values: Array


def needs_new_version(mesh: Mesh) -> bool:
    """In older versions of its formats, VTK reorders the nodes of these hexahedra."""
    kinds = {block.type.lower() for block in mesh.cells}
    return bool(kinds & {"vtk_lagrange_hexahedron", "vtk_bezier_hexahedron"})


def flattened(n_cells: int, lists: list[tuple[Array, Array, Array]]) -> Flat:
    """From groups, each as its cells, their lengths and their values."""
    lengths = np.zeros(n_cells, np.int64)
    for cells, own, _ in lists:
        lengths[cells] = own
    starts = offsets_of(lengths)
    flat = np.empty(starts[-1], np.int32)
    for cells, own, values in lists:
        is_run = cells[-1] - cells[0] == cells.size - 1
        flat[
            slice(starts[cells[0]], starts[cells[-1] + 1]) if is_run else spans(starts[cells], own)
        ] = values
    return Flat(starts, flat)


def cell_arrays(
    host: Backend, mesh: Mesh, *, faces_inline: bool
) -> tuple[Array, Flat, Flat | None]:
    """Each cell's type, its nodes, and if there are polyhedra their faces, in place of the nodes
    or beside them."""
    types, nodes, faces = np.empty(mesh.n_cells, np.uint8), [], []
    for group in grouped(mesh.cells):
        cells, data = group.cells, group.data
        types[cells] = CODES[group.type.lower()]
        if group.type != POLYHEDRON:
            nodes.append((cells, np.count_nonzero(data >= 0, axis=1), data[data >= 0]))
        elif faces_inline:
            nodes.append((cells, *_face_streams(data)))
        else:
            own = nodes_of_cells(host, [CellBlock(POLYHEDRON, data)])
            nodes.append((cells, own.lengths, own.items))
            faces.append((cells, *_face_streams(data)))
    return types, flattened(types.size, nodes), flattened(types.size, faces) if faces else None


def _face_streams(data: polyhedra.Polyhedra) -> tuple[Array, Array]:
    """For each cell, the count of its faces, and for each face its count of nodes and those."""
    own = polyhedra.unshared(data)
    firsts = polyhedra.first_faces(own)
    counted = np.insert(own.nodes, own.indptr[:-1], np.diff(own.indptr))
    starts = own.indptr[firsts] + firsts
    return np.diff(starts) + 1, np.insert(counted, starts[:-1], np.diff(firsts))


def point_fields(mesh: Mesh) -> Iterator[tuple[str, Array]]:
    ours = _if_any(NODE_IDS, mesh.node_ids) | _if_any(GLOBAL_IDS, mesh.global_ids)
    ours |= _if_any(ZONES, mesh.zones)
    return _fields(mesh.point_data | ours, mesh.point_sets, mesh.n_nodes)


def cell_fields(mesh: Mesh) -> Iterator[tuple[str, Array]]:
    return _fields(mesh.cell_data | _if_any(CELL_IDS, mesh.cell_ids), mesh.cell_sets, mesh.n_cells)


def field_arrays(mesh: Mesh, kinds: str) -> dict[str, Array]:
    """Those of the mesh's field data that are arrays of these kinds of dtype."""
    arrays = {}
    for name, value in mesh.field_data.items():
        with suppress(ValueError, TypeError):  # it is ragged, or on a GPU
            arrays[name] = np.atleast_1d(value)
    return {name: own for name, own in arrays.items() if own.dtype.kind in kinds and own.size}


def other_fields(mesh: Mesh) -> Iterator[tuple[str, Array]]:
    """VTK's field data, as far as it is numbers."""
    fields = field_arrays(mesh, "biuf")
    fields |= _if_any(PERIODIC, mesh.periodic) | _if_any(COUPLED, mesh.coupled)
    fields |= {SIDE_SET + name: sides for name, sides in mesh.side_sets.items()}
    fields |= {ELEMENT_TYPE + name: _ranges(cells) for name, cells in mesh.element_types.items()}
    return _fields(fields, {}, 0)


def _ranges(members: Array) -> Array:
    """Rows of a first member and a count."""
    starts = np.flatnonzero(np.diff(members, prepend=-2) != 1)
    return np.stack([members[starts], np.diff(starts, append=members.size)], axis=1)


def _if_any(name: str, array: Array | None) -> dict[str, Array]:
    return {} if array is None else {name: array}


def _fields(
    data: dict[str, Array], sets: dict[str, Array], count: int
) -> Iterator[tuple[str, Array]]:
    """One at a time, since each set becomes a field of 0 and 1."""
    for name, array in data.items():
        is_complex = array.dtype.kind == "c"
        yield name, plain(np.stack([array.real, array.imag], axis=-1) if is_complex else array)
    for name, members in sets.items():
        flags = np.zeros(count, np.uint8)
        flags[members] = 1
        yield free_name(f"set:{name}", data | sets) if name in data else name, flags


def plain(array: Array) -> Array:
    """Little-endian, and of a type that VTK has."""
    kind, size = array.dtype.kind.replace("b", "u"), array.dtype.itemsize
    return array.astype(f"<{kind}{min(max(size, 4), 8) if kind == 'f' else size}", copy=False)
