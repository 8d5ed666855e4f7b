"""VTK's legacy format, in binary, and if it can in version 4.2, which most programs read."""

from collections.abc import Iterable
from typing import BinaryIO
from urllib.parse import quote

import numpy as np

from ...._backend.arguments import Array
from ...._mesh.mesh import Mesh
from ...publishing import open_output
from ...text import write_binary
from ..writing import Writing
from .arrays import (
    cell_arrays,
    cell_fields,
    field_arrays,
    needs_new_version,
    other_fields,
    plain,
    point_fields,
)
from .cell_types import CODES, WEDGES_AS_GIVEN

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


def write(writing: Writing, mesh: Mesh, target: str) -> None:
    mesh = writing.with_types(writing.with_part_fields(mesh), CODES)
    points = plain(writing.points_of(mesh))
    types, nodes, _ = cell_arrays(writing.host, mesh, faces_inline=True)
    if nodes.values.size + types.size >= 2**31:
        raise writing.refusal("so many cells")
    version = "5.1" if needs_new_version(mesh) else "4.2"
    with open_output(target) as file:
        file.write(f"# vtk DataFile Version {version}\n{WEDGES_AS_GIVEN}\n".encode())
        file.write(b"BINARY\nDATASET UNSTRUCTURED_GRID\n")
        _write_fields(file, "", other_fields(mesh))
        _write_array(file, f"POINTS {len(points)} {_type_name(points)}", points)
        if version == "4.2":
            counted = np.insert(nodes.values, nodes.starts[:-1], np.diff(nodes.starts))
            _write_array(file, f"CELLS {types.size} {counted.size}", counted)
        else:
            file.write(f"CELLS {nodes.starts.size} {nodes.values.size}\n".encode())
            _write_array(file, "OFFSETS vtktypeint64", nodes.starts)
            _write_array(file, "CONNECTIVITY vtktypeint64", nodes.values.astype(np.int64))
        _write_array(file, f"CELL_TYPES {types.size}", types.astype(np.int32))
        _write_fields(file, f"POINT_DATA {len(points)}\n", point_fields(mesh))
        _write_fields(file, f"CELL_DATA {types.size}\n", cell_fields(mesh))
    writing.kept.update(field_data=list(field_arrays(mesh, "biuf")))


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
