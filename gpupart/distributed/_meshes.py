"""The public `read_mesh` and `dual_graph`, and the partition of a mesh's slices."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from importlib import import_module
from time import perf_counter
from typing import Any

import numpy as np

from .._api.options import check_options
from .._backend.arguments import Array
from .._backend.base import Backend
from .._backend.cpu import CpuBackend
from .._core.network import Network
from .._graph import checks
from .._io.files import PathLike, as_path
from .._io.mesh_files import as_format, detect_mesh, errors_naming
from .._io.mesh_formats import FORMATS
from .._io.meshes.reading import Reading
from .._io.opening import reading_inputs
from .._mesh.slices import MeshSlice
from .._support.errors import InputError
from .._support.keywords import suggests_keywords
from .._support.notes import warn_caller
from ._call import Call
from ._locality import plan_move
from ._mesh_graph import SlicedDual, build_dual
from ._mpi import open_network
from ._results import DualRows
from ._rows import as_weights, check_weights, in_common

SLICED_FORMATS = ("gmsh", "openfoam", "exodus", "xdmf", "su2")  # each is a package with `slices`


@contextmanager
def on_ranks(comm: Any, threads: int | None) -> Iterator[tuple[Network, Backend]]:
    with open_network(comm) as network:
        shared = network.share_of_node()[1]
        with network.checking():
            threads = checks.as_threads(threads) or shared
        with CpuBackend(threads) as host:
            yield network, host


@suggests_keywords()
def read_mesh(
    comm: Any, path: PathLike, format: str | None = None, *, threads: int | None = None
) -> MeshSlice:
    """Read this rank's slice of a mesh file that all ranks see. All ranks must call it.

    It takes Gmsh 4.1, an OpenFOAM case, Exodus, XDMF and SU2, and leaves out data and sets. A fault
    in any rank's slice raises the same `InputError` on all.
    """
    with on_ranks(comm, threads) as (network, host), reading_inputs():
        with network.checking():
            path, format = as_path(path), as_format(format)
        reading = Reading(path, format or "", host, False, network=network)
        mesh = read_slice(reading)
    warn_caller(reading.notes)
    return mesh


def read_slice(reading: Reading) -> MeshSlice:
    with reading.network.checking(names_rank=False), errors_naming(reading.path):
        format = reading.format or detect_mesh(reading.path)
        if format is None or FORMATS[format].name not in SLICED_FORMATS:
            raise InputError(
                f"the ranks read slices of Gmsh 4.1, OpenFOAM, Exodus, XDMF and SU2, but this is "
                f"{format or 'none of them'}: make one with `gpupart convert`."
            )
        package = import_module(f"gpupart._io.meshes.{FORMATS[format].name}.slices")
        read: Callable[[Reading], MeshSlice] = package.read_slice
        return read(replace(reading, format=format))


@suggests_keywords()
def dual_graph(
    comm: Any, mesh: MeshSlice, *, periodic: bool = True, threads: int | None = None
) -> DualRows:
    """This rank's rows of `gpupart.dual_graph`: one for each volume cell of its slice."""
    with on_ranks(comm, threads) as (network, host):
        with network.checking():
            if not isinstance(mesh, MeshSlice):
                raise InputError(f"mesh is a {type(mesh).__name__}, but must come from read_mesh.")
            periodic = checks.as_flag("periodic", periodic)
        network.require_same("periodic", periodic)
        dual = build_dual(network, host, mesh, periodic)
    assert dual.edges is not None
    indptr, indices, weights = dual.edges
    cells = np.flatnonzero(dual.is_volume) + mesh.cell_ids.start
    first = dual.slices.own.start
    return DualRows(indptr=indptr, indices=indices, edge_weights=weights, first=first, cells=cells)


def partition_slices(
    comm: Any, given: list[MeshSlice], k: Any, call: Call, *, periodic: bool = True
) -> tuple[dict[str, Any], tuple[int, int]]:
    """The fields of the result, and the graph's vertices and edges. It takes the mesh from the
    list, so that the cells are freed once the graph is there."""
    start = perf_counter()
    with on_ranks(comm, call.options["threads"]) as (network, host):
        with network.checking():
            check_options(k, **call.options)
            if call.edges[2] is not None or call.first_id != 0:
                raise InputError("edge_weights and first_id are for rows, not a mesh: drop them.")
        mesh = given.pop()
        dual, points, n_nodes = build_dual(network, host, mesh, periodic), mesh.points, mesh.n_nodes
        del mesh
        weights = _vertex_weights(dual, call.vertex_weights)
        assert dual.edges is not None
        rows, anchors, dual.edges, dual.anchors = [dual.edges], dual.anchors, None, None
        move = plan_move(dual.slices, rows[0], anchors, points, n_nodes)
        del anchors, points
        edges = rows.pop() if move is None else move.rows(rows)
        weights = weights if move is None or weights is None else move.there(weights)
        sizes, seconds = (
            (len(dual.slices.all), network.add(edges.indices.size) // 2),
            perf_counter() - start,
        )
        fields = replace(call, edges=edges, vertex_weights=weights).run(network, k)
        del edges
        labels = dual.to_cells(fields["labels"] if move is None else move.back(fields["labels"]))
        fields["timings"]["mesh"] = fields["timings"].serial["mesh"] = seconds
        own = {"labels": labels, "ghosts": None, "ghost_labels": None}
        return fields | own | {"traffic": dict(network.traffic)}, sizes


def _vertex_weights(dual: SlicedDual, given: Any) -> Array | None:
    network, host, count = dual.slices.network, dual.slices.backend, dual.is_volume.size
    with network.checking():
        weights = as_weights(host, "vertex_weights", given, count, several=True)
        check_weights(host, "vertex_weights", weights)
    if not network.add(weights is not None):
        return None
    common = in_common(network, host, "vertex_weights", weights, count)
    common = np.ones(count, np.int64) if common is None else common
    return dual.to_vertices(common.astype(np.int64 if common.dtype.kind == "i" else np.float64))
