"""The CUDA source compiles for real, from the text and options that the product gives CuPy."""

import os
import re
from concurrent.futures import ThreadPoolExecutor

import pytest
from needs import unavailable

from gpupart._backend.cuda_source import OPTIONS, entry_points, module_source
from gpupart._backend.routines import VARIANTS

KERNELS = [variant for variant in VARIANTS if variant.routine.kind != "host"]
ADDED_BY_CUPY = ("-ftz=true", "--device-as-default-execution-space")
REPORT = re.compile(
    r"properties for (\w+)\D+(\d+) bytes stack frame, (\d+) bytes spill stores, (\d+) bytes spill"
)


@pytest.fixture(scope="module")
def compile_cubin():
    try:
        from cuda.bindings import nvrtc

        nvrtc.nvrtcVersion()
    except Exception as error:
        unavailable(f"NVRTC is not installed: {error}")

    def run(source, architecture):
        options = [*OPTIONS, *ADDED_BY_CUPY, f"-arch={architecture}", "--ptxas-options=-v"]
        options.append("--no-cache")  # a cached build has no report of its registers
        options.append("--diag-suppress=177")  # constants that this module's kernel does not use
        _, program = nvrtc.nvrtcCreateProgram(source.encode(), b"kernel.cu", 0, [], [])
        (status,) = nvrtc.nvrtcCompileProgram(program, len(options), [o.encode() for o in options])
        log = bytes(nvrtc.nvrtcGetProgramLogSize(program)[1])
        nvrtc.nvrtcGetProgramLog(program, log)
        cubin = bytes(nvrtc.nvrtcGetCUBINSize(program)[1] if status == 0 else 0)
        if cubin:
            nvrtc.nvrtcGetCUBIN(program, cubin)
        nvrtc.nvrtcDestroyProgram(program)
        return cubin, log.decode()

    return run


@pytest.mark.parametrize(
    "architecture", ["sm_75", "sm_90", pytest.param("sm_120", marks=pytest.mark.slow)]
)
def test_every_variant_compiles_without_spills_or_local_arrays(compile_cubin, architecture):
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        builds = pool.map(lambda v: compile_cubin(module_source(v), architecture), KERNELS)
    for variant, (cubin, log) in zip(KERNELS, builds, strict=True):
        assert cubin.startswith(b"\x7fELF"), log
        assert "warning" not in log, log
        usage = {name: tuple(map(int, sizes)) for name, *sizes in REPORT.findall(log)}
        assert usage == dict.fromkeys(entry_points(variant), (0, 0, 0)), log


def test_the_check_sees_a_host_header_and_a_local_array(compile_cubin):
    assert not compile_cubin("#include <vector>\n" + module_source(KERNELS[0]), "sm_75")[0]
    source = """extern "C" __global__ void local(int* a) {
        int sums[256] = {};
        for (int i = 0; i < a[0]; ++i) sums[a[i] & 255] += i;
        a[0] = sums[a[1] & 255];
    }"""
    assert int(REPORT.search(compile_cubin(source, "sm_75")[1])[2]) > 0
