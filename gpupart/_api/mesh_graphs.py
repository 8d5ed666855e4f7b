"""The public `dual_graph` and `nodal_graph`."""

from dataclasses import replace
from typing import Any

from .._backend.auto import Work
from .._backend.cpu import CpuBackend
from .._backend.devices import check_device, choose_backend, is_on_gpu
from .._graph import checks
from .._graph.graph import Graph, assemble
from .._mesh.graphs import MeshGraph, as_ncommon, dual_size, origin_of
from .._mesh.mesh import Mesh, MeshLike, as_mesh, on_host
from .._mesh.topology import Topology
from .._support.keywords import suggests_keywords
from .devices import to_origin, with_fallback
from .hints import Device

_EFFORT = 0.3  # of a default call's; the graph must also come back


@suggests_keywords()
def dual_graph(
    mesh: MeshLike,
    ncommon: int | None = None,
    *,
    periodic: bool = True,
    device: Device = "auto",
    threads: int | None = None,
) -> Graph:
    """The graph with a vertex for each volume cell, at its centre, in the order of the cells.

    By default it joins cells that share a facet. With `ncommon` it joins, as METIS does, cells
    that share that many nodes, or all but one of the smaller cell's. Both also hold across the
    mesh's periodic pairs, unless `periodic` is False.

    Examples
    --------
    >>> import gpupart as gp
    >>> fan = gp.Mesh(None, [("triangle", [(0, 1, 2), (0, 2, 3), (0, 3, 4)])])
    >>> gp.dual_graph(fan).n_edges, gp.dual_graph(fan, ncommon=1).n_edges
    (2, 3)
    """
    return _graph_of(
        as_mesh(mesh), as_ncommon(ncommon, nodal=False), False, periodic, device, threads
    )


@suggests_keywords()
def nodal_graph(
    mesh: MeshLike, *, periodic: bool = True, device: Device = "auto", threads: int | None = None
) -> Graph:
    """The graph with a vertex for each node, which joins all the nodes of each cell.

    It also joins the mesh's periodic pairs, unless `periodic` is False.
    """
    return _graph_of(as_mesh(mesh), None, True, periodic, device, threads)


def _graph_of(
    mesh: Mesh, ncommon: int | None, nodal: bool, periodic: Any, device: Any, threads: Any
) -> Graph:
    device, periodic = check_device(device), checks.as_flag("periodic", periodic)
    threads = checks.as_threads(threads)
    with CpuBackend(threads) as host:
        bridge = MeshGraph(Topology(host, mesh, periodic), ncommon, nodal)
        return build_on(device, bridge, threads, coords=True)


def build_on(device: str, bridge: MeshGraph, threads: int | None, *, coords: bool) -> Graph:
    """The graph of a bridge that is on the host. It comes back to where the mesh is."""
    mesh = bridge.topology.mesh
    origin, size = origin_of(mesh), dual_size(mesh)

    def attempt(device: str) -> tuple[Graph, list[str]]:
        with choose_backend(device, origin, threads, Work(size, _EFFORT)) as chosen:
            backend = chosen if is_on_gpu(origin) else chosen.for_graph(size)
            if backend.host is not backend:
                topology = replace(bridge.topology, backend=backend)
            elif is_on_gpu(origin):
                topology = replace(bridge.topology, mesh=on_host(mesh))
            else:
                topology = bridge.topology
            return replace(bridge, topology=topology).build(coords=coords), []

    def send_back(graph: Graph) -> Graph:
        arrays = (*graph._edges, graph.vertex_weights, graph.coords)
        return assemble(*(to_origin(array, origin) for array in arrays))

    return with_fallback(attempt, device, send_back)
