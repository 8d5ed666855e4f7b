"""References for the kernels that build a mesh's graphs; see references.py."""

from collections import Counter

from references import kernel, scramble


def listed(indptr, items, i):
    return items[indptr[i] : indptr[i + 1]]


@kernel(free=["indptr"])
def list_nodes(c, block, width, used, counts, indptr, nodes):
    own = [node for node in dict.fromkeys(block[c * width : c * width + used]) if node >= 0]
    counts[c] = len(own)
    if nodes:
        nodes[indptr[c] : indptr[c] + len(own)] = own


def same_cells(expected, found):
    for node in range(len(found["counts"]) if found["cells"] else 0):
        ours, theirs = (listed(s["starts"], s["cells"], node) for s in (found, expected))
        assert sorted(ours) == theirs


@kernel(free=["cells", "starts"], check=same_cells)
def enter_cell(c, indptr, nodes, counts, starts, cells):
    for node in listed(indptr, nodes, c):
        if cells:
            cells[starts[node] + counts[node]] = c
        counts[node] += 1


@kernel
def average_points(c, indptr, nodes, points, d, centres):
    own = listed(indptr, nodes, c)
    for axis in range(d):
        centres[c * d + axis] = sum(points[node * d + axis] for node in own) / len(own)


@kernel
def find_host(b, own_indptr, own_nodes, indptr, nodes, starts, cells, hosts):
    own = listed(own_indptr, own_nodes, b)
    around = filter(None, (listed(starts, cells, node) for node in own))
    candidates = sorted(min(around, key=len, default=[]))
    hosts[b] = max(candidates, key=lambda c: len({*listed(indptr, nodes, c)} & {*own}), default=-1)


@kernel(free=["table"])
def choose_owner(node, starts, cells, labels, table, owners, is_shared):
    votes = Counter(labels[c] for c in listed(starts, cells, node))
    owners[node] = max(votes, key=lambda p: (votes[p], scramble(node + p)), default=-1)
    is_shared[node] = len(votes) > 1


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
