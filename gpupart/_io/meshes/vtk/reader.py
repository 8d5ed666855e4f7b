"""Reading through VTK: its own formats, CGNS, PLY and STL. This runs in a worker."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from ...._backend.arguments import Array
from ...._mesh.blocks import CellBlock
from ...._mesh.cell_types import POLYHEDRON
from ...._mesh.mesh import Mesh, from_kinds
from ...._mesh.polyhedra import Polyhedra, offsets_of, spans
from ...._support.errors import InputError
from ...._support.extras import require
from ...opening import decode, read_bytes
from ...worker import LibraryFailure, printed
from .. import meshio
from ..orientation import mirrored, right_side_out
from ..reading import MixedCells, Reading
from ..writing import free_name
from ..zones import with_loose_patches_joined
from . import ply
from .cell_types import (
    CELL_IDS,
    COUPLED,
    ELEMENT_TYPE,
    GLOBAL_IDS,
    KINDS,
    NODE_IDS,
    PERIODIC,
    SIDE_SET,
    WEDGES_AS_GIVEN,
    ZONES,
)
from .declarations import check_cell_count, row_shapes
from .pieces import joined_pieces, piece_of_nodes

_PIECES = "gpupart:pieces"
_VOXEL, _VOXEL_ORDER = 11, np.array([0, 1, 3, 2, 4, 5, 7, 6])
_COMPOSITES = {0: "empty cells", 2: "poly-vertices", 4: "polylines", 6: "triangle strips"}
_MESSAGE = re.compile(r"(ERR|WARN)\| (?:\w+ \(0x\w+\): )?(.*?)(?= \d{4}-\d\d-\d\d \d|$)")
_DAMAGE = re.compile(r"(?i)error|unsupported|unrecognized|premature|could not|cannot|mismatch")
# meshio and our first release wrote each linear wedge as its mirror image.
_MIRRORS_WEDGES = re.compile(
    rb'by meshio|\A<\?xml version="1.0" encoding="UTF-8"\?>\n<VTKFile type="P?UnstructuredGrid" '
    rb'version="1.0" byte_order="LittleEndian" header_type="UInt64">\n<P?Unstr'
)


def _vtk(name: str) -> Any:
    module, _, attribute = name.rpartition(".")
    return getattr(require(f"vtkmodules.{module}", "mesh", "this file"), attribute)


def _to_numpy(array: Any) -> Array:
    return np.array(_vtk("util.numpy_support.vtk_to_numpy")(array))


def _output(reader: Any, reading: Reading) -> Any:
    """VTK only prints its complaints, and gives whatever it has read."""
    printed()
    reader.SetFileName(reading.path)
    reader.Update()
    for level, text in _MESSAGE.findall(printed()):
        if re.match("Number of (cells|points) don't match", text):
            reading.notes.append(
                "its data does not have a row for each cell or node, and was left out."
            )
        elif level == "ERR" or _DAMAGE.search(text):
            raise LibraryFailure(text[:200])
    if reader.GetErrorCode() or reader.GetOutputDataObject(0) is None:
        raise LibraryFailure("it gave no reason")
    return reader.GetOutputDataObject(0)


def read(reading: Reading) -> Mesh:
    """VTK's own formats. Pieces follow each other, without their ghost cells."""
    head = read_bytes(reading.path, 1 << 10)
    if reading.format == "vtk":
        if re.match(rb"(?:.*\n){2}\s*\w+\s+FIELD", head):
            raise InputError("it holds only field data, and no mesh.")
        if b"written by meshio" in head:  # whose "vtktypeint32" and the like VTK does not know
            with suppress(KeyError):  # a type of cell that meshio lacks
                return meshio.read(reading)
        reader = _vtk("vtkIOLegacy.vtkDataSetReader")()
        for kind in (
            "Scalars",
            "Vectors",
            "Normals",
            "Tensors",
            "ColorScalars",
            "TCoords",
            "Fields",
        ):
            getattr(reader, f"ReadAll{kind}On")()
    else:
        reader = _vtk("vtkIOXML.vtkXMLGenericDataObjectReader")()
    data = _output(reader, reading)
    if reading.format == "vtu":
        check_cell_count(reading.path, data.GetNumberOfCells())
    pieces = None
    if reading.format != "vtk" and data.IsA("vtkPointSet"):
        pieces = piece_of_nodes(reading.path, reading.format == "pvtu", data.GetNumberOfPoints())
    if pieces is not None:  # as data, so that it follows the nodes that stay
        array = _vtk("util.numpy_support.numpy_to_vtk")(pieces, deep=True)
        array.SetName(_PIECES)
        data.GetPointData().AddArray(array)
    ids = data.GetPointData().GetGlobalIds()
    if reading.format == "pvtu":
        data.RemoveGhostCells()
        for name in _arrays(data.GetFieldData()):
            if name.startswith("gpupart:"):  # which is about only one piece
                data.GetFieldData().RemoveArray(name)
    is_ours = WEDGES_AS_GIVEN.encode() in head
    mesh = _mesh_of(reading, data, False if is_ours else bool(_MIRRORS_WEDGES.search(head)) or None)
    for name, shape in row_shapes(reading.path, reading.format == "vtk").items():
        for fields in (mesh.point_data, mesh.cell_data):
            if name in fields and (shape == (-1,) or fields[name][0].size == np.prod(shape)):
                fields[name] = fields[name].reshape(len(fields[name]), *shape)
    if _PIECES in mesh.point_data:
        mesh = joined_pieces(mesh, mesh.point_data.pop(_PIECES), ids and _as_text(ids.GetName()))
    if b"by the deal.II library" in head:
        return with_loose_patches_joined(reading.host, mesh, always=True)
    return mesh


def cgns_zones(reading: Reading) -> dict[tuple[str, str], Mesh]:
    """Those that have cells, by the names of their base and themselves."""
    reader = _vtk("vtkIOCGNSReader.vtkCGNSReader")()
    reader.SetFileName(reading.path)
    reader.UpdateInformation()
    for kind in ("Bases", "PointArrays", "CellArrays"):
        getattr(reader, f"EnableAll{kind}")()

    def named(parent: Any) -> Iterator[tuple[str, Any]]:
        for i in range(parent.GetNumberOfBlocks()):
            if (block := parent.GetBlock(i)) is not None:
                yield _as_text(parent.GetMetaData(i).Get(parent.NAME()) or "").strip(), block

    return {
        (base, name): _mesh_of(reading, zone, mirrors_wedges=None)
        for base, zones in named(_output(reader, reading))
        for name, zone in named(zones)
        if zone.GetNumberOfCells()
    }


def read_surface(reading: Reading) -> Mesh:
    """PLY and STL. meshio keeps all digits and properties, and VTK takes more kinds of file."""
    if reading.format == "stl":
        _check_stl(reading.path)
    with suppress(Exception):
        if (mesh := meshio.read(reading)).n_cells == _declared_faces(reading, mesh):
            return mesh
    if reading.format == "ply":
        ply.check_whole(read_bytes(reading.path))
        reader = _vtk("vtkIOPLY.vtkPLYReader")()
        reader.SetDuplicatePointsForFaceTexture(False)
        return _mesh_of(reading, _output(reader, reading), mirrors_wedges=None)
    reader = _vtk("vtkIOGeometry.vtkSTLReader")()
    reader.MergingOff()  # which would drop degenerate triangles
    points = _to_numpy(_output(reader, reading).GetPoints().GetData()) + 0.0
    _, firsts, nodes = np.unique(points, axis=0, return_index=True, return_inverse=True)
    numbers = np.argsort(np.argsort(firsts))
    return Mesh(points[np.sort(firsts)], [("triangle", numbers[nodes].reshape(-1, 3))])


def _declared_faces(reading: Reading, mesh: Mesh) -> int:
    found = re.search(rb"\nelement\s+face\s+([0-9]+)", read_bytes(reading.path, 1 << 16))
    return int(found[1]) if found and reading.format == "ply" else mesh.n_cells


def _check_stl(path: str) -> None:
    """Both libraries would read a file that is cut short as a smaller one."""
    with open(path, "rb") as file:
        head, size = file.read(84), os.path.getsize(path)
        file.seek(max(size - 1024, 0))
        has_end = b"endsolid" in file.read().lower()
    if not has_end and not 0 <= size - 84 - 50 * int.from_bytes(head[80:], "little") < 50:
        raise InputError(
            "it has neither `endsolid` nor as many triangles as it declares: is it whole?"
        )


def _mesh_of(reading: Reading, data: Any, mirrors_wedges: bool | None) -> Mesh:
    """Where it is not known whether the file `mirrors_wedges`, their volumes tell."""
    fields = _arrays(data.GetFieldData())
    if not data.GetNumberOfCells():
        return Mesh(None, [])
    if is_structured := not data.IsA("vtkUnstructuredGrid"):
        data = _without_blanked_cells(data)
        joiner = _vtk("vtkFiltersCore.vtkAppendFilter")()
        joiner.AddInputData(data)
        joiner.Update()
        data = joiner.GetOutput()
    points = _to_numpy(data.GetPoints().GetData())
    kinds, kind_of = _cells(data)
    for i, (kind, cells) in enumerate(kinds):
        if kind == "pixel" and is_structured:
            kinds[i] = CellBlock("quad", cells[:, [0, 1, 3, 2]])
        elif kind.startswith("wedge") and mirrors_wedges is None:
            kinds[i] = CellBlock(kind, right_side_out(kind, cells, points))
        elif kind == "wedge" and mirrors_wedges:
            kinds[i] = CellBlock(kind, mirrored(kind, cells))
    point_data, cell_data = _arrays(data.GetPointData()), _arrays(data.GetCellData())
    for own in (point_data, cell_data):
        for name in [name for name, array in own.items() if array.dtype.kind == "U"]:
            fields[free_name(name, fields)] = own.pop(name)
            reading.notes.append(f"{name!r} is text for each node or cell, and became field data.")

    def taken(prefix: str) -> dict[str, Array]:
        return {n.removeprefix(prefix): fields.pop(n) for n in list(fields) if n.startswith(prefix)}

    return from_kinds(
        points,
        kinds,
        kind_of,
        node_ids=point_data.pop(NODE_IDS, None),
        cell_ids=cell_data.pop(CELL_IDS, None),
        global_ids=point_data.pop(GLOBAL_IDS, None),
        zones=point_data.pop(ZONES, None),
        periodic=fields.pop(PERIODIC, None),
        coupled=fields.pop(COUPLED, None),
        side_sets=taken(SIDE_SET),
        element_types={name: spans(*ranges.T) for name, ranges in taken(ELEMENT_TYPE).items()},
        point_data=point_data,
        cell_data=cell_data,
        field_data=fields,
    )


def _without_blanked_cells(grid: Any) -> Any:
    if not (grid.HasAnyBlankCells() or grid.HasAnyBlankPoints()):
        return grid
    visible = _vtk("vtkFiltersCore.vtkExtractCells")()
    visible.SetInputData(grid)
    cells = [cell for cell in range(grid.GetNumberOfCells()) if grid.IsCellVisible(cell)]
    visible.SetCellIds(cells, len(cells))
    visible.Update()
    return visible.GetOutput()


def _arrays(fields: Any) -> dict[str, Array]:
    found = {}
    for array in map(fields.GetAbstractArray, range(fields.GetNumberOfArrays())):
        if array.IsA("vtkDataArray") and not array.IsA("vtkBitArray"):
            values = _to_numpy(array)
        elif array.IsA("vtkStringArray") or array.IsA("vtkBitArray"):
            values = np.array(
                [_as_text(array.GetValue(i)) for i in range(array.GetNumberOfValues())]
            )
            values = (
                values.reshape(-1, width)
                if (width := array.GetNumberOfComponents()) > 1
                else values
            )
        else:
            continue
        found[_as_text(array.GetName() or "")] = values
    return found


def _as_text(value: Any) -> Any:
    """VTK gives bytes for a string that is not UTF-8."""
    return decode(value) if isinstance(value, bytes) else value


def _cells(grid: Any) -> tuple[list[CellBlock], Array]:
    starts, nodes = _lists(grid.GetCells())
    try:
        types = _to_numpy(grid.GetCellTypes())
    except TypeError:  # before VTK 9.6
        types = _to_numpy(grid.GetCellTypesArray())
    lengths = np.diff(starts)
    if types.size != lengths.size or (lengths < 0).any() or starts[-1] > nodes.size:
        raise InputError("its cells' offsets, types and nodes do not fit each other: is it whole?")
    types[(types == 2) & (lengths == 1)], types[(types == 4) & (lengths == 2)] = 1, 3
    types[(types == 6) & (lengths == 3)] = 5
    lengths[(types == 14) & (lengths > 5)] = 5  # Gmsh adds midpoints there, which VTK ignores
    is_voxel = types == _VOXEL
    if (lengths[is_voxel] == 8).all():
        places = starts[:-1][is_voxel, None].astype(np.int64)
        nodes[places + np.arange(8)], types[is_voxel] = nodes[places + _VOXEL_ORDER], 12

    def cells_of(key: int, rows: Array) -> tuple[str, Any]:
        width, code = divmod(key, 256)
        if code not in KINDS:
            what = _COMPOSITES.get(code, f"cells of VTK's type {code}")
            raise InputError(
                f"it has {what}, which are not supported: split them into simple cells."
            )
        if KINDS[code] == POLYHEDRON:
            return POLYHEDRON, _polyhedra(grid, rows)
        return KINDS[code], nodes[starts[rows, None] + np.arange(width)]

    (cells := MixedCells()).add_mixed(np.where(types == 42, 0, lengths * 256) + types, cells_of)
    return cells.finish()


def _lists(cell_array: Any) -> tuple[Array, Array]:
    starts = _to_numpy(cell_array.GetOffsetsArray()).astype(np.int64, copy=False)
    return starts, _to_numpy(cell_array.GetConnectivityArray())


def _polyhedra(grid: Any, rows: Array) -> Polyhedra:
    cell_starts, cell_faces = _lists(grid.GetPolyhedronFaceLocations())
    face_starts, nodes = _lists(grid.GetPolyhedronFaces())
    counts = np.diff(cell_starts)[rows]
    faces = cell_faces[spans(cell_starts[rows], counts)]
    lengths = np.diff(face_starts)[faces]
    if counts.min() < 1 or lengths.min() < 1:
        raise InputError("a polyhedron has no faces, or an empty one.")
    owner = np.repeat(np.arange(rows.size, dtype=np.int32), counts)
    return Polyhedra(
        rows.size, offsets_of(lengths), nodes[spans(face_starts[faces], lengths)], owner
    )
