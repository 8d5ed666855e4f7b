"""Exodus II, through netCDF4."""

from ..format import Format
from .reader import read
from .writer import write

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
