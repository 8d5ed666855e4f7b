"""Writing Exodus II through netCDF4, with the parts as an element variable. It runs in a worker."""

import re
from typing import Any

import numpy as np

from ...._backend.arguments import Array
from ...._mesh.blocks import CellPicker
from ...._mesh.cell_types import shape_of
from ...._mesh.mesh import Mesh
from ...._support.extras import require
from ..classes import classify, members_of
from ..writing import Writing, of_format, own_types, usable_ids
from .cell_types import BLOCK, NAMES, ORDERS

_NAME_BYTES = 256


def write(writing: Writing, mesh: Mesh, target: str) -> Array | None:
    """A block has one type, so cells whose types or blocks interleave are sorted by block."""
    mesh = writing.with_types(writing.with_part_fields(mesh), NAMES)
    if mesh.n_cells == 0:
        raise writing.refusal("a mesh without cells")
    points = writing.points_of(mesh)
    points = points[:, :2] if mesh.dimension < 3 and not points[:, 2].any() else points
    picker, (type_names, types) = CellPicker(mesh.cells), own_types(mesh, "exodus")
    given_ids = mesh.cell_data.get(BLOCK, np.zeros(mesh.n_cells)).reshape(mesh.n_cells, -1)[:, 0]
    set_of = _disjoint_sets(mesh)
    classes, firsts = classify(picker.group_of, types, given_ids, set_of)
    blocks = members_of(classes, firsts.size)
    order = np.concatenate(blocks)
    places = np.argsort(order)
    cell_ids, has_cell_ids = usable_ids(mesh.cell_ids, mesh.n_cells)
    node_ids, has_node_ids = usable_ids(mesh.node_ids, mesh.n_nodes)
    set_names = ["", *mesh.cell_sets]

    netcdf = require("netCDF4", "mesh", "an exodus file")
    with netcdf.Dataset(target, "w", format="NETCDF3_64BIT_OFFSET") as file:
        out = _Variables(file)
        file.setncatts(
            {"title": "gpupart", "api_version": np.float32(5.22), "version": np.float32(5.22)}
        )
        integers = {
            "floating_point_word_size": 8,
            "file_size": 1,
            "maximum_name_length": _NAME_BYTES - 1,
        }
        file.setncatts({name: np.int32(value) for name, value in integers.items()})
        for name, size in {"len_string": 33, "len_line": 81, "four": 4, "time_step": None}.items():
            file.createDimension(name, size)
        out.add("time_whole", np.zeros(1), "time_step")
        out.add_names("coor_names", list("xyz")[: points.shape[1]], "num_dim")
        for axis, column in zip("xyz", points.T, strict=False):
            out.add(f"coord{axis}", column.astype(np.float64), "num_nodes")
        out.add("node_num_map", node_ids, "num_nodes")
        out.add("elem_num_map", cell_ids[order], "num_elem")
        out.add_headings(
            "eb", "num_el_blk", [set_names[i] for i in set_of[firsts]], given_ids[firsts]
        )
        for number, cells in enumerate(blocks, 1):
            group = picker.groups[picker.group_of[cells[0]]]
            name = NAMES[group.type]
            if shape_of(group.type).dimension == 2 and points.shape[1] == 3:
                name = name.replace("QUAD", "SHELL").replace("TRI", "TRISHELL")
            name = type_names[types[cells[0]]] or name
            _add_block(out, number, group.type, name, group.data[picker.row_of[cells]])
        out.add_headings("ns", "num_node_sets", list(mesh.point_sets))
        for number, members in enumerate(mesh.point_sets.values(), 1):
            out.add(f"node_ns{number}", members + 1, f"num_nod_ns{number}")
        out.add_headings("ss", "num_side_sets", list(mesh.side_sets))
        for number, sides in enumerate(mesh.side_sets.values(), 1):
            out.add(f"elem_ss{number}", places[sides[:, 0]] + 1, f"num_side_ss{number}")
            out.add(f"side_ss{number}", sides[:, 1] + 1, f"num_side_ss{number}")
        _add_results(out, mesh, blocks)
        out.flush()
    writing.kept.update(
        point_data=[name for name, data in mesh.point_data.items() if data.dtype.kind != "c"],
        cell_data=[name for name, data in mesh.cell_data.items() if data.dtype.kind != "c"],
        cell_sets=[set_names[i] for i in set_of[firsts]],
        element_types=of_format(mesh.element_types, "exodus"),
        node_ids=has_node_ids,
        cell_ids=has_cell_ids,
    )
    return order if writing.parts is None else None


def _disjoint_sets(mesh: Mesh) -> Array:
    """Each cell's set, counted from 1, among those that share no cell with an earlier one."""
    set_of = np.zeros(mesh.n_cells, np.int32)
    for number, members in enumerate(mesh.cell_sets.values(), 1):
        if not set_of[members].any():
            set_of[members] = number
    return set_of


class _Variables:
    """All are defined before any is filled, or netCDF would move the data each time."""

    def __init__(self, file: Any) -> None:
        self.file, self.pending = file, list[tuple[Any, Array]]()

    def add(self, name: str, values: Array, *dimensions: str) -> Any:
        if values.size == 0:
            return None
        for dimension, size in zip(dimensions, values.shape, strict=True):
            if dimension not in self.file.dimensions:
                self.file.createDimension(dimension, size)
        variable = self.file.createVariable(
            name, {"f": "f8", "S": "S1"}.get(values.dtype.kind, "i4"), dimensions
        )
        self.pending.append((variable, values))
        return variable

    def add_names(self, name: str, names: list[str], dimension: str) -> None:
        texts = np.array(
            [own.encode(errors="replace")[: _NAME_BYTES - 1] for own in names], f"S{_NAME_BYTES}"
        )
        self.add(name, texts.view("S1").reshape(len(names), _NAME_BYTES), dimension, "len_name")

    def add_headings(
        self, kind: str, dimension: str, names: list[str], ids: Array | None = None
    ) -> None:
        """The ids, states and names of blocks or sets. Given ids are kept where they can be."""
        if not names:
            return
        if ids is None:
            matches = (re.fullmatch(r"(?:node|side)set_(\d{1,9})", name) for name in names)
            ids = np.array([int(match[1]) if match else -1 for match in matches])
        numbers: list[int] = []
        free = max(0, *(int(own) for own in ids if own < 2**30), 0)
        for own in ids:
            is_usable = 0 < own < 2**30 and own not in numbers
            free += not is_usable
            numbers.append(int(own) if is_usable else free)
        self.add(f"{kind}_status", np.ones(len(names), int), dimension)
        self.add(f"{kind}_prop1", np.array(numbers), dimension).setncattr("name", "ID")
        self.add_names(f"{kind}_names", names, dimension)

    def flush(self) -> None:
        for variable, values in self.pending:
            variable[:] = values


def _add_block(out: _Variables, number: int, kind: str, name: str, nodes: Array) -> None:
    dimensions = f"num_el_in_blk{number}", f"num_nod_per_el{number}"
    if kind == "polygon":
        counts = out.add(f"ebepecnt{number}", np.count_nonzero(nodes >= 0, axis=1), dimensions[0])
        counts.setncatts({"entity_type1": "NODE", "entity_type2": "ELEM"})
        variable = out.add(f"connect{number}", nodes[nodes >= 0] + 1, dimensions[1])
        name = NAMES[kind]
    else:
        nodes = nodes[:, np.argsort(ORDERS[kind])] if kind in ORDERS else nodes
        variable = out.add(f"connect{number}", nodes + 1, *dimensions)
        name = NAMES[kind] if name == "NSIDED" else name
    variable.elem_type = name


def _components(data: dict[str, Array]) -> dict[str, Array]:
    columns: dict[str, Array] = {}
    for name, values in data.items():
        table = values.reshape(len(values), -1)
        ends = {1: [""], 3: ["X", "Y", "Z"]}.get(
            table.shape[1], [f"_{i + 1}" for i in range(table.shape[1])]
        )
        if name != BLOCK and values.dtype.kind != "c":
            columns |= {
                name + end: column.astype(np.float64)
                for end, column in zip(ends, table.T, strict=True)
            }
    return columns


def _add_results(out: _Variables, mesh: Mesh, blocks: list[Array]) -> None:
    nodal, elemental = _components(mesh.point_data), _components(mesh.cell_data)
    out.add_names("name_nod_var", list(nodal), "num_nod_var")
    for i, column in enumerate(nodal.values(), 1):
        out.add(f"vals_nod_var{i}", column[None], "time_step", "num_nodes")
    out.add_names("name_elem_var", list(elemental), "num_elem_var")
    out.add(
        "elem_var_tab", np.ones((len(blocks), len(elemental)), int), "num_el_blk", "num_elem_var"
    )
    for i, column in enumerate(elemental.values(), 1):
        for number, cells in enumerate(blocks, 1):
            out.add(
                f"vals_elem_var{i}eb{number}",
                column[None, cells],
                "time_step",
                f"num_el_in_blk{number}",
            )
