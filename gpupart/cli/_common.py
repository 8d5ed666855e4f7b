"""The flags and the output that several subcommands share."""

import json
import os
import sys
from argparse import ArgumentParser, ArgumentTypeError, BooleanOptionalAction, Namespace
from time import perf_counter
from typing import Any

from .._errors import InputError
from .._options import METHODS, REFINEMENTS
from .._partition import partition
from .._presets import PRESETS
from .._results import PartitionResult
from ..graph._graph import Graph
from ..io._columns import read_vertex_weights
from ..io._graph_files import FORMATS, read_graph


def add_graph_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a METIS graph file or a Matrix Market file")
    add = parser.add_argument_group("the graph and its weights").add_argument
    add("--format", choices=FORMATS, type=str.lower, help="default: by content and suffix")
    add(
        "--weighted",
        action=BooleanOptionalAction,
        help="take edge weights from the file (default: from a METIS file, not from a matrix)",
    )
    add("--vertex-weights", metavar="FILE", help="one weight a line; overrides the graph's")
    add(
        "--target-weights", metavar="W,W,...", type=_numbers, help="the parts' shares, in any scale"
    )


def load_graph(arguments: Namespace, threads: int | None = None) -> tuple[Graph, dict[str, Any]]:
    """The graph, and the keywords that carry its weights."""
    graph = read_graph(
        arguments.file, arguments.format, weighted=arguments.weighted, threads=threads
    )
    weights = {"target_weights": arguments.target_weights}
    if arguments.vertex_weights is not None:
        weights["vertex_weights"] = read_vertex_weights(arguments.vertex_weights, graph.n_vertices)
    return graph, weights


def add_partition_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("partitioning").add_argument
    add("--method", choices=METHODS, default="multilevel")
    add("--preset", choices=tuple(PRESETS), default="default")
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
    names = ("method", "preset", "imbalance", "seed", "device", "threads", "progress")
    options = {name: getattr(arguments, name) for name in names}
    refine = None if arguments.refine == "none" else arguments.refine
    start = perf_counter()
    result = partition(graph, k, refine=refine, **options, **weights)
    return result, {
        "vertices": graph.n_vertices,
        "edges": graph.n_edges,
        "k": k,
        "cut": result.cut,
        "imbalance": result.imbalance,
        "balanced": result.balanced,
        "part_weights": result.part_weights.tolist(),
        "seconds": perf_counter() - start,
        "device": result.device,
    }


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
        text = json.dumps(summary)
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


def _numbers(text: str) -> list[float]:
    try:
        return [float(word) for word in text.split(",")]
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a list of numbers such as 2,1,1") from None
