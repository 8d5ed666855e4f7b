"""The constraints of a decomposeParDict, as groups of cells and fixed cells."""

import os
import re
from collections.abc import Iterator, Sequence

import numpy as np

from ...._backend.arguments import Array
from ...._backend.distinct import distinct
from ...._mesh.faces import keys_of
from ...._mesh.polyhedra import take_lists
from ...._support.errors import InputError
from ..reading import Reading
from .case import decomposition_dictionary, poly_mesh_folder
from .dictionary import Dictionary, read_named, word_of
from .files import find_file, open_foam_file
from .reader import Cells, read_cells

_SHORT_FORMS = {
    "preservePatches": "patches",
    "preserveFaceZones": "zones",
    "singleProcessorFaceSets": "sets",
}
_OFF = ("false", "off", "no", "none")


def _listed(dictionary: Dictionary) -> Iterator[tuple[str, list[str]]]:
    """The type and the words of each that is enabled."""
    for kind in _SHORT_FORMS:
        if isinstance(dictionary.get(kind), list):
            yield kind, dictionary[kind]
    if word_of(dictionary, "preserveBaffles") not in ("", *_OFF):
        yield "preserveBaffles", []
    entries = dictionary.get("constraints")
    for entry in entries.values() if isinstance(entries, dict) else ():
        if isinstance(entry, dict) and word_of(entry, "enabled") not in _OFF:
            kind = word_of(entry, "type")
            yield kind, entry.get(_SHORT_FORMS.get(kind, "")) or entry.get(kind) or []


def _matches(name: str, words: list[str]) -> bool:
    try:
        return any(re.fullmatch(word, name) for word in words if word not in "()")
    except re.error as error:
        raise InputError(f"decomposeParDict has a pattern that is malformed ({error}).") from None


def has_constraints(path: str) -> bool:
    return any(_listed(decomposition_dictionary(path)))


def read_constraints(reading: Reading, patches: Sequence[str] = ()) -> dict[str, Array]:
    """The options `groups` and `fixed`, or nothing if the dictionary has no constraints.

    The `patches` are preserved in any case.
    """
    listed = list(_listed(decomposition_dictionary(reading.path)))
    listed += [("preservePatches", list(map(re.escape, patches)))] * bool(patches)
    if not listed:
        return {}
    from scipy.sparse import coo_array, csgraph

    cells = read_cells(reading, folder := poly_mesh_folder(reading.path))
    pairs, fixed = [np.zeros((0, 2), np.int64)], np.full(cells.n, -1)
    for kind, words in listed:
        if kind == "preservePatches":
            is_named = np.zeros(cells.owner.size, np.bool_)
            for name, first, size, entries in cells.patches:
                names = [name, *entries.get("inGroups", [])]
                is_named[first : first + size] = any(_matches(own, words) for own in names)
            pairs.append(_across(cells, is_named))
        elif kind == "preserveFaceZones":
            pairs.append(_across(cells, _zone_faces(reading, folder, cells, words)))
        elif kind == "preserveBaffles":
            outer = np.arange(cells.neighbour.size, cells.owner.size)
            keys = keys_of(*take_lists(*_faces(reading, folder), outer))
            order = np.argsort(keys, kind="stable")
            twins: Array = np.flatnonzero(keys[order[1:]] == keys[order[:-1]])
            pairs.append(cells.owner[outer[order[twins[:, None] + [0, 1]]]])
        elif kind == "singleProcessorFaceSets":
            for name, part in re.findall(r"([^\s()]+) (-?[0-9]+)", " ".join(words)):
                members: Array = _cells_around(reading, folder, cells, name)
                pairs.append(np.stack([members[1:], members[:-1]], axis=1))
                fixed[members] = np.maximum(fixed[members], int(part))
        elif kind != "refinementHistory" or find_file(folder, kind):
            raise InputError(
                f"decomposeParDict has the constraint {kind}, which cannot be honoured: disable "
                "it, and pass the cells that belong together with --groups; or run "
                "`gpupart exec -- decomposePar`."
            )
    ends = np.concatenate(pairs).T
    joined = coo_array((np.ones(ends.shape[1], np.bool_), tuple(ends)), shape=(cells.n, cells.n))
    return {"groups": csgraph.connected_components(joined, directed=False)[1], "fixed": fixed}


def _across(cells: Cells, is_kept: Array) -> Array:
    """The two cells at each flagged face that is inner or cyclic."""
    inner = np.flatnonzero(is_kept[: cells.neighbour.size])
    cyclic = cells.owner[cells.cyclic[is_kept[cells.cyclic].any(axis=1)]]
    return np.concatenate([np.stack([cells.owner[inner], cells.neighbour[inner]], axis=1), cyclic])


def _faces(reading: Reading, folder: str) -> tuple[Array, Array]:
    with open_foam_file(reading, folder, "faces") as file:
        return file.faces()


def _flags(faces: Array, cells: Cells) -> Array:
    return np.isin(np.arange(cells.owner.size), faces)


def _zone_faces(reading: Reading, folder: str, cells: Cells, words: list[str]) -> Array:
    with open_foam_file(reading, folder, "faceZones") as file:
        zones = read_named(reading, file)
    named = [own.labels("faceLabels") for own in zones if _matches(own.name, words)]
    return _flags(np.concatenate([[], *named]), cells)


def _cells_around(reading: Reading, folder: str, cells: Cells, face_set: str) -> Array:
    """Those that share a point with its faces."""
    with open_foam_file(reading, os.path.join(folder, "sets"), face_set) as file:
        is_in_set = _flags(file.members(), cells)
    indptr, nodes = _faces(reading, folder)
    face_of = np.repeat(np.arange(indptr.size - 1), np.diff(indptr))
    near = face_of[np.isin(nodes, nodes[is_in_set[face_of]])]
    return distinct(
        np.append(cells.owner[near], cells.neighbour[near[near < cells.neighbour.size]])
    )
