"""What the sections of a Gmsh file have given so far."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...._backend.arguments import Array
from ...._backend.distinct import distinct
from ...._mesh.mesh import Mesh
from ...._support.errors import InputError
from ..reading import NodeNumbers, Reading
from .cell_types import TYPES, ElementType, unnamed_group

Key = tuple[int, int]  # the dimension and the tag, of an entity or a physical group
Data = tuple[str, int, Array, Array]  # a name, a time step, the numbers of nodes or cells, values


@dataclass
class Contents:
    reading: Reading
    variant: str = ""  # the name of its version and encoding
    names: dict[Key, str] = field(default_factory=dict)
    entities: dict[Key, tuple[list[float], list[int], list[int]]] = field(default_factory=dict)
    # A partitioned entity's parent, groups and first partition.
    pieces: dict[Key, tuple[Key, list[int], int]] = field(default_factory=dict)
    links: list[Any] = field(default_factory=list)
    node_data: list[Data] = field(default_factory=list)
    cell_data: list[Data] = field(default_factory=list)

    nodes: NodeNumbers | None = None
    node_ids: Array = field(default_factory=lambda: np.zeros(0, np.int64))
    points: Array | None = None
    node_entities: Array | None = None
    node_blocks: list[tuple[Key, slice]] = field(default_factory=list)  # of each entity

    mesh: Mesh | None = None  # with the cells and their tags
    element_ids: Array = field(default_factory=lambda: np.zeros(0, np.int64))
    cell_of_element: Array | None = None  # if some elements repeat others
    members: dict[Key, list[Array]] = field(default_factory=dict)  # of the groups
    second_groups: set[Key] = field(default_factory=set)  # which gmsh:physical does not show

    def set_nodes(self, ids: Array, points: Array | None) -> None:
        """A file with several views may repeat its mesh before each."""
        if self.nodes is not None and not np.array_equal(ids, self.node_ids):
            raise InputError("it holds several meshes: open it with Gmsh, and save them as one.")
        self.nodes, self.node_ids = NodeNumbers(self.reading.host, ids), ids
        self.points = points

    def start_elements(self) -> NodeNumbers:
        if self.nodes is None:
            raise InputError("it has no $Nodes before its $Elements.")
        self.members, self.second_groups = {}, set()
        return self.nodes

    def set_mesh(self, mesh: Mesh) -> None:
        if self.mesh is not None and self.mesh.n_cells != mesh.n_cells:
            raise InputError("it holds several meshes: open it with Gmsh, and save them as one.")
        mesh.n_nodes, self.mesh = self.node_ids.size, mesh

    def cell_sets(self) -> dict[str, Array]:
        sets: dict[str, list[Array]] = {name: [] for name in self.names.values()}
        for group, members in self.members.items():
            if group in self.names or group in self.second_groups:
                sets.setdefault(self.names.get(group, unnamed_group(*group)), []).extend(members)
        return {n: distinct(np.concatenate([np.zeros(0, np.int64), *m])) for n, m in sets.items()}


def element_type(code: int) -> ElementType:
    if code not in TYPES:
        raise InputError(f"the element type {code} is not supported: check the file's counts.")
    return TYPES[code]
