"""The mesh formats, and telling a file's from its start and its name."""

import re

from .files import suffix_of
from .meshes import (
    abaqus,
    cgns,
    exodus,
    fluent,
    gmsh,
    med,
    medit,
    meshio,
    mpas,
    nastran,
    openfoam,
    plain,
    su2,
    tecplot,
    vtk,
    xdmf,
)
from .meshes.format import NOTES

HEAD_BYTES = 1 << 16

_RECORDS = (
    mpas.FORMAT,  # before Exodus, which takes any other netCDF file
    *(own.FORMAT for own in (abaqus, cgns, exodus, fluent, gmsh, med, medit, nastran, openfoam)),
    *(own.FORMAT for own in (su2, tecplot, xdmf)),
    *meshio.FORMATS,
    *plain.FORMATS,
    *vtk.FORMATS,
)
FORMATS = {name: own for own in _RECORDS for name in (own.name, *own.variants.split())}
MESH_FORMATS = tuple(sorted(FORMATS))
MESH_SUFFIXES = {suffix: own.name for own in _RECORDS for suffix in own.suffixes.split()}

_NUMBERS = re.compile(NOTES + rb"[0-9]+([ \t]+[0-9]+)?")


def mesh_format(path: str, head: bytes) -> str | None:
    """None if the file is no mesh."""
    suffix, numbers = suffix_of(path), _NUMBERS.match(head)
    format = MESH_SUFFIXES.get(suffix)
    for own in _RECORDS:
        is_signed = own.signature and re.match(own.signature, head)
        if is_signed and (own.name, format) != ("tecplot", "nastran"):
            return own.name
    if suffix == ".msh" and head.lstrip().startswith(b"("):
        return "ansys"
    if not numbers or format in ("tetgen", "ugrid", "avsucd", "stl"):
        return format
    return "metis-mesh" if suffix == ".mesh" else None
