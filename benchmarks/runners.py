"""Running one partitioner once, in a child process with a time limit and a memory cap.

child.py is that process for the tools that are called from Python.
"""

import json
import re
import resource
import shutil
import subprocess
import sys
import tempfile
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

CHILD = str(Path(__file__).with_name("child.py"))
MPIEXEC = shutil.which("mpiexec", path=Path(sys.executable).parent) or "mpiexec"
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
    preset: str = "default"  # or "recursive", for recursive bisection
    imbalance: float = 0.03
    underload: float | None = None

    def gpupart_options(self) -> dict:
        names = ("seed", "threads", "device", "imbalance", "underload")
        options = {name: value for name in names if (value := getattr(self, name)) is not None}
        return options | {"method" if self.preset == "recursive" else "preset": self.preset}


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
        command = ["gpmetis", f"-seed={job.seed}", f"-ufactor={round(1000 * job.imbalance)}"]
        command += ["-ptype=rb"] * (job.preset == "recursive") + [*flags, str(link), str(job.k)]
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


def run_scotch(job: Job) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        graph, output = f"{folder}/graph", f"{folder}/map"
        measure(["gcv", "-ic", job.text, graph])
        command = ["env", f"SCOTCH_PTHREAD_NUMBER={job.threads}", "scotch_gpart", str(job.k)]
        text, _, memory = measure([*command, graph, output, "-b0.03", "-Cd", "-vt"])
        vertices, parts = np.loadtxt(output, np.int64, skiprows=1).T
    return Run(parts[np.argsort(vertices)], float(re.search(r"Mapping\s+(\S+)", text)[1]), memory)


def run_gpupart(job: Job) -> Run:
    """The call from a SciPy matrix, and then the command line, which must agree with it."""
    run = run_child("gpupart", job)
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "gpupart", "partition", job.text, str(job.k)]
        command += [f"--{name}={value}" for name, value in job.gpupart_options().items()]
        _, wall_seconds, _ = measure([*command, "-o", f"{folder}/labels"], job.device == "cpu")
        if not np.array_equal(np.fromfile(f"{folder}/labels", np.int32, sep="\n"), run.labels):
            raise RuntimeError(f"the command line and the call disagree on {job}")
    return Run(run.labels, run.seconds, run.memory, wall_seconds)


def run_child(tool: str, job: Job) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, CHILD, tool, json.dumps(asdict(job)), f"{folder}/labels.npy"]
        output, _, _ = measure(command, capped=job.device == "cpu")
        return Run(np.load(f"{folder}/labels.npy"), **json.loads(output.rpartition("\n")[2]))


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
