"""A call leaves the process as it found it."""

import ast
import gzip
import lzma
import os
import random
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import builders
import numpy as np
import pytest
from workloads import WAYS

import gpupart as gp
from gpupart._backend.arguments import Csr, Rules
from gpupart._backend.cpu import CpuBackend
from gpupart._graph.limits import usable_memory
from gpupart._support.resources import default_threads

MESH = builders.mesh(50_000)


SMALL = builders.triangulated_grid(70)


@pytest.fixture(params=WAYS)
def labels(request):
    options = {"coords": np.indices((70, 70)).reshape(2, -1).T, **WAYS[request.param]}
    return lambda seed, **more: gp.partition(
        SMALL, 8, seed=seed, **{"threads": 2, **options, **more}
    ).labels.tobytes()


def test_calls_from_several_threads(labels):
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(labels, range(4))) == [labels(seed, threads=1) for seed in range(4)]


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system has no fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_call_after_fork(labels):
    expected, child = labels(0), os.fork()
    if child == 0:
        signal.alarm(120)
        os._exit(int(labels(0) != expected))
    assert os.waitpid(child, 0)[1] == 0


def test_no_global_state_changes(labels, capfd):
    def state():
        numpy_state = np.random.get_state()[1].tolist()  # noqa: NPY002
        return (
            random.getstate(),
            numpy_state,
            signal.getsignal(signal.SIGINT),
            threading.active_count(),
        )

    before = state()
    labels(0)
    assert capfd.readouterr() == ("", "")
    labels(0, progress=True)
    assert state() == before


@pytest.mark.skipif(sys.platform == "win32", reason="a console sends Ctrl-C to all its processes")
def test_ctrl_c_stops_a_long_call_and_leaves_no_file(tmp_path):
    gp.write_graph(path := tmp_path / "a.graph", MESH)
    command = [sys.executable, "-m", "gpupart", "partition", path, "9", "--preset=strong"]
    with subprocess.Popen(
        [*command, "--time-limit=600", "--progress"],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as child:
        child.stderr.read(1)  # the work has begun
        child.send_signal(signal.SIGINT)
        assert b"interrupted" in child.communicate(timeout=60)[1] and child.returncode == 130
    assert os.listdir(tmp_path) == ["a.graph"]


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="this system has no interval timers")
@pytest.mark.parametrize("threads", [1, 3])
def test_ctrl_c_stops_native_code(threads):
    """The routine would run for minutes, and writes `sides` only at its end."""
    matrix, n = MESH, MESH.shape[0]
    graph = Csr(matrix.indptr, matrix.indices)
    pieces = (1, np.array([0, n]), np.arange(n, dtype=np.int32), np.array([n // 2] * 2 + [n] * 2))
    sides = np.zeros(n, bool)
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        with CpuBackend(threads) as host, pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_REAL, 0.1)
            effort, domains = (0, 20_000, 40, 1, 4, 4, 50, 0), (None, 0, None, None)
            host.call("split_pieces", graph, Rules(), *pieces, *effort, *domains, sides)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
    assert not sides.any()


def test_a_scheduler_can_limit_the_threads(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    assert default_threads() == 1


def test_import_is_quiet_and_light(tmp_path):
    code = "import sys; from gpupart import *\n"
    code += "print({'cupy', 'scipy', 'tqdm', 'matplotlib'} & set(sys.modules))"
    done = subprocess.run(
        [sys.executable, "-Werror", "-c", code], capture_output=True, cwd=tmp_path
    )
    assert (done.stdout.strip(), done.stderr) == (b"set()", b"")


@pytest.mark.skipif(
    sys.platform != "linux" or "san" in os.environ.get("LD_PRELOAD", ""),
    reason="it needs Linux's limit on address space, most of which a sanitizer takes",
)
@pytest.mark.parametrize("call", ["partition", "ordering"])
def test_short_memory_never_aborts(call):
    """Sixteen threads, under every limit from far too low to ample."""
    program = Path(__file__).parents[1] / "support" / "short_memory.py"
    command = [sys.executable, program, call, "0", "200000", "7919"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert set(done.stdout.split()) == {"done", "refused"}, done.stderr


def test_no_call_of_the_unique_that_hashes():
    """It is slow, and deaf to Ctrl-C. With any keyword, NumPy sorts instead."""
    for path in Path(gp.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            match node:
                case ast.Call(ast.Attribute(ast.Name("np" | "xp"), name), keywords=[]):
                    assert name not in ("unique", "union1d", "setdiff1d", "intersect1d"), path


def test_evaluating_random_labels():
    labels = np.random.default_rng(0).integers(0, 64, SMALL.shape[0])
    rows, columns = SMALL.nonzero()
    touches = {(v, labels[u]) for v, u in zip(rows, columns, strict=True) if labels[u] != labels[v]}
    report = gp.evaluate(SMALL, labels)
    assert report.volume == len(touches) and (report.neighbours == 63).any()


@pytest.mark.parametrize(("suffix", "packer"), [("xz", lzma.LZMAFile), ("gz", gzip.GzipFile)])
def test_ctrl_c_gets_a_chance_while_a_file_is_compressed(tmp_path, monkeypatch, suffix, packer):
    """Signals are handled between a compressor's calls, so each must be short."""
    sizes, write = [], packer.write

    def interrupted(self, data):
        sizes.append(memoryview(data).nbytes)
        if sum(sizes) > 2**20:
            raise KeyboardInterrupt
        return write(self, data)

    monkeypatch.setattr(packer, "write", interrupted)
    with pytest.raises(KeyboardInterrupt):
        gp.write_mesh(tmp_path / f"a.vtu.{suffix}", gp.Mesh(*builders.tetrahedra(8000)))
    assert max(sizes) <= 2**17 and not os.listdir(tmp_path)


def test_the_memory_check_knows_this_machine():
    assert 2**28 < usable_memory() < 2**48


def test_the_command_prints_to_a_stream_that_lacks_a_letter(tmp_path):
    gp.write_graph(path := tmp_path / "\N{GREEK SMALL LETTER OMEGA}.graph", SMALL)
    command = [sys.executable, "-m", "gpupart", "partition", path, "2"]
    done = subprocess.run(
        command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"}
    )
    assert done.returncode == 0 and rb"\u03c9.graph" in done.stdout
