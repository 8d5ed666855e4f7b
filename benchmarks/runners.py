"""Running one partitioner once, in a child process with a time limit and a memory cap.

As a program, this file is that child for gpupart and pymetis. It prints one line of JSON.
"""

import json
import os
import re
import resource
import subprocess
import sys
import tempfile
from dataclasses import asdict, dataclass
from pathlib import Path
from time import perf_counter

import numpy as np
import scipy.sparse as sp

TIME_LIMIT = 300
MEMORY_CAP = 6 * 2**30


@dataclass(frozen=True)
class Job:
    arrays: str  # the graph as a .npz
    text: str  # the graph as a METIS file
    k: int
    seed: int
    threads: int
    device: str


@dataclass(frozen=True)
class Run:
    labels: np.ndarray
    seconds: float  # of the partitioning alone
    memory: float  # peak bytes, with the graph and without an interpreter's own
    wall_seconds: float | None = None  # of the command line, from file to file


def run_gpmetis(job: Job, *flags: str) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        link = Path(folder, "graph")  # it writes beside its input
        link.symlink_to(Path(job.text).resolve())
        command = ["gpmetis", f"-seed={job.seed}", "-ufactor=30", *flags, str(link), str(job.k)]
        output, wall_seconds, memory = measure(command)
        seconds = float(re.search(r"Partitioning:\s+([\d.]+)", output)[1])
        labels = np.fromfile(f"{link}.part.{job.k}", np.int32, sep="\n")
    return Run(labels, max(seconds, 0.0005), memory, wall_seconds)  # it prints milliseconds


def run_ndmetis(job: Job) -> tuple[Run, float]:
    """A run whose labels are the permutation, and the nonzeros that ndmetis prints."""
    with tempfile.TemporaryDirectory() as folder:
        link = Path(folder, "graph")
        link.symlink_to(Path(job.text).resolve())
        output, _, memory = measure(["ndmetis", f"-seed={job.seed}", str(link)])
        perm = np.argsort(np.fromfile(f"{link}.iperm", np.int32, sep="\n"))
    seconds, nonzeros = (
        float(re.search(rf"{word}:\s+(\S+)", output)[1]) for word in ("Ordering", "Nonzeros")
    )
    return Run(perm, seconds, memory), nonzeros


def run_pymetis(job: Job) -> Run:
    return run_child("pymetis", job)


def run_gpupart(job: Job) -> Run:
    """The call from a SciPy matrix, and then the command line, which must agree with it."""
    run = run_child("gpupart", job)
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "gpupart", "partition", job.text, str(job.k)]
        command += [f"--{name}={getattr(job, name)}" for name in ("seed", "threads", "device")]
        _, wall_seconds, _ = measure([*command, "-o", f"{folder}/labels"], job.device == "cpu")
        if not np.array_equal(np.fromfile(f"{folder}/labels", np.int32, sep="\n"), run.labels):
            raise RuntimeError(f"the command line and the call disagree on {job}")
    return Run(run.labels, run.seconds, run.memory, wall_seconds)


def run_child(tool: str, job: Job) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, __file__, tool, json.dumps(asdict(job)), f"{folder}/labels.npy"]
        output, _, _ = measure(command, capped=tool != "gpupart" or job.device == "cpu")
        return Run(np.load(f"{folder}/labels.npy"), **json.loads(output))


# A child's peak starts at its parent's size, so a small process stands between.
_SUPERVISOR = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[2:], check=True, timeout=float(sys.argv[1]))
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024)
"""


def measure(command: list[str], capped: bool = True) -> tuple[str, float, float]:
    """Output, wall time and peak memory. CUDA reserves more address space than the cap allows."""

    def cap() -> None:
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP))

    supervised = [sys.executable, "-S", "-c", _SUPERVISOR, str(TIME_LIMIT), *command]
    text = subprocess.check_output(supervised, text=True, preexec_fn=cap if capped else None)
    output, _, last = text.rstrip().rpartition("\n")
    return output, *map(float, last.split())


def _resident(field: str) -> int:
    return 1024 * int(re.search(rf"{field}:\s+(\d+)", Path("/proc/self/status").read_text())[1])


def _child(tool: str, job: Job, labels_file: str) -> None:
    if tool == "gpupart":
        from gpupart import partition

        def call(matrix: sp.csr_array) -> np.ndarray:
            options = {"seed": job.seed, "threads": job.threads, "device": job.device}
            return partition(matrix, job.k, **options).labels

        def load() -> sp.csr_array:
            return sp.load_npz(job.arrays)
    elif tool == "dissection":
        from gpupart import nested_dissection

        def call(matrix: sp.csr_array) -> np.ndarray:
            return nested_dissection(matrix, seed=job.seed, threads=job.threads).perm

        def load() -> sp.csr_array:
            return sp.load_npz(job.arrays)
    else:
        import pymetis

        def call(adjacency: pymetis.CSRAdjacency) -> np.ndarray:
            options = pymetis.Options(seed=job.seed, ufactor=30)
            return pymetis.part_graph(job.k, adjacency, recursive=False, options=options)[1]

        def load() -> pymetis.CSRAdjacency:
            with np.load(job.arrays) as arrays:
                dtype = pymetis.zero_copy_dtype()
                return pymetis.CSRAdjacency(
                    *(arrays[a].astype(dtype) for a in ("indptr", "indices"))
                )

    if tool == "gpupart" and job.device != "cpu":
        call(load())  # starts CUDA and compiles the kernels
    interpreter = _resident("VmRSS")
    graph = load()
    start = perf_counter()
    labels = call(graph)
    seconds = perf_counter() - start
    print(json.dumps({"seconds": seconds, "memory": _resident("VmHWM") - interpreter}))
    np.save(labels_file, np.asarray(labels))


if __name__ == "__main__":
    _child(sys.argv[1], Job(**json.loads(sys.argv[2])), os.fspath(sys.argv[3]))
