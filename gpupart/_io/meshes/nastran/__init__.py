"""Nastran's bulk data."""

from ..meshio import written_by_meshio
from .reader import read

FORMAT = written_by_meshio("nastran", ".bdf .fem .nas", read)
