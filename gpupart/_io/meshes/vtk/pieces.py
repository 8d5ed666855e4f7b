"""A file of several pieces, which VTK's readers lay side by side."""

import mmap
import re

import numpy as np

from ...._backend.arguments import Array
from ...._mesh.mesh import Mesh, changed
from ...._mesh.same_nodes import same_by_ids
from ...publishing import named_files
from .cell_types import PIECE

_POINT_COUNT = re.compile(rb"""<Piece\s[^>]*?NumberOfPoints\s*=\s*["']\s*([0-9]{1,18})""")
_ID_NAMES = re.compile("(?i)global_?(node|point)?_?ids?")


def piece_of_nodes(path: str, is_index: bool, n_nodes: int) -> Array | None:
    """None if there is only one piece."""
    sizes: list[int] = []
    for own in named_files(path, PIECE) if is_index else [path]:
        with open(own, "rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
            end = data.find(b"<AppendedData")
            sizes += map(int, _POINT_COUNT.findall(data, 0, len(data) if end < 0 else end))
    if len(sizes) < 2 or sum(sizes) != n_nodes:
        return None
    return np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)


def joined_pieces(mesh: Mesh, pieces: Array, declared_ids: str | None) -> Mesh:
    """By the nodes' global ids or, without those, where the pieces touch."""
    if mesh.global_ids is not None:
        return mesh
    points = np.asarray(mesh.points)
    declared_ids = declared_ids if declared_ids in mesh.point_data else None
    for name in [declared_ids] if declared_ids else filter(_ID_NAMES.fullmatch, mesh.point_data):
        ids = mesh.point_data[name].ravel()
        if ids.dtype.kind in "iu" and ids.size == mesh.n_nodes:
            ids = ids.astype(np.int64)
            # A name alone may also stand for numbers that start afresh in each piece.
            apart = np.abs(points - points[same_by_ids(ids)]).max()
            if declared_ids or apart <= 1e-5 * np.ptp(points):
                return changed(mesh, global_ids=ids)
    if mesh.zones is not None:
        pieces = np.unique(mesh.zones.astype(np.int64) << 32 | pieces, return_inverse=True)[1]
    return changed(mesh, zones=pieces.astype(np.int32))
