"""The flags and the output that several subcommands share."""

import json
import math
import os
import sys
from argparse import ArgumentParser, ArgumentTypeError, BooleanOptionalAction, Namespace
from time import perf_counter
from typing import Any

from .. import topology
from .._errors import InputError
from .._options import METHODS, REFINEMENTS, SECTIONS
from .._partition import partition
from .._presets import PRESETS
from .._results import Evaluation, PartitionResult
from ..graph._graph import Graph
from ..io._columns import read_coords, read_costs, read_vertex_weights
from ..io._graph_files import FORMATS, read_graph

_TOPOLOGIES = "hypercube:6, mesh:8x8, torus:4x4x4 or hierarchy:4x16:10,1"


def add_graph_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a METIS graph file or a Matrix Market file")
    add = parser.add_argument_group("the graph and its weights").add_argument
    add("--format", choices=FORMATS, type=str.lower, help="default: by content and suffix")
    add(
        "--weighted",
        action=BooleanOptionalAction,
        help="take edge weights from the file (default: from a METIS file, not from a matrix)",
    )
    add("--coords", metavar="FILE", help="a line of coordinates for each vertex")
    add("--vertex-weights", metavar="FILE", help="one weight a line; overrides the graph's")
    add(
        "--target-weights", metavar="W,W,...", type=_numbers, help="the parts' shares, in any scale"
    )
    add = parser.add_argument_group("the machine").add_mutually_exclusive_group().add_argument
    add("--costs", metavar="FILE", help="a K by K matrix of what an edge costs between two parts")
    add("--topology", metavar="SPEC", type=_topology, help=f"the same for {_TOPOLOGIES}")


def load_graph(arguments: Namespace, threads: int | None = None) -> tuple[Graph, dict[str, Any]]:
    """The graph, and the keywords that carry its weights, coordinates and costs."""
    graph = read_graph(
        arguments.file, arguments.format, weighted=arguments.weighted, threads=threads
    )
    weights = {"target_weights": arguments.target_weights}
    if arguments.vertex_weights is not None:
        weights["vertex_weights"] = read_vertex_weights(arguments.vertex_weights, graph.n_vertices)
    if arguments.coords is not None:
        weights["coords"] = read_coords(arguments.coords, graph.n_vertices)
    weights["costs"] = (
        arguments.topology if arguments.costs is None else read_costs(arguments.costs)
    )
    return graph, weights


def add_partition_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("partitioning").add_argument
    add("--method", choices=METHODS, default="multilevel")
    add("--preset", choices=tuple(PRESETS), default="default")
    add("--section", type=int, choices=SECTIONS, default=2, help="for the spectral method")
    add("--imbalance", type=_fraction, default=0.03, help="as 0.03 or 3%% (the default)")
    add("--seed", type=int, default=0)
    add("--refine", choices=[str(name).lower() for name in REFINEMENTS], default="auto")
    add("--device", default="auto", help="auto (the default), cpu, cuda or cuda:N")
    add("--threads", type=int, help="default: one for each core")
    add("--progress", action="store_true", help="show a progress bar on standard error")


def run_partition(
    graph: Graph, k: int, arguments: Namespace, **weights: Any
) -> tuple[PartitionResult, dict[str, Any]]:
    """The result and its summary."""
    names = ("method", "preset", "section", "imbalance", "seed", "device", "threads", "progress")
    options = {name: getattr(arguments, name) for name in names}
    refine = None if arguments.refine == "none" else arguments.refine
    start = perf_counter()
    result = partition(graph, k, refine=refine, **options, **weights)
    return result, {
        "vertices": graph.n_vertices,
        "edges": graph.n_edges,
        "k": k,
        "cut": result.cut,
        **extras(result, weights),
        "imbalance": result.imbalance,
        "balanced": result.balanced,
        "part_weights": result.part_weights.tolist(),
        "seconds": perf_counter() - start,
        "device": result.device,
    }


def extras(result: PartitionResult | Evaluation, inputs: dict[str, Any]) -> dict[str, Any]:
    """The figures that only costs or coordinates give a meaning."""
    figures: dict[str, Any] = {} if inputs.get("costs") is None else {"cost": result.cost}
    if result.well_shapedness is not None:
        figures["well_shapedness"] = round(result.well_shapedness, 2)
    return figures


def check_output(path: str, *inputs: str | None) -> None:
    """Refuse before the work is done, not after."""
    if os.path.isdir(path) or not os.path.basename(path):
        raise InputError(f"the output {path!r} is a folder: give a file's name.")
    if os.path.isfile(path) and any(name and os.path.samefile(path, name) for name in inputs):
        raise InputError(f"the output {path} is also an input: choose another name with -o.")
    folder = os.path.dirname(os.path.realpath(path))
    if not os.path.exists(path) and not os.access(folder, os.W_OK):
        state = "is not writable" if os.path.isdir(folder) else "does not exist"
        raise InputError(f"the folder {folder} {state}: choose another output with -o.")


def print_summary(
    summary: dict[str, Any], arguments: Namespace, *, to_stderr: bool = False
) -> None:
    if arguments.json:
        text = json.dumps({name: None if v == math.inf else v for name, v in summary.items()})
    else:
        width = max(map(len, summary)) + 2
        text = "\n".join(
            f"{name.replace('_', ' '):{width}}{_readable(name, value)}"
            for name, value in summary.items()
        )
    stream = sys.stderr if to_stderr else sys.stdout
    encoding = stream.encoding or "utf-8"  # a file's name need not fit the terminal's encoding
    print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream)


def _readable(name: str, value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        columns = zip(*value, strict=True) if isinstance(value[0], list) else [value]
        return ", ".join(f"{_readable('', min(c))} to {_readable('', max(c))}" for c in columns)
    if isinstance(value, float):
        return format(
            value, ".2%" if name == "imbalance" else ".3f" if "seconds" in name else ".12g"
        )
    return str(value)


def _fraction(text: str) -> float:
    try:
        return float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a number such as 0.03 or 3%") from None


def _topology(text: str) -> Any:
    kind, *fields = text.lower().split(":")
    try:
        shape = [int(size) for size in fields[0].split("x")]
        if kind == "hierarchy" and len(fields) == 2:
            costs = _numbers(fields[1])
            return topology.hierarchy(shape, [int(c) if c.is_integer() else c for c in costs])
        if kind == "hypercube" and len(fields) == len(shape) == 1:
            return topology.hypercube(shape[0])
        if kind in ("mesh", "torus") and len(fields) == 1:
            return getattr(topology, kind)(shape)
    except InputError as error:
        raise ArgumentTypeError(str(error).rstrip(".")) from None
    except (IndexError, ValueError):
        pass
    raise ArgumentTypeError(f"{text!r} is not like {_TOPOLOGIES}")


def _numbers(text: str) -> list[float]:
    try:
        return [float(word) for word in text.split(",")]
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a list of numbers such as 2,1,1") from None
