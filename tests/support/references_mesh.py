"""References for the kernels that build a mesh's graphs; see references.py."""

from collections import Counter, defaultdict
from functools import partial

from references import kernel, scramble


def listed(indptr, items, i):
    return items[indptr[i] : indptr[i + 1]]


@kernel(free=["indptr"])
def list_nodes(i, block, width, used, places, counts, indptr, nodes):
    own = [node for node in dict.fromkeys(block[i * width : i * width + used]) if node >= 0]
    c = places[i] if places else i
    counts[c] = len(own)
    if nodes:
        nodes[indptr[c] : indptr[c] + len(own)] = own


def enter(item, row, counts, starts, items):
    if items:
        items[starts[row] + counts[row]] = item
    counts[row] += 1


def same_cells(expected, found, name="cells"):
    for node in range(len(found["counts"]) if found[name] else 0):
        ours, theirs = (listed(s["starts"], s[name], node) for s in (found, expected))
        assert sorted(ours) == sorted(theirs)


@kernel(free=["cells", "starts"], check=same_cells)
def enter_cell(c, indptr, nodes, wanted, counts, starts, cells):
    for node in listed(indptr, nodes, c):
        if wanted is None or wanted[node]:
            enter(c, node, counts, starts, cells)


@kernel
def average_points(c, indptr, nodes, points, d, centres):
    own = listed(indptr, nodes, c)
    for axis in range(d):
        centres[c * d + axis] = sum(points[node * d + axis] for node in own) / len(own)


@kernel
def find_host(b, own_indptr, own_nodes, indptr, nodes, starts, cells, hosts, places):
    own = listed(own_indptr, own_nodes, b)
    around = filter(None, (listed(starts, cells, node) for node in own))
    candidates = sorted(min(around, key=len, default=[]))
    hosts[b] = max(candidates, key=lambda c: len({*listed(indptr, nodes, c)} & {*own}), default=-1)
    theirs = listed(indptr, nodes, hosts[b]) if candidates else []
    bits = {min(theirs.index(node), 30) for node in own} if {*own} <= {*theirs} else []
    places[b] = sum(1 << bit for bit in bits)


@kernel(free=["table"])
def choose_owner(node, starts, cells, labels, table, owners):
    votes = Counter(labels[c] for c in listed(starts, cells, node))
    owners[node] = max(votes, key=lambda p: (votes[p], scramble(node + p)), default=-1)


@kernel
def measure_overlaps(r, indptr, items, starts, skips, lengths):
    counts = [starts[item + 1] - starts[item] for item in listed(indptr, items, r)]
    lengths[r] = sum(counts) - sum([count for count in counts if count > 256][:skips])


def same_overlaps(expected, found):
    for row, at in zip(expected["positions"], found["positions"], strict=True):
        assert sorted(found["table"][0][at : at + len(row)]) == row


@kernel(free=["table", "positions"], check=same_overlaps)
def find_overlaps(
    i, first, indptr, items, starts, holders, need, least_need, firsts, table, positions, degrees
):
    own = listed(indptr, items, first + i)
    shared = Counter(other for item in own for other in listed(starts, holders, item))
    del shared[first + i]
    positions[i] = [
        other
        for other, count in sorted(shared.items())
        if count >= min(need, len(own) - 1, len(listed(indptr, items, other)) - 1)
    ]
    degrees[i] = len(positions[i])


@kernel
def pack_sorted(i, keys, positions, indptr, indices):
    row = keys[positions[i] : positions[i] + indptr[i + 1] - indptr[i]]
    indices[indptr[i] : indptr[i + 1]] = sorted(row) if len(row) <= 256 else row


def same_owners(expected, found):
    for node, is_shared in enumerate(found["is_shared"]):
        assert is_shared or found["owners"][node] == expected["owners"][node]


@kernel(free=["owners"], check=same_owners)
def find_shared_nodes(c, indptr, nodes, labels, owners, is_shared):
    for node in listed(indptr, nodes, c):
        is_shared[node] |= owners[node] not in (-1, labels[c])
        owners[node] = labels[c]


FACES = {
    (2, 3): "01 12 20",
    (2, 4): "01 12 23 30",
    (3, 4): "012 013 023 123",
    (3, 5): "0123 014 124 234 304",
    (3, 6): "012 345 0143 1254 2035",
    (3, 8): "0123 4567 0154 1265 2376 3047",
}


def faces_of(row, dimension):
    faces = FACES.get((dimension, len(row)), "").split()
    return [frozenset(row[int(corner)] for corner in face) for face in faces]


@kernel(free=["cells", "starts"], check=same_cells)
def enter_face_starts(c, indptr, nodes, dimension, counts, starts, cells):
    for node in set(map(min, faces_of(listed(indptr, nodes, c), dimension))):
        enter(c, node, counts, starts, cells)


@kernel(free=["scratch"])
def match_faces(
    i, first_node, indptr, nodes, dimension, starts, cells, scratch, neighbours, is_irregular
):
    node, holders = first_node + i, defaultdict(list)
    for c in listed(starts, cells, node):
        for number, face in enumerate(faces_of(listed(indptr, nodes, c), dimension)):
            if min(face) == node:
                holders[face].append((c, indptr[c] + number))
    if max(len(holders), len(listed(starts, cells, node))) > 224:
        is_irregular[0] = True
        return
    for sides in holders.values():
        is_irregular[0] |= len(sides) > 2
        if len(sides) == 2:
            (one, one_slot), (other, other_slot) = sides
            neighbours[one_slot], neighbours[other_slot] = other, one


@kernel
def flag_open_cell(c, indptr, dimension, neighbours, is_open):
    slots = listed(indptr, neighbours, c)
    count = len(FACES.get((dimension, len(slots)), "").split())
    is_open[c] = count == 0 or -1 in slots[:count]


def same_facets(expected, found):
    """As loops, from any corner and either way round."""

    def sides(state):
        facets, width = state["facets"] or [], 2 * state["dimension"] - 2
        loops = [[n for n in facets[i : i + width] if n >= 0] for i in range(0, len(facets), width)]
        return [{frozenset((n, loop[i - 1])) for i, n in enumerate(loop)} for loop in loops]

    assert sides(found) == sides(expected)


@kernel(free=["facets", "starts"], check=same_facets)
def list_open_facets(
    i, cells, indptr, nodes, dimension, neighbours, counts, starts, facets, holders
):
    row, width = listed(indptr, nodes, cells[i]), 2 * dimension - 2
    faces = FACES.get((dimension, len(row)), "").split()
    own = [
        f
        for f, other in zip(faces, listed(indptr, neighbours, cells[i]), strict=False)
        if other < 0
    ]
    counts[i] = len(own)
    for place, face in enumerate(own if facets else [], starts[i]):
        facets[place * width : (place + 1) * width] = [*(row[int(c)] for c in face), -1][:width]
        holders[place] = cells[i]


@kernel
def copy_list(i, rows, starts, items, copy_starts, copy):
    own = listed(starts, items, rows[i])
    copy[copy_starts[i] : copy_starts[i] + len(own)] = own


@kernel(free=["items", "starts"], check=partial(same_cells, name="items"))
def enter_pair(i, ones, others, counts, starts, items):
    if ones[i] != others[i]:
        enter(others[i], ones[i], counts, starts, items)
        enter(ones[i], others[i], counts, starts, items)


@kernel
def sort_list(r, starts, items, lengths):
    own = sorted(set(listed(starts, items, r)) - {-1})
    lengths[r] = len(own)
    items[starts[r] : starts[r + 1]] = own + [-1] * (starts[r + 1] - starts[r] - len(own))


@kernel
def unite_lists(r, starts, items, more_starts, more, lengths, indptr, united):
    own = sorted({*listed(starts, items, r), *listed(more_starts, more or [], r)} - {-1})
    lengths[r] = len(own)
    if united:
        united[indptr[r] : indptr[r] + len(own)] = own
