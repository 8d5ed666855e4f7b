"""The public `partition`."""

from typing import Any

from ._errors import InputError
from ._fallback import run_on_device, warn_caller
from ._options import GEOMETRIC_METHODS, Options, check_options
from ._progress import progress_bar
from ._request import COARSE_WEIGHTS, Request, note_imbalance
from ._results import PartitionResult
from ._solve import solve
from .backend._base import Backend
from .graph._graph import Graph


def partition(
    graph: Any,
    k: int,
    *,
    method: str = "multilevel",
    preset: str = "default",
    imbalance: float = 0.03,
    seed: int = 0,
    vertex_weights: Any = None,
    target_weights: Any = None,
    coords: Any = None,
    refine: str | None = "auto",
    costs: Any = None,
    section: int = 2,
    device: str = "auto",
    threads: int | None = None,
    progress: bool = False,
) -> PartitionResult:
    """Split a graph into k balanced parts with a small cut.

    The same graph, options and seed give the same labels for any number of threads and, with
    the multilevel method, on any device.

    Parameters
    ----------
    graph : Graph, SciPy or CuPy sparse matrix, or NetworkX graph
        A matrix's values are edge weights; `Graph.from_sparse` can take its pattern instead.
    k : int
        The number of parts. None is empty if there are at least k vertices.
    method : str
        "multilevel" cuts least. The others bisect recursively: "recursive" by multilevel
        bisection, "spectral" by eigenvectors, "bfs" by breadth-first search, and "inertial",
        "sphere" and "plane" by the coordinates.
    preset : "default"
    imbalance : float
        With total weight W and share t, a part weighs at most (1 + imbalance) * ceil(W * t).
        Float weights skip the ceiling.
    seed : int
    vertex_weights : (n,) array, optional
        Overrides the graph's.
    target_weights : k positive numbers, optional
        The parts' shares, in any scale. Equal by default.
    coords : (n, d) array, optional
        Overrides the graph's.
    refine : "auto", "lp", "fm", "kl" or None
        Label propagation, Fiduccia-Mattheyses or Kernighan-Lin; None only restores balance. For
        the multilevel method "auto" is "lp" on large levels and "fm" on small ones, and for the
        others it is None.
    costs : (k, k) symmetric array, optional
        What one unit of edge weight costs between two parts; see `gpupart.topology`. The call
        then lowers the cost rather than the cut.
    section : 2, 4 or 8
        Into how many pieces the spectral method splits with one set of eigenvectors.
    device : "auto", "cpu", "cuda" or "cuda:N"
        "auto" uses a GPU for a graph that is on one, or is large, and finishes on the CPU if the
        GPU's memory runs out. "cuda" never falls back.
    threads : int, optional
        By default, one for each core that the process may use, or OMP_NUM_THREADS if less.
    progress : bool
        Show a progress bar on standard error.

    Raises
    ------
    InputError
        If an argument is malformed.
    DeviceError
        If the GPU that was asked for cannot be used.

    Examples
    --------
    >>> import gpupart as gp
    >>> ring = gp.Graph.from_edges([(v, (v + 1) % 12) for v in range(12)])
    >>> result = gp.partition(ring, 3)
    >>> result.cut, result.part_weights.tolist()
    (3, [4, 4, 4])
    """
    options = check_options(
        k,
        method=method,
        preset=preset,
        imbalance=imbalance,
        seed=seed,
        target_weights=target_weights,
        vertex_weights=vertex_weights,
        coords=coords,
        refine=refine,
        costs=costs,
        section=section,
        device=device,
        threads=threads,
        progress=progress,
    )
    result = run_on_device(
        lambda backend, checked: _partition(backend, checked, options),
        graph,
        options.device,
        options.threads,
        returned=("labels",),
        notes=options.notes,
    )
    if k > result.labels.size > 0:
        options.notes.append(
            f"k is {k}, but the graph has only {result.labels.size} vertices: each is alone, and "
            "the other parts are empty."
        )
    else:
        note_imbalance(result, options, COARSE_WEIGHTS)
    warn_caller(options.notes)
    return result


def _partition(backend: Backend, graph: Graph, options: Options) -> PartitionResult:
    request = Request.of(backend, graph, options)
    if options.method in GEOMETRIC_METHODS and request.coords is None:
        raise InputError(
            f"the method {options.method!r} needs coordinates, and the graph has none: pass coords "
            "(--coords FILE on the command line), or use another method."
        )
    with progress_bar(options.progress) as report:
        return request.result(solve(request, options, report))
