"""What the public calls return. Pickles name these classes as `gpupart.X`, so they may move."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, eq=False, kw_only=True)
class PartitionResult:
    """The outcome of `partition`.

    Attributes
    ----------
    labels : (n,) int32 array
        The part of each vertex, on the device where the graph was given.
    cut : int or float
        The total weight of the edges between parts.
    part_weights : (k,) NumPy array
        The total vertex weight of each part.
    imbalance : float
        The smallest `imbalance` argument that these labels satisfy.
    balanced : bool
        Whether every part is within its limit.
    device : str
        Where the work was done: ``"cpu"`` or ``"cuda:N"``.
    """

    __module__ = "gpupart"

    labels: Any
    cut: float
    part_weights: Any
    imbalance: float
    balanced: bool
    device: str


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
    """

    __module__ = "gpupart"

    cut: float
    cost: float
    volume: int
    part_weights: Any
    imbalance: float
    pieces: Any
    neighbours: Any
