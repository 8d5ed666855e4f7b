"""Exodus's names for the shapes of cell, and its order of their nodes, as in SEACAS's Ioss."""

import re

from ...._mesh.cell_types import type_for
from ...._support.errors import InputError

BLOCK = "exodus:block"

_SHAPES = {
    "SPH|CIR|POINT|NODE": "vertex",
    "BEAM|BAR|TRUSS|EDGE|ROD|LINE": "line",
    "TRI": "triangle",
    "QUAD|SHELL": "quad",
    "TET": "tetra",
    "PYR": "pyramid",
    "WEDGE|PRISM": "wedge",
    "HEX": "hexahedron",
}

# Exodus's node for each of ours. It lists the vertical edges before those of the top.
_WEDGE = [*range(9), 12, 13, 14, 9, 10, 11]
_HEXAHEDRON = [*range(12), 16, 17, 18, 19, 12, 13, 14, 15]
ORDERS = {
    **{f"wedge{width}": [*_WEDGE, *range(15, width)] for width in (15, 16, 18, 20, 21)},
    "hexahedron20": _HEXAHEDRON,
    "hexahedron27": [*_HEXAHEDRON, 23, 24, 25, 26, 21, 22, 20],
}

NAMES = {
    "vertex": "SPHERE",
    "polygon": "NSIDED",
    **{
        type_for(shape, width): f"{name}{width}"
        for shape, name, widths in (
            ("line", "BAR", (2, 3)),
            ("triangle", "TRI", (3, 6, 7)),
            ("quad", "QUAD", (4, 5, 8, 9)),
            ("tetra", "TETRA", (4, 8, 10, 14)),
            ("pyramid", "PYRAMID", (5, 13, 14, 18)),
            ("wedge", "WEDGE", (6, 15, 18, 20, 21)),
            ("hexahedron", "HEX", (8, 9, 20, 27)),
        )
        for width in widths
    },
}


def kind_of(name: str, width: int) -> str:
    """A type's name need not give its order, or even the shape of a shell."""
    shape = next((s for pattern, s in _SHAPES.items() if re.match(pattern, name.upper())), None)
    if shape is None:
        raise InputError(f"the element type {name!r} is not supported: export the mesh as .vtu.")
    if shape == "quad" and width in (2, 3, 6, 7):
        shape = "line" if width == 2 else "triangle"
    return type_for(shape, width)
