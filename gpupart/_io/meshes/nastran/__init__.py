"""Nastran's bulk data."""

from ...._mesh.mesh import Mesh
from ..meshio import written_by_meshio
from ..reading import Reading


def read(reading: Reading) -> Mesh:
    from . import reader

    return reader.read(reading)


FORMAT = written_by_meshio("nastran", ".bdf .fem .nas", read)
