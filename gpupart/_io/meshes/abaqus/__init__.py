"""The input files of Abaqus and CalculiX."""

from ..format import Format
from .reader import read
from .writer import write

FORMAT = Format("abaqus", ".inp", read, write, holds="point_sets cell_sets")
