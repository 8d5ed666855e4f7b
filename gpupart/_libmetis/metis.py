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
from .._ordering.levels import block_ranges
from .._support.notes import warn_caller
from ..compat._metis import RECURSIVE, MetisOptions, as_seed, print_report, without_effect
from .options import setting
from .request import Request

Result = TypeVar("Result", bound=PartitionResult)

_SEPARATOR_UFACTOR = 200


def _best(
    request: Request, call: Callable[..., Result], n: int, is_recursive: bool
) -> tuple[int, Result]:
    """The objective's value, and the partition. As in METIS, bisection skips CONTIG and MINCONN."""
    columns, own = request.number("ncon", 1), {"preset": setting("preset", "default")}
    options = request.options | {"ptype": RECURSIVE if is_recursive else -1}
    if is_recursive:
        options, own = options | {"contig": -1, "minconn": -1}, {}
    weights, shares = request.weights("vwgt", columns), request.shares(columns)
    ratios = request.arrays.get("ubvec")
    if weights is None and columns > 1:  # all are 1, so the first stands for them
        shares, ratios = (None if a is None else a[..., :1] for a in (shares, ratios))
    metis = MetisOptions.of(options)
    return metis.best(
        call,
        n,
        request.number("nparts"),
        vwgt=weights,
        vsize=request.weights("vsize") if metis.volume else None,
        tpwgts=shares,
        ubvec=ratios,
        device=setting("device", "auto"),
        threads=request.threads,
        **own,
    )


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
        request.options["ptype"] == RECURSIVE,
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
    order = order_graph(request.graph(base), request.weights("vwgt"), execution, preset, leaves)
    print_report(order, request.options["dbglvl"])
    return order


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
    if request.options["dbglvl"] > 0:
        warn_caller(without_effect(["DBGLVL"]))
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
