"""Turning solid cells inside out, for formats that differ from VTK, or whose files differ."""

from typing import Any

import numpy as np

from ..._backend.arguments import Array
from ..._mesh.cell_types import shape_of

# The nodes of each type's mirror image.
MIRRORED = {
    "tetra": [0, 2, 1, 3],
    "tetra10": [0, 2, 1, 3, 6, 5, 4, 7, 9, 8],
    "pyramid": [0, 3, 2, 1, 4],
    "pyramid13": [0, 3, 2, 1, 4, 8, 7, 6, 5, 9, 12, 11, 10],
    "wedge": [0, 2, 1, 3, 5, 4],
    "wedge15": [0, 2, 1, 3, 5, 4, 8, 7, 6, 11, 10, 9, 12, 14, 13],
    "wedge18": [0, 2, 1, 3, 5, 4, 8, 7, 6, 11, 10, 9, 12, 14, 13, 17, 16, 15],
    "hexahedron": [0, 3, 2, 1, 4, 7, 6, 5],
    "hexahedron20": [0, 3, 2, 1, 4, 7, 6, 5, 11, 10, 9, 8, 15, 14, 13, 12, 16, 19, 18, 17],
}
_SAMPLE = 1000


def mirrored(kind: str, data: Any) -> Any:
    return data[:, MIRRORED[kind]] if kind in MIRRORED else data


def right_side_out(kind: str, data: Any, points: Array | None) -> Any:
    """The cells, all mirrored if most of them have a negative volume."""
    if kind not in MIRRORED or points is None or points.shape[1] != 3 or not data.size:
        return data
    if data.min() < 0 or data.max() >= len(points):
        return data  # which the mesh will refuse
    ends = [1, 2, 3] if shape_of(kind).name in ("tetra", "wedge") else [1, 3, 4]
    sample = data[:: len(data) // _SAMPLE + 1]
    with np.errstate(all="ignore"):
        signs = np.sign(np.linalg.det(points[sample[:, ends]] - points[sample[:, :1]]))
    return mirrored(kind, data) if signs.sum() < 0 else data
