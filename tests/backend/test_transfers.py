"""Copies between the host and a GPU, and which card and how much pinned memory a call touches."""

from concurrent.futures import ThreadPoolExecutor

import builders
import numpy as np
import pytest

import gpupart as gp
from gpupart._backend import cuda_compiler, devices, transfers

BUFFER = transfers.BUFFER_BYTES


def random_bytes(count, seed=0):
    return np.frombuffer(np.random.default_rng(seed).bytes(count), np.uint8)


@pytest.mark.parametrize(
    "make",
    [
        lambda: random_bytes(0),
        lambda: random_bytes(transfers.MIN_STAGED_BYTES),
        lambda: random_bytes(2 * BUFFER).view(np.int64),
        lambda: random_bytes(3 * BUFFER + 1),
        lambda: random_bytes(3 * BUFFER).view(np.int32).reshape(-1, 3)[::2, :2],
        lambda: random_bytes(BUFFER).view(np.int32).reshape(-1, 4).T,
        lambda: random_bytes(BUFFER).view(">i4"),
    ],
)
def test_an_array_comes_back_as_it_went(cupy, make):
    array = make()
    with devices.choose_backend("cuda", None, 3) as gpu:
        there = gpu.to_device(array)
        for back in (there.get(), gpu.to_host(there), *gpu.all_to_host([there, there])):
            assert np.array_equal(back, array)


def test_threads_share_the_buffers(cupy):
    def round_trip(seed):
        array = random_bytes(2 * BUFFER + seed, seed)
        with devices.choose_backend("cuda", None, 2) as gpu:
            return np.array_equal(gpu.to_host(gpu.to_device(array)), array)

    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(round_trip, range(8)))


def test_pinned_memory_does_not_grow_with_the_input(machine):
    with devices.choose_backend("cuda", None, 2) as gpu:
        for megabytes in (1, 3, 50, 300):
            gpu.to_device(np.zeros(megabytes << 20, np.uint8))
    gp.partition_mesh(gp.Mesh(*builders.tetrahedra(30_000)), 8, device="cuda")
    assert 0 < machine.pinned_bytes < 40 << 20


@pytest.mark.parametrize(
    "call",
    [
        lambda: gp.partition(builders.mesh(60_000), 8, device="cuda:1"),
        lambda: gp.partition_mesh(gp.Mesh(*builders.tetrahedra(600)), 8, device="cuda:1"),
        lambda: gp.nested_dissection(builders.mesh(3000), device="cuda:1"),
    ],
)
def test_only_the_card_that_was_asked_for_is_touched(machine, monkeypatch, call):
    devices._check_gpu.cache_clear()
    monkeypatch.setattr(cuda_compiler, "_compiled", {})
    call()
    assert machine.contexts == {1}
