"""VTK's XML files: .vtu for a mesh, and a .pvtu index over the pieces of a decomposition."""

import base64
import os
import re
import secrets
import shutil
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any, BinaryIO

import numpy as np

from ..._backend.arguments import Array
from ..._backend.cpu import CpuBackend
from ..._core.progress import as_progress, progress_bar
from ..._mesh.mesh import Mesh, on_host
from ..._mesh.subdomains import Subdomain
from ..._support.errors import InputError
from ..._support.hints import Progress
from ..._support.notes import warn_caller
from ..files import PathLike, as_path, named_in_errors, whole_file
from .vtk_arrays import (
    cell_arrays,
    cell_fields,
    needs_new_version,
    other_fields,
    plain,
    point_fields,
)
from .vtk_types import CODES, WEDGES_AS_GIVEN
from .writing import PART, Writing

_DUPLICATE = 1  # in vtkGhostType, for cells and points alike
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_START = (
    '<?xml version="1.0" encoding="UTF-8"?>\n'
    '<VTKFile type="{}" version="{}" byte_order="LittleEndian" header_type="UInt64">\n'
    f"<!-- {WEDGES_AS_GIVEN} -->\n"
)
_BLOCK_BYTES = 3 << 17  # base64 takes three at a time


def write(writing: Writing, mesh: Mesh) -> None:
    mesh = writing.with_types(writing.with_part_fields(mesh), CODES)
    with whole_file(writing.path) as file:
        _write_vtu(writing, file, mesh)


def write_subdomains(
    path: PathLike, subdomains: Sequence[Subdomain], *, progress: Progress = False
) -> None:
    """Write a decomposed mesh for ParaView: NAME.pvtu, and NAME_0.vtu and so on beside it.

    Beside the mesh's own data, cells and nodes have the fields `part`, `global_id` and
    `vtkGhostType`. At any moment, NAME.pvtu opens either the old pieces or all the new ones.
    """
    path, shown = as_path(path), as_progress(progress)
    if not subdomains or any(getattr(piece, "mesh", None) is None for piece in subdomains):
        raise InputError("subdomains must be what decompose returns for a mesh.")
    (folder, name), old_index = os.path.split(os.path.abspath(path)), _read_index(path)
    prefix = f".{name}-pieces-"
    aside = os.path.join(folder, prefix + secrets.token_hex(8))
    names = piece_names(name, len(subdomains))
    depth = max(int(subdomain.ghost_layers.max(initial=0)) for subdomain in subdomains)
    with CpuBackend() as host, progress_bar(shown) as report, named_in_errors(path):
        writing = Writing(path, "pvtu", host)
        os.mkdir(aside)
        try:
            for done, (own, subdomain) in enumerate(zip(names, subdomains, strict=True)):
                report("writing", done / len(names))
                piece = writing.with_types(_with_ghost_fields(writing, subdomain), CODES)
                with open(os.path.join(aside, own), "wb") as file:
                    _write_vtu(writing, file, piece)
            # The index points to the pieces where they lie, while they take the old ones' places.
            _write_index(
                path, aside, piece, depth, [f"{os.path.basename(aside)}/{own}" for own in names]
            )
        except BaseException:
            if os.path.basename(aside).encode() not in _read_index(path):
                shutil.rmtree(aside, ignore_errors=True)
            raise
        for stale in piece_names(os.path.join(folder, name), old_index.count(b"<Piece "))[
            len(names) :
        ]:
            if _quoted(os.path.basename(stale))[1:].encode() in old_index:
                with suppress(FileNotFoundError):
                    os.remove(stale)
        for own in names:
            _publish(os.path.join(aside, own), os.path.realpath(os.path.join(folder, own)))
        _write_index(path, aside, piece, depth, names)
        for left in os.listdir(folder):  # also by a run that was killed
            if left.startswith(prefix):
                shutil.rmtree(os.path.join(folder, left), ignore_errors=True)
    warn_caller(writing.notes)


def piece_names(path: str, count: int) -> list[str]:
    return [f"{os.path.splitext(path)[0]}_{part}.vtu" for part in range(count)]


def _read_index(path: str) -> bytes:
    if not os.path.isfile(path):
        return b""
    with open(path, "rb") as file:
        return file.read(1 << 26)


def _publish(source: str, target: str) -> None:
    """It stays at `source` too."""
    try:
        os.link(source, f"{source}.link")
        os.replace(f"{source}.link", target)
    except OSError:  # not every file system has links
        shutil.copyfile(source, target)


def _start(kind: str, mesh: Mesh) -> str:
    """meshio refuses the newer version, so only a mesh that needs it gets it."""
    return _START.format(kind, "2.2" if needs_new_version(mesh) else "1.0")


def _write_index(path: str, aside: str, piece: Mesh, depth: int, sources: list[str]) -> None:
    lines = [_start("PUnstructuredGrid", piece), f'<PUnstructuredGrid GhostLevel="{depth}">\n']
    for group, arrays in _groups(piece).items():
        declared = (f"<PDataArray {_attributes(*item)}/>\n" for item in arrays)
        lines += [f"<P{group}>\n", *declared, f"</P{group}>\n"]
    lines += [f"<Piece Source={_quoted(source)}/>\n" for source in sources]
    with open(unfinished := os.path.join(aside, "index"), "wb") as file:
        file.write("".join([*lines, "</PUnstructuredGrid>\n</VTKFile>\n"]).encode())
    os.replace(unfinished, os.path.realpath(path))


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
    if fields := list(other_fields(mesh)):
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
    kind = {"i": "Int", "u": "UInt", "f": "Float"}[array.dtype.kind] + str(8 * array.dtype.itemsize)
    components = f' NumberOfComponents="{np.prod(array.shape[1:])}"' if array.ndim > 1 else ""
    return f'type="{kind}" Name={_quoted(name)}{components}'
