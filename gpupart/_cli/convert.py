"""Write a graph or a mesh in another format. A mesh becomes a graph if OUT is a graph's."""

from argparse import ArgumentParser, Namespace

from .._graph.graph import Graph
from .._io.files import is_standard_output, suffix_of
from .._io.graph_files import GRAPH_SUFFIXES, WRITTEN_FORMATS, write_graph
from .._io.mesh_files import write_mesh
from .._io.mesh_formats import MESH_FORMATS, MESH_SUFFIXES
from .._io.publishing import check_output
from .._mesh.mesh import changed
from .._support.errors import InputError
from .._support.notes import warn_caller
from . import common
from .subject import add_file_arguments, open_subject, read_whole_mesh


def add_arguments(parser: ArgumentParser) -> None:
    add_file_arguments(parser)
    parser.add_argument("output", metavar="OUT")
    parser.add_argument(
        "--to",
        choices=WRITTEN_FORMATS + MESH_FORMATS,
        metavar="NAME",
        type=str.lower,
        help="default: by OUT's suffix",
    )


def run(arguments: Namespace) -> int:
    output, suffix = arguments.output, suffix_of(arguments.output)
    format = arguments.to or GRAPH_SUFFIXES.get(suffix) or MESH_SUFFIXES.get(suffix)
    if format is None:
        raise InputError(f"the name {output} tells no format: give one with --to.")
    if format in WRITTEN_FORMATS:
        with open_subject(arguments, coords=format == "npz") as subject:
            graph = subject.graph
        check_output(output)
        write_graph(output, graph, format)
        if graph.ids is not None and format != "edges" and not _counts_up(graph):
            warn_caller([f"{output} cannot hold the ids: its vertices are in their rising order."])
        summary = {"vertices": graph.n_vertices, "edges": graph.n_edges, **subject.tables.taken}
    else:
        mesh = read_whole_mesh(arguments)
        if mesh is None or arguments.nodal or arguments.ncommon is not None:
            raise InputError(
                f"a graph cannot become a mesh: give {output} a suffix such as .graph."
            )
        if not format.startswith("openfoam"):
            check_output(output)
        mesh = changed(mesh, periodic=None) if arguments.no_periodic else mesh
        write_mesh(output, mesh, arguments.to, progress="auto")
        summary = {"nodes": mesh.n_nodes, "cells": mesh.n_cells}
    common.print_summary(
        {**summary, "output": output}, arguments, to_stderr=is_standard_output(output)
    )
    return 0


def _counts_up(graph: Graph) -> bool:
    ids = graph.ids
    return (
        ids is not None
        and ids.dtype.kind == "i"
        and ids[0] in (0, 1)
        and ids[-1] - ids[0] == ids.size - 1
    )
