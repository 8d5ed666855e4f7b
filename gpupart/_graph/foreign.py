"""PyTorch's sparse tensors, PETSc's matrices and PyTorch Geometric's graphs, as plain arrays.

Whoever holds one has imported its library, so this module never does.
"""

import sys
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._backend.arguments import Array
from .._support.errors import InputError
from . import checks


@dataclass(frozen=True)
class Entries:
    """A matrix with SciPy's names for its arrays, which are on any one device."""

    format: str  # "csr", "csc" or "coo"
    shape: tuple[int, ...]
    data: Array
    indptr: Array | None = None
    indices: Array | None = None
    row: Array | None = None
    col: Array | None = None

    def get(self) -> Any:
        """As SciPy's, like the method of CuPy's matrices."""
        import scipy.sparse

        def on_host(array: Any) -> Any:
            return array if array is None or isinstance(array, np.ndarray) else array.get()

        data, indptr, indices, row, col = map(
            on_host, (self.data, self.indptr, self.indices, self.row, self.col)
        )
        data = data.astype(np.float32) if data.dtype == np.float16 else data
        arrays = (data, (row, col)) if self.format == "coo" else (data, indices, indptr)
        return getattr(scipy.sparse, f"{self.format}_array")(arrays, shape=self.shape)


def is_of(value: Any, module: str, *names: str) -> bool:
    """Whether it is an instance of one of these classes."""
    return any(isinstance(value, getattr(sys.modules.get(module), name, ())) for name in names)


def is_foreign_matrix(value: Any) -> bool:
    if is_of(value, "torch", "Tensor"):
        return "sparse" in str(value.layout)
    return is_of(value, "petsc4py.PETSc", "Mat")


def entries_of(matrix: Any) -> Entries:
    if is_of(matrix, "torch", "Tensor"):
        return _tensor_entries(matrix.detach())
    if matrix.handle and matrix.getComm().getSize() > 1:
        raise InputError(
            "the matrix lies on several ranks: use gpupart.interop.petsc.partition, which leaves "
            "it there."
        )
    return petsc_rows(matrix)


def _tensor_entries(tensor: Any) -> Entries:
    if tensor.dim() != 2 or tensor.dense_dim():
        raise InputError(
            f"the tensor has shape {tuple(tensor.shape)}, but must be a sparse matrix of single "
            "numbers: take one of a batch, or one feature."
        )
    format, shape = str(tensor.layout).removeprefix("torch.sparse_"), tuple(tensor.shape)
    if format == "csr":
        given = {"indptr": tensor.crow_indices(), "indices": tensor.col_indices()}
    elif format == "csc":
        given = {"indptr": tensor.ccol_indices(), "indices": tensor.row_indices()}
    else:
        listed = tensor.to_sparse_coo()
        ends, values = listed._indices(), listed._values()  # which need no coalescing first
        if format != "coo":  # zeros only pad the blocks
            ends, values = ends[:, values != 0], values[values != 0]
        format, given = "coo", {"row": ends[0], "col": ends[1], "data": values}
    given["data"] = given["data"] if format == "coo" else tensor.values()
    return Entries(format, shape, **{name: checks.as_array(name, a) for name, a in given.items()})


def petsc_rows(matrix: Any) -> Entries:
    """This rank's, with global columns."""
    if not matrix.handle or not matrix.isAssembled():
        raise InputError("the matrix is not assembled: call its assemble() first.")
    kind = matrix.getType()
    if kind in ("python", "shell", "mffd"):
        raise InputError(f"a matrix of the type {kind!r} stores no entries: pass an assembled one.")
    if "aij" not in kind or "baij" in kind:  # these do not all give their rows
        converted = matrix.convert("aij", type(matrix)())
        indptr, indices, values = converted.getValuesCSR()
        converted.destroy()
    else:
        indptr, indices, values = matrix.getValuesCSR()
    return Entries("csr", tuple(matrix.getSize()), values, indptr, indices)


def is_geometric(value: Any) -> bool:
    return is_of(value, "torch_geometric.data", "Data", "HeteroData")


def geometric_arrays(data: Any) -> tuple[Any, int, Any]:
    """A PyTorch Geometric graph's edge_index, its number of nodes, and any edge_weight."""
    if is_of(data, "torch_geometric.data", "HeteroData"):
        raise InputError("the graph has several types of node: pass its to_homogeneous().")
    if data.edge_index is None:
        raise InputError("the graph has no edge_index: if it has an adj_t, pass that instead.")
    return data.edge_index, data.num_nodes, data.edge_weight
