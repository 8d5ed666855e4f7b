"""What a command works on: a graph, or a mesh seen as one; and the files that go with it."""

import os
from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from .._api.mesh_graphs import build_on
from .._api.warm_up import warming
from .._backend.arguments import Array
from .._backend.base import Backend
from .._backend.cpu import CpuBackend
from .._backend.devices import check_device
from .._core.progress import Report, progress_bar
from .._graph.checks import as_threads
from .._graph.graph import Graph
from .._graph.metrics import is_connected
from .._io import columns
from .._io.graph_files import FORMATS, parse_graph
from .._io.mesh_files import detect_mesh, errors_naming, load_mesh
from .._io.mesh_formats import MESH_FORMATS
from .._io.meshes.openfoam.case import poly_mesh_folder
from .._io.meshes.openfoam.files import is_foam_file, read_decomposition
from .._io.meshes.openfoam.reader import read_dual_graph
from .._io.meshes.reading import Reading
from .._io.opening import read_bytes
from .._mesh.boundary import Boundary
from .._mesh.graphs import MeshGraph, as_ncommon
from .._mesh.mesh import Mesh
from .._mesh.topology import Topology
from .._schemes.strategy import METHODS
from .._support.errors import InputError
from .._support.notes import warn_caller
from .tables import Tables

_KINDS = {"vertex_weights": columns.WEIGHTS, "coords": columns.COORDS, "labels": columns.LABELS}
_READING_SHARE = 0.4  # of the time from a file to its graph
_SLOW_BYTES = 20_000_000  # a larger file takes long enough to show the bar at once
# Enough to guess, before a file is read, whether a GPU should start meanwhile.
_BYTES_PER_ITEM = 10  # a vertex or an entry, in METIS's and Gmsh's formats
_BYTES_PER_SECOND = 500_000_000


def add_file_arguments(parser: ArgumentParser, *, weights: bool = True) -> Any:
    parser.add_argument("file", metavar="FILE", help="a graph, a matrix or a mesh")
    group = parser.add_argument_group("the input")
    add = group.add_argument
    add(
        "--format",
        choices=FORMATS + MESH_FORMATS,
        metavar="NAME",
        type=str.lower,
        help=f"default: by content and suffix; one of {', '.join(FORMATS + MESH_FORMATS)}",
    )
    if weights:
        add(
            "--weighted",
            action=BooleanOptionalAction,
            help="take edge weights from the file (default: yes, but not from a matrix)",
        )
    add("--encoding", metavar="NAME", help="of all text (default: UTF-8, UTF-16 or Windows-1252)")
    add("--ncommon", type=int, help="join a mesh's cells by so many nodes (default: by a facet)")
    add("--nodal", action="store_true", help="take a mesh's nodes as the vertices, not its cells")
    add(
        "--no-periodic", action="store_true", help="do not join across a mesh's periodic boundaries"
    )
    return group


def input_format(arguments: Namespace) -> str | None:
    """None for a graph whose format is not named. A pipe can be read only once."""
    path = arguments.file
    can_look = os.path.isfile(path) or os.path.isdir(path)
    return arguments.format or (detect_mesh(path) if can_look else None)


def is_case(arguments: Namespace) -> bool:
    return (input_format(arguments) or "").startswith("openfoam")


def beside_input(arguments: Namespace, name: str, suffix: str) -> str:
    """A default output: by that name in an OpenFOAM case's `constant`, or else FILE.suffix."""
    if not is_case(arguments):
        return f"{arguments.file}.{suffix}"
    return os.path.normpath(os.path.join(poly_mesh_folder(arguments.file), os.pardir, name))


def stage(arguments: Namespace) -> AbstractContextManager[Report]:
    """A progress bar for reading or writing, which only long work shows."""
    is_long = os.path.isfile(arguments.file) and os.path.getsize(arguments.file) > _SLOW_BYTES
    return progress_bar(vars(arguments).get("progress", "auto"), is_long=is_long)


def _reading(arguments: Namespace, host: Backend, report: Report, *, data: bool) -> Reading | None:
    """None for a graph."""
    path, format = arguments.file, input_format(arguments)
    if format is not None and format in MESH_FORMATS:
        if getattr(arguments, "weighted", False):
            raise InputError(f"{path} is a mesh, which has no edge weights: drop --weighted.")
        return Reading(path, format, host, data, report)
    if arguments.nodal or arguments.ncommon is not None or arguments.no_periodic:
        raise InputError(
            f"--nodal, --ncommon and --no-periodic are for meshes, but {path} is a graph."
        )
    return None


def read_whole_mesh(arguments: Namespace) -> Mesh | None:
    """None if the input is a graph."""
    with CpuBackend() as host, stage(arguments) as report:
        if (reading := _reading(arguments, host, report, data=True)) is None:
            return None
        Tables(arguments).settle(None)
        mesh = load_mesh(reading)
    warn_caller(reading.notes)
    return mesh


@dataclass(frozen=True)
class Subject:
    graph: Graph
    tables: Tables
    is_mesh: bool = False
    nodal: bool = False
    boundary: Boundary | None = None
    bridge: MeshGraph | None = None  # only where the job still needs the mesh
    notes: Sequence[str] = ()  # for whoever partitions it
    constraints: dict[str, Array] = field(default_factory=dict)  # options, from a case's dictionary

    @property
    def mesh(self) -> Mesh | None:
        return None if self.bridge is None else self.bridge.topology.mesh

    def read_table(self, name: str, path: str, n: int | None, kind: columns.Kind) -> Array:
        layout = self.tables.layout_of(name)
        ids = self.graph.ids if kind is not columns.COSTS else None
        array, taken = columns.read_columns(path, kind, n, layout, ids)
        if taken is not None:
            self.tables.taken[f"{name}_columns"] = taken
        return array

    def read(self, name: str, path: str) -> Array:
        """A file with a line for each vertex or, for a mesh, each cell."""
        n, flag = self.graph.n_vertices, "labels" if name == "previous" else name
        if self.is_mesh and flag == "labels":
            array = read_label_file(self.tables, name, path)
        else:
            kind = _KINDS.get(name, columns.PARTIAL_LABELS)
            array = self.read_table(flag, path, None if self.is_mesh else n, kind)
        array = array if self.boundary is None else self.boundary.for_vertices(name, array)
        if len(array) != n:
            unit = "nodes" if self.nodal else "cells or volume cells"
            raise InputError(
                f"{path}: the file has {len(array)} lines, but needs one for each of the mesh's "
                f"{unit}."
            )
        return array


def read_costs(arguments: Namespace) -> Any:
    """Where there is no subject."""
    if arguments.costs is None:
        return arguments.topology
    return columns.read_columns(
        arguments.costs, columns.COSTS, None, Tables(arguments).layout_of("costs"), None
    )[0]


def read_label_file(tables: Tables, name: str, path: str) -> Array:
    """For a mesh's cells."""
    layout = tables.layout_of("labels")
    if is_foam_file(path):
        if layout.is_given:
            raise InputError(f"{path} is OpenFOAM's, and no table: drop {layout.given_flags}.")
        with CpuBackend() as host:
            return read_decomposition(Reading(path, "openfoam", host))
    kind = _KINDS.get(name, columns.PARTIAL_LABELS)
    array, taken = columns.read_columns(path, kind, None, layout, None)
    if taken is not None:
        tables.taken["labels_columns"] = taken
    return array


@contextmanager
def open_subject(
    arguments: Namespace, *, coords: bool = False, mesh: bool = False, highest_only: bool = False
) -> Iterator[Subject]:
    """Without `mesh` it reads only what the graph needs, and frees the cells once it has that.

    With `highest_only`, the graph has only the cells of the highest dimension.
    """
    device, threads = _device_and_threads(arguments)
    n_bytes, tables = _bytes_of_input(arguments), Tables(arguments)
    work = METHODS[getattr(arguments, "method", "multilevel")].work
    work = replace(work, size=n_bytes // _BYTES_PER_ITEM)
    with warming(device, work, threads, n_bytes / _BYTES_PER_SECOND), CpuBackend(threads) as host:
        with stage(arguments) as report:
            report("reading", 0)
            reading = _reading(arguments, host, report, data=mesh)
            if reading is None:
                subject = _graph_subject(arguments, tables, host)
            else:
                tables.settle(None)
                subject = _mesh_subject(arguments, tables, reading, coords, highest_only)
        warn_caller([] if reading is None else reading.notes)
        yield subject


def _device_and_threads(arguments: Namespace) -> tuple[str, int | None]:
    """A command without those flags works on the CPU."""
    given = vars(arguments)
    return check_device(given.get("device", "cpu")), as_threads(given.get("threads"))


def _bytes_of_input(arguments: Namespace) -> int:
    """0 for a pipe."""
    files = [Path(arguments.file)]
    if is_case(arguments):
        files = list(Path(poly_mesh_folder(arguments.file)).glob("*"))
    return sum(file.stat().st_size for file in files if file.is_file())


def _graph_subject(arguments: Namespace, tables: Tables, host: Backend) -> Subject:
    path, weighted = arguments.file, getattr(arguments, "weighted", False)
    if "weighted" not in arguments and tables.plain.columns is not None:
        weighted = None
    graph, taken = parse_graph(
        host,
        path,
        read_bytes(path),
        arguments.format,
        weighted,
        tables.plain,
        must_be_table=not tables.others,
    )
    tables.settle(taken)
    return Subject(graph, tables)


def _mesh_subject(
    arguments: Namespace, tables: Tables, reading: Reading, coords: bool, highest_only: bool
) -> Subject:
    ncommon, periodic = as_ncommon(arguments.ncommon, arguments.nodal), not arguments.no_periodic
    if reading.format.startswith("openfoam") and not (
        coords or reading.needs_data or ncommon or arguments.nodal
    ):
        with errors_naming(reading.path):
            graph = read_dual_graph(reading, periodic)
        if is_connected(reading.host, graph._edges):  # else its pieces need their positions
            return Subject(graph, tables, is_mesh=True)
    report = reading.report
    mesh = load_mesh(
        replace(reading, report=lambda phase, done: report(phase, done * _READING_SHARE))
    )
    reading.report("joining cells", _READING_SHARE)
    bridge = MeshGraph(
        Topology(reading.host, mesh, periodic, highest_only), ncommon, arguments.nodal
    )
    device, threads = _device_and_threads(arguments)
    boundary, graph = bridge.boundary, build_on(device, bridge, threads, coords=coords)
    return Subject(
        graph,
        tables,
        True,
        bridge.nodal,
        boundary,
        bridge if reading.needs_data else None,
        bridge.notes(graph),
    )
