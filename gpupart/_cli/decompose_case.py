"""`gpupart decompose` for an OpenFOAM case, as its decomposeParDict asks."""

import os
from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from .._backend.arguments import Array
from .._graph.labels import as_labels
from .._io.decomposing import decompose_case
from .._io.mesh_files import errors_naming
from .._io.meshes.openfoam.case import case_of
from .._io.meshes.openfoam.constraints import read_constraints
from .._io.meshes.openfoam.fields import Field
from .._io.meshes.openfoam.pieces import processor_folders
from .._io.meshes.openfoam.regions import Region, regions_of
from .._io.meshes.openfoam.request import Request, request_of
from .._io.meshes.reading import Reading
from .._io.piece_sets import as_piece_count
from .._support.errors import InputError
from .._support.notes import warn_caller
from . import common
from .subject import open_subject, read_label_file
from .tables import Tables

Labelled = tuple[Array, dict[str, Any]]  # labels, and their summary


def given_labels(arguments: Namespace, reading: Reading, path: str, k: int | None) -> Labelled:
    (tables := Tables(arguments)).settle(None)
    labels = read_label_file(tables, "labels", path)
    k = as_piece_count(k or int(labels.max(initial=0)) + 1)
    with errors_naming(path):
        labels = as_labels(reading.host, labels, labels.size, k)
    sizes = np.bincount(labels, minlength=k).tolist()
    return labels, {"k": k, "part_weights": sizes, "labels": path, **tables.taken}


def parts_of(arguments: Namespace, requests: list[Request]) -> int | None:
    """K, if anything but the labels tells it."""
    wanted = max((request.k or 0 for request in requests), default=0) or None
    if arguments.k is None and wanted is None and arguments.labels is None:
        raise InputError("K is missing: give it after FILE, or in system/decomposeParDict.")
    if wanted not in (None, arguments.k or wanted):
        cause = f"K is {arguments.k}, but decomposeParDict has numberOfSubdomains {wanted}"
        warn_caller([f"{cause}, which a solver checks: change that before you run one."])
    return arguments.k or wanted


def label_file(
    arguments: Namespace, region: Region, request: Request, n_regions: int
) -> str | None:
    if arguments.labels is None:
        return request.labels if arguments.k in (None, request.k) else None
    if n_regions == 1:
        return str(arguments.labels)
    return os.path.join(os.path.dirname(region.mesh), arguments.labels)


def decompose_regions(
    arguments: Namespace,
    reading: Reading,
    path: str,
    read_labels: Callable[[str, int | None], Labelled],
    split: Callable[[Namespace, Request, int, list[Field], list[str]], Labelled],
) -> list[dict[str, Any]]:
    """`split` partitions one region, which is the `file` of its arguments."""
    regions = regions_of(arguments.file, arguments.time)
    if len(regions) > 1 and any(
        getattr(arguments, name) for name in ("vertex_weights", "coords", "fixed", "groups")
    ):
        raise InputError(f"{arguments.file} has regions, which take no files for their cells.")
    requests = {region.name: request_of(region) for region in regions}
    files = {r.name: label_file(arguments, r, requests[r.name], len(regions)) for r in regions}
    k = parts_of(arguments, list(requests.values()))
    given = {name: read_labels(file, k) for name, file in files.items() if file}
    k = as_piece_count(k or max(summary["k"] for _, summary in given.values()))
    summaries, folder = list[dict[str, Any]](), case_of(path)

    def labels_of(region: Region, fields: list[Field], jumps: list[str]) -> Array:
        if region.name in given:
            labels, summary = given.pop(region.name)
        else:
            own = Namespace(**vars(arguments) | {"file": region.mesh})
            labels, summary = split(own, requests[region.name], k, fields, jumps)
        names = f"{os.path.join(folder, 'processor0')} to processor{k - 1}"
        summaries.append({"region": region.name} if len(regions) > 1 else {})
        summaries[-1] |= summary | {"output": names}
        return labels

    decompose_case(reading, regions, labels_of, k, processor_folders(folder, arguments.force))
    return summaries


def partition_region(
    reading: Reading,
    arguments: Namespace,
    request: Request,
    k: int,
    fields: list[Field],
    jumps: list[str],
) -> Labelled:
    """Flags count more than its dictionary."""
    k = request.parts(k)
    constraints = read_constraints(replace(reading, path=arguments.file), jumps)
    with open_subject(arguments, coords=common.needs_coords(arguments)) as subject:
        options = common.graph_options(subject, arguments)
        if options["target_weights"] is None:
            options["target_weights"] = request.shares(k)
        if options["vertex_weights"] is None:
            options["vertex_weights"] = request.weights(fields)
        result, summary = common.run_partition(
            replace(subject, constraints=constraints), k, arguments, **options
        )
    return result.labels, summary
