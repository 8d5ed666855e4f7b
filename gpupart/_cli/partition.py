"""Partition a graph or a mesh, and write one label a line, counting from 0, or a mesh."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .._api.partition_many import partition_each
from .._graph.checks import as_count
from .._io.files import is_standard_output
from .._io.meshes.openfoam.case import region_meshes
from .._io.publishing import together
from .._support.errors import InputError
from . import common, output
from .subject import Subject, beside_input, is_case, open_subject
from .values import part_counts


def add_arguments(parser: ArgumentParser) -> None:
    common.add_graph_arguments(parser)
    add = parser.add_argument
    add(
        "k",
        metavar="K",
        nargs="?",
        type=part_counts,
        help="the number of parts, or several: 2,4,8-64 or, in steps, 8-64:8 "
        "(default: as in decomposeParDict)",
    )
    output.add_arguments(
        parser,
        "FILE.part.K, or an OpenFOAM case's constant/cellDecomposition; with "
        "several K, {k} in OUT stands for each",
    )
    common.add_partition_arguments(parser)
    add("--mpi", action="store_true", help="under mpiexec: each rank reads a slice of the file")
    parser.set_defaults(parser=parser)


def run(arguments: Namespace) -> int:
    if arguments.mpi:
        from . import mpi

        return mpi.run(arguments, mpi.partition)
    if regions := is_case(arguments) and region_meshes(arguments.file):
        return _run_regions(arguments, regions)
    if isinstance(arguments.k, list):
        return _run_many(arguments)
    summary = _run_one(arguments)
    common.print_summary(summary, arguments, to_stderr=is_standard_output(summary["output"]))
    return 0


@contextmanager
def _job(arguments: Namespace) -> Iterator[tuple[Subject, dict[int, str]]]:
    """The subject, and the output for each k."""
    outputs = outputs_of(arguments)
    first = next(iter(outputs.values()))
    coords, mesh = common.needs_coords(arguments), output.needs_mesh(arguments, first)
    highest_only = output.holds_highest_only(arguments, first)
    with open_subject(arguments, coords=coords, mesh=mesh, highest_only=highest_only) as subject:
        for k, path in outputs.items():
            output.check(subject, arguments, path, k)
        yield output.with_case_constraints(subject, arguments, first), outputs


def _run_one(arguments: Namespace) -> dict[str, Any]:
    with _job(arguments) as (subject, outputs):
        ((k, path),), weights = outputs.items(), common.graph_options(subject, arguments)
        result, summary = common.run_partition(subject, k, arguments, **weights)
        output.write(subject, arguments, path, result)
        summary["balanced"] = output.is_balanced(subject, arguments, path, result)
    return {**summary, **subject.tables.taken, "output": path}


def _run_regions(arguments: Namespace, regions: list[str]) -> int:
    names = ("output", "node_labels", "vertex_weights", "coords", "fixed", "groups")
    if isinstance(arguments.k, list) or any(getattr(arguments, name) for name in names):
        raise InputError(
            f"{arguments.file} has regions, which take one K and no other files: give one region, "
            f"such as {regions[0]}."
        )
    with together():
        summaries = [_run_one(Namespace(**vars(arguments) | {"file": own})) for own in regions]
    common.print_table(summaries, arguments)
    return 0


def outputs_of(arguments: Namespace) -> dict[int, str]:
    is_many, pattern = isinstance(arguments.k, list), arguments.output
    given: Any = output.parts_of_case(arguments) if arguments.k is None else arguments.k
    if given is None:
        raise InputError("K is missing: give the number of parts after FILE.")
    ks = [as_count("K", k, lowest=1) for k in (given if is_many else [given])]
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


def _run_many(arguments: Namespace) -> int:
    """Each k is written when it is done."""
    with _job(arguments) as (subject, outputs):
        graph, weights = subject.graph, common.graph_options(subject, arguments)
        results = partition_each(
            graph,
            outputs,
            common.partition_options(subject, arguments) | weights,
            lambda k, result: output.write(subject, arguments, outputs[k], result),
        )
        balanced = {
            k: output.is_balanced(subject, arguments, outputs[k], results[k]) for k in results
        }
    for result in results.values():
        common.print_report(result, arguments)
    summaries = [
        common.summarise(
            graph.n_vertices, graph.n_edges, result, weights, sum(result.timings.values())
        )
        | {"balanced": balanced[k], **subject.tables.taken, "output": outputs[k]}
        for k, result in results.items()
    ]
    common.print_table(summaries, arguments)
    return 0
