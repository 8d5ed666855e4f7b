"""What all writers share: the request, cell types that a format lacks, and naming what is lost."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..._backend.arguments import Array
from ..._backend.base import Backend
from ..._core.progress import Report, report_nothing
from ..._mesh.blocks import CellBlock
from ..._mesh.cell_types import POLYHEDRON, UNTYPED, shape_of
from ..._mesh.mesh import Mesh, changed
from ..._mesh.recognition import with_plain_shapes
from ..._support.errors import InputError
from .format import Format

PART = "part"

# The first nodes of each of these are a cell of the other type.
_WITHOUT_LAST_NODES = {
    "triangle7": "triangle6",
    "quad9": "quad8",
    "tetra14": "tetra10",
    "pyramid14": "pyramid13",
    "pyramid18": "pyramid13",
    "pyramid19": "pyramid13",
    "wedge18": "wedge15",
    "wedge20": "wedge15",
    "wedge21": "wedge15",
    "hexahedron24": "hexahedron20",
    "hexahedron27": "hexahedron20",
}
_MAX_NAMED = 12
_FEATURES = (
    "point_data",
    "cell_data",
    "point_sets",
    "cell_sets",
    "side_sets",
    "element_types",
    "field_data",
)


@dataclass(frozen=True)
class Parts:
    """The partition that a file is to hold."""

    k: int
    cells: Array
    nodes: Array
    layers: int = 1  # of ghost cells
    periodic: bool = True


@dataclass(frozen=True)
class Writing:
    path: str
    format: str
    record: Format
    host: Backend
    parts: Parts | None = None
    report: Report = report_nothing
    notes: list[str] = field(default_factory=list)
    # Beyond what the format always holds: a mesh's attribute, with True or the names that it kept.
    kept: dict[str, Collection[str] | bool] = field(default_factory=dict)

    def refusal(self, what: str) -> InputError:
        return InputError(f"{self.path}: the {self.format} format cannot hold {what}: use .vtu.")

    def note_losses(self, mesh: Mesh) -> None:
        lost, kept = [], dict.fromkeys(self.record.holds.split(), True) | self.kept
        mesh = changed(mesh, field_data=own_field_data(mesh))
        for feature in _FEATURES:
            own = kept.get(feature, ())
            if isinstance(own, bool):
                continue
            if names := [name for name in getattr(mesh, feature) if name not in own]:
                lost.append(f"the {feature.replace('_', ' ')} {listed(names)}")
        for feature, words in (
            ("periodic", "the periodic pairs"),
            ("global_ids", "which nodes are the same"),
            ("zones", "that its zones are joined"),
            ("coupled", "the coupled cells"),
            ("node_ids", "the nodes' numbers"),
            ("cell_ids", "the cells' numbers"),
        ):
            if getattr(mesh, feature) is not None and not kept.get(feature):
                lost.append(words)
        if lost:
            advice = "A pickle can." if self.format == "vtu" else "A .vtu file can."
            self.notes.append(
                f"{self.path}: the {self.format} format cannot hold {'; '.join(lost)}. {advice}"
            )

    def points_of(self, mesh: Mesh, width: int = 3) -> Array:
        """With at least so many columns."""
        if (
            mesh.points is None
            or mesh.points.shape[1] > 3
            or any(k == UNTYPED for k, _ in mesh.cells)
        ):
            raise InputError(
                f"{self.path}: the {self.format} format needs cell types and points in up to three "
                "dimensions, which this mesh lacks."
            )
        missing = width - mesh.points.shape[1]
        return np.pad(mesh.points, ((0, 0), (0, missing))) if missing > 0 else mesh.points

    def with_types(self, mesh: Mesh, known: Collection[str]) -> Mesh:
        """With only these types of cell. Others lose their last nodes, or all but their corners."""
        self.points_of(mesh)
        mesh = mesh if POLYHEDRON in known else with_plain_shapes(mesh)
        names = {kind: self._nearest(kind, known) for kind, data in mesh.cells if len(data)}
        blocks = [
            CellBlock(names[kind], _as_type(kind, data, names[kind]))
            for kind, data in mesh.cells
            if len(data)
        ]
        return changed(mesh, cells=blocks)

    def _nearest(self, kind: str, known: Collection[str]) -> str:
        shape, name = shape_of(kind), kind.lower()
        linear = "quad" if shape.name == "pixel" else shape.name
        if name in (shape.name, f"{shape.name}{shape.corners}") or shape.corners is None:
            choices = [name, linear]
        else:
            choices = [name, _WITHOUT_LAST_NODES.get(name, name), linear]
            if name not in known and (lower := next((c for c in choices if c in known), None)):
                self.notes.append(
                    f"{self.path}: the {self.format} format cannot hold all nodes of a {kind}, so "
                    f"those cells were written as {lower}."
                )
        for choice in choices:
            if choice in known:
                return choice
        raise self.refusal("polyhedra" if kind == POLYHEDRON else f"cells of the type {kind}")

    def with_part_fields(self, mesh: Mesh) -> Mesh:
        if self.parts is None:
            return mesh
        return self.with_fields(mesh, {PART: self.parts.cells}, {PART: self.parts.nodes})

    def with_fields(self, mesh: Mesh, cells: dict[str, Array], nodes: dict[str, Array]) -> Mesh:
        """Data of the same name is kept under another."""
        merged = {}
        for feature, added in (("cell_data", cells), ("point_data", nodes)):
            own = merged[feature] = dict(getattr(mesh, feature))
            for name in added.keys() & own.keys():
                other = free_name(f"{name}_input", own)
                own[other] = own.pop(name)
                self.notes.append(
                    f"{self.path}: the mesh's own field {name!r} was kept as {other!r}."
                )
            own |= added
        return changed(mesh, **merged)


def own_field_data(mesh: Mesh) -> dict[str, Any]:
    """Without that which only numbers a Gmsh group or names a MED field's components."""
    names = mesh.field_data.keys() - mesh.cell_sets.keys() - {"med:nom"}
    return {name: value for name, value in mesh.field_data.items() if name in names}


def _as_type(kind: str, data: Array, name: str) -> Array:
    """The cells' nodes for the type `name`, which has no more of them."""
    if name == kind.lower():
        return data
    if shape_of(kind).name == "pixel":
        return data[:, [0, 1, 3, 2]]
    shape = shape_of(name)
    return data[:, : int(name.removeprefix(shape.name) or 0) or shape.corners]


def listed(names: list[str]) -> str:
    more = f" and {len(names) - _MAX_NAMED} more" if len(names) > _MAX_NAMED else ""
    return ", ".join(map(repr, names[:_MAX_NAMED])) + more


def free_name(name: str, taken: Collection[str]) -> str:
    found, number = name, 1
    while found in taken:
        number += 1
        found = f"{name}_{number}"
    return found


def free_names(names: Iterable[str]) -> list[str]:
    """All different, in any letter case."""
    taken: set[str] = set()
    found = []
    for name in names:
        free = free_name(name.lower(), taken)
        taken.add(free)
        found.append(name + free[len(name.lower()) :])
    return found


def usable_ids(ids: Array | None, count: int, highest: int = 2**31 - 1) -> tuple[Array, bool]:
    """The file's own numbers if they are distinct and in range, else 1, 2, 3, ...; and which."""
    if ids is not None and ids.size:
        ordered = np.sort(ids)
        if ordered[0] > 0 and ordered[-1] <= highest and np.diff(ordered).all():
            return ids, True
    return np.arange(1, count + 1), False


def own_types(mesh: Mesh, format: str) -> tuple[list[str], Array]:
    """The names of a format's element types, after an empty one; and each cell's among them."""
    names, codes = [""], np.zeros(mesh.n_cells, np.int32)
    for name, cells in mesh.element_types.items():
        if name.startswith(f"{format}:"):
            codes[cells] = len(names)
            names.append(name.partition(":")[2])
    return names, codes


def of_format(names: Iterable[str], format: str) -> list[str]:
    return [name for name in names if name.startswith(f"{format}:")]
