"""A generated mesh to try things on: a plate with holes, in triangles that shrink towards them."""

import numpy as np

from .._backend.arguments import Array
from .._graph.graph import Graph

_WIDTH, _HEIGHT = 2.0, 1.0
_HOLES = np.array([[0.42, 0.55, 0.2], [1.0, 0.3, 0.12], [1.15, 0.76, 0.09], [1.6, 0.48, 0.22]])


def plate_with_holes(n: int) -> tuple[Graph, Array]:
    """The graph of a mesh of n nodes, with its coordinates, and the mesh's triangles."""
    from scipy.spatial import Delaunay

    random, points = np.random.default_rng(0), _outline(n)
    while len(points) < n:
        drawn = random.random((n, 2)) * (_WIDTH, _HEIGHT)
        gap = _distance_to_holes(drawn)
        density = 0.25 + 0.75 * np.exp(-12 * np.abs(gap))
        points = np.concatenate([points, drawn[(gap > 0) & (random.random(n) < density)]])
    points = points[:n]
    points = points[np.lexsort((points[:, 1], np.floor(points[:, 0] * 100)))]  # as a mesher would
    triangles = Delaunay(points).simplices
    triangles = triangles[_distance_to_holes(points[triangles].mean(axis=1)) > 0]
    # The triangles all turn one way, so no edge is listed twice in the same direction.
    edges = triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
    return Graph.from_edges(edges, n, coords=points), triangles


def _distance_to_holes(points: Array) -> Array:
    return np.min([np.hypot(*(points - hole[:2]).T) - hole[2] for hole in _HOLES], axis=0)


def _outline(n: int) -> Array:
    """Nodes on the plate's sides and around its holes."""
    steps = np.linspace(0, 1, int(n**0.5), endpoint=False)[:, None]
    corners = np.array([[0, 0], [_WIDTH, 0], [_WIDTH, _HEIGHT], [0, _HEIGHT], [0, 0]])
    sides = [corners[i] + steps * (corners[i + 1] - corners[i]) for i in range(4)]
    circle = np.hstack([np.cos(2 * np.pi * steps), np.sin(2 * np.pi * steps)])
    return np.concatenate(sides + [hole[:2] + hole[2] * circle for hole in _HOLES])
