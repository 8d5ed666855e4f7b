"""Whatever CUDA raises, and whenever: "auto" finishes on the CPU, "cuda" raises a DeviceError."""

import itertools
import threading

import builders
import numpy as np
import pytest
from cupy_standin._machine import CUDARuntimeError, OutOfMemoryError

import gpupart as gp
from gpupart._backend import auto, cuda_compiler, devices

MATRIX, MESH = builders.mesh(3000), gp.Mesh(*builders.tetrahedra(600))
CALLS = {
    "partition": lambda device: gp.partition(MATRIX, 8, device=device).labels,
    "partition_many": lambda device: gp.partition_many(MATRIX, [3, 8], device=device)[3].labels,
    "partition_mesh": lambda device: gp.partition_mesh(MESH, 8, device=device).node_labels,
    "dual_graph": lambda device: gp.dual_graph(MESH, device=device).indices,
    "nested_dissection": lambda device: gp.nested_dissection(MATRIX, device=device).perm,
}


def cupy_error(name, module, base):
    return type(name, (base,), {"__module__": module})


ERRORS = [
    lambda: CUDARuntimeError("cudaErrorIllegalAddress: an illegal memory access was encountered"),
    lambda: CUDARuntimeError("cudaErrorDevicesUnavailable: CUDA-capable device(s) is/are busy"),
    lambda: cupy_error("CUDADriverError", "cupy_backends.cuda.api.driver", RuntimeError)(
        "CUDA_ERROR_LAUNCH_FAILED: unspecified launch failure"
    ),
    lambda: OutOfMemoryError("Out of memory allocating 512 bytes"),
]
COMPILE_ERRORS = [
    lambda: cupy_error("CompileException", "cupy.cuda.compiler", Exception)("catastrophic error"),
    lambda: RuntimeError("CuPy failed to load libnvrtc.so.13"),
    lambda: OSError(28, "No space left on device"),
]


def fail_from(turn, make_error):
    """As with CUDA, every later operation fails too."""
    turns = itertools.count()

    def hook(_):
        if next(turns) >= turn:
            raise make_error()

    return hook


def assert_survives(call, expected, inject):
    threads = threading.active_count()
    inject()
    with pytest.raises(gp.DeviceError):
        call("cuda")
    inject()
    auto.history.has_failed = False
    with pytest.warns(gp.PartitionWarning, match="the CPU did the work"):
        assert np.array_equal(call("auto"), expected)
    assert threading.active_count() == threads


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_an_error_at_any_moment(machine, auto_takes_gpu, all_levels_on_device, call):
    expected, operations = call("cpu"), []
    call("cuda")
    machine.on_operation = operations.append
    assert np.array_equal(call("cuda"), expected)
    last = len(operations) - 1
    for turn, error in zip(np.linspace(0, last, 13, dtype=int), itertools.cycle(ERRORS)):

        def inject(turn=turn, error=error):
            machine.on_operation = fail_from(turn, error)

        assert_survives(call, expected, inject)


@pytest.mark.parametrize("error", COMPILE_ERRORS)
@pytest.mark.parametrize("turn", [0, 1, 12])
def test_a_kernel_that_cannot_be_compiled(
    machine, auto_takes_gpu, all_levels_on_device, monkeypatch, error, turn
):
    def inject():
        devices._check_gpu.cache_clear()
        monkeypatch.setattr(cuda_compiler, "_compiled", {})
        machine.on_compile = fail_from(turn, error)

    call = CALLS["partition"]
    assert_survives(call, call("cpu"), inject)


@pytest.mark.parametrize(("error", "later"), [(ERRORS[0], "cpu"), (ERRORS[-1], "cuda:0")])
def test_only_a_lack_of_memory_may_pass(machine, auto_takes_gpu, error, later):
    machine.on_operation = fail_from(0, error)
    with pytest.warns(gp.PartitionWarning):
        gp.partition(MATRIX, 8)
    machine.on_operation = lambda kind: None
    assert gp.partition(MATRIX, 8).device == later


def test_bad_input_is_no_failure_of_the_gpu(machine, auto_takes_gpu):
    with pytest.raises(gp.InputError):
        gp.partition(-MATRIX, 8)
    assert gp.partition(MATRIX, 8).device == "cuda:0"
