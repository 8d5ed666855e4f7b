"""Solve a Poisson problem by conjugate gradients over subdomains. Needs scikit-fem.

Each subdomain assembles its own rows from its own mesh, as a process of a parallel solver would.
"""

import numpy as np
import skfem
from skfem.models.poisson import laplace, unit_load

import gpupart as gp


def assemble(points, triangles):
    basis = skfem.Basis(skfem.MeshTri(points.T.copy(), triangles.T.copy()), skfem.ElementTriP1())
    return laplace.assemble(basis), unit_load.assemble(basis)


disc = skfem.MeshTri.init_circle(5)
mesh = gp.Mesh(disc.p.T, [("triangle", disc.t.T)], point_sets={"rim": disc.boundary_nodes()})
parts = gp.decompose(mesh, gp.partition_mesh(mesh, 6))

# With one layer of ghost cells, the rows of the owned nodes are complete.
rows, loads = [], []
for part in parts:
    matrix, load = assemble(part.mesh.points, np.concatenate([b.data for b in part.mesh.cells]))
    is_free = np.ones(part.mesh.n_nodes)
    is_free[part.mesh.point_sets["rim"]] = 0
    owned = part.nodes.owned.size
    rows.append(matrix.multiply(is_free[:, None]).tocsr()[:owned])
    loads.append((load * is_free)[:owned])


def multiply(vectors):
    local = [
        np.append(x, np.zeros(p.ghosts.size)) for p, x in zip(parts.nodes, vectors, strict=True)
    ]
    for p in parts.nodes:
        for q, places in p.send.items():  # one message from p to q
            local[q][parts.nodes[q].recv[p.part]] = local[p.part][places]
    return [own @ x for own, x in zip(rows, local, strict=True)]


def dot(xs, ys):
    return sum(x @ y for x, y in zip(xs, ys, strict=True))


def add(xs, factor, ys):
    return [x + factor * y for x, y in zip(xs, ys, strict=True)]


solution, residual, direction, steps = add(loads, -1, loads), loads, loads, 0
while (size := dot(residual, residual)) > 1e-24 * dot(loads, loads):
    product = multiply(direction)
    length = size / dot(direction, product)
    solution, residual = add(solution, length, direction), add(residual, -length, product)
    direction, steps = add(residual, dot(residual, residual) / size, direction), steps + 1

whole = skfem.solve(*skfem.condense(*assemble(disc.p.T, disc.t.T), D=disc.boundary_nodes()))
error = np.abs(np.concatenate(solution)[parts.nodes.iperm] - whole).max()
print(f"{steps} steps over {len(parts)} subdomains; off the undivided solve by {error:.1e}")
assert error < 1e-10
