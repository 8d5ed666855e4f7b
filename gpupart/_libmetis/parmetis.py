"""What each ParMETIS call means. A function returns each output as a list over the node's ranks."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

from .._api.options import MAX_MIGRATION
from .._api.results import PartitionResult
from .._backend.arguments import Array, index_dtype
from .._backend.cpu import CpuBackend
from .._graph.balance import as_shares
from .._graph.limits import MAX_VERTICES
from .._graph.repair import Edges, entry_rows
from .._mesh.lists import Lists
from .._ordering.levels import block_ranges
from .._support.errors import InputError
from .._support.notes import warn_caller
from ..compat._metis import as_imbalances, as_seed, as_slacks, print_report, without_effect
from ..distributed._curve import split_along_curve
from ..distributed._dual import rows_by_shared_nodes
from ..distributed._gather import gather, gather_edges, scatter
from ..distributed._layout import Slices
from ..distributed._rows import localise
from .graph import NodeGraph
from .job import Job, Numbering
from .request import checked_shares

Outputs = list[list[Any]]

_COUPLED = 1
_USUAL_UBVEC = 1.05
_USUAL_IPC2REDIST = 1000  # stands for our usual migration of 1
_REFINING_MIGRATION = 0.25
_LEAST_SHARE = 1e-9  # for a part that is to get nothing of only some weights
_CLAIMS = 4  # the parts that each rank names as those it has most of


def _numbering(job: Job, name: str, base: int | None) -> Numbering:
    """Without a base, the first id may be any."""
    firsts, lasts = job.request.arrays[name].reshape(-1, 2).astype(np.int64).T
    base = job.network.from_first(int(firsts[0])) if base is None else base
    numbering = Numbering.of(job, lasts - firsts, base)
    with job.checking():
        for rank, first in zip(job.ranks, firsts, strict=True):
            if first != numbering.starts[rank]:
                raise InputError(
                    f"rank {rank}: {name}[{rank}] is {first}, but numflag and the ranks before it "
                    f"make that {numbering.starts[rank]}: pass the same {name} on all ranks."
                )
    return numbering


def _lists(job: Job, starts_name: str, name: str, base: int) -> Lists:
    """The ranks' rows as one array of them."""
    starts, items = job.given(starts_name), job.request.arrays[name]
    with job.checking():
        for rank, own in zip(job.ranks, starts, strict=True):
            if own[0] != base:
                raise InputError(
                    f"rank {rank}: {starts_name}[0] is {own[0]}, but numflag is {base}."
                )
    dtype, before = index_dtype(items.size + 1), np.cumsum([0, *job.lengths[name]]) - base
    ends = [
        np.add(own[1:], at, dtype=dtype)
        for own, at in zip(starts, before.astype(dtype), strict=False)
    ]
    return Lists(np.concatenate([np.zeros(1, dtype), *ends]), items)


def _weights(job: Job, name: str, count: int, columns: int = 1) -> Array | None:
    job.check_range(name, 0, None, "but must not be negative.")
    array = job.request.arrays.get(name, np.zeros(0))
    if not job.network.total(array.size)[0]:
        return None
    with job.checking():
        if array.size != count * columns:
            raise InputError(f"{name} is given on some ranks, but not on all that have vertices.")
    return array if columns == 1 else array.reshape(-1, columns)


def _graph(job: Job) -> NodeGraph:
    numbering = _numbering(job, "vtxdist", base := job.number("numflag"))
    last = base + numbering.n
    job.check_range("adjncy", base, last, f"but must lie from {base} to {last - 1}.")
    indptr, ids = _lists(job, "xadj", "adjncy", base)
    return NodeGraph(
        job, numbering, Edges(indptr, numbering.inward(ids), _weights(job, "adjwgt", ids.size))
    )


def _dual(job: Job) -> NodeGraph:
    numbering = _numbering(job, "elmdist", base := job.number("numflag"))
    job.check_range("eind", base, None, f"but nodes count from {base}.")
    cells, need = _lists(job, "eptr", "eind", base), max(job.number("ncommonnodes"), 1)
    with CpuBackend(job.threads) as host:
        rows = rows_by_shared_nodes(Slices.of(job.network, host, cells.n, 0), cells, need)
    return NodeGraph(job, numbering, Edges(*rows, None))


def _options(job: Job) -> list[int]:
    """The debugging level, the seed and the coupling. Ranks may differ, and the largest counts."""
    own = [[*given[1:].tolist(), _COUPLED][:3] for given in job.given("options")]
    everyones = [row for rows in job.network.everyones(own) for row in rows]
    return [max(column) for column in zip(*everyones, strict=True)] or [0, 0, _COUPLED]


def _split(
    graph: NodeGraph, previous: Array | None = None, migration: float | None = None
) -> Outputs:
    job, numbering = graph.job, graph.numbering
    k, columns, _ = (job.number(name) for name in ("nparts", "ncon", "wgtflag"))
    weights = _weights(job, "vwgt", int(numbering.counts.sum()), columns)
    tpwgts, ubvec, (dbglvl, seed, _) = job.same("tpwgts"), job.same("ubvec"), _options(job)
    shares, used = np.ones((k, columns)), 1 if weights is None else columns
    if tpwgts is not None:
        shares = checked_shares(tpwgts.reshape(k, columns), may_be_zero=True)
    parts = np.flatnonzero(shares[:, :used].any(axis=1))  # the others stay empty
    shares = np.maximum(shares[parts, :used], shares.dtype.type(_LEAST_SHARE))
    targets = None if (shares == shares[0]).all() else shares[:, 0] if used == 1 else shares
    slacks = as_slacks(_USUAL_UBVEC if ubvec is None else ubvec[:used], used)
    if previous is not None:
        numbers = np.full(k + 2, -1, np.int32)
        numbers[parts] = np.arange(parts.size)
        previous = numbers[previous.clip(-1, k)]
    result = graph.split(
        parts.size,
        previous,
        migration=migration,
        vertex_weights=weights,
        target_weights=targets,
        imbalance=as_imbalances(slacks, graph.totals(weights), as_shares(targets, parts.size)),
        seed=as_seed(seed),
    )
    print_report(result, dbglvl)
    if previous is None and targets is None and parts.size == k == numbering.order.size:
        parts = _nearest_ranks(graph, result.labels)
    labels = (parts + numbering.base).astype(np.int32)[result.labels]
    return [job.for_all(_edgecut(graph, result)), numbering.by_rank(labels)]


def _edgecut(graph: NodeGraph, result: PartitionResult) -> int:
    """An edge whose two directions weigh differently counts with their mean, as in ParMETIS."""
    edges, network, labels = graph.edges, graph.job.network, result.labels
    if edges.weights is None:
        return int(result.cut)
    with CpuBackend(graph.job.threads) as host:
        halo, local = localise(Slices.of(network, host, labels.size, 0), edges.indices)
        around = halo.with_ghosts(labels)[local]
        is_cut = around != labels[entry_rows(host, edges.indptr, local.size)]
    return network.add(int(edges.weights[is_cut].sum(dtype=np.int64))) // 2


def _nearest_ranks(graph: NodeGraph, labels: Array) -> Array:
    """A rank for each part, so that many vertices stay where they are."""
    claims, k = [], graph.numbering.order.size
    for rank, own in zip(graph.job.ranks, graph.numbering.by_rank(labels), strict=True):
        sizes = np.bincount(own, minlength=k)
        claims += [
            (-sizes[part], part, rank) for part in np.argsort(-sizes, kind="stable")[:_CLAIMS]
        ]
    ranks, is_taken = np.full(k, -1), np.zeros(k, np.bool_)
    everyones = np.concatenate(graph.job.network.everyones(np.array(claims)))
    for _, part, rank in sorted(everyones.tolist()):
        if ranks[part] < 0 and not is_taken[rank]:
            ranks[part], is_taken[rank] = rank, True
    ranks[ranks < 0] = np.flatnonzero(~is_taken)
    return ranks


def _previous(graph: NodeGraph) -> Array:
    job, numbering = graph.job, graph.numbering
    if job.number("nparts") == numbering.order.size and _options(job)[2] == _COUPLED:
        return np.repeat(job.ranks, numbering.counts)
    return job.request.arrays["part"].astype(np.int64) - numbering.base


def _refine(job: Job) -> Outputs:
    return _split(graph := _graph(job), _previous(graph), _REFINING_MIGRATION)


def _adapt(job: Job) -> Outputs:
    graph, given = _graph(job), job.same("ipc2redist")
    trade = _USUAL_IPC2REDIST if given is None else float(given[0])
    if not trade > 0:
        raise InputError(f"ipc2redist is {trade:g}, but must be positive: 1000 is usual.")
    sizes, weights = job.request.arrays["vsize"], job.request.arrays["vwgt"]
    is_own_kind = sizes.size and np.ptp(sizes) and not np.array_equal(sizes, weights)
    if job.network.total(bool(is_own_kind))[0]:
        warn_caller(["vsize has no effect: a vertex costs as much to move as it weighs."])
    return _split(graph, _previous(graph), min(_USUAL_IPC2REDIST / trade, MAX_MIGRATION))


def _by_position(job: Job) -> Outputs:
    numbering, dimension = _numbering(job, "vtxdist", None), job.number("ndims")
    points = job.request.arrays["xyz"].reshape(-1, dimension)
    with job.checking():
        if not np.isfinite(points).all():
            raise InputError("xyz has a value that is not finite.")
    return [numbering.by_rank(split_along_curve(job.network, points, numbering.order.size))]


def _mesh_to_dual(job: Job) -> Outputs:
    graph = _dual(job)
    numbering, (indptr, ids, _) = graph.numbering, graph.edges
    bounds = np.append(0, np.cumsum(numbering.counts))
    starts = [indptr[first : last + 1] for first, last in pairwise(bounds)]
    ids = numbering.outward(ids)
    return [
        [own - own[0] + numbering.base for own in starts],
        [ids[own[0] : own[-1]] for own in starts],
    ]


def _dissect(job: Job) -> Outputs:
    """The first node gathers the graph."""
    graph, (dbglvl, seed, _) = _graph(job), _options(job)
    warn_caller(
        without_effect([n for n in ("p_nseps", "s_nseps") if any(v > 1 for v in job.given(n))])
    )
    network, numbering, count = job.network, graph.numbering, graph.edges.indptr.size - 1
    leaves, positions, sizes = (
        1 << numbering.order.size.bit_length() - 1,
        np.zeros(0, np.int32),
        None,
    )
    if numbering.n > MAX_VERTICES:
        raise InputError(f"an ordering takes at most {MAX_VERTICES:,} vertices.")
    with CpuBackend(job.threads) as host:
        slices = Slices.of(network, host, count, 0)
        weights = gather(slices, _weights(job, "vwgt", count))
        edges = graph.edges if network.size == 1 else gather_edges(slices, graph.edges)
        with job.checking():
            if network.rank == 0:
                print_report(order := graph.order(edges, weights, as_seed(seed), leaves), dbglvl)
                tree, positions = order.tree, order.iperm
                ranges = block_ranges(tree.first, tree.start, tree.stop, tree.parent, leaves)
                sizes = ranges[:, 1] - ranges[:, 0]
        positions = scatter(slices, positions) + numbering.base
    return [numbering.by_rank(positions), job.for_all(network.from_first(sizes))]


CALLS: dict[str, Callable[[Job], Outputs]] = {
    "V3_PartKway": lambda job: _split(_graph(job)),
    "V3_PartGeomKway": lambda job: _split(_graph(job)),
    "V3_PartMeshKway": lambda job: _split(_dual(job)),
    "V3_PartGeom": _by_position,
    "V3_RefineKway": _refine,
    "V3_AdaptiveRepart": _adapt,
    "V3_Mesh2Dual": _mesh_to_dual,
    "V3_NodeND": _dissect,
    "V32_NodeND": _dissect,
}
