"""Generate a mesh with holes, partition it, and draw it if matplotlib is installed."""

import os
import sys
from argparse import ArgumentParser, Namespace
from importlib.util import find_spec
from typing import Any

import numpy as np

from .._errors import InputError
from ..backend._arguments import Array
from ..graph._checks import as_integer
from ..io._files import whole_file
from . import _common as common
from ._sample_mesh import plate_with_holes

_PICTURE = "gpupart-demo.png"
_PICTURE_FORMATS = ("png", "pdf", "svg", "jpg", "jpeg")
_NO_MATPLOTLIB = "a picture needs matplotlib: install gpupart with the extra [plot]."


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--vertices", type=int, default=250_000, help="default: 250000")
    parser.add_argument("-k", type=int, default=32, help="the number of parts (default: 32)")
    parser.add_argument("-o", "--output", metavar="PICTURE", help=f"default: {_PICTURE}")
    common.add_partition_arguments(parser)


def run(arguments: Namespace) -> int:
    n = as_integer("--vertices", arguments.vertices, 1000, 20_000_000)
    picture = _picture_path(arguments.output)
    graph, triangles = plate_with_holes(n)
    result, summary = common.run_partition(graph, arguments.k, arguments)
    if picture:
        _save_picture(picture, graph.coords, triangles, result.labels)
        summary["picture"] = picture
    common.print_summary(summary, arguments)
    return 0


def _picture_path(asked: str | None) -> str | None:
    if find_spec("matplotlib") is None:
        if asked is not None:
            raise InputError(_NO_MATPLOTLIB)
        print(f"gpupart: note: {_NO_MATPLOTLIB}", file=sys.stderr)
        return None
    path = _PICTURE if asked is None else asked
    if _suffix(path) not in _PICTURE_FORMATS:
        raise InputError(
            f"{path}: a picture's name must end in one of {', '.join(_PICTURE_FORMATS)}."
        )
    common.check_output(path)
    return path


def _suffix(path: str) -> str:
    return os.path.splitext(path)[1][1:].lower()


def _save_picture(path: str, points: Array, triangles: Array, labels: Array) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(12, 6))
    draw_parts(figure.add_axes((0.01, 0.01, 0.98, 0.98)), points, triangles, labels)
    with whole_file(path) as file:
        figure.savefig(file, format=_suffix(path), dpi=130)


def draw_parts(axes: Any, points: Array, triangles: Array, labels: Array) -> None:
    from matplotlib import colormaps
    from matplotlib.collections import PolyCollection

    corners = labels[triangles]
    colours = colormaps["tab20"](corners[:, 0] % 20)
    colours[(corners != corners[:, :1]).any(axis=1)] = (0, 0, 0, 1)  # the cut
    style: dict[str, Any] = {"linewidths": 0, "antialiased": False, "rasterized": True}
    axes.add_collection(PolyCollection(points[triangles], facecolors=colours, **style))
    axes.set(xlim=(0, np.max(points[:, 0])), ylim=(0, np.max(points[:, 1])), aspect="equal")
    axes.set_axis_off()
