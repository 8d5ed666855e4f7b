"""Types for annotations. The libraries that they describe need not be installed."""

import sys
from typing import TYPE_CHECKING, Any, Literal, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

if sys.version_info >= (3, 11):
    from typing import Unpack
elif TYPE_CHECKING:
    from typing_extensions import Unpack
else:

    class Unpack:
        def __class_getitem__(cls, options):
            return Any


__all__ = ["ArrayLike", "Unpack"]

# Where a result is on a GPU, its arrays are CuPy's, which have the same interface.
Int32Array: TypeAlias = NDArray[np.int32]
IntArray: TypeAlias = NDArray[np.signedinteger[Any]]
FloatArray: TypeAlias = NDArray[np.floating[Any]]
NumberArray: TypeAlias = NDArray[np.signedinteger[Any] | np.floating[Any]]

Slack: TypeAlias = float | str  # a fraction such as 0.03, or a percentage such as "3%"
Progress: TypeAlias = bool | Literal["auto"]


class _ScipyMatrix(Protocol):
    def tocoo(self) -> Any: ...


class _Tensor(Protocol):
    def to_sparse_coo(self) -> Any: ...


class _PetscMatrix(Protocol):
    def getValuesCSR(self) -> Any: ...


SparseMatrix: TypeAlias = _ScipyMatrix | _Tensor | _PetscMatrix  # CuPy's are like SciPy's


class GeometricData(Protocol):
    """A ``torch_geometric.data.Data``."""

    def is_undirected(self) -> bool: ...


class NetworkXGraph(Protocol):
    """A NetworkX graph of any kind."""

    def is_multigraph(self) -> bool: ...

    def __len__(self) -> int: ...


class MeshioMesh(Protocol):
    """A ``meshio.Mesh``."""

    def get_cells_type(self, cell_type: str) -> Any: ...
