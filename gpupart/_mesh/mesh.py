"""The public Mesh."""

import sys
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._backend.arguments import Array
from .._backend.base import Backend
from .._backend.devices import backend_of
from .._graph import checks
from .._support.errors import InputError
from .._support.extras import require
from .._support.hints import ArrayLike, FloatArray, Int32Array, MeshioMesh
from . import fields
from .cell_types import UNTYPED, check_width, shape_of


class CellBlock(NamedTuple):
    """Cells of one type, with a row of nodes for each."""

    type: str
    data: Int32Array


CellBlock.__module__ = "gpupart"


class Mesh:
    """Points, and cells made of them, that have been checked.

    Cells are numbered through the blocks in their order. Those of the highest dimension are the
    *volume cells*, and the others the *boundary cells*.

    Parameters
    ----------
    points : (n, d) array, or None
    cells : list of (type, array), or a dict
        As in meshio: "triangle", "tetra10", "polygon" and so on, with nodes counted from 0. The
        type "cell" is for any shape. It and "polygon" take -1 as padding. The arrays stay on the
        device where the first was given.
    point_data, cell_data : dicts of arrays, optional
        A row for each node or cell. Cell data may also be a list with an array for each block.
    point_sets, cell_sets : dicts of integer arrays, optional
        Named nodes and cells. A cell set may also be a list with the positions in each block.
    field_data : dict, optional
        Passed on as it is.

    Examples
    --------
    >>> import gpupart as gp
    >>> gp.Mesh([(0, 0), (1, 0), (1, 1), (0, 1)], [("triangle", [(0, 1, 2), (0, 2, 3)])])
    Mesh(4 nodes, 2 cells)
    """

    # Stored pickles hold these attributes by name: a new one needs a default here.
    __module__ = "gpupart"

    points: FloatArray | None
    cells: list[CellBlock]
    n_nodes: int
    point_data: dict[str, Array]
    cell_data: dict[str, Array]
    point_sets: dict[str, Array]
    cell_sets: dict[str, Array]
    field_data: dict[str, Any]

    def __init__(
        self,
        points: ArrayLike | None,
        cells: Iterable[Any] | Mapping[str, ArrayLike],
        *,
        point_data: Mapping[str, Any] | None = None,
        cell_data: Mapping[str, Any] | None = None,
        point_sets: Mapping[str, Any] | None = None,
        cell_sets: Mapping[str, Any] | None = None,
        field_data: Mapping[str, Any] | None = None,
    ) -> None:
        blocks = _as_blocks(cells)
        with backend_of(blocks[0].data if blocks else None) as backend:
            self.points, n = None, None
            if points is not None:
                points = checks.as_array("points", points)
                n = points.shape[0] if points.ndim else 0
                self.points = checks.as_coords(backend, points, n, "points")
            self.cells, self.n_nodes = _checked(backend, blocks, n)
        sizes = [len(block.data) for block in self.cells]
        checks.as_count("the number of cells", sum(sizes))
        self.point_data = fields.as_data("point_data", point_data, [self.n_nodes])
        self.cell_data = fields.as_data("cell_data", cell_data, sizes)
        self.point_sets = fields.as_sets("point_sets", point_sets, [self.n_nodes])
        self.cell_sets = fields.as_sets("cell_sets", cell_sets, sizes)
        self.field_data = dict(field_data or {})

    @classmethod
    def from_meshio(cls, mesh: Any) -> "Mesh":
        """A ``meshio.Mesh``, with its data and sets."""
        # meshio stores Gmsh's bounding entities among the sets, though they are no cells.
        sets = {name: s for name, s in mesh.cell_sets.items() if name != "gmsh:bounding_entities"}
        names = ("point_data", "cell_data", "point_sets", "field_data")
        return cls(mesh.points, mesh.cells, cell_sets=sets, **{n: getattr(mesh, n) for n in names})

    def to_meshio(self) -> Any:
        """A ``meshio.Mesh`` on the host."""
        meshio, mesh = require("meshio", "mesh", "converting a mesh"), on_host(self)
        if mesh.points is None or any(block.type == UNTYPED for block in mesh.cells):
            raise InputError("the mesh has no points or no cell types, but meshio needs both.")
        blocks = [run for block in mesh.cells for run in _unpadded(block)]
        sizes = [len(block.data) for block in blocks]
        return meshio.Mesh(
            mesh.points,
            [tuple(block) for block in blocks],
            point_data=dict(mesh.point_data),
            cell_data={name: fields.split_data(d, sizes) for name, d in mesh.cell_data.items()},
            point_sets=dict(mesh.point_sets),
            cell_sets={name: fields.split_set(s, sizes) for name, s in mesh.cell_sets.items()},
            field_data=dict(mesh.field_data),
        )

    @property
    def n_cells(self) -> int:
        return sum(len(block.data) for block in self.cells)

    @property
    def dimension(self) -> int:
        """That of the volume cells. The type "cell" counts as 3."""
        return max((shape_of(b.type).dimension for b in self.cells if len(b.data)), default=0)

    @property
    def volume_cells(self) -> Int32Array:
        """Their numbers, as a NumPy array. Vertex i of the dual graph is the i-th of them."""
        top, sizes = self.dimension, [len(block.data) for block in self.cells]
        flags = np.array([shape_of(block.type).dimension == top for block in self.cells], bool)
        return np.flatnonzero(np.repeat(flags, sizes)).astype(np.int32)

    def __repr__(self) -> str:
        return f"Mesh({self.n_nodes} nodes, {self.n_cells} cells)"


MeshLike: TypeAlias = Mesh | MeshioMesh


def is_mesh(value: Any) -> bool:
    meshio = sys.modules.get("meshio")
    return isinstance(value, Mesh) or (meshio is not None and isinstance(value, meshio.Mesh))


def as_mesh(mesh: Any) -> Mesh:
    """Whatever a public call accepts as its `mesh`."""
    if not is_mesh(mesh):
        raise InputError(
            f"mesh is a {type(mesh).__name__}, but must be a Mesh or a meshio.Mesh: use "
            "Mesh(points, cells) for arrays, and read_mesh for files."
        )
    return mesh if isinstance(mesh, Mesh) else Mesh.from_meshio(mesh)


def changed(mesh: Mesh, **attributes: Any) -> Mesh:
    """A copy with other attributes, which the caller knows to be sound."""
    copy = object.__new__(Mesh)
    vars(copy).update(vars(mesh), **attributes)
    return copy


def on_host(mesh: Mesh) -> Mesh:
    with backend_of(None) as host:
        return changed(
            mesh,
            points=None if mesh.points is None else host.to_host(mesh.points),
            cells=[CellBlock(block.type, host.to_host(block.data)) for block in mesh.cells],
        )


def _as_blocks(cells: Any) -> list[CellBlock]:
    try:
        given: Any = cells.items() if isinstance(cells, Mapping) else cells
        pairs = [(b.type, b.data) if hasattr(b, "type") else (*b,) for b in given]
        named = [(kind, data) for kind, data in pairs]
    except (TypeError, ValueError):
        named = [(None, None)]
    if not all(isinstance(kind, str) for kind, _ in named):
        raise InputError("cells must be a list of (type, array), such as [('triangle', array)].")
    return [
        CellBlock(kind, checks.as_array(f"cells[{i}]", _padded(data) if is_free else data))
        for i, (kind, data) in enumerate(named)
        for is_free in [shape_of(kind).corners is None]
    ]


def _padded(rows: Any) -> Any:
    """Lists of unequal length as one array."""
    if not isinstance(rows, list | tuple) or not all(hasattr(row, "__len__") for row in rows):
        return rows
    width = max(map(len, rows), default=0)
    return [[*row, *[-1] * (width - len(row))] for row in rows]


def _checked(
    backend: Backend, blocks: list[CellBlock], n: int | None
) -> tuple[list[CellBlock], int]:
    """The blocks as int32, and the number of nodes: without points, the largest one plus one."""
    checked, count = [], n or 0
    for i, (kind, data) in enumerate(blocks):
        name, corners = f"cells[{i}]", shape_of(kind).corners
        if data.size == 0 and data.ndim == 1:
            checked.append(CellBlock(kind, backend.xp.zeros((0, corners or 1), np.int32)))
            continue
        data = checks.as_ids(backend, name, data, ndim=2)
        check_width(kind, data.shape[1])
        if data.size:
            lowest, highest = 0 if corners else -1, backend.max(data)
            if n is None:
                count = max(
                    count, checks.as_count("the largest node, plus one,", max(highest + 1, 0))
                )
            if highest >= count or backend.min(data) < lowest or corners is None:
                cause = f"but the mesh has {count} nodes, numbered from 0."
                checks.refuse_first(backend, name, data, (data < lowest) | (data >= count), cause)
                checks.refuse_first(
                    backend, name, data[:, 0], data[:, 0] < 0, "but padding goes last."
                )
        checked.append(CellBlock(kind, data.astype(np.int32, copy=False)))
    return checked, count


def _unpadded(block: CellBlock) -> list[CellBlock]:
    """Runs of cells with equally many nodes."""
    if block.data.size == 0 or block.data.min() >= 0:
        return [block]
    runs = np.split(block.data, np.flatnonzero(np.diff((block.data >= 0).sum(axis=1))) + 1)
    return [CellBlock(block.type, run[run >= 0].reshape(len(run), -1)) for run in runs]
