"""Gmsh's types of element, from its manual's "MSH file format" and "Node ordering"."""

from typing import NamedTuple

import numpy as np

from ...._backend.arguments import Array
from ...._mesh.cell_types import type_for

# For each shape, the code and the count of nodes. Where two have the same count, the complete
# element comes first.
_CODES = {
    "vertex": "15:1",
    "line": "1:2 8:3 26:4 27:5 28:6 62:7 63:8 64:9 65:10 66:11",
    "triangle": "2:3 9:6 21:10 23:15 25:21 42:28 43:36 44:45 45:55 46:66 "
    "20:9 22:12 24:15 52:18 53:21 54:24 55:27 56:30",
    "quad": "3:4 10:9 36:16 37:25 38:36 47:49 48:64 49:81 50:100 51:121 "
    "16:8 39:12 40:16 41:20 57:24 58:28 59:32 60:36 61:40",
    "tetra": "4:4 11:10 29:20 30:35 31:56 71:84 72:120 73:165 74:220 75:286 "
    "137:16 32:22 33:28 79:34 80:40 81:46 82:52 83:58",
    "hexahedron": "5:8 12:27 92:64 93:125 94:216 95:343 96:512 97:729 98:1000 "
    "17:20 99:32 100:44 101:56 102:68 103:80 104:92 105:104",
    "wedge": "6:6 13:18 90:40 91:75 106:126 107:196 108:288 109:405 110:550 "
    "18:15 111:24 112:33 113:42 114:51 115:60 116:69 117:78",
    "pyramid": "7:5 14:14 118:30 119:55 120:91 121:140 122:204 123:285 124:385 "
    "19:13 125:21 126:29 127:37 128:45 129:53 130:61 131:69",
}

# Gmsh's node for each of ours, which are in VTK's order. Above the second order we keep Gmsh's.
_HEXAHEDRON = [*range(9), 11, 13, 9, 16, 18, 19, 17, 10, 12, 14, 15]
_WEDGE = [*range(7), 9, 7, 12, 14, 13, 8, 10, 11]
_PYRAMID = [*range(6), 8, 10, 6, 7, 9, 11, 12]
_ORDERS = {
    "tetra10": [*range(8), 9, 8],
    "hexahedron20": _HEXAHEDRON,
    "hexahedron27": [*_HEXAHEDRON, 22, 23, 21, 24, 20, 25, 26],
    "wedge15": _WEDGE,
    "wedge18": [*_WEDGE, 15, 17, 16],
    "pyramid13": _PYRAMID,
    "pyramid14": [*_PYRAMID, 13],
}

# The ends of the edges, whose midpoints follow the corners.
_EDGES = {
    "wedge18": ([0, 1, 2, 3, 4, 5, 0, 1, 2], [1, 2, 0, 4, 5, 3, 3, 4, 5]),
    "pyramid14": ([0, 1, 2, 3, 0, 1, 2, 3], [1, 2, 3, 0, 4, 4, 4, 4]),
}
_SAMPLE = 1000

PHYSICAL, ENTITY, NODE_ENTITY = "gmsh:physical", "gmsh:geometrical", "gmsh:dim_tags"
PARTITION = "gmsh:partition"


class ElementType(NamedTuple):
    kind: str
    order: list[int]


def _element_types() -> dict[int, ElementType]:
    types = {}
    for shape, pairs in _CODES.items():
        for code, width in (map(int, pair.split(":")) for pair in pairs.split()):
            kind = type_for(shape, width)
            types[code] = ElementType(kind, _ORDERS.get(kind, list(range(width))))
    return types


TYPES = _element_types()
CODES = {own.kind: code for code, own in reversed(TYPES.items())}
WIDTHS = np.array(
    [len(TYPES[c].order) if c in TYPES else 0 for c in range(max(TYPES) + 1)], np.int32
)


def unnamed_group(dimension: int, tag: int) -> str:
    """The name of its cell set."""
    return f"{PHYSICAL}:{dimension}:{tag}"


def in_fitting_order(kind: str, data: Array, points: Array) -> Array:
    """meshio, and so our first release, stored two types in VTK's order. The midpoints tell."""
    if kind not in _EDGES:
        return data
    ones, others = _EDGES[kind]

    def misfit(cells: Array) -> float:
        nodes = points[cells[:: len(cells) // _SAMPLE + 1]]
        middles = nodes[:, max(others) + 1 :][:, : len(ones)]
        with np.errstate(all="ignore"):
            return float(np.abs(2 * middles - nodes[:, ones] - nodes[:, others]).sum())

    as_stored = data[:, np.argsort(_ORDERS[kind])]
    return as_stored if misfit(as_stored) < misfit(data) else data
