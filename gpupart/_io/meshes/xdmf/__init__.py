"""XDMF's unstructured grids."""

import re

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
    "xdmf",
    ".xdmf .xmf",
    read,
    write,
    holds="point_data cell_data point_sets cell_sets",
    reading_library="h5py",
    writing_library="h5py",
    pointer=re.compile(rb'Format="HDF"[^>]*>\s*([^<]*?)(?=:/)'),
)
