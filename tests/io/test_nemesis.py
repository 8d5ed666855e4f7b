"""Exodus in pieces, as Sandia's library and IOSS read it."""

import shutil
from collections import defaultdict
from itertools import combinations

import exodus_library
import numpy as np
import pytest
import sliced_samples
from needs import require_module
from sliced_samples import with_everything

import gpupart as gp
from gpupart._cli.main import main

netCDF4, vtk = require_module("netCDF4"), require_module("vtk")
pytestmark = pytest.mark.filterwarnings("ignore::gpupart.PartitionWarning")

# From the Exodus manual's table of sides, counted from 1.
SIDES = {
    "TET": "124 234 143 132",
    "HEX": "1265 2376 3487 1584 1432 5678",
    "WED": "1254 2365 1463 132 456",
    "PYR": "125 235 345 415 1432",
    "QUA": "12 23 34 41",
    "TRI": "12 23 31",
    "SHE": "1234 1432 12 23 34 41",
    "BAR": "1 2",
}


def pieces_of(path, k):
    names = sorted(path.parent.glob(f"{path.name}.{k}.*"))
    assert [own.suffix for own in names] == [f".{i:0{len(str(k))}}" for i in range(k)]
    return [exodus_library.read(name) for name in names]


def elements_of(piece):
    """By id: the block, its type, the nodes' ids, the attributes and the results."""
    rows = [
        (
            id,
            own.type,
            piece.node_ids[nodes - 1].tolist(),
            attributes.tolist(),
            own.results[..., i].tolist(),
        )
        for id, own in piece.blocks.items()
        if own.count
        for i, (nodes, attributes) in enumerate(zip(own.nodes, own.attributes, strict=True))
    ]
    return dict(zip(piece.ids.tolist(), rows, strict=True))


def contents(pieces):
    """What they hold together, by ids."""
    found = defaultdict(dict)
    for piece in pieces:
        assert not found["elements"].keys() & set(piece.ids.tolist())
        found["elements"] |= elements_of(piece)
        for i, id in enumerate(piece.node_ids.tolist()):
            row = piece.points[i].tolist(), piece.results[..., i].tolist(), piece.times.tolist()
            assert found["nodes"].setdefault(id, row) == row
        for kind, sets, ids in (
            ("ns", piece.node_sets, piece.node_ids),
            ("ss", piece.side_sets, piece.ids),
        ):
            for id, own in sets.items():
                members = found[kind, id]
                lengths = getattr(own, "n_nodes", np.ones(own.count, int)) * bool(own.factors.size)
                assert lengths.sum() == own.factors.size
                for i, factors in enumerate(np.split(own.factors, lengths.cumsum())[:-1]):
                    key = ids[own.members[i] - 1], own.sides[i]
                    members[key] = factors.tolist(), own.results[..., i].tolist()
    return found


def corners(element, side):
    _, kind, nodes, *_ = element
    table = "123 132 12 23 31" if kind.startswith("TRISHELL") else SIDES[kind[:3]]
    return frozenset(nodes[int(i) - 1] for i in table.split()[side - 1])


def check(source, path, k):
    whole, pieces = exodus_library.read(source), pieces_of(path, k)
    assert contents(pieces) == contents([whole])
    elements, sides = [elements_of(piece) for piece in pieces], [defaultdict(set) for _ in pieces]
    for piece, own, found in zip(pieces, elements, sides, strict=True):
        assert piece.k == k and piece.whole[:2] == [whole.node_ids.size, whole.ids.size]
        assert piece.whole_blocks == {id: block.count for id, block in whole.blocks.items()}
        assert piece.whole_sets == [
            [[id, each.count, each.factors.size] for id, each in sets.items()]
            for sets in (whole.node_sets, whole.side_sets)
        ]
        for inner, border, maps, n in (
            (piece.inner_nodes, piece.border_nodes, piece.shared_nodes, piece.node_ids.size),
            (piece.inner, piece.border, piece.shared_sides, piece.ids.size),
        ):
            assert sorted([*inner, *border]) == list(range(1, n + 1))
            assert set(border) == {number for columns in maps.values() for number in columns[0]}
        for element in own.values():
            for side in range(1, 7) if element[1] != "SPHERE" else ():
                try:
                    found[corners(element, side)].add(side)
                except IndexError:
                    break
    for one, other in combinations(range(k), 2):
        lists = [
            (
                [pieces[a].node_ids[i - 1] for i in pieces[a].shared_nodes.get(b, [[]])[0]],
                [
                    corners(elements[a][pieces[a].ids[element - 1]], side)
                    for element, side in zip(*pieces[a].shared_sides.get(b, [[], []]), strict=True)
                ],
            )
            for a, b in ((one, other), (other, one))
        ]
        assert lists[0] == lists[1]
        assert sorted(lists[0][0]) == sorted(
            set(pieces[one].node_ids) & set(pieces[other].node_ids)
        )
        assert set(lists[0][1]) == sides[one].keys() & sides[other].keys()
    return pieces


def ioss_counts(path, k):
    reader = vtk.vtkIOSSReader()
    reader.SetFileName(f"{path}.{k}.{0:0{len(str(k))}}")
    reader.SetRemoveUnusedPoints(False)
    reader.Update()
    output = reader.GetOutputDataObject(0)
    return output.GetNumberOfCells(), len(
        reader.GetOutputInformation(0).Get(vtk.vtkStreamingDemandDrivenPipeline.TIME_STEPS())
    )


@pytest.mark.parametrize(
    ("name", "k"), [("hybrid", 5), ("curved", 3), ("quadtree", 10), ("beams", 9)]
)
def test_the_pieces_are_the_file(name, k, tmp_path, monkeypatch):
    monkeypatch.setattr("gpupart._io.meshes.exodus.pieces.BATCH_BYTES", 1 if k == 5 else 10**6)
    path = with_everything(name, tmp_path)
    assert main(["decompose", str(path), str(k)]) == 0
    pieces = check(path, path, k)
    assert pieces[0].times.size == 3
    assert ioss_counts(path, k) == (sum(own.ids.size for own in pieces), 3)
    with netCDF4.Dataset(next(tmp_path.glob("a.e.*"))) as file:
        assert file.data_model == "NETCDF3_64BIT_OFFSET"


def test_ids_beyond_32_bits_and_a_piece_without_elements(tmp_path):
    path = with_everything("hybrid", tmp_path, first_id=2**40)
    labels = np.random.default_rng(0).choice([0, 1, 3], gp.read_mesh(path).n_cells)
    gp.write_subdomains(out := tmp_path / "b.e", labels, source=path)
    pieces = check(path, out, 4)
    assert [own.ids.size for own in pieces] == np.bincount(labels).tolist()
    assert pieces[0].ids.min() >= 2**40 and ioss_counts(out, 4)[0] == labels.size


def test_from_another_format_and_from_subdomains(tmp_path):
    source = sliced_samples.written("hybrid", "gmsh41", tmp_path)
    mesh = gp.read_mesh(source)
    mesh.point_data["x"] = mesh.points[:, 0]
    result = gp.partition_mesh(mesh, 4)
    gp.write_mesh(whole := tmp_path / "whole.e", mesh)
    parts = gp.decompose(mesh, result)
    gp.write_subdomains(tmp_path / "a.e", parts)
    sizes = [own.ids.size for own in check(whole, tmp_path / "a.e", 4)]
    assert sizes == [own.owned.size for own in parts]
    gp.write_labels(labels := tmp_path / "labels", result)
    assert main(["decompose", str(source), "--labels", str(labels), "-o", f"{tmp_path}/b.e"]) == 0
    for one, other in zip(*(pieces_of(tmp_path / name, 4) for name in ("a.e", "b.e")), strict=True):
        assert np.array_equal(one.ids, other.ids)
    with pytest.raises(gp.InputError, match="subdomains are missing"):
        gp.write_subdomains(tmp_path / "c.e", parts[1:])


def test_polygons(tmp_path):
    mesh = sliced_samples.cubes(4, 3)
    cells = np.pad(mesh.cells[0].data, ((0, 0), (0, 1)), constant_values=-1)
    cells[0, 3] = -1
    gp.write_mesh(path := tmp_path / "a.e", gp.Mesh(mesh.points, [("polygon", cells)]))
    gp.write_subdomains(path, np.arange(12) // 6, source=path)
    for part, side in enumerate((2, 4)):
        piece = gp.read_mesh(name := f"{path}.2.{part}", "exodus")
        ids = np.append(np.arange(12) if piece.node_ids is None else piece.node_ids - 1, -1)
        assert np.array_equal(ids[piece.cells[0].data[:, :4]], cells[6 * part :][:6, :4])
        with netCDF4.Dataset(name) as file:
            assert file["e_comm_sids"][:].tolist() == [side] * 3


def test_what_cannot_be_cut_is_refused(tmp_path, capsys):
    path = sliced_samples.written("quadtree", "exodus", tmp_path)
    assert main(["decompose", str(path), "2"]) == 0
    shutil.copy(f"{path}.2.0", piece := tmp_path / "piece.e")
    before = set(tmp_path.iterdir())
    for arguments, cause in (
        ([piece, 2], "is a piece of a decomposition"),
        ([path, 2], "--force"),
        ([path], "K is missing"),
        ([path, 3, "--time", 1], "--time is for"),
        ([path, 3, "--nodal"], "--nodal"),
        ([path, "--labels", path, "--seed", 1], "--seed cannot be honoured with --labels"),
        ([path, 3, "-o", tmp_path], "no OpenFOAM case"),
    ):
        assert main(["decompose", *map(str, arguments)]) == 2
        assert cause in capsys.readouterr().err
    assert set(tmp_path.iterdir()) == before
