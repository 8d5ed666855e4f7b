"""Meshes as Gmsh, VTK and meshio see them, and comparing two such views. It never uses gpupart's
own topology."""

import signal
from collections import defaultdict
from contextlib import contextmanager
from itertools import combinations
from typing import NamedTuple

import numpy as np
from needs import require_module
from scipy.spatial import KDTree

import gpupart as gp

CORNERS = {"vertex": 1, "line": 2, "triangle": 3, "quad": 4, "tetra": 4, "pyramid": 5, "wedge": 6}
CORNERS |= {"hexahedron": 8}


class View(NamedTuple):
    """The volume cells in order, each as its corners."""

    points: np.ndarray
    cells: list
    dimension: int
    volume: float | None = None

    def centres(self):
        points = np.pad(np.asarray(self.points, float), ((0, 0), (0, 3 - self.points.shape[1])))
        return np.array([points[sorted(set(cell))].mean(axis=0) for cell in self.cells])

    def neighbours(self):
        at, shared = defaultdict(list), defaultdict(int)
        for number, cell in enumerate(self.cells):
            for node in set(cell):
                at[node].append(number)
        for cells in at.values():
            for pair in combinations(cells, 2):
                shared[pair] += 1
        return {pair for pair, count in shared.items() if count >= self.dimension}


def edges_of(graph):
    entries = graph.to_scipy().tocoo()
    pairs = zip(entries.row.tolist(), entries.col.tolist(), strict=True)
    return {(u, v) for u, v in pairs if u < v}


def assert_same(mesh, view, folder, *, in_order=True, tolerance=1e-6):
    """The same cells, neighbours and volume. Ours is measured by VTK, through a .vtu file."""
    graph, centres = gp.dual_graph(mesh, periodic=False), view.centres()
    ours = np.pad(graph.coords, ((0, 0), (0, 3 - graph.coords.shape[1])))
    assert len(ours) == len(centres)
    order = np.arange(len(ours)) if in_order else KDTree(ours).query(centres)[1]
    assert len(set(order)) == len(order)
    np.testing.assert_allclose(ours[order], centres, rtol=0, atol=tolerance * np.abs(centres).max())
    assert edges_of(graph) == {tuple(sorted(order[list(pair)])) for pair in view.neighbours()}
    if view.volume is not None:
        np.testing.assert_allclose(volume_of(mesh, folder), view.volume, rtol=100 * tolerance)


def volume_of(mesh, folder):
    gp.write_mesh(folder / "measured.vtu", mesh)
    return vtk_view(vtk_read(folder / "measured.vtu")).volume


def vtk_read(path, reader=None):
    """A dataset. The blocks of a composite one are joined, each with its own points."""
    vtk = require_module("vtk")
    usual = "vtkDataSetReader" if str(path).endswith(".vtk") else "vtkXMLGenericDataObjectReader"
    source, complaints = getattr(vtk, reader or usual)(), []
    source.AddObserver("ErrorEvent", lambda *event: complaints.append(event))
    source.SetFileName(str(path))
    if reader == "vtkExodusIIReader":
        source.UpdateInformation()
        for kind in (source.ELEM_BLOCK, source.NODAL):
            source.SetAllArrayStatus(kind, 1)
        source.GenerateGlobalElementIdArrayOn()
    source.Update()
    assert not complaints
    data = source.GetOutputDataObject(0)
    if not data.IsA("vtkCompositeDataSet"):
        return data
    joiner, blocks = vtk.vtkAppendFilter(), data.NewIterator()
    joiner.SetMergePoints(reader == "vtkExodusIIReader")
    blocks.InitTraversal()
    while not blocks.IsDoneWithTraversal():
        joiner.AddInputData(blocks.GetCurrentDataObject())
        blocks.GoToNextItem()
        if reader in ("vtkFLUENTReader", "vtkOpenFOAMReader"):
            break  # the others are the boundaries
    joiner.Update()
    return joiner.GetOutput()


def vtk_array(fields, name):
    return require_module("vtk.util.numpy_support").vtk_to_numpy(fields.GetArray(name))


def vtk_view(data):
    vtk, cells = require_module("vtk"), []
    for number in range(data.GetNumberOfCells()):
        cell = data.GetCell(number)
        edges = [
            cell.GetEdge(i).GetPointId(j) for i in range(cell.GetNumberOfEdges()) for j in (0, 1)
        ]
        ends = [cell.GetPointId(i) for i in range(min(cell.GetNumberOfPoints(), 2))]
        cells.append((cell.GetCellDimension(), edges or ends))
    dimension = max(own for own, _ in cells)
    sizes = vtk.vtkCellSizeFilter()
    sizes.SetInputData(data)
    sizes.Update()
    name = ["VertexCount", "Length", "Area", "Volume"][dimension]
    return View(
        np.array([data.GetPoint(node) for node in range(data.GetNumberOfPoints())]),
        [nodes for own, nodes in cells if own == dimension],
        dimension,
        vtk_array(sizes.GetOutput().GetCellData(), name).sum(),
    )


def meshio_view(path, format=None):
    mesh = require_module("meshio").read(path, format)
    dimension = max(block.dim for block in mesh.cells)
    blocks = [
        b.data[:, : CORNERS[b.type.rstrip("0123456789")]] for b in mesh.cells if b.dim == dimension
    ]
    return View(mesh.points, [row for block in blocks for row in block.tolist()], dimension)


@contextmanager
def gmsh_session(path=None):
    """Any error that Gmsh logs fails the test."""
    gmsh = require_module("gmsh")
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        gmsh.option.setNumber("Mesh.IgnorePeriodicity", 0)
        gmsh.logger.start()
        if path is not None:
            gmsh.open(str(path))
        yield gmsh
        assert not [line for line in gmsh.logger.get() if line.startswith("Error")]
    finally:
        gmsh.logger.stop()
        gmsh.finalize()
        if hasattr(signal, "SIGPIPE"):
            signal.signal(signal.SIGPIPE, signal.SIG_IGN)  # as Python had it


def gmsh_view(gmsh):
    """In the order of the elements' tags."""
    tags, coordinates, _ = gmsh.model.mesh.getNodes()
    places, cells = {tag: place for place, tag in enumerate(tags.tolist())}, {}
    dimension = max(d for d in range(4) if len(gmsh.model.mesh.getElementTypes(d)))
    for kind, elements, nodes in zip(*gmsh.model.mesh.getElements(dimension), strict=True):
        corners = gmsh.model.mesh.getElementProperties(kind)[5]
        rows = nodes.reshape(elements.size, -1)[:, :corners].tolist()
        cells |= {
            tag: [places[n] for n in row] for tag, row in zip(elements.tolist(), rows, strict=True)
        }
    volume = gmsh.model.mesh.getElementQualities(list(cells), "volume").sum()
    return View(
        coordinates.reshape(-1, 3), [cells[tag] for tag in sorted(cells)], dimension, volume
    )


def gmsh_groups(gmsh):
    """Each named group's count of elements."""
    counts = defaultdict(int)
    for dimension, tag in gmsh.model.getPhysicalGroups():
        for entity in gmsh.model.getEntitiesForPhysicalGroup(dimension, tag):
            elements = gmsh.model.mesh.getElements(dimension, entity)[1]
            counts[gmsh.model.getPhysicalName(dimension, tag)] += sum(map(len, elements))
    return dict(counts)
