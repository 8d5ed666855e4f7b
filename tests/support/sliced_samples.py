"""Meshes with every kind of join, in the formats that ranks read in slices."""

import re

import exodus_library
import lattices
import numpy as np
from foam_cases import foam, make_case, two_blocks
from gmsh_models import mixed_solids, periodic_box, save
from needs import require_module
from other_readers import gmsh_session

import gpupart as gp

SUFFIXES = {"gmsh": ".msh", "exod": ".e", "xdmf": ".xdmf", "su2": ".su2", "vtu": ".vtu", "open": ""}
FORMATS = (
    *("gmsh41", "gmsh41-ascii", "exodus", "xdmf", "su2"),
    *("openfoam", "openfoam-ascii", "openfoam-gzip"),
)
CASES = [
    *(("hybrid", format) for format in FORMATS),
    *((name, "gmsh41") for name in ("periodic", "square", "octree", "kuhn", "beams", "gaps")),
    *((name, "gmsh41-ascii") for name in ("periodic", "curved", "lone point", "gaps")),
    *((name, "xdmf") for name in ("octree", "quadtree", "beams")),
    *((name, "su2") for name in ("quadtree", "zones")),
    *((name, "exodus") for name in ("beams", "curved")),
    *((name, "openfoam") for name in ("periodic", "sliding")),
]


def with_lone_point(gmsh):
    gmsh.model.occ.addPoint(5, 5, 5)
    gmsh.model.occ.addDisk(0, 0, 0, 1, 1)
    gmsh.model.occ.synchronize()
    gmsh.model.mesh.generate(2)


def with_gaps(gmsh):
    """The nodes' numbers are sparse, and in no order."""
    mixed_solids(gmsh)
    tags = gmsh.model.mesh.getNodes()[0]
    gmsh.model.mesh.renumberNodes(tags, 1 + 37 * np.random.default_rng(0).permutation(tags.size))


MODELS = {
    "hybrid": mixed_solids,
    "curved": lambda gmsh: mixed_solids(gmsh, order=2, complete=False),
    "periodic": lambda gmsh: periodic_box(gmsh, 3, size=0.5),
    "square": lambda gmsh: periodic_box(gmsh, 2, size=0.6),
    "lone point": with_lone_point,
    "gaps": with_gaps,
}


def cubes(*shape, simplices=False):
    lows = np.indices(shape).reshape(len(shape), -1).T
    return lattices.boxes(lows, np.ones(len(lows), int), simplices=simplices)


def made(name):
    random = np.random.default_rng(1)
    if name in ("octree", "quadtree", "kuhn"):
        shape = (5, 4) if name == "quadtree" else (3, 2, 2)
        return lattices.boxes(*lattices.refined(shape, 2, random), simplices=name == "kuhn")
    if name == "scattered":
        mesh = cubes(17, 17, 17, simplices=True)
        cells = [
            ("triangle", mesh.cells[0].data[::50, :3]),
            ("tetra", random.permutation(mesh.cells[0].data)),
        ]
        return gp.Mesh(mesh.points, cells)
    mesh = cubes(3, 3, 3)
    solids, n = mesh.cells[0].data, mesh.n_nodes
    points = np.vstack([mesh.points, [(-1, 0, 0), (-1, 1, 0), (-2, 0, 0), (-3, 0, 0)]])
    shell = [solids[0, 0], solids[0, 3], n + 1, n]
    lines = [(n, n + 2), (n + 2, n + 3), (solids[13, 0], solids[13, 6]), shell[2:]]
    return gp.Mesh(
        points, [("line", lines), ("hexahedron", solids), ("quad", [shell, solids[8, :4]])]
    )


def written(name, format, folder):
    path = folder / f"mesh{SUFFIXES[format[:4]]}"
    if name == "sliding":
        sides = (f"type cyclicAMI; neighbourPatch {own};" for own in ("other", "one"))
        return two_blocks(path, *sides)
    if name == "periodic" and format == "openfoam":
        foam(make_case(path, "binary"), "blockMesh")
    elif name == "zones":
        text = written("quadtree", "su2", folder).read_text()
        path.write_text(f"NZONE= 2\nIZONE= 1\n{text}% a comment\nIZONE= 2\n{text}")
    elif name in MODELS:
        with gmsh_session() as gmsh:
            MODELS[name](gmsh)
            own = save(gmsh, folder / "own.msh", SaveAll=1, Binary=format == "gmsh41")
        if format.startswith("gmsh41"):
            return own
        gp.write_mesh(path, gp.read_mesh(own), format)
    else:
        gp.write_mesh(path, made(name), format)
    return path


def with_everything(name, folder, first_id=5):
    """Attributes, sets with factors, a node that no element has, and results at three times."""
    mesh, random = (
        gp.read_mesh(written(name, "exodus", folder)),
        np.random.default_rng(0),
    )
    is_solid = [
        bool(re.match("tet|hex|wed|pyr" if mesh.dimension == 3 else "", k)) for k, _ in mesh.cells
    ]
    solids = np.flatnonzero(np.repeat(is_solid, [len(data) for _, data in mesh.cells]))
    n = mesh.n_nodes + 1
    whole = gp.Mesh(
        np.vstack([mesh.points, [9, 9, 0]]),
        mesh.cells,
        point_data={"heat": random.random(n)},
        cell_data={"stress": random.random(mesh.n_cells)},
        point_sets={"few": [0, 1], "many": np.arange(0, n, 2)},
        side_sets={"wall": [(cell, side) for cell in solids[::2] for side in (0, 3)]},
    )
    netCDF4 = require_module("netCDF4")
    gp.write_mesh(plain := folder / "plain.e", whole)
    lengths = exodus_library.read(plain).side_sets[1].n_nodes
    with (
        netCDF4.Dataset(plain) as old,
        netCDF4.Dataset(path := folder / "a.e", "w", format="NETCDF3_64BIT_DATA") as new,
    ):
        old.set_auto_chartostring(False)
        new.setncatts(vars(old) | {"int64_status": np.int32(0x400)})
        sizes = {
            "num_df_ss1": lengths.sum(),
            "num_att_in_blk1": 2,
            "num_sset_var": 1,
            "num_nset_var": 1,
        }
        for key, size in ({key: len(own) for key, own in old.dimensions.items()} | sizes).items():
            new.createDimension(key, None if key == "time_step" else size)
        for key, own in old.variables.items():
            new.createVariable(
                key, "i8" if "num_map" in key else own.dtype, own.dimensions
            ).setncatts(vars(own))
        for key, dimensions in {
            "dist_fact_ss1": ("num_df_ss1",),
            "dist_fact_ns2": ("num_nod_ns2",),
            "attrib1": ("num_el_in_blk1", "num_att_in_blk1"),
            "vals_sset_var1ss1": ("time_step", "num_side_ss1"),
            "vals_nset_var1ns1": ("time_step", "num_nod_ns1"),
            "vals_nset_var1ns2": ("time_step", "num_nod_ns2"),
        }.items():
            new.createVariable(key, "f8", dimensions)
        for key, own in new.variables.items():
            shape = [3 if d == "time_step" else len(new.dimensions[d]) for d in own.dimensions]
            if "num_map" in key:
                own[:] = first_id + 3 * random.permutation(shape[0])
            else:
                is_kept = key in old.variables and "time_step" not in own.dimensions
                own[:] = old[key][:] if is_kept else np.sort(random.random(shape), axis=0)
    return path
