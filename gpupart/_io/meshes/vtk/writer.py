"""VTK's XML files: .vtu for a mesh, and a .pvtu index over the pieces of a decomposition."""

import base64
import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np

from ...._backend.arguments import Array
from ...._backend.base import Backend
from ...._core.progress import report_nothing
from ...._mesh.mesh import Mesh, on_host
from ...._mesh.subdomains import Subdomain
from ...piece_sets import for_each_piece
from ...publishing import open_output, staged
from ..writing import PART, Writing
from .arrays import (
    cell_arrays,
    cell_fields,
    field_arrays,
    needs_new_version,
    other_fields,
    plain,
    point_fields,
)
from .cell_types import CODES, PIECE, WEDGES_AS_GIVEN

_DUPLICATE = 1  # in vtkGhostType, for cells and points alike
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_START = (
    '<?xml version="1.0" encoding="UTF-8"?>\n'
    '<VTKFile type="{}" version="{}" byte_order="LittleEndian" header_type="UInt64">\n'
    f"<!-- {WEDGES_AS_GIVEN} -->\n"
)
_BLOCK_BYTES = 3 << 17  # base64 takes three at a time


def write(writing: Writing, mesh: Mesh, target: str) -> None:
    mesh = writing.with_types(writing.with_part_fields(mesh), CODES)
    with open_output(target) as file:
        _write_vtu(writing, file, mesh)
    writing.kept.update(field_data=list(field_arrays(mesh, "biufU")))


def write_pieces(writing: Writing, subdomains: Sequence[Subdomain]) -> None:
    """At any moment, the .pvtu opens either the old pieces or all the new ones."""
    depth = max(int(subdomain.ghost_layers.max(initial=0)) for subdomain in subdomains)
    with staged(writing.path, PIECE) as index:
        names = piece_names(index, len(subdomains))

        def write_piece(host: Backend, part: int) -> None:
            own = replace(
                writing, host=host, report=report_nothing, notes=[] if part else writing.notes
            )
            piece = own.with_types(_with_ghost_fields(own, subdomains[part]), CODES)
            with open_output(names[part]) as file:
                _write_vtu(own, file, piece)
            if part == 0:
                _write_index(index, piece, depth, names)

        for_each_piece(writing.host, range(len(names)), write_piece, writing.report)


def piece_names(path: str, count: int) -> list[str]:
    return [f"{os.path.splitext(path)[0]}_{part}.vtu" for part in range(count)]


def _start(kind: str, mesh: Mesh) -> str:
    """meshio refuses the newer version, so only a mesh that needs it gets it."""
    return _START.format(kind, "2.2" if needs_new_version(mesh) else "1.0")


def _write_index(path: str, piece: Mesh, depth: int, sources: list[str]) -> None:
    lines = [_start("PUnstructuredGrid", piece), f'<PUnstructuredGrid GhostLevel="{depth}">\n']
    for group, arrays in _groups(piece).items():
        declared = (f"<PDataArray {_attributes(*item)}/>\n" for item in arrays)
        lines += [f"<P{group}>\n", *declared, f"</P{group}>\n"]
    lines += [f"<Piece Source={_quoted(os.path.basename(source))}/>\n" for source in sources]
    with open_output(path) as file:
        file.write("".join([*lines, "</PUnstructuredGrid>\n</VTKFile>\n"]).encode())


def _with_ghost_fields(writing: Writing, subdomain: Subdomain) -> Mesh:
    def fields(own: Any) -> dict[str, Array]:
        parts = np.append(np.full(own.owned.size, own.part), own.ghost_owners).astype(np.int32)
        ghosts = (parts != own.part).astype(np.uint8) * np.uint8(_DUPLICATE)
        return {PART: parts, "global_id": own.ids.astype(np.int64), "vtkGhostType": ghosts}

    assert subdomain.mesh is not None
    return writing.with_fields(on_host(subdomain.mesh), fields(subdomain), fields(subdomain.nodes))


def _write_vtu(writing: Writing, file: BinaryIO, mesh: Mesh) -> None:
    types, nodes, faces = cell_arrays(writing.host, mesh, faces_inline=False)
    cells = {"connectivity": nodes.values, "offsets": nodes.starts[1:], "types": types}
    if faces is not None:
        ends = np.where(np.diff(faces.starts) > 0, faces.starts[1:], -1)
        cells |= {"faces": faces.values.astype(np.int64), "faceoffsets": ends}
    file.write(f"{_start('UnstructuredGrid', mesh)}<UnstructuredGrid>\n".encode())
    if fields := [*other_fields(mesh), *field_arrays(mesh, "U").items()]:
        _write_group(file, "FieldData", fields)
    file.write(f'<Piece NumberOfPoints="{mesh.n_nodes}" NumberOfCells="{mesh.n_cells}">\n'.encode())
    for done, (group, arrays) in enumerate((_groups(mesh) | {"Cells": cells.items()}).items()):
        writing.report("writing", done / 4)
        _write_group(file, group, arrays)
    file.write(b"</Piece>\n</UnstructuredGrid>\n</VTKFile>\n")


def _write_group(file: BinaryIO, group: str, arrays: Iterable[tuple[str, Array]]) -> None:
    file.write(f"<{group}>\n".encode())
    for name, array in arrays:
        count = f' NumberOfTuples="{len(array)}"' if group == "FieldData" else ""
        file.write(f'<DataArray {_attributes(name, array)}{count} format="binary">'.encode())
        if array.dtype.kind == "U":
            text = "".join(f"{word}\0" for word in array.flat)
            data = np.frombuffer(text.encode(errors="replace"), np.uint8)
        else:
            data = np.ascontiguousarray(plain(array)).reshape(-1).view(np.uint8)
        file.write(base64.b64encode(data.size.to_bytes(8, "little") + data[:1].tobytes()))
        for first in range(1, data.size, _BLOCK_BYTES):
            file.write(base64.b64encode(data[first : first + _BLOCK_BYTES].data))
        file.write(b"</DataArray>\n")
    file.write(f"</{group}>\n".encode())


def _groups(mesh: Mesh) -> dict[str, Iterable[tuple[str, Array]]]:
    assert mesh.points is not None
    points = plain(np.pad(mesh.points, ((0, 0), (0, 3 - mesh.points.shape[1]))))
    return {
        "PointData": point_fields(mesh),
        "CellData": cell_fields(mesh),
        "Points": [("Points", points)],
    }


def as_xml_text(text: str) -> str:
    return _NOT_XML.sub("\N{REPLACEMENT CHARACTER}", text)


def _quoted(text: str) -> str:
    from xml.sax.saxutils import quoteattr  # it loads urllib, which would slow every command

    return quoteattr(as_xml_text(text))


def _attributes(name: str, array: Array) -> str:
    bits = 8 * array.dtype.itemsize
    kind = {"i": f"Int{bits}", "u": f"UInt{bits}", "f": f"Float{bits}", "U": "String"}[
        array.dtype.kind
    ]
    components = f' NumberOfComponents="{np.prod(array.shape[1:])}"' if array.ndim > 1 else ""
    return f'type="{kind}" Name={_quoted(name)}{components}'
