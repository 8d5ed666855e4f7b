"""Reading and writing through meshio. This runs in a worker, which collects what meshio prints."""

import io
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ..._backend.arguments import Array
from ..._backend.base import Backend
from ..._mesh.blocks import CellBlock, grouped
from ..._mesh.cell_types import POLYHEDRON
from ..._mesh.faces import keys_of
from ..._mesh.lists import nodes_of_cells
from ..._mesh.mesh import Mesh, changed, meshio_knows
from ..._support.errors import InputError
from ..._support.extras import require
from ..worker import LibraryFailure, printed
from .format import Format
from .orientation import mirrored
from .reading import Reading
from .writing import PART, Writing

_TAKE_TEXT = ("avsucd", "permas")
_TAKE_BYTES = ("ansys", "mdpa", "ply")
_HDF5 = ("cgns", "h5m", "med")
_ONE_BLOCK_A_TYPE = ("h5m", "med", "medit", "ugrid")
_LINEAR = ("line", "triangle", "quad", "tetra", "pyramid", "wedge", "hexahedron")
_TYPES = {
    "medit": _LINEAR,
    "med": ("vertex", *_LINEAR, "line3", "triangle6", "quad8", "tetra10", "hexahedron20"),
}
_WITHOUT_DATA = ("medit", "nastran", "netgen", "obj", "off", "permas", "stl", "ugrid")
_LOSS = re.compile(r"cannot handle|not closed by|could not parse|end-of-file|doesn't know \w+ type")
_MAX_ENDS = 1000


class _Finite(io.FileIO):
    """A file that ends a reader's loop when it has been asked for more, over and over."""

    _ends = 0

    def readinto(self, buffer: Any) -> int | None:
        count = super().readinto(buffer)
        self._ends += not count
        if self._ends > _MAX_ENDS:
            raise EOFError("the file ends too soon")
        return count


def _meshio_for(format: str) -> Any:
    if format in _HDF5:
        require("h5py", "mesh", f"a {format} file")
    return require("meshio", "mesh", f"a {format} file")


def read(reading: Reading) -> Mesh:
    format = reading.format
    reader = getattr(_meshio_for(format), format.removesuffix("-xml")).read
    if format in _TAKE_TEXT + _TAKE_BYTES:
        with io.BufferedReader(_Finite(reading.path)) as file:
            found = reader(
                file if format in _TAKE_BYTES else io.TextIOWrapper(file, "utf-8", "replace")
            )
    else:
        found = reader(reading.path)
    for note in printed().split("Warning:")[1:]:
        if _LOSS.search(note):
            raise LibraryFailure(f"it would lose part of it: {note.strip()[:200]}")
    for name, blocks in list(found.cell_data.items()):
        if len({np.shape(block)[1:] for block in blocks if len(block)}) > 1:
            reading.notes.append(
                f"the cell data {name!r} has rows of several shapes, and was left out."
            )
            del found.cell_data[name]
    return Mesh.from_meshio(found)


def write(writing: Writing, mesh: Mesh, target: str) -> Array | None:
    """The file is read back, to see which cells it has in which order, and which data."""
    meshio, format = _meshio_for(writing.format), writing.format
    kinds = {*_LINEAR, "polygon", *(kind for kind, _ in mesh.cells if kind != POLYHEDRON)}
    mesh = writing.with_types(mesh, _TYPES.get(format) or set(filter(meshio_knows, kinds)))
    given = mesh if format in _WITHOUT_DATA else writing.with_part_fields(mesh)
    first_order = np.arange(mesh.n_cells)
    if format in _ONE_BLOCK_A_TYPE:
        given, first_order = _sorted_by_type(given)
    if format == "med":  # its solids are mirror images of VTK's
        blocks = [CellBlock(kind, mirrored(kind, data)) for kind, data in given.cells]
        given = changed(given, cells=blocks, field_data={})
    if format == "nastran":  # some readers need each element's property
        given = changed(
            given, cell_data={"nastran:ref": np.ones(mesh.n_cells, int)} | given.cell_data
        )
    meshio.write(target, given.to_meshio(), format)
    if format == "nastran":  # its names for quadratic solids end in an underscore
        Path(target).write_bytes(re.sub(rb"(?m)^(C[A-Z]+)_", rb"\1 ", Path(target).read_bytes()))
    if format == "med":
        with require("h5py", "mesh", "a med file").File(target, "r+") as file:
            file["ENS_MAA/mesh"].attrs.create("DES", np.bytes_("Written by gpupart"))
    try:
        stored = writing.record.read(Reading(target, format, writing.host))
    except InputError:
        raise writing.refusal("all of these cells") from None
    if stored.n_cells != mesh.n_cells:
        raise writing.refusal("all of these cells")
    order = first_order[_order(writing.host, given, stored)]
    writing.kept.update(
        point_data=list(stored.point_data),
        cell_data=list(stored.cell_data),
        field_data=list(stored.field_data),
        point_sets=[*stored.point_sets, *stored.point_data],
        cell_sets=[*stored.cell_sets, *stored.cell_data],
    )
    has_parts = writing.parts is not None and np.array_equal(
        stored.cell_data.get(PART, []), writing.parts.cells[order]
    )
    return None if has_parts else order


def _sorted_by_type(mesh: Mesh) -> tuple[Mesh, Array]:
    groups = grouped(mesh.cells, fully=True)
    order = np.concatenate([np.zeros(0, np.int32), *(group.cells for group in groups)])
    places = np.argsort(order)
    return changed(
        mesh,
        cells=[CellBlock(group.type, group.data) for group in groups],
        cell_data={name: data[order] for name, data in mesh.cell_data.items()},
        cell_sets={name: np.sort(places[members]) for name, members in mesh.cell_sets.items()},
    ), order


def _order(host: Backend, given: Mesh, stored: Mesh) -> Array:
    """For each stored cell, the given one. STL numbers the nodes afresh, but keeps the order."""
    keys, stored_keys = (keys_of(*nodes_of_cells(host, mesh.cells)) for mesh in (given, stored))
    order = np.empty(keys.size, np.int64)
    order[np.argsort(stored_keys, kind="stable")] = np.argsort(keys, kind="stable")
    return order if np.array_equal(keys[order], stored_keys) else np.arange(keys.size)


def written_by_meshio(
    name: str, suffixes: str, read: Callable[[Reading], Mesh], **rest: Any
) -> Format:
    return Format(name, suffixes, read, write, writing_library="meshio", **rest)


FORMATS = tuple(
    written_by_meshio(name, suffixes, read, reading_library="meshio")
    for name, suffixes in {
        "avsucd": ".avs",
        "dolfin-xml": ".xml",
        "flac3d": ".f3grid",
        "h5m": ".h5m",
        "mdpa": ".mdpa",
        "netgen": ".vol",
        "permas": ".post .dato",
        "ugrid": ".ugrid",
    }.items()
)
