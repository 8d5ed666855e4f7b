"""The public `gpupart.distributed.partition`."""

import hashlib
import os
from dataclasses import replace
from time import perf_counter
from typing import Any

import numpy as np

from .._api.hints import (
    Device,
)
from .._api.inputs import Inputs, balanced_weights
from .._api.measuring import measure, note_shortfalls
from .._api.options import Options, check_options
from .._api.partition import partition_inputs
from .._api.results import PartitionResult
from .._backend.arguments import Array
from .._backend.auto import Work
from .._backend.cpu import default_threads
from .._backend.devices import backend_of, choose_backend
from .._core.context import Context
from .._graph import checks
from .._graph.graph import assemble
from .._graph.repair import Edges
from .._schemes.kway import partition_kway
from .._support.errors import InputError
from .._support.hints import ArrayLike, Progress
from .._support.keywords import unknown_keyword
from .._support.notes import warn_caller
from . import _plan as plan
from . import _rows as rows
from ._gather import gather, gather_edges, scatter
from ._layout import Halo, Slices
from ._network import open_network
from ._refine import fill_empty_parts
from ._results import DistributedResult


def partition(
    comm: Any,
    indptr: ArrayLike,
    indices: ArrayLike,
    k: int,
    *,
    edge_weights: ArrayLike | None = None,
    vertex_weights: ArrayLike | None = None,
    target_weights: ArrayLike | None = None,
    imbalance: float = 0.03,
    underload: float | None = None,
    seed: int = 0,
    first_id: int = 0,
    device: Device = "auto",
    threads: int | None = None,
    cuda_aware: bool | None = None,
    progress: Progress = False,
    **others: Any,
) -> DistributedResult:
    """Split a graph whose rows lie in slices on the ranks of `comm`. All ranks must call it.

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
        One number for each of this rank's entries, or rows.
    target_weights, imbalance, underload, seed, progress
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
    start = perf_counter()
    with open_network(comm) as network:
        place, neighbours = network.place_on_node()
        with network.checking():
            _refuse(others)
            given = {
                "imbalance": imbalance,
                "underload": underload,
                "seed": seed,
                "target_weights": target_weights,
            }
            options = check_options(k, device=device, threads=threads, progress=progress, **given)
            if options.shares.ndim > 1 or len(options.imbalances + options.underloads) > 2:
                raise InputError(
                    "several imbalances, underloads or columns of target_weights need one process."
                )
            first_id = checks.as_integer("first_id", first_id, 0, 2**60)
            if cuda_aware is not None:
                network.cuda_aware = checks.as_flag("cuda_aware", cuda_aware)
            origin = checks.as_array("indices", indices)
            shared = max(min(default_threads(), (os.cpu_count() or 1) // neighbours), 1)
            threads = options.execution.threads or shared
            backend = choose_backend(
                options.execution.device, origin, threads, Work(origin.size), turn=place
            )
        for name, value in (
            ("k", k),
            ("imbalance", options.imbalances[0]),
            ("underload", options.underloads[0]),
            ("seed", options.execution.seed),
            ("first_id", first_id),
            ("the hash of target_weights", hashlib.sha256(options.shares).hexdigest()[:8]),
        ):
            network.require_same(name, value)
        with backend:
            context = Context(backend, options.execution.seed, start=start)
            with context.phase("validation"):
                slices, edges, weights = rows.validate(
                    network, backend, Edges(indptr, origin, edge_weights), vertex_weights, first_id
                )
            with context.progress(network.rank == 0 and options.execution.progress):
                result, halo, labels = _partition(slices, edges, weights, options, context)
            arrays = result.labels, halo.ghosts.astype(np.int64), halo.get_ghosts(labels)
        with backend_of(origin, 1) as there:
            labels, ghosts, ghost_labels = map(there.to_device, arrays)
    warn_caller(context.notes)
    result = replace(result, labels=labels, timings=context.stopwatch.lap())
    return DistributedResult(
        **vars(result), traffic=dict(network.traffic), ghosts=ghosts, ghost_labels=ghost_labels
    )


def _refuse(options: dict[str, Any]) -> None:
    """`gpupart.partition`'s defaults pass."""
    defaults = check_options.__kwdefaults__ or {}
    for name, value in options.items():
        if name not in defaults:
            raise InputError(
                unknown_keyword("partition", name, tuple(partition.__kwdefaults__ or ()))
            )
        if type(value) is not type(defaults[name]) or value != defaults[name]:
            raise InputError(
                f"the option {name} cannot be honoured over MPI: drop it, or use one process."
            )


def _partition(
    slices: Slices, edges: Edges, weights: Array | None, options: Options, context: Context
) -> tuple[PartitionResult, Halo, Array]:
    """With the labels of all this rank's vertices, ghosts too."""
    network, backend, n = slices.network, slices.backend, len(slices.all)
    halo, local = rows.localise(slices, edges.indices)
    if n == 0 or (
        options.k > 1 and plan.GATHERING.suits(n, n + network.add(edges.indices.size), options.k)
    ):
        result = _on_one_rank(slices, edges, weights, options, context)
        return result, halo, halo.update(halo.spread(result.labels, 0))

    columns = balanced_weights(backend, weights, n, options, network)
    inputs = Inputs(
        backend, options, n, edges._replace(indices=local), weights, columns, ranks=network
    )
    problem = inputs.problem(context)
    shard = rows.Shard.of(halo, *problem.graph.arrays())
    problem, labels, found = (
        replace(problem, graph=shard.graph),
        backend.xp.zeros(halo.n, np.int32),
        None,
    )
    if options.k > 1:
        found = partition_kway(
            problem, plan.plan_for_ranks(shard, problem, options.strategy.preset), context
        )
        labels = found.labels
        if fill_empty_parts(halo, labels, options.k):
            found = None
    with_ghosts = Edges(shard.graph.indptr, local, edges.weights)
    result = measure(replace(inputs, edges=with_ghosts), labels, halo.own, found)
    note_shortfalls(inputs, result, context)
    return replace(result, labels=result.labels.copy()), halo, labels


def _on_one_rank(
    slices: Slices, edges: Edges, weights: Array | None, options: Options, context: Context
) -> PartitionResult:
    network, arrays = slices.network, (*gather_edges(slices, edges), gather(slices, weights))
    labels, found = np.zeros(0, np.int32), None
    alone = Context(context.host, options.execution.seed)
    with network.checking():
        if network.rank == 0:
            alone.report = context.report
            found = partition_inputs(Inputs.of(alone, assemble(*arrays, None), options), alone)
            labels, found = (
                found.labels,
                replace(found, labels=np.zeros(0, np.int32)),
            )  # they go by slices
    result, context.notes[:] = network.comm.bcast((found, alone.notes))
    network.traffic["collectives"] += 1
    found = replace(result, labels=scatter(slices, labels), device=slices.backend.name)
    assert isinstance(found, PartitionResult)
    return found
