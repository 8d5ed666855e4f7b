"""The field set: ten graphs as meshers and models make them, each in its maker's own numbering.

Gmsh runs on one thread, so that its meshes repeat. The graphs are built without gpupart.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from itertools import combinations
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.ndimage import gaussian_filter
from scipy.spatial import ConvexHull
from sparse_graphs import cell_edges, symmetric

TRIANGLE, TETRAHEDRON, HEXAHEDRON = 2, 4, 5  # Gmsh's numbers for its types of element
FACES = {
    TRIANGLE: list(combinations(range(3), 2)),
    TETRAHEDRON: list(combinations(range(4), 3)),
    HEXAHEDRON: [
        (0, 1, 2, 3),
        (4, 5, 6, 7),
        (0, 1, 5, 4),
        (1, 2, 6, 5),
        (2, 3, 7, 6),
        (3, 0, 4, 7),
    ],
}
HXT, FRONTAL_DELAUNAY, ALL_HEXAHEDRA = 10, 6, 2  # values of Gmsh's options


@contextmanager
def gmsh_session(**options: float) -> Iterator[Any]:
    import gmsh

    gmsh.initialize(interruptible=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        gmsh.option.setNumber("General.NumThreads", 1)
        for name, value in options.items():
            gmsh.option.setNumber(f"Mesh.{name}", value)
        yield gmsh
    finally:
        gmsh.finalize()


def generate(gmsh: Any, dimension: int, kind: int) -> tuple[np.ndarray, np.ndarray]:
    """The points and the cells, both in the order of their tags."""
    gmsh.model.mesh.generate(dimension)
    tags, coordinates, _ = gmsh.model.mesh.getNodes()
    points = np.empty((tags.size, 3))
    points[tags - 1] = coordinates.reshape(-1, 3)
    cell_tags, nodes = gmsh.model.mesh.getElementsByType(kind)
    return points, nodes.reshape(cell_tags.size, -1)[np.argsort(cell_tags)].astype(np.int64) - 1


@contextmanager
def pump_session(size: float, kind: int = TETRAHEDRON) -> Iterator[Any]:
    """A bored casing with a foot, an outlet pipe and bolt holes. Curved faces get smaller cells."""
    options = {"Algorithm3D": HXT, "MeshSizeMax": size, "MeshSizeFromCurvature": 1.2 / size}
    if kind == HEXAHEDRON:
        options["SubdivisionAlgorithm"] = ALL_HEXAHEDRA
    with gmsh_session(**options) as gmsh:
        cad = gmsh.model.occ
        solids = [
            cad.addCylinder(0, 0, 0, 0, 0, 1.6, 1.5),
            cad.addBox(-2, -2, -0.2, 4, 0.7, 2),
            cad.addCylinder(0.8, 0, 0.8, 0, 2.6, 0, 0.55),
        ]
        holes = [
            cad.addCylinder(0, 0, 0.3, 0, 0, 2, 0.8),
            cad.addCylinder(0.8, 0, 0.8, 0, 3, 0, 0.3),
            *(cad.addCylinder(x, -3, z, 0, 2, 0, 0.12) for x in (-1.7, 1.7) for z in (0.2, 1.4)),
        ]
        body, _ = cad.fuse([(3, solids[0])], [(3, solid) for solid in solids[1:]])
        cad.cut(body, [(3, hole) for hole in holes])
        cad.synchronize()
        yield gmsh


@cache
def pump_housing(size: float, kind: int = TETRAHEDRON) -> tuple[np.ndarray, np.ndarray]:
    with pump_session(size, kind) as gmsh:
        return generate(gmsh, 3, kind)


def shared_faces(cells: np.ndarray, kind: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The two cells on either side of each inner face, and that face's nodes."""
    faces = np.sort(cells[:, FACES[kind]], axis=2).reshape(-1, len(FACES[kind][0]))
    order = np.lexsort(faces.T)
    firsts = np.flatnonzero((faces[order[1:]] == faces[order[:-1]]).all(axis=1))
    sides = order[firsts], order[firsts + 1]
    return sides[0] // len(FACES[kind]), sides[1] // len(FACES[kind]), faces[sides[0]]


def dual(cells: np.ndarray, kind: int) -> sp.csr_array:
    return symmetric(*shared_faces(cells, kind)[:2], len(cells))


def tetrahedra() -> sp.csr_array:
    return dual(pump_housing(0.035)[1], TETRAHEDRON)


def weighted_tetrahedra() -> sp.csr_array:
    """Each edge weighs its face's area, as a whole number with a mean of 100."""
    points, cells = pump_housing(0.035)
    ones, others, faces = shared_faces(cells, TETRAHEDRON)
    a, b, c = (points[corner] for corner in faces.T)
    areas = np.linalg.norm(np.cross(b - a, c - a), axis=1)
    return symmetric(ones, others, len(cells), np.ceil(100 * areas / areas.mean()))


def tetrahedral_nodes(size: float = 0.035) -> sp.csr_array:
    points, cells = pump_housing(size)
    return symmetric(*cell_edges(cells), len(points))


def elasticity() -> sp.csr_array:
    """The pattern of a stiffness matrix with three unknowns a node, without its diagonal."""
    nodes = tetrahedral_nodes(0.062)
    entries = sp.triu(sp.kron(nodes + sp.eye_array(nodes.shape[0]), np.ones((3, 3))), 1)
    return symmetric(entries.row, entries.col, entries.shape[0])


def hexahedra() -> sp.csr_array:
    """Gmsh makes them by splitting each tetrahedron into four."""
    return dual(pump_housing(0.065, HEXAHEDRON)[1], HEXAHEDRON)


def triangles() -> sp.csr_array:
    return dual(channel()[1], TRIANGLE)


def channel(coarseness: float = 1) -> tuple[np.ndarray, np.ndarray]:
    """With three obstacles, and cells that grow tenfold away from those."""
    options = {"Algorithm": FRONTAL_DELAUNAY, "MeshSizeExtendFromBoundary": 0}
    with gmsh_session(**options) as gmsh:
        cad, fields = gmsh.model.occ, gmsh.model.mesh.field
        channel = cad.addRectangle(0, 0, 0, 10, 4)
        discs = [(2, 2, 0.6, 0.2), (4.5, 1.3, 0.4, 0.4), (6, 2.8, 0.8, 0.15)]
        cad.cut([(2, channel)], [(2, cad.addDisk(x, y, 0, rx, ry)) for x, y, rx, ry in discs])
        cad.synchronize()
        distance = (
            "min(min(sqrt((x-2)^2+(y-2)^2), sqrt((x-4.5)^2+(y-1.3)^2)), sqrt((x-6)^2+(y-2.8)^2))"
        )
        size = fields.add("MathEval")
        fields.setString(size, "F", f"{coarseness} * (0.0012 + 0.0052 * {distance})")
        fields.setAsBackgroundMesh(size)
        return generate(gmsh, 2, TRIANGLE)


def ocean() -> sp.csr_array:
    """The wet cells of a grid of 40 levels, periodic in longitude, numbered level by level."""
    noise = np.random.default_rng(0).normal(size=(200, 360))
    floor = sum(
        s * gaussian_filter(noise, s, mode=("nearest", "wrap")) * s**0.7 for s in (2, 6, 18)
    )
    land, abyss = np.quantile(floor, [0.3, 0.85])
    is_wet = np.arange(40)[:, None, None] < 40 * (floor - land) / (abyss - land)
    ids = np.where(is_wet, np.cumsum(is_wet).reshape(is_wet.shape) - 1, -1)
    pairs = [(ids[:-1], ids[1:]), (ids[:, :-1], ids[:, 1:]), (ids, np.roll(ids, 1, axis=2))]
    ones, others = (np.concatenate([pair[i].ravel() for pair in pairs]) for i in (0, 1))
    both = (ones >= 0) & (others >= 0)
    return symmetric(ones[both], others[both], int(is_wet.sum()))


def octree(depth: int = 9) -> sp.csr_array:
    """Leaves in Morton order, refined towards a torus and joined across their faces."""
    children = np.indices((2, 2, 2)).reshape(3, -1).T
    open_cells, corners, sides = np.zeros((1, 3), np.int64), [], []
    for level in range(depth + 1):
        side = 2 ** (depth - level)
        x, y, z = ((open_cells + side / 2) / 2**depth - [0.48, 0.52, 0.45]).T
        distance = np.abs(np.hypot(np.hypot(x, y) - 0.22, z + 0.3 * x) - 0.075)
        splits = (level < 4) | ((distance < 1.3 * side / 2**depth) & (level < depth))
        corners.append(open_cells[~splits])
        sides.append(np.full(len(corners[-1]), side))
        open_cells = (open_cells[splits, None] + children * (side // 2)).reshape(-1, 3)

    def morton(cells: np.ndarray) -> np.ndarray:
        bits = ((bit, axis) for bit in range(depth) for axis in range(3))
        return sum((cells[:, axis] >> bit & 1) << 3 * bit + axis for bit, axis in bits)

    leaves, sides = np.concatenate(corners), np.concatenate(sides)
    order = np.argsort(morton(leaves))
    leaves, sides, codes = leaves[order], sides[order], morton(leaves[order])
    ones, others = [], []
    for step in np.eye(3, dtype=np.int64):  # a smaller leaf always finds its larger neighbour
        for beyond in (leaves - step, leaves + sides[:, None] * step):
            inside = np.flatnonzero(((beyond >= 0) & (beyond < 2**depth)).all(axis=1))
            ones.append(inside)
            others.append(np.searchsorted(codes, morton(beyond[inside]), side="right") - 1)
    return symmetric(np.concatenate(ones), np.concatenate(others), len(leaves))


def hexagons(n: int = 1_000_000) -> sp.csr_array:
    """The Voronoi cells of a Fibonacci spiral on a sphere, as in models of the atmosphere."""
    z, angle = 1 - (2 * np.arange(n) + 1) / n, np.pi * (3 - 5**0.5) * np.arange(n)
    points = np.stack([np.cos(angle), np.sin(angle), z], axis=1)
    points[:, :2] *= np.sqrt(1 - z * z)[:, None]
    return symmetric(*cell_edges(ConvexHull(points).simplices), n)


def communities(n: int = 400_000, edges: int = 2_600_000) -> sp.csr_array:
    """Degrees and community sizes follow power laws, and a fifth of the edges leave theirs."""
    random = np.random.default_rng(0)
    sizes = np.minimum(40 * (1 + random.pareto(1.2, n // 40)), n // 50).astype(np.int64)
    starts = np.append(0, np.cumsum(sizes))
    starts = np.append(starts[starts < n], n)
    mass = np.append(0, np.cumsum(np.minimum(1 + random.pareto(1.5, n), 1000)))

    def draw(low: np.ndarray, high: np.ndarray) -> np.ndarray:
        return np.searchsorted(mass, random.uniform(mass[low], mass[high]), side="right") - 1

    ones = draw(np.zeros(edges, int), np.full(edges, n))
    own, stays = np.searchsorted(starts, ones, side="right") - 1, random.random(edges) < 0.8
    others = draw(np.where(stays, starts[own], 0), np.where(stays, starts[own + 1], n))
    number = random.permutation(n)
    return symmetric(number[ones[ones != others]], number[others[ones != others]], n)


FIELD_SET: dict[str, Callable[[], sp.csr_array]] = {
    "tetrahedra": tetrahedra,
    "tetrahedra-weighted": weighted_tetrahedra,
    "tetrahedra-nodal": tetrahedral_nodes,
    "elasticity": elasticity,
    "hexahedra": hexahedra,
    "triangles": triangles,
    "ocean": ocean,
    "octree": octree,
    "hexagons": hexagons,
    "communities": communities,
}
