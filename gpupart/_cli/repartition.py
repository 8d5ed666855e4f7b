"""Balance the partition in a file of labels again, and move little weight."""

from argparse import ArgumentParser, Namespace
from time import perf_counter

import numpy as np

from .._api.repartition import repartition
from .._graph.labels import count_parts
from .._io.files import is_standard_output
from . import common, output
from .subject import open_subject


def add_arguments(parser: ArgumentParser) -> None:
    common.add_graph_arguments(parser)
    add = parser.add_argument
    add("labels", metavar="LABELS", help="one label a line, from 0; -1 marks a new vertex")
    add("-k", type=int, help="the number of parts (default: the largest label + 1)")
    add(
        "--migration",
        type=float,
        default=1.0,
        help="moving 1%% of the weight counts as this many %% of the cut (default: 1)",
    )
    output.add_arguments(parser, "LABELS.new")
    common.add_partition_arguments(parser)


def run(arguments: Namespace) -> int:
    path = arguments.output or f"{arguments.labels}.new{output.default_suffix(arguments)}"
    mesh, highest_only = (
        output.needs_mesh(arguments, path),
        output.holds_highest_only(arguments, path),
    )
    with open_subject(arguments, mesh=mesh, highest_only=highest_only) as subject:
        labels, weights = (
            subject.read("previous", arguments.labels),
            common.graph_options(subject, arguments),
        )
        k = count_parts(labels, arguments.k, weights["costs"], weights["target_weights"])
        output.check(subject, arguments, path, k)
        subject = output.with_case_constraints(subject, arguments, path)
        options, start = common.partition_options(subject, arguments), perf_counter()
        result = repartition(subject.graph, labels, k, arguments.migration, **options, **weights)
        summary = common.summarise(
            subject.graph.n_vertices, subject.graph.n_edges, result, weights, perf_counter() - start
        )
        common.print_report(result, arguments)
        output.write(subject, arguments, path, result)
        summary["balanced"] = output.is_balanced(subject, arguments, path, result)
    summary["moved_vertices"] = result.moved.size
    summary["moved_weight"] = np.asarray(result.moved_weight).tolist()
    summary = {**summary, **subject.tables.taken, "output": path}
    common.print_summary(summary, arguments, to_stderr=is_standard_output(path))
    return 0
