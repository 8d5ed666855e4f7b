"""The public `plot`."""

from typing import Any

import numpy as np

from .._backend.arguments import Array, Csr
from .._backend.base import Backend
from .._backend.cpu import CpuBackend
from .._graph import checks
from .._graph.graph import Graph, as_pattern
from .._graph.labels import as_labels
from .._graph.repair import entry_rows
from .._graph.subgraph import quotient_graph
from .._mesh.cell_types import UNTYPED
from .._mesh.graphs import MeshGraph
from .._mesh.lists import centres
from .._mesh.mesh import as_mesh, is_mesh, on_host
from .._mesh.topology import Topology
from .._plot.colours import colour_parts
from .._plot.faces import borders, visible_faces
from .._plot.layout import lay_out
from .._support.errors import InputError
from .._support.extras import require
from .._support.hints import ArrayLike
from .._support.keywords import suggests_keywords
from .decompose import as_cell_labels
from .hints import (
    GraphOrMesh,
    Labels,
)
from .subject import label_array, number_of_parts

_MAX_OUTLINED = 15_000  # polygons; more outlines would only darken the picture
_MAX_VECTOR = 50_000  # shapes; more are stored as pixels in a PDF or SVG
_MAX_EDGES = 200_000  # more would be finer than the pixels, so only dots are drawn
_DOTS_ACROSS, _DOT_AREA = 500, 4.0  # in square points
_CUT = (0.1, 0.1, 0.1)


@suggests_keywords()
def plot(
    graph_or_mesh: GraphOrMesh,
    labels: Labels,
    *,
    ax: Any = None,
    coords: ArrayLike | None = None,
    view: tuple[float, float] = (25, -55),
) -> Any:
    """Draw a partition, with different colours for neighbouring parts. Returns matplotlib axes.

    Parameters
    ----------
    graph_or_mesh : Mesh, meshio.Mesh, or any graph
        Of a 3-D mesh it shows the outside. A graph without coordinates is laid out.
    labels : integers, or a result
        For a mesh, one for each cell or each volume cell.
    ax : matplotlib axes, optional
        By default those of a new pyplot figure.
    coords : (n, d) array, optional
        Overrides the graph's coordinates or the mesh's points.
    view : (elevation, azimuth)
        In degrees, for three dimensions.
    """
    k, angles = number_of_parts(labels), checks.as_array("view", view)
    given = label_array(labels, of_cells=is_mesh(graph_or_mesh))
    if angles.shape != (2,) or not np.isfinite(angles).all():
        raise InputError(f"view is {view!r}, but must be two angles: elevation and azimuth.")
    require("matplotlib", "plot", "a picture")
    with CpuBackend() as host:
        if is_mesh(graph_or_mesh):
            topology = Topology(host, on_host(as_mesh(graph_or_mesh)))
            given = as_cell_labels(topology, given, k)[topology.is_volume]
            shapes, places = _mesh_shapes(topology, given, coords, angles)
        else:
            graph = as_pattern(graph_or_mesh)
            given = as_labels(host, given, graph.n_vertices, k)
            shapes, places = _graph_shapes(host, graph, given, coords, angles)
    if ax is None:
        ax = require("matplotlib.pyplot", "plot", "a picture").subplots(layout="constrained")[1]
    for shape in shapes:
        ax.add_collection(shape, autolim=False)
    if places is not None:
        size = np.clip(20_000 / max(len(given), 1), 0.3, 60) if shapes else _DOT_AREA
        ax.scatter(
            *places[0].T,
            size,
            places[1],
            linewidths=0,
            zorder=3,
            rasterized=len(places[0]) > _MAX_VECTOR,
        )
    for shape in shapes:
        if corners := [path.vertices for path in shape.get_paths()]:
            ax.update_datalim(np.concatenate(corners))
    ax.margins(0.02)
    ax.autoscale_view()
    ax.set_aspect("equal")
    ax.set_axis_off()
    return ax


def _colours(host: Backend, graph: Graph, labels: Array) -> Array:
    """Of each vertex."""
    used, numbers = np.unique(labels, return_inverse=True)
    rows = host.adopt(Csr(graph.indptr, graph.indices))
    return colour_parts(quotient_graph(host, rows, numbers.astype(np.int32), used.size))[numbers]


def _projected(points: Array, view: Array) -> tuple[Array, bool]:
    """Across, up and towards the eye; and whether there is any depth."""
    points = np.asarray(points, np.float64)
    varying = (
        points[:, np.ptp(points, axis=0) > 0] if len(points) and points.shape[1] > 2 else points
    )
    points = np.pad(varying[:, :3], ((0, 0), (0, max(3 - varying.shape[1], 0))))
    if varying.shape[1] < 3:
        return points, False
    (sin_e, sin_a), (cos_e, cos_a) = np.sin(np.radians(view)), np.cos(np.radians(view))
    across, towards = np.array([-sin_a, cos_a, 0]), np.array([cos_e * cos_a, cos_e * sin_a, sin_e])
    return points @ np.stack([across, np.cross(towards, across), towards], axis=1), True


def _graph_shapes(
    host: Backend, graph: Graph, labels: Array, coords: Any, view: Array
) -> tuple[list[Any], tuple[Array, Array] | None]:
    from matplotlib.collections import LineCollection

    points = checks.as_coords(host, graph.coords if coords is None else coords, graph.n_vertices)
    points, _ = _projected(lay_out(graph) if points is None else points, view)
    colours, indices = _colours(host, graph, labels), host.to_host(graph.indices)
    ends = np.stack([entry_rows(host, host.to_host(graph.indptr), indices.size), indices], axis=1)
    ends = ends[ends[:, 0] < ends[:, 1]]
    is_cut = labels[ends[:, 0]] != labels[ends[:, 1]]
    if len(ends) > _MAX_EDGES:
        if is_cut.mean() < 0.1:
            colours[ends[is_cut, 0]] = _CUT
        shown = _nearest_in_each_dot(points)
        return [], (points[shown, :2], colours[shown])
    shades = np.pad(colours[ends[:, 0]], ((0, 0), (0, 1)), constant_values=0.8)
    shades[is_cut] = (*_CUT, min(0.1 * len(ends) / max(is_cut.sum(), 1), 1) ** 2)  # faint if many
    order = np.argsort(points[ends[:, 0], 2], kind="stable")
    style: dict[str, Any] = {
        "rasterized": len(ends) > _MAX_VECTOR,
        "linewidths": np.clip(60 / (len(ends) + 1) ** 0.5, 0.2, 1.5),
    }
    lines = LineCollection(list(points[ends[order], :2]), colors=shades[order], **style)
    order = np.argsort(points[:, 2], kind="stable")
    return [lines], (points[order, :2], colours[order])


def _nearest_in_each_dot(points: Array) -> Array:
    flat = points[:, :2] - points[:, :2].min(axis=0)
    cells = (flat * ((_DOTS_ACROSS - 1) / (flat.max() or 1))).astype(np.int64) @ [_DOTS_ACROSS, 1]
    order, nearest = np.argsort(points[:, 2], kind="stable"), np.full(_DOTS_ACROSS**2, -1)
    nearest[cells[order]] = order
    return nearest[nearest >= 0]


def _mesh_shapes(
    topology: Topology, labels: Array, coords: Any, view: Array
) -> tuple[list[Any], tuple[Array, Array] | None]:
    from matplotlib.collections import LineCollection, PolyCollection

    host, mesh, blocks = topology.backend, topology.mesh, topology.volume_blocks
    points = mesh.points if coords is None else checks.as_coords(host, coords, mesh.n_nodes)
    graph = MeshGraph(topology).build(coords=False)
    if points is None or mesh.dimension < 2 or any(block.type == UNTYPED for block in blocks):
        middles = None if points is None else centres(host, topology.corners, points)
        return _graph_shapes(host, graph, labels, middles, view)
    (points, has_depth), (corners, cells) = (
        _projected(points, view),
        visible_faces(blocks),
    )
    polygons, colours = points[corners], _colours(host, graph, labels)[cells]
    if has_depth:  # far ones first, lit from near the eye
        order = np.argsort(polygons[:, :, 2].mean(axis=1))
        polygons, colours = polygons[order], colours[order]
        normals = np.cross(polygons[:, 1] - polygons[:, 0], polygons[:, 2] - polygons[:, 0])
        light = np.abs(normals @ [-0.3, 0.45, 0.84]) / (np.linalg.norm(normals, axis=1) + 1e-300)
        colours = colours * np.minimum(0.55 + 0.45 * light, 1)[:, None]
    rasterized, outlines = (
        len(cells) > _MAX_VECTOR,
        colours * (0.8 if len(cells) <= _MAX_OUTLINED else 1),
    )
    flat: Any = polygons[:, :, :2]  # matplotlib takes an array faster than its stubs' sequence
    shapes: list[Any] = [
        PolyCollection(
            flat,
            facecolors=colours,
            edgecolors=outlines,
            linewidths=0.3,
            rasterized=rasterized,
        )
    ]
    if not has_depth:
        lines = points[borders(corners, labels[cells]), :2]
        shapes.append(
            LineCollection(list(lines), colors=[_CUT], linewidths=0.7, rasterized=rasterized)
        )
    return shapes, None
