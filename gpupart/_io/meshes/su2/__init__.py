"""SU2's meshes."""

from ..format import NOTES, Format
from .reader import read
from .writer import write

FORMAT = Format("su2", ".su2", read, write, signature=NOTES + rb"(NDIME|NZONE)\s*=")
