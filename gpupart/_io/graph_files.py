"""The public `read_graph` and `write_graph`."""

from collections.abc import Callable
from functools import partial
from typing import Any

from .._backend.base import Backend
from .._backend.cpu import CpuBackend
from .._graph.checks import as_threads
from .._graph.graph import Graph, GraphLike, as_graph
from .._mesh.graphs import MeshGraph
from .._mesh.mesh import MeshLike, as_mesh, is_mesh, on_host
from .._mesh.topology import Topology
from .._support.errors import InputError
from . import scotch
from .edge_list import looks_like_edges, read_edge_list, write_edge_list
from .files import ZIP, PathLike, as_path, as_text, read_bytes, suffix_of, whole_file
from .matrix_market import BANNER, read_matrix_market, write_matrix_market
from .mesh_formats import HEAD_BYTES, mesh_format
from .metis import read_metis, resembles_metis, write_metis
from .npz import read_npz, write_npz
from .text import Text

_FORMATS: dict[str, tuple[Callable[..., Graph], Callable[..., None]]] = {
    "metis": (read_metis, write_metis),
    "mtx": (read_matrix_market, write_matrix_market),
    "chaco": (partial(read_metis, chaco=True), write_metis),
    "scotch": (scotch.read_scotch, scotch.write_scotch),
    "edges": (read_edge_list, write_edge_list),
    "npz": (read_npz, write_npz),
}
FORMATS = tuple(_FORMATS)
GRAPH_SUFFIXES = {
    **dict.fromkeys((".graph", ".mgraph", ".metis", ".info"), "metis"),
    **dict.fromkeys((".mtx", ".mm"), "mtx"),
    **dict.fromkeys((".csv", ".tsv", ".edges", ".edgelist", ".el"), "edges"),
    ".chaco": "chaco",
    ".grf": "scotch",
    ".npz": "npz",
}
_UNFIT_SUFFIXES = {".zip", ".mesh", ".msh", ".vtu"}  # a graph must not be written under these


def read_graph(
    path: PathLike,
    format: str | None = None,
    *,
    weighted: bool | None = None,
    threads: int | None = None,
) -> Graph:
    """Read a graph file, which may be compressed with gzip, bzip2 or xz.

    Parameters
    ----------
    path : str or path
    format : "metis", "mtx", "chaco", "scotch", "edges" or "npz", optional
        By default it follows from the content and the suffix.
    weighted : bool, optional
        Whether to take edge weights from the file. By default they are taken, but a matrix gives
        its pattern, unless `write_graph` stored weights in it.
    threads : int, optional
        As for `partition`.

    Raises
    ------
    InputError
        If the file is malformed. The message names the line.
    OSError
        If it cannot be opened.
    """
    path, format = as_path(path), _as_format(format)
    with CpuBackend(as_threads(threads)) as host:
        weighted = None if weighted is None else bool(weighted)
        return parse_graph(host, path, read_bytes(path), format, weighted)


def parse_graph(
    host: Backend, path: str, data: bytes, format: str | None, weighted: bool | None
) -> Graph:
    if format == "npz" or (
        format is None and data.startswith(ZIP) and b".npy" in data[:HEAD_BYTES]
    ):
        return read_npz(host, Text(path, data), weighted)
    text = Text(path, as_text(path, data))
    format = format or _detect(text)
    if format is not None:
        return _FORMATS[format][0](host, text, weighted)
    # A METIS file must match its header in so many ways that no edge list passes for one.
    try:
        return read_metis(host, text, weighted)
    except InputError:
        is_edges = looks_like_edges(text) and not resembles_metis(text)
        if GRAPH_SUFFIXES.get(suffix_of(path)) != "edges" and not is_edges:
            raise
    return read_edge_list(host, text, weighted)


def _detect(text: Text) -> str | None:
    """None for a METIS file or an edge list."""
    head, suffix = text.data[:HEAD_BYTES], suffix_of(text.path)
    if BANNER.search(head):
        return "mtx"
    if scotch.START.match(head):
        return "scotch"
    if mesh_format(text.path, head):
        raise InputError(
            f"{text.path}: this is a mesh: read it with read_mesh, and take its dual_graph."
        )
    if suffix in (".coords", ".xy", ".xyz"):
        raise InputError(
            f"{text.path}: this holds coordinates: pass it with --coords, beside its graph."
        )
    format = GRAPH_SUFFIXES.get(suffix)
    return None if format in ("edges", "chaco") and suffix != ".csv" else format


def write_graph(path: PathLike, graph: GraphLike | MeshLike, format: str | None = None) -> None:
    """Write a graph and its weights, whole or not at all. Only .npz holds coordinates too.

    By default `format` follows from the suffix, and is METIS for an unknown one. A further .gz,
    .bz2 or .xz compresses the file. Weights that the format cannot hold raise an `InputError`.
    For a mesh, it writes the dual graph.
    """
    path, format = as_path(path), _as_format(format)
    suffix = suffix_of(path)
    if format is None and suffix in _UNFIT_SUFFIXES:
        raise InputError(
            f"{path}: a graph in a {suffix} file is not supported: use .graph or .mtx."
        )
    format = format or GRAPH_SUFFIXES.get(suffix, "metis")
    options = {"separator": ","} if (format, suffix) == ("edges", ".csv") else {}
    with CpuBackend() as host:
        if is_mesh(graph):
            graph = MeshGraph(Topology(host, on_host(as_mesh(graph)))).build(coords=True)
        graph = as_graph(graph)
        with whole_file(path) as file:
            _FORMATS[format][1](host, file, graph, **options)


def _as_format(format: Any) -> str | None:
    if format is not None and (not isinstance(format, str) or format.lower() not in FORMATS):
        raise InputError(f"format is {format!r}: use one of {', '.join(map(repr, FORMATS))}.")
    return format and format.lower()
