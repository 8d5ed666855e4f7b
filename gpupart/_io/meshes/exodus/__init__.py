"""Exodus II, through netCDF4."""

from ...._backend.arguments import Array
from ...._mesh.mesh import Mesh
from ..format import Format
from ..reading import Reading
from ..writing import Writing


def read(reading: Reading) -> Mesh:
    from . import reader

    return reader.read(reading)


def write(writing: Writing, mesh: Mesh, target: str) -> Array | None:
    from . import writer

    return writer.write(writing, mesh, target)


FORMAT = Format(
    "exodus",
    ".e .exo .ex2 .g .gen",
    read,
    write,
    holds="point_sets side_sets",
    signature=rb"CDF[\x01\x02\x05]",
    reading_library="netCDF4",
    writing_library="netCDF4",
)
