"""The public `partition`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from .._backend.arguments import Array
from .._coarsening.hierarchy import Hierarchy
from .._core.context import Context
from .._graph.graph import Graph
from .._support.hints import ArrayLike, Progress, Slack
from .._support.keywords import suggests_keywords
from .devices import run_on_device
from .hints import (
    Device,
    GraphOrMesh,
    Method,
    Objective,
    Preset,
    Refinement,
    Section,
)
from .inputs import Inputs
from .measuring import measure, note_shortfalls
from .options import Options, check_options
from .results import PartitionResult
from .searching import search
from .subject import Subject, run_on_subject


@suggests_keywords()
def partition(
    graph: GraphOrMesh,
    k: int,
    *,
    method: Method = "multilevel",
    preset: Preset = "default",
    imbalance: Slack | Sequence[Slack] = 0.03,
    underload: Slack | Sequence[Slack] | None = None,
    seed: int = 0,
    vertex_weights: ArrayLike | None = None,
    target_weights: ArrayLike | None = None,
    coords: ArrayLike | None = None,
    refine: Refinement = "auto",
    costs: ArrayLike | None = None,
    section: Section = 2,
    objective: Objective = "cut",
    vertex_sizes: ArrayLike | None = None,
    contiguous: bool = False,
    minconn: bool = False,
    fixed: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    device: Device = "auto",
    threads: int | None = None,
    time_limit: float | None = None,
    progress: Progress = False,
) -> PartitionResult:
    """Split a graph into k balanced parts with a small cut.

    The same graph, options and seed give the same labels for any number of threads and, with
    the multilevel method, on any device. Only `time_limit` gives that up.

    Parameters
    ----------
    graph : Graph, sparse matrix or tensor, NetworkX or PyTorch Geometric graph, or mesh
        A matrix's values are edge weights; `Graph.from_sparse` can take its pattern instead. For a
        mesh, this call is `partition_mesh`.
    k : int
        The number of parts. No part is empty unless there are fewer than k vertices, or `fixed`
        and `groups` leave too few of them free. Either case comes with a `PartitionWarning`.
    method : str
        "multilevel" cuts least. The others bisect recursively: "recursive" by multilevel
        bisection, "spectral" by eigenvectors, "bfs" by breadth-first search, and "inertial",
        "sphere" and "plane" by the coordinates.
    preset : "fast", "default" or "strong"
        The multilevel method's trade of time against cut.
    imbalance : float, or one for each column of the vertex weights
        With total weight W and share t, a part weighs at most (1 + imbalance) * ceil(W * t).
        Float weights skip the ceiling.
    underload : float, or one for each column of the vertex weights, optional
        A part weighs at least floor(W * t / (1 + underload)). By default 3 * imbalance, and
        math.inf sets no floor. Unit weights without constraints always meet it; otherwise it
        yields to the upper limit and to the constraints, and the result's `underload` tells.
    seed : int
    vertex_weights : (n,) or (n, constraints) array, optional
        Overrides the graph's. Each column is balanced.
    target_weights : (k,) or (k, constraints) positive numbers, optional
        The parts' shares, in any scale. Equal by default.
    coords : (n, d) array, optional
        Overrides the graph's. Components that fit into one part are placed by them.
    refine : "auto", "lp", "fm", "kl" or None
        Label propagation, Fiduccia-Mattheyses or Kernighan-Lin; None only restores balance. For
        the multilevel method "auto" is "lp" and hill climbing on large levels and "fm" on small
        ones, and for the others it is None.
    costs : (k, k) symmetric array, optional
        What one unit of edge weight costs between two parts; see `gpupart.topology`. The call
        then lowers the cost rather than the cut.
    section : 2, 4 or 8
        Into how many pieces the spectral method splits with one set of eigenvectors.
    objective : "cut" or "volume"
        The volume counts, for each vertex, the other parts that it touches; it ignores weights.
    vertex_sizes : (n,) whole numbers, optional
        With objective="volume", how many times each vertex counts: the values that it sends.
    contiguous : bool
        Every part is connected, at the cost of balance if need be. Only in a graph of more than k
        components may a part span several; it then has one piece in each at most.
    minconn : bool
        Also lower the largest number of parts that one part touches.
    fixed : (n,) integers, optional
        The part that each vertex must be in, or -1 if it is free.
    groups : (n,) integers, optional
        Vertices with the same number from 0 up share a part; -1 marks a free one.
    device : "auto", "cpu", "cuda" or "cuda:N"
        "auto" uses a GPU for a graph that is on one, or once that pays over the process's life,
        and finishes on the CPU if the GPU fails. The variable GPUPART_DEVICE takes its place.
        "cuda" never falls back. With either, a graph on the host that is too large for the GPU
        keeps its finest levels on the host.
    threads : int, optional
        By default, one for each core that the process may use, or OMP_NUM_THREADS if less.
    time_limit : float, optional
        Seconds after which refinement stops, and the best valid result so far is finished. The
        strong preset goes on improving until then.
    progress : bool or "auto"
        Show a progress bar on standard error; with "auto", only for long work at a terminal.

    Raises
    ------
    InputError
        If an argument is malformed, or the options cannot be honoured together.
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
        underload=underload,
        seed=seed,
        target_weights=target_weights,
        vertex_weights=vertex_weights,
        coords=coords,
        refine=refine,
        costs=costs,
        section=section,
        objective=objective,
        vertex_sizes=vertex_sizes,
        contiguous=contiguous,
        minconn=minconn,
        fixed=fixed,
        groups=groups,
        device=device,
        threads=threads,
        time_limit=time_limit,
        progress=progress,
    )
    work = partial(partition_subject, options=options)
    result: PartitionResult = run_on_subject(
        work, graph, options.execution, coords=options.needs_coords
    )
    return result


def partition_subject(subject: Subject, options: Options) -> PartitionResult:
    """On the device that the options choose."""
    options = subject.options(options)

    def work(context: Context, checked: Graph) -> PartitionResult:
        return partition_inputs(Inputs.of(context, checked, options), context)

    return run_on_device(work, subject.graph, options.execution, coarsens=options.coarsens)


def partition_inputs(
    inputs: Inputs, context: Context, previous: Array | None = None, known: Hierarchy | None = None
) -> PartitionResult:
    if inputs.k == 1 or inputs.n == 0:
        result = measure(inputs, inputs.backend.xp.zeros(inputs.n, np.int32))
    else:
        labels, found = search(inputs, context, previous, known)
        result = measure(inputs, labels, known=found)
    note_shortfalls(inputs, result, context)
    return replace(result, **context.finish())
