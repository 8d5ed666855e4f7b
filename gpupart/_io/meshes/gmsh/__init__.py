"""Gmsh's files of the versions 2, 4.0 and 4.1."""

from ..format import Format
from .reader import read
from .writer import write

FORMAT = Format(
    "gmsh",
    ".msh .msh2 .msh4",
    read,
    write,
    holds="cell_sets periodic",
    signature=rb"\s*\$(MeshFormat|Comments|NOD\s)",
    variants="gmsh22 gmsh22-ascii gmsh40 gmsh40-ascii gmsh41 gmsh41-ascii",
)
