"""A field's file, cut into pieces: its text stays, and its lists are sliced."""

import os
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby
from typing import BinaryIO, NamedTuple

import numpy as np

from ...._backend.arguments import Array
from ...._backend.base import Backend
from ...._core.selection import Whole, every_row
from ...._mesh.polyhedra import take_lists
from ...._support.errors import InputError
from ..reading import Reading
from .couplings import CYCLIC, Patch
from .cutting import INNER, Border, Piece
from .dictionary import Entry, Values, read_entries, refuse, written
from .files import COMPONENTS, FoamFile, Style, find_file, shape_of
from .holding import Holding
from .regions import Region, files_in

_CLASS = re.compile(
    r"(vol|surface|point)(Scalar|Vector|SphericalTensor|SymmTensor|Tensor)Field(::\w*Internal\w*)?"
)
_CONSTRAINT = re.compile("cyclic|nonuniformTransformCyclic|symmetry|wedge")
_FLUXES = (["0", "3", "-1"], ["1", "0", "-1"])  # the first of their dimensions
_STRING_OR_TENSOR = re.compile(r"\"[^\"]*\"|(?<![0-9])\s\((?:\s*[-+.0-9e]+){3,9}\s*\)")
_BORDERS = "\0"  # the place of the processor patches in a field's text
_UNITS = {"vol": "cells", "surface": "inner faces", "point": "points"}


@dataclass(frozen=True)
class Field:
    path: str
    header_class: str
    place: str  # "vol", "surface" or "point"
    kind: str  # of its values
    root: Entry
    was_binary: bool

    @property
    def boundary(self) -> Entry | None:
        return self.root.find("boundaryField")

    def entry_for(self, patch: Patch) -> Entry | None:
        """By its name, else by a group, else by a pattern. A later entry wins."""
        if self.boundary is None or (found := self.boundary.find(patch.name)):
            return self.boundary and found
        kind, keys = patch.word("type"), (own.key for own in self.boundary.entries or [])
        if kind == "empty" or (
            _CONSTRAINT.match(kind) and any("setConstraintTypes" in key for key in keys)
        ):
            return None
        entries = [own for own in reversed(self.boundary.entries or []) if own.entries is not None]
        groups = {kind, *patch.entries.get("inGroups", [])}
        by_group = (own for own in entries if own.key in groups)
        by_pattern = (
            own for own in entries if own.key[0] == '"' and _matches(own.name, patch.name)
        )
        return next(by_group, None) or next(by_pattern, None)


def _matches(pattern: str, name: str) -> bool:
    try:
        return re.fullmatch(pattern, name) is not None
    except re.error:
        raise refuse(f"a field has the pattern {pattern!r}") from None


def read_fields(reading: Reading, region: Region) -> list[Field]:
    """Other files in the time's folder are passed over, as OpenFOAM does."""
    fields = []
    for name in files_in(region.fields):
        path = os.path.join(region.fields or "", name)
        with reading.stream(find_file("", path)) as stream:
            file = FoamFile(stream, needs_header=False)
            if (found := _CLASS.fullmatch(file.header.get("class", ""))) is None:
                if re.match(
                    "(vol|surface|point|area|edge)[A-Z].*Field", file.header.get("class", "")
                ):
                    raise refuse(f"{path} is a {file.header['class']}")
                continue
            root = read_entries(reading, file, region.case)
        kind = found[2][0].lower() + found[2][1:]
        fields.append(Field(path, found[0], found[1], kind, root, file.is_binary))
    return fields


def patches_with_jumps(fields: list[Field], patches: list[Patch]) -> list[str]:
    """Cyclic ones with a condition such as a fan's, which a processor patch would not have."""
    return [
        patch.name
        for patch in patches
        if patch.word("type") in CYCLIC
        and any(
            entry and entry.text("type") not in (*CYCLIC, "", "calculated")
            for entry in (field.entry_for(patch) for field in fields if field.place == "vol")
        )
    ]


class Slot(NamedTuple):
    """A list in a text, and how a piece picks its rows."""

    kind: str
    values: Array
    pick: Callable[[Piece], Array | slice]

    def write(self, host: Backend, style: Style, file: BinaryIO, piece: Piece) -> None:
        rows = self.pick(piece)
        own = self.values[rows] if isinstance(rows, slice) else self.values.take(rows, axis=0)
        write_values(host, style, file, self.kind, own)


def write_values(host: Backend, style: Style, file: BinaryIO, kind: str, values: Array) -> None:
    file.write(f" List<{kind}>".encode())
    style.write_list(host, file, values.astype(np.bool_) if kind == "bool" else values)


class Slicer:
    """Finds what a list belongs to by its length. Over MPI, all ranks use it together."""

    def __init__(self, reading: Reading, holding: Holding) -> None:
        self.reading, self.holding = reading, holding

    def inner(self, place: str) -> tuple[Whole, Callable[[Piece], Array]]:
        holding = self.holding
        if place == "surface":
            return holding.inner_faces, lambda piece: piece.faces[: piece.patch_starts[0]]
        if place == "point":
            return holding.points, lambda piece: piece.points
        return holding.cells, lambda piece: piece.cells

    def slot(self, values: Values, place: str, patch: int | None) -> Slot:
        """A list that is as long as neither its patch nor the mesh goes whole to every piece."""
        holding = self.holding
        rows, pick = self.inner(place)
        if patch is not None and place == "point":
            if self.reading.network.size > 1:
                raise InputError("a point field has a list for a patch: decompose it without MPI.")
            points = _patch_points(holding, holding.patches[patch].faces)
            if values.length == points.size:
                order = np.argsort(points)
                pick = partial(_point_places, holding, patch, points[order], order)
                return Slot(values.kind, values.own, pick)
        elif patch is not None and values.length == holding.patch_faces[patch].count:
            first, rows = holding.patches[patch].first, holding.patch_faces[patch]
            return Slot(
                values.kind,
                rows.take(values.own),
                lambda piece: piece.faces[piece.on_patch(patch)] - first,
            )
        if values.length == rows.count:
            return Slot(values.kind, rows.take(values.own), pick)
        whole = every_row(self.reading.network, self.reading.host, values.length)
        return Slot(values.kind, whole.take(values.own), lambda _: slice(None))

    def text(
        self, entries: list[Entry], place: str, patch: int | None, indent: str
    ) -> Iterator[str | Slot]:
        for word in written(entries, indent):
            yield word if isinstance(word, str) else self.slot(word, place, patch)


def _patch_points(holding: Holding, faces: Array) -> Array:
    """In the order in which the faces meet them."""
    nodes = take_lists(holding.mesh.indptr, holding.mesh.nodes, faces)[1]
    return nodes[np.sort(np.unique(nodes, return_index=True)[1])]


def _point_places(holding: Holding, patch: int, points: Array, order: Array, piece: Piece) -> Array:
    return order[
        np.searchsorted(points, _patch_points(holding, piece.faces[piece.on_patch(patch)]))
    ]


def joined(parts: Iterable[str | Slot]) -> list[str | Slot]:
    """With one text for each run of texts."""
    found: list[str | Slot] = []
    for is_text, run in groupby(parts, lambda part: isinstance(part, str) and part != _BORDERS):
        own = list(run)
        found += ["".join(map(str, own))] if is_text else own
    return found


class FieldWriter:
    def __init__(self, slicer: Slicer, field: Field, style: Style) -> None:
        self.field, self.holding = field, slicer.holding
        self._check(slicer)
        self.on_faces: dict[int, Array] = {}  # what the borders take their values from, by origin
        self.text = joined(self._text(slicer))
        # OpenFOAM would read a list without a type, or a pair, as binary data in a binary file.
        is_text_only = not field.was_binary and any(
            "(" in _STRING_OR_TENSOR.sub("", own) for own in self.text if isinstance(own, str)
        )
        self.style = style._replace(is_binary=style.is_binary and not is_text_only)
        if field.boundary is not None and field.place == "surface":
            self._find_face_values()
        is_flux = field.root.text("dimensions").strip("[ ]").split()[:3] in _FLUXES
        stated = field.root.text("oriented")
        self.is_oriented = stated == "oriented" if stated else is_flux and field.kind == "scalar"
        self.uniform = field.root.text("internalField")
        self.field = replace(field, root=Entry(""))  # whose lists are no longer needed

    def _check(self, slicer: Slicer) -> None:
        field, root = self.field, self.field.root
        key = "internalField" if "::" not in field.header_class else "value"
        if root.find(key) is None or (key != "value" and field.boundary is None):
            raise InputError(f"{field.path} lacks its {key} or its boundaryField: is it whole?")
        values, count = root.values(key), slicer.inner(field.place)[0].count
        if values is not None and values.length != count:
            raise InputError(
                f"{field.path} has {values.length} values, but the mesh has {count} "
                f"{_UNITS[field.place]}: is it of another mesh?"
            )
        is_conditional = any(own.key.startswith("#if") for own in root.entries or [])
        if is_conditional and any(
            own.name == key and any(own.lists()) for own in root.entries or []
        ):
            raise refuse(f"{field.path} has conditions around its {key}")
        if values is None and not root.text(key).startswith("uniform") and field.place != "point":
            raise refuse(f"{field.path} computes its {key} with {root.text(key)[:20]!r}")

    def _text(self, slicer: Slicer) -> Iterator[str | Slot]:
        field = self.field
        for entry in field.root.entries or []:
            if entry is not field.boundary:
                text = list(slicer.text([entry], field.place, None, ""))
                if entry is field.root.find("internalField"):
                    self.on_faces.update((INNER, s.values) for s in text if isinstance(s, Slot))
                yield from text
                continue
            yield "\nboundaryField\n{\n"
            # An entry with lists is written for each patch that takes it.
            plain = [own for own in entry.entries or [] if not any(own.lists())]
            yield from slicer.text(plain, field.place, None, "    ")
            for number, patch in enumerate(self.holding.patches):
                if (own := field.entry_for(patch)) is not None and any(own.lists()):
                    self._check_patch(own, number)
                    named = Entry(patch.name, None, own.entries)
                    yield from slicer.text([named], field.place, number, "    ")
            yield from (_BORDERS, "}\n")

    def _check_patch(self, entry: Entry, number: int) -> None:
        values, patch = entry.values("value"), self.holding.patches[number]
        count = self.holding.patch_faces[number].count
        is_exempt = self.field.place == "point" or patch.word("type") == "empty"
        if values is not None and values.length != count and not is_exempt:
            raise InputError(
                f"{self.field.path} has {values.length} values for the patch {patch.name}, which "
                f"has {count} faces: is it of another mesh?"
            )

    def _find_face_values(self) -> None:
        field, holding = self.field, self.holding
        sources = {INNER: (field.root, "internalField", holding.inner_faces)}
        for number, patch in enumerate(holding.patches):
            if patch.word("type") in CYCLIC:
                entry = field.entry_for(patch) or Entry("")
                sources[number] = entry, "value", holding.patch_faces[number]
        for origin, (entry, key, rows) in sources.items():
            if origin != INNER and (values := entry.values(key)) is not None:
                self.on_faces[origin] = rows.take(values.own)
            elif origin not in self.on_faces:
                text = entry.text(key) or field.root.text("internalField")
                self.on_faces[origin] = self._uniform(text, rows.size)

    def _uniform(self, text: str, count: int) -> Array:
        kind = self.field.kind
        try:
            numbers = np.array(re.split(r"[\s()]+", text.strip(")").strip())[1:], np.float64)
            row = numbers.reshape(COMPONENTS[kind]).reshape(shape_of(kind))
        except ValueError:
            raise refuse(f"{self.field.path} has the value {text!r} on faces") from None
        return np.broadcast_to(row, (count, *row.shape[1:]))

    def write(self, host: Backend, path: str, piece: Piece) -> None:
        with self.style.create(path, self.field.header_class) as file:
            for part in self.text:
                if isinstance(part, Slot):
                    part.write(host, self.style, file, piece)
                elif part == _BORDERS:
                    for border in piece.borders:
                        self._write_border(host, file, piece, border)
                else:
                    file.write(part.encode())

    def _write_border(self, host: Backend, file: BinaryIO, piece: Piece, border: Border) -> None:
        text = f"    {border.name}\n    {{\n        type            {border.type};\n"
        if self.field.place == "point":
            file.write(f"{text}    }}\n".encode())
        elif not self.on_faces:
            value = "$internalField" if "#" in self.uniform else self.uniform
            file.write(f"{text}        value           {value};\n    }}\n".encode())
        else:
            file.write(f"{text}        value           nonuniform".encode())
            write_values(host, self.style, file, self.field.kind, self._on_border(piece, border))
            file.write(b";\n    }\n")

    def _on_border(self, piece: Piece, border: Border) -> Array:
        """A cell's field has the value across the border. Across a cyclic patch that may need
        turning, which the solver does; until then it has the cell's own."""
        faces, is_turned = piece.faces[border.faces], piece.is_turned[border.faces]
        mesh, is_inner = self.holding.mesh, border.origin == INNER
        if self.field.place == "vol":
            cells = mesh.owner[faces]
            cells = np.where(is_turned, cells, mesh.neighbour[faces]) if is_inner else cells
            return self.on_faces[INNER][cells]
        first = 0 if is_inner else self.holding.patches[border.origin].first
        values = self.on_faces[border.origin][faces - first]
        if self.is_oriented:
            values[is_turned] *= -1
        return values
