"""Draw the partition in a file of labels."""

import os
from argparse import ArgumentParser, Namespace
from typing import Any

from .._api.plot import plot
from .._io.columns import COORDS
from .._io.publishing import check_output, whole_file
from .._support.errors import InputError
from .._support.extras import require
from . import common
from .subject import add_file_arguments, open_subject
from .values import numbers

_FORMATS = ("png", "pdf", "svg", "jpg", "jpeg")


def add_arguments(parser: ArgumentParser) -> None:
    add_file_arguments(parser, weights=False)
    add = parser.add_argument
    add("labels", metavar="LABELS", help="one label a line, counting from 0")
    add("-o", "--output", metavar="PICTURE", help="default: LABELS.png")
    add("--coords", metavar="FILE", help="a line of coordinates for each vertex, or a mesh's node")
    add("--view", metavar="UP,AROUND", type=numbers, default=(25, -55), help="in degrees, for 3-D")


def run(arguments: Namespace) -> int:
    output = f"{arguments.labels}.png" if arguments.output is None else arguments.output
    with open_subject(arguments, mesh=True) as subject:
        check_picture(output)
        labels, n = subject.read("labels", arguments.labels), subject.graph.n_vertices
        if subject.bridge is not None and subject.mesh is not None:
            labels, n = (
                subject.bridge.spread(labels, int(labels.max()) + 1)[0],
                subject.mesh.n_nodes,
            )
    coords = None
    if arguments.coords is not None:
        coords = subject.read_table("coords", arguments.coords, n, COORDS)
    save_picture(output, subject.mesh or subject.graph, labels, coords=coords, view=arguments.view)
    common.print_summary({**subject.tables.taken, "output": output}, arguments)
    return 0


def check_picture(path: str) -> None:
    require("matplotlib", "plot", "a picture")
    if _format(path) not in _FORMATS:
        raise InputError(f"{path}: a picture's name must end in one of {', '.join(_FORMATS)}.")
    check_output(path)


def _format(path: str) -> str:
    return os.path.splitext(path)[1][1:].lower()


def save_picture(path: str, subject: Any, labels: Any, **options: Any) -> None:
    figure = require("matplotlib.figure", "plot", "a picture").Figure(figsize=(11, 9))
    plot(subject, labels, ax=figure.add_axes((0, 0, 1, 1)), **options)
    with whole_file(path) as file:
        figure.savefig(file, format=_format(path), dpi=130, bbox_inches="tight")
