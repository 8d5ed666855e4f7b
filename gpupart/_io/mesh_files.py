"""The public `read_mesh` and `write_mesh`."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

from .._backend.cpu import CpuBackend
from .._core.progress import as_progress, progress_bar
from .._graph.checks import as_threads
from .._mesh.mesh import Mesh, MeshLike, as_mesh, on_host
from .._support.errors import InputError
from .._support.hints import Progress
from .._support.notes import warn_caller
from .columns import write_labels
from .files import PathLike, as_path, is_packed, suffix_of
from .foreign import refuse_foreign
from .mesh_formats import FORMATS, HEAD_BYTES, MESH_FORMATS, MESH_SUFFIXES, mesh_format
from .meshes.isolation import read_isolated, write_isolated
from .meshes.reading import Reading
from .meshes.writing import Writing
from .opening import ZIP, read_bytes, reading_inputs
from .publishing import staged, together
from .text import readable_start

_INSTEAD = {"ansys": ".bdf or .inp, which Fluent imports", "cgns": ".su2, .e or .msh"}


def detect_mesh(path: str) -> str | None:
    if os.path.isdir(path):
        return "openfoam"
    head = read_bytes(path, HEAD_BYTES)
    if head.startswith(ZIP):
        return None
    refuse_foreign(path, head)
    return mesh_format(path, readable_start(path, head))


def read_mesh(
    path: PathLike,
    format: str | None = None,
    *,
    threads: int | None = None,
    encoding: str | None = None,
    progress: Progress = False,
) -> Mesh:
    """Read a mesh file or an OpenFOAM case, with its data and sets.

    The file may be compressed with gzip, bzip2 or xz. By default `format` follows from the content
    and the suffix; docs/files.md has the names. Some formats need the extra [mesh].
    `encoding` is as for `read_graph`.

    Raises
    ------
    InputError
        If the file is malformed, or could be read only in part.
    OSError
        If it cannot be opened.
    """
    path = as_path(path)
    format = as_format(format) or detect_mesh(path)
    if format is None:
        raise InputError(
            f"{path}: neither its content nor its name tells of a mesh: name the format, such as "
            "'metis-mesh', or use read_graph for a graph."
        )
    with (
        CpuBackend(as_threads(threads)) as host,
        progress_bar(as_progress(progress)) as report,
        reading_inputs(encoding),
    ):
        mesh = load_mesh(reading := Reading(path, format, host, report=report))
    warn_caller(reading.notes)
    return mesh


def load_mesh(reading: Reading) -> Mesh:
    with errors_naming(reading.path):
        format = FORMATS[reading.format]
        mesh = read_isolated(reading, format) if format.reading_library else format.read(reading)
        if mesh.n_cells == 0:
            raise InputError(
                f"read as {reading.format}, it has no cells: is it whole, and was the model meshed?"
            )
    return mesh


@contextmanager
def errors_naming(path: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(
            str(error) if str(error).startswith(path) else f"{path}: {error}"
        ) from None


def write_mesh(
    path: PathLike, mesh: MeshLike, format: str | None = None, *, progress: Progress = False
) -> None:
    """Write a mesh, whole or not at all, in the format of its suffix or the one named.

    .vtu holds everything, with sets as fields of 0 and 1. A format that cannot hold the cells
    raises an `InputError`, and a warning names whatever else it cannot hold. A .mesh file without
    points is METIS's.
    """
    path, mesh = as_path(path), as_mesh(mesh)
    is_bare = mesh.points is None and suffix_of(path) == ".mesh"
    format = as_format(format) or ("metis-mesh" if is_bare else None)
    format = output_format(path, format)
    with CpuBackend() as host, progress_bar(as_progress(progress)) as report:
        store_mesh(Writing(path, format, FORMATS[format], host, report=report), mesh)


def output_format(path: str, format: str | None) -> str:
    format = format or MESH_SUFFIXES.get(suffix_of(path))
    if format is None or FORMATS[format].write is None:
        cause = f"{format} files are only read" if format else "no mesh format has this suffix"
        raise InputError(f"{path}: {cause}: use {_INSTEAD.get(format or '', '.vtu')}.")
    if FORMATS[format].writing_library and is_packed(path):
        raise InputError(f"{path}: a {format} file cannot be written compressed.")
    return format


def store_mesh(writing: Writing, mesh: Mesh) -> None:
    """Warns of whatever the file cannot hold."""
    format, path, mesh = writing.record, writing.path, on_host(mesh)
    write = write_isolated if format.writing_library else format.write
    assert write is not None
    writing.report("writing", 0)
    is_case = format.name == "openfoam"  # whose writer stages what it adds to the folder
    with together(), nullcontext(path) if is_case else staged(path, format.pointer) as target:
        order = write(writing, mesh, target)
        if writing.parts is not None and order is not None:
            write_labels(beside := f"{path}.part.{writing.parts.k}", writing.parts.cells[order])
            writing.notes.append(
                f"{path}: the {writing.format} format cannot hold the parts, so they are in "
                f"{beside}, in this file's order of cells."
            )
    writing.note_losses(mesh)
    warn_caller(writing.notes)


def as_format(format: Any) -> str | None:
    name = format.lower().replace("fluent", "ansys") if isinstance(format, str) else format
    if name is not None and name not in MESH_FORMATS:
        raise InputError(f"format is {format!r}: use one of {', '.join(MESH_FORMATS)}.")
    return None if name is None else str(name)
