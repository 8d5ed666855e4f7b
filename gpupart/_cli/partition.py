"""Partition a graph or a mesh, and write one label a line, counting from 0, or a mesh."""

from argparse import ArgumentParser, Namespace
from time import perf_counter

from .._api.partition_many import partition_many
from .._graph.checks import as_count
from .._io.files import is_standard_output
from .._schemes.strategy import METHODS
from .._support.errors import InputError
from . import common
from .subject import Subject, open_subject
from .values import part_counts


def add_arguments(parser: ArgumentParser) -> None:
    common.add_graph_arguments(parser)
    add = parser.add_argument
    add("k", metavar="K", type=part_counts, help="the number of parts, or several: 2,4,8-64")
    common.add_output_arguments(parser, "FILE.part.K; with several K, {k} in OUT stands for each")
    common.add_partition_arguments(parser)
    add("--mpi", action="store_true", help="under mpiexec: each rank reads a slice of a METIS file")
    parser.set_defaults(parser=parser)


def run(arguments: Namespace) -> int:
    outputs = _outputs(arguments)
    if arguments.mpi:
        from . import mpi

        return mpi.run(arguments.parser, arguments, next(iter(outputs.values())))
    with open_subject(arguments, coords=METHODS[arguments.method].needs_coords) as subject:
        for k, output in outputs.items():
            common.check_outputs(subject, arguments, output, k)
        if isinstance(arguments.k, list):
            return _run_many(subject, outputs, arguments)
        weights = common.graph_options(subject, arguments)
        result, summary = common.run_partition(subject, k, arguments, **weights)
        subject.write(output, result, arguments)
    common.print_summary(
        {**summary, "output": output}, arguments, to_stderr=is_standard_output(output)
    )
    return 0


def _outputs(arguments: Namespace) -> dict[int, str]:
    is_many, pattern = isinstance(arguments.k, list), arguments.output
    ks = [as_count("K", k, lowest=1) for k in (arguments.k if is_many else [arguments.k])]
    if is_many and arguments.node_labels is not None:
        raise InputError(
            "--node-labels is for one K: with several, write meshes, as in -o 'parts.{k}.vtu'."
        )
    if pattern is None:
        return {k: f"{arguments.file}.part.{k}" for k in ks}
    if is_many and "{k}" not in pattern:
        raise InputError("with several K, the output's name needs {k}, as in -o 'parts.{k}.txt'.")
    return {k: pattern.replace("{k}", str(k)) if is_many else pattern for k in ks}


def _run_many(subject: Subject, outputs: dict[int, str], arguments: Namespace) -> int:
    weights, options = (
        common.graph_options(subject, arguments),
        common.partition_options(subject, arguments),
    )
    start = perf_counter()
    results = partition_many(subject.graph, outputs, **options, **weights)
    seconds, summaries = (perf_counter() - start) / len(results), []
    for k, result in results.items():
        subject.write(outputs[k], result, arguments)
        summaries.append(
            {
                **common.summarise(
                    subject.graph.n_vertices, subject.graph.n_edges, result, weights, seconds
                ),
                "output": outputs[k],
            }
        )
    common.print_table(summaries, arguments)
    return 0
