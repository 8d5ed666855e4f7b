"""Gmsh's files of the versions 2, 4.0 and 4.1."""

from ...._mesh.mesh import Mesh
from ..format import Format
from ..reading import Reading
from ..writing import Writing


def read(reading: Reading) -> Mesh:
    from . import reader

    return reader.read(reading)


def write(writing: Writing, mesh: Mesh, target: str) -> None:
    from . import writer

    writer.write(writing, mesh, target)


FORMAT = Format(
    "gmsh",
    ".msh .msh2 .msh4",
    read,
    write,
    holds="cell_sets periodic",
    signature=rb"\s*\$(MeshFormat|Comments|NOD\s)",
    variants="gmsh22 gmsh22-ascii gmsh40 gmsh40-ascii gmsh41 gmsh41-ascii",
)
