"""When `device="auto"` takes a GPU, what it remembers, and how a GPU is started ahead."""

import json
import subprocess
import sys
import threading

import builders
import numpy as np
import pytest
from needs import unavailable

import gpupart as gp
from gpupart._api import warm_up as warm_ups
from gpupart._backend import auto, cuda_compiler, devices, rates
from gpupart._backend.auto import Work
from gpupart._cli.main import main

MESH = builders.mesh(60_000)
SIZE = MESH.shape[0] + MESH.nnz
LABELS = gp.partition(MESH, 8, device="cpu").labels
TEN_MILLION = Work(70_000_000)  # vertices of triangles, and their entries
STORED_PATH = rates._path


@pytest.fixture
def fresh(machine, monkeypatch):
    """A new process after a fresh install, on a machine with a GPU."""
    devices._check_gpu.cache_clear()
    monkeypatch.setattr(cuda_compiler, "_compiled", {})
    return machine


@pytest.fixture
def saving(fresh, monkeypatch):
    """Sets the share of the start-up that a call on MESH would save."""
    monkeypatch.setattr(auto, "MIN_SIZE", 1000)
    monkeypatch.setattr("gpupart._backend.cpu.learn_from_cpu", lambda *_: None)

    def set_share(share):
        on_gpu = rates.seconds("gpu call") + rates.seconds("gpu item") * SIZE
        rates.replace(rates.cpu_item(2), (share * auto.start_up_seconds() + on_gpu) / SIZE)

    return set_share


@pytest.mark.parametrize("threads", [1, 2, 8])
def test_twenty_large_calls_move_to_the_gpu_once_that_pays(fresh, threads):
    saved, start_up = auto.seconds_saved(TEN_MILLION, threads), auto.start_up_seconds()
    chosen = [devices.choose_backend("auto", None, threads, TEN_MILLION).name for _ in range(20)]
    waited = int(start_up // saved)
    assert 0 < waited < 20 and chosen == ["cpu"] * waited + ["cuda:0"] * (20 - waited)


def test_calls_add_up_their_savings_and_then_stay_on_the_gpu(saving):
    saving(0.3)
    results = [gp.partition(MESH, 8, threads=2) for _ in range(6)]
    assert [result.device for result in results] == ["cpu"] * 3 + ["cuda:0"] * 3
    assert all(np.array_equal(result.labels, LABELS) for result in results)


def test_a_gpu_that_is_slower_is_never_started(saving, fresh):
    saving(-0.001)
    assert {gp.partition(MESH, 8, threads=2).device for _ in range(3)} == {"cpu"}
    assert not fresh.has_started


def test_calls_in_floats_choose_by_size_alone(fresh):
    work = Work(20_000_000, depends_on_device=True)
    assert not auto.gpu_is_faster(work, 1)
    gp.warm_up()
    assert auto.gpu_is_faster(Work(work.size), 1) and not auto.gpu_is_faster(work, 1)


SMALL_CALL = """
import sys, importlib.util, gpupart as gp
from gpupart._api.warm_up import sample_rows
gp.partition(gp.Graph.from_csr(*sample_rows(100_000)).to_scipy(), 64, threads=1)
print(importlib.util.find_spec("cupy") is not None, "cupy" in sys.modules)
"""


def test_a_small_call_does_not_import_cupy(tmp_path):
    output = subprocess.check_output([sys.executable, "-c", SMALL_CALL], text=True, cwd=tmp_path)
    is_installed, is_imported = output.split()
    if is_installed == "False":
        unavailable("real CuPy is not installed")
    assert is_imported == "False"


@pytest.mark.parametrize("device", ["auto", "cuda", "cuda:1"])
def test_after_warm_up_nothing_is_left_to_pay(fresh, device):
    name = gp.warm_up(device)
    assert name == ("cuda:1" if device == "cuda:1" else "cuda:0")
    assert auto.start_up_seconds() == 0 and fresh.contexts == {int(name[-1])}
    assert auto.gpu_is_faster(Work(10_000_000), 2)


def test_warm_up_without_a_gpu(fresh):
    fresh.devices = 0
    assert gp.warm_up() == "cpu"
    with pytest.raises(gp.DeviceError, match="no usable GPU"):
        gp.warm_up("cuda")


def test_the_variable_is_the_device_of_calls_that_name_none(machine, monkeypatch):
    monkeypatch.setenv("GPUPART_DEVICE", "cuda:1")
    assert gp.partition(MESH, 8).device == gp.warm_up() == "cuda:1"
    assert gp.partition(MESH, 8, device="cpu").device == "cpu"
    monkeypatch.setenv("GPUPART_DEVICE", "gpu")
    with pytest.raises(gp.InputError, match="GPUPART_DEVICE is 'gpu': use"):
        gp.partition(MESH, 8)


def test_a_call_hands_its_coarser_levels_to_a_gpu_that_has_become_ready(saving, monkeypatch):
    saving(0.1)
    may_finish, for_level = threading.Event(), devices.CpuUntilWarm.for_level
    matrix = builders.triangulated_grid(600)

    def finish_after_one_level(backend, size):
        if size < matrix.nnz:
            may_finish.set()
            auto.history.await_warming()
        return for_level(backend, size)

    monkeypatch.setattr(devices.CpuUntilWarm, "for_level", finish_after_one_level)
    monkeypatch.setattr(warm_ups, "_start_gpu", lambda _: may_finish.wait(60))
    with warm_ups.warming("auto", Work(SIZE), 2, idle_seconds=100):
        result = gp.partition(matrix, 8, threads=2)
    assert result.device == "cuda:0+cpu"
    assert np.array_equal(result.labels, gp.partition(matrix, 8, device="cpu").labels)


def test_the_command_starts_the_gpu_while_it_reads(fresh, monkeypatch, tmp_path, capsys):
    from gpupart._cli import subject

    path, load_mesh = tmp_path / "cubes.msh", subject.load_mesh
    gp.write_mesh(path, mesh := gp.Mesh(*builders.tetrahedra(2000)))

    def load_slowly(reading):
        auto.history.await_warming()
        assert auto.start_up_seconds() == 0
        fresh.entry_points.clear()
        return load_mesh(reading)

    monkeypatch.setattr(subject, "load_mesh", load_slowly)
    assert main(["partition", str(path), "4", "--device", "cuda:1", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["device"] == "cuda:1" and fresh.contexts == {1}
    assert any("match_faces" in name for name in fresh.entry_points)
    expected = gp.partition_mesh(mesh, 4, device="cpu").cell_labels
    assert np.array_equal(np.loadtxt(f"{path}.part.4"), expected)


def test_the_command_leaves_the_gpu_alone_for_a_small_file(fresh, tmp_path):
    gp.write_graph(path := tmp_path / "mesh.graph", MESH)
    assert main(["partition", str(path), "4"]) == 0
    assert not fresh.has_started


@pytest.fixture
def rates_file(machine, monkeypatch):
    monkeypatch.setattr(rates, "_path", STORED_PATH)
    return STORED_PATH()


def test_real_calls_leave_their_rates_to_later_processes(rates_file, machine, monkeypatch):
    monkeypatch.setattr(auto, "MIN_SIZE", 1000)
    machine.is_timed = True
    for device in ("cpu", "cuda", "cuda"):
        gp.partition(MESH, 8, device=device, threads=2)
    gp.partition(MESH, 8, device="cpu", threads=1, preset="fast")
    rates._samples.cache_clear()
    assert rates.measured(rates.cpu_item(2)) and rates.measured("gpu call")
    assert rates.measured(rates.cpu_item(1)) is None


def test_doctor_replaces_the_rates(rates_file, monkeypatch, capsys):
    monkeypatch.setattr(auto, "MIN_SIZE", 1000)
    for _ in range(5):
        rates.remember("gpu item", 1.0)
    assert main(["doctor", "--vertices", "3000", "--json"]) == 0
    rates._samples.cache_clear()
    told = json.loads(capsys.readouterr().out)["gpu_seconds_per_billion_entries"]
    assert told == 1e9 * rates.measured("gpu item") < 1e6


def test_one_disturbed_call_changes_no_rate(rates_file):
    for seconds in (1.0, 1.3, 100.0):
        rates.remember("context", seconds)
    assert rates.seconds("context") == 1.3


def test_another_card_starts_from_the_defaults(rates_file):
    rates.remember("gpu item", 1.0, "old card")
    rates.remember("import", 2.0)
    rates.remember("gpu call", 3.0, "new card")
    assert [rates.measured(name) for name in ("gpu item", "import", "gpu call")] == [None, 2, 3]


@pytest.mark.parametrize(
    "text", ["", "{", "7", "[[1]]", '[["import", "x", 0, ""]]', '[["import", 9, 0, ""]]']
)
def test_damaged_or_old_rates_are_passed_over(rates_file, text):
    rates_file.parent.mkdir()
    rates_file.write_text(text)
    assert rates.seconds("import") == rates.DEFAULTS["import"]
    rates.remember("import", 2.0)
    rates._samples.cache_clear()
    assert rates.seconds("import") == 2.0


def test_a_cache_that_cannot_be_written_is_passed_over(rates_file):
    rates_file.parent.write_text("a file in the folder's place")
    rates.remember("import", 2.0)
    assert rates.seconds("import") == 2.0
