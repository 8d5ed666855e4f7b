"""The public `write_subdomains`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from .._backend.arguments import Array
from .._backend.base import Backend
from .._backend.cpu import CpuBackend
from .._core.progress import as_progress, progress_bar
from .._graph import checks
from .._graph.labels import as_labels
from .._io.decomposing import (
    EXODUS,
    OPENFOAM,
    PVTU,
    decompose_case,
    decompose_exodus,
    decompose_mesh_as_exodus,
    kind_of_pieces,
)
from .._io.files import PathLike, as_path
from .._io.mesh_files import detect_mesh, load_mesh, read_mesh
from .._io.mesh_formats import FORMATS
from .._io.meshes.exodus.source import Source
from .._io.meshes.openfoam.case import case_of
from .._io.meshes.openfoam.pieces import processor_folders
from .._io.meshes.openfoam.regions import Region, regions_of
from .._io.meshes.reading import Reading
from .._io.meshes.vtk.writer import write_pieces
from .._io.meshes.writing import Writing
from .._io.opening import reading_inputs
from .._io.piece_sets import as_piece_count
from .._mesh.joining import joined_mesh, labels_of
from .._mesh.subdomains import Subdomain
from .._mesh.topology import Topology
from .._support.errors import InputError
from .._support.hints import Progress
from .._support.keywords import suggests_keywords
from .._support.notes import warn_caller
from .decompose import as_cell_labels, decompose
from .hints import Labels
from .subject import label_array, number_of_parts

Parts = Sequence[Subdomain] | Labels


@suggests_keywords()
def write_subdomains(
    path: PathLike,
    subdomains: Parts | Mapping[str, Parts],
    *,
    source: PathLike | None = None,
    time: str | float | None = None,
    force: bool = False,
    threads: int | None = None,
    progress: Progress = False,
) -> None:
    """Write the pieces that a solver or ParaView starts from, all of them or none.

    Parameters
    ----------
    path : str or path
        An OpenFOAM case gets `processor0` and so on. NAME.e gives Nemesis files, NAME.e.K.R.
        NAME.pvtu gives that file, and NAME_0.vtu and so on beside it.
    subdomains : what `decompose` returns for a mesh
        For a case, or with `source`, a result or the cells' labels will do. A case with regions
        takes a dict of them, by the regions' names.
    source : str or path, optional
        The file or case to cut, with all that it holds, such as every time step of an Exodus file.
        A case is by default its own source.
    time : number or "latestTime", optional
        Of a case's fields. By default, that at which it starts.
    force : bool
        Replace processor folders or Nemesis files, which may hold a simulation's results.
    """
    path, shown, force = as_path(path), as_progress(progress), checks.as_flag("force", force)
    kind, origin = kind_of_pieces(path), path if source is None else as_path(source)
    if time is not None and kind != OPENFOAM:
        raise InputError("time is for an OpenFOAM case: drop it.")
    is_cut = kind != OPENFOAM and source is None
    if is_cut and not _are_of_mesh(subdomains):
        raise InputError("subdomains must be what decompose returns for a mesh, or give a source.")
    given: Any = subdomains
    with (
        CpuBackend(checks.as_threads(threads)) as host,
        progress_bar(shown) as report,
        reading_inputs(),
    ):
        reading = Reading(origin, kind, host, report=report)
        if kind == OPENFOAM:
            _write_case(reading, case_of(path), given, None if time is None else str(time), force)
        elif kind == PVTU:
            if not is_cut:
                labels, k = _labels(host, given)
                given = decompose(read_mesh(origin, threads=threads), labels, k=k, threads=threads)
            write_pieces(
                Writing(path, kind, FORMATS[kind], host, None, report, reading.notes), given
            )
        elif is_cut:
            mesh = joined_mesh(given)
            decompose_mesh_as_exodus(reading, mesh, labels_of(given), len(given), path, force)
        else:
            write_nemesis(reading, *_labels(host, given), path, force)
    warn_caller(reading.notes)


def _are_of_mesh(given: Any) -> bool:
    is_list = isinstance(given, Sequence) and len(given) > 0
    return is_list and all(isinstance(own, Subdomain) and own.mesh is not None for own in given)


def _labels(host: Backend, given: Any) -> tuple[Array, int]:
    """And k."""
    if isinstance(given, Sequence) and given and all(isinstance(own, Subdomain) for own in given):
        return labels_of(given), len(given)
    k = as_piece_count(number_of_parts(given))
    labels = checks.as_ids(host, "labels", label_array(given, of_cells=True))
    return as_labels(host, labels, labels.size, k), k


def _write_case(reading: Reading, folder: str, given: Any, time: str | None, force: bool) -> None:
    regions = regions_of(reading.path, time)
    names = [region.name or "region0" for region in regions]
    given = given if isinstance(given, Mapping) or len(names) > 1 else {names[0]: given}
    if not isinstance(given, Mapping) or given.keys() != set(names):
        raise InputError(f"{reading.path} needs a dict with labels for each of {', '.join(names)}.")
    found = {name: _labels(reading.host, own) for name, own in given.items()}
    k = max(k for _, k in found.values())

    def labels(region: Region, *_: object) -> Array:
        return found[region.name or "region0"][0]

    decompose_case(reading, regions, labels, k, processor_folders(folder, force))


def write_nemesis(reading: Reading, labels: Array, k: int, path: str, force: bool) -> None:
    """From any mesh file. The labels are for all cells, or for the volume cells."""
    if (format := detect_mesh(reading.path)) is None:
        raise InputError(f"{reading.path}: neither its content nor its name tells of a mesh.")
    reading = replace(reading, format=format)

    def for_all_cells(source: Source) -> Array:
        if labels.size == source.n_elements:
            return labels
        return as_cell_labels(
            Topology(reading.host, load_mesh(replace(reading, needs_data=False))), labels, k
        )

    if format == EXODUS:
        decompose_exodus(reading, for_all_cells, k, path, force)
    else:
        mesh = load_mesh(reading)
        labels = as_cell_labels(Topology(reading.host, mesh), labels, k)
        decompose_mesh_as_exodus(reading, mesh, labels, k, path, force)
