"""VTK's legacy format, in binary version 4.2, which every VTK and most solvers read."""

from collections.abc import Iterable
from typing import BinaryIO
from urllib.parse import quote

import numpy as np

from ..._backend.arguments import Array
from ..._mesh.mesh import Mesh
from ..files import whole_file
from ..text import write_binary
from .vtk_arrays import cell_arrays, cell_fields, other_fields, plain, point_fields
from .vtk_types import CODES, WEDGES_AS_GIVEN
from .writing import Writing

_TYPE_NAMES = {
    "i1": "signed_char",
    "u1": "unsigned_char",
    "i2": "short",
    "u2": "unsigned_short",
    "i4": "int",
    "u4": "unsigned_int",
    "i8": "vtktypeint64",
    "u8": "vtktypeuint64",
    "f4": "float",
    "f8": "double",
}


def write(writing: Writing, mesh: Mesh) -> None:
    mesh = writing.with_types(writing.with_part_fields(mesh), CODES)
    points = plain(writing.points_of(mesh))
    types, nodes, _ = cell_arrays(writing.host, mesh, faces_inline=True)
    if nodes.values.size + types.size >= 2**31:
        raise writing.refusal("so many cells")
    with whole_file(writing.path) as file:
        file.write(f"# vtk DataFile Version 4.2\n{WEDGES_AS_GIVEN}\nBINARY\n".encode())
        file.write(b"DATASET UNSTRUCTURED_GRID\n")
        _write_fields(file, "", other_fields(mesh))
        _write_array(file, f"POINTS {len(points)} {_type_name(points)}", points)
        counted = np.insert(nodes.values, nodes.starts[:-1], np.diff(nodes.starts))
        _write_array(file, f"CELLS {types.size} {counted.size}", counted)
        _write_array(file, f"CELL_TYPES {types.size}", types.astype(np.int32))
        _write_fields(file, f"POINT_DATA {len(points)}\n", point_fields(mesh))
        _write_fields(file, f"CELL_DATA {types.size}\n", cell_fields(mesh))


def _type_name(array: Array) -> str:
    return _TYPE_NAMES[array.dtype.str[1:]]


def _write_array(file: BinaryIO, line: str, array: Array) -> None:
    file.write(f"{line}\n".encode())
    write_binary(file, array, array.dtype.newbyteorder(">"))
    file.write(b"\n")


def _write_fields(file: BinaryIO, heading: str, fields: Iterable[tuple[str, Array]]) -> None:
    if arrays := list(fields):
        file.write(f"{heading}FIELD FieldData {len(arrays)}\n".encode())
    for name, array in arrays:
        word = quote(name or "unnamed", safe=":", errors="replace")  # VTK decodes %20 and the like
        width = int(np.prod(array.shape[1:]))
        _write_array(file, f"{word} {width} {len(array)} {_type_name(array)}", array)
