"""Tecplot's ASCII files."""

from ...._mesh.mesh import Mesh
from ..format import NOTES, Format
from ..meshio import write
from ..reading import Reading


def read(reading: Reading) -> Mesh:
    from . import reader

    return reader.read(reading)


FORMAT = Format(
    "tecplot",
    ".tec",
    read,
    write,
    signature=NOTES + rb"(?i:(TITLE|VARIABLES|FILETYPE)\s*=|ZONE[\s,]+[A-Z]+\s*=)",
    writing_library="meshio",
)
