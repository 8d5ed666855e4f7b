"""The polygons that show a mesh: its 2-D cells, or the outer faces of its 3-D ones."""

import numpy as np

from .._backend.arguments import Array
from .._mesh.blocks import CellBlock, grouped
from .._mesh.cell_types import shape_of
from .._mesh.faces import faces_of, open_faces


def visible_faces(blocks: list[CellBlock]) -> tuple[Array, Array]:
    """Each polygon's corners, padded by repeats, and the cell that it belongs to."""
    if shape_of(blocks[0].type).dimension == 3:
        faces = open_faces(faces_of(blocks))
        lengths, cells = np.diff(faces.indptr), faces.cells
        corners = np.full((cells.size, lengths.max(initial=3)), -1)
        corners[np.arange(corners.shape[1]) < lengths[:, None]] = faces.nodes
    else:
        groups = grouped(blocks)
        outlines = [_outlines(group.type, group.data) for group in groups]
        width = max(rows.shape[1] for rows in outlines)
        padded = [
            np.pad(r, ((0, 0), (0, width - r.shape[1])), constant_values=-1) for r in outlines
        ]
        corners, cells = np.concatenate(padded), np.concatenate([group.cells for group in groups])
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
