"""The public `read_graph` and `write_graph`."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from .._backend.base import Backend
from .._backend.cpu import CpuBackend
from .._graph.checks import as_threads
from .._graph.graph import Graph, GraphLike, as_graph
from .._mesh.graphs import MeshGraph
from .._mesh.mesh import MeshLike, as_mesh, is_mesh, on_host
from .._mesh.topology import Topology
from .._support.errors import InputError
from .._support.notes import warn_caller
from . import dimacs, scotch
from .edge_list import KONECT, has_even_lines, looks_like_edges, read_edge_list, write_edge_list
from .files import PathLike, as_path, suffix_of
from .foreign import FOREIGN_SUFFIXES, refuse_foreign, refuse_lookalikes
from .matrix_market import BANNER, read_matrix_market, write_matrix_market
from .mesh_files import load_mesh
from .mesh_formats import HEAD_BYTES, MESH_SUFFIXES, mesh_format
from .meshes.reading import Reading
from .metis import read_metis, resembles_metis, write_metis
from .npz import read_npz, write_npz
from .opening import ZIP, read_bytes, reading_inputs
from .publishing import check_output, whole_file
from .tables.layout import Layout, as_layout
from .text import Text

_READERS: dict[str, Callable[[Backend, Text, bool | None], Graph]] = {
    "metis": read_metis,
    "mtx": read_matrix_market,
    "chaco": partial(read_metis, chaco=True),
    "scotch": scotch.read_scotch,
    "dimacs": dimacs.read_dimacs,
    "npz": read_npz,
}
_WRITERS: dict[str, Callable[..., None]] = {
    "metis": write_metis,
    "mtx": write_matrix_market,
    "chaco": partial(write_metis, chaco=True),
    "scotch": scotch.write_scotch,
    "edges": write_edge_list,
    "npz": write_npz,
}
WRITTEN_FORMATS = tuple(_WRITERS)
FORMATS = (*WRITTEN_FORMATS, "dimacs")
GRAPH_SUFFIXES = {
    **dict.fromkeys((".graph", ".mgraph", ".metis", ".info"), "metis"),
    **dict.fromkeys((".mtx", ".mm"), "mtx"),
    **dict.fromkeys((".csv", ".tsv", ".edges", ".edgelist", ".el"), "edges"),
    ".chaco": "chaco",
    ".grf": "scotch",
    ".npz": "npz",
}
KNOWN_SUFFIXES = {*GRAPH_SUFFIXES, *MESH_SUFFIXES, *FOREIGN_SUFFIXES}


class GraphFile(NamedTuple):
    graph: Graph
    columns: str | None = None  # those that were taken, if it is an edge list


def read_graph(
    path: PathLike,
    format: str | None = None,
    *,
    weighted: bool | None = None,
    threads: int | None = None,
    encoding: str | None = None,
    columns: str | Sequence[str | int] | None = None,
    header: bool | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    comments: bool | None = None,
    ids: str | None = None,
) -> Graph:
    """Read a graph file, which may be compressed with gzip, bzip2 or xz.

    The options from `columns` on are for edge lists. Each settles a question that otherwise follows
    from the rules in docs/tables.md; where those leave two readings, the error names the option.

    Parameters
    ----------
    path : str or path
    format : "metis", "mtx", "chaco", "scotch", "dimacs", "edges" or "npz", optional
        By default it follows from the content and the suffix.
    weighted : bool, optional
        Whether to take edge weights from the file. By default they are taken, but a matrix gives
        its pattern, unless `write_graph` stored weights in it.
    threads : int, optional
        As for `partition`.
    encoding : str, optional
        One of Python's. By default, text is UTF-8, UTF-16 with its mark, or else Windows-1252.
    columns : list of str or int, optional
        The source, the target and perhaps the weight, by their titles or their numbers from 1.
    header : bool, optional
        Whether a line of titles comes before the edges.
    separator : "tab", "semicolon", "comma", "blank" or a character, optional
    decimal : "point" or "comma", optional
        The decimal mark of the weights. The other one may then group thousands.
    comments : bool, optional
        Whether a line that starts with # or % is a comment, and not an edge.
    ids : "numbers" or "names", optional
        Names are taken as they are written, so that 7, 07 and 7.0 are three vertices.

    Raises
    ------
    InputError
        If the file is malformed, or could be read in two ways. The message names the line.
    OSError
        If it cannot be opened.
    """
    path, format = as_path(path), _as_format(format, FORMATS)
    layout = as_layout(columns, header, separator, decimal, comments, ids)
    with CpuBackend(as_threads(threads)) as host, reading_inputs(encoding):
        weighted = None if weighted is None else bool(weighted)
        return parse_graph(host, path, read_bytes(path), format, weighted, layout).graph


def check_labels_output(path: str, *, is_named: bool = False) -> None:
    """With `is_named`, the user has said that labels are meant, whatever the suffix."""
    check_output(path)
    if not is_named and (suffix := suffix_of(path)) in KNOWN_SUFFIXES - {".csv", ".tsv", ".npy"}:
        raise InputError(
            f"{path}: these numbers cannot be written as a {suffix} file: use .txt, .csv or .npy."
        )


def parse_graph(
    host: Backend,
    path: str,
    data: bytes,
    format: str | None,
    weighted: bool | None,
    layout: Layout,
    *,
    must_be_table: bool = True,
) -> GraphFile:
    """Without `must_be_table`, the layout may be meant for another file."""
    is_table = layout.is_given and must_be_table
    if format is None and data.startswith(ZIP) and b".npy" in data[:HEAD_BYTES]:
        format = "npz"
    if format is None and not is_table and mesh_format(path, data[:HEAD_BYTES]) == "mpas":
        mesh = load_mesh(Reading(path, "mpas", host))
        return GraphFile(MeshGraph(Topology(host, mesh)).build(coords=True))
    if format is None:
        refuse_foreign(path, data[:HEAD_BYTES])
    if format == "npz":
        table = text = Text(path, data)
    else:
        table = Text.of(path, data, has_names=True)
        text = replace(table, data=table.data.replace("\xa0".encode(), b" "))
    format = format or _detect(text)
    if is_table and format not in (None, "edges"):
        raise InputError(
            f"{path} is read as {format}, but {layout.given_flags} can only describe an edge list."
        )
    if format in _READERS:
        return GraphFile(_READERS[format](host, text, weighted))
    if format is None and not is_table and (graph := _unless_edges(host, text, weighted, layout)):
        return GraphFile(graph)
    return GraphFile(*read_edge_list(host, table, weighted, layout))


def _unless_edges(host: Backend, text: Text, weighted: bool | None, layout: Layout) -> Graph | None:
    """METIS's and Scotch's files match their headers in so many ways that no edge list does."""
    is_named_so = GRAPH_SUFFIXES.get(suffix_of(text.path)) == "edges"
    if is_named_so and has_even_lines(text):
        return None
    if scotch.LOOSE_START.match(text.data):
        with suppress(InputError):
            return scotch.read_scotch(host, text, weighted)
    try:
        return read_metis(host, text, weighted)
    except InputError:
        if layout.header is None:
            refuse_lookalikes(text)
        if is_named_so or (looks_like_edges(host, text) and not resembles_metis(text)):
            return None
        raise


def _detect(text: Text) -> str | None:
    """None if only reading it can tell."""
    head, suffix = text.data[:HEAD_BYTES], suffix_of(text.path)
    if BANNER.search(head):
        return "mtx"
    if scotch.START.match(head):
        return "scotch"
    if KONECT.match(head):
        return "edges"
    if dimacs.START.match(head):
        return "dimacs"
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
    path, format = as_path(path), _as_format(format, WRITTEN_FORMATS)
    suffix = suffix_of(path)
    if format is None and suffix in KNOWN_SUFFIXES and suffix not in GRAPH_SUFFIXES:
        raise InputError(
            f"{path}: a graph in a {suffix} file is not supported: use .graph or .mtx."
        )
    format = format or GRAPH_SUFFIXES.get(suffix, "metis")
    options = {"path": path} if format == "edges" else {}
    with CpuBackend() as host:
        if is_mesh(graph):
            graph = MeshGraph(Topology(host, on_host(as_mesh(graph)))).build(coords=True)
        graph = as_graph(graph)
        with whole_file(path) as file:
            _WRITERS[format](host, file, graph, **options)
    if graph.vertex_sizes is not None and format not in ("metis", "npz"):
        warn_caller(
            [f"{path}: the {format} format cannot hold the vertex sizes. A .graph file can."]
        )


def _as_format(format: Any, names: tuple[str, ...]) -> str | None:
    if format is not None and (not isinstance(format, str) or format.lower() not in names):
        raise InputError(f"format is {format!r}: use one of {', '.join(map(repr, names))}.")
    return format and format.lower()
