"""One timed call of one tool: `child.py TOOL JOB LABELS`. It prints a line of JSON.

Each tool gives a way to load the graph, which is not timed, and the call, which is.
"""

import json
import re
import sys
from collections.abc import Callable
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np
import scipy.sparse as sp
from runners import Job

Tool = tuple[Callable[[], Any], Callable[[Any], Any]]


def read_arrays(job: Job, dtype: Any) -> list[np.ndarray]:
    with np.load(job.arrays) as arrays:
        return [arrays[name].astype(dtype, copy=False) for name in ("indptr", "indices")]


def gpupart(job: Job) -> Tool:
    from gpupart import partition

    options = job.gpupart_options()
    if job.device != "cpu":
        partition(sp.load_npz(job.arrays), job.k, **options)  # starts CUDA and compiles the kernels
    return lambda: sp.load_npz(job.arrays), lambda A: partition(A, job.k, **options).labels


def gpupart_csr(job: Job) -> Tool:
    """From the two index arrays alone, as the other tools get the graph."""
    from gpupart import Graph

    call = gpupart(job)[1]
    return lambda: read_arrays(job, np.int32), lambda arrays: call(Graph.from_csr(*arrays))


def dissection(job: Job) -> Tool:
    from gpupart import nested_dissection

    options = {name: getattr(job, name) for name in ("preset", "seed", "device", "threads")}
    return lambda: sp.load_npz(job.arrays), lambda A: nested_dissection(A, **options).perm


def pymetis(job: Job) -> Tool:
    from pymetis import CSRAdjacency, Options, part_graph, zero_copy_dtype

    options = Options(seed=job.seed, ufactor=30)
    return (
        lambda: CSRAdjacency(*read_arrays(job, zero_copy_dtype())),
        lambda graph: part_graph(job.k, graph, recursive=False, options=options)[1],
    )


def kaminpar(job: Job) -> Tool:
    import kaminpar as peer

    peer.reseed(job.seed)
    solver = peer.KaMinPar(job.threads, peer.context_by_name(job.preset))
    return (
        lambda: peer.load_graph(job.text, peer.GraphFileFormat.METIS),
        lambda graph: solver.compute_partition(graph, job.k, 0.03),
    )


def mtkahypar(job: Job) -> Tool:
    import mtkahypar as peer

    library = peer.initialize(job.threads)
    context = library.context_from_preset(getattr(peer.PresetType, job.preset.upper()))
    context.set_partitioning_parameters(job.k, 0.03, peer.Objective.CUT)
    context.logging = False
    peer.set_seed(job.seed)
    return (
        lambda: library.graph_from_file(job.text, context),
        lambda graph: graph.partition(context).get_partition(),
    )


def kahip(job: Job) -> Tool:
    import kahip as peer

    def load() -> list[list[int]]:
        indptr, indices = (array.tolist() for array in read_arrays(job, np.int32))
        return [[1] * (len(indptr) - 1), indptr, [1] * len(indices), indices]

    mode = getattr(peer, job.preset.upper())
    return load, lambda graph: peer.kaffpa(*graph, job.k, 0.03, True, job.seed, mode)[1]


def resident(field: str) -> int:
    return 1024 * int(re.search(rf"{field}:\s+(\d+)", Path("/proc/self/status").read_text())[1])


def main(tool: str, job: str, labels_file: str) -> None:
    load, call = globals()[tool](Job(**json.loads(job)))
    interpreter = resident("VmRSS")
    graph = load()
    start = perf_counter()
    labels = call(graph)
    seconds = perf_counter() - start
    print(json.dumps({"seconds": seconds, "memory": resident("VmHWM") - interpreter}))
    np.save(labels_file, np.asarray(labels))


if __name__ == "__main__":
    main(*sys.argv[1:])
