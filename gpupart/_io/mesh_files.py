"""The public `read_mesh` and `write_mesh`."""

import importlib
import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .._backend.arguments import Array
from .._backend.cpu import CpuBackend
from .._core.progress import as_progress, progress_bar
from .._graph.checks import as_threads
from .._mesh.mesh import Mesh, MeshLike, as_mesh, on_host
from .._support.errors import InputError
from .._support.hints import Progress
from .._support.notes import warn_caller
from .columns import write_labels
from .files import (
    ZIP,
    PathLike,
    as_path,
    as_text,
    is_packed,
    packer_of,
    read_bytes,
    suffix_of,
    whole_files,
)
from .foreign import refuse_foreign
from .mesh_formats import FORMATS, HEAD_BYTES, MESH_FORMATS, MESH_SUFFIXES, mesh_format
from .meshes.reading import Reading
from .meshes.writing import Writing
from .worker import LibraryFailure, isolated

_ALIASES = {"metis": "metis-mesh", "fluent": "ansys"}
_PROBE_BYTES = 1 << 20


def detect_mesh(path: str) -> str | None:
    if os.path.isdir(path):
        return "openfoam"
    head = read_bytes(path, HEAD_BYTES)
    if head.startswith(ZIP):
        return None
    refuse_foreign(path, head)
    return mesh_format(path, as_text(path, head))


def read_mesh(
    path: PathLike,
    format: str | None = None,
    *,
    threads: int | None = None,
    progress: Progress = False,
) -> Mesh:
    """Read a mesh file or an OpenFOAM case, with its data and sets.

    The file may be compressed with gzip, bzip2 or xz. By default `format` follows from the content
    and the suffix; docs/files.md has the names. Some formats need the extra [mesh].

    Raises
    ------
    InputError
        If the file is malformed, or could be read only in part.
    OSError
        If it cannot be opened.
    """
    path = as_path(path)
    format = _as_format(format) or detect_mesh(path)
    if format is None:
        raise InputError(
            f"{path}: neither its content nor its name tells of a mesh: name the format, such as "
            "'metis-mesh', or use read_graph for a graph."
        )
    with CpuBackend(as_threads(threads)) as host, progress_bar(as_progress(progress)) as report:
        mesh = load_mesh(reading := Reading(path, format, host, report=report))
    warn_caller(reading.notes)
    return mesh


def load_mesh(reading: Reading) -> Mesh:
    with errors_naming(reading.path):
        if FORMATS[reading.format].reading_library is None:
            mesh = run_reader(reading)
        else:
            mesh = read_isolated(reading)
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


def _function(name: str, default: str) -> Any:
    module, _, function = name.partition(".")
    return getattr(importlib.import_module(f".meshes.{module}", __package__), function or default)


def run_reader(reading: Reading) -> Mesh:
    """In this process."""
    mesh: Mesh = _function(FORMATS[reading.format].reader, "read")(reading)
    return mesh


def read_isolated(reading: Reading, reader: str | None = None) -> Mesh:
    """In a worker, by the format's reader or the one named."""
    format, library = FORMATS[reading.format], FORMATS[reading.format].reading_library or reader
    reading.report("reading", 0)
    with _plain_copy(reading.path, format.names_other_files) as path:
        size = None if format.names_other_files else os.path.getsize(path)
        try:
            mesh, notes = isolated(
                _read_here, path, reading.format, reader or format.reader, size=size
            )
        except LibraryFailure as failure:
            cause = str(failure).replace(path, reading.path)
            raise InputError(
                f"{library} cannot read it as {reading.format} ({cause}): check that it is whole."
            ) from None
        except MemoryError:
            if size is None or size > _PROBE_BYTES:
                raise
            raise InputError("it declares far more than a file of its size can hold.") from None
    reading.notes.extend(f"{reading.path}: {note}" for note in notes)
    return mesh


def _read_here(path: str, format: str, reader: str) -> tuple[Mesh, list[str]]:
    with CpuBackend() as host:
        return _function(reader, "read")(reading := Reading(path, format, host)), reading.notes


@contextmanager
def _plain_copy(path: str, stays: bool) -> Iterator[str]:
    """The file itself, or a copy that is unpacked, in UTF-8, and with LF at the ends of lines."""
    with open(path, "rb") as file:
        head = file.peek(HEAD_BYTES) if os.path.isfile(path) else None
    is_plain = head is not None and packer_of(head) is None and path.endswith(suffix_of(path))
    if stays or (is_plain and head is not None and not re.search(rb"\r|\A[\xef\xfe\xff]", head)):
        yield path
        return
    data = read_bytes(path)
    if data.startswith((b"\xff\xfe", b"\xfe\xff")) or not re.search(rb"[\x00-\x08]", data):
        data = as_text(path, data).replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    elif is_plain:
        del data
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        name = os.path.basename(os.path.splitext(path)[0] if is_packed(path) else path).lower()
        with open(copy := os.path.join(folder, name), "wb") as file:
            file.write(data)
        del data
        yield copy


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
    format = _as_format(format) or ("metis-mesh" if is_bare else None)
    with CpuBackend() as host, progress_bar(as_progress(progress)) as report:
        store_mesh(writing := Writing(path, output_format(path, format), host, report=report), mesh)
    warn_caller(writing.notes)


def output_format(path: str, format: str | None) -> str:
    format = format or MESH_SUFFIXES.get(suffix_of(path))
    if format is None or FORMATS[format].writer is None:
        raise InputError(f"{path}: no mesh format that can be written has this suffix: use .vtu.")
    if FORMATS[format].writing_library and is_packed(path):
        raise InputError(f"{path}: a {format} file cannot be written compressed.")
    return format


def store_mesh(writing: Writing, mesh: Mesh) -> None:
    """A writer returns None if the file holds the parts, and else its cells in the file's order."""
    format, mesh = FORMATS[writing.format], on_host(mesh)
    writing.report("writing", 0)
    if format.writing_library is None:
        order = _function(str(format.writer), "write")(writing, mesh)
    else:
        order = _write_isolated(writing, mesh)
    if writing.parts is not None and order is not None:
        write_labels(beside := f"{writing.path}.part.{writing.parts.k}", writing.parts.cells[order])
        writing.notes.append(
            f"{writing.path}: the {writing.format} format cannot hold the parts, so they are in "
            f"{beside}, in this file's order of cells."
        )


def _write_isolated(writing: Writing, mesh: Mesh) -> Array | None:
    with whole_files(writing.path) as target:
        try:
            order, notes = isolated(
                _write_here, writing.path, writing.format, writing.parts, mesh, target
            )
        except (LibraryFailure, InputError) as failure:
            _check_room(os.path.dirname(target))
            if isinstance(failure, InputError):
                raise
            raise InputError(
                f"{writing.path}: {FORMATS[writing.format].writing_library} cannot write this mesh "
                f"as {writing.format} ({failure}): use .vtu."
            ) from None
    writing.notes.extend(notes)
    return order


def _write_here(
    path: str, format: str, parts: Any, mesh: Mesh, target: str
) -> tuple[Any, list[str]]:
    with CpuBackend() as host:
        writing = Writing(path, format, host, parts)
        return _function(str(FORMATS[format].writer), "write")(writing, mesh, target), writing.notes


def _check_room(folder: str) -> None:
    """Libraries hide a full disk behind errors of their own. This raises the system's."""
    for name in [*os.listdir(folder), "probe"]:
        with open(os.path.join(folder, name), "ab") as file:
            file.write(bytes(_PROBE_BYTES))


def _as_format(format: Any) -> str | None:
    name = _ALIASES.get(format.lower(), format.lower()) if isinstance(format, str) else format
    if name is not None and name not in MESH_FORMATS:
        raise InputError(f"format is {format!r}: use one of {', '.join(MESH_FORMATS)}.")
    return None if name is None else str(name)
