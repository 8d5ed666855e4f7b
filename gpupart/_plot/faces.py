"""The polygons that show a mesh: the outer faces of its solids, and its other cells."""

import numpy as np

from .._backend.arguments import Array
from .._mesh.blocks import CellBlock, dimensions_of, grouped
from .._mesh.cell_types import shape_of
from .._mesh.faces import faces_of, open_faces


def visible_faces(blocks: list[CellBlock]) -> tuple[Array, Array]:
    """Each polygon's corners, padded by repeats, and the cell that it belongs to."""
    outlines = [
        (_outlines(group.type, group.data), group.cells)
        for group in grouped(blocks)
        if shape_of(group.type).dimension < 3
    ]
    if solids := [block for block in blocks if shape_of(block.type).dimension == 3]:
        faces = open_faces(faces_of(solids))
        lengths = np.diff(faces.indptr)
        corners = np.full((lengths.size, lengths.max(initial=3)), -1)
        corners[np.arange(corners.shape[1]) < lengths[:, None]] = faces.nodes
        outlines.append((corners, np.flatnonzero(dimensions_of(blocks) == 3)[faces.cells]))
    width = max(rows.shape[1] for rows, _ in outlines)
    corners = np.concatenate(
        [np.pad(r, ((0, 0), (0, width - r.shape[1])), constant_values=-1) for r, _ in outlines]
    )
    cells = np.concatenate([own for _, own in outlines])
    return np.where(corners < 0, corners[:, :1], corners), cells


def _outlines(kind: str, data: Array) -> Array:
    shape = shape_of(kind)
    return data[:, [0, 1, 3, 2]] if shape.name == "pixel" else data[:, : shape.corners]


def borders(corners: Array, labels: Array) -> Array:
    """The polygons' edges that lie between two parts, as pairs of nodes."""
    ends = np.sort(np.stack([corners, np.roll(corners, 1, axis=1)], axis=2).reshape(-1, 2))
    order = np.argsort(ends[:, 0].astype(np.int64) << 32 | ends[:, 1])
    ends, labels = ends[order], np.repeat(labels, corners.shape[1])[order]
    return ends[1:][(ends[1:] == ends[:-1]).all(axis=1) & (labels[1:] != labels[:-1])]
