"""What a cluster does differently: old kernels, foreign search paths, other builds, and limits."""

import os
import subprocess
import sys
from pathlib import Path

import builders
import pytest
import thread_ranks
from c_programs import GPUPART, build, run
from needs import require_program

import gpupart as gp
from gpupart._support import resources
from gpupart.distributed import _mpi

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the library is for Linux")

HERE, EXEC = Path(__file__).parent, [*GPUPART, "exec"]
ONE_CALL = "gpupart: served 1 METIS call.\n"


@pytest.fixture
def gpmetis(tmp_path):
    require_program("gpmetis")
    gp.write_graph(tmp_path / "a.graph", builders.mesh(500))
    return ["gpmetis", tmp_path / "a.graph", 4]


def test_a_kernel_without_close_range(tmp_path, gpmetis):
    """Closing every possible descriptor would pass the limit on processor time."""
    old_kernel = build(HERE / "no_close_range.c", tmp_path)
    if subprocess.run([old_kernel, "true"]).returncode:
        pytest.skip("this system allows no seccomp filter")
    assert run(*EXEC, "--", "prlimit", "--cpu=30", old_kernel, *gpmetis).stderr == ONE_CALL


def test_a_solver_s_own_search_paths(tmp_path, gpmetis):
    if not Path(gp._native.__file__).is_relative_to(sys.prefix):
        pytest.skip("this build needs PYTHONPATH itself")
    (tmp_path / "numpy.py").write_text("raise SystemExit('the NumPy of another Python')")
    (tmp_path / "libstdc++.so.6").write_text("the C++ library of another compiler")
    paths = [f"{name}={tmp_path}" for name in ("PYTHONPATH", "LD_LIBRARY_PATH")]
    assert run(*EXEC, "--", "env", *paths, *gpmetis).stderr == ONE_CALL


@pytest.mark.parametrize(
    ("ids", "reals", "numbering", "flags"),
    [
        ("int", "float", 19, []),
        ("int", "double", 18, ["--id-bits=64"]),
        ("long", "float", 17, []),
        ("long", "double", 19, ["--layout=5.1.0"]),
    ],
)
def test_the_program_s_build_of_metis_is_found(tmp_path, ids, reals, numbering, flags):
    source, folder = HERE / "other_build.c", tmp_path / "lib"
    macros = [f"-DID={ids}", f"-DREAL={reals}", f"-DNUMBERING={numbering}"]
    folder.mkdir()
    metis = build(source, folder, *macros, "-DLIBRARY", "-shared", "-fPIC", "-Wno-unused-parameter")
    done = run(*EXEC, *flags, "--", build(source, tmp_path, *macros, metis))
    assert (done.stdout, done.stderr) == ("1 1 10 7\n", ONE_CALL)


def test_an_affinity_mask_limits_the_threads():
    core = min(os.sched_getaffinity(0))
    assert '"threads": 1,' in run("taskset", "-c", core, *GPUPART, "doctor", "--json").stdout


@pytest.mark.parametrize(
    ("cores_of", "threads"),
    [
        (lambda rank: set(range(16)), 4),
        (lambda rank: {2 * rank, 2 * rank + 1}, 2),
        (lambda rank: set(range(64 * (rank // 2), 64 * (rank // 2 + 1))), 32),
        (lambda rank: {0}, 1),
    ],
)
def test_ranks_share_the_cores_that_they_are_allowed(monkeypatch, cores_of, threads):
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    monkeypatch.setattr(resources, "_quota", lambda: None)
    monkeypatch.setattr(os, "cpu_count", lambda: 128)

    def share(comm):
        with _mpi.open_network(comm) as network:
            monkeypatch.setattr(os, "sched_getaffinity", lambda _: cores_of(current[0]))
            current[0] = comm.rank
            return network.share_of_node()

    current = [0]  # the ranks take turns
    assert thread_ranks.run(share, 4) == [(rank, threads) for rank in range(4)]


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        (
            "0::/slurm/job_7/step_0\n",
            {
                "slurm/job_7/memory.max": "1000000\n",
                "slurm/job_7/step_0/memory.max": "max\n",
                "slurm/job_7/cpu.max": "250000 100000\n",
                "cpu.max": "max 100000\n",
            },
        ),
        (
            "5:memory:/slurm/job_7\n4:cpu,cpuacct:/docker/abc\n0::/\n",
            {
                "memory/slurm/job_7/memory.limit_in_bytes": "1000000\n",
                "cpu/cpu.cfs_quota_us": "300000\n",
                "cpu/cpu.cfs_period_us": "100000\n",
            },
        ),
    ],
    ids=["v2", "v1"],
)
def test_the_limits_of_a_control_group(tmp_path, monkeypatch, membership, files):
    for name, text in (files | {"own": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(resources, "_MEMBERSHIPS", tmp_path / "own")
    monkeypatch.setattr(resources, "_GROUPS", tmp_path)
    monkeypatch.setattr(resources, "_quota", resources._quota.__wrapped__)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(128)))
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    assert (resources.default_threads(), resources.usable_memory()) == (3, 1_000_000)
