"""Which function serves a call."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._core.network import Network
from . import metis, parmetis, scotch
from .job import Job
from .relay import Relay
from .request import Request

_OF_JOBS = {"ParMETIS": parmetis.CALLS, "SCOTCH": scotch.CALLS}


def serve_call(name: str, request: Request, mail: int, take_step: Callable[..., None]) -> list[Any]:
    """The outputs. For a node's ranks, the first has the length of each other one for each rank."""
    library, _, function = name.partition("_")
    if library == "METIS":
        return metis.CALLS[function](request)
    serve = _OF_JOBS[library][function]
    if "nodes" not in request.arrays:
        return [own for (own,) in serve(Job.of_process(request))]
    node, n_nodes = request.arrays["nodes"].tolist()
    network = Network() if n_nodes == 1 else Relay(node, n_nodes, mail, take_step)
    job = Job.of_node(request, network)
    with job.taking_the_cores():
        outputs = [[np.atleast_1d(own) for own in output] for output in serve(job)]
    return [[own.size for output in outputs for own in output], *map(np.concatenate, outputs)]
