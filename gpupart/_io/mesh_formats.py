"""Telling a mesh file's format from its start and its name, without meshio."""

import re

from .files import suffix_of

HEAD_BYTES = 1 << 16

# Under meshio's names, where it has the format.
MESH_SUFFIXES = {
    suffix: name
    for name, suffixes in {
        "abaqus": ".inp",
        "avsucd": ".avs",
        "cgns": ".cgns",
        "dolfin-xml": ".xml",
        "exodus": ".e .exo .ex2 .g .gen",
        "flac3d": ".f3grid",
        "gmsh": ".msh",
        "h5m": ".h5m",
        "mdpa": ".mdpa",
        "med": ".med",
        "medit": ".mesh .meshb",
        "nastran": ".bdf .fem .nas",
        "netgen": ".vol",
        "obj": ".obj",
        "off": ".off",
        "permas": ".post .dato",
        "ply": ".ply",
        "stl": ".stl",
        "su2": ".su2",
        "tecplot": ".tec",
        "tetgen": ".ele .node",
        "ugrid": ".ugrid",
        "vtk": ".vtk",
        "vtu": ".vtu",
        "xdmf": ".xdmf .xmf",
    }.items()
    for suffix in suffixes.split()
}
MESH_FORMATS = ("metis-mesh", "ansys", *dict.fromkeys(MESH_SUFFIXES.values()))

_COMMENTS = rb"(?:\s|[%#][^\r\n]*[\r\n])*"
_SIGNATURES = {
    "gmsh": rb"\s*\$(MeshFormat|Comments)",
    "vtk": rb"# vtk DataFile",
    "vtu": rb"\s*(<\?xml[^>]*>\s*)?<VTKFile type=.UnstructuredGrid",
    "medit": _COMMENTS + rb"MeshVersionFormatted",
    "ply": rb"ply\s+format ",
    "exodus": rb"CDF[\x01\x02\x05]",
    "su2": _COMMENTS + rb"NDIME\s*=",
    "tecplot": _COMMENTS + rb"(TITLE|VARIABLES)\s*=",
}
_NUMBERS = re.compile(_COMMENTS + rb"[0-9]+([ \t]+[0-9]+)?")


def mesh_format(path: str, head: bytes) -> str | None:
    """None if the file is no mesh."""
    for name, signature in _SIGNATURES.items():
        if re.match(signature, head):
            return name
    suffix, numbers = suffix_of(path), _NUMBERS.match(head)
    format = MESH_SUFFIXES.get(suffix)
    if suffix == ".msh" and head.lstrip().startswith(b"("):
        return "ansys"
    if not numbers or format in ("tetgen", "ugrid", "avsucd", "stl"):
        return format
    return "metis-mesh" if suffix == ".mesh" else None
