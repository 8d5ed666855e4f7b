"""The C library with METIS's interface, from programs that link it."""

import ctypes
import ctypes.util
import os
import secrets
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import builders
import numpy as np
import pytest
import scipy.sparse as sp
from c_programs import build_with_library, libmetis, run
from needs import unavailable

import gpupart as gp
from gpupart._libmetis.metis import CALLS
from gpupart._libmetis.request import Request

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the library is for Linux")

HERE = Path(__file__).parent


@pytest.fixture(autouse=True)
def workers(monkeypatch):
    """Lists the live workers that this test's programs have started."""
    mark = secrets.token_hex(8)
    monkeypatch.setenv("MARK", mark)
    if not (Path(libmetis("--path")[0]).is_relative_to(sys.prefix)):  # a build in the checkout
        monkeypatch.setenv("GPUPART_PYTHON", sys.executable)

    def found():
        for process in Path("/proc").glob("[0-9]*"):
            with suppress(OSError):
                is_worker = b"libmetis-worker" in (process / "cmdline").read_bytes()
                if is_worker and mark.encode() in (process / "environ").read_bytes():
                    yield int(process.name)

    return lambda: list(found())


def eventually(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.fixture(scope="module")
def host(tmp_path_factory):
    return build_with_library(HERE / "host.c", tmp_path_factory.mktemp("host"))


def test_every_call_means_what_it_does_in_metis_at_either_width(tmp_path):
    if not (real := ctypes.util.find_library("metis")):
        unavailable("METIS is not installed")
    narrow = run(build_with_library(HERE / "meaning.c", tmp_path), real)
    assert narrow.stdout.count("METIS") == 18 and not narrow.stderr
    wide = run(build_with_library(HERE / "meaning.c", tmp_path, 64))
    assert wide.stdout.splitlines() == narrow.stdout.splitlines()[::2]


@pytest.mark.parametrize("habit", ["threads_and_forks", "traps_and_timers", "closing"])
def test_a_solver_s_habits(host, habit, tmp_path, workers):
    environment = os.environ | {"TMPDIR": str(tmp_path), "PYTHONHOME": str(tmp_path)}
    (tmp_path / "numpy.py").write_text("raise SystemExit")
    done = run(host, habit, cwd=tmp_path, env=environment)
    assert (done.stdout, done.stderr) == ("", "")
    eventually(lambda: not workers())
    assert set(os.listdir(tmp_path)) <= {"numpy.py", "own"}


def test_a_limit_on_files_is_an_error_and_no_signal(host):
    assert "ulimit -f" in run(host, "small_files").stderr


@pytest.fixture
def solver(host):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([host, "on_demand"], text=True, bufsize=1, **pipes) as process:
        yield process
        process.kill()


def call(solver, line="100 1"):
    print(line, file=solver.stdin)
    return int(solver.stdout.readline())


def test_one_worker_with_no_port_ends_with_the_program(solver, workers):
    assert not workers() and call(solver) == 1
    (worker,) = workers()
    assert call(solver) == 1 and workers() == [worker]
    files = [os.readlink(link) for link in Path(f"/proc/{worker}/fd").iterdir()]
    (socket,) = (name[8:-1] for name in files if name.startswith("socket:"))
    assert socket in Path("/proc/net/unix").read_text().split()
    assert solver.communicate() == ("", "") and not workers()


def is_computing(worker):
    return "gpupart-call" in Path(f"/proc/{worker}/maps").read_text()


@pytest.mark.parametrize("is_busy", [False, True])
def test_a_dead_worker_fails_one_call(solver, workers, is_busy):
    assert call(solver) == 1
    (worker,) = workers()
    if is_busy:
        print("100000 1000000", file=solver.stdin)
        eventually(lambda: is_computing(worker))
    os.kill(worker, signal.SIGKILL)
    eventually(lambda: not workers())
    assert (int(solver.stdout.readline()) if is_busy else call(solver)) == -4
    assert call(solver) == 1
    (line,) = solver.communicate()[1].splitlines()
    assert line.startswith("gpupart: error: METIS_PartGraphKway: the worker process has ended")


def test_a_busy_worker_ends_when_the_program_is_killed(solver, workers):
    print("100000 1000000", file=solver.stdin)
    eventually(lambda: any(map(is_computing, workers())))
    solver.kill()
    eventually(lambda: not workers())


@pytest.mark.parametrize(
    ("python", "cause"), [("missing", "cannot start"), ("broken", "has ended: no numpy here")]
)
def test_a_python_that_cannot_serve(host, tmp_path, python, cause):
    (tmp_path / "broken").write_text("#!/bin/sh\necho Traceback; echo no numpy here >&2\n")
    (tmp_path / "broken").chmod(0o700)
    environment = os.environ | {"GPUPART_PYTHON": str(tmp_path / python)}
    done = run(host, "on_demand", input="100 1", env=environment)
    assert done.stdout == "-4\n" and cause in done.stderr and done.stderr.count("\n") == 1


PATH = builders.path(6)
GOOD = {
    "nvtxs": 6,
    "ncon": 1,
    "xadj": PATH.indptr,
    "adjncy": PATH.indices,
    "vwgt": None,
    "vsize": None,
    "adjwgt": None,
    "nparts": 2,
    "tpwgts": None,
    "ubvec": None,
    "options": None,
    "objval": 7,
    "part": [7] * 6,
}


def options(**slots):
    array = np.full(40, -1)
    array[[int(name[1:]) for name in slots]] = list(slots.values())
    return array


def kway(name="METIS_PartGraphKway", **changes):
    """In this process, through ctypes."""
    arrays = {
        key: value
        if value is None
        else np.array(value, "f4" if key in ("tpwgts", "ubvec") else "i4", ndmin=1)
        for key, value in (GOOD | changes).items()
    }
    function = getattr(ctypes.CDLL(libmetis("--path")[0]), name)
    return function(*(a if a is None else a.ctypes for a in arrays.values())), arrays


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"nvtxs": -1}, "nvtxs is -1"),
        ({"nparts": 0}, "nparts is 0"),
        ({"ncon": 0}, "ncon is 0"),
        ({"xadj": None}, "xadj is a null pointer"),
        ({"part": None}, "part is a null pointer"),
        ({"xadj": PATH.indptr.astype("i8").view("i4")}, "ids of 32 bits"),
        ({"xadj": PATH.indptr + 1}, "counts from 0"),
        ({"options": options(_17=1)}, "counts from 1"),
        ({"options": options(_17=5)}, "NUMBERING cannot be 5"),
        ({"adjncy": PATH.indices + 1}, "adjncy[8] is 6, but must lie from 0 to 5"),
        ({"vwgt": [1, 1, -1, 1, 1, 1]}, "vwgt[2] is -1"),
        ({"adjwgt": [-3] * 10}, "adjwgt[0] is -3"),
        ({"tpwgts": [0.5, 0.2]}, "add up to 1"),
        ({"tpwgts": [np.nan, 1]}, "add up to 1"),
        ({"ubvec": [0.03]}, "ratios from 1 up"),
        ({"adjwgt": [2**30] * 10, "nparts": 6}, "does not fit in an id of 32 bits"),
    ],
)
def test_bad_input_gives_the_code_and_one_line_and_no_output(capfd, changes, cause):
    status, arrays = kway(**changes)
    (line,) = capfd.readouterr().err.splitlines()
    assert status == -2 and cause in line
    assert arrays["objval"] == 7 and (arrays["part"] is None or (arrays["part"] == 7).all())


@pytest.mark.parametrize(
    "name", ["METIS_PARTGRAPHKWAY", *(f"metis_partgraphkway{'_' * i}" for i in range(3))]
)
def test_the_names_for_fortran(name):
    status, arrays = kway(name)
    assert status == 1 and arrays["objval"] == 1 and arrays["part"].sum() == 3


def test_it_exports_what_metis_does_and_nothing_else():
    real = next(Path("/usr/lib").glob("*/libmetis.so.5"), None) or unavailable("METIS is missing")
    theirs, ours = (
        {line.split()[-1] for line in run("nm", "-D", "--defined-only", path).stdout.splitlines()}
        for path in (real, libmetis("--path")[0])
    )
    assert ours == {name for name in theirs if name[:6].upper() == "METIS_"} - {"METIS_NodeRefine"}


def test_dbglvl_prints_the_report(capfd):
    for dbglvl in (0, 1):
        assert kway(options=options(_5=dbglvl))[0] == 1
        assert ("device: cpu" in "".join(capfd.readouterr())) == bool(dbglvl)


def test_the_smallest_calls_and_a_diagonal():
    assert kway(nvtxs=0, adjncy=None, part=None)[0] == 1
    assert kway(xadj=[0] * 7, adjncy=None)[1]["part"].sum() == 3
    assert kway(nparts=1)[1]["part"].tolist() == [0] * 6
    full = (PATH.toarray() + np.eye(6)).nonzero()
    starts = np.searchsorted(full[0], np.arange(7))
    assert kway(xadj=starts, adjncy=full[1])[1]["objval"] == 1


def served(name, graph, **arguments):
    """What the worker does, without the library."""
    given = {"nvtxs": graph.shape[0], "xadj": graph.indptr, "adjncy": graph.indices, **arguments}
    return CALLS[name](Request({k: np.atleast_1d(v) for k, v in given.items()}, np.dtype("i4")))


@pytest.mark.parametrize(
    ("layout", "seed", "contig", "ufactor", "numbering"),
    [
        ("5.1.0", 8, 11, 16, 17),
        ("5.1.1", 9, 13, 18, 19),
        ("5.2.1", 9, 13, 18, 19),
        ("master", 9, 12, 17, 18),
    ],
)
def test_each_layout_of_the_options(monkeypatch, layout, seed, contig, ufactor, numbering):
    mesh = builders.mesh(600)
    arguments = {"nparts": 7, "xadj": mesh.indptr + 1, "adjncy": mesh.indices + 1}
    usual = served("PartGraphKway", mesh, options=options(_8=3, _11=1, _16=300, _17=1), **arguments)
    monkeypatch.setenv("GPUPART_METIS_LAYOUT", layout)
    slots = options(**{f"_{seed}": 3, f"_{contig}": 1, f"_{ufactor}": 300, f"_{numbering}": 1})
    labels = served("PartGraphKway", mesh, options=slots, **arguments)[1]
    assert np.array_equal(labels, usual[1])
    report = gp.evaluate(mesh, labels - 1)
    assert report.pieces.max() == 1 and 0.03 < report.imbalance <= 0.3


def test_an_option_that_only_tunes_metis_gives_a_warning():
    with pytest.warns(gp.PartitionWarning, match="no effect.*NITER"):
        served("PartGraphKway", PATH, nparts=2, options=options(_6=50))


def test_the_limit_is_metis_s_and_not_rounded_up():
    """A part's share is 100.1 vertices, and a clique of 104 could otherwise stay whole."""
    rows, columns = builders.complete(104).nonzero()
    chain = np.arange(103, 1000)
    graph = builders.from_pairs(1001, np.r_[rows, chain], np.r_[columns, chain + 1])
    assert np.bincount(served("PartGraphKway", graph, nparts=10)[1]).max() == 103


@pytest.mark.parametrize("leaves", [1, 2, 3, 8, 64])
@pytest.mark.parametrize(
    "graph",
    [
        builders.no_edges(0),
        builders.no_edges(9),
        builders.complete(12),
        builders.star(300),
        builders.disconnected(200),
        sp.csr_array(sp.kron(builders.path(50) + sp.eye_array(50), np.ones((3, 3)))),
    ],
    ids=["empty", "no edges", "clique", "star", "disconnected", "twins"],
)
def test_the_blocks_of_any_graph_form_a_separator_tree(graph, leaves):
    perm, _, sizes = served("NodeNDP", graph, npes=leaves)

    def postorder(node):
        below = [*postorder(2 * node + 1), *postorder(2 * node)] if node < leaves else []
        return [*below, *[node] * sizes[-node]]

    blocks = np.empty(perm.size, int)
    blocks[perm] = postorder(1)
    for ends in zip(*graph.nonzero(), strict=True):
        upper, lower = sorted(blocks[list(ends)].tolist())
        assert lower >> lower.bit_length() - upper.bit_length() == upper
    weights = np.arange(perm.size) % 4
    assert served("NodeNDP", graph, npes=leaves, vwgt=weights)[2].sum() == weights.sum()
