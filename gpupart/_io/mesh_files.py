"""The public `read_mesh` and `write_mesh`."""

from collections.abc import Callable
from typing import Any

from .._backend.base import Backend
from .._backend.cpu import CpuBackend
from .._graph.checks import as_threads
from .._mesh.mesh import Mesh, MeshLike, as_mesh
from .._support.errors import InputError
from .._support.notes import warn_caller
from .abaqus import read_abaqus
from .files import (
    ZIP,
    PathLike,
    as_path,
    as_text,
    is_packed,
    read_bytes,
    read_text,
    suffix_of,
    whole_file,
)
from .mesh_formats import HEAD_BYTES, MESH_FORMATS, MESH_SUFFIXES, mesh_format
from .meshio import read_through_meshio, write_through_meshio
from .plain_meshes import read_metis_mesh, read_obj, read_tetgen, write_metis_mesh
from .text import Text
from .vtk import write_vtu

OWN_READERS: dict[str, Callable[[Backend, Text], Mesh]] = {
    "metis-mesh": read_metis_mesh,
    "tetgen": read_tetgen,
    "obj": read_obj,
    "abaqus": read_abaqus,
}


def detect_mesh(path: str) -> str | None:
    head = read_bytes(path, HEAD_BYTES)
    return None if head.startswith(ZIP) else mesh_format(path, as_text(path, head))


def read_mesh(path: PathLike, format: str | None = None, *, threads: int | None = None) -> Mesh:
    """Read a mesh file, with its data and sets. It may be compressed with gzip, bzip2 or xz.

    `format` is one of meshio's names, or "metis-mesh". By default it follows from the content and
    the suffix. Most formats need the extra [mesh].

    Raises
    ------
    InputError
        If the file is malformed, or could be read only in part.
    OSError
        If it cannot be opened.
    """
    path, notes = as_path(path), list[str]()
    format = _as_format(format) or detect_mesh(path)
    if format is None:
        raise InputError(
            f"{path}: neither its content nor its name tells of a mesh: name the format, such as "
            "'metis-mesh', or use read_graph for a graph."
        )
    try:
        if format in OWN_READERS:
            with CpuBackend(as_threads(threads)) as host:
                mesh = OWN_READERS[format](host, Text(path, read_text(path)))
        else:
            mesh = read_through_meshio(path, format, notes)
        if mesh.n_cells == 0:
            raise InputError(
                f"read as {format}, it has no cells: is it whole, and was the model meshed?"
            )
    except InputError as error:
        raise InputError(
            str(error) if str(error).startswith(path) else f"{path}: {error}"
        ) from None
    warn_caller(notes)
    return mesh


def write_mesh(path: PathLike, mesh: MeshLike, format: str | None = None) -> None:
    """Write a mesh, whole or not at all, in the format of its suffix.

    .vtu holds all data, and sets as fields of 0 and 1. A format that cannot hold the cells raises
    an `InputError`, and one that drops data warns. A .mesh file without points is METIS's.
    """
    warn_caller(store_mesh(as_path(path), as_mesh(mesh), _as_format(format), []))


def store_mesh(path: str, mesh: Mesh, format: str | None, needed: list[str]) -> list[str]:
    """Returns notes of what was lost. To lose cell data that is `needed` is an error."""
    notes: list[str] = []
    is_bare = mesh.points is None and suffix_of(path) == ".mesh" and not needed
    format = format or ("metis-mesh" if is_bare else MESH_SUFFIXES.get(suffix_of(path)))
    if format == "metis-mesh":
        with CpuBackend() as host, whole_file(path) as file:
            write_metis_mesh(host, file, mesh)
    elif format == "vtu":
        with whole_file(path) as file:
            write_vtu(file, mesh)
    elif format is None or is_packed(path):
        raise InputError(f"{path}: no mesh format that can be written has this suffix: use .vtu.")
    else:
        write_through_meshio(path, mesh, format, needed, notes)
    return notes


def _as_format(format: Any) -> str | None:
    name = format.lower() if isinstance(format, str) else format
    name = "metis-mesh" if name == "metis" else name
    if name is not None and name not in MESH_FORMATS:
        raise InputError(f"format is {format!r}: use one of {', '.join(MESH_FORMATS)}.")
    return None if name is None else str(name)
