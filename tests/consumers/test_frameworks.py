"""DOLFINx, PETSc and scikit-sparse, in their own Python. The jobs are in framework_jobs.py."""

import os
from pathlib import Path

import pytest
from c_programs import run
from recipes import python_with

JOBS = Path(__file__).with_name("framework_jobs.py")


def mpiexec(ranks, folder, *arguments):
    tools = Path(os.environ["FENICS"], "bin")
    settings = {"PATH": f"{tools}:{os.environ['PATH']}", "XDG_CACHE_HOME": str(folder)}
    command = [tools / "mpiexec", "-n", ranks, tools / "python", "-m", "mpi4py", *arguments]
    return run(*command, cwd=folder, env=os.environ | settings | {"OPENBLAS_NUM_THREADS": "1"})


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
