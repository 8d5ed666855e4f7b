"""Every example in the README, the manual and the docstrings runs."""

import doctest
import importlib
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import builders
import numpy as np
import pytest
import scipy.io
from foam_cases import put
from needs import require_module, require_program

import gpupart as gp
from gpupart._schemes import plan

ROOT = Path(__file__).parents[2]
PAGES = {path.name: path for path in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))}
ELSEWHERE = ("gpu.md", "solvers.md")  # the recipes of the latter run in tests/consumers
COMMAND = re.compile(r"(mpiexec -n \d+ )?(\.venv/bin/)?gpupart ")


def blocks(page, language):
    """Each block's language and text, in the page's order."""
    return re.findall(rf"```({language})\n(.*?)```", PAGES[page].read_text("utf-8"), re.DOTALL)


@pytest.fixture
def users_files(tmp_path, monkeypatch):
    """The files that the examples speak of, in the current folder."""
    for module in ("meshio", "netCDF4"):
        require_module(module)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    matrix, mesh = builders.triangulated_grid(50), gp.Mesh(*builders.tetrahedra(600))
    for name in ("mesh.graph", "matrix.graph", "graph.info"):
        gp.write_graph(name, matrix)
    scipy.io.mmwrite("matrix.mtx", matrix)
    np.savetxt("mesh.xyz", np.indices((50, 50)).reshape(2, -1).T)
    np.savetxt("cost.txt", 1 + np.arange(2500) % 3, "%d")
    gp.write_mesh("wing.msh", mesh)
    gp.write_mesh("wing.e", mesh)
    gp.write_mesh("cavity", mesh, "openfoam")
    Path("cavity/0").mkdir()
    put(Path("cavity/system/decomposeParDict"), "numberOfSubdomains 4; method scotch;")
    gp.write_mesh("wing.mesh", gp.Mesh(None, mesh.cells[1:]))


def run_page(page, leave_out=None):
    """Returns the names that its Python defines. Of its shell lines, it runs gpupart's commands."""
    names = {"__name__": __name__}
    for language, text in blocks(page, "python|sh"):
        if language == "python" and not (leave_out and leave_out in text):
            exec(compile(text, page, "exec"), names)
        for line in text.splitlines() if language == "sh" else ():
            if program := re.search(r" exec -- (\S+)", line):
                require_program(program[1])
            if COMMAND.match(line):
                line = line.replace(".venv/bin/", "")
                done = subprocess.run(line, shell=True, capture_output=True, text=True)
                assert done.returncode == 0, f"{line}: {done.stderr}"
    return names


@pytest.mark.parametrize(
    "page", [p for p in PAGES if blocks(p, "python|sh") and p not in ELSEWHERE]
)
def test_a_page_s_examples(page, users_files):
    for module in ("skfem", "matplotlib", "mpi4py"):
        require_module(module)
    assert shutil.which("gpupart")
    if page == "mpi.md":  # starting MPI here would keep this process from running mpiexec
        script = "\n".join(text for _, text in blocks(page, "python"))
        subprocess.run(["mpiexec", "-n", "2", sys.executable, "-c", script], check=True)
    run_page(page, leave_out="distributed.")


def test_the_gpu_page_without_pytorch(cupy, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    gp.write_graph("mesh.graph", builders.triangulated_grid(50))
    assert isinstance(run_page("gpu.md", leave_out="torch")["labels"], cupy.ndarray)


@pytest.mark.gpu
def test_the_gpu_page_with_pytorch(real_gpu, tmp_path, monkeypatch):
    if not pytest.importorskip("torch").cuda.is_available():
        pytest.skip("PyTorch has no GPU")
    monkeypatch.chdir(tmp_path)
    gp.write_graph("mesh.graph", builders.triangulated_grid(50))
    assert run_page("gpu.md")["labels"].is_cuda


def test_the_code_map_s_refiner_is_one_file_and_one_line(monkeypatch):
    ((_, diff),), source = blocks("code-map.md", "diff"), Path(plan.__file__).read_text("utf-8")
    before = "".join(line[1:] for line in diff.splitlines(True) if line[0] != "+")
    after = "".join(line[1:] for line in diff.splitlines(True))
    assert source.count(before) == 1
    names = vars(plan) | {"LoneVertices": run_page("code-map.md")["LoneVertices"]}
    exec(source.replace(before, after), names)
    monkeypatch.setattr(plan, "_refiners", names["_refiners"])

    # A first partition with one lone vertex in each part, and no other refiner to mend it.
    labels = np.array([0, 0, 1, 0, 0, 1, 1, 0, 1, 1], np.int32)
    monkeypatch.setattr("gpupart._initial.coarsest.bisect_multilevel", lambda *_: labels.copy())
    result = gp.partition(builders.path(10), 2, refine=None, imbalance=0.2)
    assert result.labels.tolist() == [0] * 5 + [1] * 5


@pytest.mark.parametrize("name", [n for n in gp.__all__ if ">>>" in (getattr(gp, n).__doc__ or "")])
def test_docstring_examples(name):
    test = doctest.DocTestParser().get_doctest(getattr(gp, name).__doc__, {}, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(test)
    assert attempted and not failed


def test_the_reference_lists_every_public_name():
    listed = set(re.findall(r"^::: (\S+)", PAGES["reference.md"].read_text("utf-8"), re.MULTILINE))
    modules = ("gpupart", "gpupart.topology", "gpupart.distributed")
    public = {f"{own}.{name}" for own in modules for name in importlib.import_module(own).__all__}
    assert public - {"gpupart.topology"} <= listed
