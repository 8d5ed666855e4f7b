"""The polygons that show a mesh: its 2-D cells, or the outer faces of its 3-D ones."""

import numpy as np

from .._backend.arguments import Array
from .._mesh.cell_types import shape_of
from .._mesh.mesh import CellBlock


def visible_faces(blocks: list[CellBlock], n_nodes: int) -> tuple[Array, Array]:
    """Each polygon's corners, padded by repeats, and the cell that it belongs to."""
    sides, first = [], 0
    for kind, data in blocks:
        shape, cells = shape_of(kind), np.arange(first, first + len(data))
        outline = (0, 1, 3, 2) if shape.name == "pixel" else range(shape.corners or data.shape[1])
        sides += [(data[:, list(face)], cells) for face in shape.faces or [outline]]
        first += len(data)
    if shape_of(blocks[0].type).dimension == 3:
        sides = _unshared(sides, n_nodes)
    width = max(corners.shape[1] for corners, _ in sides)
    padded = [np.pad(c, ((0, 0), (0, width - c.shape[1])), constant_values=-1) for c, _ in sides]
    corners = np.concatenate(padded)
    return np.where(corners < 0, corners[:, :1], corners), np.concatenate([c for _, c in sides])


def _unshared(sides: list[tuple[Array, Array]], n_nodes: int) -> list[tuple[Array, Array]]:
    """A face is known by the sum of its nodes' random numbers."""
    numbers = np.random.default_rng(0).integers(2**58, size=n_nodes)
    names = [numbers[corners].sum(axis=1) for corners, _ in sides]
    ordered = np.sort(np.concatenate(names))
    once = ordered[(np.diff(ordered, prepend=-1) != 0) & (np.diff(ordered, append=-1) != 0)]
    kept = [np.isin(own, once) for own in names]
    return [(corners[own], cells[own]) for (corners, cells), own in zip(sides, kept, strict=True)]


def borders(corners: Array, labels: Array) -> Array:
    """The polygons' edges that lie between two parts, as pairs of nodes."""
    ends = np.sort(np.stack([corners, np.roll(corners, 1, axis=1)], axis=2).reshape(-1, 2))
    order = np.argsort(ends[:, 0].astype(np.int64) << 32 | ends[:, 1])
    ends, labels = ends[order], np.repeat(labels, corners.shape[1])[order]
    return ends[1:][(ends[1:] == ends[:-1]).all(axis=1) & (labels[1:] != labels[:-1])]
