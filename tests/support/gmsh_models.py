"""Small meshes from Gmsh itself."""

import numpy as np


def mixed_solids(gmsh, order=1, complete=True, pyramids=True):
    """Three unit cubes: hexahedra, prisms, and tetrahedra with pyramids or else more prisms."""
    geo = gmsh.model.geo
    corners = [geo.addPoint(x, y, 0, 0.6) for x in range(4) for y in (0, 1)]
    across = [geo.addLine(corners[2 * x], corners[2 * x + 1]) for x in range(4)]
    squares = []
    for x in range(3):
        low, high = (geo.addLine(corners[2 * x + y], corners[2 * x + 2 + y]) for y in (0, 1))
        squares.append(
            geo.addPlaneSurface([geo.addCurveLoop([low, across[x + 1], -high, -across[x]])])
        )
    geo.mesh.setTransfiniteSurface(squares[0])
    geo.mesh.setRecombine(2, squares[0])
    geo.extrude([(2, square) for square in squares[:2]], 0, 0, 1, [2], recombine=True)
    geo.extrude([(2, squares[2])], 0, 0, 1, *([] if pyramids else [[2], [], True]))
    geo.synchronize()
    gmsh.model.addPhysicalGroup(3, [1, 2], name="air gap")
    gmsh.model.addPhysicalGroup(3, [3], name="steel")
    gmsh.model.addPhysicalGroup(2, squares, name="floor")
    gmsh.option.setNumber("Mesh.SecondOrderIncomplete", not complete)
    gmsh.model.mesh.generate(3)
    gmsh.model.mesh.setOrder(order)


def periodic_box(gmsh, dimension, size=0.3, twice=True):
    """A unit square or cube that is periodic in every direction."""
    occ = gmsh.model.occ
    occ.addRectangle(0, 0, 0, 1, 1) if dimension == 2 else occ.addBox(0, 0, 0, 1, 1, 1)
    occ.synchronize()
    for axis in range(dimension):
        shift = np.eye(4)
        shift[axis, 3] = 1
        low, high = (
            [
                tag
                for _, tag in gmsh.model.getEntities(dimension - 1)
                if abs(occ.getCenterOfMass(dimension - 1, tag)[axis] - side) < 1e-9
            ]
            for side in (0, 1)
        )
        gmsh.model.mesh.setPeriodic(dimension - 1, high, low, shift.ravel())
    gmsh.model.addPhysicalGroup(dimension, [1], name="fluid")
    if twice:
        gmsh.model.addPhysicalGroup(dimension, [1], name="all")
    sides = [tag for _, tag in gmsh.model.getEntities(dimension - 1)]
    gmsh.model.addPhysicalGroup(
        dimension - 1, sides, name="sides"
    )  # or version 2.2 omits the pairs
    gmsh.option.setNumber("Mesh.MeshSizeMax", size)
    gmsh.model.mesh.generate(dimension)


def save(gmsh, path, **options):
    for name, value in options.items():
        gmsh.option.setNumber(f"Mesh.{name}", value)
    gmsh.write(str(path))
    return path
