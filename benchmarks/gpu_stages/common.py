"""The GPU or its stand-in, and the graphs and calls that the stages share."""

import importlib
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp
from graphs import grid_rows, mesh_rows

import gpupart as gp

IS_SIMULATED = bool(os.environ.get("GPUPART_SIMULATE_GPU"))
GPU = "stand-in" if IS_SIMULATED else "GPU"  # what the tables call the device
PARTS = 64


@contextmanager
def open_cupy(**simulation: Any) -> Iterator[Any]:
    if not IS_SIMULATED:
        yield importlib.import_module("cupy")
        return
    import cupy_standin

    with cupy_standin.installed(**simulation):
        yield cupy_standin


def print_header(*titles: str) -> None:
    print_row(*titles)
    print("|---" * len(titles) + "|")


def print_row(*cells: object) -> None:
    print("|", " | ".join(f"{c:.3f}" if isinstance(c, float) else str(c) for c in cells), "|")


def _pattern(indptr: np.ndarray, indices: np.ndarray) -> sp.csr_array:
    return sp.csr_array((np.ones(indices.size, np.bool_), indices, indptr))


def triangles(n: int) -> sp.csr_array:
    """A square lattice of about n vertices with random diagonals: a mesh that is quick to make."""
    side = round(n**0.5)
    return _pattern(*mesh_rows(side, 0, side * side))


def cubic_grid(n: int) -> sp.csr_array:
    return _pattern(*grid_rows(round(n ** (1 / 3))))


def on_device(cupy: Any, matrix: sp.csr_array) -> gp.Graph:
    weights = None if matrix.dtype == np.bool_ else cupy.asarray(matrix.data)
    return gp.Graph.from_csr(cupy.asarray(matrix.indptr), cupy.asarray(matrix.indices), weights)


def calls(n: int) -> dict[str, Callable[..., gp.PartitionResult]]:
    """Each preset and each constraint, as a call that takes a graph of n vertices and a device."""
    vertices, random = np.arange(n), np.random.default_rng(0)
    blocks = (vertices * PARTS // n).astype(np.int32)
    partition = partial(gp.partition, k=PARTS)
    return {
        "default": partition,
        "fast": partial(partition, preset="fast"),
        "strong": partial(partition, preset="strong"),
        "k=1024": partial(partition, k=1024),
        "imbalance 0.1%": partial(partition, imbalance=0.001),
        "vertex weights": partial(partition, vertex_weights=random.random(n)),
        "two weights": partial(partition, vertex_weights=random.integers(1, 9, (n, 2), np.int32)),
        "contiguous": partial(partition, contiguous=True),
        "minconn": partial(partition, minconn=True),
        "volume": partial(partition, objective="volume"),
        "fixed": partial(partition, fixed=np.where(vertices % (n // PARTS + 1) == 0, blocks, -1)),
        "groups": partial(partition, groups=np.where(vertices < n // 10, vertices // 4, -1)),
        "costs": partial(partition, costs=gp.topology.torus([8, 8])),
        "repartition": partial(gp.repartition, labels=blocks, vertex_weights=1 + (blocks < 4)),
    }


def to_host(array: Any) -> np.ndarray:
    return array if isinstance(array, np.ndarray) else array.get()


def recount_cut(matrix: sp.csr_array, labels: np.ndarray) -> float:
    """With no help from gpupart."""
    is_cut = np.repeat(labels, np.diff(matrix.indptr)) != labels[matrix.indices]
    return float(matrix.data[is_cut].sum(dtype=np.float64)) / 2


def agrees(matrix: sp.csr_array, found: gp.PartitionResult, on_cpu: gp.PartitionResult) -> bool:
    """Whether a GPU gave the CPU's labels, and told their cut truly."""
    labels = to_host(found.labels)
    if not found.device.startswith("cuda") or not np.array_equal(labels, on_cpu.labels):
        return False
    return bool(np.isclose(found.cut, recount_cut(matrix, labels), rtol=1e-9, atol=0))
