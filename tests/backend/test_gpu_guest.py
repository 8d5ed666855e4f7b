"""A GPU call inside someone else's program: their tensors, threads, forks and memory.

benchmarks/on_gpu.py picks its stages by the words pytorch, threads, fork and memory in the names.
"""

import os
import signal
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import builders
import cupy_standin
import numpy as np
import pytest
import scipy.sparse as sp
from needs import require_module
from workloads import matrix_on_device

import gpupart as gp

MATRIX = builders.mesh(60_000)
LABELS = gp.partition(MATRIX, 8, device="cpu").labels
POINTS, CELLS = builders.tetrahedra(40_000, 2)


class OnlyDlpack:
    """An array of some other library."""

    def __init__(self, array):
        self.__dlpack__, self.__dlpack_device__ = array.__dlpack__, array.__dlpack_device__


def test_dlpack_goes_in_without_a_copy(cupy):
    arrays = [cupy.asarray(array) for array in (MATRIX.indptr, MATRIX.indices)]
    graph = gp.Graph.from_csr(*map(OnlyDlpack, arrays))
    assert np.array_equal(gp.partition(graph, 8).labels.get(), LABELS)
    arrays[1].fill(0)
    assert not graph.indices.get().any()


@pytest.mark.gpu
@pytest.mark.parametrize("cupy_has_own_stream", [False, True])
def test_pytorch_tensors_from_a_busy_side_stream(real_gpu, cupy_has_own_stream):
    """The tensors hold rubbish until their stream gets to them, long after the call has begun."""
    if real_gpu is cupy_standin:
        pytest.skip("PyTorch needs a real GPU")
    cupy, torch = real_gpu, require_module("torch")
    sources = [torch.from_numpy(a.astype(np.int64)).cuda() for a in (MATRIX.indptr, MATRIX.indices)]
    gp.partition(gp.Graph.from_csr(*sources), 8)  # compiling would give the stream time
    tensors = [torch.full_like(source, -1) for source in sources]
    weights = torch.ones(MATRIX.shape[0], device="cuda", requires_grad=True)
    torch.cuda.synchronize()
    stream = cupy.cuda.Stream(non_blocking=True) if cupy_has_own_stream else cupy.cuda.Stream.null
    with torch.cuda.stream(torch.cuda.Stream()), stream:
        torch.cuda._sleep(500_000_000)  # clock cycles
        for tensor, source in zip(tensors, sources, strict=True):
            tensor.copy_(source)
        graph = gp.Graph.from_csr(*tensors, vertex_weights=weights)
        labels = torch.from_dlpack(gp.partition(graph, 8).labels)
        assert graph.indices.data.ptr == tensors[1].data_ptr()
        assert labels.is_cuda and np.array_equal(labels.cpu().numpy(), LABELS)


def test_calls_from_several_threads(cupy):
    def labels(seed, device):
        return gp.partition(MATRIX, 8, seed=seed, device=device).labels.tobytes()

    filters = list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(labels, range(8), ["cuda"] * 8))
    assert found == [labels(seed, "cpu") for seed in range(8)] and warnings.filters == filters


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system has no fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_calls_after_a_fork(cupy, auto_takes_gpu):
    assert gp.partition(MATRIX, 8).device.startswith("cuda")
    child = os.fork()
    if child == 0:
        status = 1
        try:
            signal.alarm(120)
            result = gp.partition(MATRIX, 8)
            assert result.device == "cpu" and np.array_equal(result.labels, LABELS)
            status = 2
            with pytest.raises(gp.DeviceError, match=r"after a fork.*'spawn'"):
                gp.partition(MATRIX, 8, device="cuda")
            status = 0
        finally:
            os._exit(status)
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 0
    assert np.array_equal(gp.partition(MATRIX, 8, device="cuda").labels, LABELS)


@contextmanager
def room_for(cupy, share, call):
    """A pool with room for this share of what the call needs, which must leave nothing behind."""
    pool = cupy.get_default_memory_pool()
    pool.free_all_blocks()
    used, held = pool.used_bytes(), pool.total_bytes()
    call()
    needed = pool.total_bytes() - held
    pool.free_all_blocks()
    assert pool.used_bytes() == used
    pool.set_limit(size=held + int(share * needed))
    try:
        yield
    finally:
        pool.set_limit(size=0)


def on_host(array):
    return array if isinstance(array, np.ndarray) else array.get()


@pytest.mark.parametrize("share", [0.06, 0.3, 0.5])
@pytest.mark.parametrize("on_device", [False, True])
def test_running_out_of_memory(cupy, auto_takes_gpu, share, on_device):
    matrix = matrix_on_device(cupy, MATRIX) if on_device else MATRIX
    with room_for(cupy, share, lambda: gp.partition(matrix, 8)):
        with pytest.raises(gp.DeviceError, match="ran out of memory"):
            gp.partition(matrix, 8, device="cuda")
        with pytest.warns(gp.PartitionWarning, match="ran out of memory"):
            result = gp.partition(matrix, 8)
    assert result.device == "cpu" and isinstance(result.labels, np.ndarray) != on_device
    assert np.array_equal(on_host(result.labels), LABELS)


@pytest.mark.filterwarnings("ignore:the GPU ran out of memory")
def test_running_out_of_memory_at_any_point_of_a_repair(cupy):
    """The peak is in a sort, where CuPy raises no error of its own."""
    matrix, devices = matrix_on_device(cupy, sp.triu(builders.mesh(9000), format="coo")), set()
    expected = gp.partition(matrix, 8, device="cpu").labels.get()
    for share in np.linspace(0.2, 1.1, 19):
        with room_for(cupy, share, lambda: gp.partition(matrix, 8)):
            result = gp.partition(matrix, 8)
        devices.add(result.device)
        assert np.array_equal(on_host(result.labels), expected)
    assert "cpu" in devices


def test_a_lack_of_memory_on_the_host_is_not_blamed_on_the_gpu(cupy, monkeypatch):
    def fail(*_, **__):
        raise MemoryError("std::bad_alloc")

    monkeypatch.setattr("gpupart._backend.cpu.CpuBackend.call", fail)
    with pytest.raises(MemoryError, match="bad_alloc") as caught:
        gp.partition(MATRIX, 8, device="cuda")
    assert not isinstance(caught.value, gp.DeviceError)


@pytest.mark.parametrize(
    ("call", "outcome"),
    [
        (lambda mesh, **device: gp.partition_mesh(mesh, 8, **device), "cell_labels"),
        (gp.dual_graph, "indices"),
        (gp.nodal_graph, "indices"),
    ],
    ids=["partition_mesh", "dual_graph", "nodal_graph"],
)
def test_running_out_of_memory_with_a_mesh(cupy, call, outcome):
    mesh = gp.Mesh(POINTS, [(kind, cupy.asarray(data)) for kind, data in CELLS])
    expected = getattr(call(gp.Mesh(POINTS, CELLS), device="cpu"), outcome)
    with room_for(cupy, 0.2, lambda: call(mesh)):
        with pytest.raises(gp.DeviceError, match="ran out of memory"):
            call(mesh, device="cuda")
        with pytest.warns(gp.PartitionWarning, match="ran out of memory"):
            assert np.array_equal(on_host(getattr(call(mesh), outcome)), expected)


def test_running_out_of_memory_where_no_device_can_be_chosen(cupy):
    graph = gp.Graph.from_sparse(matrix_on_device(cupy, MATRIX))
    edges = cupy.asarray(np.transpose(MATRIX.nonzero()))
    for call in (
        lambda: gp.evaluate(graph, LABELS, device="cuda"),
        lambda: gp.Graph.from_edges(edges),
    ):
        with room_for(cupy, 0.3, call), pytest.raises(gp.DeviceError, match="ran out") as caught:
            call()
        assert isinstance(caught.value, MemoryError)
        del caught


@pytest.mark.parametrize("call", [gp.partition, gp.partition_many, gp.partition_mesh])
def test_a_graph_too_large_for_the_memory_keeps_its_finest_levels_on_the_host(
    cupy, monkeypatch, call
):
    monkeypatch.setattr("gpupart._backend.cuda._MIN_SHARED_SIZE", 300_000)
    mesh, pool = gp.Mesh(*builders.tetrahedra(50_000)), cupy.get_default_memory_pool()
    given = mesh if call is gp.partition_mesh else gp.dual_graph(mesh, device="cpu")

    def run(device):
        return (
            call(given, [64], device=device)[64]
            if call is gp.partition_many
            else call(given, 64, device=device)
        )

    pool.free_all_blocks()
    pool.set_limit(size=pool.total_bytes() + 28_000_000)
    try:
        result = run("cuda")
    finally:
        pool.set_limit(size=0)
    assert result.device == "cuda:0+cpu" and np.array_equal(result.labels, run("cpu").labels)
