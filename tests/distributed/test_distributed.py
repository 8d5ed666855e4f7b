"""Real MPI jobs. mpi_jobs.py holds what their ranks do and check."""

import json
import sys
from pathlib import Path

import builders
import numpy as np
import pytest
import thread_ranks
from mpi_runs import mpiexec

import gpupart as gp
from gpupart import distributed
from gpupart._backend.cpu import CpuBackend
from gpupart.distributed._layout import Halo, Slices
from gpupart.distributed._mpi import open_network
from gpupart.distributed._refine import fill_empty_parts

JOBS = Path(__file__).parents[1] / "support" / "mpi_jobs.py"


@pytest.mark.parametrize("counts", [(1, 2, 3), pytest.param((1, 4), marks=pytest.mark.slow)])
def test_any_ranks_keep_the_promises_with_the_same_labels(counts):
    hashes = []
    for ranks in counts:
        done = mpiexec(ranks, "-m", "mpi4py", JOBS, "partitions")
        assert done.returncode == 0, done.stderr
        outcome = json.loads(done.stdout)
        hashes.append(outcome["hashes"])
        for phrase, messages in outcome["errors"].items():
            assert phrase in messages[0] and messages == messages[:1] * ranks
    assert hashes == hashes[:1] * len(counts)
    assert len({hashes[0][name] for name in ("mesh", "again", "64 bits", "short messages")}) == 1


def test_a_failure_on_one_rank_ends_the_job():
    done = mpiexec(3, JOBS, "failure")
    assert done.returncode != 0 and "ZeroDivisionError" in done.stderr


@pytest.mark.parametrize(("name", "ranks"), [("distributed_product", 3), ("adaptive_front", 2)])
def test_the_examples(name, ranks):
    done = mpiexec(ranks, "-m", "mpi4py", JOBS.parents[2] / "examples" / f"{name}.py")
    assert done.returncode == 0, done.stderr


def test_no_rank_holds_the_graph():
    """Four times the graph on four times the ranks takes each of them no more memory."""
    peaks = []
    for ranks in (1, 4):
        done = mpiexec(ranks, "-m", "mpi4py", JOBS, "memory")
        assert done.returncode == 0, done.stderr
        peaks.append(json.loads(done.stdout))
    assert peaks[1]["bytes"] < peaks[0]["bytes"] + 3 * peaks[0]["vertices"], peaks


def test_the_command_reads_and_writes_slices(tmp_path):
    matrix, path = (
        builders.with_weights(builders.disconnected(40_000), lambda r, m: r.integers(1, 9, m)),
        tmp_path / "a.graph",
    )
    gp.write_graph(path, matrix)
    lines = path.read_text().splitlines()
    lines[30_001:30_001] = ["% a comment"]
    path.write_text("\r\n".join(lines) + "\r\n\r\n", "utf-8-sig", newline="")
    command = ("-m", "gpupart", "partition", path, 5, "--mpi", "--json")
    done = mpiexec(4, *command)
    assert done.returncode == 0, done.stderr
    builders.assert_valid(
        matrix, 5, np.loadtxt(f"{path}.part.5", np.int32), json.loads(done.stdout)["cut"]
    )

    lines[39_000] += " 50000 1"
    path.write_text("\n".join(lines))
    for flags, message in (
        ((), "line 39001: vertex 38999 lists neighbour 50000"),
        (("--minconn",), "--minconn"),
    ):
        done = mpiexec(3, *command, *flags)
        assert (
            done.returncode == 2 and done.stderr.count("error:") == done.stderr.count(message) == 1
        )


def test_each_rank_takes_the_gpu_at_its_place(machine):
    def job(comm):
        own = builders.path(8)[2 * comm.rank :][:2]
        return distributed.partition(comm, own.indptr, own.indices, 2, device="cuda").device

    count = sys.modules["cupy"].cuda.runtime.getDeviceCount()
    assert count > 1 and thread_ranks.run(job, 4) == [f"cuda:{rank % count}" for rank in range(4)]


def test_empty_parts_are_filled_from_any_rank():
    before = np.array([0, 0, 0, 4, 4, 0, 5, 5], np.int32)

    def job(comm):
        with open_network(comm) as network, CpuBackend(1) as backend:
            halo = Halo(Slices.of(network, backend, 2, 0), np.zeros(0, np.int64))
            labels = before[2 * comm.rank :][:2].copy()
            assert fill_empty_parts(halo, labels, 7) and not fill_empty_parts(halo, labels, 7)
            return labels

    after = np.concatenate(thread_ranks.run(job, 4))
    assert set(after) == set(range(7)) and (after != before).sum() == 4
