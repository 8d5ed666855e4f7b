"""Reading and writing through meshio, which prints, exits, hangs or drops cells when in trouble."""

import io
import os
import re
import tempfile
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any

import numpy as np

from .._mesh.cell_types import shape_of, type_for
from .._mesh.fields import split_data
from .._mesh.mesh import Mesh
from .._support.errors import InputError
from .._support.extras import require
from .files import as_text, is_packed, read_bytes, suffix_of, whole_files

_LIBRARIES = {"exodus": "netCDF4", **dict.fromkeys(("xdmf", "med", "cgns", "h5m"), "h5py")}
_TAKE_STREAMS = ("ansys", "avsucd", "mdpa", "nastran", "off", "permas", "su2", "tecplot")
_LOSS = re.compile(
    r"cannot handle|not closed by|could not parse|expected \d+ markers|end-of-file|"
    r"doesn't know (\w+ type|keyword (Triangles|Quadr|Tetra|Hexa|Prisms|Pyramids))"
)
_HARMLESS = re.compile(
    r"doesn't know keyword|tags of string type|Zone spec|Appending|Converting|Casting"
)
_EXODUS_TYPES = {
    **dict.fromkeys(("PYRAMID5", "PYRAMID13", "PYRAMID14", "PYR5"), "pyramid"),
    **dict.fromkeys(("WEDGE6", "WEDGE15", "WEDGE18"), "wedge"),
    **dict.fromkeys(("TETRA4", "TET4", "TET", "TET10"), "tetra"),
    **dict.fromkeys(("TRISHELL", "TRISHELL3", "TRISHELL6", "SHELL3"), "triangle"),
    **dict.fromkeys(("BAR", "BAR3", "TRUSS", "TRUSS2", "EDGE2", "EDGE3"), "line"),
}
_DIMENSIONS = {"wedge15": 3, "pyramid13": 3, "triangle7": 2, "pixel": 2}

_one_at_a_time = threading.RLock()


@contextmanager
def _tamed(meshio: Any, notes: list[str]) -> Iterator[None]:
    """Lend meshio the cell types that it lacks, mend one fault, and collect what it prints."""

    def inside(module: Any, name: str) -> dict[str, Any]:
        return vars(getattr(module, name)) if hasattr(module, name) else {}

    tables: list[tuple[dict[str, Any], dict[str, Any]]] = [
        (inside(meshio.exodus, "_exodus").get("exodus_to_meshio_type", {}), _EXODUS_TYPES),
        (inside(meshio, "_mesh").get("topological_dimension", {}), _DIMENSIONS),
        (inside(meshio.gmsh, "_gmsh22"), {"cell_data_from_raw": _split_by_block}),
    ]
    printed = io.StringIO()
    with (
        _one_at_a_time,
        redirect_stdout(printed),
        redirect_stderr(printed),
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("ignore")
        originals = [dict(table) for table, _ in tables]
        try:
            for table, additions in tables:
                table.update(additions)
            yield
        finally:
            for (table, _), original in zip(tables, originals, strict=True):
                table.update(original)
                for name in table.keys() - original.keys():
                    del table[name]
    text = " ".join(re.sub(r"\x1b\[[0-9;]*m", "", printed.getvalue()).split())
    notes += [note.strip() for note in text.split("Warning:") if note.strip()]


def _split_by_block(blocks: list[Any], data: dict[str, Any]) -> dict[str, Any]:
    """meshio 5.3.5 takes the length of each (type, array) pair for that of its array."""
    sizes = [len(block[1] if isinstance(block, tuple) else block) for block in blocks]
    return {name: split_data(values, sizes) for name, values in data.items()}


class _Finite(io.FileIO):
    """A file that ends a reader's loop when it has been asked for more, over and over."""

    _ends = 0

    def readinto(self, buffer: Any) -> int | None:
        count = super().readinto(buffer)
        self._ends += not count
        if self._ends > 1000:
            raise EOFError("the file ends too soon")
        return count


def _load(meshio: Any, path: str, format: str) -> Any:
    reader = getattr(meshio, format.removesuffix("-xml")).read
    if format not in (*_TAKE_STREAMS, "ply"):
        return reader(path)
    with io.BufferedReader(_Finite(path)) as file:
        return reader(
            file
            if format in ("ansys", "mdpa", "ply")
            else io.TextIOWrapper(file, "utf-8", "replace")
        )


def _meshio_for(format: str) -> Any:
    meshio = require("meshio", "mesh", f"a {format} file")
    if format in _LIBRARIES:
        require(_LIBRARIES[format], "mesh", f"a {format} file")
    return meshio


def read_through_meshio(path: str, format: str, notes: list[str]) -> Mesh:
    meshio, printed = _meshio_for(format), list[str]()
    with _plain_copy(path, format) as plain:
        try:
            with _tamed(meshio, printed):
                found = _load(meshio, plain, format)
                if format == "exodus":
                    _complete_exodus(found, plain)
        except (Exception, SystemExit) as error:
            cause = " ".join(f"{type(error).__name__} {error}".split())[:200]
            raise InputError(
                f"meshio cannot read it as {format} ({cause}): check that it is whole, or export "
                "it as .vtu."
            ) from None
    for note in printed:
        if _LOSS.search(note):
            raise InputError(
                f"meshio would lose part of it ({note[:200]}): check that it is whole, or export "
                "it as .vtu."
            )
    notes += [
        f"{path}: meshio says: {note[:200]}" for note in printed if not _HARMLESS.search(note)
    ]
    for name, blocks in list(found.cell_data.items()):
        if len({np.shape(block)[1:] for block in blocks if len(block)}) > 1:
            notes.append(
                f"{path}: the cell data {name!r} has rows of several shapes, and was left out."
            )
            del found.cell_data[name]
    return Mesh.from_meshio(found)


@contextmanager
def _plain_copy(path: str, format: str) -> Iterator[str]:
    """The file itself, or a copy that is unpacked, in UTF-8, and with LF at the ends of lines."""
    if format in _LIBRARIES and (format == "xdmf" or not is_packed(path)):
        yield path  # an XDMF file names others beside it
        return
    given = data = read_bytes(path)
    if data.startswith((b"\xff\xfe", b"\xfe\xff")) or not re.search(rb"[\x00-\x08]", data):
        data = as_text(path, data).replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if format in ("gmsh", "medit", "su2", "off", "stl"):
            data = re.sub(rb"\A\s+", b"", data).rstrip() + b"\n"
    if (
        data == given
        and not is_packed(path)
        and path.endswith(suffix_of(path))
        and os.path.isfile(path)
    ):
        del data, given
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        name = os.path.basename(os.path.splitext(path)[0] if is_packed(path) else path).lower()
        with open(copy := os.path.join(folder, name), "wb") as file:
            file.write(data)
        del data, given
        yield copy


def _complete_exodus(found: Any, path: str) -> None:
    """A type's name need not give its order, and meshio drops the blocks' numbers."""
    for block in found.cells:
        name, width = shape_of(block.type).name, block.data.shape[1]
        block.type = type_for("triangle" if name == "quad" and width in (3, 6) else name, width)
    with require("netCDF4", "mesh", "an exodus file").Dataset(path) as file:
        blocks = [name for name in file.variables if re.fullmatch(r"connect\d+", name)]
        if "eb_prop1" in file.variables and len(blocks) == len(found.cells):
            ids = [int(file["eb_prop1"][int(name[7:]) - 1]) for name in blocks]
            found.cell_data["exodus:block"] = [
                np.full(len(b), i, np.int32) for b, i in zip(found.cells, ids, strict=True)
            ]


def write_through_meshio(
    path: str, mesh: Mesh, format: str, needed: list[str], notes: list[str]
) -> None:
    """It is read back, to see that it has all cells, and the cell data that is `needed`."""
    meshio, given, printed = _meshio_for(format), mesh.to_meshio(), list[str]()
    if format in ("gmsh", "vtk"):  # their names end at a blank or a quote
        for data in (given.point_data, given.cell_data):
            for name in list(data):
                data[re.sub(r'[\s"]' if format == "vtk" else r'["\r\n]', "_", name)] = data.pop(
                    name
                )
    if (
        format == "gmsh"
    ):  # version 2.2 needs no model; meshio writes its data soundly only as floats
        given.point_data.pop("gmsh:dim_tags", None)
        given.cell_data = {
            n: b if n.startswith("gmsh:") else [a.astype(float) for a in b]
            for n, b in given.cell_data.items()
        }
    with whole_files(path) as unfinished:
        try:
            with _tamed(meshio, printed):
                meshio.write(unfinished, given, "gmsh22" if format == "gmsh" else format)
                stored = _load(meshio, unfinished, format)
        except (Exception, SystemExit) as error:
            if isinstance(error, OSError) and error.errno:
                raise OSError(error.errno, error.strerror, path) from None
            cause = " ".join(f"{type(error).__name__} {error}".split())[:200]
            raise InputError(
                f"{path}: meshio cannot write this mesh as {format} ({cause}): use .vtu."
            ) from None
        if sum(map(len, stored.cells)) != mesh.n_cells:
            raise InputError(
                f"{path}: the {format} format cannot hold all of these cells: use .vtu."
            )
        if missing := [name for name in needed if name not in stored.cell_data]:
            raise InputError(
                f"{path}: the {format} format cannot hold the field {missing[0]!r}: use .vtu."
            )
    kept = (
        len(stored.cell_data)
        + len(stored.point_data)
        + len(stored.cell_sets)
        + len(stored.point_sets)
    )
    if kept < len(given.cell_data) + len(given.point_data) + len(given.cell_sets) + len(
        given.point_sets
    ):
        notes.append(f"{path}: the {format} format has not kept all data and sets: .vtu does.")
