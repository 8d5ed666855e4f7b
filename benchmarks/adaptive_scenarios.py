"""Meshes of the field set's kinds, and the weights and numbers of parts of a run on them."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import scipy.sparse as sp
from field_set import TETRAHEDRON, TRIANGLE, channel, dual, pump_housing
from scipy.optimize import linear_sum_assignment

MESHES = {
    "triangles": lambda: (*channel(3.5), TRIANGLE),
    "tetrahedra": lambda: (*pump_housing(0.089), TETRAHEDRON),
    "large triangles": lambda: (*channel(0.88), TRIANGLE),
    "large tetrahedra": lambda: (*pump_housing(0.033), TETRAHEDRON),
}
PEAK = 17  # times the usual weight
STEPS_PER_CIRCLE = 30


def load_mesh(name: str, cache: Path) -> tuple[sp.csr_array, np.ndarray]:
    """The dual graph, and the cells' centres in a box whose longest side runs from 0 to 1."""
    path = cache / f"adaptive {name}.npz"
    if not path.exists():
        points, cells, kind = MESHES[name]()
        graph, centres = dual(cells, kind), points[cells].mean(axis=1)
        centres = (centres - centres.min(axis=0)) / np.ptp(centres, axis=0).max()
        cache.mkdir(parents=True, exist_ok=True)
        np.savez(path, indptr=graph.indptr, indices=graph.indices, centres=centres)
    with np.load(path) as arrays:
        indices = arrays["indices"]
        return sp.csr_array((np.ones(indices.size), indices, arrays["indptr"])), arrays["centres"]


def bump(distances: np.ndarray, width: float, peak: float = PEAK) -> np.ndarray:
    return np.rint(1 + (peak - 1) * np.exp(-((distances / width) ** 2))).astype(np.int32)


def hot_spot(centres: np.ndarray, step: int, steps: int) -> tuple[np.ndarray, int]:
    """It circles in the plane of the two longest sides."""
    sides, angle = centres.max(axis=0), 2 * np.pi * step / STEPS_PER_CIRCLE
    spot, plane = sides / 2, np.argsort(-sides, kind="stable")[:2]
    spot[plane] += 0.27 * sides[plane] * [np.cos(angle), np.sin(angle)]
    return bump(np.linalg.norm(centres - spot, axis=1), 0.13), 32


def front(centres: np.ndarray, step: int, steps: int) -> tuple[np.ndarray, int]:
    """A plane that crosses the mesh once, along its longest side."""
    return bump(centres[:, centres.max(axis=0).argmax()] - step / steps, 0.05, 8), 24


def growing(centres: np.ndarray, step: int, steps: int) -> tuple[np.ndarray, int]:
    """One more part in each step."""
    return np.ones(len(centres), np.int32), 16 + step


SCENARIOS: dict[str, Callable[[np.ndarray, int, int], tuple[np.ndarray, int]]] = {
    "hot spot": hot_spot,
    "front": front,
    "growing k": growing,
}


def least_moved(before: np.ndarray, after: np.ndarray, weights: np.ndarray) -> float:
    """The weight that moves under the best numbering of the new parts."""
    k = int(max(before.max(), after.max())) + 1
    overlaps = np.bincount(before.astype(np.int64) * k + after, weights, k * k).reshape(k, k)
    return weights.sum() - overlaps[linear_sum_assignment(overlaps, maximize=True)].sum()
