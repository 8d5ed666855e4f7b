"""Unchanged programs under `gpupart exec`, by the commands of the manual."""

import os
import re
import shutil
import sys
from pathlib import Path

import builders
import numpy as np
import pytest
from c_programs import build, run
from recipes import command_with

import gpupart as gp

HERE = Path(__file__).parent
ONE_CALL = "gpupart: served 1 METIS call.\n"


@pytest.fixture(autouse=True)
def shell(tmp_path, monkeypatch):
    """Our command and its MPI come first, but not a Gmsh from PyPI."""
    (tools := tmp_path / "bin").mkdir()
    (tools / "gmsh").symlink_to("/usr/bin/gmsh")
    monkeypatch.setenv("PATH", f"{tools}:{Path(sys.executable).parent}", prepend=":")
    monkeypatch.chdir(tmp_path)


def recipe(text):
    return run("sh", "-c", command_with(text))


def test_gpmetis():
    gp.write_graph("mesh.graph", builders.mesh(2000))
    assert recipe("gpmetis").stderr == ONE_CALL and Path("mesh.graph.part.16").exists()


def test_gmsh():
    gp.write_mesh("wing.msh", mesh := gp.Mesh(*builders.tetrahedra(2000)), "gmsh22-ascii")

    def report():
        parts = gp.read_mesh("parts.msh")
        assert parts.volume_cells.size == mesh.volume_cells.size
        return gp.evaluate(parts, parts.cell_data["gmsh:partition"][parts.volume_cells] - 1)

    run("sh", "-c", command_with("gmsh").removeprefix("gpupart exec --"))
    theirs = report()
    assert recipe("gmsh").stderr == ONE_CALL
    ours = report()
    assert ours.part_weights.size == 4 and ours.imbalance <= 0.03 and ours.cut < 1.05 * theirs.cut


def test_cholmod(tmp_path):
    program = build(HERE / "cholesky.c", tmp_path, "-lcholmod")
    theirs, ours = run(program), recipe("./cholesky")
    figures = [np.array(done.stdout.split(), float).reshape(2, 2) for done in (theirs, ours)]
    assert (figures[1][:, 1] < 1e-10).all() and (figures[1][:, 0] < 1.05 * figures[0][:, 0]).all()
    assert int(re.fullmatch(r"gpupart: served (\d+) METIS calls.\n", ours.stderr)[1]) > 10
    assert recipe("mpiexec -n 2 gpupart exec").stderr.count("served") == 2


@pytest.mark.parametrize("source", ["solver.c", "solver.f90"])
def test_linking(source):
    shutil.copy(HERE / source, ".")
    assert recipe(source).stderr == ""


@pytest.mark.parametrize("mpi", ["MPICH", "Open MPI"])
@pytest.mark.parametrize("source", ["parallel.c", "parallel.f90"])
def test_linking_in_place_of_parmetis(source, mpi, monkeypatch):
    shutil.copy(HERE / source, ".")
    if mpi == "MPICH":
        monkeypatch.setenv("PATH", f"{os.environ['FENICS']}/bin", prepend=":")
        monkeypatch.setenv("MPICH_CC", "/usr/bin/cc")
        monkeypatch.setenv("MPICH_FC", "/usr/bin/gfortran")
    for name in ("mpicc", "mpifort", "mpiexec") if mpi == "Open MPI" else ():
        Path("bin", name).symlink_to(f"/usr/bin/{name}.openmpi")
    Path("bin/gpupart").symlink_to(Path(sys.executable).with_name("gpupart"))
    monkeypatch.setenv("PATH", str(Path("bin").resolve()), prepend=":")
    for name in ("ALLOW_RUN_AS_ROOT", "ALLOW_RUN_AS_ROOT_CONFIRM", "MCA_rmaps_base_oversubscribe"):
        monkeypatch.setenv(f"OMPI_{name}", "1")
    assert recipe(source).stdout.split() == ["2"] * 2
