"""The sets and surfaces of an Abaqus file. Their names are the same in any letter case."""

import re
from dataclasses import dataclass, field

import numpy as np

from ...._backend.arguments import Array
from ...._backend.base import Backend
from ...._backend.distinct import distinct
from ...._mesh.blocks import CellBlock
from ...._mesh.polyhedra import offsets_of
from ...numbering import Numbering
from .cell_types import side_names
from .sections import Section

_NUMBER = re.compile("[0-9]{1,18}")
_NOTHING = np.zeros(0, np.int64)
_SIDES = 8  # a surface's member is a cell times this, plus its side


@dataclass(eq=False)
class Scope:
    """An instance, or the assembly."""

    prefix: str  # of its sets' names in the mesh
    numberings: dict[str, Numbering]
    sets: dict[tuple[str, str], tuple[str, list[Array]]] = field(default_factory=dict)

    def members(self, kind: str, name: str) -> Array | None:
        if (found := self.sets.get((kind, name.lower()))) is None:
            return None
        found[1][:] = [distinct(np.concatenate(found[1]))]
        return found[1][0]


class Sets:
    def __init__(
        self, host: Backend, scopes: dict[str, Scope], cells: list[CellBlock], types: list[str]
    ) -> None:
        self.host, self.scopes, self.cells, self.types = host, scopes, cells, types
        self.firsts = offsets_of(np.array([len(block.data) for block in cells], np.int64))

    def add(self, scope: Scope, kind: str, section: Section, ids: Array | None) -> None:
        source = (
            self.scopes.get(section.options.get("instance", "").lower())
            if "instance" in section.options
            else scope
        )
        if source is None:
            return
        if kind == "surface":
            if section.options.get("type", "element").lower() != "element":
                return
            members = self._sides(source, section)
        elif ids is not None:
            members = source.numberings[kind](ids)
        elif "generate" in section.options:
            members = self._generated(source.numberings[kind], section)
        else:
            members = self._listed(source, kind, [word for row in section.rows() for word in row])
            if kind == "nset" and "elset" in section.options:
                members = self._nodes_of(self._listed(source, "elset", [section.options["elset"]]))
        name = section.options.get("name" if kind == "surface" else kind, "")
        scope.sets.setdefault((kind, name.lower()), (name, [_NOTHING]))[1].append(
            members[members >= 0]
        )

    def _listed(self, scope: Scope, kind: str, words: list[str]) -> Array:
        """Numbers and sets, perhaps after the name of their instance and a dot."""
        numbers: dict[Scope, list[int]] = {}
        found = [_NOTHING]
        for word in dict.fromkeys(word.strip('"') for word in words):
            instance, _, rest = word.partition(".")
            is_remote = (
                rest and instance.lower() in self.scopes and (kind, word.lower()) not in scope.sets
            )
            own, name = (self.scopes[instance.lower()], rest) if is_remote else (scope, word)
            if _NUMBER.fullmatch(name):
                numbers.setdefault(own, []).append(int(name))
            elif (members := own.members(kind, name)) is not None:
                found.append(members)
        found += [own.numberings[kind](np.array(ids)) for own, ids in numbers.items()]
        return np.concatenate(found)

    def _generated(self, numbering: Numbering, section: Section) -> Array:
        """Each line has a first number, a last one and perhaps a step."""
        lines, found = section.numbers(self.host, np.int64), [_NOTHING]
        for line in np.split(lines.values, lines.starts[1:-1]) if lines.values.size else []:
            first, last, step = [*line.tolist(), 1, 1][:3]
            known = numbering.ids[
                np.searchsorted(numbering.ids, first) : np.searchsorted(
                    numbering.ids, last, "right"
                )
            ]
            found.append(numbering(known[(known - first) % max(step, 1) == 0]))
        return np.concatenate(found)

    def _by_block(self, cells: Array) -> list[tuple[int, Array]]:
        cells = distinct(cells[cells >= 0])
        blocks, firsts = np.unique(
            np.searchsorted(self.firsts, cells, "right") - 1, return_index=True
        )
        return list(zip(blocks.tolist(), np.split(cells, firsts[1:]), strict=False))

    def _nodes_of(self, cells: Array) -> Array:
        rows = (
            self.cells[b].data[own - self.firsts[b]].ravel() for b, own in self._by_block(cells)
        )
        return np.concatenate([_NOTHING, *rows])

    def _sides(self, scope: Scope, section: Section) -> Array:
        """Each line has an element or a set, and a face's name."""
        by_face: dict[str, list[str]] = {}
        for word, face, *_ in (row for row in section.rows() if len(row) > 1):
            by_face.setdefault(face.upper(), []).append(word)
        found = [_NOTHING]
        for face, words in by_face.items():
            for block, own in self._by_block(self._listed(scope, "elset", words)):
                if face in (names := side_names(self.types[block], self.cells[block].type)):
                    found.append(own * _SIDES + names.index(face))
        return np.concatenate(found)

    def named(self, wanted: str) -> dict[str, Array]:
        sets: dict[str, list[Array]] = {}
        for scope in [*list(self.scopes.values())[1:], self.scopes[""]]:
            for (kind, _), (name, members) in scope.sets.items():
                if kind == wanted:
                    sets.setdefault(scope.prefix + name, []).extend(members)
        joined = {name: distinct(np.concatenate(members)) for name, members in sets.items()}
        if wanted != "surface":
            return joined
        return {name: np.stack(np.divmod(sides, _SIDES), axis=1) for name, sides in joined.items()}

    def element_types(self) -> dict[str, Array]:
        cells: dict[str, list[Array]] = {}
        for block, name in enumerate(self.types):
            cells.setdefault(f"abaqus:{name}", []).append(
                np.arange(*self.firsts[block : block + 2])
            )
        return {name: np.concatenate(members) for name, members in cells.items()}
