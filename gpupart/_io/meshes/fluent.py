"""Fluent's .msh and .cas files, which list faces and not cells.

VTK's reader refuses some ordinary files, keeps seven digits, and sorts the cells by zone.
"""

import re
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..._backend.arguments import Array
from ..._backend.base import Backend
from ..._backend.distinct import distinct
from ..._mesh.blocks import CellBlock
from ..._mesh.cell_types import POLYHEDRON
from ..._mesh.faces import Faces, matching_faces
from ..._mesh.lists import nodes_of_cells
from ..._mesh.mesh import Mesh, has_polyhedra
from ..._mesh.polyhedra import Polyhedra, next_around, side_numbers, spans, take_lists
from ..._mesh.recognition import with_plain_shapes
from ..._mesh.seams import DECLARED_INTERFACE, abutting_facets, surface_of
from ..._support.errors import InputError
from ..stream import Stream, syntax
from . import meshio
from .face_lists import cells_of_faces, polygons_of_edges
from .format import Format
from .isolation import read_isolated
from .reading import Reading

_SECTION = re.compile(rb"\(\s*([0-9]{1,4})")
_HEADER = re.compile(rb"\s*\(([^()]*)\)\s*")
_NOT_BRACKETS = re.compile(rb'(?:[^()"]|"(?:[^"\\]|\\.)*")+')
_NODES, _CELLS, _FACES, _SHADOWS, _TREES, _NAMES = 10, 12, 13, 18, (58, 59), (39, 45)
_INTERFACE = 24  # a type of face zone


@dataclass
class _Contents:
    dimension: int = 3
    totals: dict[int, int] = field(default_factory=dict)
    points: list[tuple[int, Array]] = field(default_factory=list)  # each with its first number
    faces: list[tuple[int, Array, Array, Array]] = field(
        default_factory=list
    )  # lengths, nodes, cells
    zones: list[tuple[int, int, int, int]] = field(default_factory=list)  # section, id, first, last
    shadows: list[Array] = field(default_factory=list)
    interfaces: list[tuple[int, int]] = field(default_factory=list)  # the first and last face
    names: dict[int, str] = field(default_factory=dict)


def read(reading: Reading) -> Mesh:
    with reading.stream() as stream:
        if stream.peek(10) == b'(1 "meshio':  # which lists the cells' nodes, as Fluent never does
            return read_isolated(
                reading, Format("ansys", "", meshio.read, reading_library="meshio")
            )
        contents, stream.syntax = _Contents(), syntax(stops=b")")
        while not stream.at_end():
            if (found := stream.match(_SECTION)) is None:
                raise stream.error("expected a section, in brackets.")
            _read_section(stream, contents, *divmod(int(found[1]), 1000))
    return _assembled(reading.host, contents)


def _read_section(stream: Stream, contents: _Contents, encoding: int, index: int) -> None:
    """The encoding is 0 for text, and 2 or 3 for binary with single or double precision."""
    if index == 2:
        contents.dimension = 2 if stream.peek(16).lstrip().startswith(b"2") else 3
    elif index in (_NODES, _CELLS, _FACES, _SHADOWS, *_TREES, *_NAMES):
        words = found[1].split() if (found := stream.match(_HEADER)) else []
        if index in _NAMES:
            if len(words) > 2 and re.fullmatch(rb"[0-9]{1,9}", words[0]):
                contents.names[int(words[0])] = stream.decode(words[2])
        elif len(words) < 3 or not all(re.fullmatch(rb"[0-9a-fA-F]{1,8}", word) for word in words):
            raise stream.error("expected a section's header, of hexadecimal numbers.")
        elif index in _TREES:
            raise stream.error("its cells have hanging nodes: convert them to polyhedra in Fluent.")
        else:
            _read_zone(stream, contents, encoding, index, [int(word, 16) for word in words])
    _skip_rest(stream, is_binary=encoding > 0)


def _skip_rest(stream: Stream, *, is_binary: bool) -> None:
    if is_binary:
        stream.skip_past(b"End of Binary Section")
    depth = 1
    while depth:
        stream.match(_NOT_BRACKETS)
        if not (mark := stream.peek(1)):
            raise stream.error("the file ends inside a section: is it whole?")
        depth += (mark == b"(") - (mark == b")")
        stream.skip(1)


def _read_zone(
    stream: Stream, contents: _Contents, encoding: int, index: int, header: list[int]
) -> None:
    if index == _SHADOWS:
        pairs = _integers(stream, encoding, 2 * (header[1] - header[0] + 1))
        contents.shadows.append(pairs[: pairs.size // 2 * 2].reshape(-1, 2) - 1)
        return
    zone, first, last = header[:3]
    if zone == 0:
        contents.totals[index] = last
        return
    contents.zones.append((index, zone, first, last))
    count = last - first + 1
    if index == _NODES and stream.peek(1) == b"(":
        width = [*header[4:], contents.dimension][0]
        if width not in (2, 3):
            raise stream.error("the nodes must have two or three coordinates.")
        stream.skip(1)
        if encoding:
            values = stream.binary(count * width, "<f4" if encoding == 2 else "<f8", "coordinates")
        else:
            values = _reals(stream, count * width)
        contents.points.append((first, values.reshape(count, width)))
    elif index == _FACES and count > 0:
        contents.faces.append((first, *_faces(stream, encoding, count, [*header[4:], 0][0])))
        contents.interfaces += [(first, last)] * (header[3:4] == [_INTERFACE])


def _words(stream: Stream) -> list[bytes]:
    """Up to the closing bracket, which is consumed."""
    blocks: list[bytes] = []
    while not blocks or b")" not in blocks[-1]:
        if not (block := stream.peek(1 << 20)):
            raise stream.error("the file ends inside a section: is it whole?")
        blocks.append(block[: block.find(b")") + 1 or None])
        stream.skip(len(blocks[-1]))
    return b"".join(blocks)[:-1].split()


def _reals(stream: Stream, count: int) -> Array:
    values = stream.numbers(count, np.float64, "coordinates")
    if _words(stream):
        raise stream.error("the section has more coordinates than it declares.")
    return values


def _integers(stream: Stream, encoding: int, count: int) -> Array:
    """All of a section's text, or so many of its binary ones."""
    if stream.peek(1) != b"(":
        raise stream.error("expected a section's numbers, in brackets.")
    stream.skip(1)
    if encoding:
        return stream.binary(count, "<i4", "numbers").astype(np.int64)
    try:
        return np.array([int(word, 16) for word in _words(stream)], np.int64)
    except (ValueError, OverflowError) as error:
        raise stream.error(f"the section before this line has a bad number ({error}).") from None


def _faces(stream: Stream, encoding: int, count: int, width: int) -> tuple[Array, Array, Array]:
    """Each has its nodes and two cells, after its count of nodes if `width` is 0 or 5."""
    stream.check_count(count, "faces", 8)
    if width in (2, 3, 4):
        numbers, lengths = _integers(stream, encoding, count * (width + 2)), np.full(count, width)
        starts, end = np.arange(count) * (width + 2), count * (width + 2)
    else:
        listed, firsts, end = _integers(stream, encoding, 5 * count).tolist(), [], 0
        for done in range(count):
            if encoding and end + 1 >= len(listed):
                listed += stream.binary(
                    end + 5 * (count - done) - len(listed), "<i4", "faces"
                ).tolist()
            if end >= len(listed) or listed[end] < 2:
                raise stream.error("the section before this lacks a face: check its count.")
            firsts.append(end + 1)
            end += listed[end] + 3
        listed += stream.binary(max(end - len(listed), 0) * bool(encoding), "<i4", "faces").tolist()
        numbers, starts = np.array(listed, np.int64), np.array(firsts)
        lengths = numbers[starts - 1]
    if numbers.size != end:
        raise stream.error(f"the section before this does not have its {count} faces.")
    cells = numbers[(starts + lengths)[:, None] + np.arange(2)] - 1
    return lengths, numbers[spans(starts, lengths)] - 1, cells


def _in_order(contents: _Contents, index: int, zones: list[Any], what: str) -> list[Array]:
    """The columns of zones that must follow each other without a gap."""
    zones = sorted(zones, key=lambda zone: zone[0])
    bounds = np.cumsum([1, *(len(zone[1]) for zone in zones)])
    if (
        not zones
        or [zone[0] for zone in zones] != bounds[:-1].tolist()
        or bounds[-1] <= contents.totals.get(index, 0)
    ):
        raise InputError(f"some of its {what} are missing: is it whole?")
    if len({zone[1].shape[1:] for zone in zones}) > 1:
        raise InputError(f"its {what} differ in their dimension.")
    return [np.concatenate(column) for column in list(zip(*zones, strict=True))[1:]]


def _assembled(host: Backend, contents: _Contents) -> Mesh:
    (points,) = _in_order(contents, _NODES, contents.points, "nodes")
    lengths, nodes, cells = _in_order(contents, _FACES, contents.faces, "faces")
    n = int(cells.max()) + 1
    if n == 0:
        raise InputError("it has only faces, and no cells: mesh the volume first.")
    data, places = cells_of_faces(
        lengths,
        nodes,
        cells,
        contents.totals.get(_CELLS, n),
        len(points),
        are_inward=contents.dimension == 3,
    )
    shadows = np.concatenate([np.zeros((0, 2), np.int64), *contents.shadows])
    if shadows.size and not 0 <= shadows.min() <= shadows.max() < places.size:
        raise InputError("a periodic face does not exist.")
    data, owner = replace(data, cyclic=places[shadows]), data.owner
    blocks, sides = (
        ([CellBlock(POLYHEDRON, data)], side_numbers(data))
        if contents.dimension == 3
        else polygons_of_edges(data)
    )
    sets: dict[int, dict[str, Array]] = {_CELLS: {}, _FACES: {}, _NODES: {}}
    for index, zone, first, last in contents.zones:
        members = np.arange(
            max(first, 1) - 1, min(last, {_CELLS: n, _FACES: places.size}.get(index, 0))
        )
        if index == _FACES:
            own = places[members][places[members] >= data.neighbour.size]
            members = np.stack([owner[own], sides[own]], axis=1)
        if members.size:
            sets[index][contents.names.get(zone, f"zone_{zone}")] = members
    pairs = [_periodic_nodes(points, data, places[own]) for own in contents.shadows if own.size]
    periodic = np.concatenate(pairs) if pairs else None
    coupled = _sliding_neighbours(host, contents, points, data, places)
    mesh = Mesh(
        points,
        blocks,
        cell_sets=sets[_CELLS],
        side_sets=sets[_FACES],
        periodic=periodic,
        coupled=coupled,
    )
    # Only polyhedra can say that a wall parts two cells which have the same face.
    has_thin_walls = matching_faces(Faces(data.indptr, data.nodes, owner, owner))[0].size > 0
    plain = mesh if has_thin_walls else with_plain_shapes(mesh)
    return mesh if has_polyhedra(plain) else plain


def _sliding_neighbours(
    host: Backend, contents: _Contents, points: Array, cells: Polyhedra, places: Array
) -> Array | None:
    """The cells on the two sides of the zones of the type `interface`, where those overlap."""
    zones = [places[first - 1 : last] for first, last in contents.interfaces]
    if len(zones) < 2:
        return None
    faces = np.concatenate(zones)
    indptr, nodes = take_lists(cells.indptr, cells.nodes, faces)
    corners = nodes_of_cells(host, [CellBlock(POLYHEDRON, cells)])
    owners = cells.owner[faces]
    surface = surface_of(host, Faces(indptr, nodes, owners, owners), corners, points)
    zone_of = np.repeat(np.arange(len(zones)), [own.size for own in zones])
    return np.unique(owners[abutting_facets(host, surface, zone_of, DECLARED_INTERFACE)[0]], axis=0)


def _periodic_nodes(points: Array, cells: Polyhedra, pairs: Array) -> Array:
    """The file pairs only faces. Their centres and normals give the rigid motion between them."""
    from scipy.spatial import KDTree

    points = np.pad(points.astype(np.float64), ((0, 0), (0, 3 - points.shape[1])))
    if not (np.abs(points) < 1e50).all():
        raise InputError("a point lies too far out.")
    marks, nodes = [], []
    for faces, sign in zip(pairs.T, (1, -1), strict=True):
        indptr, own = take_lists(cells.indptr, cells.nodes, faces)
        lengths, corners = np.diff(indptr), points[own]
        centres = np.add.reduceat(corners, indptr[:-1]) / lengths[:, None]
        spokes = corners - np.repeat(centres, lengths, axis=0)
        if (lengths == 2).all():
            normals = np.cross(spokes[::2], [0, 0, 1])
        else:
            normals = np.add.reduceat(np.cross(spokes, next_around(indptr, spokes)), indptr[:-1])
            normals /= np.linalg.norm(normals, axis=1, keepdims=True) ** 0.5 + 1e-300
        marks.append(np.concatenate([centres, centres + sign * normals]))
        nodes.append(distinct(own))
    middles = [own.mean(axis=0) for own in marks]
    left, _, right = np.linalg.svd((marks[0] - middles[0]).T @ (marks[1] - middles[1]))
    turn = left * [1, 1, np.sign(np.linalg.det(left @ right))] @ right  # Kabsch's method
    nearest = KDTree(points[nodes[1]]).query((points[nodes[0]] - middles[0]) @ turn + middles[1])[1]
    return np.stack([nodes[0], nodes[1][nearest]], axis=1)


FORMAT = Format("ansys", ".cas", read)
