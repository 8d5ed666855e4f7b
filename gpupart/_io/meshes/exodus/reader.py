"""Exodus II, through netCDF4. This runs in a worker. Of results, it takes the first time step."""

import re
from typing import Any

import numpy as np

from ...._backend.arguments import Array
from ...._mesh.blocks import CellBlock, padded_blocks
from ...._mesh.mesh import Mesh
from ...._mesh.polyhedra import offsets_of
from ...._support.errors import InputError
from ...opening import decode
from .. import mpas
from ..netcdf import open_dataset
from ..reading import Reading, unless_counting
from .cell_types import BLOCK, ORDERS, kind_of


def read(reading: Reading) -> Mesh:
    with open_dataset(reading.path, "an exodus file") as file:
        if "cellsOnCell" in file.variables:
            return mpas.mesh_of(file)
        if "num_nodes" not in file.dimensions:
            raise InputError("it is a netCDF file, but has no num_nodes as an Exodus mesh does.")
        reading.note_steps(len(file.dimensions.get("time_step", ())) * reading.needs_data)
        return _mesh_of(file, reading.needs_data)


def _texts(file: Any, name: str) -> list[str]:
    """Whatever follows a name's terminating zero is no part of it."""
    rows = file[name][:] if name in file.variables else []
    return [decode(row.tobytes().partition(b"\0")[0]).strip() for row in rows]


def _numbered(file: Any, prefix: str) -> list[int]:
    found = (re.fullmatch(prefix + "([0-9]+)", name) for name in file.variables)
    return sorted(int(match[1]) for match in found if match)


def _identities(file: Any, kind: str, prefix: str) -> dict[int, tuple[int, str]]:
    """For the number of each block or set that has members: its id, and its name if it has one."""
    ids = file[f"{kind}_prop1"][:].tolist() if f"{kind}_prop1" in file.variables else []
    names = dict(enumerate(_texts(file, f"{kind}_names"), 1))
    return {
        n: (ids[n - 1] if 0 < n <= len(ids) else n, names.get(n, ""))
        for n in _numbered(file, prefix)
    }


def _mesh_of(file: Any, needs_data: bool) -> Mesh:
    if "coord" in file.variables:
        points = file["coord"][:].T
    else:
        points = np.zeros((len(file.dimensions["num_nodes"]), 3))
        for axis, name in enumerate(("coordx", "coordy", "coordz")):
            points[:, axis] = file[name][:] if name in file.variables else 0
    if _numbered(file, "facconn"):
        raise InputError("its NFACED polyhedra are not supported: export the mesh as .vtu.")
    if not needs_data:
        return Mesh(points, [own for n in _numbered(file, "connect") for own in _blocks(file, n)])
    blocks: list[CellBlock] = []
    spans, first = {}, 0
    sets: dict[str, dict[str, list[Array]]] = {"cell_sets": {}, "element_types": {}}
    identities = _identities(file, "eb", "connect")
    for number, (_, name) in identities.items():
        own = _blocks(file, number)
        members = spans[number] = np.arange(first, first + sum(len(data) for _, data in own))
        element = f"exodus:{file[f'connect{number}'].elem_type.upper()}"
        sets["element_types"].setdefault(element, []).append(members)
        if name:
            sets["cell_sets"].setdefault(name, []).append(members)
        blocks += own
        first += members.size
    ids = np.array([own for own, _ in identities.values()], np.int32)
    rest: dict[str, Any] = {
        feature: {name: np.concatenate(members) for name, members in own.items()}
        for feature, own in sets.items()
    }
    for feature, name in (("node_ids", "node_num_map"), ("cell_ids", "elem_num_map")):
        rest[feature] = unless_counting(file[name][:]) if name in file.variables else None
    return Mesh(
        points,
        blocks,
        point_data=_point_data(file),
        cell_data=_cell_data(file, spans, first)
        | {BLOCK: np.repeat(ids, [s.size for s in spans.values()])},
        point_sets={
            name: file[f"node_ns{n}"][:] - 1
            for n, name in _set_names(file, "ns", "node_ns", "nodeset").items()
        },
        side_sets={
            name: np.stack([file[f"elem_ss{n}"][:], file[f"side_ss{n}"][:]], 1) - 1
            for n, name in _set_names(file, "ss", "elem_ss", "sideset").items()
        },
        **rest,
    )


def _set_names(file: Any, kind: str, prefix: str, stem: str) -> dict[int, str]:
    return {
        n: name or f"{stem}_{own}" for n, (own, name) in _identities(file, kind, prefix).items()
    }


def _blocks(file: Any, number: int) -> list[CellBlock]:
    variable = file[f"connect{number}"]
    nodes = variable[:] - 1
    if variable.elem_type.upper() == "NSIDED":
        return padded_blocks("polygon", nodes, offsets_of(file[f"ebepecnt{number}"][:]))
    kind = kind_of(variable.elem_type, nodes.shape[1])
    is_in_our_order = "by meshio" in getattr(file, "title", "")
    return [
        CellBlock(kind, nodes if is_in_our_order or kind not in ORDERS else nodes[:, ORDERS[kind]])
    ]


def _point_data(file: Any) -> dict[str, Array]:
    """The components of a vector, named as in velX, velY and velZ, become one array."""
    data = {}
    for i, name in enumerate(_texts(file, "name_nod_var")):
        for variable in (f"vals_nod_var{i + 1}", "vals_nod_var"):
            if variable in file.variables and len(file[variable]):
                data[name] = (
                    file[variable][0, i] if variable == "vals_nod_var" else file[variable][0]
                )
                break
    for name in list(data):
        for ends in (("X", "Y", "Z"), ("_R", "_Z")):
            stem = name.removesuffix(ends[0])
            if stem != name and stem not in data and all(stem + end in data for end in ends):
                data[stem] = np.column_stack([data.pop(stem + end) for end in ends])
    return data


def _cell_data(file: Any, spans: dict[int, Array], count: int) -> dict[str, Array]:
    """NaN on the blocks that lack a variable."""
    data: dict[str, Array] = {}
    for i, name in enumerate(_texts(file, "name_elem_var"), 1):
        for number, members in spans.items():
            variable = f"vals_elem_var{i}eb{number}"
            if variable in file.variables and len(file[variable]):
                if name not in data:
                    data[name] = np.full(count, np.nan)
                data[name][members] = file[variable][0]
    return data
