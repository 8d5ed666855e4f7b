"""Where a call runs, where its labels end up, and what it asks of a GPU."""

import re
import subprocess
import sys
import threading

import builders
import cupy_standin
import numpy as np
import pytest
import scipy.sparse as sp
import workloads
from cupy_standin._functions import DlpackTensor, InterfaceTensor
from cupy_standin.sparse import spmatrix
from needs import unavailable

import gpupart as gp
from gpupart._backend import cuda_compiler, devices
from gpupart._backend.cpu import CpuBackend

MESH = builders.mesh(60_000)
LABELS = gp.partition(MESH, 8, device="cpu").labels


def test_the_default_call_gives_the_cpus_labels(device):
    assert np.array_equal(device.partition(MESH, 8).labels, LABELS)


@pytest.mark.parametrize(
    ("lives_on", "asked", "runs_on"),
    [
        (None, "auto", "cpu"),
        (None, "cuda", "cuda:0"),
        (None, "cuda:1", "cuda:1"),
        (1, "auto", "cuda:1"),
        (1, "cuda", "cuda:1"),
        (1, "cuda:0", "cuda:0"),
        (0, "cpu", "cpu"),
    ],
)
def test_labels_live_where_the_input_lived(machine, lives_on, asked, runs_on):
    with cupy_standin.cuda.Device(lives_on):
        matrix = MESH if lives_on is None else spmatrix(MESH)
    result = gp.partition(matrix, 8, device=asked)
    assert result.device == runs_on and machine.current_device == 0
    if lives_on is not None:
        assert result.labels.device.id == lives_on
    assert np.array_equal(result.labels if lives_on is None else result.labels.get(), LABELS)


def test_a_gpu_that_is_not_there(machine):
    with pytest.raises(gp.DeviceError, match="no cuda:2: the GPUs are cuda:0 to cuda:1"):
        gp.partition(MESH, 8, device="cuda:2")


@pytest.fixture
def first_use(monkeypatch):
    """As if this process had not touched a GPU."""
    devices._check_gpu.cache_clear()
    monkeypatch.setattr(cuda_compiler, "_compiled", {})


def test_an_old_card_is_sent_to_cuda_12(machine, first_use):
    machine.compute_capability = 70
    with pytest.raises(gp.DeviceError, match=r"sm_70 .* uninstall cupy-cuda13x .*\[cuda12\]"):
        gp.partition(MESH, 8, device="cuda")
    machine.nvrtc_version = (12, 9)
    assert gp.partition(MESH, 8, device="cuda").device == "cuda:0"


def test_a_kernel_that_fails_beside_others_is_reported(machine, first_use):
    def fail(source):
        if source and "project_label(i64 n" in source:
            raise RuntimeError("no space left in the cache")

    machine.on_compile, threads = fail, threading.active_count()
    with pytest.raises(RuntimeError, match="no space left"):
        gp.partition(MESH, 8, device="cuda")
    assert threading.active_count() == threads


@pytest.mark.parametrize(
    "matrix",
    [
        MESH,
        builders.grid(45, 44, 43),
        builders.hubs(60_000),
        sp.csr_array(builders.with_weights(MESH, lambda r, m: r.random(m)) + sp.eye_array(60_000)),
        sp.triu(MESH, format="coo").astype(np.float32),
    ],
)
def test_a_default_call_compiles_no_cub(machine, matrix):
    gp.partition(spmatrix(matrix), 64, vertex_weights=1 + np.arange(matrix.shape[0]) % 2)
    assert machine.entry_points["project_label"] and not machine.cub_kernels
    cupy_standin.count_nonzero(cupy_standin.zeros(1, bool))
    assert machine.cub_kernels


def test_kernels_compile_side_by_side_and_once(machine, first_use):
    sources, both_at_work = [], threading.Barrier(2)

    def note(source):
        sources.extend(filter(None, [source]))
        if source and re.search(r"\n(find_hill|find_candidate)_\w+\(", source):
            both_at_work.wait(60)

    machine.on_compile = note
    for _ in range(2):
        gp.partition(MESH, 8, device="cuda", threads=2)
    assert len(sources) == len(set(sources)) > 20


@pytest.mark.parametrize("is_terminal", [False, True])
def test_only_a_terminal_is_told_of_compiling(machine, first_use, monkeypatch, capsys, is_terminal):
    monkeypatch.setattr(cuda_compiler, "_PATIENCE", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: is_terminal)
    gp.partition(MESH, 8, device="cuda")
    assert ("compiling GPU kernels" in capsys.readouterr().err) == is_terminal
    monkeypatch.setattr(cuda_compiler, "_PATIENCE", 0.3)
    gp.partition(MESH, 8, device="cuda")
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize("convert", [sp.csr_array, sp.coo_array])
def test_host_input_is_checked_on_the_gpu(machine, monkeypatch, convert):
    on_host, launch = set(), CpuBackend.launch

    def note(backend, kernel, n, *arguments, **options):
        on_host.update([kernel] * (n >= MESH.shape[0]))
        launch(backend, kernel, n, *arguments, **options)

    monkeypatch.setattr(CpuBackend, "launch", note)
    assert np.array_equal(gp.partition(convert(MESH), 8, device="cuda").labels, LABELS)
    assert on_host == {"find_other_value"}  # the values are all 1, and so are not even uploaded
    with pytest.raises(gp.InputError, match=r"has -1\.0 for the edge \(0, "):
        gp.partition(convert(-MESH), 8, device="cuda")


@pytest.mark.parametrize("kind", ["edges", "vertices", "coordinates"])
def test_subnormal_floats_count_on_every_device(device, kind):
    matrix, random = builders.mesh(2000), np.random.default_rng(0)

    def tiny(*shape):
        return (random.integers(1, 900, shape) * 2.0**-149).astype(np.float32)

    matrix = builders.with_weights(matrix, lambda _, m: tiny(m)) if kind == "edges" else matrix
    options = {
        "edges": {},
        "vertices": {"vertex_weights": tiny(2000)},
        "coordinates": {"coords": tiny(2000, 2), "method": "inertial"},
    }[kind]
    as_doubles = {k: v if k == "method" else v.astype(float) for k, v in options.items()}
    expected = gp.partition(matrix.astype(float), 5, device="cpu", **as_doubles)
    for graph in (matrix, gp.Graph.from_sparse(matrix)):  # checked on the device, and before
        graph = device.put(graph) if graph is matrix else graph
        found = gp.partition(graph, 5, device=device.name, **options)
        labels = found.labels if isinstance(found.labels, np.ndarray) else found.labels.get()
        assert np.array_equal(labels, expected.labels) and found.cut == expected.cut > 0
        assert np.array_equal(found.part_weights, expected.part_weights)


def test_subnormal_floats_do_not_slip_through_the_checks(device):
    graph, tiny = device.put(builders.path(3)), np.float32([0, 1e-45, 0])
    with pytest.raises(gp.InputError, match=r"vertex_weights\[1\] is -1.4"):
        gp.evaluate(graph, [0, 0, 1], vertex_weights=device.put(-tiny))
    with pytest.raises(gp.InputError, match=r"labels\[1\] is 1.4.* must be an integer"):
        gp.evaluate(graph, device.put(tiny), k=2)
    with pytest.raises(gp.InputError, match="must be real"):
        gp.partition(
            device.put(builders.path(3).astype(np.complex64) * np.complex64(2 + 1e-45j)), 2
        )


@pytest.mark.parametrize(
    "call",
    [
        lambda graph: gp.partition(graph, 2),
        lambda graph: gp.evaluate(graph, [0] * graph.n_vertices),
    ],
    ids=["matching along lines", "finding pieces"],
)
def test_no_thread_walks_a_whole_line(machine, all_levels_on_device, call):
    """Whichever threads run first. With so many multiprocessors, each thread has one vertex."""
    machine.multiprocessors, machine.count_steps, machine.last_warp_first = 1000, True, True
    steps = []
    for n in (4096, 65_536):
        line = sp.diags_array([1.0] * 4, offsets=[-2, -1, 1, 2], shape=(n, n), format="csr")
        call(gp.Graph.from_sparse(spmatrix(line)))
        steps.append(max(machine.longest_warps.values()))
    assert steps[1] < 3 * steps[0]


@pytest.mark.parametrize("tensor", [lambda array: array, DlpackTensor, InterfaceTensor])
@pytest.mark.parametrize("dtype", [np.int32, np.int64])
def test_device_arrays_go_in_without_a_copy(machine, tensor, dtype):
    with cupy_standin.cuda.Device(1):
        arrays = [cupy_standin.asarray(a.astype(dtype)) for a in (MESH.indptr, MESH.indices)]
    graph = gp.Graph.from_csr(*map(tensor, arrays))
    assert graph.indptr._allocation is arrays[0]._allocation
    assert graph.indices._allocation is arrays[1]._allocation
    labels = gp.partition(graph, 8).labels
    assert labels.device.id == 1 and np.array_equal(labels.get(), LABELS)


@pytest.mark.parametrize("make", [lambda matrix: matrix, gp.Graph.from_sparse])
def test_no_memory_even_for_the_labels(machine, make):
    graph = make(spmatrix(MESH))
    machine.memory_limit = machine.bytes_in_use
    with pytest.warns(gp.PartitionWarning, match="result holds NumPy arrays"):
        assert np.array_equal(gp.partition(graph, 8).labels, LABELS)


def test_a_million_vertices(cupy):
    """Under the stand-in, this also counts what the call asks of the device."""
    order = np.random.default_rng(1).permutation(1_000_000)
    matrix = builders.triangulated_grid(1000)[order][:, order]
    arrays = [cupy.asarray(array) for array in (matrix.indptr, matrix.indices)]
    machine = cupy_standin._machine.machine()
    machine.reset_counts()
    result = gp.partition(gp.Graph.from_csr(*arrays), 64)
    if cupy is cupy_standin:
        assert 0 < machine.synchronisations <= 45 and machine.launches <= 400
        assert machine.bytes_to_host <= 0.1 * sum(array.nbytes for array in arrays)
    assert np.array_equal(result.labels.get(), gp.partition(matrix, 64, device="cpu").labels)


@pytest.mark.gpu
def test_every_workload_gives_the_cpus_labels(deep, real_gpu):
    """test_cuda_build.py does the same on the stand-in."""
    assert list(workloads.disagreements(real_gpu, scale=4)) == []


@pytest.mark.gpu
@pytest.mark.parametrize(
    "make",
    [
        lambda: builders.grid(90, 80, 70),
        lambda: builders.hubs(100_000),
        lambda: builders.with_weights(builders.mesh(40_000, 3), lambda r, m: r.random(m)),
    ],
    ids=["grid", "hubs", "weighted tetrahedra"],
)
def test_large_graphs_give_the_cpus_labels(real_gpu, make):
    matrix = make()
    found, expected = (gp.partition(matrix, 64, device=device) for device in ("cuda", "cpu"))
    assert found.device.startswith("cuda") and np.array_equal(found.labels, expected.labels)


LOADS_IN_THREADS = """
import sys, threading, time, warnings, gpupart as gp, scipy.sparse as sp

class SlowCupy:
    def find_spec(self, name, *_):
        if name == "cupy":
            warnings.warn_explicit("CUDA path not found", UserWarning, "", 1, "cupy._environment")
            time.sleep(0.2)
            raise ImportError("no CUDA here")

def call():
    try:
        gp.partition(sp.eye_array(4, k=1), 2, device="cuda")
    except gp.DeviceError as error:
        assert "no CUDA here" in str(error), error

gp.partition(sp.eye_array(4, k=1), 2)
sys.meta_path.insert(0, SlowCupy())
before, threads = list(warnings.filters), [threading.Thread(target=call) for _ in range(4)]
for thread in threads:
    thread.start()
    time.sleep(0.03)
try:
    warnings.warn("the user's own")
except UserWarning:
    print("raised")
for thread in threads:
    thread.join()
print(warnings.filters == before)
"""


def test_loading_cupy_leaves_the_warning_filters_alone(tmp_path):
    command = [sys.executable, "-Werror", "-c", LOADS_IN_THREADS]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
    assert (done.stdout, done.stderr) == ("raised\nTrue\n", "")


WITHOUT_A_GPU = """
import scipy.sparse as sp, gpupart as gp
from gpupart._backend import devices
devices.gpu_is_faster = lambda *_: True
print(gp.partition(sp.eye_array(4, k=1), 2).device)
try:
    gp.partition(sp.eye_array(4, k=1), 2, device="cuda")
except gp.DeviceError as error:
    print(error)
"""


@pytest.mark.parametrize(
    ("setup", "advice"),
    [
        ("import sys; sys.modules['cupy'] = None", "sm_75 or newer, and else with [cuda12]"),
        ("import os; os.environ['CUDA_VISIBLE_DEVICES'] = ''", "check that nvidia-smi lists one"),
    ],
)
def test_without_cupy_or_without_a_gpu(tmp_path, setup, advice):
    command = [sys.executable, "-Werror", "-c", setup + WITHOUT_A_GPU]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
    if "not installed" in done.stdout and "nvidia-smi lists" in advice:
        unavailable("real CuPy is not installed")
    assert done.stderr == "" and done.stdout.startswith("cpu\n") and advice in done.stdout
