"""The public `gpupart.distributed.partition`."""

import hashlib
import math
import os
from dataclasses import replace
from typing import Any

import numpy as np

from .._api.devices import warn_caller
from .._api.inputs import COARSE_WEIGHTS, note_imbalance
from .._api.options import Options, check_options
from .._api.partition import partition_on
from .._api.results import PartitionResult
from .._backend.arguments import Array, index_dtype
from .._backend.auto import Work
from .._backend.base import Backend
from .._backend.cpu import default_threads
from .._backend.devices import backend_of, choose_backend
from .._core.progress import progress_bar
from .._core.seeds import Seeds
from .._graph import checks
from .._graph.balance import BalanceRule
from .._graph.graph import assemble
from .._graph.metrics import cut_entries, weigh_parts
from .._graph.repair import Edges
from .._graph.weights import IntegerWeights, exact_sum
from .._schemes.plan import for_ranks
from .._support.errors import InputError
from . import _rows as rows
from ._coarsen import is_small
from ._driver import partition_shards
from ._gather import gather, gather_edges, scatter
from ._layout import Slices
from ._network import Network, open_network
from ._refine import fill_empty_parts
from ._results import DistributedResult


def partition(
    comm: Any,
    indptr: Any,
    indices: Any,
    k: int,
    *,
    edge_weights: Any = None,
    vertex_weights: Any = None,
    target_weights: Any = None,
    imbalance: float = 0.03,
    seed: int = 0,
    first_id: int = 0,
    device: str = "auto",
    threads: int | None = None,
    cuda_aware: bool | None = None,
    progress: bool | str = False,
    **others: Any,
) -> DistributedResult:
    """Split a graph whose rows lie in slices on the ranks of `comm`. All ranks must call it.

    The labels are the same for any number of ranks, any slices and any device. They are not those
    of `gpupart.partition`. Bad input on one rank raises the same `InputError` on all, and any other
    failure ends the job.

    Parameters
    ----------
    comm : mpi4py communicator
    indptr, indices : integer arrays
        This rank's rows, perhaps none, with global ids as columns. Rank 0 has the first rows.
    k : int
        The number of parts, whatever the number of ranks.
    edge_weights, vertex_weights : arrays, optional
        One number for each of this rank's entries, or rows.
    target_weights, imbalance, seed, progress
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
    with open_network(comm) as network:
        place, neighbours = network.place_on_node()
        with network.checking():
            _refuse(others)
            given = {"imbalance": imbalance, "seed": seed, "target_weights": target_weights}
            options = check_options(k, device=device, threads=threads, progress=progress, **given)
            if options.shares.ndim > 1 or len(options.imbalances) > 1:
                raise InputError(
                    "several imbalances or columns of target_weights need one process."
                )
            first_id = checks.as_integer("first_id", first_id, 0, 2**60)
            if cuda_aware is not None:
                network.cuda_aware = checks.as_flag("cuda_aware", cuda_aware)
            home = checks.as_array("indices", indices)
            shared = max(min(default_threads(), (os.cpu_count() or 1) // neighbours), 1)
            threads = options.threads or shared
            backend = choose_backend(options.device, home, threads, Work(home.size), turn=place)
        for name, value in (
            ("k", k),
            ("imbalance", options.imbalances[0]),
            ("seed", options.seed),
            ("first_id", first_id),
            ("the hash of target_weights", hashlib.sha256(options.shares).hexdigest()[:8]),
        ):
            network.require_same(name, value)
        with backend:
            result = _partition(
                network, backend, (indptr, home, edge_weights, vertex_weights), first_id, options
            )
        with backend_of(home, 1) as there:
            labels = there.to_device(result.labels)
    warn_caller(options.notes)
    return DistributedResult(**{**vars(result), "labels": labels}, traffic=dict(network.traffic))


def _refuse(options: dict[str, Any]) -> None:
    """`gpupart.partition`'s defaults pass."""
    defaults = check_options.__kwdefaults__ or {}
    for name, value in options.items():
        if (
            name not in defaults
            or type(value) is not type(defaults[name])
            or value != defaults[name]
        ):
            raise InputError(
                f"the option {name} cannot be honoured over MPI: drop it, or use one process."
            )


def _partition(
    network: Network, backend: Backend, arrays: tuple[Any, ...], first_id: int, options: Options
) -> PartitionResult:
    with network.checking():
        indptr, indices = rows.as_rows(backend, *arrays[:2])
        edge_weights = rows.as_weights(backend, "edge_weights", arrays[2], indices.size)
        weights = rows.as_weights(backend, "vertex_weights", arrays[3], indptr.size - 1)
        rows.check_weights(backend, "vertex_weights", weights)
    slices = Slices.of(network, backend, indptr.size - 1, first_id)
    edge_weights = rows.in_common(network, backend, "edge_weights", edge_weights, indices.size)
    weights = rows.in_common(network, backend, "vertex_weights", weights, indptr.size - 1)
    edges = rows.clean_edges(slices, Edges(indptr, indices, edge_weights))
    n, entries, k = len(slices.all), int(network.total(edges.indices.size)[0]), len(options.shares)
    preset = for_ranks(options.preset)
    if k > 1 and is_small(n, n + entries, k, preset):
        return _on_one_rank(slices, edges, weights, options)

    rule = BalanceRule(
        options.shares, options.imbalances[0], weights is None or weights.dtype.kind == "i"
    )
    loads, bonds = (
        rows.to_integers(network, backend, weights, n),
        rows.to_integers(network, backend, edges.weights, entries),
    )
    used = loads if loads.total else IntegerWeights(None, n)  # without weights, even out the sizes
    dtype = index_dtype(max(used.total, bonds.total))
    values = [
        w.values if w.values is None else w.values.astype(dtype, copy=False) for w in (bonds, used)
    ]
    if dtype == np.int64 and values[1] is None:  # only an array tells the kernels their width
        values[1] = backend.xp.ones(len(slices.own), dtype)
    halo, local = rows.localise(slices, edges.indices)
    shard = rows.Shard.of(halo, edges.indptr, local, *values)
    goal = (rule if loads.total else replace(rule, whole=True)).goal(
        used.total, used.values is None
    )
    with progress_bar(network.rank == 0 and options.progress) as report:
        state = partition_shards(shard, goal, preset, Seeds(options.seed), report)
    cut: Any = state.cut
    if (n and fill_empty_parts(halo, state.labels, k)) or edges.weights is not None:
        cut = _cut(network, backend, Edges(shard.graph.indptr, local, edges.weights), state.labels)
    labels = state.labels[halo.own].copy()
    sums = network.total(backend.to_host(weigh_parts(backend, labels, loads.values, k)))
    is_exact = rule.whole and loads.exponent == 0
    result = PartitionResult(
        labels=labels,
        cut=cut,
        cost=cut,
        part_weights=sums if is_exact else np.ldexp(sums.astype(np.float64), -loads.exponent),
        imbalance=rule.measure(sums),
        balanced=bool((sums <= rule.limits(loads.total)).all()),
        device=backend.name,
        well_shapedness=None,
    )
    note_imbalance(result, options, COARSE_WEIGHTS)
    return result


def _on_one_rank(
    slices: Slices, edges: Edges, weights: Array | None, options: Options
) -> PartitionResult:
    network, arrays = slices.network, (*gather_edges(slices, edges), gather(slices, weights))
    labels, found = np.zeros(0, np.int32), None
    with network.checking():
        if network.rank == 0:
            found = partition_on(slices.backend.host, assemble(*arrays, None), options)
            labels, found = found.labels, replace(found, labels=None)
    result, options.notes[:] = network.comm.bcast((found, options.notes))
    network.traffic["collectives"] += 1
    found = replace(result, labels=scatter(slices, labels), device=slices.backend.name)
    assert isinstance(found, PartitionResult)
    return found


def _cut(network: Network, backend: Backend, edges: Edges, labels: Array) -> float:
    cut = cut_entries(backend, edges, labels)
    if cut.weights is not None and cut.weights.dtype.kind == "f":
        return float(sum(network.everyones(math.fsum(backend.to_host(cut.weights) / 2))))
    own = int(cut.vertices.size) if cut.weights is None else exact_sum(backend, cut.weights)
    return int(sum(network.everyones(own)) // 2)
