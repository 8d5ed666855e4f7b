"""The mesh formats, and telling a file's from its start and its name."""

import os
import re
from typing import NamedTuple

from .._support.errors import InputError
from .files import suffix_of

HEAD_BYTES = 1 << 16
CASE_SUFFIXES = (".foam", ".openfoam")


class Format(NamedTuple):
    """A reader or writer is "module" or "module.function" in meshes/. One that needs a library
    runs in a worker process."""

    suffixes: str
    reader: str
    writer: str | None
    reading_library: str | None = None
    writing_library: str | None = None
    names_other_files: bool = False


def _through_meshio(suffixes: str) -> Format:
    return Format(suffixes, "meshio", "meshio", "meshio", "meshio")


def _written_by_meshio(suffixes: str, reader: str, library: str | None = None) -> Format:
    return Format(suffixes, reader, "meshio", library, "meshio")


# Under meshio's names, where it has the format.
FORMATS = {
    "metis-mesh": Format("", "plain.read_metis_mesh", "plain.write_metis_mesh"),
    "abaqus": Format(".inp", "abaqus", "abaqus_writer"),
    "ansys": _written_by_meshio(".cas", "fluent"),
    "avsucd": _through_meshio(".avs"),
    "cgns": _written_by_meshio(".cgns", "vtk_reader.read_cgns", "VTK"),
    "dolfin-xml": _through_meshio(".xml"),
    "exodus": Format(".e .exo .ex2 .g .gen", "exodus", "exodus_writer", "netCDF4", "netCDF4"),
    "flac3d": _through_meshio(".f3grid"),
    "gmsh": Format(".msh .msh2 .msh4", "gmsh_reader", "gmsh_writer"),
    **{
        f"gmsh{version}{encoding}": Format("", "gmsh_reader", "gmsh_writer")
        for version in (22, 40, 41)
        for encoding in ("", "-ascii")
    },
    "h5m": _through_meshio(".h5m"),
    "mdpa": _through_meshio(".mdpa"),
    "med": _written_by_meshio(".med", "med", "h5py"),
    "medit": _written_by_meshio(".mesh .meshb", "medit"),
    "nastran": _written_by_meshio(".bdf .fem .nas", "nastran"),
    "netgen": _through_meshio(".vol"),
    "obj": _written_by_meshio(".obj", "plain.read_obj"),
    "off": _written_by_meshio(".off", "plain.read_off"),
    "openfoam": Format(" ".join(CASE_SUFFIXES), "foam_reader", "foam_writer"),
    "openfoam-ascii": Format("", "foam_reader", "foam_writer"),
    "openfoam-gzip": Format("", "foam_reader", "foam_writer"),
    "permas": _through_meshio(".post .dato"),
    "ply": _written_by_meshio(".ply", "vtk_reader.read_surface", "meshio or VTK"),
    "pvtu": Format(".pvtu", "vtk_reader", None, "VTK", names_other_files=True),
    "stl": _written_by_meshio(".stl", "vtk_reader.read_surface", "meshio or VTK"),
    "su2": Format(".su2", "su2", "su2"),
    "tecplot": _written_by_meshio(".tec", "vtk_reader.read_tecplot", "meshio or VTK"),
    "tetgen": _written_by_meshio(".ele .node", "plain.read_tetgen"),
    "ugrid": _through_meshio(".ugrid"),
    "vtk": Format(".vtk", "vtk_reader", "vtk_legacy_writer", "VTK"),
    "vtk-xml": Format(".vtp .vts .vtr .vti", "vtk_reader", None, "VTK"),
    "vtu": Format(".vtu", "vtk_reader", "vtk_writer", "VTK"),
    "xdmf": Format(".xdmf .xmf", "xdmf", "xdmf_writer", "h5py", "h5py", names_other_files=True),
}
MESH_FORMATS = tuple(FORMATS)
MESH_SUFFIXES = {suffix: name for name, own in FORMATS.items() for suffix in own.suffixes.split()}

_COMMENTS = rb"(?:\s|[%#][^\r\n]*[\r\n])*"
_VTK_XML = rb"\s*(<\?xml[^>]*>\s*)?(<!--[^>]*>\s*)*<VTKFile[^>]*\stype=."
_SIGNATURES = {
    "gmsh": rb"\s*\$(MeshFormat|Comments|NOD\s)",
    "vtk": rb"# vtk DataFile",
    "vtu": _VTK_XML + rb"UnstructuredGrid",
    "pvtu": _VTK_XML + rb"PUnstructuredGrid",
    "vtk-xml": _VTK_XML + rb"(PolyData|StructuredGrid|RectilinearGrid|ImageData)",
    "medit": _COMMENTS + rb"MeshVersionFormatted",
    "ply": rb"ply\s+format ",
    "exodus": rb"CDF[\x01\x02\x05]",
    "su2": _COMMENTS + rb"(NDIME|NZONE)\s*=",
    "tecplot": _COMMENTS + rb"(?i:TITLE|VARIABLES)\s*=",
}
_NUMBERS = re.compile(_COMMENTS + rb"[0-9]+([ \t]+[0-9]+)?")


def mesh_format(path: str, head: bytes) -> str | None:
    """None if the file is no mesh."""
    suffix, numbers = suffix_of(path), _NUMBERS.match(head)
    format = MESH_SUFFIXES.get(suffix)
    for name, signature in _SIGNATURES.items():
        if re.match(signature, head) and (name, format) != ("tecplot", "nastran"):
            return name
    if suffix == ".msh" and head.lstrip().startswith(b"("):
        return "ansys"
    if not numbers or format in ("tetgen", "ugrid", "avsucd", "stl"):
        return format
    return "metis-mesh" if suffix == ".mesh" else None


def poly_mesh_folder(path: str) -> str:
    """From an OpenFOAM case, its .foam file, a region's folder or the polyMesh itself."""
    base = path if os.path.isdir(path) else os.path.dirname(path)
    for folder in (
        os.path.join(base, "constant", "polyMesh"),
        os.path.join(base, "polyMesh"),
        base,
    ):
        if any(os.path.isfile(os.path.join(folder, name)) for name in ("owner", "owner.gz")):
            return folder
    raise InputError(
        f"{path}: {'Is a directory' if base == path else 'Lies in a directory'} without an "
        "OpenFOAM case's constant/polyMesh/owner: give a mesh file, or mesh the case first."
    )
