"""Where a call runs, where its labels end up, and what it asks of a GPU."""

import subprocess
import sys

import builders
import cupy_standin
import numpy as np
import pytest
from conftest import unavailable
from cupy_standin._functions import DlpackTensor, InterfaceTensor
from cupy_standin.sparse import spmatrix

import gpupart as gp
from gpupart.backend import _devices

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


def test_auto_takes_large_host_input_to_the_current_gpu(machine, monkeypatch):
    monkeypatch.setattr(_devices, "AUTO_GPU_ENTRIES", MESH.nnz)
    with cupy_standin.cuda.Device(1):
        assert gp.partition(MESH, 8).device == "cuda:1"
    machine.devices = 0
    assert gp.partition(MESH, 8).device == "cpu"


def test_a_gpu_that_is_not_there(machine):
    with pytest.raises(gp.DeviceError, match="no cuda:2: the GPUs are cuda:0 to cuda:1"):
        gp.partition(MESH, 8, device="cuda:2")


def test_a_gpu_that_cannot_compile(machine, monkeypatch):
    def fail(*_):
        raise RuntimeError("libnvrtc.so.13: cannot open shared object file")

    _devices._run_one_kernel.cache_clear()
    monkeypatch.setattr(cupy_standin._raw, "_load", fail)
    monkeypatch.setattr(_devices, "AUTO_GPU_ENTRIES", 0)
    assert gp.partition(MESH, 8).device == "cpu"
    with pytest.raises(gp.DeviceError, match=r"libnvrtc.*\[cuda13\]"):
        gp.partition(MESH, 8, device="cuda")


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


@pytest.mark.parametrize("share_of_need", [0.06, 0.3, 0.9])
@pytest.mark.parametrize("on_device", [False, True])
def test_running_out_of_memory(machine, monkeypatch, share_of_need, on_device):
    monkeypatch.setattr(_devices, "AUTO_GPU_ENTRIES", 0)
    matrix = spmatrix(MESH) if on_device else MESH
    held = machine.bytes_in_use
    gp.partition(matrix, 8)
    assert machine.bytes_in_use == held
    machine.memory_limit = held + share_of_need * (machine.peak_bytes - held)
    with pytest.raises(gp.DeviceError, match="ran out of memory"):
        gp.partition(matrix, 8, device="cuda")
    with pytest.warns(gp.PartitionWarning, match="ran out of memory"):
        result = gp.partition(matrix, 8)
    assert result.device == "cpu"
    assert np.array_equal(result.labels.get() if on_device else result.labels, LABELS)


@pytest.mark.parametrize("make", [lambda matrix: matrix, gp.Graph.from_sparse])
def test_no_memory_even_for_the_labels(machine, make):
    graph = make(spmatrix(MESH))
    machine.memory_limit = machine.bytes_in_use
    with pytest.warns(gp.PartitionWarning, match="labels are a NumPy array"):
        assert np.array_equal(gp.partition(graph, 8).labels, LABELS)


def test_a_million_vertices_stay_on_the_device(machine):
    order = np.random.default_rng(1).permutation(1_000_000)
    matrix = builders.triangulated_grid(1000)[order][:, order]
    arrays = [cupy_standin.asarray(array) for array in (matrix.indptr, matrix.indices)]
    machine.reset_counts()
    result = gp.partition(gp.Graph.from_csr(*arrays), 64)
    assert machine.synchronisations <= 400 and machine.launches <= 2000
    assert machine.bytes_to_host <= 0.1 * sum(array.nbytes for array in arrays)
    assert np.array_equal(result.labels.get(), gp.partition(matrix, 64, device="cpu").labels)


WITHOUT_A_GPU = """
import scipy.sparse as sp, gpupart as gp
from gpupart.backend import _devices
_devices.AUTO_GPU_ENTRIES = 0
print(gp.partition(sp.eye_array(4, k=1), 2).device)
try:
    gp.partition(sp.eye_array(4, k=1), 2, device="cuda")
except gp.DeviceError as error:
    print(error)
"""


@pytest.mark.parametrize(
    ("setup", "advice"),
    [
        ("import sys; sys.modules['cupy'] = None", "CuPy is not installed: install gpupart with"),
        ("import os; os.environ['CUDA_VISIBLE_DEVICES'] = ''", "check that nvidia-smi lists one"),
    ],
)
def test_without_cupy_or_without_a_gpu(tmp_path, setup, advice):
    command = [sys.executable, "-Werror", "-c", setup + WITHOUT_A_GPU]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
    if "not installed" in done.stdout and "not installed" not in advice:
        unavailable("real CuPy is not installed")
    assert done.stderr == "" and done.stdout.startswith("cpu\n") and advice in done.stdout
