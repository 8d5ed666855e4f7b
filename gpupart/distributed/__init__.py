"""Partitioning a graph that lies in slices on the ranks of an MPI job. Needs the extra [mpi]."""

from ._partition import partition, repartition
from ._redistribute import redistribute
from ._results import DistributedRepartitionResult, DistributedResult, LocalRows

__all__ = [
    "DistributedRepartitionResult",
    "DistributedResult",
    "LocalRows",
    "partition",
    "redistribute",
    "repartition",
]
