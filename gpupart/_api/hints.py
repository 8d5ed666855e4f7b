"""The types of the public calls' arguments. gpupart/typing.py publishes them."""

from collections.abc import Sequence
from typing import Literal, TypeAlias, TypedDict

from .._graph.graph import GraphLike
from .._mesh.mesh import MeshLike
from .._support.hints import ArrayLike, Progress, Slack
from .results import PartitionResult, SeparatorResult

GraphOrMesh: TypeAlias = GraphLike | MeshLike
Labels: TypeAlias = ArrayLike | PartitionResult | SeparatorResult

Method: TypeAlias = Literal[
    "multilevel", "recursive", "spectral", "bfs", "inertial", "sphere", "plane"
]
Preset: TypeAlias = Literal["fast", "default", "strong"]
Refinement: TypeAlias = Literal["auto", "lp", "fm", "kl"] | None
Objective: TypeAlias = Literal["cut", "volume"]
Section: TypeAlias = Literal[2, 4, 8]
ImproveMethod: TypeAlias = Literal["auto", "lp", "fm", "kl", "flow"]
SeparatorMethod: TypeAlias = Literal["multilevel", "sphere", "plane", "bfs", "planar"]
Eigensolver: TypeAlias = Literal["auto", "lobpcg", "lanczos", "rqi"]
Adjacency: TypeAlias = Literal["node", "facet"]
Device: TypeAlias = Literal["auto", "cpu", "cuda"] | str  # the numbers in "cuda:N" have no end


class _SharedOptions(TypedDict, total=False):
    preset: Preset
    imbalance: Slack | Sequence[Slack]
    underload: Slack | Sequence[Slack] | None
    coords: ArrayLike | None
    objective: Objective
    vertex_sizes: ArrayLike | None
    minconn: bool
    time_limit: float | None
    seed: int
    vertex_weights: ArrayLike | None
    target_weights: ArrayLike | None
    costs: ArrayLike | None
    contiguous: bool
    fixed: ArrayLike | None
    groups: ArrayLike | None
    device: Device
    threads: int | None
    progress: Progress


class ImproveOptions(_SharedOptions, total=False):
    """The keywords of `improve`."""

    k: int | None


class PartitionOptions(_SharedOptions, total=False):
    """The keywords of `partition`, which `partition_mesh`, `partition_many` and `repartition` take
    too."""

    method: Method
    refine: Refinement
    section: Section
