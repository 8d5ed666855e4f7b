"""The C library with ParMETIS's interface. tests/consumers runs the same jobs with the real one."""

import os
import secrets
import select
import shutil
import signal
import sys
from contextlib import suppress
from pathlib import Path

import pytest
from c_programs import libparmetis, run
from needs import require_module, require_program

require_module("mpi4py")
pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the library is for Linux")

JOBS = Path(__file__).parents[1] / "support" / "parmetis_jobs.py"
NODES = {  # how MPICH is made to see them
    "one": {},
    "one for each rank": {"MPIR_CVAR_NOLOCAL": "1"},
    "two in turn": {"MPIR_CVAR_NUM_CLIQUES": "2"},
}


def mpiexec(ranks, nodes, *jobs, bits=32, status=0):
    require_program(
        launcher := shutil.which("mpiexec", path=Path(sys.executable).parent) or "mpiexec"
    )
    settings = {"MARK": secrets.token_hex(8), "GPUPART_PYTHON": sys.executable, **NODES[nodes]}
    (library,) = libparmetis("--path", f"--id-bits={bits}")
    command = [launcher, "-n", ranks, sys.executable, "-m", "mpi4py", JOBS, library, bits, *jobs]
    done = run(*command, status=status, env=os.environ | settings | {"OPENBLAS_NUM_THREADS": "1"})
    assert status or done.stdout.endswith("passed\n")
    return done


@pytest.mark.parametrize(
    ("ranks", "nodes", "bits"),
    [(1, "one", 32), (2, "one", 64), (2, "one for each rank", 32), (3, "two in turn", 64)],
)
def test_every_call_and_quirk(ranks, nodes, bits):
    assert mpiexec(ranks, nodes, "meaning", "leniency", "large", bits=bits).stderr == ""


@pytest.mark.parametrize("nodes", ["one", "one for each rank"])
def test_bad_input_or_a_dead_worker_fails_all_ranks_with_one_line(nodes):
    lines = mpiexec(2, nodes, "bad_input", "dead_worker").stderr.splitlines()
    causes = [
        "rank 1: xadj is a null pointer",
        "rank 1: vwgt is a null pointer",
        "rank 1: xadj[0] is 1",
        "rank 1: adjncy[",
        "rank 1: vwgt[0] is -1",
        "rank 1: vtxdist[1] is",
        "nparts differs between rank 0 and rank 1",
        "tpwgts differs",
        "add up to 1",
        "the worker process has ended",
    ]
    assert all(cause in line for cause, line in zip(causes, lines, strict=True))


@pytest.mark.parametrize(("nodes", "workers"), [("one", 1), ("two in turn", 2)])
def test_a_node_has_one_worker(nodes, workers):
    assert int(mpiexec(3, nodes, "idle_ranks").stdout.split()[0]) == workers


@pytest.mark.parametrize("nodes", ["one", "one for each rank"])
def test_a_killed_rank_ends_the_job_and_its_workers(nodes):
    workers = mpiexec(2, nodes, "killed_rank", status=signal.SIGKILL).stdout.splitlines()[0].split()
    assert workers
    for worker in workers:
        with suppress(ProcessLookupError), open(os.pidfd_open(int(worker))) as end:
            assert select.select([end], [], [], 60)[0]
