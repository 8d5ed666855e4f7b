"""Draw docs/methods.png, every method on the demo's mesh, and the README's docs/parts.png."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import gpupart
from gpupart._cli.sample_mesh import plate_with_holes

DOCS = Path(__file__).resolve().parents[1] / "docs"
METHODS = [
    {"method": name} for name in ("multilevel", "recursive", "inertial", "sphere", "plane", "bfs")
]
METHODS += [{"method": "spectral", "section": section} for section in (2, 4, 8)]

graph, triangles = plate_with_holes(20_000)
mesh = gpupart.Mesh(graph.coords, [("triangle", triangles)])
figure = Figure(figsize=(12, 6.9), layout="constrained")
for axes, how in zip(figure.subplots(3, 3).ravel(), METHODS, strict=True):
    result = gpupart.partition(graph, 8, **how)
    gpupart.plot(mesh, result.labels[triangles[:, 0]], ax=axes)
    axes.set_title(f"{', section '.join(map(str, how.values()))}: cut {result.cut}")
figure.savefig(DOCS / "methods.png", dpi=85)

# A ring of hexahedra.
ids, angles = np.arange(120 * 14 * 10).reshape(120, 14, 10), np.arange(120) * np.pi / 60
turn, radius, height = np.meshgrid(
    angles, np.linspace(1, 1.8, 14), np.linspace(0, 0.6, 10), indexing="ij"
)
points = np.stack([radius * np.cos(turn), radius * np.sin(turn), height], axis=-1).reshape(-1, 3)
walls = [
    (w[:, :-1, :-1], w[:, 1:, :-1], w[:, 1:, 1:], w[:, :-1, 1:]) for w in (ids, np.roll(ids, 1, 0))
]
ring = gpupart.Mesh(points, [("hexahedron", np.stack(walls[0] + walls[1], axis=-1).reshape(-1, 8))])
figure = Figure(figsize=(11, 3.3), layout="constrained")
for axes, shown in zip(figure.subplots(1, 2, width_ratios=(1.15, 1)), (mesh, ring), strict=True):
    gpupart.plot(shown, gpupart.partition_mesh(shown, 24), ax=axes)
figure.savefig(DOCS / "parts.png", dpi=90)
