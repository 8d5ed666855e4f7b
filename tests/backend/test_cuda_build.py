"""The CUDA build, run on the CPU, agrees with the CPU build; and these checks can fail.

As a program, this file makes the comparison under the sanitizers.
"""

import os
import subprocess
import sys

import builders
import cupy_standin
import numpy as np
import pytest
import workloads

import gpupart as gp
from gpupart._backend import cuda, cuda_compiler, cuda_source
from gpupart._backend.routines import VARIANTS, Variant
from gpupart._cli.main import main


def disagreements(scale=1):
    return workloads.disagreements(cupy_standin, scale)


def planted(old, new):
    """The product's CUDA source with one fault in it."""

    def source(variant):
        text = cuda_source.module_source(variant)
        if variant.routine.name not in new:
            return text
        assert text.count(old) == 1
        return text.replace(old, new)

    return source


@pytest.fixture
def plant(monkeypatch):
    monkeypatch.setattr(cuda_compiler, "_compiled", {})
    return lambda old, new: monkeypatch.setattr(cuda_compiler, "module_source", planted(old, new))


@pytest.mark.parametrize(("seed", "multiprocessors"), [(1, 1), (2, 40)])
def test_any_order_of_threads_gives_the_cpus_labels(deep, machine, seed, multiprocessors):
    machine.seed, machine.multiprocessors = seed, multiprocessors
    assert list(disagreements(scale=4)) == []
    workloads.run_classical(cupy_standin.sparse.spmatrix, "cuda")
    sharing_rows = {v.routine.name for v in VARIANTS if v.routine.kind in ("row", "warp")}
    assert {
        n for n in sharing_rows if not any(e.startswith(n) for e in machine.warp_entry_points)
    } == set()


def run_sanitized(*arguments):
    libraries = [
        subprocess.check_output(["g++", f"-print-file-name={name}"], text=True).strip()
        for name in ("libasan.so", "libstdc++.so")
    ]
    env = {**os.environ, "LD_PRELOAD": " ".join(libraries), "ASAN_OPTIONS": "detect_leaks=0"}
    env["PYTHONPATH"] = os.pathsep.join(sys.path)
    command = [sys.executable, __file__, *arguments]
    return subprocess.run(command, env=env, capture_output=True, text=True, timeout=900)


def test_under_the_sanitizers(standin_builds):
    done = run_sanitized()
    assert (done.returncode, done.stdout) == (0, "[]\n"), done.stderr


def test_the_sanitizers_catch_a_write_out_of_bounds(standin_builds):
    done = run_sanitized(
        "labels[v] = coarse_labels[c];", "labels[v + 1] = coarse_labels[c]; /* project_label */"
    )
    assert done.returncode != 0 and "heap-buffer-overflow" in done.stderr


# Reads a neighbour's decision, which another thread of the same launch may or may not have made.
RACE = (
    "Part(candidates[u] + (u < v) > candidate)",
    "Part(candidates[u] > candidate && moving[u]) /* afterburner */",
)


def test_a_race_is_caught(deep, machine, plant):
    plant(*RACE)
    _, *call = next(workloads.workloads())
    outcomes = []
    for machine.seed in range(8):  # two orders of the threads may agree by chance
        outcomes.append(workloads.run(*call, cupy_standin.sparse.spmatrix, "cuda"))
    assert any(outcome != outcomes[0] for outcome in outcomes)
    assert next(disagreements()) == "mesh int32"


def test_doctor_fails_when_the_devices_disagree(machine, plant, capsys):
    plant(*RACE)
    assert main(["doctor", "--vertices", "40000"]) == 1
    assert "mesh identical no" in " ".join(capsys.readouterr().out.split())


def test_a_lane_that_leaves_its_warp_is_caught(machine, plant):
    plant(
        "  const u32 salt = seed + global_id(global_ids, v);",
        "  const u32 salt = seed + global_id(global_ids, v);"
        " if (team.lane == 5) return; // choose_neighbour",
    )
    with pytest.raises(RuntimeError, match="lanes did not all reach"):
        gp.partition(builders.star(600_000), 2, device="cuda")


def test_a_wrong_scalar_width_is_caught(machine, monkeypatch):
    def widened(variant):
        return [None if field.is_array else np.int64 for field in variant.fields]

    monkeypatch.setattr(Variant, "scalar_types", property(widened))
    with pytest.raises(TypeError, match=r"is i32, but was given a numpy\.int64"):
        gp.partition(cupy_standin.sparse.spmatrix(builders.path(9)), 2)


def test_a_host_array_among_device_arrays_is_caught(deep, machine, monkeypatch):
    graph = gp.Graph.from_sparse(cupy_standin.sparse.spmatrix(builders.mesh(500)))
    with pytest.raises(TypeError, match="a host value meets a device array"):
        graph.indices + np.ones(graph.indices.size)
    with pytest.raises(TypeError, match="Implicit conversion"):
        np.cumsum(graph.indices)
    monkeypatch.setattr(cuda.CudaBackend, "to_device", lambda _, array: array)  # a forgotten copy
    with pytest.raises(TypeError, match=r"host value|contiguous arrays on cuda:0"):
        gp.partition(graph, 2, refine="lp")
    monkeypatch.setattr(cuda.CudaBackend, "_pointer", lambda _, array: array)
    with pytest.raises(TypeError, match=r"was given a numpy\.ndarray"):
        gp.Graph.from_csr(np.arange(2), graph.indices[:1])


if __name__ == "__main__":
    if sys.argv[1:]:
        cuda_compiler.module_source = planted(*sys.argv[1:])
    with workloads.deep_presets(), cupy_standin.installed(sanitize=True):
        workloads.run_classical(cupy_standin.sparse.spmatrix, "cuda")
        print(list(disagreements()))
