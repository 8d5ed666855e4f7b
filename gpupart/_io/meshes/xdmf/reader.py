"""XDMF's unstructured grids, with their arrays in HDF5, in the XML or in binary files."""

import math
import os
import re
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from ...._backend.arguments import Array
from ...._backend.base import Backend
from ...._mesh.blocks import CellBlock, in_runs
from ...._mesh.cell_types import shape_of
from ...._mesh.mesh import Mesh
from ...._support.errors import InputError
from ...._support.extras import require
from ...opening import note_input
from ..reading import Reading
from ..zones import abutting, has_same_cells, has_same_points

# Each type's name, its code in a mixed topology, and its nodes; 0 where the file counts them.
TYPES = {
    "vertex": ("Polyvertex", 1, 0),
    "line": ("Polyline", 2, 0),
    "polygon": ("Polygon", 3, 0),
    "triangle": ("Triangle", 4, 3),
    "quad": ("Quadrilateral", 5, 4),
    "tetra": ("Tetrahedron", 6, 4),
    "pyramid": ("Pyramid", 7, 5),
    "wedge": ("Wedge", 8, 6),
    "hexahedron": ("Hexahedron", 9, 8),
    "line3": ("Edge_3", 34, 3),
    "quad9": ("Quadrilateral_9", 35, 9),
    "triangle6": ("Triangle_6", 36, 6),
    "quad8": ("Quadrilateral_8", 37, 8),
    "tetra10": ("Tetrahedron_10", 38, 10),
    "pyramid13": ("Pyramid_13", 39, 13),
    "wedge15": ("Wedge_15", 40, 15),
    "wedge18": ("Wedge_18", 41, 18),
    **{
        f"hexahedron{width}": (f"Hexahedron_{width}", 48 + i, width)
        for i, width in enumerate((20, 24, 27, 64, 125, 216, 343, 512, 729, 1000))
    },
}
_SHORT_NAMES = {
    "tri": "triangle",
    "quad": "quadrilateral",
    "tet": "tetrahedron",
    "hex": "hexahedron",
}
_KINDS = {name.lower(): kind for kind, (name, _, _) in TYPES.items()}
_KIND_OF_CODE = {code: kind for kind, (_, code, _) in TYPES.items()}
_WIDTHS = np.array(
    [TYPES[_KIND_OF_CODE[c]][2] if c in _KIND_OF_CODE else -1 for c in range(64)], np.int32
)
_MAX_REFERENCES = 20


def read(reading: Reading) -> Mesh:
    """Of a series in time, the first step. Grids with the first one's points add their data."""
    document, pieces = Document(reading), list[Mesh]()
    for grid, is_piece in document.grids():
        piece = document.mesh_of(grid)
        if not pieces or is_piece or (piece is not None and not has_same_points(piece, pieces[0])):
            pieces += [piece] if piece else []
        elif piece is None or has_same_cells(piece, pieces[0]):
            document.add_data(grid, pieces[0])
        else:
            reading.notes.append(f"only the first grid was read, and not {grid.get('Name')!r}.")
        if piece is not None and pieces[-1] is piece:
            document.add_data(grid, piece)
    return abutting(pieces)


def _is_series(grid: Element) -> bool:
    return grid.get("CollectionType", "").lower() == "temporal"


def _grids(parent: Element, is_piece: bool) -> Iterator[tuple[Element, bool]]:
    """Each uniform grid, and whether it is a piece of a collection in space."""
    grids, is_series = parent.findall("Grid"), _is_series(parent)
    for grid in grids[:1] if is_series else grids:
        if grid.find("Grid") is None:
            yield grid, is_piece or (parent.tag == "Grid" and not is_series)
        else:
            yield from _grids(grid, is_piece or (parent.tag == "Grid" and not is_series))


class Document:
    def __init__(self, reading: Reading) -> None:
        self.folder, self.host = os.path.dirname(reading.path), reading.host
        try:
            self.root = ElementTree.fromstring(reading.text().data.decode().lstrip())
        except ElementTree.ParseError as error:
            raise InputError(f"its XML is malformed ({error}): is it whole?") from None
        series = [grid for grid in self.root.iter("Grid") if _is_series(grid)]
        reading.note_steps(max((len(grid.findall("Grid")) for grid in series), default=1))

    def grids(self) -> list[tuple[Element, bool]]:
        """As `_grids`, those with cells first."""
        grids = [found for domain in self.root for found in _grids(domain, False)]
        return sorted(grids, key=lambda found: found[0].find("Topology") is None)

    def resolved(self, element: Element | None) -> Element:
        for _ in range(_MAX_REFERENCES):
            if element is None or (reference := element.get("Reference")) is None:
                break
            path = (element.text or "").strip() if reference.upper() == "XML" else reference
            element = self.root.find(re.sub("^/Xdmf", ".", path))
        if element is None or "Reference" in element.attrib:
            raise InputError("a DataItem is missing, or a reference leads nowhere.")
        return element

    def _shape(self, item: Element | None) -> list[int]:
        return [int(word) for word in self.resolved(item).get("Dimensions", "-1").split()]

    def size(self, item: Element | None) -> int:
        return self.array(item).size if (shape := self._shape(item)) == [-1] else math.prod(shape)

    def array(self, item: Element | None, span: range | None = None) -> Array:
        """With a `span`, only those of its values, in one dimension."""
        item, shape = self.resolved(item), self._shape(item)
        first, last = (0, math.prod(shape)) if span is None else (span.start, span.stop)
        text, format = (item.text or "").strip(), item.get("Format", "XML").upper()
        if item.get("ItemType", "Uniform").lower() != "uniform":
            raise InputError(f"a DataItem of the type {item.get('ItemType')} is not supported.")
        name = item.get("DataType", item.get("NumberType", "Float")).lower()
        size = 1 if "char" in name else int(item.get("Precision", 4 if format == "BINARY" else 8))
        dtype = np.dtype(f"{'f' if name == 'float' else 'u' if name[0] == 'u' else 'i'}{size}")
        if format == "XML":
            values = np.array(text.split(), dtype)
            size, values = values.size, values if span is None else values[first:last]
        else:
            own, _, inner = text.rpartition(":") if format == "HDF" else (text, "", "")
            if not os.path.isfile(path := note_input(os.path.join(self.folder, own.strip()))):
                raise InputError(f"its data is in {path}, which is missing.")
            if format == "HDF":
                with require("h5py", "mesh", "an xdmf file").File(path, "r") as file:
                    stored = file[inner.strip()]
                    size, values = (
                        stored.size,
                        stored[()] if span is None else _stretch(stored, span),
                    )
            else:
                dtype = dtype.newbyteorder(">" if item.get("Endian") == "Big" else "<")
                start = int(item.get("Seek", 0))
                size = min((os.path.getsize(path) - start) // dtype.itemsize, math.prod(shape))
                count = last - first if size == math.prod(shape) else 0
                values = np.fromfile(path, dtype, count, offset=start + first * dtype.itemsize)
        if shape != [-1] and size != math.prod(shape):
            raise InputError(f"a DataItem declares the shape {shape}, but has {size} values.")
        values = values.reshape(shape if span is None else -1)
        return values.astype(values.dtype.newbyteorder("="), copy=False)

    def geometry(self, grid: Element) -> tuple[list[Element], int]:
        """Its items, which it may include from another grid, and the axes in each."""
        own = grid.find("Geometry")
        geometry = self.resolved(self.root.find(".//Geometry") if own is None else own)
        axes = geometry.get("GeometryType", geometry.get("Type", "XYZ")).upper()
        items = geometry.findall("DataItem")
        return (items, 1) if "_" in axes else (items[:1], len(axes))

    def topology(self, grid: Element) -> tuple[Element, str | None, int]:
        """With its cells' type and width, unless it is mixed."""
        topology = self.resolved(grid.find("Topology"))
        name = topology.get("TopologyType", topology.get("Type", "")).lower()
        name = re.sub(r"^[a-z]+(?=_)", lambda word: _SHORT_NAMES.get(word[0], word[0]), name)
        if name == "mixed":
            return topology, None, 0
        if name not in _KINDS:
            raise InputError(f"the topology {name!r} is not supported: export the mesh as .vtu.")
        kind = _KINDS[name]
        usual = shape_of(kind).corners or self._shape(topology.find("DataItem"))[-1]
        return topology, kind, TYPES[kind][2] or int(topology.get("NodesPerElement", usual))

    def mesh_of(self, grid: Element) -> Mesh | None:
        """None if it includes its cells from another grid."""
        if grid.find("Topology") is None:
            return None
        (topology, kind, width), (items, axes) = self.topology(grid), self.geometry(grid)
        points = np.column_stack([self.array(item).reshape(-1, axes) for item in items])
        nodes = self.array(topology.find("DataItem"))
        if kind is None:
            return Mesh(points, _mixed_cells(self.host, nodes.ravel().astype(np.int64)))
        return Mesh(points, [(kind, nodes.reshape(-1, width) - int(topology.get("BaseOffset", 0)))])

    def add_data(self, grid: Element, mesh: Mesh) -> None:
        for attribute in grid.findall("Attribute"):
            is_nodal = (centre := attribute.get("Center", "Node")) == "Node"
            data, count = (
                (mesh.point_data, mesh.n_nodes) if is_nodal else (mesh.cell_data, mesh.n_cells)
            )
            items = attribute.findall("DataItem")
            if centre in ("Node", "Cell") and len(items) == 1 and items[0].find("DataItem") is None:
                values = self.array(items[0])
                if len(values) == count:
                    data.setdefault(attribute.get("Name", ""), values)


def _stretch(stored: Any, span: range) -> Array:
    """Of a dataset's values, as if it had one dimension."""
    width = max(math.prod(stored.shape[1:]), 1)
    rows = stored[span.start // width : -(-span.stop // width)]
    return np.ravel(rows)[span.start % width :][: len(span)]


def _mixed_cells(host: Backend, numbers: Array) -> list[CellBlock]:
    starts = find_mixed_cells(host, numbers, 0, numbers.size)[0]
    kinds, kind_of = list[CellBlock](), np.empty(starts.size, np.int32)
    for block, rows in mixed_kinds(numbers, starts):
        kind_of[rows] = len(kinds)
        kinds.append(block)
    return in_runs(kinds, kind_of)


def find_mixed_cells(host: Backend, numbers: Array, begin: int, end: int) -> tuple[Array, int]:
    """Each is its code, perhaps a count, and its nodes. This gives the starts from `begin` to below
    `end`, and the next one."""
    starts = np.empty(max(end - begin, 0) // 3 + 2, np.int64)
    count = host.routines.find_coded_lists(
        n_numbers=numbers.size,
        numbers=numbers,
        begin=begin,
        end=end,
        n_codes=_WIDTHS.size,
        widths=_WIDTHS,
        starts=starts,
    )
    if (after := int(starts[count])) < end:
        if (code := numbers[after]) not in _KIND_OF_CODE:
            raise InputError(f"a mixed topology has the type {code}, which is not supported.")
        raise InputError("a mixed topology ends inside a cell.")
    return starts[:count], after


def mixed_kinds(numbers: Array, starts: Array) -> Iterator[tuple[CellBlock, Array]]:
    """The cells of each type and width, with their places among the starts."""
    codes = numbers[starts]
    is_counted = _WIDTHS[codes] == 0
    keys = np.where(is_counted, numbers[starts + 1], _WIDTHS[codes]) * _WIDTHS.size + codes
    order = np.argsort(keys, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1) if keys.size else []:
        width, code = divmod(int(keys[rows[0]]), _WIDTHS.size)
        firsts = starts[rows] + 1 + is_counted[rows[0]]
        yield CellBlock(_KIND_OF_CODE[code], numbers[firsts[:, None] + np.arange(width)]), rows
