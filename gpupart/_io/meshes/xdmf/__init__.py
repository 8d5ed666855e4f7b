"""XDMF's unstructured grids."""

import re

from ..format import Format
from .reader import read
from .writer import write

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
