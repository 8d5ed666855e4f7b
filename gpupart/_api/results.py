"""What the public calls return. Pickles name these classes as `gpupart.X`, so they may move.

A new field needs a default, which older pickles will show.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from .._core.stopwatch import Timings


@dataclass(frozen=True, eq=False, kw_only=True)
class PartitionResult:
    """The outcome of `partition` or `improve`.

    Attributes
    ----------
    labels : (n,) int32 array
        The part of each vertex, on the device where the graph was given.
    cut : int or float
        The total weight of the edges between parts.
    part_weights : (k,) or (k, constraints) NumPy array
        The total vertex weight of each part.
    imbalance : float
        The smallest single `imbalance` argument that these labels satisfy.
    imbalances : tuple of floats or None
        With several weights for each vertex, the same for each.
    volume : int or None
        With objective="volume", the other parts that a vertex touches, summed over the vertices.
    balanced : bool
        Whether every part is within its limit.
    device : str
        Where the work was done: ``"cpu"`` or ``"cuda:N"``.
    cost : int or float
        The cut with each edge multiplied by the cost between its parts; without `costs`, the cut.
    well_shapedness : float or None
        With coordinates, the largest ratio of longest to shortest edge at a vertex.
    timings : Timings
        The seconds of each phase. None in a result that was stored without them.
    """

    __module__ = "gpupart"

    labels: Any
    cut: float
    part_weights: Any
    imbalance: float
    balanced: bool
    device: str
    cost: float
    well_shapedness: float | None
    volume: int | None = None
    imbalances: tuple[float, ...] | None = None
    timings: Timings | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class RepartitionResult(PartitionResult):
    """The outcome of `repartition`: a `PartitionResult` that also tells what moved.

    Attributes
    ----------
    moved : int32 array
        The vertices that had a part and now have another, on the device where the graph was given.
    moved_weight : int, float or (constraints,) NumPy array
        Their total weight.
    """

    __module__ = "gpupart"

    moved: Any
    moved_weight: Any


@dataclass(frozen=True, eq=False, kw_only=True)
class MeshPartitionResult(PartitionResult):
    """The outcome of `partition_mesh`. The fields of `PartitionResult` describe the mesh's graph.

    Attributes
    ----------
    cell_labels : int32 array
        The part of each cell, boundary cells included, on the device where the mesh was given.
    node_labels : int32 array
        The part that owns each node.
    """

    __module__ = "gpupart"

    cell_labels: Any
    node_labels: Any


@dataclass(frozen=True, eq=False, kw_only=True)
class Evaluation:
    """The outcome of `evaluate`. Its arrays are NumPy arrays with a row for each part.

    Attributes
    ----------
    cut : int or float
        The total weight of the edges between parts.
    cost : int or float
        The same, with each edge multiplied by the cost between its parts.
    volume : int
        The number of other parts that a vertex touches, summed over the vertices.
    part_weights : (k,) or (k, constraints) array
        The total vertex weight of each part.
    imbalance : float
        The smallest `imbalance` argument that the labels satisfy, in every constraint.
    pieces : (k,) array
        The number of connected pieces of each part; 0 for an empty one.
    neighbours : (k,) array
        The number of other parts that each part touches.
    well_shapedness : float or None
        With coordinates, the largest ratio of longest to shortest edge at a vertex.
    """

    __module__ = "gpupart"

    cut: float
    cost: float
    volume: int
    part_weights: Any
    imbalance: float
    pieces: Any
    neighbours: Any
    well_shapedness: float | None


@dataclass(frozen=True, eq=False, kw_only=True)
class FiedlerResult:
    """The outcome of `fiedler`. It also unpacks as ``values, vectors``.

    Attributes
    ----------
    values : (n_vectors,) NumPy array
        In rising order.
    vectors : (n, n_vectors) array
        Orthonormal under the vertex weights, on the device where the graph was given.
    residuals : (n_vectors,) NumPy array
        The norm of L x - λ W x, weighted by 1 / W and divided by λ.
    converged : bool
        Whether all residuals are within the tolerance.
    device : str
    """

    __module__ = "gpupart"

    values: Any
    vectors: Any
    residuals: Any
    converged: bool
    device: str

    def __iter__(self) -> Iterator[Any]:
        return iter((self.values, self.vectors))


@dataclass(frozen=True, eq=False, kw_only=True)
class SeparatorResult:
    """The outcome of `vertex_separator`.

    Attributes
    ----------
    labels : (n,) int32 array
        0 and 1 for the sides and 2 for the separator, on the device where the graph was given.
    weights : (3,) NumPy array
        The total vertex weight of each.
    """

    __module__ = "gpupart"

    labels: Any
    weights: Any


@dataclass(frozen=True, eq=False, kw_only=True)
class SeparatorTree:
    """The nodes of a nested dissection, children before parents, as NumPy arrays.

    Node i holds the vertices ``perm[start[i]:stop[i]]``: a separator, which may be empty, or a
    leaf's whole piece. With its descendants it holds ``perm[first[i]:stop[i]]``. The root is last,
    and its `parent` is -1. An edge joins two nodes only if one is an ancestor of the other.
    """

    __module__ = "gpupart"

    first: Any
    start: Any
    stop: Any
    parent: Any


@dataclass(frozen=True, eq=False, kw_only=True)
class Ordering:
    """The outcome of `nested_dissection`. It also unpacks as ``perm, iperm``.

    Attributes
    ----------
    perm, iperm : (n,) int32 arrays
        The vertex at each position, and the position of each vertex.
    tree : SeparatorTree
    """

    __module__ = "gpupart"

    perm: Any
    iperm: Any
    tree: SeparatorTree

    def __iter__(self) -> Iterator[Any]:
        return iter((self.perm, self.iperm))


@dataclass(frozen=True, eq=False, kw_only=True)
class CholeskyCounts:
    """The outcome of `cholesky_counts`.

    Attributes
    ----------
    nonzeros : int
        Of the triangular factor, its diagonal included.
    operations : int
        The floating-point operations that compute it: the sum of the squares of `columns`.
    columns : (n,) NumPy array
        The nonzeros of each column.
    """

    __module__ = "gpupart"

    nonzeros: int
    operations: int
    columns: Any
