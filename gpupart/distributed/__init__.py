"""Partitioning a graph or a mesh that lies in slices on the ranks of MPI. Needs the extra [mpi]."""

from .._mesh.slices import MeshSlice
from ._meshes import dual_graph, read_mesh
from ._partition import partition, repartition
from ._redistribute import redistribute
from ._results import DistributedRepartitionResult, DistributedResult, DualRows, LocalRows

__all__ = [
    "DistributedRepartitionResult",
    "DistributedResult",
    "DualRows",
    "LocalRows",
    "MeshSlice",
    "dual_graph",
    "partition",
    "read_mesh",
    "redistribute",
    "repartition",
]
