"""What the public calls return. Pickles name these classes as `gpupart.X`, so they may move.

A new field needs a default, which older pickles will show.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from .._core.report import Report
from .._core.stopwatch import Timings
from .._support.display import Summarised
from .._support.hints import FloatArray, Int32Array, IntArray, NumberArray

# The fields that lie on the device where the input was given. All other arrays are NumPy's.
ON_CALLERS_DEVICE = frozenset(
    ("labels", "cell_labels", "node_labels", "moved", "moved_cells", "vectors", "perm", "iperm")
)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class PartitionResult(Summarised):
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
    underload : float
        The smallest single `underload` argument that these labels satisfy. None in a result that
        was stored without it.
    volume : int or None
        With objective="volume", the other parts that a vertex touches, summed over the vertices.
    balanced : bool
        Whether every part is within its limit.
    device : str
        Where the work was done: ``"cpu"``, ``"cuda:N"``, or ``"cuda:N+cpu"`` where the finest
        levels did not fit the GPU.
    cost : int or float
        The cut with each edge multiplied by the cost between its parts; without `costs`, the cut.
    well_shapedness : float or None
        With coordinates, the largest ratio of longest to shortest edge at a vertex.
    timings : Timings
        The seconds of each phase. None in a result that was stored without them.
    report : Report
        Why this device, the rules that applied, and each level's size, place, cut and seconds.
        None in a result that was stored without it.
    options : dict
        Copies of the weights, targets, bounds, costs and constraints that it was made for. A call
        that gets this result as its labels takes them too, unless it is given others.
    """

    __module__ = "gpupart"

    labels: Int32Array
    cut: float
    part_weights: NumberArray
    imbalance: float
    balanced: bool
    device: str
    cost: float
    well_shapedness: float | None
    volume: int | None = None
    imbalances: tuple[float, ...] | None = None
    underload: float | None = None
    timings: Timings | None = field(default=None, repr=False)
    options: dict[str, Any] | None = field(default=None, repr=False)
    report: Report | None = field(default=None, repr=False)

    def _summary(self) -> dict[str, str]:
        first = ("cut", "cost", "volume", "imbalance", "imbalances", "balanced", "underload")
        shown = {
            name: text
            for name, text in super()._summary().items()
            if name != "cost" or self.cost != self.cut
        }
        return {name: shown[name] for name in first if name in shown} | shown


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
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

    moved: Int32Array
    moved_weight: float | NumberArray


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class MeshPartitionResult(PartitionResult):
    """The partition of a mesh. The fields of `PartitionResult` describe the mesh's graph.

    Attributes
    ----------
    cell_labels : int32 array
        The part of each cell, boundary cells included, on the device where the mesh was given.
    node_labels : int32 array
        The part that owns each node.
    ncommon, nodal, periodic
        As given to `partition_mesh`. A call that gets the mesh and this result uses that graph.
    """

    __module__ = "gpupart"

    cell_labels: Int32Array
    node_labels: Int32Array
    ncommon: int | None = None
    nodal: bool = False
    periodic: bool = True


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class MeshRepartitionResult(MeshPartitionResult, RepartitionResult):
    """The outcome of `repartition` for a mesh. `moved` holds vertices of the mesh's graph.

    Attributes
    ----------
    moved_cells : int32 array or None
        The same, as numbers of the mesh's cells. None for the nodal graph.
    """

    __module__ = "gpupart"

    moved_cells: Int32Array | None


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Evaluation(Summarised):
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
    imbalances : tuple of floats or None
        With several weights for each vertex, the imbalance of each.
    underload : float
        The smallest `underload` argument that the labels satisfy.
    balanced : bool
        Whether every part is within its limit and, if `underload` was given, its floor.
    misplaced : array or None
        With `fixed` or `groups`, the vertices that are not where they are fixed, or not with the
        first of their group.
    """

    __module__ = "gpupart"

    cut: float
    cost: float
    volume: int
    part_weights: NumberArray
    imbalance: float
    pieces: IntArray
    neighbours: IntArray
    well_shapedness: float | None
    imbalances: tuple[float, ...] | None = None
    underload: float | None = None
    balanced: bool | None = None
    misplaced: IntArray | None = None


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class FiedlerResult(Summarised):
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

    values: FloatArray
    vectors: FloatArray
    residuals: FloatArray
    converged: bool
    device: str

    def __iter__(self) -> Iterator[FloatArray]:
        return iter((self.values, self.vectors))


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class SeparatorResult(Summarised):
    """The outcome of `vertex_separator`.

    Attributes
    ----------
    labels : (n,) int32 array
        0 and 1 for the sides and 2 for the separator, on the device where the graph was given.
    weights : (3,) NumPy array
        The total vertex weight of each.
    """

    __module__ = "gpupart"

    labels: Int32Array
    weights: NumberArray


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class SeparatorTree(Summarised):
    """The nodes of a nested dissection, children before parents, as NumPy arrays.

    Node i holds the vertices ``perm[start[i]:stop[i]]``: a separator, which may be empty, or a
    leaf's whole piece. With its descendants it holds ``perm[first[i]:stop[i]]``. The root is last,
    and its `parent` is -1. An edge joins two nodes only if one is an ancestor of the other.
    """

    __module__ = "gpupart"

    first: IntArray
    start: IntArray
    stop: IntArray
    parent: IntArray


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Ordering(Summarised):
    """The outcome of `nested_dissection`. It also unpacks as ``perm, iperm``.

    Attributes
    ----------
    perm, iperm : (n,) int32 arrays
        The vertex at each position, and the position of each vertex.
    tree : SeparatorTree
    timings : Timings
        The seconds of each phase after the input's checks.
    report : Report
        Why this device, and the seconds of each step.
    """

    __module__ = "gpupart"

    perm: Int32Array
    iperm: Int32Array
    tree: SeparatorTree
    timings: Timings | None = None
    report: Report | None = field(default=None, repr=False)

    def __iter__(self) -> Iterator[Int32Array]:
        return iter((self.perm, self.iperm))


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class LevelOrder(Summarised):
    """The outcome of `level_order`.

    Attributes
    ----------
    perm, iperm : (n,) int32 arrays
        As in `Ordering`, but block by block.
    sizes : (2**levels - 1,) NumPy array
        The vertices in each block: the leaves from left to right, then each level up.
    """

    __module__ = "gpupart"

    perm: Int32Array
    iperm: Int32Array
    sizes: IntArray


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class CholeskyCounts(Summarised):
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
    columns: IntArray
