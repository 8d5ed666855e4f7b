"""Programs that know nothing of gpupart, for mpiexec: `unchanged_jobs.py SOLVER`."""

import sys

import numpy as np
from mpi4py import MPI
from petsc4py import PETSc
from scipy import sparse

WORLD = MPI.COMM_WORLD


def tell(size, counts, solution):
    if WORLD.rank == 0:
        print("found:", size, max(counts) / np.mean(counts), repr(float(solution)))


def laplacian(side=22):
    line = sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(side, side))
    whole = sparse.csr_array(sparse.kronsum(sparse.kronsum(line, line), line))
    n = whole.shape[0] // WORLD.size
    own = whole[n * WORLD.rank :][:n]
    shape = ((n, whole.shape[0]),) * 2
    return whole, PETSc.Mat().createAIJ(shape, csr=(own.indptr, own.indices, own.data))


def solved(matrix, **options):
    """The solver, and the norm of the solution for a right side of ones."""
    solver, (x, b) = PETSc.KSP().create(), matrix.createVecs()
    given = PETSc.Options()
    for name, value in {"ksp_rtol": 1e-13, **options}.items():
        given[name] = value
    solver.setOperators(matrix)
    solver.setFromOptions()
    b.set(1)
    solver.solve(b, x)
    assert solver.getConvergedReason() > 0
    return solver, x.norm()


def plex():
    for library in ("parmetis", "ptscotch"):
        dm = PETSc.DMPlex().createBoxMesh([12, 12, 36], upper=(1, 1, 3), simplex=False)
        for _ in range(2):  # from one rank, and then from all
            dm.getPartitioner().setType(library)
            dm.distribute()
        cells = range(*dm.getHeightStratum(0))
        faces = WORLD.allreduce(np.diff(dm.getHeightStratum(1))[0])
        moment = sum(np.linalg.norm(dm.computeCellGeometryFVM(cell)[1]) for cell in cells)
        tell(
            faces - 2 * 13 * 12 * 36 - 37 * 144,
            WORLD.allgather(len(cells)),
            WORLD.allreduce(moment),
        )


def mat_partitioning():
    whole, matrix = laplacian()
    for library in ("parmetis", "ptscotch"):
        partitioning, parts = PETSc.MatPartitioning().create(), PETSc.IS()
        partitioning.setAdjacency(matrix)
        partitioning.setType(library)
        partitioning.apply(parts)
        labels, (rows, columns) = np.concatenate(WORLD.allgather(parts.array)), whole.nonzero()
        own = PETSc.IS().createGeneral(np.flatnonzero(labels == WORLD.rank).astype(PETSc.IntType))
        norm = solved(matrix.createSubMatrix(own, own), ksp_type="cg", pc_type="jacobi")[1]
        tell(np.count_nonzero(labels[rows] != labels[columns]), np.bincount(labels), norm)


def dolfinx():
    import ufl
    from dolfinx import fem, graph, mesh
    from dolfinx.fem.petsc import LinearProblem

    mode = mesh.GhostMode.shared_facet
    for partitioner in (None, mesh.create_cell_partitioner(graph.partitioner_scotch(), mode, 2)):
        domain = mesh.create_unit_square(WORLD, 60, 50, ghost_mode=mode, partitioner=partitioner)
        space = fem.functionspace(domain, ("Lagrange", 1))
        u, v, x = ufl.TrialFunction(space), ufl.TestFunction(space), ufl.SpatialCoordinate(domain)
        found = LinearProblem(
            (ufl.inner(ufl.grad(u), ufl.grad(v)) + u * v) * ufl.dx,
            x[0] * x[1] * v * ufl.dx,
            petsc_options_prefix="helmholtz_",
            petsc_options={"ksp_type": "cg", "ksp_rtol": 1e-13, "pc_type": "jacobi"},
        ).solve()
        cells = domain.topology.index_map(2)
        tell(
            WORLD.allreduce(cells.num_ghosts),
            WORLD.allgather(cells.size_local),
            found.x.petsc_vec.norm(),
        )


DIRECT = {"ksp_type": "preonly", "pc_type": "lu"}


def mumps():
    """Parallel analysis by ParMETIS, and then sequential analysis by METIS."""
    for analysis in ({"28": 2, "29": 2}, {"28": 1, "7": 5}):
        options = {f"mat_mumps_icntl_{number}": value for number, value in analysis.items()}
        solver, norm = solved(
            laplacian()[1], pc_factor_mat_solver_type="mumps", **DIRECT, **options
        )
        tell(solver.getPC().getFactorMatrix().getMumpsInfog(29), [1], norm)


def superlu_dist():
    options = {"mat_superlu_dist_colperm": "PARMETIS", "mat_superlu_dist_parsymbfact": 1}
    tell(
        0,
        [1],
        solved(laplacian()[1], pc_factor_mat_solver_type="superlu_dist", **DIRECT, **options)[1],
    )


if __name__ == "__main__":
    globals()[sys.argv[1]]()
