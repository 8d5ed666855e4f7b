"""The public Mesh."""

import sys
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import groupby
from typing import Any, TypeAlias

import numpy as np

from .._backend.arguments import Array
from .._backend.base import Backend
from .._backend.devices import backend_of
from .._backend.distinct import distinct
from .._graph import checks
from .._support.errors import InputError
from .._support.extras import require
from .._support.hints import ArrayLike, FloatArray, Int32Array, IntArray, MeshioMesh
from .._support.notes import warn_caller
from . import fields
from .blocks import CellBlock, blocks_on_host, in_runs
from .cell_types import POLYHEDRON, UNTYPED, check_width, shape_of
from .polyhedra import Polyhedra, as_polyhedra


class Mesh:
    """Points, and cells made of them, that have been checked.

    Cells are numbered through the blocks in their order. Those that are only a face, an edge or a
    node of another are the *boundary cells*, and all others the *volume cells*.

    Parameters
    ----------
    points : (n, d) array, or None
    cells : list of (type, array), or a dict
        As in meshio: "triangle", "tetra10", "polygon" and so on, with nodes counted from 0. The
        type "cell" is for any shape. It and "polygon" take -1 as padding. A "polyhedron" is a list
        of faces. The arrays stay on the device where the first was given; with polyhedra, that is
        the host.
    point_data, cell_data : dicts of arrays, optional
        A row for each node or cell. Cell data may also be a list with an array for each block.
    point_sets, cell_sets : dicts of integer arrays, optional
        Named nodes and cells. A cell set may also be a list with the positions in each block.
    field_data : dict, optional
        Passed on as it is.
    periodic : (m, 2) integers, optional
        Pairs of nodes that are the same. Graphs and ghost layers join across them.
    global_ids : integers, optional
        One for each node. Nodes with the same id are one node, unless it is negative.
    zones : integers, optional
        The zone of each node, from 0. Cells of different zones are joined where their open facets
        coincide or overlap.
    coupled : (m, 2) integers, optional
        Further pairs of cells that are joined, as across a sliding interface.
    node_ids, cell_ids : integers, optional
        The numbers that a file gives them. None where they count 1, 2, 3, ...
    side_sets : dict of (m, 2) integers, optional
        Named rows of a cell and one of its sides. Sides are in Exodus's order, but count from 0.
    element_types : dict of integer arrays, optional
        The cells of each of a solver's own types, such as "abaqus:CPS4".

    Examples
    --------
    >>> import gpupart as gp
    >>> gp.Mesh([(0, 0), (1, 0), (1, 1), (0, 1)], [("triangle", [(0, 1, 2), (0, 2, 3)])])
    Mesh(4 nodes, 2 cells)
    """

    # Stored pickles hold these attributes by name: a new one needs a default in `__setstate__`.
    __module__ = "gpupart"

    points: FloatArray | None
    cells: list[CellBlock]
    n_nodes: int
    point_data: dict[str, Array]
    cell_data: dict[str, Array]
    point_sets: dict[str, Array]
    cell_sets: dict[str, Array]
    field_data: dict[str, Any]
    periodic: Int32Array | None
    global_ids: IntArray | None
    zones: Int32Array | None
    coupled: Int32Array | None
    node_ids: IntArray | None
    cell_ids: IntArray | None
    side_sets: dict[str, Array]
    element_types: dict[str, Array]
    _model: dict[str, Any]  # what only one format's writer needs, by format, in built-in types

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
        periodic: ArrayLike | None = None,
        global_ids: ArrayLike | None = None,
        zones: ArrayLike | None = None,
        coupled: ArrayLike | None = None,
        node_ids: ArrayLike | None = None,
        cell_ids: ArrayLike | None = None,
        side_sets: Mapping[str, Any] | None = None,
        element_types: Mapping[str, Any] | None = None,
    ) -> None:
        blocks = _as_blocks(cells)
        is_on_host = not blocks or any(block.type == POLYHEDRON for block in blocks)
        with backend_of(None if is_on_host else blocks[0].data) as backend:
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
        self.periodic = fields.as_optional_pairs("periodic", periodic, self.n_nodes)
        self.global_ids = fields.as_numbers("global_ids", global_ids, self.n_nodes)
        self.zones = fields.as_zones(zones, self.n_nodes)
        self.coupled = fields.as_optional_pairs("coupled", coupled, sum(sizes))
        self.node_ids = fields.as_numbers("node_ids", node_ids, self.n_nodes)
        self.cell_ids = fields.as_numbers("cell_ids", cell_ids, sum(sizes))
        self.side_sets = fields.as_side_sets(side_sets, sum(sizes))
        self.element_types = fields.as_sets("element_types", element_types, sizes)
        self._model = {}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(periodic=None, node_ids=None, cell_ids=None)
        vars(self).update(global_ids=None, zones=None, coupled=None)
        vars(self).update(side_sets={}, element_types={}, _model={})
        vars(self).update(state)

    @classmethod
    def from_meshio(cls, mesh: Any) -> "Mesh":
        """A ``meshio.Mesh``, with its data and sets."""
        # meshio stores Gmsh's bounding entities among the sets, though they are no cells.
        sets = {name: s for name, s in mesh.cell_sets.items() if name != "gmsh:bounding_entities"}
        names = ("point_data", "cell_data", "point_sets", "field_data")
        rest = {name: getattr(mesh, name) for name in names}
        found = cls(mesh.points, mesh.cells, cell_sets=sets, **rest)
        links = getattr(mesh, "gmsh_periodic", None)
        return changed(found, periodic=_periodic_pairs(found, links)) if links else found

    def to_meshio(self) -> Any:
        """A ``meshio.Mesh`` on the host."""
        meshio, mesh = require("meshio", "mesh", "converting a mesh"), on_host(self)
        if mesh.points is None or any(block.type == UNTYPED for block in mesh.cells):
            raise InputError("the mesh has no points or no cell types, but meshio needs both.")
        blocks = [run for block in mesh.cells for run in _for_meshio(block)]
        for kind in dict.fromkeys(block.type for block in blocks):
            if not meshio_knows(kind):
                raise InputError(f"meshio does not know the cell type {kind}: use write_mesh.")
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
        """The highest of its cells. The type "cell" counts as 3."""
        kinds = {kind for kind, data in self.cells if len(data)}
        return max((shape_of(kind).dimension for kind in kinds), default=0)

    @property
    def volume_cells(self) -> Int32Array:
        """Their numbers, as a NumPy array. Vertex i of the dual graph is the i-th of them."""
        from .topology import Topology

        with backend_of(None) as host:
            return np.asarray(Topology(host, on_host(self)).volume_cells)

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


def from_kinds(points: Array | None, kinds: list[CellBlock], kind_of: Array, **rest: Any) -> Mesh:
    """Cell c is the next one of kinds[kind_of[c]]. It is checked a kind at a time."""
    mesh = Mesh(points, kinds, **rest)
    return changed(mesh, cells=in_runs(mesh.cells, kind_of))


def meshio_knows(kind: str) -> bool:
    try:
        require("meshio", "mesh", "converting a mesh").CellBlock(kind, np.zeros((0, 1), int))
    except KeyError:
        return False
    return True


def _periodic_pairs(mesh: Mesh, links: list[Any]) -> Array | None:
    """meshio takes Gmsh's numbers for the nodes' places. The links' transforms show if they are."""
    points, found = np.asarray(on_host(mesh).points), []
    for _, _, affine, given in links:
        pairs = np.asarray(given, np.int64).reshape(-1, 2)
        is_sound = np.size(affine) == 16 and points.shape[1] == 3 and (pairs < len(points)).all()
        if is_sound:
            matrix = np.reshape(affine, (4, 4))
            errors = points[pairs[:, 1]] @ matrix[:3, :3].T + matrix[:3, 3] - points[pairs[:, 0]]
            is_sound = (np.abs(errors) <= 1e-6 * np.ptp(points)).all()
        if not is_sound:
            warn_caller(
                ["meshio lost track of the periodic pairs, which were left out: use read_mesh."]
            )
            return None
        found.append(pairs.astype(np.int32))
    return np.concatenate(found)


def has_polyhedra(mesh: Mesh) -> bool:
    return any(block.type == POLYHEDRON for block in mesh.cells)


def changed(mesh: Mesh, **attributes: Any) -> Mesh:
    """A copy with other attributes, which the caller knows to be sound."""
    copy = object.__new__(Mesh)
    vars(copy).update(vars(mesh), **attributes)
    return copy


def on_host(mesh: Mesh) -> Mesh:
    if not mesh.cells or isinstance(mesh.cells[0].data, np.ndarray | Polyhedra):
        return mesh
    with backend_of(None) as host:
        return changed(
            mesh,
            points=None if mesh.points is None else host.to_host(mesh.points),
            cells=blocks_on_host(host, mesh.cells),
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
    return [_as_block(f"cells[{i}]", kind, data) for i, (kind, data) in enumerate(named)]


def _as_block(name: str, kind: str, data: Any) -> CellBlock:
    shape = shape_of(kind)
    if shape.name == POLYHEDRON:
        return CellBlock(POLYHEDRON, as_polyhedra(name, data))
    return CellBlock(kind, checks.as_array(name, _padded(data) if shape.corners is None else data))


def _padded(rows: Any) -> Any:
    """Lists of unequal length as one array."""
    if not isinstance(rows, list | tuple) or not all(hasattr(row, "__len__") for row in rows):
        return rows
    width = max(map(len, rows), default=0)
    return [[*row, *[-1] * (width - len(row))] for row in rows]


def _checked(
    backend: Backend, blocks: list[CellBlock], n: int | None, first: int = 0
) -> tuple[list[CellBlock], int]:
    """The blocks as int32, and the number of nodes: without points, the largest one plus one."""
    checked, count = [], n or 0
    for i, (kind, data) in enumerate(blocks, first):
        name, corners = f"cells[{i}]", shape_of(kind).corners
        if kind == POLYHEDRON:
            nodes = np.asarray(data.nodes).reshape(-1, 1)
            ((_, nodes),), used = _checked(backend, [CellBlock("vertex", nodes)], n, i)
            checked.append(CellBlock(kind, replace(data, nodes=nodes.reshape(-1))))
            count = max(count, used)
            continue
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


def _for_meshio(block: CellBlock) -> list[CellBlock]:
    """Runs of cells with equally many nodes."""
    if block.type == POLYHEDRON:
        by_size = groupby(block.data, lambda faces: len(distinct(np.concatenate(faces))))
        return [CellBlock(f"{POLYHEDRON}{size}", list(cells)) for size, cells in by_size]
    if block.data.size == 0 or block.data.min() >= 0:
        return [block]
    runs = np.split(block.data, np.flatnonzero(np.diff((block.data >= 0).sum(axis=1))) + 1)
    return [CellBlock(block.type, run[run >= 0].reshape(len(run), -1)) for run in runs]
