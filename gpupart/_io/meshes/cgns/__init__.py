"""CGNS. VTK reads the zones, and their connectivity is read here."""

from ...._mesh.mesh import Mesh
from ..format import Format
from ..reading import Reading


def read(reading: Reading) -> Mesh:
    from . import reader

    return reader.read(reading)


FORMAT = Format("cgns", ".cgns", read, reading_library="VTK")
