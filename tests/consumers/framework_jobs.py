"""What test_frameworks.py runs under mpiexec: `framework_jobs.py JOB`."""

import sys

import numpy as np
import ufl
from dolfinx import fem, mesh
from dolfinx.fem.petsc import LinearProblem
from mpi4py import MPI
from petsc4py import PETSc
from scipy import sparse

import gpupart as gp
from gpupart import distributed
from gpupart.interop import petsc
from gpupart.interop.dolfinx import partitioner

WORLD = MPI.COMM_WORLD


def refusal(call, *arguments):
    try:
        call(*arguments)
    except gp.InputError as error:
        return str(error)
    raise AssertionError("it was not refused")


def solve(domain):
    """The solution at each node, in the order of their coordinates."""
    space = fem.functionspace(domain, ("Lagrange", 1))
    u, v, x = ufl.TrialFunction(space), ufl.TestFunction(space), ufl.SpatialCoordinate(domain)
    edge = fem.locate_dofs_geometrical(space, lambda points: points[0] < 1e-9)
    found = LinearProblem(
        ufl.inner(ufl.grad(u), ufl.grad(v)) * ufl.dx,
        x[0] * x[1] * v * ufl.dx,
        bcs=[fem.dirichletbc(0.0, edge, space)],
        petsc_options_prefix="poisson_",
        petsc_options={"ksp_type": "cg", "ksp_rtol": 1e-13, "pc_type": "jacobi"},
    ).solve()
    own = np.c_[space.tabulate_dof_coordinates().round(9), found.x.array]
    rows = np.concatenate(domain.comm.allgather(own[: space.dofmap.index_map.size_local]))
    return rows[np.lexsort(rows.T[:3]), 3]


def poisson():
    expected = solve(mesh.create_unit_square(MPI.COMM_SELF, 40, 30))
    for mode in (mesh.GhostMode.none, mesh.GhostMode.shared_facet):
        domain = mesh.create_unit_square(WORLD, 40, 30, partitioner=partitioner(mode))
        cells = domain.topology.index_map(2)
        assert cells.size_local <= 1.03 * 1200
        assert (0 < cells.num_ghosts <= 33) if mode != mesh.GhostMode.none else not cells.num_ghosts
        np.testing.assert_allclose(solve(domain), expected, atol=1e-10)
    assert expected.max() > 0.1


def sliced_square(side, **options):
    """Each rank brings a slice of the triangles, in a random order. Also returns all of them."""
    ids = np.arange(side * side).reshape(side, side)
    a, b, c, d = (own.ravel() for own in (ids[:-1, :-1], ids[1:, :-1], ids[1:, 1:], ids[:-1, 1:]))
    cells = np.random.default_rng(0).permutation(np.r_[np.c_[a, b, c], np.c_[a, c, d]])
    points = np.indices((side, side)).reshape(2, -1).T.astype(float)
    own_cells, own_points = (np.array_split(own, WORLD.size)[WORLD.rank] for own in (cells, points))
    element = fem.coordinate_element(mesh.CellType.triangle, 1)
    return mesh.create_mesh(WORLD, own_cells, element, own_points, partitioner(**options)), cells


def ghosts():
    """A rank's ghosts are exactly the other ranks' cells that share a facet with its own."""
    for side in (3, 30):
        domain, cells = sliced_square(side, imbalance=0)
        count, ids = domain.topology.index_map(2).size_local, domain.topology.original_cell_index
        graph = gp.dual_graph(gp.Mesh(None, {"triangle": cells})).to_scipy()
        assert set(ids[count:]) == set(graph[ids[:count]].indices) - set(ids[:count])
        assert abs(count - len(cells) / WORLD.size) < 1
    assert "GhostMode" in refusal(partitioner, "none")


def nothing_is_gathered():
    results, partition = [], distributed.partition

    def watched(*arguments, **options):
        results.append(partition(*arguments, **options))
        return results[-1]

    distributed.partition = watched
    sizes, swap = [], distributed._mpi.MpiNetwork.swap

    def counted(self, *arguments):
        sizes.append((found := swap(self, *arguments)).size)
        return found

    distributed._mpi.MpiNetwork.swap = counted
    cells = sliced_square(600)[1]
    assert results[0].labels.size == len(cells) // 2 and results[0].cut < 750
    assert max(sizes) < 0.8 * len(cells) and results[0].traffic["collective_bytes"] < len(cells)


def plex():
    dm = PETSc.DMPlex().createBoxMesh([12, 12, 36], upper=(1, 1, 3), simplex=False)
    former = dm.getPartitioner().getType()
    for overlap, shares in ((1, [1] * WORLD.size), (0, [2, 1, 1][: WORLD.size])):  # then once more
        petsc.distribute(dm, overlap, target_weights=shares)
        numbers = dm.getCellNumbering().getIndices()
        own = np.count_nonzero(numbers >= 0)
        assert WORLD.allreduce(own) == 5184 and own <= 1.03 * 5184 * shares[WORLD.rank] / sum(
            shares
        )
        assert dm.getPartitioner().getType() == former
        halo = WORLD.allreduce(numbers.size - own)
        assert 0 < halo <= 1.3 * 4 * 144 if overlap and WORLD.size > 1 else not halo
        indptr, indices = petsc._cell_graph(dm)
        first = WORLD.exscan(own) or 0
        cut = WORLD.allreduce(np.count_nonzero((indices < first) | (indices >= first + own))) // 2
        assert indptr.size == own + 1 and cut <= 1.1 * 144 * (WORLD.size - 1)
    assert "DMPlex" in refusal(petsc.distribute, PETSc.Vec())


def matrices():
    line = sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(30, 30))
    matrix = sparse.csr_array(sparse.kronsum(line, line))
    own = matrix[450 * WORLD.rank :][:450]
    spread = PETSc.Mat().createAIJ(
        ((450, 900), (450, 900)), csr=(own.indptr, own.indices, own.data)
    )
    expected = distributed.partition(PETSc.COMM_WORLD, own.indptr, own.indices, 4).labels
    for kind in ("aij", "baij", "sbaij"):
        spread.setOption(PETSc.Mat.Option.SYMMETRIC, True)
        found = petsc.partition(spread.convert(kind, PETSc.Mat()), 4)
        assert np.array_equal(found.labels, expected), kind
    assert petsc.partition(spread).cut == 30
    assert "not negative" in refusal(lambda: petsc.partition(spread, weighted=True))
    assert "interop.petsc.partition" in refusal(gp.partition, spread, 2)

    whole = abs(matrix)
    arrays = whole.indptr, whole.indices, whole.data
    alone = PETSc.Mat().createAIJ(whole.shape, csr=arrays, comm=PETSc.COMM_SELF)
    result = gp.partition(alone, 5)
    assert np.array_equal(result.labels, gp.partition(whole, 5).labels)
    assert np.array_equal(gp.nested_dissection(alone).perm, gp.nested_dissection(whole).perm)
    assert sum(part.matrix.sum() for part in gp.decompose(alone, result)) == whole.sum()
    alone.setValue(0, 0, 1.0)
    for unready in (alone, PETSc.Mat()):
        assert "assemble" in refusal(gp.partition, unready, 2)


if __name__ == "__main__":
    globals()[sys.argv[1]]()
    print("passed")
