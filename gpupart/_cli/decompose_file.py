"""`gpupart decompose`: its checks, and the pieces of a mesh file."""

import os
from argparse import Namespace
from dataclasses import replace
from functools import partial
from time import perf_counter
from typing import Any

from .._api.decompose import decompose
from .._api.subject import for_mesh
from .._api.write_subdomains import write_nemesis, write_subdomains
from .._backend.cpu import CpuBackend
from .._graph.checks import as_threads
from .._io.decomposing import EXODUS, OPENFOAM, PVTU, kind_of_pieces
from .._io.mesh_formats import MESH_FORMATS
from .._io.meshes.exodus.pieces import nemesis_files, piece_name
from .._io.meshes.reading import Reading
from .._io.piece_sets import as_piece_count
from .._io.publishing import check_output
from .._io.tables.layout import SETTINGS
from .._support.errors import InputError
from .._support.notes import warn_caller
from . import common
from .decompose_case import decompose_regions, given_labels, partition_region
from .subject import input_format, open_subject, read_whole_mesh, stage

_WITH_LABELS = {"file", "k", "labels", "output", "time", "force", "layers", "mpi", "json", "format"}
_WITH_LABELS |= {"threads", "progress", "encoding", *SETTINGS, *(f"labels_{s}" for s in SETTINGS)}


def run(arguments: Namespace) -> int:
    start = perf_counter()
    kind, path = check_arguments(arguments)
    with CpuBackend(as_threads(arguments.threads)) as host:
        reading = Reading(arguments.file, input_format(arguments) or "", host)
        if kind == OPENFOAM:
            with stage(arguments) as report:
                given, split = (
                    partial(given_labels, arguments, reading),
                    partial(partition_region, reading),
                )
                summaries = decompose_regions(
                    arguments, replace(reading, report=report), path, given, split
                )
        else:
            summaries = [_decompose(arguments, reading, kind, path)]
    warn_caller(reading.notes)
    print_summaries(summaries, arguments, perf_counter() - start)
    return 0


def print_summaries(summaries: list[dict[str, Any]], arguments: Namespace, seconds: float) -> None:
    if len(summaries) > 1:
        common.print_table(summaries, arguments)
    else:
        common.print_summary(summaries[0] | {"seconds_in_all": seconds}, arguments)


def check_arguments(arguments: Namespace) -> tuple[str, str]:
    """The kind of the pieces, and their path."""
    format, path = input_format(arguments) or "", arguments.output
    if format not in MESH_FORMATS:
        os.stat(arguments.file)
        raise InputError(f"{arguments.file} is no mesh: for a graph, use `gpupart partition`.")
    is_case = format.startswith(OPENFOAM)
    if path is None:
        is_own = is_case or format == EXODUS
        path = arguments.file.removesuffix(".gz") if is_own else f"{arguments.file}.pvtu"
        kind = OPENFOAM if is_case else EXODUS if is_own else PVTU
    else:
        kind = kind_of_pieces(path)
    if kind == OPENFOAM and not is_case:
        raise InputError(f"{arguments.file} is no OpenFOAM case: make one with `gpupart convert`.")
    if arguments.time is not None and kind != OPENFOAM:
        raise InputError("--time is for an OpenFOAM case's processor folders: drop it.")
    if arguments.layers is not None and (kind != PVTU or arguments.layers < 0):
        raise InputError("--layers is a number from 0 up, for an output that ends in .pvtu.")
    if arguments.nodal and kind != PVTU:
        raise InputError(
            "these pieces divide the cells, so --nodal would not balance them: drop it."
        )
    if arguments.labels is not None:
        common.refuse_others(arguments, _WITH_LABELS, "--labels")
    if arguments.k is not None:
        as_piece_count(arguments.k)
    return kind, path


def _decompose(arguments: Namespace, reading: Reading, kind: str, path: str) -> dict[str, Any]:
    k = arguments.k
    whole: Any = None
    labels: Any
    if arguments.labels is not None:
        labels, summary = given_labels(arguments, reading, arguments.labels, k)
        k = int(summary["k"])
    elif k is None:
        raise InputError("K is missing: give the number of parts after FILE.")
    check_pieces(arguments, kind, path, k)
    if arguments.labels is None:
        with open_subject(
            arguments, coords=common.needs_coords(arguments), mesh=kind == PVTU
        ) as subject:
            result, summary = common.run_partition(
                subject, k, arguments, **common.graph_options(subject, arguments)
            )
            warn_caller(subject.notes)
            labels = result.labels
            if subject.bridge is not None:
                labels, whole = for_mesh(result, subject.bridge), subject.mesh
            elif subject.boundary is not None:
                labels = subject.boundary.cell_labels(labels, k)
        del subject, result
    if kind == PVTU:
        layers = 1 if arguments.layers is None else arguments.layers
        whole = whole or read_whole_mesh(arguments)
        pieces = decompose(whole, labels, layers, k=k, threads=arguments.threads)
        write_subdomains(path, pieces, threads=arguments.threads, progress=arguments.progress)
        return summary | {"output": path}
    with stage(arguments) as report:
        write_nemesis(replace(reading, report=report), labels, k, path, arguments.force)
    return summary | {"output": nemesis_names(path, k)}


def nemesis_names(path: str, k: int) -> str:
    return f"{piece_name(path, k, 0)} to {piece_name('', k, k - 1)}"


def check_pieces(arguments: Namespace, kind: str, path: str, k: int) -> None:
    """Before the work."""
    if kind == EXODUS:
        (pieces := nemesis_files(path, k, arguments.force)).recover()
        pieces.check()
        return
    check_output(path)
    if os.path.lexists(path) and not arguments.force:
        raise InputError(f"{path} exists already: remove it, or replace it with --force.")
