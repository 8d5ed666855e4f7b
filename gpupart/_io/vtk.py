"""VTK's XML files: .vtu for a mesh, and a .pvtu index over the pieces of a decomposition.

meshio writes no index, and does not escape the names of fields.
"""

import base64
import os
import re
from collections.abc import Sequence
from typing import Any, BinaryIO

import numpy as np

from .._backend.arguments import Array
from .._core.progress import as_progress, progress_bar
from .._mesh.cell_types import UNTYPED
from .._mesh.mesh import Mesh, changed, on_host
from .._mesh.subdomains import Subdomain
from .._support.errors import InputError
from .._support.hints import Progress
from .files import PathLike, as_path, whole_files

_TYPES = {
    "vertex": 1,
    "line": 3,
    "triangle": 5,
    "polygon": 7,
    "pixel": 8,
    "quad": 9,
    "tetra": 10,
    "hexahedron": 12,
    "wedge": 13,
    "pyramid": 14,
    "penta_prism": 15,
    "hexa_prism": 16,
    "line3": 21,
    "triangle6": 22,
    "quad8": 23,
    "tetra10": 24,
    "hexahedron20": 25,
    "wedge15": 26,
    "pyramid13": 27,
    "quad9": 28,
    "hexahedron27": 29,
    "quad6": 30,
    "wedge12": 31,
    "wedge18": 32,
    "hexahedron24": 33,
    "triangle7": 34,
    "line4": 35,
    **{
        f"vtk_{basis}_{shape}": first + i
        for basis, first in (("lagrange", 68), ("bezier", 75))
        for i, shape in enumerate(
            ("curve", "triangle", "quadrilateral", "tetrahedron", "hexahedron", "wedge", "pyramid")
        )
    },
}
_WEDGE = [0, 2, 1, 3, 5, 4]  # VTK's order of meshio's nodes
_DUPLICATE = 1  # in vtkGhostType, for cells and points alike
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_START = (
    '<?xml version="1.0" encoding="UTF-8"?>\n'
    '<VTKFile type="{}" version="1.0" byte_order="LittleEndian" header_type="UInt64">\n'
)


def write_subdomains(
    path: PathLike, subdomains: Sequence[Subdomain], *, progress: Progress = False
) -> None:
    """Write a decomposed mesh for ParaView: NAME.pvtu, and NAME_0.vtu and so on beside it.

    Beside the mesh's own data, cells and nodes have the fields `part`, `global_id` and
    `vtkGhostType`. No file appears until all are written.
    """
    path, shown = as_path(path), as_progress(progress)
    if not subdomains or any(getattr(piece, "mesh", None) is None for piece in subdomains):
        raise InputError("subdomains must be what decompose returns for a mesh.")
    with whole_files(path) as index, progress_bar(shown) as report:
        names = piece_names(index, len(subdomains))
        for done, (name, subdomain) in enumerate(zip(names, subdomains, strict=True)):
            report("writing", done / len(names))
            piece = _with_ghost_fields(subdomain)
            with open(name, "wb") as file:
                write_vtu(file, piece)
        depth = max(int(subdomain.ghost_layers.max(initial=0)) for subdomain in subdomains)
        lines = [_START.format("PUnstructuredGrid"), f'<PUnstructuredGrid GhostLevel="{depth}">\n']
        for group, arrays in _groups(piece).items():
            declared = (f"<PDataArray {_attributes(*item)}/>\n" for item in arrays.items())
            lines += [f"<P{group}>\n", *declared, f"</P{group}>\n"]
        lines += [f"<Piece Source={_quoted(os.path.basename(name))}/>\n" for name in names]
        with open(index, "wb") as file:
            file.write("".join([*lines, "</PUnstructuredGrid>\n</VTKFile>\n"]).encode())


def piece_names(path: str, count: int) -> list[str]:
    return [f"{os.path.splitext(path)[0]}_{part}.vtu" for part in range(count)]


def _with_ghost_fields(subdomain: Subdomain) -> Mesh:
    def fields(own: Any) -> dict[str, Array]:
        parts = np.append(np.full(own.owned.size, own.part), own.ghost_owners).astype(np.int32)
        ghosts = (parts != own.part).astype(np.uint8) * np.uint8(_DUPLICATE)
        return {"part": parts, "global_id": own.ids.astype(np.int64), "vtkGhostType": ghosts}

    mesh = subdomain.mesh
    assert mesh is not None
    return changed(
        mesh,
        cell_data=mesh.cell_data | fields(subdomain),
        point_data=mesh.point_data | fields(subdomain.nodes),
    )


def write_vtu(file: BinaryIO, mesh: Mesh) -> None:
    mesh = on_host(mesh)
    groups = _groups(mesh) | {"Cells": _cells(mesh)}
    sizes = f'NumberOfPoints="{mesh.n_nodes}" NumberOfCells="{mesh.n_cells}"'
    file.write(f"{_START.format('UnstructuredGrid')}<UnstructuredGrid>\n<Piece {sizes}>\n".encode())
    for group, arrays in groups.items():
        file.write(f"<{group}>\n".encode())
        for name, array in arrays.items():
            file.write(f'<DataArray {_attributes(name, array)} format="binary">'.encode())
            file.write(base64.b64encode(array.nbytes.to_bytes(8, "little") + array.tobytes()))
            file.write(b"</DataArray>\n")
        file.write(f"</{group}>\n".encode())
    file.write(b"</Piece>\n</UnstructuredGrid>\n</VTKFile>\n")


def _groups(mesh: Mesh) -> dict[str, dict[str, Array]]:
    if (
        mesh.points is None
        or mesh.points.shape[1] > 3
        or any(b.type == UNTYPED for b in mesh.cells)
    ):
        raise InputError(
            "a VTK file needs cell types and points in up to three dimensions, which this mesh "
            "lacks."
        )
    return {
        "PointData": _fields(mesh.point_data, mesh.point_sets, mesh.n_nodes),
        "CellData": _fields(mesh.cell_data, mesh.cell_sets, mesh.n_cells),
        "Points": {"Points": _plain(np.pad(mesh.points, ((0, 0), (0, 3 - mesh.points.shape[1]))))},
    }


def _fields(data: dict[str, Array], sets: dict[str, Array], count: int) -> dict[str, Array]:
    fields = {}
    for name, array in data.items():
        is_complex = array.dtype.kind == "c"
        fields[name] = _plain(np.stack([array.real, array.imag], axis=-1) if is_complex else array)
    for name, members in sets.items():
        flags = fields[f"set:{name}" if name in fields else name] = np.zeros(count, np.uint8)
        flags[members] = 1
    return fields


def _plain(array: Array) -> Array:
    kind, size = array.dtype.kind.replace("b", "u"), array.dtype.itemsize
    return array.astype(f"<{kind}{min(max(size, 4), 8) if kind == 'f' else size}", copy=False)


def _cells(mesh: Mesh) -> dict[str, Array]:
    nodes, lengths, types = ([np.zeros(0, dtype)] for dtype in (np.int32, np.int64, np.uint8))
    for kind, data in mesh.cells:
        code = _TYPES.get(kind.lower()) or _TYPES.get(
            re.sub(r"^(tetra)4$|^(polygon)\d+$", r"\1\2", kind.lower())
        )
        if code is None:
            raise InputError(f"VTK has no cell type for {kind}: write a .msh file, or labels.")
        data = data[:, _WEDGE] if code == _TYPES["wedge"] else data
        nodes.append(data[data >= 0])
        lengths.append((data >= 0).sum(axis=1))
        types.append(np.full(len(data), code, np.uint8))
    arrays = (np.concatenate(nodes), np.concatenate(lengths).cumsum(), np.concatenate(types))
    return dict(zip(("connectivity", "offsets", "types"), map(_plain, arrays), strict=True))


def _quoted(text: str) -> str:
    from xml.sax.saxutils import quoteattr  # it loads urllib, which would slow every command

    return quoteattr(_NOT_XML.sub("\N{REPLACEMENT CHARACTER}", text))


def _attributes(name: str, array: Array) -> str:
    kind = {"i": "Int", "u": "UInt", "f": "Float"}[array.dtype.kind] + str(8 * array.dtype.itemsize)
    components = f' NumberOfComponents="{np.prod(array.shape[1:])}"' if array.ndim > 1 else ""
    return f'type="{kind}" Name={_quoted(name)}{components}'
