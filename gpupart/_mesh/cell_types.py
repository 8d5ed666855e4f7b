"""The kinds of cell, under meshio's names. A cell lists its corners first."""

import re
from functools import lru_cache
from typing import NamedTuple

from .._support.errors import InputError

MAX_CELL_NODES = 4096
UNTYPED = "cell"  # a METIS mesh says only which nodes a cell has
POLYHEDRON = "polyhedron"


class Shape(NamedTuple):
    name: str
    dimension: int
    corners: int | None  # None where any number will do, and -1 pads the shorter cells
    faces: tuple[tuple[int, ...], ...] = ()  # in Exodus's order, anticlockwise from outside


def _prism(name: str, n: int) -> Shape:
    walls = [(i, (i + 1) % n, (i + 1) % n + n, i + n) for i in range(n)]
    return Shape(name, 3, 2 * n, (*walls, (0, *range(n - 1, 0, -1)), tuple(range(n, 2 * n))))


def _cone(name: str, n: int) -> Shape:
    walls = [(i, (i + 1) % n, n) for i in range(n)]
    return Shape(name, 3, n + 1, (*walls, (0, *range(n - 1, 0, -1))))


_SHAPES = {
    shape.name: shape
    for shape in (
        Shape("vertex", 0, 1),
        Shape("line", 1, 2),
        Shape("triangle", 2, 3),
        Shape("quad", 2, 4),
        Shape("pixel", 2, 4),
        Shape("polygon", 2, None),
        _cone("tetra", 3),
        _cone("pyramid", 4),
        _prism("wedge", 3),
        _prism("hexahedron", 4),
        _prism("penta_prism", 5),
        _prism("hexa_prism", 6),
        Shape(POLYHEDRON, 3, None),
        Shape(UNTYPED, 3, None),
    )
}
_VTK_NAMES = {"curve": "line", "quadrilateral": "quad", "tetrahedron": "tetra"}
_NAME = re.compile(r"(vtk_lagrange_|vtk_bezier_)?([a-z_]+)([0-9]*)")


@lru_cache(256)
def shape_of(kind: str) -> Shape:
    name = _NAME.fullmatch(kind.lower())
    shape = name and _SHAPES.get(_VTK_NAMES.get(name[2], name[2]))
    if not shape:
        raise InputError(
            f"the cell type {kind!r} is unknown: use one of {', '.join(_SHAPES)}, with the number "
            "of nodes after it for a higher order, as in tetra10."
        )
    return shape


def check_width(kind: str, width: int) -> None:
    shape, stated = shape_of(kind), re.sub(r"\D", "", kind)
    if kind.lower().startswith("vtk_") or shape.corners is None:
        fits, wanted = width >= (shape.corners or 1), f"at least {shape.corners or 1}"
    else:
        wanted = stated or str(shape.corners)
        fits = str(width) == wanted and width >= shape.corners
    if not fits or width > MAX_CELL_NODES:
        wanted = wanted if width <= MAX_CELL_NODES else f"at most {MAX_CELL_NODES}"
        raise InputError(f"a {kind} has {wanted} nodes, but its array has {width} columns.")


def type_for(name: str, width: int) -> str:
    """The type of a cell of this shape with so many nodes."""
    return name if _SHAPES[name].corners in (None, width) else f"{name}{width}"
