"""Gmsh's files of the versions 2, 4.0 and 4.1: their sections, and the mesh that they make."""

import re
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ...._backend.arguments import Array
from ...._mesh.blocks import CellBlock
from ...._mesh.mesh import Mesh, changed
from ...._support.errors import InputError
from ...stream import Stream
from ..interfaces import Outside
from ..reading import NodeNumbers, Reading, unless_counting
from . import version2, version4
from .cell_types import NODE_ENTITY, in_fitting_order
from .contents import Contents, Data
from .fields import FieldReader

_FORMAT = re.compile(rb"([0-9](?:\.[0-9]+)?)\s+([01])\s+([48])")
_NAME = re.compile(rb'([0-3])\s+(-?[0-9]{1,10})\s+(?:"(.*)"[^"]*|(\S.*))')
_AFFINE = re.compile(rb"\s*Affine")
_MAX_COMPONENTS = 1 << 12


Section = Callable[[FieldReader, Contents, float], None]  # also gets the version


def read(reading: Reading) -> Mesh:
    return _assembled(read_sections(reading, partial(_section, reading)))


def read_sections(reading: Reading, section_of: Callable[[str, float], Section | None]) -> Contents:
    with reading.stream() as stream:
        contents, fields, version = Contents(reading), None, 0.0
        while line := stream.line():
            name = line[1:].decode(errors="replace")[:40]
            if not line.startswith(b"$") or name.startswith("End"):
                raise stream.error(
                    f"found {line[:40].decode(errors='replace')!r} outside any section.", -1
                )
            if name == "MeshFormat":
                fields, version = _read_format(stream)
                contents.variant = f"gmsh{22 if version < 3 else round(10 * version)}"
                contents.variant += "" if fields.is_binary else "-ascii"
            elif name == "NOD":
                raise stream.error("this is version 1 of the format: open and save it with Gmsh.")
            elif fields is None or (section := section_of(name, version)) is None:
                if not stream.skip_past(b"$End" + line[1:]):
                    raise stream.error(f"the file ends inside ${name}: is it whole?")
                continue
            else:
                section(fields, contents, version)
            if stream.line() != b"$End" + line[1:]:
                raise stream.error(
                    f"${name} does not end where its counts say: check those. Is the file whole?"
                )
    return contents


def _read_format(stream: Stream) -> tuple[FieldReader, float]:
    found = _FORMAT.fullmatch(stream.line())
    if found is None or not (2 <= (version := float(found[1])) < 3 or version in (4, 4.1)):
        raise stream.error("expected the version 2.2, 4 or 4.1: save the mesh as one of those.")
    if found[2] == b"0":
        return FieldReader(stream, None), version
    stream.is_binary = True
    order = {b"\1\0\0\0": "<", b"\0\0\0\1": ">"}.get(stream.peek(4))
    if order is None:
        raise stream.error("the mark of the byte order is damaged: was the file copied as text?")
    stream.skip(4)
    return FieldReader(stream, order, int(found[3])), version


def _section(reading: Reading, name: str, version: float) -> Section | None:
    sections = (version2.SECTIONS if version < 3 else version4.SECTIONS) | {
        "Periodic": read_periodic
    }
    if reading.needs_data:
        sections["PhysicalNames"] = _read_names
        sections["NodeData"] = lambda fields, contents, _: _read_data(fields, contents.node_data)
        sections["ElementData"] = lambda fields, contents, _: _read_data(fields, contents.cell_data)
    return sections.get(name)


def _read_names(fields: FieldReader, contents: Contents, _: float) -> None:
    stream = fields.stream
    for _ in range(version2.read_count(stream, "names")):
        if (found := _NAME.fullmatch(stream.line())) is None:
            raise stream.error("expected a group's dimension, tag and name.")
        name = stream.decode(found[3] or found[4] or b"")
        contents.names[int(found[1]), int(found[2])] = name


def _read_data(fields: FieldReader, found: list[Data]) -> None:
    stream = fields.stream

    def tags() -> list[bytes]:
        return [stream.line() for _ in range(version2.read_count(stream, "tags", 100))]

    names, _ = tags(), tags()
    counts = [int(tag) if re.fullmatch(rb"[0-9]{1,18}", tag) else -1 for tag in tags()]
    if len(counts) < 3 or not 0 < counts[1] <= _MAX_COMPONENTS:
        raise stream.error("expected the data's time step, components and count.")
    name = stream.decode(names[0].strip(b'"')) if names else ""
    found.append((name, counts[0], *fields.records(counts[2], counts[1], "values")))


def read_periodic(fields: FieldReader, contents: Contents, version: float) -> None:
    """Version 2 has it as text in any file."""
    stream, what = fields.stream, "periodic links"
    fields = FieldReader(stream, None) if version < 3 else fields
    size = "z" if version > 4 else "i"
    contents.links = []
    for _ in range(stream.check_count(fields.integers(size, what)[0], what, 6)):
        entities, affine = fields.integers("iii", what), []
        if version > 4:
            affine = fields.counted("d", what)
        elif not fields.is_binary and stream.match(_AFFINE):
            affine = fields.array("d", 16, what).tolist()
        (count,) = fields.integers("z", what)
        if count < 0:  # version 4.0 marks a transform so
            affine, (count,) = fields.array("d", 16, what).tolist(), fields.integers("z", what)
        pairs = fields.array(size, 2 * count, "periodic nodes").reshape(count, 2)
        contents.links.append((*entities, affine, pairs))


def _assembled(contents: Contents) -> Mesh:
    if contents.nodes is None or contents.mesh is None:
        missing = "$Nodes" if contents.nodes is None else "$Elements"
        raise InputError(f"it has no {missing}: is it whole, and was the model meshed?")
    links, outside = [], Outside(contents.reading.host, contents.mesh)
    for dimension, tag, master, affine, ids in contents.links:
        pairs = contents.nodes.find(ids).astype(np.int32)
        pairs = pairs[(pairs >= 0).all(axis=1)]  # Gmsh also lists nodes that it did not save
        # For a transfinite surface it gives only the map.
        if not len(ids) and len(affine) == 16 and dimension == contents.mesh.dimension - 1:
            is_elsewhere = np.zeros(contents.mesh.n_nodes, np.bool_)
            for entity, nodes in contents.node_blocks:
                is_elsewhere[nodes] = entity[0] == dimension and entity[1] != tag
            pairs = outside.periodic_nodes(np.reshape(affine, (4, 4)), is_elsewhere)
        links.append((dimension, tag, master, affine, pairs))
    pairs = np.concatenate([np.zeros((0, 2), np.int32), *(link[-1] for link in links)])
    mesh = changed(contents.mesh, periodic=np.unique(pairs, axis=0) if len(pairs) else None)
    if mesh.points is not None:
        mesh.cells = [
            CellBlock(kind, in_fitting_order(kind, data, mesh.points)) for kind, data in mesh.cells
        ]
    if not contents.reading.needs_data:
        return mesh
    steps = {(name, step) for name, step, *_ in contents.node_data + contents.cell_data}
    contents.reading.note_steps(max(Counter(name for name, _ in steps).values(), default=1))
    point_data = _by_number(contents.node_data, contents.nodes, None, mesh.n_nodes)
    if contents.node_entities is not None:
        point_data[NODE_ENTITY] = contents.node_entities
    cell_data, ids = {}, contents.element_ids
    if contents.cell_data:
        numbers = NodeNumbers(contents.reading.host, ids)
        cell_data = _by_number(contents.cell_data, numbers, contents.cell_of_element, mesh.n_cells)
    model: dict[str, Any] = {
        "names": contents.names,
        "links": links,
        "entities": contents.entities,
        "variant": contents.variant,
    }
    return changed(
        mesh,
        point_data=point_data,
        cell_data=cell_data | mesh.cell_data,
        cell_sets=contents.cell_sets(),
        field_data={name: np.array([tag, dim]) for (dim, tag), name in contents.names.items()},
        node_ids=unless_counting(contents.node_ids),
        _model={"gmsh": model},
    )


def _by_number(
    sections: list[Data], numbers: NodeNumbers, places: Array | None, count: int
) -> dict[str, Array]:
    """From all sections of each name's first time step. What none gives is NaN."""
    data: dict[str, Array] = {}
    first_steps = {name: step for name, step, *_ in reversed(sections)}
    for name, step, ids, values in sections:
        if step != first_steps[name]:
            continue
        if name not in data or data[name].shape[1] != values.shape[1]:
            data[name] = np.full((count, values.shape[1]), np.nan)
        rows = numbers.find(ids)
        data[name][rows[rows >= 0] if places is None else places[rows[rows >= 0]]] = values[
            rows >= 0
        ]
    return {name: values[:, 0] if values.shape[1] == 1 else values for name, values in data.items()}
