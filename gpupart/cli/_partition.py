"""Partition a graph file, and write one label a line, counting from 0."""

from argparse import ArgumentParser, Namespace
from time import perf_counter

from .._errors import InputError
from .._partition_many import partition_many
from ..graph._checks import as_count
from ..io._columns import write_labels
from ..io._files import is_standard_output
from . import _common as common
from ._values import part_counts


def add_arguments(parser: ArgumentParser) -> None:
    common.add_graph_arguments(parser)
    add = parser.add_argument
    add("k", metavar="K", type=part_counts, help="the number of parts, or several: 2,4,8-64")
    add("-o", "--output", metavar="OUT", help="default: FILE.part.K; with several K, {k} marks K")
    common.add_partition_arguments(parser)


def run(arguments: Namespace) -> int:
    if isinstance(arguments.k, list):
        return _run_many(arguments)
    k = as_count("K", arguments.k, lowest=1)
    output = f"{arguments.file}.part.{k}" if arguments.output is None else arguments.output
    graph, weights = common.load_graph(arguments, arguments.threads)
    common.check_output(output, *common.input_files(arguments))
    result, summary = common.run_partition(graph, k, arguments, **weights)
    write_labels(output, result.labels)
    common.print_summary(
        {**summary, "output": output}, arguments, to_stderr=is_standard_output(output)
    )
    return 0


def _run_many(arguments: Namespace) -> int:
    pattern = arguments.output
    if pattern is not None and "{k}" not in pattern:
        raise InputError("with several K, the output's name needs {k}, as in -o 'parts.{k}.txt'.")
    outputs = {
        as_count("K", k, 1): pattern.replace("{k}", str(k))
        if pattern
        else f"{arguments.file}.part.{k}"
        for k in arguments.k
    }
    graph, weights = common.load_graph(arguments, arguments.threads)
    for output in outputs.values():
        common.check_output(output, *common.input_files(arguments))
    options, start = common.partition_options(arguments, graph.n_vertices), perf_counter()
    results = partition_many(graph, outputs, **options, **weights)
    seconds, summaries = (perf_counter() - start) / len(results), []
    for k, result in results.items():
        write_labels(outputs[k], result.labels)
        summaries.append(
            {**common.summarise(graph, result, weights, seconds), "output": outputs[k]}
        )
    common.print_table(summaries, arguments)
    return 0
