"""The input files of Abaqus and CalculiX."""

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


FORMAT = Format("abaqus", ".inp", read, write, holds="point_sets cell_sets")
