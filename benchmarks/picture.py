"""Draw docs/methods.png: every method on the demo's mesh, with its cut."""

from pathlib import Path

from matplotlib.figure import Figure

import gpupart
from gpupart.cli._sample_mesh import plate_with_holes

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
figure.savefig(Path(__file__).resolve().parents[1] / "docs" / "methods.png", dpi=85)
