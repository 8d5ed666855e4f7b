"""The sides of Exodus's elements, in its numbering."""

import numpy as np

from ...._backend.arguments import Array
from ...._backend.distinct import distinct
from .source import Block

# By a solid's count of nodes, those on its triangles and on its quadrilaterals.
_ON_FACES = {
    "tetra": {8: (4, 0), 10: (6, 0), 11: (6, 0), 14: (7, 0), 15: (7, 0)},
    "pyramid": {13: (6, 8), 14: (6, 9), 18: (7, 9), 19: (7, 9)},
    "wedge": {12: (6, 6), 15: (6, 8), 16: (6, 8), 18: (6, 9), 20: (7, 9), 21: (7, 9)},
    "hexahedron": {20: (0, 8), 27: (0, 9)},
}


def is_shell(block: Block, n_dimensions: int) -> bool:
    """Its first two sides are its two faces."""
    is_flat = block.shape.dimension == 2 and block.width > 0
    return is_flat and ("SHELL" in block.name or (block.name[:3] == "TRI" and n_dimensions == 3))


def corners_of_sides(block: Block, n_dimensions: int) -> list[tuple[int, ...]]:
    """Of a block that has no polygons."""
    shape = block.shape
    if shape.dimension != 2:
        return list(shape.faces) if shape.dimension == 3 else [(0,), (1,)] * shape.dimension
    around = tuple(range(shape.corners or 0))
    edges: list[tuple[int, ...]] = list(zip(around, (*around[1:], 0), strict=True))
    return [around, around[::-1], *edges] if is_shell(block, n_dimensions) else edges


def count_side_nodes(
    blocks: list[Block], n_dimensions: int, elements: Array, sides: Array
) -> Array:
    """A side set has a distribution factor for each. `sides` count from 1."""
    counts, firsts = np.full(elements.size, 2, np.int32), [block.first for block in blocks]
    numbers = np.searchsorted(firsts, elements, side="right") - 1
    for number in distinct(numbers).tolist():
        block, is_own = blocks[number], numbers == number
        shape = block.shape
        if shape.dimension == 3:
            on_faces = _ON_FACES[shape.name].get(block.width, (3, 4))
            table = [on_faces[len(face) - 3] for face in shape.faces]
        elif shape.dimension == 2 and shape.corners:
            on_edge = 2 + (block.width >= 2 * shape.corners)
            table = [block.width] * 2 * is_shell(block, n_dimensions) + [on_edge]
        else:
            table = [block.width or 2]
        counts[is_own] = np.take(table, sides[is_own] - 1, mode="clip")
    return counts
