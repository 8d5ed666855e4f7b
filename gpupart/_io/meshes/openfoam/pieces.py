"""The folders `processor0`, `processor1` and so on, from which OpenFOAM runs in parallel."""

import os
import shutil
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...._backend.arguments import MAX_INT32, Array
from ...._backend.base import Backend
from ...._core.selection import Whole
from ...._mesh.pieces import Sets
from ...._support.errors import InputError
from ...piece_sets import PieceSet, for_each_piece
from ..reading import Reading
from .couplings import CYCLIC, Patch
from .cutting import INNER, Cutter, Piece
from .dictionary import Entry, Values, read_named, refuse, written
from .fields import Field, FieldWriter, Slicer, Slot, joined, patches_with_jumps, write_values
from .files import find_file, open_foam_file
from .holding import Holding, hold
from .reader import read_cells, read_faces, read_points
from .regions import Region, files_in

_KINDS = ("cell", "face", "point")
_UNSUPPORTED = ("nonConformal", "processor", "ggi", "Ggi", "mixingPlane", "regionCouple ")


def processor_folders(folder: str, force: bool) -> PieceSet:
    """Also the collated ones, which OpenFOAM would read in place of ours."""
    return PieceSet(folder, r"processor[0-9]+|processors[0-9]+(_[0-9]+-[0-9]+)?", force)


def check_patches(patches: list[Patch]) -> None:
    for patch in patches:
        kind = patch.word("type")
        if any(word in f"{kind} " for word in _UNSUPPORTED):
            raise refuse(f"the patch {patch.name} has the type {kind}")
        if kind in CYCLIC and not patch.word("neighbourPatch", "coupleGroup"):
            raise refuse(f"the cyclic patch {patch.name} has no neighbourPatch")


def write_pieces(
    reading: Reading, region: Region, fields: list[Field], labels: Array, k: int, folder: str
) -> None:
    """This rank's share of one region's. `labels` are its even slice. It empties `fields`."""
    writer = _Writer(reading, region, fields, labels, k)

    def write(host: Backend, part: int) -> None:
        writer.write(host, os.path.join(folder, f"processor{part}"), part)

    for_each_piece(reading.host, reading.network.span(k), write, reading.report)


@dataclass(frozen=True)
class _Groups:
    """The zones or the sets of one kind."""

    kind: str
    entries: list[Entry]
    sets: Sets
    flips: list[Array]  # for the members of face zones

    def in_piece(self, piece: Piece) -> Iterator[tuple[Entry, Array, Array | None]]:
        ids = {"cell": piece.cells, "face": piece.faces, "point": piece.points}[self.kind]
        for number, (places, positions) in enumerate(self.sets.among(ids)):
            flips = self.flips[number][positions] ^ piece.is_turned[places] if self.flips else None
            yield self.entries[number], places, flips


class _Writer:
    """It reads all that a region's pieces need. After that, threads may share it."""

    def __init__(
        self, reading: Reading, region: Region, fields: list[Field], labels: Array, k: int
    ) -> None:
        self.reading, self.region, self.style = reading, region, region.style(reading)
        cells = read_cells(reading, region.mesh)
        if len(labels) != len(reading.network.span(cells.n)):
            raise InputError(f"there are {len(labels)} labels, but {cells.n} cells.")
        if cells.n_faces >= MAX_INT32:
            self.style = self.style._replace(label=8)
        points, n_points = read_points(reading, region.mesh)
        faces = read_faces(reading, region.mesh, cells.n_faces, n_points)
        self.holding = holding = hold(reading, cells, faces, n_points, labels, k)
        del cells, faces
        self.points = {region.mesh: holding.points.take(points)}
        if (moved := region.latest("points")) not in (None, region.mesh):
            points, count = read_points(reading, moved)
            self.points[moved] = self._of_length(f"{moved}/points", holding.points, points, count)
        del points
        self.cutter, slicer = Cutter(reading.host, holding, k), Slicer(reading, holding)
        self.patches = self._read_patches(slicer)
        self.levels = dict(self._read_levels())
        self.zones = {
            folder + f"/{kind}Zones": self._read_zones(folder, kind)
            for kind in _KINDS
            if (folder := region.latest(f"{kind}Zones"))
        }
        self.sets = self._read_sets(os.path.join(region.mesh, "sets"))
        _note_lost_jumps(reading, holding, fields)
        self.fields = [FieldWriter(slicer, fields.pop(), self.style) for _ in range(len(fields))]

    def _rows(self, kind: str) -> Whole:
        holding = self.holding
        return {"cell": holding.cells, "face": holding.faces, "point": holding.points}[kind]

    def _of_length(self, path: str, rows: Whole, own: Array, count: int) -> Array:
        if count != rows.count:
            raise InputError(
                f"{path} has {count} entries, not {rows.count}: is it of another mesh?"
            )
        return rows.take(own)

    def _read_patches(self, slicer: Slicer) -> list[list[str | Slot]]:
        """The text of each, but for its place and size."""
        with open_foam_file(self.reading, self.region.mesh, "boundary") as file:
            patches = read_named(self.reading, file)
        texts = []
        for number, patch in enumerate(patches):
            kept = [own for own in patch.entries or [] if own.key not in ("nFaces", "startFace")]
            texts.append(joined(slicer.text(kept, "vol", number, " " * 8)))
        return texts

    def _read_levels(self) -> Iterator[tuple[str, tuple[str, Array]]]:
        """Of refinement. One that is left from another mesh is of no use to any solver."""
        for kind in ("cell", "point"):
            if find_file(self.region.mesh, name := f"{kind}Level"):
                with open_foam_file(self.reading, self.region.mesh, name) as file:
                    own = file.labels("levels")
                if file.count == self._rows(kind).count:
                    yield name, (kind, self._rows(kind).take(own))

    def _groups(
        self, path: str, kind: str, listed: list[tuple[Entry, Values, Values | None]]
    ) -> _Groups:
        rows, members, flips = self._rows(kind), [], []
        for _, own, flipped in listed:
            places, positions = rows.among(own.own, own.length)
            members.append(places)
            if flipped is not None:
                flips.append(self._of_length(path, positions, flipped.own, flipped.length) != 0)
        entries = [entry for entry, _, _ in listed]
        return _Groups(kind, entries, Sets(self.reading.host, members, rows.size), flips)

    def _read_zones(self, folder: str, kind: str) -> _Groups:
        with open_foam_file(self.reading, folder, f"{kind}Zones") as file:
            zones = read_named(self.reading, file)
        listed, nothing = [], Values("label", 0, np.zeros(0, np.int32))
        for zone in zones:
            rest = [own for own in zone.entries or [] if not any(own.lists())]
            flips = (zone.values("flipMap") or nothing) if kind == "face" else None
            members = zone.values(f"{kind}Labels") or nothing
            if not self._rows(kind).are_in_range(members.own):
                raise InputError(
                    f"{file.stream.path}: {zone.name} has a {kind} that the mesh lacks: remove it."
                )
            listed.append((Entry(zone.key, None, rest), members, flips))
        return self._groups(file.stream.path, kind, listed)

    def _read_sets(self, folder: str) -> list[_Groups]:
        """subsetMesh and others leave the sets of the mesh before, with ids that this one lacks."""
        listed = {kind: list[tuple[Entry, Values, Values | None]]() for kind in _KINDS}
        for name in files_in(folder):
            with open_foam_file(self.reading, folder, name) as file:
                kind = file.header.get("class", "").removesuffix("Set")
                if kind in _KINDS:
                    own = file.members()
                    listed[kind].append((Entry(name), Values("label", file.count, own), None))
        return [self._groups(folder, kind, own) for kind, own in listed.items() if own]

    def write(self, host: Backend, folder: str, part: int) -> None:
        piece, region, style = self.cutter.piece(host, part), self.region, self.style
        for source, points in self.points.items():
            os.makedirs(mesh := region.in_piece(folder, source), exist_ok=True)
            style.write_points(host, f"{mesh}/points", points.take(piece.points, axis=0))
        mesh = region.in_piece(folder, region.mesh)
        style.write_cells(host, mesh, piece.mesh, piece.points.size)
        self._write_boundary(host, f"{mesh}/boundary", piece)
        for name, labels in self._labels(piece):
            style.write_labels(host, f"{mesh}/{name}", labels)
        if self.levels and (path := find_file(region.mesh, "level0Edge")):
            shutil.copy(path, mesh)
        for path, zones in self.zones.items():
            os.makedirs(os.path.dirname(path := region.in_piece(folder, path)), exist_ok=True)
            self._write_zones(host, path, zones, piece)
        for groups in self.sets:
            os.makedirs(f"{mesh}/sets", exist_ok=True)
            text = style._replace(is_binary=False)
            for entry, members, _ in groups.in_piece(piece):
                with text.create(f"{mesh}/sets/{entry.key}", f"{groups.kind}Set") as file:
                    text.write_list(host, file, members)
        self._write_time(host, folder, piece)

    def _labels(self, piece: Piece) -> Iterator[tuple[str, Array]]:
        holding, n_patches = self.holding, len(self.patches)
        yield "cellProcAddressing", holding.cells.ids_at(piece.cells)
        yield "pointProcAddressing", holding.points.ids_at(piece.points)
        faces = holding.faces.ids_at(piece.faces) + 1
        yield "faceProcAddressing", np.negative(faces, out=faces, where=piece.is_turned)
        yield "boundaryProcAddressing", np.array([*range(n_patches), *[-1] * len(piece.borders)])
        for name, (kind, levels) in self.levels.items():
            yield name, levels.take(piece.cells if kind == "cell" else piece.points)

    def _write_boundary(self, host: Backend, path: str, piece: Piece) -> None:
        def ending(faces: slice) -> str:
            size = faces.stop - faces.start
            return (
                f"        nFaces          {size};\n        startFace       {faces.start};\n    }}\n"
            )

        style, patches = self.style._replace(is_binary=False, is_packed=False), self.holding.patches
        with style.create(path, "polyBoundaryMesh") as file:
            file.write(f"{len(patches) + len(piece.borders)}\n(\n".encode())
            for number, (patch, text) in enumerate(zip(patches, self.patches, strict=True)):
                file.write(f"    {patch.name}\n    {{\n".encode())
                for part in text:
                    if isinstance(part, Slot):
                        part.write(host, style, file, piece)
                    else:
                        file.write(part.encode())
                file.write(ending(piece.on_patch(number)).encode())
            for border in piece.borders:
                entries = {
                    "type": border.type,
                    "inGroups": f"1({border.type})",
                    "myProcNo": piece.part,
                    "neighbProcNo": border.neighbour,
                }
                if border.origin != INNER:
                    entries["referPatch"] = patches[border.origin].name
                lines = "".join(f"        {key:16}{value};\n" for key, value in entries.items())
                file.write(f"    {border.name}\n    {{\n{lines}{ending(border.faces)}".encode())
            file.write(b")\n")

    def _write_zones(self, host: Backend, path: str, zones: _Groups, piece: Piece) -> None:
        with self.style.create(path, "regIOobject") as file:
            file.write(f"{len(zones.entries)}\n(\n".encode())
            for entry, members, flips in zones.in_piece(piece):
                rest = "".join(map(str, written(entry.entries or [], "    ")))
                file.write(f"{entry.key}\n{{\n{rest}    {zones.kind}Labels".encode())
                write_values(host, self.style, file, "label", members)
                if flips is not None:
                    file.write(b";\n    flipMap")
                    write_values(host, self.style, file, "bool", flips)
                file.write(b";\n}\n")
            file.write(b")\n")

    def _write_time(self, host: Backend, folder: str, piece: Piece) -> None:
        """The fields, and the folders `uniform` of the region and of the case."""
        region = self.region
        if region.fields is None or region.time is None:
            return
        os.makedirs(region.in_piece(folder, region.fields), exist_ok=True)
        for writer in self.fields:
            writer.write(host, region.in_piece(folder, writer.field.path), piece)
        for parent in (region.fields, os.path.join(region.case, region.time)):
            target = region.in_piece(folder, source := os.path.join(parent, "uniform"))
            if os.path.isdir(source) and not os.path.exists(target):
                shutil.copytree(source, target)


def _note_lost_jumps(reading: Reading, holding: Holding, fields: list[Field]) -> None:
    mesh, names = holding.mesh, patches_with_jumps(fields, holding.patches)
    parts = holding.labels[mesh.owner[mesh.cyclic]]
    cut = mesh.cyclic[parts[:, 0] != parts[:, 1], 0]
    own = [p.name for p in holding.patches if p.name in names and np.isin(cut, p.faces).any()]
    reading.network.agree()
    if lost := sorted(set().union(*reading.network.everyones(own))):
        reading.notes.append(
            f"the labels split the cyclic patch {lost[0]}, where a processor patch then replaces "
            "its condition: keep the cells on its two sides in one part."
        )
