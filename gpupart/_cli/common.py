"""The flags and the output that several subcommands share."""

import json
import math
import sys
from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from collections.abc import Collection
from time import perf_counter
from typing import Any, TextIO

from .._api.options import OBJECTIVES, SECTIONS
from .._api.partition import partition
from .._api.results import Evaluation, PartitionResult
from .._io.columns import COSTS
from .._schemes.presets import PRESETS
from .._schemes.strategy import METHODS, REFINEMENTS
from .._support.errors import InputError
from . import values
from .subject import Subject, add_file_arguments


def add_graph_arguments(parser: ArgumentParser) -> None:
    add = add_file_arguments(parser).add_argument
    add("--coords", metavar="FILE", help="a line of coordinates for each vertex")
    add(
        "--vertex-weights",
        metavar="FILE",
        help="a line of weights for each vertex; overrides the graph's",
    )
    add(
        "--target-weights",
        metavar="W,W,...",
        type=values.numbers,
        help="the parts' shares, in any scale",
    )
    add = parser.add_argument_group("the machine").add_mutually_exclusive_group().add_argument
    add("--costs", metavar="FILE", help="a K by K matrix of what an edge costs between two parts")
    add("--topology", metavar="SPEC", type=values.machine, help=f"the same for {values.TOPOLOGIES}")


def graph_options(subject: Subject, arguments: Namespace) -> dict[str, Any]:
    """The keywords that carry the graph's weights, coordinates and costs."""
    options = {
        "target_weights": arguments.target_weights,
        "vertex_weights": None,
    }
    for name in ("vertex_weights", "coords"):
        if (path := getattr(arguments, name)) is not None:
            options[name] = subject.read(name, path)
    costs = arguments.topology
    if arguments.costs is not None:
        costs = subject.read_table("costs", arguments.costs, None, COSTS)
    return {**options, "costs": costs}


def add_partition_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("partitioning").add_argument
    add("--method", choices=tuple(METHODS), default="multilevel")
    add("--preset", choices=tuple(PRESETS), default="default")
    add("--section", type=int, choices=SECTIONS, default=2, help="for the spectral method")
    add_bound_arguments(add)
    add("--seed", type=int, default=0)
    add("--refine", choices=[str(name).lower() for name in REFINEMENTS], default="auto")
    add_device_arguments(add)
    add_progress_argument(add)
    add("-v", "--verbose", action="store_true", help="report the device, the rules and each level")
    add("--time-limit", type=float, metavar="SECONDS", help="the labels then need not repeat")
    add = parser.add_argument_group("constraints").add_argument
    add("--objective", choices=OBJECTIVES, default="cut")
    add("--contiguous", action="store_true", help="every part is connected")
    add("--minconn", action="store_true", help="lower the largest number of neighbouring parts")
    add_assignment_arguments(add)


def add_bound_arguments(add: Any) -> None:
    add(
        "--imbalance",
        type=values.fractions,
        default=0.03,
        help="as 0.03 or 3%% (the default), or one for each weight: 3%%,10%%",
    )
    add(
        "--underload",
        type=values.fractions,
        help="a part weighs at least its share over 1 + this (default: 3 times the "
        "imbalance; inf for no floor)",
    )


def add_device_arguments(add: Any) -> None:
    add("--device", default="auto", help="auto (the default), cpu, cuda or cuda:N")
    add("--threads", type=int, help="default: one for each core")


def add_assignment_arguments(add: Any) -> None:
    add("--fixed", metavar="FILE", help="each vertex's part, or -1 if it is free; one a line")
    add("--groups", metavar="FILE", help="vertices with the same number share a part; -1 if free")


def add_progress_argument(add: Any) -> None:
    add(
        "--progress",
        action=BooleanOptionalAction,
        default="auto",
        help="a bar on standard error (default: for long work at a terminal)",
    )


def needs_coords(arguments: Namespace) -> bool:
    return METHODS[arguments.method].needs_coords


def refuse_others(arguments: Namespace, honoured: Collection[str], flag: str) -> None:
    """Of the flags that were given. The command must have set its `parser`."""
    for name, value in vars(arguments).items():
        default = arguments.parser.get_default(name)
        if name not in honoured and (type(value) is not type(default) or value != default):
            raise InputError(
                f"--{name.replace('_', '-')} cannot be honoured with {flag}: drop one of them."
            )


def assignments(subject: Subject, arguments: Namespace) -> dict[str, Any]:
    paths = {name: getattr(arguments, name) for name in ("fixed", "groups")}
    return {name: subject.read(name, path) for name, path in paths.items() if path is not None}


def partition_options(subject: Subject, arguments: Namespace) -> dict[str, Any]:
    """The keywords for the flags of `add_partition_arguments`."""
    names = ["method", "preset", "section", "imbalance", "seed", "device", "threads", "progress"]
    names += ["underload", "time_limit", "objective", "contiguous", "minconn"]
    options = {name: getattr(arguments, name) for name in names}
    options |= assignments(subject, arguments)
    if subject.constraints:
        if options.keys() & subject.constraints.keys():
            raise InputError(
                "decomposeParDict has constraints: drop them, or --fixed and --groups."
            )
        options |= subject.constraints
    return {**options, "refine": None if arguments.refine == "none" else arguments.refine}


def run_partition(
    subject: Subject, k: int, arguments: Namespace, **weights: Any
) -> tuple[PartitionResult, dict[str, Any]]:
    """The result and its summary."""
    options, start = partition_options(subject, arguments), perf_counter()
    graph = subject.graph
    result = partition(graph, k, **options, **weights)
    seconds = perf_counter() - start
    print_report(result, arguments)
    return result, summarise(graph.n_vertices, graph.n_edges, result, weights, seconds)


def print_report(result: PartitionResult, arguments: Namespace) -> None:
    """On standard error, so that labels or JSON can go to standard output."""
    if arguments.verbose:
        _print(f"k: {len(result.part_weights)}\n{result.report}\n", sys.stderr)


def summarise(
    n: int, n_edges: int, result: PartitionResult, inputs: dict[str, Any], seconds: float
) -> dict[str, Any]:
    return {
        "vertices": n,
        "edges": n_edges,
        "k": len(result.part_weights),
        "cut": result.cut,
        **extras(result, inputs),
        **({} if result.volume is None else {"volume": result.volume}),
        "imbalance": result.imbalance,
        "underload": result.underload,
        "balanced": result.balanced,
        "part_weights": result.part_weights.tolist(),
        "seconds": seconds,
        "device": result.device,
    }


def extras(result: PartitionResult | Evaluation, inputs: dict[str, Any]) -> dict[str, Any]:
    """The figures that only costs or coordinates give a meaning."""
    figures: dict[str, Any] = {} if inputs.get("costs") is None else {"cost": result.cost}
    if result.well_shapedness is not None:
        figures["well_shapedness"] = round(result.well_shapedness, 2)
    return figures


def print_summary(
    summary: dict[str, Any], arguments: Namespace, *, to_stderr: bool = False
) -> None:
    if arguments.json:
        text = json.dumps(_finite(summary))
    else:
        width = max(map(len, summary)) + 2
        text = "\n".join(
            f"{name.replace('_', ' '):{width}}{_readable(name, value)}"
            for name, value in summary.items()
        )
    _print(text, sys.stderr if to_stderr else sys.stdout)


def print_table(summaries: list[dict[str, Any]], arguments: Namespace) -> None:
    """Several summaries: a line for each, or a JSON list."""
    if arguments.json:
        _print(json.dumps(list(map(_finite, summaries))), sys.stdout)
        return
    columns = [
        [name, *(_readable(name, summary[name]) for summary in summaries)]
        for name in ("region", "k", "cut", "volume", "imbalance", "balanced", "output")
        if all(name in summary for summary in summaries)
    ]
    widths = [max(map(len, column)) + 2 for column in columns]
    for row in zip(*columns, strict=True):
        _print("".join(map(str.ljust, row, widths)).rstrip(), sys.stdout)
    for name, taken in summaries[0].items():
        if name.endswith("columns"):
            _print(f"{name.replace('_', ' ')}  {taken}", sys.stdout)


def _finite(summary: dict[str, Any]) -> dict[str, Any]:
    return {name: None if value == math.inf else value for name, value in summary.items()}


def _print(text: str, stream: TextIO) -> None:
    encoding = stream.encoding or "utf-8"  # a file's name need not fit the terminal's encoding
    print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream)


def _readable(name: str, value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list) and name == "moved_weight":
        return ", ".join(_readable("", item) for item in value)
    if isinstance(value, list):
        columns = zip(*value, strict=True) if isinstance(value[0], list) else [value]
        return ", ".join(f"{_readable('', min(c))} to {_readable('', max(c))}" for c in columns)
    if isinstance(value, float):
        return format(
            value,
            ".2%" if name in ("imbalance", "underload") else ".3f" if "seconds" in name else ".12g",
        )
    return str(value)
