"""Partition a graph or a mesh, and write one label a line, counting from 0, or a mesh."""

from argparse import ArgumentParser, Namespace
from time import perf_counter

from .._api.partition_many import partition_many
from .._graph.checks import as_count
from .._io.files import is_standard_output
from .._schemes.strategy import METHODS
from .._support.errors import InputError
from . import common, output
from .subject import Subject, beside_input, open_subject
from .values import part_counts


def add_arguments(parser: ArgumentParser) -> None:
    common.add_graph_arguments(parser)
    add = parser.add_argument
    add("k", metavar="K", type=part_counts, help="the number of parts, or several: 2,4,8-64")
    output.add_arguments(
        parser,
        "FILE.part.K, or an OpenFOAM case's constant/cellDecomposition; with "
        "several K, {k} in OUT stands for each",
    )
    common.add_partition_arguments(parser)
    add("--mpi", action="store_true", help="under mpiexec: each rank reads a slice of a METIS file")
    parser.set_defaults(parser=parser)


def run(arguments: Namespace) -> int:
    outputs = _outputs(arguments)
    first = next(iter(outputs.values()))
    if arguments.mpi:
        from . import mpi

        return mpi.run(arguments.parser, arguments, first)
    coords, mesh = METHODS[arguments.method].needs_coords, output.needs_mesh(arguments, first)
    with open_subject(arguments, coords=coords, mesh=mesh) as subject:
        for k, path in outputs.items():
            output.check(subject, arguments, path, k)
        if isinstance(arguments.k, list):
            return _run_many(subject, outputs, arguments)
        weights = common.graph_options(subject, arguments)
        result, summary = common.run_partition(subject, k, arguments, **weights)
        output.write(subject, arguments, path, result)
    summary = {**summary, **subject.tables.taken, "output": path}
    common.print_summary(summary, arguments, to_stderr=is_standard_output(path))
    return 0


def _outputs(arguments: Namespace) -> dict[int, str]:
    is_many, pattern = isinstance(arguments.k, list), arguments.output
    ks = [as_count("K", k, lowest=1) for k in (arguments.k if is_many else [arguments.k])]
    if is_many and arguments.node_labels is not None:
        raise InputError(
            "--node-labels is for one K: with several, write meshes, as in -o 'parts.{k}.vtu'."
        )
    if pattern is None:
        suffix = output.default_suffix(arguments)
        name = (
            "cellDecomposition" + ".{k}" * is_many
            if arguments.to in (None, output.DECOMPOSITION)
            else "part.{k}" + suffix
        )
        return {k: beside_input(arguments, name.format(k=k), f"part.{k}{suffix}") for k in ks}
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
        output.write(subject, arguments, outputs[k], result)
        summaries.append(
            {
                **common.summarise(
                    subject.graph.n_vertices, subject.graph.n_edges, result, weights, seconds
                ),
                **subject.tables.taken,
                "output": outputs[k],
            }
        )
    common.print_table(summaries, arguments)
    return 0
