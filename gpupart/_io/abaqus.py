"""Abaqus input files. meshio keeps only the last instance's nodes, so this reads them itself."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from .._backend.arguments import Array
from .._backend.base import Backend
from .._mesh.cell_types import type_for
from .._mesh.mesh import Mesh
from .._support.errors import InputError
from .files import read_text
from .numbering import Numbering
from .text import Text

_KEYWORD = re.compile(
    rb"^[ \t]*\*(?!\*)((?:[^\r\n]*,[ \t]*\r?\n(?=[^\r\n*]*=))*[^\r\n]*)", re.MULTILINE
)
_COMMENT = re.compile(rb"^[ \t]*\*\*[^\r\n]*", re.MULTILINE)
_GENERATORS = {"ngen", "ncopy", "nfill", "nmap", "elgen", "elcopy", "system"}
_MAX_FILES = 1000

# A family's prefix, and its shapes by the number of nodes in the element's name.
_SOLIDS = {
    4: "tetra",
    10: "tetra",
    5: "pyramid",
    6: "wedge",
    15: "wedge",
    8: "hexahedron",
    20: "hexahedron",
    27: "hexahedron",
}
_SHEETS = {3: "triangle", 6: "triangle", 4: "quad", 8: "quad", 9: "quad"}
_LINES = {2: "line", 3: "line"}
_FAMILIES = {
    r"(?:[A-Z]*C3D|COH3D|SC|CSS)(\d+)": _SOLIDS,
    r"(?:CPEG?|CPS|[AD]?CAX|CGAX|[AD]C2D|COH2D|COHAX|S?F?M3D|R3D|D?S)(\d+)": _SHEETS,
    r"STRI(\d)": _SHEETS,
    r"(?:T[23]D|R2D|RB[23]D|DC1D|CONN[23]D)(\d)": _LINES,
}


@dataclass(frozen=True)
class _Section:
    name: str
    options: dict[str, str]
    text: Text
    position: int
    body: bytes

    def error(self, message: str) -> InputError:
        return self.text.error_at(self.position, message)

    def rows(self) -> list[list[str]]:
        lines = _COMMENT.sub(b"", self.body).decode(errors="replace").splitlines()
        return [[word.strip() for word in line.split(",")] for line in lines if line.strip(" \t,")]

    def numbers(self, dtype: type) -> Array:
        words = [word for row in self.rows() for word in row if word]
        try:
            return np.array(list(map(dtype, words)), dtype)
        except (ValueError, OverflowError) as error:
            raise self.error(
                f"this *{self.name} section holds something else than numbers ({error})."
            ) from None


@dataclass
class _Part:
    nodes: list[Array] = field(default_factory=list)  # rows of a number and three coordinates
    blocks: list[tuple[str, Array, _Section]] = field(default_factory=list)  # a number and nodes
    sets: list[tuple[str, _Section, Array | None]] = field(default_factory=list)
    width: int = 1

    def copy(self) -> "_Part":
        return _Part([*self.nodes], [*self.blocks], [*self.sets], self.width)


def _sections(text: Text, opened: list[str]) -> Iterator[_Section]:
    text = Text(text.path, text.data.replace(b"\r\n", b"\n").replace(b"\r", b"\n"))
    keywords = list(_KEYWORD.finditer(text.data))
    for keyword, end in zip(keywords, [*(k.start() for k in keywords[1:]), None], strict=False):
        name, *pairs = keyword[1].decode(errors="replace").split(",")
        options = {
            k.strip().lower(): v.strip().strip('"') for k, _, v in (p.partition("=") for p in pairs)
        }
        section = _Section(
            "".join(name.lower().split()),
            options,
            text,
            keyword.start(),
            text.data[keyword.end() : end],
        )
        if "input" not in options or section.name not in ("include", "node", "element"):
            yield section
            continue
        path = os.path.join(os.path.dirname(text.path), options["input"])
        opened.append(path)
        if not os.path.isfile(path) or len(opened) > _MAX_FILES or opened.count(path) > 50:
            raise section.error(f"{path} is missing, or is included over and over.")
        included = Text(path, read_text(path))
        first = _KEYWORD.search(included.data)
        # Data before its first keyword goes on with the section that is open.
        name = "continued" if section.name == "include" else section.name
        yield _Section(
            name, options, included, 0, included.data[: first.start() if first else None]
        )
        yield from _sections(included, opened)


def read_abaqus(host: Backend, text: Text) -> Mesh:
    parts: dict[str, _Part] = {}
    top = current = _Part()
    placed: list[tuple[str, _Part, _Section | None]] = [("", top, None)]
    previous = None
    for section in _sections(text, []):
        if section.name == "continued" and previous is not None and section.rows():
            section = _Section(previous.name, previous.options, section.text, 0, section.body)
        name, options, previous = section.name, section.options, section
        if name == "part":
            current = parts[options.get("name", "").lower()] = _Part()
        elif name == "instance":
            if options.get("part", "").lower() not in parts:
                raise section.error("the instance's part is not defined before it.")
            current = parts[options.get("part", "").lower()].copy()
            placed.append((options.get("name", ""), current, section))
        elif name in ("endpart", "endinstance"):
            current = top
        elif name in _GENERATORS and (name != "system" or section.rows()):
            raise section.error(
                f"*{name} is not supported: export the mesh with all nodes and elements listed."
            )
        elif name in ("node", "element", "nset", "elset"):
            _add(current, section)
    if current is not top:
        raise InputError(f"{text.path}: the file ends inside a part or an instance: is it whole?")
    if len(placed) == 1:
        placed += [(name, part, None) for name, part in parts.items()]
    return _assembled(placed)


def _add(part: _Part, section: _Section) -> None:
    if section.name == "node":
        rows = [[word or "0" for word in row[:4]] for row in section.rows()]
        try:
            table = np.array([[*map(float, row), 0, 0, 0][:4] for row in rows]).reshape(-1, 4)
        except ValueError as error:
            raise section.error(
                f"a node of this section is not made of numbers ({error})."
            ) from None
        part.nodes.append(table)
        part.width = max([part.width, *(len(row) - 1 for row in rows)])
        if "nset" in section.options:
            part.sets.append(("nset", section, table[:, 0]))
    elif section.name == "element":
        kind, width = _element_type(section)
        numbers = section.numbers(int)
        if numbers.size % (width + 1):
            raise section.error(
                f"each of these elements needs a number and {width} nodes: is the file whole?"
            )
        part.blocks.append((kind, numbers.reshape(-1, width + 1), section))
        if "elset" in section.options:
            part.sets.append(("elset", section, numbers[:: width + 1]))
    else:
        part.sets.append((section.name, section, None))


def _element_type(section: _Section) -> tuple[str, int]:
    name = section.options.get("type", "").upper()
    for pattern, shapes in _FAMILIES.items():
        if (match := re.match(pattern, name[:20])) and (width := int(match[1])) in shapes:
            return type_for(shapes[width], width), width
    if match := re.match(r"(?:B|PIPE)[23]([123])|SPRING[2A]|DASHPOT[2A]", name):
        return ("line3", 3) if match[1] == "2" else ("line", 2)
    if name in ("MASS", "ROTARYI", "SPRING1", "DASHPOT1"):
        return "vertex", 1
    raise section.error(
        f"the element type {name!r} is not supported: convert the mesh to .vtu or .msh."
    )


def _assembled(placed: list[tuple[str, _Part, _Section | None]]) -> Mesh:
    points, cells, numberings = [], [], {}
    n_nodes = n_cells = 0
    for name, part, placement in placed:
        table = np.concatenate([np.zeros((0, 4)), *part.nodes])
        ids = np.concatenate([np.zeros(0, np.int64), *(rows[:, 0] for _, rows, _ in part.blocks)])
        nodes = numberings["nset", name.lower()] = Numbering(table[:, 0], n_nodes)
        numberings["elset", name.lower()] = Numbering(ids, n_cells)
        if nodes.repeat() is not None:
            raise InputError("a node's number comes twice in one part.")
        for kind, rows, section in part.blocks:
            cells.append((kind, nodes(rows[:, 1:])))
            if (unknown := rows[:, 1:][cells[-1][1] < 0]).size:
                raise section.error(
                    f"an element of this section has node {unknown[0]}, which is not defined."
                )
        points.append(_moved(table[:, 1:], placement))
        n_nodes, n_cells = n_nodes + len(table), n_cells + ids.size
    sets: dict[str, dict[str, Array]] = {"nset": {}, "elset": {}}
    for name, part, _ in [*placed[1:], placed[0]]:
        prefix = f"{name}." if name and len(placed) > 2 else ""
        for kind, section, listed in part.sets:
            numbering = numberings.get((kind, section.options.get("instance", name).lower()))
            if numbering is not None:
                _add_set(sets[kind], prefix, kind, section, listed, numbering)
    whole = np.concatenate(points)
    width = max(3 * bool(whole[:, 2].any()), 2, *(part.width for _, part, _ in placed))
    return Mesh(whole[:, :width], cells, point_sets=sets["nset"], cell_sets=sets["elset"])


def _add_set(
    sets: dict[str, Array],
    prefix: str,
    kind: str,
    section: _Section,
    ids: Array | None,
    numbering: Numbering,
) -> None:
    name = prefix + section.options.get(kind, "")
    members = [sets.get(name, np.zeros(0, np.int64))]
    if ids is None and "generate" in section.options:
        bounds = section.numbers(int)
        for first, last, step in (
            np.append(bounds, [1] * (-bounds.size % 3)).astype(np.int64).reshape(-1, 3).tolist()
        ):
            known = numbering.ids[(numbering.ids >= first) & (numbering.ids <= last)]
            members.append(numbering(known[(known - first) % max(step, 1) == 0]))
    elif ids is None:
        words = [word for row in section.rows() for word in row]
        members += [sets[prefix + word] for word in set(words) if prefix + word in sets]
        ids = np.array([int(word) for word in words if re.fullmatch("[0-9]{1,18}", word)], np.int64)
    found = np.unique(np.concatenate(members if ids is None else [*members, numbering(ids)]))
    sets[name] = found[found >= 0]


def _moved(points: Array, placement: _Section | None) -> Array:
    """An instance is shifted, and then turned about the axis through two points."""
    numbers = np.zeros(0) if placement is None else placement.numbers(float)
    if placement is None or numbers.size == 0:
        return points
    if numbers.size not in (3, 10) or not (np.abs(numbers) < 1e100).all():
        raise placement.error("an instance is placed by three numbers, and turned by seven more.")
    points = points + numbers[:3]
    if numbers.size == 3 or not (length := np.linalg.norm(numbers[6:9] - numbers[3:6])):
        return points
    from scipy.spatial.transform import Rotation

    turn = Rotation.from_rotvec((numbers[6:9] - numbers[3:6]) / length * np.radians(numbers[9]))
    return (points - numbers[3:6]) @ turn.as_matrix().T + numbers[3:6]
