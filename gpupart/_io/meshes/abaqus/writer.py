"""Writing an Abaqus input file without parts. Each part of a partition is an element set."""

import re
from typing import BinaryIO

import numpy as np

from ...._backend.arguments import Array
from ...._backend.base import Backend
from ...._mesh.blocks import CellPicker
from ...._mesh.mesh import Mesh
from ...publishing import open_output
from ...text import write_rows
from ..classes import classify, members_of
from ..writing import Writing, free_names, of_format, own_types, usable_ids
from .cell_types import ORDERS, cell_type, side_names, usual_types

_PER_LINE = 16
_FRAME = "", ", ", "\n"
_MAX_ID = 999_999_999
_FIELD_WIDTH = 20  # characters of a number that Abaqus and CalculiX read


def write(writing: Writing, mesh: Mesh, target: str) -> None:
    host, points = writing.host, writing.points_of(mesh, 2)
    usual = usual_types(mesh.dimension < 3 and not points[:, 2:].any())
    mesh = writing.with_types(mesh, usual)
    node_ids, has_node_ids = usable_ids(mesh.node_ids, mesh.n_nodes, _MAX_ID)
    cell_ids, has_cell_ids = usable_ids(mesh.cell_ids, mesh.n_cells, _MAX_ID)
    picker, (given_names, given) = CellPicker(mesh.cells), own_types(mesh, "abaqus")
    classes, firsts = classify(picker.group_of, given)
    types = []
    for first in firsts:
        kind, name = picker.groups[picker.group_of[first]].type, given_names[given[first]]
        fits = name.isalnum() and (cell_type(name) or [None])[0] == kind
        types.append((name if fits else usual[kind], kind))
    with open_output(target) as file:
        file.write(b"*Heading\nWritten by gpupart\n*Node\n")
        write_rows(host, file, node_ids, _fitting(points), _FRAME)
        starts = np.flatnonzero(np.diff(classes, prepend=-1)).tolist()
        for first, last in zip(starts, [*starts[1:], mesh.n_cells], strict=False):
            (name, kind), row = types[classes[first]], picker.row_of[first]
            nodes = picker.groups[picker.group_of[first]].data[row : row + last - first]
            nodes = node_ids[nodes[:, np.argsort(ORDERS[kind])] if kind in ORDERS else nodes]
            file.write(f"*Element, type={name}\n".encode())
            _write_elements(host, file, np.column_stack([cell_ids[first:last], nodes]))
            writing.report("writing", last / classes.size)
        cell_sets = list(mesh.cell_sets.items())
        if (parts := writing.parts) is not None:
            cell_sets[:0] = [
                (f"PART_{p}", own) for p, own in enumerate(members_of(parts.cells, parts.k))
            ]
        for keyword, sets, ids in (
            ("Nset", list(mesh.point_sets.items()), node_ids),
            ("Elset", cell_sets, cell_ids),
        ):
            for name, (_, members) in zip(
                _labels(writing, [name for name, _ in sets]), sets, strict=True
            ):
                file.write(f"*{keyword}, {keyword.lower()}={name}\n".encode(errors="replace"))
                whole = members.size // _PER_LINE * _PER_LINE
                write_rows(host, file, ids[members[:whole]].reshape(-1, _PER_LINE), frame=_FRAME)
                if whole < members.size:
                    write_rows(host, file, ids[members[None, whole:]], frame=_FRAME)
        faces = [side_names(*own) for own in types]
        kept = [
            name
            for name, sides in mesh.side_sets.items()
            if (sides[:, 1] < np.array(list(map(len, faces)), int)[classes[sides[:, 0]]]).all()
        ]
        for name, own in zip(_labels(writing, kept), kept, strict=True):
            lines = (
                f"{cell_ids[c]}, {faces[classes[c]][side]}\n"
                for c, side in mesh.side_sets[own].tolist()
            )
            file.write(
                f"*Surface, type=ELEMENT, name={name}\n{''.join(lines)}".encode(errors="replace")
            )
    writing.kept.update(
        side_sets=kept,
        element_types=of_format(mesh.element_types, "abaqus"),
        node_ids=has_node_ids,
        cell_ids=has_cell_ids,
    )


def _fitting(points: Array) -> Array:
    """Rounded to 14 digits where all of them would not fit in a field."""
    points = points.astype(np.float64)
    sizes = np.abs(points)
    may_be_long = (points != 0) & ((sizes < 0.1) | (sizes >= 1e15))
    texts = map(repr, points[may_be_long].tolist())
    points[may_be_long] = [
        float(t if len(t) <= _FIELD_WIDTH else f"{float(t):.13e}") for t in texts
    ]
    return points


def _write_elements(host: Backend, file: BinaryIO, rows: Array) -> None:
    if rows.shape[1] <= _PER_LINE:
        write_rows(host, file, rows, frame=_FRAME)
        return
    line = ", ".join(["%d"] * _PER_LINE) + ",\n" + ", ".join(["%d"] * (rows.shape[1] - _PER_LINE))
    np.savetxt(file, rows, fmt=line)


def _labels(writing: Writing, names: list[str]) -> list[str]:
    """In quotes unless they are plain words. A name that another has in any letter case changes."""
    labels = free_names(re.sub(r'["\r\n]', "_", name) or "_" for name in names)
    for name, label in zip(names, labels, strict=True):
        if name != label:
            writing.notes.append(f"{writing.path}: the set {name!r} was written as {label!r}.")
    return [
        label if re.fullmatch(r"[A-Za-z_][\w-]*", label, re.ASCII) else f'"{label}"'
        for label in labels
    ]
