"""VTK's own formats, and those that it reads for us."""

from functools import partial

from ..format import Format
from ..meshio import written_by_meshio
from . import legacy_writer, reader, writer
from .cell_types import PIECE

_HOLDS = (
    "point_data cell_data point_sets cell_sets side_sets element_types periodic node_ids cell_ids "
    "global_ids zones coupled"
)
_XML = rb"\s*(<\?xml[^>]*>\s*)?(<!--[^>]*>\s*)*<VTKFile[^>]*\stype=."
_own = partial(Format, read=reader.read, holds=_HOLDS, reading_library="VTK")
_shared = partial(written_by_meshio, reading_library="meshio or VTK")

FORMATS = (
    _own("vtk", ".vtk", write=legacy_writer.write, signature=rb"# vtk DataFile"),
    _own("vtu", ".vtu", write=writer.write, signature=_XML + rb"UnstructuredGrid"),
    _own("pvtu", ".pvtu", signature=_XML + rb"PUnstructuredGrid", pointer=PIECE),
    _own(
        "vtk-xml",
        ".vtp .vts .vtr .vti",
        signature=_XML + rb"(PolyData|StructuredGrid|RectilinearGrid|ImageData)",
    ),
    _shared("ply", ".ply", reader.read_surface, signature=rb"ply\s+format "),
    _shared("stl", ".stl", reader.read_surface),
)
