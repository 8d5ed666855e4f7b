"""Mesh files that are cut short or lie about their counts, full disks, kills and Ctrl-C."""

import errno
import os
import re
import signal
import subprocess
import sys
import threading
import tracemalloc

import builders
import numpy as np
import pytest
from other_readers import vtk_array, vtk_read

import gpupart as gp
from gpupart._cli.main import main

pytestmark = pytest.mark.filterwarnings("ignore::gpupart.PartitionWarning")

POINTS, CELLS = builders.tetrahedra(30)
MESH = gp.Mesh(POINTS, CELLS[1:])
GMSH = ["gmsh22", "gmsh22-ascii", "gmsh40", "gmsh40-ascii", "gmsh41", "gmsh41-ascii"]


@pytest.mark.parametrize("format", [*GMSH, "su2", "openfoam", "openfoam-ascii", "openfoam-gzip"])
def test_no_shorter_file_gives_another_mesh(tmp_path, format):
    gp.write_mesh(path := tmp_path / "a", MESH, format)
    whole, refusals = gp.read_mesh(path, format), 0
    for file in sorted(path.glob("*/*/*")) if path.is_dir() else [path]:
        data = file.read_bytes()
        for length in {
            *range(0, len(data), len(data) // 40 + 1),
            *range(len(data) - 20, len(data)),
        }:
            file.write_bytes(data[:length])
            try:
                mesh = gp.read_mesh(path, format)
            except gp.InputError as error:
                refusals += str(error).startswith(str(path))
                continue
            assert len(data) - length < 12 and np.array_equal(mesh.points, whole.points)
            assert np.array_equal(gp.dual_graph(mesh).indices, gp.dual_graph(whole).indices)
        file.write_bytes(data)
    assert refusals > 40


@pytest.mark.parametrize(
    "format",
    [
        "gmsh22-ascii",
        "gmsh40-ascii",
        "gmsh41-ascii",
        "su2",
        "openfoam-ascii",
        "medit",
        "vtk",
        "vtu",
    ],
)
@pytest.mark.parametrize("count", [len(POINTS), MESH.n_cells])
@pytest.mark.parametrize("change", [-1, 1, 2 * 10**9, 10**17])
def test_a_false_count_is_refused_without_allocating_it(tmp_path, capfd, format, count, change):
    gp.write_mesh(path := tmp_path / ("a.mesh" if format == "medit" else "a"), MESH, format)
    file, false = path, count + change
    if path.is_dir():
        file = path / "constant/polyMesh" / ("points" if count == len(POINTS) else "owner")
        count = count if count == len(POINTS) else gp.read_mesh(path).cells[0].data.owner.size
    before = rb'(?:(?:Nodes|Elements)\n(?:\d+ )?|= |\n\n|[a-z]\n|POINTS |_TYPES |Of[PC]\w+=")'
    data, found = re.subn(
        b"(%s)%d\\b" % (before, count),
        b"\\g<1>%d" % (false if file is path else count + change),
        file.read_bytes(),
        count=1,
    )
    assert found
    file.write_bytes(data)
    tracemalloc.start()
    try:
        with pytest.raises(gp.InputError):
            gp.read_mesh(path)
        assert tracemalloc.get_traced_memory()[1] < 2**24
    finally:
        tracemalloc.stop()
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("suffix", ["e", "vtu", "vtk", "stl", "ply", "med"])
def test_a_library_s_file_that_lacks_its_last_values(tmp_path, suffix):
    points, cells = builders.tetrahedra(2000)
    gp.write_mesh(
        path := tmp_path / f"a.{suffix}", gp.Mesh(points, cells[:1], point_data={"u": points})
    )
    path.write_bytes(path.read_bytes()[:-200])
    with pytest.raises(gp.InputError, match="whole"):
        gp.read_mesh(path)


def run(folder, prelude, *arguments):
    code = (
        f"import os, resource, sys\n{prelude}\nfrom gpupart._cli.main import main\nsys.exit(main())"
    )
    return subprocess.run(
        [sys.executable, "-c", code, *arguments], cwd=folder, capture_output=True, text=True
    )


@pytest.mark.skipif(sys.platform == "win32", reason="it needs a limit on the size of files")
@pytest.mark.parametrize(
    "suffix", ["msh", "xdmf", "vtu", "vtk", "pvtu", "e", "med", "inp", "su2", "labels"]
)
def test_a_full_disk_leaves_the_old_output(tmp_path, monkeypatch, suffix):
    monkeypatch.chdir(tmp_path)
    gp.write_mesh("a.msh", gp.Mesh(*builders.tetrahedra(2000)))
    assert main(["partition", "a.msh", "2", "-o", f"b.{suffix}"]) == 0
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    limit = "resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))"
    done = run(tmp_path, limit, "partition", "a.msh", "3", "-o", f"b.{suffix}")
    assert (done.returncode, done.stderr) == (
        2,
        f"gpupart: error: b.{suffix}: {os.strerror(errno.EFBIG)}.\n",
    )
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_kill_leaves_the_old_pieces_or_the_new(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    gp.write_mesh("a.msh", MESH)
    seen = []
    for step in range(5):
        assert main(["partition", "a.msh", "4", "-o", "b.pvtu"]) == 0
        assert sorted(os.listdir()) == ["a.msh", "b.pvtu", *(f"b_{part}.vtu" for part in range(4))]
        prelude = (
            f"calls, replace = iter(range({step})), os.replace\n"
            "os.replace = lambda *names: replace(*names) if next(calls, -1) >= 0 else os._exit(9)"
        )
        done = run(tmp_path, prelude, "partition", "a.msh", "2", "-o", "b.pvtu")
        data = vtk_read(tmp_path / "b.pvtu").GetCellData()
        is_own = vtk_array(data, "vtkGhostType") == 0
        assert sorted(vtk_array(data, "global_id")[is_own]) == list(range(MESH.n_cells))
        seen.append((done.returncode, int(vtk_array(data, "part").max()) + 1))
    assert seen == [(9, 4), (9, 2), (9, 2), (9, 2), (0, 2)]
    assert sorted(os.listdir()) == ["a.msh", "b.pvtu", "b_0.vtu", "b_1.vtu"]


def test_reading_leaves_other_threads_output_alone(tmp_path, capsys):
    gp.write_mesh(path := tmp_path / "a.mdpa", MESH)
    reader = threading.Thread(target=lambda: [gp.read_mesh(path) for _ in range(20)])
    reader.start()
    lines = 0
    while reader.is_alive():
        print("Warning: cannot handle this")
        lines += 1
        reader.join(0.001)
    assert capsys.readouterr().out.count("\n") == lines


@pytest.mark.skipif(sys.platform == "win32", reason="it needs a named pipe and signals")
def test_ctrl_c_ends_a_worker_that_waits(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    code = (
        "import pathlib, signal, sys\nfrom gpupart._io.worker import isolated\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "try: isolated(pathlib.Path(sys.argv[1]).read_bytes)\n"
        "except KeyboardInterrupt: sys.exit(130)"
    )
    process = subprocess.Popen([sys.executable, "-c", code, pipe])
    with process, open(pipe, "wb", buffering=0) as file:
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 130
        with pytest.raises(BrokenPipeError):
            file.write(b"nobody is left to read this")


def test_progress_is_shown_for_reading_and_writing(tmp_path, capsys):
    gp.write_mesh(tmp_path / "a.msh", MESH, progress=True)
    gp.read_mesh(tmp_path / "a.msh", progress=True)
    assert capsys.readouterr().err.count("done: 100%") >= 2


@pytest.mark.parametrize("format", [*GMSH, "su2", "openfoam-ascii"])
def test_a_file_of_many_buffers(tmp_path, format):
    points, cells = builders.tetrahedra(15_000)
    gp.write_mesh(tmp_path / "a", mesh := gp.Mesh(points, cells[1:]), format)
    back = gp.read_mesh(tmp_path / "a")
    assert np.array_equal(back.points, points)
    assert np.array_equal(gp.dual_graph(back).indices, gp.dual_graph(mesh).indices)
