"""Report versions, threads and the GPU. With one, compare both devices' labels and speeds."""

from argparse import ArgumentParser, Namespace
from time import perf_counter
from typing import Any

import numpy as np

from .. import __version__
from .._api.evaluate import evaluate
from .._api.partition import partition
from .._api.warm_up import sample_rows
from .._backend import auto, rates
from .._backend.base import Backend
from .._backend.devices import card_of, check_device, choose_backend, describe_gpu
from .._graph.checks import as_integer
from .._graph.graph import Graph
from .._support.errors import DeviceError, InputError
from .._support.resources import default_threads
from . import common
from .sample_mesh import plate_with_holes

_PARTS = 64
_HUBS = 20
_GROWTH, _MOST_VERTICES = 16, 8_000_000  # of the second mesh that the rates are measured on


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--device", default="cuda", help="the GPU to check: cuda (the default) or cuda:N"
    )
    parser.add_argument(
        "--vertices", type=int, default=500_000, help="of the test mesh (default: 500000)"
    )


def run(arguments: Namespace) -> int:
    """The status is 1 if a GPU disagrees with the CPU. Having no GPU is no failure."""
    import platform  # these two would slow every command
    from importlib.metadata import version

    n = as_integer("--vertices", arguments.vertices, 1000, 20_000_000)
    if not check_device(arguments.device).startswith("cuda"):
        raise InputError(f"--device is {arguments.device}, but must name a GPU: cuda or cuda:N.")
    summary: dict[str, Any] = {
        "gpupart": __version__,
        "python": platform.python_version(),
        "numpy": version("numpy"),
        "scipy": version("scipy"),
        "platform": f"{platform.system()} {platform.machine()}",
        "threads": default_threads(),
    }
    try:
        gpu = choose_backend(arguments.device, np.zeros(0), None)
    except DeviceError as error:
        summary |= {"gpu_usable": False, "reason": str(error)}
    else:
        summary |= {"gpu_usable": True, **describe_gpu(gpu)}
        with gpu:
            for name, inputs in _test_graphs(n).items():
                on_gpu = {key: gpu.to_device(array) for key, array in inputs.items()}
                summary |= _compare(name, inputs, on_gpu, gpu.to_host)
        if (fewer := min(n, _MOST_VERTICES // _GROWTH)) * _GROWTH >= auto.MIN_SIZE:
            summary |= _measure_rates(gpu, fewer)
    common.print_summary(summary, arguments)
    return int(any(name.endswith("identical") and not same for name, same in summary.items()))


def _test_graphs(n: int) -> dict[str, dict[str, Any]]:
    """A mesh, a grid, and a graph whose hubs and float weights take the other kernels."""
    mesh = np.stack(plate_with_holes(n)[0].to_scipy().nonzero(), axis=1)
    side = round(n ** (1 / 3))
    ids = np.arange(side**3).reshape(side, side, side)
    grid = [
        np.stack([np.delete(ids, end, axis).ravel() for end in (0, -1)], axis=1)
        for axis in range(3)
    ]
    random = np.random.default_rng(0)
    hubs = np.concatenate([mesh, np.stack([random.integers(_HUBS, size=n), np.arange(n)], axis=1)])
    weights = {"edge_weights": random.random(len(hubs)), "vertex_weights": random.random(n)}
    return {
        "mesh": {"edges": mesh},
        "grid": {"edges": np.concatenate(grid)},
        "hubs": {"edges": hubs, **weights},
    }


def _compare(name: str, on_cpu: Any, on_gpu: Any, to_host: Any) -> dict[str, Any]:
    found, seconds = [], {}
    for device, inputs in (("cpu", on_cpu), ("cuda", on_gpu)):
        graph = Graph.from_edges(**inputs)
        partition(graph, _PARTS, device=device)  # the first call on a GPU compiles the kernels
        start = perf_counter()
        labels = to_host(partition(graph, _PARTS, device=device).labels)
        seconds[f"{name}_{device}_seconds"] = perf_counter() - start
        report = evaluate(graph, labels)
        found.append((labels.tobytes(), report.cut, report.volume, report.pieces.tolist()))
    return {f"{name}_identical": found[0] == found[1], **seconds}


def _measure_rates(gpu: Backend, n: int) -> dict[str, float]:
    """They replace what `device="auto"` has assumed or learnt so far."""
    graphs = [Graph.from_csr(*sample_rows(vertices)) for vertices in (n, n * _GROWTH)]

    def seconds(graph: Graph, device: str) -> float:
        timings = partition(graph, _PARTS, device=device).timings
        assert timings is not None
        return sum(timings.values()) - timings.host

    on_cpu, on_gpu = (
        [min(seconds(graph, device) for _ in range(2)) for graph in graphs]
        for device in ("cpu", gpu.name)
    )
    sizes, threads = [graph.n_vertices + graph.indices.size for graph in graphs], default_threads()
    auto.calibrate(card_of(gpu).name, threads, sizes, on_cpu, on_gpu)
    return {
        "cpu_seconds_per_billion_entries": 1e9 * on_cpu[1] / sizes[1],
        "gpu_seconds_per_billion_entries": 1e9 * rates.seconds("gpu item"),
        "gpu_seconds_per_call": rates.seconds("gpu call"),
    }
