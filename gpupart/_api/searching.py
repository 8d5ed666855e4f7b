"""The search may run on other edges than the caller's: with links, or without dense rows."""

from dataclasses import replace

import numpy as np

from .._backend.arguments import Array
from .._coarsening.hierarchy import Hierarchy
from .._core.context import Context
from .._core.partition import Partition
from .._graph.dense_rows import DenseRows, find_dense_rows
from .._graph.loose_pieces import with_links
from .._graph.metrics import is_connected, part_weights
from .._schemes.solve import solve
from .inputs import Inputs

DENSE_ROWS = "dense rows are set aside", "Their edges are cut whatever the parts are."


def search(
    inputs: Inputs, context: Context, previous: Array | None, known: Hierarchy | None
) -> tuple[Array, Partition | None]:
    """The labels and, if it is one of the caller's own edges, their partition."""
    backend, options, edges = inputs.backend, inputs.options, inputs.edges
    with context.phase("validation"):
        dense = find_dense_rows(backend, edges, inputs.n, inputs.k, inputs.ranks)
        if dense is not None and options.contiguous and not is_connected(backend, dense.rest):
            dense = None
        if dense is not None:
            context.note_rule(*DENSE_ROWS)
            edges = dense.rest
        if previous is None and inputs.coords is not None and not options.needs_coords:
            only_hang = options.contiguous or options.minconn or options.objective == "volume"
            linked = with_links(
                backend,
                edges,
                inputs.coords,
                inputs.k,
                only_hang=only_hang,
                only_lone=options.contiguous,
            )
            if linked is not None:
                context.note_rule(
                    "loose pieces are linked", "So they are placed by their position."
                )
                edges = linked
    is_own = edges is inputs.edges
    problem = replace(inputs, edges=edges).problem(context, previous)
    found = solve(problem, options.strategy, context, known if is_own else None)
    labels = backend.to_device(found.labels)
    if dense is not None and previous is None:
        place_dense_rows(inputs, dense, labels)
    return labels, found if is_own else None


def place_dense_rows(inputs: Inputs, dense: DenseRows, labels: Array, first_id: int = 0) -> None:
    """Each goes to the part that it is most bound to, as far as the bounds allow."""
    backend, k, ranks = inputs.backend, inputs.k, inputs.ranks
    places = dense.ids - first_id
    is_own = (places >= 0) & (places < labels.size)
    own = backend.to_device(places[is_own])

    def of_rows(values: Array) -> Array:
        return np.concatenate(ranks.everyones(backend.to_host(values[own])))

    bonds, parts = dense.bonds(backend, labels, k, ranks), of_rows(labels)
    sizes = part_weights(backend, labels, None, k, ranks)
    sums = np.stack([part_weights(backend, labels, w.values, k, ranks) for w, _ in inputs.columns])
    weights = np.stack(
        [
            np.ones(parts.size, int) if w.values is None else of_rows(w.values)
            for w, _ in inputs.columns
        ]
    )
    balances = [column.balance() for column in inputs.columns]
    limits, floors = np.stack([b.limits for b in balances]), np.stack([b.floors for b in balances])
    held = [own[dense.ids] >= 0 for own in (inputs.fixed, inputs.groups) if own is not None]
    for row, weight in enumerate(weights.T):
        part = parts[row]
        may_leave = sizes[part] > 1 and (sums[:, part] - weight >= floors[:, part]).all()
        if (
            not may_leave
            or any(flags[row] for flags in held)
            or (inputs.options.contiguous and held)
        ):
            continue
        best = np.argmax(bonds[row] * (sums + weight[:, None] <= limits).all(axis=0))
        if (
            bonds[row, best] > bonds[row, part]
            and (sums[:, best] + weight <= limits[:, best]).all()
        ):
            sums[:, [part, best]] += weight[:, None] * [-1, 1]
            sizes[[part, best]] += [-1, 1]
            parts[row] = best
    labels[own] = backend.to_device(parts[is_own])
