"""Bisections of many pieces in one call to the host; see kernels/host/initial/split_pieces.hpp."""

from typing import NamedTuple

import numpy as np

from .._backend.arguments import Array, Csr
from .._backend.base import Backend
from .._core.seeds import Seeds
from .._schemes.presets import Initial, TwoWay

_MULTILEVEL_CYCLES, _FM_PASSES, _KL_PASSES = range(3)


class Batch(NamedTuple):
    """Piece p is members[starts[p]:starts[p + 1]], with two targets and two limits in goals[p],
    and as many again for each load."""

    starts: Array
    members: Array
    goals: Array


class Domains(NamedTuple):
    """Sets of processors: their distances, the two of each piece's sides, and each vertex's."""

    distances: Array
    children: Array
    of_vertex: Array


def split_batch(
    host: Backend,
    graph: Csr,
    batch: Batch,
    settings: Initial,
    attempts: int,
    seeds: Seeds,
    domains: Domains | None = None,
) -> Array:
    """Each member's side, from the best of `attempts` multilevel cycles."""
    sides = np.zeros(batch.members.size, np.bool_)
    effort = (attempts, settings.coarsest, settings.growths, settings.passes, settings.patience)
    _call(host, graph, batch, (_MULTILEVEL_CYCLES, *effort, seeds.draw()), domains, sides)
    return sides


def refine_batch(
    host: Backend,
    graph: Csr,
    batch: Batch,
    sides: Array,
    settings: TwoWay,
    seeds: Seeds,
    *,
    swaps: bool,
    domains: Domains | None = None,
) -> None:
    """Improve `sides` in place, by FM or, with `swaps`, by Kernighan and Lin's method."""
    effort = (settings.attempts, 0, 0, settings.passes, settings.patience)
    mode = _KL_PASSES if swaps else _FM_PASSES
    _call(host, graph, batch, (mode, *effort, seeds.draw()), domains, sides)


def _call(
    host: Backend,
    graph: Csr,
    batch: Batch,
    how: tuple[int, ...],
    domains: Domains | None,
    sides: Array,
) -> None:
    distances, children, of_vertex = domains or (None, None, None)
    where = (distances, 0 if distances is None else len(distances), children, of_vertex)
    host.call(
        "split_pieces", graph, graph.rules, batch.starts.size - 1, *batch, *how, *where, sides
    )
