"""Salome's MED files, through h5py. This runs in a worker. Groups become sets."""

from typing import Any

import numpy as np

from ..._backend.arguments import Array
from ..._mesh.mesh import Mesh
from ..._support.errors import InputError
from ..._support.extras import require
from ..opening import decode
from .meshio import written_by_meshio
from .orientation import mirrored
from .reading import Reading, unless_counting

_KINDS = {
    "PO1": "vertex",
    "SE2": "line",
    "SE3": "line3",
    "TR3": "triangle",
    "TR6": "triangle6",
    "TR7": "triangle7",
    "QU4": "quad",
    "QU8": "quad8",
    "QU9": "quad9",
    "TE4": "tetra",
    "T10": "tetra10",
    "PY5": "pyramid",
    "P13": "pyramid13",
    "PE6": "wedge",
    "P15": "wedge15",
    "P18": "wedge18",
    "HE8": "hexahedron",
    "H20": "hexahedron20",
}
_NODES = "NOE"


def read(reading: Reading) -> Mesh:
    with require("h5py", "mesh", "a med file").File(reading.path, "r") as file:
        name, outer = _only(file["ENS_MAA"], "meshes")
        step = outer if _NODES in outer else _only(outer, "time steps")[1]
        points, blocks = _table(step[_NODES]["COO"]), dict(step.get("MAI", {}))
        if unknown := blocks.keys() - _KINDS.keys():
            raise InputError(
                f"the cell type {min(unknown)} is not supported: export the mesh as .vtu."
            )
        # MED's solids are mirror images of VTK's, but meshio writes them as it gets them.
        is_mirrored = b"with meshio" not in bytes(outer.attrs.get("DES", b""))
        cells = [
            (_KINDS[key], _nodes(_KINDS[key], block, is_mirrored)) for key, block in blocks.items()
        ]
        sizes = {f"MAI.{key}": len(data) for key, (_, data) in zip(blocks, cells, strict=True)}
        families = step["FAS"] if "FAS" in step else file.get(f"FAS/{name}", {})
        rest: dict[str, Any] = {}
        for unit, ids, groups, kind, supports in (
            ("point", "node_ids", [step[_NODES]], "NOEUD", {_NODES: len(points)}),
            ("cell", "cell_ids", list(blocks.values()), "ELEME", sizes),
        ):
            rest[f"{unit}_data"] = data = _fields(file, supports, reading.notes)
            if any("FAM" in group for group in groups):
                pairs = zip(groups, supports.values(), strict=True)
                tags = [
                    group["FAM"][()] if "FAM" in group else np.zeros(n, np.int32)
                    for group, n in pairs
                ]
                data[f"{unit}_tags"] = np.concatenate(tags)
                rest[f"{unit}_sets"] = _groups(families.get(kind, {}), data[f"{unit}_tags"])
            if groups and all("NUM" in group for group in groups):
                rest[ids] = unless_counting(np.concatenate([group["NUM"][()] for group in groups]))
        components = [
            decode(f.attrs["NOM"]).split() for f in file.get("CHA", {}).values() if "NOM" in f.attrs
        ]
        return Mesh(
            points, cells, field_data={"med:nom": components} if components else None, **rest
        )


def _nodes(kind: str, block: Any, is_mirrored: bool) -> Array:
    nodes = _table(block["NOD"]) - 1
    return mirrored(kind, nodes) if is_mirrored else nodes


def _only(group: Any, what: str) -> tuple[str, Any]:
    if len(group) != 1:
        raise InputError(f"it holds {len(group)} {what}: export just one.")
    return next(iter(group)), next(iter(group.values()))


def _table(dataset: Any) -> Array:
    return dataset[()].reshape(dataset.attrs["NBR"], -1, order="F")


def _groups(families: Any, tags: Array) -> dict[str, Array]:
    """A family is the cells or nodes that are in the same groups."""
    numbers: dict[str, list[int]] = {}
    for family in families.values():
        for row in family["GRO/NOM"][()] if "GRO" in family else []:
            name = decode(row.tobytes().partition(b"\0")[0]).strip()
            numbers.setdefault(name, []).append(family.attrs["NUM"])
    return {name: np.flatnonzero(np.isin(tags, own)) for name, own in numbers.items()}


def _fields(file: Any, supports: dict[str, int], notes: list[str]) -> dict[str, Array]:
    """Those on these nodes or blocks, with NaN where they have no value. Each step is a field."""
    data = {}
    for name, field in file.get("CHA", {}).items():
        for i, (_, step) in enumerate(sorted(field.items())):
            found = {
                support: _values(file, step[key], size)
                for support, size in supports.items()
                for key in (support, support.replace("MAI.", "NOE."))
                if key in step
            }
            if len(shapes := {values.shape[1:] for values in found.values()}) > 1:
                notes.append(
                    f"the cell data {name!r} has rows of several shapes, and was left out."
                )
            elif shapes:
                shape = shapes.pop()
                blocks = [found.get(s, np.full((n, *shape), np.nan)) for s, n in supports.items()]
                title = name if len(field) == 1 else f"{name}[{i}] - {step.attrs['PDT']:g}"
                data[title] = np.concatenate(blocks)
    return data


def _values(file: Any, support: Any, size: int) -> Array:
    stored = support[profile := support.attrs["PFL"]]
    rows = file["PROFILS"][profile]["PFL"][()] - 1 if profile in file.get("PROFILS", {}) else None
    n_points = int(stored.attrs.get("NGA", 1))
    values = stored["CO"][()].reshape(size if rows is None else rows.size, n_points, -1, order="F")
    if rows is not None:
        values, given = np.full((size, *values.shape[1:]), np.nan), values
        values[rows] = given
    if n_points > 1:
        return values
    return values[:, 0, 0] if values.shape[2] == 1 else values[:, 0]


FORMAT = written_by_meshio("med", ".med", read, reading_library="h5py")
