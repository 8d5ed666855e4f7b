"""Types for annotating programs that call gpupart.

>>> from gpupart.typing import PartitionOptions
>>> options: PartitionOptions = {"preset": "strong", "contiguous": True}
"""

from ._api.hints import (
    Adjacency,
    Device,
    Eigensolver,
    GraphOrMesh,
    ImproveMethod,
    ImproveOptions,
    Labels,
    Method,
    Objective,
    PartitionOptions,
    Preset,
    Refinement,
    Section,
    SeparatorMethod,
)
from ._graph.graph import GraphLike
from ._mesh.mesh import MeshLike

__all__ = [
    "Adjacency",
    "Device",
    "Eigensolver",
    "GraphLike",
    "GraphOrMesh",
    "ImproveMethod",
    "ImproveOptions",
    "Labels",
    "MeshLike",
    "Method",
    "Objective",
    "PartitionOptions",
    "Preset",
    "Refinement",
    "Section",
    "SeparatorMethod",
]
