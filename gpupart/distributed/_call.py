"""One call on all ranks: its arguments checked and agreed on, and its result put together."""

import hashlib
from dataclasses import dataclass, replace
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from .._api.assignments import as_previous
from .._api.devices import note_failure
from .._api.measuring import measure_moves
from .._api.options import MAX_MIGRATION, Options, as_amount, check_options
from .._api.subject import label_array, number_of_parts
from .._backend.arguments import Array
from .._backend.auto import Work
from .._backend.base import Backend
from .._backend.devices import backend_of, choose_backend
from .._core.context import Context
from .._core.network import Network
from .._graph import checks
from .._graph.repair import Edges
from .._support.errors import DeviceError
from .._support.notes import warn_caller
from ._mpi import open_network
from ._rows import validate
from ._solve import solve


class Previous(NamedTuple):
    """What a repartition is given besides."""

    labels: Any
    migration: Any


@dataclass(frozen=True)
class Call:
    """The arguments of a public function, as they were given."""

    edges: tuple[Any, Any, Any]  # indptr, indices and their weights
    vertex_weights: Any
    first_id: Any
    cuda_aware: Any
    options: dict[str, Any]  # for `check_options`

    def run(self, comm: Any, k: Any, previous: Previous | None = None) -> dict[str, Any]:
        """The fields of the result."""
        start = perf_counter()
        with open_network(comm) as network:
            if previous is not None and k is None:
                k = self._implied_parts(network, previous.labels)
            options, first_id, origin, backend = self._agree(network, k, previous)
            with backend:
                context = Context(backend, options.execution.seed, start=start)
                with context.phase("validation"):
                    given = Edges(self.edges[0], origin, self.edges[2])
                    slices, edges, weights = validate(
                        network, backend, given, self.vertex_weights, first_id
                    )
                    before = None
                    if previous is not None:
                        with network.checking():
                            labels = label_array(previous.labels)
                            before = as_previous(backend, labels, len(slices.own), "this rank")
                with context.progress(network.rank == 0 and options.execution.progress):
                    result, halo, labels = solve(slices, edges, weights, before, options, context)
                fields = vars(result).copy()
                arrays: dict[str, Array] = {
                    "labels": result.labels,
                    "ghosts": halo.ghosts.astype(np.int64),
                    "ghost_labels": halo.get_ghosts(labels),
                }
                if before is not None:
                    arrays["moved"], fields["moved_weight"] = measure_moves(
                        backend, before, result.labels, weights, network
                    )
            with backend_of(origin, 1) as there:
                fields |= {name: there.to_device(array) for name, array in arrays.items()}
        warn_caller(context.notes)
        return fields | {
            "options": options.terms,
            **context.finish(),
            "traffic": dict(network.traffic),
        }

    def _implied_parts(self, network: Network, labels: Any) -> int:
        with network.checking():
            count = number_of_parts(
                labels, None, self.options["costs"], self.options["target_weights"]
            )
        return int(max(network.everyones(count)))

    def _agree(
        self, network: Network, k: Any, previous: Previous | None
    ) -> tuple[Options, int, Array, Backend]:
        """The options, the first id, `indices` as an array, and this rank's backend."""
        place, shared = network.share_of_node()
        with network.checking():
            options = check_options(k, **self.options)
            if previous is not None:
                migration = as_amount("migration", previous.migration, MAX_MIGRATION)
                options = replace(options, migration=migration)
            first_id = checks.as_integer("first_id", self.first_id, 0, 2**60)
            if self.cuda_aware is not None:
                network.cuda_aware = checks.as_flag("cuda_aware", self.cuda_aware)
            origin = checks.as_array("indices", self.edges[1])
            threads = options.execution.threads or shared
            device = options.execution.device
            try:
                backend = choose_backend(device, origin, threads, Work(origin.size), turn=place)
            except DeviceError as error:
                if device != "auto":
                    raise
                note_failure(error)
                backend = choose_backend("cpu", origin, threads)
        for name, value in (
            ("k", options.k),
            ("imbalance", ", ".join(map(str, options.imbalances))),
            ("underload", ", ".join(map(str, options.underloads))),
            ("preset", options.strategy.preset.name),
            ("contiguous", options.contiguous),
            ("migration", options.migration),
            ("seed", options.execution.seed),
            ("first_id", first_id),
            ("the hash of target_weights", _hash(options.shares)),
            ("the hash of costs", None if options.costs is None else _hash(options.costs)),
        ):
            network.require_same(name, value)
        return options, first_id, origin, backend


def _hash(array: Array) -> str:
    return hashlib.sha256(array.astype(np.float64).tobytes()).hexdigest()[:8]
