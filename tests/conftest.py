"""The `device` fixture runs one test body on the CPU, on the stand-in for CuPy, and on a GPU."""

import os
import shutil
import sys
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch
from uuid import uuid4

import cupy_standin
import numpy as np
import pytest
import scipy.sparse as sp
import workloads
from hypothesis import HealthCheck, settings
from needs import unavailable

import gpupart as gp
from gpupart._backend import auto, cuda, rates, transfers
from gpupart._backend.cupy_loader import load_cupy
from gpupart._backend.devices import choose_backend
from gpupart._schemes.presets import PRESETS

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("GPUPART_EXAMPLES", 60)),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


class Device:
    """Puts a test's input where it should be, and brings its results back."""

    def __init__(self, name):
        self.name = name

    def backend(self, threads=3):
        return choose_backend(self.name, np.zeros(0), threads)

    def put(self, value):
        if self.name == "cpu" or value is None:
            return value
        if not sp.issparse(value):
            return sys.modules["cupy"].asarray(np.asarray(value))
        if value.dtype.kind in "iu":  # CuPy's matrices hold no integers
            arrays = map(self.put, (value.indptr, value.indices, value.data))
            return gp.Graph.from_csr(*arrays)
        return workloads.matrix_on_device(sys.modules["cupy"], value)

    def get(self, array):
        assert isinstance(array, np.ndarray) == (self.name == "cpu")
        return array if self.name == "cpu" else array.get()

    def partition(self, graph, k, **options):
        graph = self.put(graph) if sp.issparse(graph) else graph
        result = gp.partition(graph, k, device=self.name, **options)
        assert result.device.startswith(self.name)
        return replace(result, labels=self.get(result.labels))


@pytest.fixture(scope="session")
def standin_builds(tmp_path_factory):
    if sys.platform != "linux" or not shutil.which("g++"):
        unavailable("the stand-in for CuPy needs Linux and g++")
    folder = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        folder = folder.parent  # of this run, and shared by its workers
    os.environ.setdefault("CUPY_STANDIN_CACHE", str(folder / "standin"))


@pytest.fixture(autouse=True)
def no_history(request, monkeypatch, tmp_path_factory):
    """What `device="auto"` learns in one test, or in a process that it starts, reaches neither the
    next nor the user's cache. Only a real card's tests use that, for its compiled kernels."""
    if not request.node.get_closest_marker("gpu"):
        own = tmp_path_factory.getbasetemp() / "caches" / uuid4().hex
        monkeypatch.setenv("CUPY_CACHE_DIR", str(own))
    monkeypatch.setattr(auto, "history", auto.History())
    monkeypatch.setattr(rates, "_path", lambda: None)
    rates._samples.cache_clear()


@pytest.fixture
def machine(standin_builds, monkeypatch, tmp_path):
    """The stand-in, installed as CuPy."""
    monkeypatch.setenv("CUPY_CACHE_DIR", str(tmp_path / "no cache"))  # leave the user's alone
    cuda.describe_card.cache_clear()
    transfers.pinned_buffers.cache_clear()
    with cupy_standin.installed() as simulated:
        yield simulated


@pytest.fixture
def real_gpu(request):
    """CuPy with a card. `on_gpu.py --simulate` tries these tests on the stand-in."""
    if os.environ.get("GPUPART_SIMULATE_GPU"):
        request.getfixturevalue("machine")
    try:
        return load_cupy()
    except gp.DeviceError as error:
        pytest.skip(f"no GPU: {error}")


@pytest.fixture(params=["standin", pytest.param("gpu", marks=pytest.mark.gpu)])
def cupy(request):
    """The stand-in, and then the real thing."""
    request.getfixturevalue("machine" if request.param == "standin" else "real_gpu")
    return sys.modules["cupy"]


@pytest.fixture
def auto_takes_gpu(monkeypatch):
    monkeypatch.setattr("gpupart._backend.devices.gpu_is_faster", lambda *_: True)


@pytest.fixture
def all_levels_on_device():
    """Small test graphs would otherwise go straight to the host. The labels are the same."""
    with patch.dict(PRESETS, {name: workloads.on_device(p) for name, p in PRESETS.items()}):
        yield


@pytest.fixture
def deep():
    with workloads.deep_presets():
        yield


@pytest.fixture(params=["cpu", "standin", pytest.param("gpu", marks=pytest.mark.gpu)])
def device(request):
    if request.param == "cpu":
        return Device("cpu")
    request.getfixturevalue("machine" if request.param == "standin" else "real_gpu")
    request.getfixturevalue("all_levels_on_device")
    return Device("cuda")


@pytest.fixture(scope="session")
def shared_data():
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("GPUPART_DATA", default))
    if not folder.is_dir():
        unavailable("other people's graphs are not in ../shared/data or $GPUPART_DATA")
    return folder
