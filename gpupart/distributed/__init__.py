"""Partitioning a graph that lies in slices on the ranks of an MPI job. Needs the extra [mpi]."""

from ._partition import partition
from ._redistribute import redistribute
from ._results import DistributedResult, LocalRows

__all__ = ["DistributedResult", "LocalRows", "partition", "redistribute"]
