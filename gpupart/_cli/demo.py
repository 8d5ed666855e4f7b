"""Generate a mesh with holes, partition it, and draw it if matplotlib is installed."""

import sys
from argparse import ArgumentParser, Namespace
from importlib.util import find_spec

from .._graph.checks import as_integer
from .._mesh.mesh import Mesh
from . import common
from .plot import check_picture, save_picture
from .sample_mesh import plate_with_holes
from .subject import Subject
from .tables import Tables

_PICTURE = "gpupart-demo.png"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--vertices", type=int, default=250_000, help="default: 250000")
    parser.add_argument("-k", type=int, default=32, help="the number of parts (default: 32)")
    parser.add_argument("-o", "--output", metavar="PICTURE", help=f"default: {_PICTURE}")
    common.add_partition_arguments(parser)


def run(arguments: Namespace) -> int:
    n = as_integer("--vertices", arguments.vertices, 1000, 20_000_000)
    picture = _picture_path(arguments.output)
    graph, triangles = plate_with_holes(n)
    result, summary = common.run_partition(
        Subject(graph, Tables(arguments)), arguments.k, arguments
    )
    summary.pop("well_shapedness", None)  # it is about the mesh, and not the partition
    if picture:
        save_picture(
            picture, Mesh(graph.coords, [("triangle", triangles)]), result.labels[triangles[:, 0]]
        )
        summary["picture"] = picture
    common.print_summary(summary, arguments)
    return 0


def _picture_path(asked: str | None) -> str | None:
    if asked is None and find_spec("matplotlib") is None:
        print(
            "gpupart: note: a picture needs matplotlib: install gpupart with the extra [plot].",
            file=sys.stderr,
        )
        return None
    check_picture(asked or _PICTURE)
    return asked or _PICTURE
