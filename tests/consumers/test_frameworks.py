"""DOLFINx, PETSc and scikit-sparse, in their own Python. The jobs are in framework_jobs.py."""

import os
import re
import sys
from pathlib import Path

import numpy as np
import pytest
from c_programs import GPUPART, libparmetis, run
from recipes import python_with

JOBS = Path(__file__).with_name("framework_jobs.py")


EXEC = [*GPUPART, "exec", "--"]
SUPPORT = Path(__file__).parents[1] / "support"


def mpiexec(ranks, folder, *arguments, before=()):
    tools = Path(os.environ["FENICS"], "bin")
    settings = {"PATH": f"{tools}:{os.environ['PATH']}", "XDG_CACHE_HOME": str(folder)}
    command = [
        *before,
        tools / "mpiexec",
        "-n",
        ranks,
        tools / "python",
        "-m",
        "mpi4py",
        *arguments,
    ]
    return run(
        *command,
        cwd=folder,
        env=os.environ | settings | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"},
    )


@pytest.mark.parametrize(
    ("job", "ranks"),
    [
        ("poisson", 2),
        ("ghosts", 3),
        ("nothing_is_gathered", 2),
        ("plex", 1),
        ("plex", 3),
        ("matrices", 2),
    ],
)
def test_a_job(job, ranks, tmp_path):
    assert mpiexec(ranks, tmp_path, JOBS, job).stdout.count("passed") == ranks


@pytest.mark.parametrize("name", ["interop.dolfinx", "petsc.distribute"])
def test_a_recipe(name, tmp_path):
    assert mpiexec(2, tmp_path, "-c", python_with(name)).stderr == ""


def test_cholmod_keeps_the_order(tmp_path):
    checks = "assert np.allclose(A @ x, b) and factor.nnz == gp.cholesky_counts(A, perm).nonzeros"
    assert mpiexec(1, tmp_path, "-c", python_with("sksparse") + checks).stderr == ""


@pytest.mark.parametrize("ranks", [1, 2, 3, pytest.param(5, marks=pytest.mark.slow)])
def test_the_real_parmetis_passes_the_checks_that_ours_does(ranks, tmp_path):
    library = Path(os.environ["FENICS"], "lib", "libparmetis.so")
    command = [SUPPORT / "parmetis_jobs.py", library, 32, "meaning"]
    assert mpiexec(ranks, tmp_path, *command).stdout.endswith("passed\n")
    if ranks > 2:  # tests/libmetis has the fewer
        command[1:2] = libparmetis("--path")
        done = mpiexec(
            ranks, tmp_path, *command, before=["env", f"GPUPART_PYTHON={sys.executable}"]
        )
        assert (done.stdout, done.stderr) == ("passed\n", "")


@pytest.mark.parametrize(("ranks", "nodes"), [(2, 1), (3, 2)])
def test_pt_scotch(ranks, nodes, tmp_path):
    command = [SUPPORT / "scotch_jobs.py", Path(os.environ["FENICS"], "lib"), "distributed"]
    theirs = mpiexec(ranks, tmp_path, *command)
    command.append("distributed_machines")
    ours = mpiexec(
        ranks, tmp_path, *command, before=[*EXEC, "env", f"MPIR_CVAR_NUM_CLIQUES={nodes}"]
    )
    assert ours.stderr == (
        "gpupart: served 4 Scotch calls; "
        "left 1 Scotch call to Scotch, for a hand-written strategy.\n"
    )
    (cuts, spreads), (their_cuts, _) = (
        np.loadtxt(done.stdout.splitlines()).T for done in (ours, theirs)
    )
    assert (cuts < 1.1 * their_cuts).all() and (spreads <= 0.021).all()


@pytest.mark.parametrize(
    ("solver", "libraries"),
    [
        ("plex", {"METIS", "ParMETIS", "Scotch"}),
        ("mat_partitioning", {"ParMETIS", "Scotch"}),
        ("dolfinx", {"ParMETIS", "Scotch"}),
        ("mumps", {"ParMETIS", "METIS"}),
        pytest.param("superlu_dist", {"ParMETIS"}, marks=pytest.mark.slow),
    ],
)
def test_an_unchanged_solver(solver, libraries, tmp_path):
    """Each line has a recounted cut or a factor's size, a balance, and a solution's norm."""
    command = [Path(__file__).with_name("unchanged_jobs.py"), solver]
    theirs, ours = mpiexec(2, tmp_path, *command), mpiexec(2, tmp_path, *command, before=EXEC)
    assert re.fullmatch(r"gpupart: served [^;,\n]*\n", ours.stderr), ours.stderr
    assert set(re.findall("ParMETIS|METIS|Scotch", ours.stderr)) == libraries
    theirs, ours = (
        np.loadtxt(re.findall("found: (.*)", done.stdout), ndmin=2).T for done in (theirs, ours)
    )
    assert (ours[0] <= 1.05 * theirs[0]).all() and (ours[1] <= 1.05).all(), (ours, theirs)
    np.testing.assert_allclose(ours[2], theirs[2], rtol=1e-8)
