"""The classical methods: bisect recursively, place the parts, and polish if asked to."""

from functools import partial

import numpy as np

from .._api.options import Options
from .._backend.arguments import Array, Csr
from .._backend.base import Backend
from .._core.partition import Partition
from .._core.progress import Report
from .._core.seeds import Seeds
from .._graph.balance import Goal
from .._initial.geometric import cut_by_plane, cut_by_sphere, cut_inertial
from .._initial.mapping import assign_parts
from .._initial.on_host import batch_of, bisect_multilevel, cut_breadth_first
from .._initial.recursion import Cutter, Pieces, bisect_recursively
from .._initial.spectral import SpectralCutter
from .._refinement.fm import sorted_on_host
from .._refinement.two_way import refine_batch
from .polish import balanced, polish

_RECURSIVE_ATTEMPTS = 4


def partition_by_bisection(
    backend: Backend,
    graph: Csr,
    goal: Goal,
    coords: Array | None,
    options: Options,
    seeds: Seeds,
    report: Report,
) -> Partition:
    preset, host = options.preset, backend.host
    if options.method == "recursive":
        rows = sorted_on_host(host, graph)
        labels = bisect_multilevel(host, rows, goal, preset.recursive, _RECURSIVE_ATTEMPTS, seeds)
        labels = backend.to_device(labels)
    else:
        labels = _bisect(
            backend, graph, goal, _cutter(options, coords, seeds), options, seeds, report
        )
    if goal.costs is not None:
        labels, _ = assign_parts(backend, graph, goal, labels, seeds)
    state = balanced(backend, graph, goal, Partition.of(backend, graph, labels, goal.k), seeds)
    if options.refine not in (None, "auto"):
        state = polish(backend, graph, goal, state, options.refine, preset.polishing, seeds)
        if not goal.allows_distant_moves:  # label propagation then leaves some overload to the host
            state = balanced(backend, graph, goal, state, seeds)
    return state


def _cutter(options: Options, coords: Array | None, seeds: Seeds) -> Cutter:
    random = np.random.default_rng(seeds.draw())
    cutters: dict[str, Cutter] = {
        "inertial": partial(cut_inertial, coords=coords),
        "plane": partial(cut_by_plane, coords=coords, random=random),
        "sphere": partial(cut_by_sphere, coords=coords, random=random),
        "bfs": partial(cut_breadth_first, seeds=seeds),
        "spectral": SpectralCutter(options.section, seeds),
    }
    return cutters[options.method]


def _bisect(
    backend: Backend,
    graph: Csr,
    goal: Goal,
    cutter: Cutter,
    options: Options,
    seeds: Seeds,
    report: Report,
) -> Array:
    """FM and KL refine each bisection before the next is made."""
    host, settings = backend.host, options.preset.polishing.two_way
    rows = sorted_on_host(host, graph) if options.refine in ("fm", "kl") else None

    def cut_and_refine(pieces: Pieces) -> Array:
        report("bisecting", pieces.depth / (goal.k - 1).bit_length())
        sides = cutter(pieces)
        if rows is None:
            return sides
        sides, swaps = backend.to_host(sides), options.refine == "kl"
        refine_batch(host, rows, batch_of(pieces), sides, settings, seeds, swaps=swaps)
        return backend.to_device(sides)

    labels = bisect_recursively(backend, graph, goal, cut_and_refine)
    if isinstance(cutter, SpectralCutter) and not cutter.converged:
        options.notes.append(
            "the eigensolver did not converge on every piece, so the cut may be larger than the "
            "method's own: are the weights spread over many orders of magnitude?"
        )
    return labels
