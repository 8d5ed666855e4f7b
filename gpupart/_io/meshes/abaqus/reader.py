"""Abaqus and CalculiX input files: nodes, elements, sets and surfaces, in parts and instances."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...._backend.arguments import Array
from ...._backend.base import Backend
from ...._mesh.blocks import CellBlock
from ...._mesh.mesh import Mesh
from ...._support.errors import InputError
from ...numbering import Numbering
from ..frames import Frame, axes_of, from_cylindrical, from_spherical
from ..reading import Reading, unless_counting, whole_numbers
from .cell_types import ORDERS, cell_type
from .sections import Section, sections
from .sets import Scope, Sets

_GENERATORS = {"ngen", "ncopy", "nfill", "nmap", "elgen", "elcopy"}


class _Elements(NamedTuple):
    kind: str
    rows: Array  # a number, and the nodes' numbers
    section: Section


@dataclass
class _Part:
    node_ids: list[Array] = field(default_factory=list)
    points: list[Array] = field(default_factory=list)
    blocks: list[_Elements] = field(default_factory=list)
    sets: list[tuple[str, Section, Array | None]] = field(default_factory=list)
    width: int = 2  # of the points
    frame: Frame | None = None

    def copy(self) -> "_Part":
        return _Part([*self.node_ids], [*self.points], [*self.blocks], [*self.sets], self.width)


def read(reading: Reading) -> Mesh:
    host, text, parts = reading.host, reading.text(), dict[str, _Part]()
    is_in_our_order = b"written by meshio" in text.data[:100]
    top = current = _Part()
    placed: list[tuple[str, _Part, Section | None]] = [("", top, None)]
    for section in sections(text, []):
        name, options = section.name, section.options
        if name == "part":
            current = parts[options.get("name", "").lower()] = _Part()
        elif name == "instance":
            if options.get("part", "").lower() not in parts:
                raise section.error("the instance's part is not defined before it.")
            current = parts[options.get("part", "").lower()].copy()
            placed.append((options.get("name", ""), current, section))
        elif name in ("endpart", "endinstance", "step"):
            current = top
        elif name in _GENERATORS:
            raise section.error(
                f"*{name} is not supported: export the mesh with all nodes and elements listed."
            )
        elif name == "system":
            current.frame = _frame(host, section)
        elif name == "node":
            _add_nodes(host, current, section)
        elif name == "element":
            _add_elements(host, current, section, is_in_our_order)
        elif name in ("nset", "elset", "surface"):
            current.sets.append((name, section, None))
    if current is not top:
        raise InputError("the file ends inside a part or an instance: is it whole?")
    if len(placed) == 1:
        placed += [(name, part, None) for name, part in parts.items()]
    return _assembled(host, placed)


def _placing_numbers(
    host: Backend, section: Section, counts: tuple[int, ...], advice: str
) -> Array:
    numbers = section.numbers(host, np.float64).values
    if numbers.size not in counts or not (np.abs(numbers) < 1e100).all():
        raise section.error(advice)
    return numbers


def _frame(host: Backend, section: Section) -> Frame | None:
    """Its origin, a point on its x axis and one in its xy plane. Without the last, z stays."""
    points = _placing_numbers(
        host, section, (0, 3, 6, 9), "a *System has up to three points."
    ).reshape(-1, 3)
    if len(points) < 2:
        return Frame(points[0]) if len(points) else None
    along = (points[1] - points[0]) * (1 if len(points) == 3 else [1, 1, 0])
    return Frame(
        points[0],
        axes_of(along, points[2] - points[0] if len(points) == 3 else np.cross([0, 0, 1], along)),
    )


def _add_nodes(host: Backend, part: _Part, section: Section) -> None:
    lines = section.numbers(host, np.float64)
    starts, lengths = lines.starts[:-1], np.diff(lines.starts)
    ids, points = whole_numbers(lines.values[starts], "nodes"), np.zeros((starts.size, 3))
    for axis in range(3):
        points[lengths > axis + 1, axis] = lines.values[starts[lengths > axis + 1] + axis + 1]
    system = section.options.get("system", "R").upper()
    if system == "C":
        points = from_cylindrical(points)
    elif system == "S":
        points = from_spherical(*points.T)
    part.node_ids.append(ids)
    part.points.append(points if part.frame is None else part.frame.to_global(points))
    part.width = max(part.width, min(int(lengths.max(initial=0)) - 1, 3))
    if "nset" in section.options:
        part.sets.append(("nset", section, ids))


def _add_elements(host: Backend, part: _Part, section: Section, is_in_our_order: bool) -> None:
    name = section.options.get("type", "").upper()
    if (found := cell_type(name)) is None:
        raise section.error(
            f"the element type {name!r} is not supported: convert the mesh to .vtu or .msh."
        )
    (kind, width), lines = found, section.numbers(host, np.int64)
    if name.startswith("CONN"):  # one to the ground has a single node
        ends = np.minimum(lines.starts[:-1, None] + np.arange(3), lines.starts[1:, None] - 1)
        rows = lines.values[ends]
    else:
        starts = _element_starts(section, lines.starts, width + 1, name.endswith(("V", "VH")))
        rows = lines.values[starts[:, None] + np.arange(width + 1)]
    if name == "D" or name.startswith("CONN"):  # 0 is an open end
        rows[:, 1:] = np.where(
            rows[:, 1:] == 0,
            rows[:, 2:3] if name == "D" else rows[:, 1:].max(axis=1, keepdims=True),
            rows[:, 1:],
        )
    if kind in ORDERS and not is_in_our_order:
        rows[:, 1:] = rows[:, 1:][:, ORDERS[kind]]
    part.blocks.append(_Elements(kind, rows, section))
    if "elset" in section.options:
        part.sets.append(("elset", section, rows[:, 0]))


def _element_starts(section: Section, line_starts: Array, count: int, may_have_more: bool) -> Array:
    """An element goes on over lines until it has its numbers. What else its first line has, such as
    the node that orients a beam, is no part of it."""
    if (np.diff(line_starts) >= count).all():
        return line_starts[:-1]
    starts, first, previous = [], 0, 0
    for end in line_starts[1:].tolist():
        if end - first > count and previous > first and not may_have_more:
            break
        if end - first >= count:
            starts.append(first)
            first = end
        previous = end
    if first != line_starts[-1]:
        raise section.error(
            f"each of these elements needs a number and {count - 1} nodes: is the file whole?"
        )
    return np.array(starts, np.int64)


def _assembled(host: Backend, placed: list[tuple[str, _Part, Section | None]]) -> Mesh:
    nothing = np.zeros(0, np.int64)
    points, node_ids, cell_ids, cells, names, scopes = [], [], [], [], [], {}
    n_nodes = n_cells = 0
    for name, part, placement in placed:
        ids, own = _last_definitions(
            np.concatenate([nothing, *part.node_ids]),
            np.concatenate([np.zeros((0, 3)), *part.points]),
        )
        node_ids.append(ids)
        cell_ids.append(np.concatenate([nothing, *(block.rows[:, 0] for block in part.blocks)]))
        nodes = Numbering(ids, n_nodes)
        prefix = f"{name}." if name and len(placed) > 2 else ""
        scopes[name.lower()] = Scope(
            prefix, {"nset": nodes, "elset": Numbering(cell_ids[-1], n_cells)}
        )
        for kind, rows, section in part.blocks:
            cells.append(CellBlock(kind, nodes(rows[:, 1:])))
            names.append(section.options["type"].upper())
            if (unknown := rows[:, 1:][cells[-1].data < 0]).size:
                raise section.error(
                    f"an element of this section has node {unknown[0]}, which is not defined."
                )
        points.append(_moved(host, own, placement))
        n_nodes, n_cells = n_nodes + ids.size, n_cells + cell_ids[-1].size
    sets = Sets(host, scopes, cells, names)
    for name, part, _ in [*placed[1:], placed[0]]:
        for kind, section, listed in part.sets:
            sets.add(scopes[name.lower()], kind, section, listed)
    whole = np.concatenate(points)
    width = max(3 * bool(whole[:, 2].any()), *(part.width for _, part, _ in placed))
    return Mesh(
        whole[:, :width],
        cells,
        point_sets=sets.named("nset"),
        cell_sets=sets.named("elset"),
        side_sets=sets.named("surface"),
        element_types=sets.element_types(),
        node_ids=unless_counting(np.concatenate(node_ids)),
        cell_ids=unless_counting(np.concatenate(cell_ids)),
    )


def _last_definitions(ids: Array, points: Array) -> tuple[Array, Array]:
    """A node that is defined again moves there."""
    if (np.diff(ids) > 0).all():
        return ids, points
    firsts, lasts = (np.unique(own, return_index=True)[1] for own in (ids, ids[::-1]))
    order = np.argsort(firsts)
    return ids[firsts[order]], points[::-1][lasts[order]]


def _moved(host: Backend, points: Array, placement: Section | None) -> Array:
    """An instance is shifted, and then turned about the axis through two points."""
    advice = "an instance is placed by three numbers, and turned by seven more."
    numbers = (
        np.zeros(0) if placement is None else _placing_numbers(host, placement, (0, 3, 10), advice)
    )
    if numbers.size == 0:
        return points
    points = Frame(numbers[:3]).to_global(points)
    if numbers.size == 3 or not (length := np.linalg.norm(numbers[6:9] - numbers[3:6])):
        return points
    from scipy.spatial.transform import Rotation

    turn = Rotation.from_rotvec(
        (numbers[6:9] - numbers[3:6]) / length * np.radians(numbers[9] % 360)
    )
    return Frame(numbers[3:6], turn.as_matrix().T).to_global(points - numbers[3:6])
