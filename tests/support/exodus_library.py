"""A Nemesis file as Sandia's own Exodus library reads it."""

import ctypes
from ctypes import byref, c_float, c_int, c_int64, c_void_p, create_string_buffer
from ctypes.util import find_library
from types import SimpleNamespace

import numpy as np
from needs import unavailable

ELEMENT_BLOCK, NODE_SET, SIDE_SET, ELEMENT_MAP, NODE_MAP, GLOBAL, NODAL = 1, 2, 3, 4, 5, 13, 14
ALL_INT64_API, TIME_STEPS = 0xE000, 16


def read(path):
    if not (name := find_library("exoIIv2c")):
        unavailable("libexodusii is not installed")
    library = ctypes.CDLL(name)
    sizes = c_int(8), c_int(0), c_float()
    handle = library.ex_open_int(bytes(path), ALL_INT64_API, *map(byref, sizes), 602)
    assert handle >= 0

    def call(function, *arguments):
        given = (
            own.ctypes.data_as(c_void_p) if isinstance(own, np.ndarray) else own
            for own in arguments
        )
        assert getattr(library, f"ex_get_{function}")(handle, *given) >= 0, (path, function)

    def arrays(function, counts, before=(), after=(), dtype=np.int64):
        found = [np.zeros(count, dtype) for count in counts]
        call(function, *before, *found, *after)
        return found

    def numbers(function, count, before=(), after=()):
        return [int(own[0]) for own in arrays(function, [1] * count, before, after)]

    def results(kind, id, count):
        """By variable, step and row."""
        n, steps = c_int(), library.ex_inquire_int(handle, TIME_STEPS)
        call("variable_param", kind, byref(n))
        values = np.zeros((n.value, steps, count))
        for variable, step in np.ndindex(values.shape[:2]):
            call(
                "var",
                step + 1,
                kind,
                variable + 1,
                c_int64(id),
                c_int64(count),
                values[variable, step],
            )
        return values

    piece = SimpleNamespace(blocks={}, node_sets={}, side_sets={})
    dimension, n_nodes, n_elements, *counts = numbers("init", 6, [create_string_buffer(100)])
    piece.points = np.column_stack(arrays("coord", [n_nodes] * 3, dtype=float)[:dimension])
    piece.node_ids, piece.ids = (
        arrays("id_map", [n], [kind])[0]
        for kind, n in ((NODE_MAP, n_nodes), (ELEMENT_MAP, n_elements))
    )
    piece.results = results(NODAL, 1, n_nodes)
    piece.times = arrays("all_times", [piece.results.shape[1]], dtype=float)[0]
    ids = [arrays("ids", [n], [kind])[0].tolist() if n else [] for kind, n in enumerate(counts, 1)]
    for id in ids[0]:
        which, kind = (ELEMENT_BLOCK, c_int64(id)), create_string_buffer(40)
        count, width, _, _, n_attributes = numbers("block", 5, [*which, kind])
        block = piece.blocks[id] = SimpleNamespace(count=count, type=kind.value.decode())
        if count:
            (block.nodes,) = arrays("conn", [(count, width)], which, [None, None])
            block.attributes = np.zeros((count, n_attributes))
            if n_attributes:
                call("attr", *which, block.attributes)
            block.results = results(ELEMENT_BLOCK, id, count)
    for kind, sets, own in (
        (NODE_SET, piece.node_sets, ids[1]),
        (SIDE_SET, piece.side_sets, ids[2]),
    ):
        for id in own:
            count, n_factors = numbers("set_param", 2, which := (kind, c_int64(id)))
            found = sets[id] = SimpleNamespace(count=count, factors=np.zeros(n_factors))
            if count:
                found.members, found.sides = np.zeros((2, count), np.int64)
                call("set", *which, found.members, found.sides if kind == SIDE_SET else None)
                found.results = results(kind, id, count)
            if n_factors:
                call("set_dist_fact", *which, found.factors)
            if count and kind == SIDE_SET:
                found.n_nodes = count_side_nodes(library, path, id, count)
    if ".e." in path.name:
        read_maps(piece, call, arrays, numbers, int(path.suffix[1:]))
    library.ex_close(handle)
    return piece


def count_side_nodes(library, path, id, count):
    """Debian's library can do that only in 32 bits."""
    sizes, counts = (c_int(8), c_int(0), c_float()), np.zeros(count, np.int32)
    handle = library.ex_open_int(bytes(path), 0, *map(byref, sizes), 602)
    pointer = counts.ctypes.data_as(c_void_p)
    assert library.ex_get_side_set_node_count(handle, c_int64(id), pointer) >= 0
    library.ex_close(handle)
    return counts


def read_maps(piece, call, arrays, numbers, part):
    k, here, kind = c_int(), c_int(), create_string_buffer(4)
    call("init_info", byref(k), byref(here), kind)
    assert (here.value, kind.value) == (1, b"p")
    piece.k, piece.whole = k.value, numbers("init_global", 5)
    piece.whole_blocks = dict(zip(*arrays("eb_info_global", [piece.whole[2]] * 2), strict=True))
    piece.whole_sets = [
        np.column_stack(arrays(f"{name}_param_global", [count] * 3)).tolist() if count else []
        for name, count in zip(("ns", "ss"), piece.whole[3:], strict=True)
    ]
    *sizes, n_node_maps, n_side_maps = numbers("loadbal_param", 7, after=[part])
    piece.inner_nodes, piece.border_nodes, _ = arrays(
        "processor_node_maps", sizes[:3], after=[part]
    )
    piece.inner, piece.border = arrays("processor_elem_maps", sizes[3:], after=[part])
    maps = arrays("cmap_params", [n_node_maps] * 2 + [n_side_maps] * 2, after=[part])
    piece.shared_nodes, piece.shared_sides = {}, {}
    for found, name, width, ids, counts in (
        (piece.shared_nodes, "node_cmap", 2, *maps[:2]),
        (piece.shared_sides, "elem_cmap", 3, *maps[2:]),
    ):
        for id, count in zip(ids.tolist(), counts, strict=True):
            *found[id], parts = arrays(name, [count] * width, [c_int64(id)], [part])
            assert (parts == id).all()
