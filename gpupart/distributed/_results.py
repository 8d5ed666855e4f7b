"""What the distributed calls return. As in gpupart/_api/results.py, a new field needs a default."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from .._api.results import PartitionResult, RepartitionResult
from .._mesh.subdomains import Subdomain
from .._support.display import Summarised
from .._support.hints import IntArray


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class DistributedResult(PartitionResult):
    """`labels` are for this rank's rows. The figures of `PartitionResult` are the whole graph's.

    Attributes
    ----------
    traffic : dict
        What this rank sent: "messages" to single ranks and their "bytes", and "collectives" with
        their "collective_bytes"; and the most "peers" that it had in a halo exchange.
    ghosts : array
        The global ids of the other ranks' vertices that this rank's touch, in rising order. None
        for a mesh, whose `labels` are for all cells of this rank's slice.
    ghost_labels : array
        Their labels.
    """

    __module__ = "gpupart.distributed"

    traffic: dict[str, int]
    ghosts: IntArray | None = None
    ghost_labels: IntArray | None = None


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class DistributedRepartitionResult(DistributedResult, RepartitionResult):
    """`moved` are places among this rank's rows, and `moved_weight` is that of all ranks."""

    __module__ = "gpupart.distributed"


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class DualRows(Summarised):
    """A rank's rows of a mesh's dual graph, whose vertices are the volume cells in their order.

    Attributes
    ----------
    indptr, indices, edge_weights : arrays
        As `partition` takes them. `edge_weights` is None if all are 1.
    first : int
        The vertex of the first row.
    cells : array
        The cell of each row, among all of the mesh's.
    """

    __module__ = "gpupart.distributed"

    indptr: IntArray
    indices: IntArray
    edge_weights: IntArray | None
    first: int
    cells: IntArray


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class LocalRows(Subdomain):
    """A rank's rows after `redistribute`: a `Subdomain` in which the parts are the ranks.

    Attributes
    ----------
    indptr, indices, values : arrays
        The owned rows, with local indices as columns. `values` is None if none were given.
    labels : array
        Each owned row's label.
    data : dict of arrays
        The owned rows of the data.
    new_ids : array
        Each local vertex's id, ghosts too, if the ranks number their rows consecutively again. So
        `indptr` and ``new_ids[indices]`` are what the next distributed call takes.
    traffic : dict
        As in `DistributedResult`.
    """

    __module__ = "gpupart.distributed"

    indptr: IntArray
    indices: IntArray
    values: NDArray[Any] | None
    labels: IntArray
    data: dict[str, NDArray[Any]]
    new_ids: IntArray | None = None
    traffic: dict[str, int] | None = None
