"""What a command works on: a graph, or a mesh seen as one; and the files that go with it."""

import os
from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from .._api.decompose import decompose
from .._api.results import PartitionResult
from .._api.subject import for_mesh
from .._backend.arguments import Array
from .._backend.cpu import CpuBackend
from .._core.progress import progress_bar
from .._graph.checks import as_threads
from .._graph.graph import Graph
from .._io import columns
from .._io.files import suffix_of
from .._io.graph_files import FORMATS, read_graph
from .._io.keyed import read_keyed, write_keyed
from .._io.mesh_files import detect_mesh, read_mesh, store_mesh
from .._io.mesh_formats import MESH_FORMATS, MESH_SUFFIXES
from .._io.plain_meshes import WEIGHTS
from .._io.vtk import write_subdomains
from .._mesh.graphs import MeshGraph, as_ncommon
from .._mesh.mesh import Mesh, changed
from .._mesh.topology import Topology
from .._support.errors import InputError
from .._support.notes import warn_caller

_SLOW_BYTES = 20_000_000  # a larger file takes long enough to show that it is being read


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
    add("--ncommon", type=int, help="join a mesh's cells by so many nodes (default: by a facet)")
    add("--nodal", action="store_true", help="take a mesh's nodes as the vertices, not its cells")
    return group


def read_input(arguments: Namespace) -> Graph | Mesh:
    path, format, threads = arguments.file, arguments.format, getattr(arguments, "threads", None)
    weighted, is_file = getattr(arguments, "weighted", False), os.path.isfile(path)
    if format is None and is_file:  # a pipe can be read only once
        format = detect_mesh(path)
    shown = (
        is_file and os.path.getsize(path) > _SLOW_BYTES and vars(arguments).get("progress", True)
    )
    with progress_bar(shown and "auto", is_long=True) as report:
        report("reading", 0)
        if format in MESH_FORMATS:
            if weighted:
                raise InputError(f"{path} is a mesh, which has no edge weights: drop --weighted.")
            return read_mesh(path, format, threads=threads)
        if arguments.nodal or arguments.ncommon is not None:
            raise InputError(f"--nodal and --ncommon are for meshes, but {path} is a graph.")
        return read_graph(path, format, weighted=weighted, threads=threads)


def is_mesh_output(path: str) -> bool:
    return suffix_of(path) in (*MESH_SUFFIXES, ".pvtu")


@dataclass(frozen=True)
class Subject:
    graph: Graph
    bridge: MeshGraph | None = None

    @property
    def mesh(self) -> Mesh | None:
        return None if self.bridge is None else self.bridge.topology.mesh

    def read(self, name: str, path: str) -> Array:
        """A file with a line for each vertex or, for a mesh, each cell."""
        ids, n = self.graph.ids, self.graph.n_vertices
        readers = {
            "vertex_weights": columns.read_vertex_weights,
            "coords": columns.read_coords,
            "labels": columns.read_labels,
        }
        if ids is not None and name not in ("vertex_weights", "coords"):
            labels = read_keyed(path, ids, partial=name != "labels")
            if labels is not None:
                return labels
        array = readers.get(name, columns.read_ids)(path, None if self.bridge else n)
        array = array if self.bridge is None else self.bridge.for_vertices(name, array)
        if len(array) != n:
            unit = "nodes" if self.bridge and self.bridge.nodal else "cells or volume cells"
            raise InputError(
                f"{path}: the file has {len(array)} lines, but needs one for each of the mesh's "
                f"{unit}."
            )
        return array

    def stored_weights(self) -> Array | None:
        if self.bridge is None or self.mesh is None or self.bridge.nodal:
            return None
        return self.bridge.for_vertices("vertex_weights", self.mesh.cell_data.get(WEIGHTS))

    def write(self, path: str, result: PartitionResult, arguments: Namespace) -> None:
        """Labels or, by the name's suffix, a mesh with a field `part` or its pieces."""
        mesh, labels = self.mesh, result.labels
        if self.graph.ids is not None:
            write_keyed(path, self.graph.ids, labels)
            return
        if self.bridge is None or mesh is None:
            columns.write_labels(path, labels)
            return
        warn_caller(self.bridge.notes(self.graph))
        whole = for_mesh(result, self.bridge)
        cells, nodes = whole.cell_labels, whole.node_labels
        if suffix_of(path) == ".pvtu":
            layers = 1 if arguments.layers is None else arguments.layers
            pieces = decompose(mesh, whole, layers, threads=arguments.threads)
            write_subdomains(path, pieces, progress=arguments.progress)
        elif is_mesh_output(path):
            mesh = changed(
                mesh,
                cell_data=mesh.cell_data | {"part": cells},
                point_data=mesh.point_data | {"part": nodes},
            )
            warn_caller(store_mesh(path, mesh, None, ["part"]))
        else:
            columns.write_labels(path, nodes if self.bridge.nodal else cells)
        if arguments.node_labels is not None:
            columns.write_labels(arguments.node_labels, nodes)


@contextmanager
def open_subject(arguments: Namespace, *, coords: bool = False) -> Iterator[Subject]:
    given = read_input(arguments)
    if isinstance(given, Graph):
        yield Subject(given)
        return
    with CpuBackend(as_threads(getattr(arguments, "threads", None))) as host:
        ncommon = as_ncommon(arguments.ncommon, arguments.nodal)
        bridge = MeshGraph(Topology(host, given), ncommon, arguments.nodal)
        yield Subject(bridge.build(coords=coords), bridge)
