"""OpenFOAM's cases."""

from ..format import Format
from .case import CASE_SUFFIXES
from .reader import read
from .writer import write

FORMAT = Format(
    "openfoam", " ".join(CASE_SUFFIXES), read, write, variants="openfoam-ascii openfoam-gzip"
)
