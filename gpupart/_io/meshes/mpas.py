"""MPAS's mesh files, through netCDF4. Their `cellsOnCell` is the graph."""

from typing import Any

import numpy as np

from ..._backend.arguments import Array
from ..._backend.distinct import distinct
from ..._mesh.mesh import Mesh
from ..._support.errors import InputError
from .format import Format
from .netcdf import open_dataset
from .reading import Reading, unless_counting

_SIGNATURE = rb"(CDF[\x01\x02\x05]|\x89HDF)(?s:.*?)cellsOnCell"


def read(reading: Reading) -> Mesh:
    with open_dataset(reading.path, "an MPAS mesh") as file:
        return mesh_of(file)


def mesh_of(file: Any) -> Mesh:
    """Its cells are polygons or, in a file without their corners, points."""
    if "cellsOnCell" not in file.variables:
        raise InputError("it has no cellsOnCell: give the MPAS file that holds the mesh.")
    neighbours = _rows(file, "cellsOnCell")
    n = len(neighbours)
    is_used = np.ones(neighbours.shape, np.bool_)
    if "nEdgesOnCell" in file.variables:  # the rest of a row repeats its last entry, or is junk
        is_used = np.arange(neighbours.shape[1]) < file["nEdgesOnCell"][:][:, None]
    # A missing neighbour is 0, or one more than the number of cells.
    cells, slots = np.nonzero(is_used & (neighbours >= 0) & (neighbours != n))
    if (others := neighbours[cells, slots]).max(initial=0) > n:
        raise InputError(f"cellsOnCell has the cell {others.max() + 1}, but there are only {n}.")
    keys = distinct(np.minimum(cells, others) << 32 | np.maximum(cells, others))
    pairs = np.stack(np.divmod(keys, 1 << 32), axis=1)
    blocks, points = {"vertex": np.arange(n)[:, None]}, _points(file, "Cell")
    if {"verticesOnCell", "nEdgesOnCell", "xVertex"} <= file.variables.keys():
        corners = _rows(file, "verticesOnCell")
        if (corners[is_used] >= 0).all():
            blocks, points = {"polygon": np.where(is_used, corners, -1)}, _points(file, "Vertex")
    ids = file["indexToCellID"][:] if "indexToCellID" in file.variables else np.zeros(0)
    data = {n: v[:] for n, v in file.variables.items() if v.dimensions == ("nCells",)}
    return Mesh(points, blocks, coupled=pairs, cell_data=data, cell_ids=unless_counting(ids))


def _rows(file: Any, name: str) -> Array:
    """Counted from 0."""
    if file[name].ndim != 2 or file[name].dtype.kind not in "iu":
        raise InputError(f"{name} must hold integers, with a row for each cell.")
    return file[name][:].astype(np.int64) - 1


def _points(file: Any, kind: str) -> Array | None:
    axes = [file[axis + kind][:] for axis in "xyz" if axis + kind in file.variables]
    return np.stack(axes, axis=1) if axes else None


FORMAT = Format("mpas", ".nc", read, signature=_SIGNATURE, reading_library="netCDF4")
