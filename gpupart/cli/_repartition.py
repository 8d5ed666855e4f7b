"""Balance the partition in a file of labels again, and move little weight."""

from argparse import ArgumentParser, Namespace
from time import perf_counter

import numpy as np

from .._repartition import repartition
from ..io._columns import read_ids, write_labels
from ..io._files import is_standard_output
from . import _common as common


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
    add("-o", "--output", metavar="OUT", help="default: LABELS.new")
    common.add_partition_arguments(parser)


def run(arguments: Namespace) -> int:
    output = f"{arguments.labels}.new" if arguments.output is None else arguments.output
    graph, weights = common.load_graph(arguments, arguments.threads)
    common.check_output(output, *common.input_files(arguments))
    labels = read_ids(arguments.labels, graph.n_vertices)
    options, start = common.partition_options(arguments, graph.n_vertices), perf_counter()
    result = repartition(graph, labels, arguments.k, arguments.migration, **options, **weights)
    summary = common.summarise(graph, result, weights, perf_counter() - start)
    write_labels(output, result.labels)
    summary["moved_vertices"] = result.moved.size
    summary["moved_weight"] = np.asarray(result.moved_weight).tolist()
    common.print_summary(
        {**summary, "output": output}, arguments, to_stderr=is_standard_output(output)
    )
    return 0
