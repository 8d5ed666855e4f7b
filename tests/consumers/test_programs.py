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


def test_decomposepar_with_floating_point_traps(monkeypatch):
    home = Path(os.environ["FOAM"])
    shutil.copytree(home / "tutorials/incompressible/simpleFoam/pitzDaily", "case")
    monkeypatch.chdir("case")
    monkeypatch.setenv("PATH", str(home / "bin"), prepend=":")
    for name, value in {"WM_PROJECT_DIR": home, "FOAM_SIGFPE": "true", "PWD": Path.cwd()}.items():
        monkeypatch.setenv(name, str(value))
    Path("system/decomposeParDict").write_text(
        "FoamFile { version 2.0; format ascii; class dictionary; object decomposeParDict; }\n"
        "numberOfSubdomains 16; method metis;\n"
    )
    run("blockMesh")
    theirs, ours = run("decomposePar"), recipe("decomposePar")
    faces = [
        int(re.search(r"\nNumber of processor faces = (\d+)", d.stdout)[1]) for d in (theirs, ours)
    ]
    cells = np.array(re.findall(r"Number of cells = (\d+)", ours.stdout), int)
    assert ours.stderr == ONE_CALL and "trapping enabled" in ours.stdout
    assert cells.size == 16 and np.ptp(cells) <= 2 and faces[1] <= 1.02 * faces[0]


def test_cholmod(tmp_path):
    program = build(HERE / "cholesky.c", tmp_path, "-lcholmod")
    theirs, ours = run(program), recipe("./cholesky")
    figures = [np.array(done.stdout.split(), float).reshape(2, 2) for done in (theirs, ours)]
    assert (figures[1][:, 1] < 1e-10).all() and (figures[1][:, 0] < 1.05 * figures[0][:, 0]).all()
    assert int(re.fullmatch(r"gpupart: served (\d+) METIS calls.\n", ours.stderr)[1]) > 10
    assert recipe("mpiexec").stderr.count("served") == 2


@pytest.mark.parametrize("source", ["solver.c", "solver.f90"])
def test_linking(source):
    shutil.copy(HERE / source, ".")
    assert recipe(source).stderr == ""
