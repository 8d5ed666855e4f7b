"""Partition a graph file, and write one label a line, counting from 0."""

from argparse import ArgumentParser, Namespace

from ..graph._checks import as_count
from ..io._columns import write_labels
from ..io._files import is_standard_output
from . import _common as common


def add_arguments(parser: ArgumentParser) -> None:
    common.add_graph_arguments(parser)
    parser.add_argument("k", metavar="K", type=int, help="the number of parts")
    parser.add_argument("-o", "--output", metavar="OUT", help="default: FILE.part.K")
    common.add_partition_arguments(parser)


def run(arguments: Namespace) -> int:
    k = as_count("K", arguments.k, lowest=1)
    output = f"{arguments.file}.part.{k}" if arguments.output is None else arguments.output
    graph, weights = common.load_graph(arguments, arguments.threads)
    inputs = (arguments.file, arguments.vertex_weights, arguments.coords, arguments.costs)
    common.check_output(output, *inputs)
    result, summary = common.run_partition(graph, k, arguments, **weights)
    write_labels(output, result.labels)
    common.print_summary(
        {**summary, "output": output}, arguments, to_stderr=is_standard_output(output)
    )
    return 0
