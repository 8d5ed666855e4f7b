"""`--mpi`: each rank reads a slice of the input, and writes its share of the labels or pieces."""

import os
import warnings
from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from time import perf_counter
from typing import Any

from .._backend.arguments import Array
from .._core.progress import progress_bar
from .._io.decomposing import EXODUS, OPENFOAM, decompose_exodus
from .._io.files import is_packed, suffix_of
from .._io.graph_files import check_labels_output
from .._io.mesh_formats import MESH_FORMATS
from .._io.meshes.openfoam.constraints import has_constraints
from .._io.meshes.openfoam.fields import Field
from .._io.meshes.openfoam.request import Request
from .._io.meshes.reading import Reading
from .._io.publishing import check_output
from .._support.errors import DeviceError, InputError
from .._support.extras import MissingExtra, require
from .._support.notes import warn_caller
from ..distributed import DistributedResult
from ..distributed._call import Call
from ..distributed._files import read_labels, read_rows, write_labels
from ..distributed._meshes import on_ranks, partition_slices, read_slice
from . import common, decompose_file, output
from . import decompose_case as cases
from .partition import outputs_of
from .subject import input_format, read_costs

_HONOURED = {"file", "k", "output", "mpi", "json", "format", "verbose", "no_periodic"}
_HONOURED |= {"costs", "topology"}
_PASSED_ON = (
    "preset",
    "target_weights",
    "imbalance",
    "underload",
    "contiguous",
    "seed",
    "device",
    "threads",
    "progress",
)

Summary = dict[str, Any]


def run(arguments: Namespace, job: Callable[[Namespace, Reading], list[Summary]]) -> int:
    """Rank 0 speaks for all."""
    comm, start = require("mpi4py.MPI", "mpi", "--mpi").COMM_WORLD, perf_counter()
    is_first = comm.Get_rank() == 0
    with warnings.catch_warnings():
        if not is_first:
            warnings.simplefilter("ignore")
        try:
            with on_ranks(comm, arguments.threads) as (network, host):
                with network.checking(names_rank=False):
                    reading = Reading(
                        arguments.file, input_format(arguments) or "", host, False, network=network
                    )
                summaries = job(arguments, reading)
        except (InputError, DeviceError, MissingExtra):
            if is_first:
                raise
            return 2
        warn_caller(reading.notes)
    if is_first:
        summaries = [summary | {"ranks": network.size} for summary in summaries]
        decompose_file.print_summaries(summaries, arguments, perf_counter() - start)
    return 0


def partition(arguments: Namespace, reading: Reading) -> list[Summary]:
    network, is_mesh = reading.network, reading.format in MESH_FORMATS
    with network.checking(names_rank=False):
        common.refuse_others(
            arguments, {*_HONOURED, *_PASSED_ON, *([] if is_mesh else ["weighted"])}, "--mpi"
        )
        (k, path), *others = outputs_of(arguments).items()
        kind = output.kind_of(arguments, path)
        if (
            others
            or isinstance(arguments.k, list)
            or kind not in (output.LABELS, output.DECOMPOSITION)
        ):
            raise InputError("--mpi takes one K, and writes labels. For pieces, use `decompose`.")
        if not is_mesh and (reading.format not in ("", "metis") or arguments.no_periodic):
            raise InputError("--mpi takes a mesh, or a METIS graph file without --no-periodic.")
        if kind == output.DECOMPOSITION:
            _refuse_constraints(arguments.file, [])
            output.check_parts_of_case(arguments, path, k)
            check_output(path)
        else:
            check_labels_output(path)
        if (
            is_packed(path)
            or suffix_of(path) == ".npy"
            or (os.path.exists(path) and not os.path.isfile(path))
        ):
            raise InputError(f"with --mpi, the output {path} must be a plain file of text.")
    labels, summary = _split(arguments, reading, k, {})
    write_labels(network, reading.host, path, labels, is_foam=kind == output.DECOMPOSITION)
    return [summary | {"output": path}]


def _refuse_constraints(path: str, jumps: list[str]) -> None:
    if jumps or has_constraints(path):
        what = (
            f"the cyclic patch {jumps[0]} has a jump"
            if jumps
            else "decomposeParDict has constraints"
        )
        raise InputError(
            f"{what}, which --mpi cannot honour: partition in one process, and then decompose with "
            "--labels."
        )


def _split(
    arguments: Namespace, reading: Reading, k: int, more: dict[str, Any]
) -> tuple[Array, Summary]:
    """The labels of this rank's cells or rows. The flags count more than `more`."""
    network = reading.network
    with network.checking(names_rank=False):
        options = {name: getattr(arguments, name) for name in _PASSED_ON}
        options["costs"] = read_costs(arguments)
    if options["target_weights"] is None:
        options["target_weights"] = more.get("target_weights")
    if reading.format in MESH_FORMATS:
        mesh = [read_slice(reading)]
        call, start = (
            Call((None, None, None), more.get("vertex_weights"), 0, None, options),
            perf_counter(),
        )
        fields, sizes = partition_slices(network, mesh, k, call, periodic=not arguments.no_periodic)
    else:
        edges, weights = read_rows(network, reading.host, reading.path)
        edges = edges._replace(weights=None) if arguments.weighted is False else edges
        sizes, start = (
            (network.add(edges.indptr.size - 1), network.add(edges.indices.size) // 2),
            perf_counter(),
        )
        fields = Call(edges, weights, 0, None, options).run(network, k)
    result = DistributedResult(**fields)
    if network.rank == 0:
        common.print_report(result, arguments)
    return result.labels, common.summarise(*sizes, result, options, perf_counter() - start)


def decompose(arguments: Namespace, reading: Reading) -> list[Summary]:
    network = reading.network
    with network.checking(names_rank=False):
        common.refuse_others(
            arguments, {*_HONOURED, *_PASSED_ON, "labels", "time", "force"}, "--mpi"
        )
        kind, path = decompose_file.check_arguments(arguments)
        if kind not in (OPENFOAM, EXODUS) or not reading.format.startswith(kind):
            raise InputError(
                "with --mpi, decompose takes an OpenFOAM case or an Exodus file, and writes pieces "
                "of the same format: make one with `gpupart convert`."
            )
        with progress_bar(network.rank == 0 and arguments.progress) as report:
            job = _decompose_case if kind == OPENFOAM else _decompose_exodus
            return job(arguments, replace(reading, report=report), path)


def _given(reading: Reading, path: str, k: int | None) -> tuple[Array, Summary]:
    labels, sizes = read_labels(reading, path, k)
    return labels, {"k": sizes.size, "part_weights": sizes.tolist(), "labels": path}


def _decompose_exodus(arguments: Namespace, reading: Reading, path: str) -> list[Summary]:
    network, k = reading.network, arguments.k
    if arguments.labels is not None:
        labels, summary = _given(reading, arguments.labels, k)
    elif k is None:
        raise InputError("K is missing: give the number of parts after FILE.")
    else:
        if network.rank == 0:
            decompose_file.check_pieces(arguments, EXODUS, path, k)
        network.agree()
        labels, summary = _split(arguments, reading, k, {})
    decompose_exodus(reading, lambda _: labels, k := summary["k"], path, arguments.force)
    return [summary | {"output": decompose_file.nemesis_names(path, k)}]


def _decompose_case(arguments: Namespace, reading: Reading, path: str) -> list[Summary]:
    def split(
        own: Namespace, request: Request, k: int, fields: list[Field], jumps: list[str]
    ) -> tuple[Array, Summary]:
        _refuse_constraints(own.file, jumps)
        k = request.parts(k)
        more = {"target_weights": request.shares(k), "vertex_weights": request.weights(fields)}
        reading.network.agree()
        return _split(own, replace(reading, path=own.file), k, more)

    return cases.decompose_regions(arguments, reading, path, partial(_given, reading), split)
