"""The entities, physical groups and periodic links that a Gmsh file needs, for any mesh.

In Gmsh a group is made of whole entities. So an entity here is the cells that have the same
dimension, the same tag if the mesh came from Gmsh, and the same groups.
"""

import re
from dataclasses import dataclass, field
from itertools import count
from typing import Any

import numpy as np

from ...._backend.arguments import Array
from ...._mesh.blocks import dimensions_of, grouped
from ...._mesh.mesh import Mesh
from ..classes import classify, members_of
from .cell_types import ENTITY, NODE_ENTITY, PHYSICAL
from .contents import Key

_UNNAMED = re.compile(rf"{PHYSICAL}:([0-3]):([0-9]{{1,9}})")
_MAX_TAG = 2**30


@dataclass
class Entity:
    dimension: int
    tag: int
    groups: list[int] = field(default_factory=list)
    box: list[float] | None = None
    bounds: list[int] = field(default_factory=list)


class Model:
    def __init__(self, mesh: Mesh) -> None:
        self.mesh, self.stored = mesh, mesh._model.get("gmsh", {})
        self.names: dict[Key, str] = _names(mesh, self.stored)
        self.entities: list[Entity] = []
        self._numbers: dict[Key, int] = {}
        for (dimension, tag), (box, groups, bounds) in self.stored.get("entities", {}).items():
            self._add(Entity(dimension, tag, list(groups), box, bounds))
        self.entity_of_cell = self._classify_cells()
        self.links = self._links()

    def _add(self, entity: Entity) -> int:
        self._numbers[entity.dimension, entity.tag] = len(self.entities)
        self.entities.append(entity)
        return len(self.entities) - 1

    def _number(self, dimension: int, tag: int) -> int:
        known = self._numbers.get((dimension, tag))
        return self._add(Entity(dimension, tag)) if known is None else known

    def _classify_cells(self) -> Array:
        mesh, dimensions = self.mesh, dimensions_of(self.mesh.cells)
        tags, physical = (_tags(mesh.cell_data.get(n), mesh.n_cells) for n in (ENTITY, PHYSICAL))
        classes, firsts = classify(dimensions, tags, physical)
        groups = [[abs(tag)] if tag else [] for tag in physical[firsts].tolist()]
        tag_of = {(dimension, name): tag for (dimension, tag), name in self.names.items()}
        known = [*(tag for _, tag in self.names), int(np.abs(physical).max(initial=0))]
        known += [int(found[2]) for found in map(_UNNAMED.fullmatch, mesh.cell_sets) if found]
        new_groups = count(max(known) + 1)
        for name, members in mesh.cell_sets.items():
            split, own_firsts = classify(classes[members])
            for cell in members[own_firsts].tolist():
                dimension, former = int(dimensions[cell]), groups[classes[cell]]
                if unnamed := _UNNAMED.fullmatch(name):
                    tag_of[dimension, name] = int(unnamed[2])
                elif (dimension, name) not in tag_of:
                    tag_of[dimension, name] = next(new_groups)
                    self.names[dimension, tag_of[dimension, name]] = name
                is_in = any(self.names.get((dimension, tag)) == name for tag in former)
                groups.append(
                    former if is_in else [*dict.fromkeys([*former, tag_of[dimension, name]])]
                )
            classes[members] = len(groups) - own_firsts.size + split
        used, firsts = classify(classes)
        given = _tags(mesh.point_data.get(NODE_ENTITY), mesh.n_nodes, 2)[:, 1]
        highest = max([tags.max(initial=0), given.max(initial=0), *(e.tag for e in self.entities)])
        self._new_tags = count(int(highest) + 1)
        numbers: dict[tuple[Any, ...], int] = {}
        taken, entity_of_class = set(), []
        for cell in firsts.tolist():
            dimension, tag, own = int(dimensions[cell]), int(tags[cell]), groups[classes[cell]]
            if (key := (dimension, tag, *own)) not in numbers:
                tag = next(self._new_tags) if tag <= 0 or (dimension, tag) in taken else tag
                taken.add((dimension, tag))
                numbers[key] = self._number(dimension, tag)
                self.entities[numbers[key]].groups = own
            entity_of_class.append(numbers[key])
        return np.array(entity_of_class, np.int32)[used]

    def classify_nodes(self) -> Array:
        """Each node's entity: its own from Gmsh, or else that of a cell of the lowest dimension."""
        mesh = self.mesh
        given = _tags(mesh.point_data.get(NODE_ENTITY), mesh.n_nodes, 2)
        if ((given[:, 0] >= 0) & (given[:, 0] <= 3) & (given[:, 1] > 0)).all():
            classes, firsts = classify(*given.T)
            return np.array([self._number(*key) for key in given[firsts].tolist()], np.int32)[
                classes
            ]
        dimensions = np.array([entity.dimension for entity in self.entities])
        groups = grouped(mesh.cells, fully=True)
        groups.sort(key=lambda group: -dimensions[self.entity_of_cell[group.first]])
        top = self.entity_of_cell[groups[0].first] if groups else self._number(0, 1)
        entities = np.full(mesh.n_nodes, top, np.int32)
        for group in groups:
            entities[group.data] = self.entity_of_cell[group.cells, None]
        return entities

    def _links(self) -> list[Any]:
        """Gmsh's own, if they still give the mesh's pairs. Otherwise, between new entities."""
        links, pairs = self.stored.get("links", []), self.mesh.periodic
        if pairs is None:
            return []
        pairs = np.unique(pairs, axis=0)
        if links and np.array_equal(
            np.unique(np.concatenate([k[-1] for k in links]), axis=0), pairs
        ):
            for dimension, tag, master, *_ in links:
                self._number(dimension, tag)
                self._number(dimension, master)
            return list(links)
        # In one link, a node has one master.
        turns = np.arange(len(pairs)) - np.searchsorted(pairs[:, 0], pairs[:, 0])
        dimension, links = max(self.mesh.dimension - 1, 0), []
        for own in members_of(turns, int(turns.max()) + 1):
            tags = [next(self._new_tags), next(self._new_tags)]
            for tag in tags:
                self._number(dimension, tag)
            links.append((dimension, *tags, [], pairs[own]))
        return links


def _tags(data: Array | None, count: int, width: int = 0) -> Array:
    """Zeros, where the mesh has no data that can be Gmsh's tags."""
    shape = (count, width) if width else (count,)
    if data is None or data.shape != shape or not (np.abs(data) < _MAX_TAG).all():
        return np.zeros(shape, np.int32)
    return data.real.astype(np.int32)


def _names(mesh: Mesh, stored: dict[str, Any]) -> dict[Key, str]:
    """As meshio has it, the field data holds a group's tag and dimension under its name."""
    names = {key: name for key, name in stored.get("names", {}).items() if name in mesh.field_data}
    for name, value in mesh.field_data.items():
        pair = np.asarray(value).ravel() if isinstance(value, np.ndarray | list | tuple) else None
        if pair is not None and pair.size == 2 and pair.dtype.kind in "iu":
            tag, dimension = pair.tolist()
            if 0 <= dimension <= 3 and 0 < tag < _MAX_TAG:
                names[dimension, tag] = str(name)
    return names
