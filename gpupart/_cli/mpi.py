"""`gpupart partition --mpi`: each rank reads a slice of a METIS file, and writes its labels."""

import os
import warnings
from argparse import ArgumentParser, Namespace
from time import perf_counter

from .._backend.cpu import CpuBackend
from .._io.files import is_packed, suffix_of
from .._io.graph_files import check_labels_output
from .._support.errors import DeviceError, InputError
from .._support.extras import require
from ..distributed import partition
from ..distributed._files import read_slice, write_labels
from ..distributed._network import open_network
from . import common
from .output import LABELS, kind_of

_HONOURED = {"file", "k", "output", "mpi", "json", "format", "weighted", "verbose"}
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


def run(parser: ArgumentParser, arguments: Namespace, output: str) -> int:
    """Rank 0 speaks for all."""
    comm = require("mpi4py.MPI", "mpi", "--mpi").COMM_WORLD
    if comm.Get_rank() == 0:
        common.print_summary(_run(comm, parser, arguments, output), arguments)
        return 0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            _run(comm, parser, arguments, output)
        except (InputError, DeviceError):
            return 2
    return 0


def _run(
    comm: object, parser: ArgumentParser, arguments: Namespace, output: str
) -> dict[str, object]:
    for name, value in vars(arguments).items():
        default = parser.get_default(name)
        if name not in (*_HONOURED, *_PASSED_ON) and (
            type(value) is not type(default) or value != default
        ):
            raise InputError(
                f"--{name.replace('_', '-')} cannot be honoured with --mpi: drop one of them."
            )
    if (
        isinstance(arguments.k, list)
        or arguments.format not in (None, "metis")
        or kind_of(arguments, output) != LABELS
    ):
        raise InputError("--mpi takes a METIS graph file and one K, and writes labels.")
    with open_network(comm) as network, CpuBackend(1) as host:
        edges, weights = read_slice(network, host, arguments.file)
        with network.checking(names_rank=False):
            check_labels_output(output, is_named=arguments.to == LABELS)
            if (
                is_packed(output)
                or suffix_of(output) == ".npy"
                or (os.path.exists(output) and not os.path.isfile(output))
            ):
                raise InputError(f"with --mpi, the output {output} must be a plain file of text.")
        sizes, ranks = (
            network.total([edges.indptr.size - 1, edges.indices.size]).tolist(),
            network.size,
        )
    options, start = {name: getattr(arguments, name) for name in _PASSED_ON}, perf_counter()
    edge_weights = None if arguments.weighted is False else edges.weights
    result = partition(
        comm,
        edges.indptr,
        edges.indices,
        arguments.k,
        edge_weights=edge_weights,
        vertex_weights=weights,
        **options,
    )
    seconds = perf_counter() - start
    with open_network(comm) as network, CpuBackend(1) as host:
        write_labels(network, host, output, result.labels)
        if network.rank == 0:
            common.print_report(result, arguments)
    return {
        **common.summarise(sizes[0], sizes[1] // 2, result, {}, seconds),
        "ranks": ranks,
        "output": output,
    }
