"""The public `gpupart.distributed.partition` and `repartition`."""

from collections.abc import Sequence
from typing import Any

from .._api.carried import takes_carried_options
from .._api.hints import Device, Labels, Preset
from .._mesh.slices import MeshSlice
from .._support.hints import ArrayLike, Progress, Slack
from .._support.keywords import suggests_keywords
from ._call import Call, Previous
from ._meshes import partition_slices
from ._results import DistributedRepartitionResult, DistributedResult


@suggests_keywords()
def partition(
    comm: Any,
    indptr: ArrayLike | MeshSlice,
    indices: ArrayLike | int | None = None,
    k: int | None = None,
    *,
    preset: Preset = "default",
    edge_weights: ArrayLike | None = None,
    vertex_weights: ArrayLike | None = None,
    target_weights: ArrayLike | None = None,
    costs: ArrayLike | None = None,
    imbalance: Slack | Sequence[Slack] = 0.03,
    underload: Slack | Sequence[Slack] | None = None,
    contiguous: bool = False,
    seed: int = 0,
    first_id: int = 0,
    device: Device = "auto",
    threads: int | None = None,
    cuda_aware: bool | None = None,
    progress: Progress = False,
) -> DistributedResult:
    """Split a graph whose rows lie in slices on the ranks of `comm`. All ranks must call it.

    ``partition(comm, mesh, k)`` takes what `read_mesh` gave. Its `vertex_weights` and its labels
    are then for the cells of the rank's slice.

    The labels are the same for any number of ranks, any slices and any device. They are not those
    of `gpupart.partition`. Bad input on one rank raises the same `InputError` on all, and any other
    failure ends the job.

    Parameters
    ----------
    comm : mpi4py or PETSc communicator
    indptr, indices : integer arrays
        This rank's rows, perhaps none, with global ids as columns. Rank 0 has the first rows.
    k : int
        The number of parts, whatever the number of ranks.
    edge_weights, vertex_weights : arrays, optional
        One number for each of this rank's entries, or rows. A row may have several weights.
    preset, target_weights, costs, imbalance, underload, contiguous, seed, progress
        As for `gpupart.partition`, and the same on all ranks.
    first_id : int
        The id of the first vertex, such as 1 for Fortran's numbering.
    device : "auto", "cpu", "cuda" or "cuda:N"
        Without a number, the rank's place on its node picks the GPU, unless `indices` is on one.
    threads : int, optional
        By default, the ranks of a node share its cores.
    cuda_aware : bool, optional
        Whether MPI takes device memory. By default, only if its environment variables say so.
    """
    call = Call(
        (indptr, indices, edge_weights),
        vertex_weights,
        first_id,
        cuda_aware,
        {
            "preset": preset,
            "target_weights": target_weights,
            "costs": costs,
            "imbalance": imbalance,
            "underload": underload,
            "contiguous": contiguous,
            "seed": seed,
            "device": device,
            "threads": threads,
            "progress": progress,
        },
    )
    if not isinstance(indptr, MeshSlice):
        return DistributedResult(**call.run(comm, k))
    if k is not None and indices is not None:
        raise TypeError("partition takes a mesh and k, or indptr, indices and k")
    return DistributedResult(**partition_slices(comm, [indptr], k or indices, call)[0])


@suggests_keywords()
@takes_carried_options()
def repartition(
    comm: Any,
    indptr: ArrayLike,
    indices: ArrayLike,
    labels: Labels,
    k: int | None = None,
    migration: float = 1.0,
    *,
    preset: Preset = "default",
    edge_weights: ArrayLike | None = None,
    vertex_weights: ArrayLike | None = None,
    target_weights: ArrayLike | None = None,
    costs: ArrayLike | None = None,
    imbalance: Slack | Sequence[Slack] = 0.03,
    underload: Slack | Sequence[Slack] | None = None,
    contiguous: bool = False,
    seed: int = 0,
    first_id: int = 0,
    device: Device = "auto",
    threads: int | None = None,
    cuda_aware: bool | None = None,
    progress: Progress = False,
) -> DistributedRepartitionResult:
    """Balance a partition again, and move little: `gpupart.repartition` on each rank's rows.

    The labels are the same for any number of ranks, any slices and any device. The parameters that
    are not listed here are those of `partition`.

    Parameters
    ----------
    labels : integers, or a result
        The present part of each of this rank's rows, with -1 for a new vertex.
    k : int, optional
        By default it follows from `target_weights`, or from the labels of all ranks. If it falls,
        the parts from k up are the ones that go.
    migration : float, from 0 to 1000
        The trade: moving 1% of the weight counts as much as adding `migration` % to the cut.
    """
    call = Call(
        (indptr, indices, edge_weights),
        vertex_weights,
        first_id,
        cuda_aware,
        {
            "preset": preset,
            "target_weights": target_weights,
            "costs": costs,
            "imbalance": imbalance,
            "underload": underload,
            "contiguous": contiguous,
            "seed": seed,
            "device": device,
            "threads": threads,
            "progress": progress,
        },
    )
    return DistributedRepartitionResult(**call.run(comm, k, Previous(labels, migration)))
