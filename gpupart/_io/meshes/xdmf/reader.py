"""XDMF's unstructured grids, with their arrays in HDF5, in the XML or in binary files."""

import os
import re
from collections.abc import Iterator
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from ...._backend.arguments import Array
from ...._mesh.blocks import CellBlock, in_runs
from ...._mesh.cell_types import shape_of
from ...._mesh.mesh import Mesh
from ...._support.errors import InputError
from ...._support.extras import require
from ...opening import note_input
from ..reading import MixedCells, Reading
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
_MAX_REFERENCES = 20


def read(reading: Reading) -> Mesh:
    """Of a series in time, the first step. Grids with the first one's points add their data."""
    try:
        document = _Document(
            reading.path, ElementTree.fromstring(reading.text().data.decode().lstrip())
        )
    except ElementTree.ParseError as error:
        raise InputError(f"its XML is malformed ({error}): is it whole?") from None
    series = [grid for grid in document.root.iter("Grid") if _is_series(grid)]
    reading.note_steps(max((len(grid.findall("Grid")) for grid in series), default=1))
    pieces: list[Mesh] = []
    grids = [found for domain in document.root for found in _grids(domain, False)]
    for grid, is_piece in sorted(grids, key=lambda found: found[0].find("Topology") is None):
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


class _Document:
    def __init__(self, path: str, root: Element) -> None:
        self.folder, self.root = os.path.dirname(path), root

    def resolved(self, element: Element | None) -> Element:
        for _ in range(_MAX_REFERENCES):
            if element is None or (reference := element.get("Reference")) is None:
                break
            path = (element.text or "").strip() if reference.upper() == "XML" else reference
            element = self.root.find(re.sub("^/Xdmf", ".", path))
        if element is None or "Reference" in element.attrib:
            raise InputError("a DataItem is missing, or a reference leads nowhere.")
        return element

    def array(self, item: Element | None) -> Array:
        item = self.resolved(item)
        text, format = (item.text or "").strip(), item.get("Format", "XML").upper()
        if item.get("ItemType", "Uniform").lower() != "uniform":
            raise InputError(f"a DataItem of the type {item.get('ItemType')} is not supported.")
        name = item.get("DataType", item.get("NumberType", "Float")).lower()
        size = 1 if "char" in name else int(item.get("Precision", 4 if format == "BINARY" else 8))
        dtype = np.dtype(f"{'f' if name == 'float' else 'u' if name[0] == 'u' else 'i'}{size}")
        shape = [int(word) for word in item.get("Dimensions", "-1").split()]
        if format == "XML":
            values = np.array(text.split(), dtype)
        else:
            own, _, inner = text.rpartition(":") if format == "HDF" else (text, "", "")
            if not os.path.isfile(path := note_input(os.path.join(self.folder, own.strip()))):
                raise InputError(f"its data is in {path}, which is missing.")
            if format == "HDF":
                with require("h5py", "mesh", "an xdmf file").File(path, "r") as file:
                    values = file[inner.strip()][()]
            else:
                dtype = dtype.newbyteorder(">" if item.get("Endian") == "Big" else "<")
                values = np.fromfile(path, dtype, offset=int(item.get("Seek", 0)))[: np.prod(shape)]
        if shape != [-1] and values.size != np.prod(shape):
            raise InputError(
                f"a DataItem declares the shape {shape}, but has {values.size} values."
            )
        return values.reshape(shape).astype(values.dtype.newbyteorder("="), copy=False)

    def mesh_of(self, grid: Element) -> Mesh | None:
        """None if it includes its cells from another grid. It may so include its points."""
        if grid.find("Topology") is None:
            return None
        topology, own = self.resolved(grid.find("Topology")), grid.find("Geometry")
        name = topology.get("TopologyType", topology.get("Type", "")).lower()
        name = re.sub(r"^[a-z]+(?=_)", lambda word: _SHORT_NAMES.get(word[0], word[0]), name)
        if name not in _KINDS and name != "mixed":
            raise InputError(f"the topology {name!r} is not supported: export the mesh as .vtu.")
        geometry = self.resolved(self.root.find(".//Geometry") if own is None else own)
        axes = geometry.get("GeometryType", geometry.get("Type", "XYZ")).upper()
        columns = [self.array(item) for item in geometry.findall("DataItem")]
        points = (
            np.column_stack([c.ravel() for c in columns])
            if "_" in axes
            else columns[0].reshape(-1, len(axes))
        )
        nodes = self.array(topology.find("DataItem"))
        if name == "mixed":
            return Mesh(points, _mixed_cells(nodes.ravel().astype(np.int64)))
        kind = _KINDS[name]
        width = TYPES[kind][2] or int(
            topology.get("NodesPerElement", shape_of(kind).corners or nodes.shape[-1])
        )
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


def _mixed_cells(numbers: Array) -> list[CellBlock]:
    """Each cell is its code, perhaps a count, and its nodes."""
    listed, at, starts, keys = numbers.tolist(), 0, [], []
    while at < len(listed):
        if (code := listed[at]) not in _KIND_OF_CODE:
            raise InputError(f"a mixed topology has the type {code}, which is not supported.")
        width = TYPES[_KIND_OF_CODE[code]][2]
        at, width = (at + 1, width) if width else (at + 2, sum(listed[at + 1 : at + 2]))
        if width < 1 or at + width > len(listed):
            raise InputError("a mixed topology ends inside a cell.")
        starts.append(at)
        keys.append(width * 256 + code)
        at += width
    firsts = np.array(starts, np.int64)
    (cells := MixedCells()).add_mixed(
        np.array(keys, np.int64),
        lambda key, rows: (
            _KIND_OF_CODE[key % 256],
            numbers[firsts[rows, None] + np.arange(key // 256)],
        ),
    )
    return in_runs(*cells.finish())
