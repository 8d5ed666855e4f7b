"""A partitioner for PETSc's DMPlex, and so for Firedrake; and for the rows of a `Mat`.

All ranks of the object's communicator must make each call.
"""

import ctypes
from typing import Any

import numpy as np

from .. import distributed
from .._backend.arguments import Array
from .._graph.foreign import petsc_rows
from .._support.errors import InputError
from .._support.extras import require
from .._support.hints import IntArray

__all__ = ["distribute", "partition", "shell_partition"]

_PETSc = require("petsc4py.PETSc", None, __name__)


def distribute(dm: Any, overlap: int = 0, **options: Any) -> Any:
    """As ``dm.distribute(overlap)``, with gpupart's parts. The mesh may be distributed already.

    The options are those of `gpupart.distributed.partition`.
    """
    sizes, cells = shell_partition(dm, **options)
    partitioner = dm.getPartitioner()
    former = partitioner.getType()
    partitioner.setType("shell")
    try:
        partitioner.setShellPartition(sizes.size, sizes, cells)
        return dm.distribute(overlap)
    finally:  # this partition would be wrong for any later call
        for own in (partitioner, dm.getPartitioner()) if former else ():
            own.setType(former)


def shell_partition(dm: Any, **options: Any) -> tuple[IntArray, IntArray]:
    """How many of this rank's cells go to each rank, and those cells in the order of the ranks.

    PETSc's `setShellPartition` takes the two, and Firedrake as its "partition" parameter.
    """
    if not isinstance(dm, _PETSc.DMPlex) or not dm.handle:
        raise InputError(f"dm is a {type(dm).__name__}, but must be a DMPlex that has a mesh.")
    comm = dm.getComm()
    labels = distributed.partition(comm, *_cell_graph(dm), comm.getSize(), **options).labels
    sizes, cells = np.bincount(labels, minlength=comm.getSize()), np.argsort(labels, kind="stable")
    return sizes.astype(_PETSc.IntType), cells.astype(_PETSc.IntType)


def partition(
    matrix: Any, k: int | None = None, *, weighted: bool = False, **options: Any
) -> distributed.DistributedResult:
    """The parts of a square `Mat`'s rows; by default, as many as there are ranks.

    With `weighted`, its values are edge weights. The options are those of
    `gpupart.distributed.partition`.
    """
    if not isinstance(matrix, _PETSc.Mat):
        raise InputError(f"matrix is a {type(matrix).__name__}, but must be a PETSc Mat.")
    rows = petsc_rows(matrix)
    if rows.shape[0] != rows.shape[1]:
        raise InputError(f"the matrix has shape {rows.shape}, but a graph's must be square.")
    assert rows.indptr is not None and rows.indices is not None
    comm = matrix.getComm()
    weights: dict[str, Any] = {"edge_weights": rows.data} if weighted else {}
    k = comm.getSize() if k is None else k
    return distributed.partition(comm, rows.indptr, rows.indices, k, **weights, **options)


def _cell_graph(dm: Any) -> tuple[Array, Array]:
    """The rows of this rank's own cells, as PETSc's partitioners get them.

    petsc4py does not wrap the function for that, so it is called in the library that it has loaded.
    """
    library, integer = ctypes.CDLL(_PETSc.__file__), np.ctypeslib.as_ctypes_type(_PETSc.IntType)
    count, offsets, neighbours = integer(), ctypes.POINTER(integer)(), ctypes.POINTER(integer)()
    places = map(ctypes.byref, (count, offsets, neighbours))
    height = integer(0)  # the cells
    if error := library.DMPlexCreatePartitionerGraph(
        ctypes.c_void_p(dm.handle), height, *places, None
    ):
        raise _PETSc.Error(error)

    def copied(pointer: Any, length: int) -> Array:
        if not (pointer and length):
            return np.zeros(length, _PETSc.IntType)
        return np.ctypeslib.as_array(pointer, (length,)).copy()

    # What the macro PetscFree calls, with the line, the function and the file for its messages.
    signature = ctypes.c_void_p, ctypes.c_int, ctypes.c_char_p, ctypes.c_char_p
    free = ctypes.CFUNCTYPE(ctypes.c_int, *signature).in_dll(library, "PetscTrFree")
    try:
        indptr = copied(offsets, count.value + 1)
        return indptr, copied(neighbours, int(indptr[-1]))
    finally:
        for pointer in filter(None, (offsets, neighbours)):
            free(pointer, 0, b"_cell_graph", b"gpupart")
