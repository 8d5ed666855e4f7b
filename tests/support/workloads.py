"""Small calls that between them launch every kernel, on long rows and on short ones."""

import importlib
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from unittest.mock import patch

import builders
import lattices
import numpy as np
import scipy.sparse as sp
import thread_ranks

import gpupart as gp
from gpupart import distributed
from gpupart._refinement.refiner import Sizes
from gpupart._schemes.presets import PRESETS
from gpupart._schemes.strategy import METHODS
from gpupart.distributed._coarsen import Gathering

# Every method and preset.
WAYS = {name: {"method": name} for name in list(METHODS)[1:]} | {
    name: {"preset": name} for name in PRESETS
}


def on_device(preset):
    """Keep every level on the device. The labels are the same."""
    return replace(preset, coarsener=replace(preset.coarsener, host_size=0))


def deepened(preset):
    """Coarsen even small graphs, and keep every level on the device."""
    limits = {
        "min_size": 100,
        "vertices_per_part": 8,
        "dispensable_size": 1000,
        "stall_share": 0.95,
    }
    return replace(
        preset,
        coarsener=replace(preset.coarsener, host_size=0, **limits),
        exact_balance=preset.exact_balance and replace(preset.exact_balance, min_vertices=500),
        twins=replace(preset.twins, min_size=1000, nodes_per_part=8),
        hills=preset.hills and replace(preset.hills, levels=Sizes(), rounds=(3, 1, 0), period=(2,)),
        volume_fm=replace(preset.volume_fm, levels=Sizes(most=1000)),
        volume_hills=replace(preset.volume_hills, levels=Sizes(), rounds=(3,)),
        along_axes=replace(preset.along_axes, large_size=1000),
        local_maxima=replace(preset.local_maxima, min_size=1000, clusters_per_part=3),
        deep=replace(preset.deep, min_parts=16, first_depth=2, vertices=8, last_vertices=4),
    )


@contextmanager
def deep_presets():
    """Inside, even small graphs get levels, with and without MPI."""
    with (
        patch.dict(PRESETS, {name: deepened(preset) for name, preset in PRESETS.items()}),
        patch("gpupart.distributed._plan.GATHERING", Gathering(size=300, vertices_per_part=4)),
    ):
        yield


def matrix_on_device(cupy, matrix):
    """A SciPy matrix as CuPy's, or as the stand-in's."""
    if cupy.__name__ == "cupy_standin":
        return cupy.sparse.spmatrix(matrix)
    return getattr(importlib.import_module("cupyx.scipy.sparse"), f"{matrix.format}_matrix")(matrix)


def band():
    """A regular stencil, and long rows."""
    offsets = [*range(-35, 0), *range(1, 36)]
    return sp.csr_array(sp.diags_array([1.0] * 70, offsets=offsets, shape=(200, 200)))


def workloads(scale=1):
    """Name, matrix, k and options."""
    n, random = 600 * scale, np.random.default_rng(0)
    mesh, hubs = builders.mesh(n), builders.hubs(n)
    whole = builders.with_weights(hubs, lambda r, count: r.integers(0, 9, count).astype(float))
    floats = builders.with_weights(hubs, lambda r, count: r.random(count))
    one_way = sp.coo_array(sp.triu(floats) + sp.eye_array(n))
    for width in (np.int32, np.int64):
        for name, matrix, k, options in (
            ("mesh", mesh, 7, {"imbalance": 0.01}),
            ("grid", builders.grid(12, 11, 9 * scale), 4, {}),
            ("heavy grid", builders.grid(9, 7, 5), 3, {"vertex_weights": 1 + random.random(315)}),
            ("hubs", hubs, 5, {"vertex_weights": random.integers(0, 5, n)}),
            ("floats", floats, 6, {"vertex_weights": random.random(n)}),
        ):
            yield f"{name} {width.__name__}", builders.with_indices(matrix, width), k, options
    yield "whole weights", whole, 9, {"imbalance": 0}
    yield "mapping", hubs, 8, {"costs": gp.topology.hypercube(3)}
    yield "float costs", mesh, 6, {"costs": gp.topology.hierarchy([2, 3], [1e6, 0.5])}
    loads, some = random.integers(1, 9, (n, 2)), np.where(np.arange(n) < 24, np.arange(n) % 6, -1)
    yield "several weights", mesh, 5, {"vertex_weights": loads}
    yield "hubs, several weights", hubs, 5, {"vertex_weights": loads, "imbalance": [0.03, 0.1]}
    yield (
        "connected loads",
        hubs,
        4,
        {"vertex_weights": loads, "contiguous": True, "imbalance": 0.9},
    )
    yield "loads, bisected", mesh, 3, {"vertex_weights": loads, "method": "recursive"}
    yield "fixed", hubs, 6, {"fixed": some, "groups": some[::-1]}
    yield "contiguous", mesh, 9, {"contiguous": True, "minconn": True, "refine": "auto"}
    yield "repartition", hubs, 6, {"labels": np.arange(n) * 5 // n}
    yield (
        "long rows",
        sp.csr_array(sp.kron(builders.mesh(50), np.ones((12, 12)))),
        2,
        {"preset": "fast"},
    )
    yield "strong", mesh, 4, {"preset": "strong", "refine": "auto"}
    hills = {"refine": "auto"}
    yield (
        "hills",
        builders.with_weights(mesh, lambda r, count: r.random(count)),
        5,
        {**hills, "vertex_weights": loads, "fixed": np.minimum(some, 4)},
    )
    yield "exact balance", mesh, 7, {**hills, "imbalance": 0}
    yield "hills with costs", mesh, 4, {**hills, "costs": gp.topology.hypercube(2)}
    near = sp.diags_array([1.0] * 24, offsets=[*range(-12, 0), *range(1, 13)], shape=(300, 300))
    yield "hills beside a hub", sp.csr_array(near + 2 * builders.star(299)), 4, hills
    yield "hills that migrate", mesh, 4, {**hills, "labels": np.arange(n) * 3 // n}
    yield "volume", builders.mesh(n // 3), 3, {**hills, "objective": "volume"}
    sized = {**hills, "objective": "volume", "vertex_sizes": np.arange(n // 3) % 5}
    yield "volume with sizes", builders.mesh(n // 3), 3, sized
    yield (
        "twins",
        sp.csr_array(sp.kron(builders.mesh(60) + sp.eye_array(60), np.ones((3, 3)))),
        3,
        hills,
    )
    yield "floors", mesh, 5, {"imbalance": 0.5, "underload": 0.01, "vertex_weights": loads[:, 0]}
    yield "band", band(), 3, {}
    yield "disconnected", builders.disconnected(n), 6, {"target_weights": [1, 2, 3, 1, 2, 3]}
    yield "repair", one_way, 3, {}
    yield "diagonal", sp.csr_array(mesh + sp.eye_array(n)).astype(np.float32), 2, {}
    yield "hubs with a diagonal", sp.csr_array(floats + sp.eye_array(n)).astype(np.float32), 2, {}
    yield "pattern", sp.triu(hubs, format="csr").astype(bool), 2, {}


def run_classical(put, device):
    """The kernels that work in floats, whose results need not be the same on both devices."""
    matrix = builders.with_weights(
        builders.hubs(200, 8), lambda r, count: r.integers(0, 3, count) * 1.0
    )
    options = {"coords": np.random.default_rng(0).random((200, 2)), "vertex_weights": [1, 2] * 100}
    for method, k in (("inertial", 5), ("plane", 2), ("spectral", 3)):
        assert gp.partition(put(matrix), k, method=method, device=device, **options).balanced


def run_ordering(put, device):
    """Twins, and long rows."""
    matrix = sp.csr_array(sp.kron(band() + sp.eye_array(200), np.ones((2, 2))))
    perm = gp.nested_dissection(put(matrix), device=device).perm
    return (perm if isinstance(perm, np.ndarray) else perm.get()).tolist()


def run_meshes(put):
    """Everything that must be the same on both devices. The fan has a hub, and a boundary."""
    found = []
    solids = [
        ("pyramid", [[4, 5, 6, 7, 8]]),
        ("hexahedron", [range(8)]),
        ("tetra", [[4, 5, 8, 9], [0, 1, 2, 10], [4, 5, 8, 11]]),
        ("wedge", [[1, 2, 12, 5, 6, 13]]),
        ("pyramid", [[0, 3, 7, 4, 14]]),
    ]
    mixed = [
        ("line", [[0, 1], [0, 6], [14, 15]]),
        *solids,
        ("quad", [[0, 1, 16, 17], [0, 1, 2, 3]]),
    ]
    mixed += [("vertex", [[15], [18]])]
    leaves = lattices.refined((3, 2, 2), 1, np.random.default_rng(0))
    zones = lattices.boxes(*leaves, zone_of=leaves[0][:, 0] // 4)
    ids = np.unique(zones.points, axis=0, return_inverse=True)[1].ravel()
    ring = lattices.boxes(*lattices.refined((2, 3), 0, None))
    for points, cells, joins in (
        (*builders.tetrahedra(40), {}),
        (*builders.fan(300), {}),
        (None, solids, {"periodic": [(12, 3), (13, 7), (1, 0), (5, 4)]}),
        (np.random.default_rng(0).random((19, 3)), mixed, {"coupled": [(0, 7), (1, 9)]}),
        (zones.points, zones.cells, {"zones": zones.zones}),
        (zones.points, zones.cells, {"global_ids": ids}),
        (ring.points, ring.cells, {"periodic": lattices.periodic_pairs(ring, 0)}),
    ):
        mesh = gp.Mesh(points, [(k, put(np.array(data))) for k, data in cells], **joins)
        result, graphs = gp.partition_mesh(mesh, 3), (gp.dual_graph(mesh), gp.nodal_graph(mesh))
        arrays = (result.cell_labels, result.node_labels, *(graph.indices for graph in graphs))
        found += [(a if isinstance(a, np.ndarray) else a.get()).tolist() for a in arrays]
    return found


def run_on_two_ranks(device, put):
    """Everything that must be the same on both devices, with threads for ranks."""

    def job(comm):
        found = []
        for matrix in (
            builders.hubs(600),
            builders.grid(12, 11, 9),
            builders.mesh(600),
            builders.complete(80),
            band(),
        ):
            own = matrix[slice(*np.linspace(0, matrix.shape[0], 3, dtype=int)[comm.rank :][:2])]
            labels = distributed.partition(
                comm, put(own.indptr), put(own.indices), 3, device=device, cuda_aware=True
            ).labels
            found.append((labels if isinstance(labels, np.ndarray) else labels.get()).tolist())
        own = builders.mesh(600)[300 * comm.rank :][:300]
        arrays, loads = (comm, put(own.indptr), put(own.indices)), 1 + np.arange(600) % 3
        connected = distributed.partition(*arrays, 4, contiguous=True, device=device)
        for options in ({"k": 5}, {"vertex_weights": put(loads.reshape(300, 2))}):
            labels = distributed.repartition(*arrays, connected, device=device, **options).labels
            found.append((labels if isinstance(labels, np.ndarray) else labels.get()).tolist())
        return found

    return thread_ranks.run(job, 2)


def partition_on_ranks(matrix, k, ranks=2, previous=None, **options):
    """The labels of all rows. With `previous`, of a repartition."""

    def job(comm):
        rows = slice(*(matrix.shape[0] * np.array([comm.rank, comm.rank + 1]) // ranks))
        own = matrix[rows]
        call = distributed.partition if previous is None else distributed.repartition
        given = () if previous is None else (previous[rows],)
        return call(comm, own.indptr, own.indices, *given, k, edge_weights=own.data, **options)

    return np.concatenate([result.labels for result in thread_ranks.run(job, ranks)])


def run(matrix, k, options, put=lambda matrix: matrix, device="cpu"):
    """Everything that must be the same on both devices."""
    graph = gp.Graph.from_sparse(put(matrix))
    call = gp.repartition if "labels" in options else gp.partition
    result = call(graph, k=k, device=device, **{"refine": "lp", **options})
    report = gp.evaluate(graph, result.labels)
    labels = result.labels if isinstance(result.labels, np.ndarray) else result.labels.get()
    arrays = (labels, result.part_weights, report.pieces, report.neighbours)
    return [array.tolist() for array in arrays], result.cut, report.cut, report.volume


def comparisons(cupy, scale=1):
    """For each workload, its name and two functions: for its outcome on the CPU, and on a GPU."""
    put = partial(matrix_on_device, cupy)
    for name, *call in workloads(scale):
        yield name, partial(run, *call), partial(run, *call, put, "cuda")
    yield "meshes", partial(run_meshes, np.asarray), partial(run_meshes, cupy.asarray)
    order = run_ordering
    yield "ordering", partial(order, sp.csr_array, "cpu"), partial(order, put, "cuda")
    ranks = run_on_two_ranks
    yield "ranks", partial(ranks, "cpu", np.asarray), partial(ranks, "cuda", cupy.asarray)


def disagreements(cupy, scale=1):
    """The names of the workloads on which the devices differ, as they are found."""
    return (name for name, on_cpu, on_gpu in comparisons(cupy, scale) if on_cpu() != on_gpu())
