"""What each METIS call means. A function returns its outputs in the order of the C arguments."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import numpy as np

from .._api.devices import Execution
from .._api.mesh_graphs import dual_graph, nodal_graph
from .._api.order import order_graph
from .._api.partition import partition
from .._api.partition_mesh import partition_mesh
from .._api.results import Ordering, PartitionResult
from .._api.separate import vertex_separator
from .._backend.arguments import Array
from .._ordering.levels import block_ranges
from .._support.errors import InputError
from .._support.notes import warn_caller
from ..compat._metis import MetisOptions, as_seed, without_effect
from .options import setting
from .request import Request

Result = TypeVar("Result", bound=PartitionResult)

_RECURSIVE, _VOLUME = 0, 1  # values of PTYPE and OBJTYPE
_GRACE = 0.0000499  # which METIS adds to every ratio
_SEPARATOR_UFACTOR = 200


def _best(
    request: Request, call: Callable[..., Result], n: int, is_recursive: bool
) -> tuple[int, Result]:
    """The objective's value, and the partition. As in METIS, bisection skips CONTIG and MINCONN."""
    options, columns = request.options, request.number("ncon", 1)
    weights, shares = request.weights("vwgt", columns), request.shares(columns)
    metis = MetisOptions(
        recursive=is_recursive,
        volume=options["objtype"] == _VOLUME,
        contig=options["contig"] == 1 and not is_recursive,
        minconn=options["minconn"] == 1 and not is_recursive,
        ufactor=options["ufactor"],
        seed=options["seed"],
        ncuts=options["ncuts"],
    )
    slacks = np.full(columns, metis.imbalance(columns))
    if (ratios := request.arrays.get("ubvec")) is not None:
        if not ((ratios >= 1 - _GRACE) & np.isfinite(ratios)).all():
            raise InputError(f"ubvec is {ratios.tolist()}, but must be ratios from 1 up.")
        slacks = np.maximum(ratios.astype(str).astype(np.float64) - 1, 0)
    if weights is None:
        slacks, shares = slacks[:1], shares if shares is None or columns == 1 else shares[:, 0]
    totals = n if weights is None else weights.sum(axis=0, dtype=np.float64)
    largest = 1 / request.number("nparts") if shares is None else shares.max(axis=0)
    own = {} if is_recursive else {"preset": setting("preset", "default")}
    result = metis.best(
        call,
        columns,
        vertex_weights=weights,
        vertex_sizes=request.weights("vsize") if metis.volume else None,
        target_weights=shares,
        imbalance=_without_ceiling(slacks, totals * largest).tolist(),
        underload=slacks.tolist(),
        device=setting("device", "auto"),
        threads=request.threads,
        **own,
    )
    return int(result.cut if result.volume is None else result.volume), result


def _without_ceiling(slacks: Array, fair: Array) -> Array:
    """The imbalances that give METIS's limits. Ours round the fair weight up first."""
    return np.maximum((1 + slacks + _GRACE) * fair / np.maximum(np.ceil(fair), 1) - 1, 0)


def _part_graph(request: Request, is_recursive: bool) -> list[Any]:
    graph = request.graph(request.base)
    call = partial(partition, graph, request.number("nparts"))
    value, result = _best(request, call, graph.n_vertices, is_recursive)
    return [value, result.labels + request.base]


def _ncommon(request: Request) -> int:
    return max(request.number("ncommon"), 1)


def _part_mesh(request: Request, nodal: bool) -> list[Any]:
    mesh, ncommon = request.mesh(), None if nodal else _ncommon(request)
    call = partial(partition_mesh, mesh, request.number("nparts"), nodal=nodal, ncommon=ncommon)
    n, is_recursive = (
        mesh.n_nodes if nodal else mesh.n_cells,
        request.options["ptype"] == _RECURSIVE,
    )
    value, result = _best(request, call, n, is_recursive)
    return [value, result.cell_labels + request.base, result.node_labels + request.base]


def _mesh_to_graph(request: Request, nodal: bool) -> list[Any]:
    build = nodal_graph if nodal else partial(dual_graph, ncommon=_ncommon(request))
    graph = build(request.mesh(), device=setting("device", "auto"), threads=request.threads)
    return [graph.indptr + request.base, graph.indices + request.base]


def _order(request: Request, base: int, leaves: int = 1) -> Ordering:
    if request.options["ufactor"] not in (-1, _SEPARATOR_UFACTOR):
        warn_caller(without_effect(["UFACTOR"]))
    device, preset = setting("device", "auto"), setting("preset", "default")
    seed = as_seed(request.options["seed"])
    execution = Execution.of(device=device, threads=request.threads, seed=seed)
    return order_graph(request.graph(base), request.weights("vwgt"), execution, preset, leaves)


def _node_nd(request: Request) -> list[Any]:
    return [array + request.base for array in _order(request, request.base)]


def _node_ndp(request: Request) -> list[Any]:
    leaves, weights = request.number("npes"), request.weights("vwgt")
    order = _order(request, 0, leaves)
    tree = order.tree
    ranges = block_ranges(tree.first, tree.start, tree.stop, tree.parent, leaves)
    if weights is not None:
        ranges = np.append(0, np.cumsum(weights[order.perm], dtype=np.int64))[ranges]
    return [order.perm, order.iperm, ranges[:, 1] - ranges[:, 0]]


def _separator(request: Request) -> list[Any]:
    ufactor = request.options["ufactor"]
    result = vertex_separator(
        request.graph(0),
        vertex_weights=request.weights("vwgt"),
        imbalance=min(_SEPARATOR_UFACTOR if ufactor == -1 else ufactor, 999) / 1000,
        seed=as_seed(request.options["seed"]),
        threads=request.threads,
    )
    return [result.weights[2], result.labels]


CALLS: dict[str, Callable[[Request], list[Any]]] = {
    "PartGraphKway": partial(_part_graph, is_recursive=False),
    "PartGraphRecursive": partial(_part_graph, is_recursive=True),
    "PartMeshDual": partial(_part_mesh, nodal=False),
    "PartMeshNodal": partial(_part_mesh, nodal=True),
    "MeshToDual": partial(_mesh_to_graph, nodal=False),
    "MeshToNodal": partial(_mesh_to_graph, nodal=True),
    "NodeND": _node_nd,
    "NodeNDP": _node_ndp,
    "ComputeVertexSeparator": _separator,
}
