"""A slow, readable version of each parallel kernel, with the same name and parameters.

Arrays come as lists, a tally as the list of its totals, a row table as (keys, sums), and costs as
a function.
"""

import math
import struct
from collections import Counter
from itertools import pairwise

REFERENCES = {}


def kernel(reference=None, *, free=(), check=None):
    """`free` outputs depend on the order of threads; `check(expected, found)` judges them."""
    if reference is None:
        return lambda function: kernel(function, free=free, check=check)
    REFERENCES[reference.__name__] = reference, free, check
    return reference


class Graph:
    def __init__(self, indptr, indices, edge_weights, vertex_weights):
        self.n, self.indptr = len(indptr) - 1, indptr
        self.has_edge_weights = edge_weights is not None
        self.is_unit = edge_weights is None and vertex_weights is None
        arcs = list(zip(indices, edge_weights or [1] * len(indices), strict=True))
        self.rows = [arcs[begin:end] for begin, end in pairwise(indptr)]
        self.weights = vertex_weights or [1] * self.n


class Rules:
    def __init__(self, loads, n_loads, given_parts, migration_costs, pinned):
        self.loads = lambda v: loads[v * n_loads : (v + 1) * n_loads] if loads else []
        self.is_pinned = lambda v: bool(pinned and pinned[v])
        self.migration_cost = lambda v, part: (
            migration_costs[v] if migration_costs and given_parts[v] != part else 0
        )


def scramble(x):
    x = x * 0x9E3779B1 % 2**32
    return (x ^ x >> 16) * 0x85EBCA6B % 2**32


def scramble64(x):
    x %= 2**64
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    x = (x ^ x >> 27) * 0x94D049BB133111EB % 2**64
    return x ^ x >> 31


def fixed_log(x):
    bits = struct.unpack("i", struct.pack("f", x))[0]
    return (bits >> 7) - (126 << 16) if x else 0


def global_id(global_ids, v):
    return global_ids[v] if global_ids else v


# Checks and repair


@kernel
def find_other_value(i, values, expected, found):
    found[0] |= values[i] != expected[0]


@kernel
def inspect_row(i, graph, first, lowest, count, findings):
    v, row = first + i, [u for u, _ in graph.rows[i]]
    findings[0] += any(not lowest <= u < lowest + count for u in row)
    findings[1] += v in row
    findings[2] += len(set(row)) < len(row) if len(row) <= 96 else row != sorted(set(row))

    def marks(u):
        spread = (u * 0xBF58476D1CE4E5B9 + 0x9E3779B97F4A7C15) % 2**64
        first = (spread ^ spread >> 32) * 0x94D049BB133111EB % 2**64
        return first, first ^ first >> 29

    for u, weight in graph.rows[i]:
        factor = scramble64(weight) | 1 if graph.has_edge_weights else 1
        findings[3] += factor * (marks(v)[0] * marks(u)[1] - marks(v)[1] * marks(u)[0])
    findings[3] = (findings[3] + 2**63) % 2**64 - 2**63


@kernel
def expand_row(v, indptr, rows):
    for entry in range(indptr[v], indptr[v + 1]):
        rows[entry] = v


@kernel
def flag_run_start(i, order, rows, columns, starts):
    this, last = order[i], order[i - 1]
    starts[i] = i == 0 or (rows[this], columns[this]) != (rows[last], columns[last])


@kernel
def merge_run(run, starts, order, n_given, values, merged):
    directions = [0, 0]
    for entry in order[starts[run] : starts[run + 1]]:
        directions[entry // n_given] += values[entry % n_given] if values else 1
    merged[run] = max(directions)


# Matching


@kernel
def choose_neighbour(
    v, graph, global_ids, communities, single, wanted, max_weight, noise_bits, seed, choice
):
    def rank(arc):
        u, weight = arc
        tie = scramble(seed + global_id(global_ids, u) + global_id(global_ids, v))
        rating = 2 * fixed_log(weight) - fixed_log(graph.weights[u])
        return rating + (tie >> (32 - noise_bits)), tie

    suitable = [
        (u, weight)
        for u, weight in graph.rows[v]
        if graph.weights[u] + graph.weights[v] <= max_weight
        if not communities or communities[u] == communities[v]
    ]
    least = max((rank(arc)[0] for arc in suitable), default=0) - 8 * 2**16
    allowed = [
        arc
        for arc in suitable
        if rank(arc)[0] >= least and (not single or single[arc[0]] == wanted)
    ]
    choice[v] = max(allowed, key=rank)[0] if allowed else v


@kernel
def accept_mutual(v, choice, single, leads, leader_of):
    mate = choice[v] if choice[choice[v]] == v else v
    single[v], leads[v], leader_of[v] = mate == v, v <= mate, min(v, mate)


@kernel
def ask_to_join(v, graph, choice, min_charge, asked):
    if choice[v] != v:
        asked[min(choice[v], choice[choice[v]])] += max(graph.weights[v], min_charge)


@kernel
def join_pair(v, graph, choice, asked, max_weight, single, leads, leader_of):
    leader, mate = sorted((choice[v], choice[choice[v]]))
    if choice[v] != v and graph.weights[leader] + graph.weights[mate] + asked[leader] <= max_weight:
        single[v] = leads[v] = False
        leader_of[v] = leader


@kernel
def choose_highest_neighbour(v, graph, global_ids, strength, seed, highest):
    least = max((weight for _, weight in graph.rows[v]), default=0) * strength // 1024
    strong = [u for u, weight in graph.rows[v] if weight >= least]
    highest[v] = max([v, *strong], key=lambda u: scramble(seed + global_id(global_ids, u)))


@kernel
def find_local_maximum(v, highest, maxima, leads):
    maxima[v] = root(highest, v)
    leads[v] = maxima[v] == v


@kernel
def leave_maximum(v, choice, single, leads, leader_of):
    choice[v], single[v], leads[v], leader_of[v] = leader_of[v], leader_of[v] != v, True, v


@kernel(free=["table"])
def choose_cluster(
    v, graph, communities, cluster_of, sizes, max_size, min_charge, table, seed, turn, choice, asked
):
    own, charge, bonds = cluster_of[v], max(graph.weights[v], min_charge), Counter()
    for u, weight in graph.rows[v] if scramble(seed + v) >> 31 == turn else []:
        c = cluster_of[u]
        if c == own or (
            sizes[c] + charge <= max_size and (not communities or communities[c] == communities[v])
        ):
            bonds[c] += weight
    choice[v] = max(
        bonds, key=lambda c: (fixed_log(bonds[c]), c == own, scramble(seed + v + c)), default=own
    )
    asked[choice[v]] += charge * (choice[v] != own)


@kernel
def enter_cluster(
    v, graph, choice, asked, sizes, max_size, min_charge, seed, cluster_of, new_sizes
):
    if asked[choice[v]] * (scramble(seed + v) >> 22) // 1024 < max_size - sizes[choice[v]]:
        cluster_of[v] = choice[v]
    new_sizes[cluster_of[v]] += max(graph.weights[v], min_charge)


@kernel
def find_leader(v, cluster_of, firsts):
    firsts[cluster_of[v]] = min(firsts[cluster_of[v]], v)


@kernel
def follow_leader(v, cluster_of, firsts, single, leads, leader_of):
    leader = leader_of[v] = firsts[cluster_of[v]]
    leads[v] = leader == v
    if not leads[v]:
        single[v] = single[leader] = False


@kernel
def measure_stencil(i, sample, graph, global_ids, spans):
    v = sample[i]
    row = [(global_id(global_ids, u) - global_id(global_ids, v), w) for u, w in graph.rows[v]]
    steps = [abs(step) for step, _ in row]
    up, down = (sum(w for step, w in row if sign * step > 0) for sign in (1, -1))
    is_regular = 1 in steps and (len({w for _, w in row}) == 1 or abs(up - down) <= up // 64)
    spans[i] = is_regular * sum(steps) * (1 if len(steps) >= 4 else -1)


@kernel
def sample_twins(i, indptr, indices, n, found):
    def closed(u):
        return {u, *indices[indptr[u] : indptr[u + 1]]}

    v = scramble(i) * n >> 32
    found[0] += len(closed(v)) <= 513 and any(closed(u) == closed(v) for u in closed(v) - {v})


@kernel
def measure_stride(i, sample, graph, global_ids, among, strides):
    v = sample[i]
    row = [(u, w) for u, w in graph.rows[v] if not among or (among[u] and among[v])]
    light = max([1] + [weight for _, weight in row]) * 5 // 8
    steps = [abs(global_id(global_ids, u) - global_id(global_ids, v)) for u, w in row if w > light]
    strides[3 * i : 3 * i + 3] = min(steps, default=0), light, graph.weights[v]


@kernel
def find_line(v, graph, global_ids, among, stride, light, usual_weight, below, above, links):
    row = [
        (global_id(global_ids, u) - global_id(global_ids, v), weight, u)
        for u, weight in graph.rows[v]
        if not among or among[u]
    ]

    def is_heavy(u, weight):
        is_flawed = min(graph.weights[u], graph.weights[v]) < usual_weight
        return weight > (light // 2 if is_flawed else light)

    def best(sign):
        ranks = [
            (min(weight, 2**31 - 1), -abs(sign * step - stride), -sign * step, u)
            for step, weight, u in row
            if stride // 2 < sign * step < 2 * stride and is_heavy(u, weight)
        ]
        return max(ranks, default=[v])[-1]

    below[v], above[v] = best(-1), best(1)
    step, _, beside = min(row, default=(0, 0, v))
    beside = beside if step < 0 and not stride // 2 < -step < 2 * stride else v
    links[v] = 2 * below[v] + 1 if below[v] != v else 2 * beside


@kernel
def choose_along_line(v, graph, below, max_weight, links, choice):
    u = below[v] if links[v] % 2 else choice[v]
    choice[v] = u if graph.weights[u] + graph.weights[v] <= max_weight else v


def final_link(links, v):
    link = links[v]
    while links[link // 2] // 2 != link // 2:
        link = links[link // 2] ^ link % 2
    return link


def links_stay_true(expected, found):
    """A link may stop short of its line's start, but only if it is flagged for the next launch."""
    for v in expected["is_open"][len(found["is_open"]) :]:
        assert final_link(found["links"], v) == expected["links"][v]
        assert found["is_open"][v] or found["links"][v] == expected["links"][v]


@kernel(free=["links", "is_open"], check=links_stay_true)
def shorten_link(v, max_hops, links, is_open):
    links[v] = final_link(links, v)
    is_open.append(v)  # tells the check which vertices were launched


@kernel
def choose_pair_below(v, below, single, choice):
    choice[v] = v if single[below[v]] else below[v]


# Contraction


def rows_fill_their_buckets(expected, found):
    rows = [(v, *row) for v, row in enumerate(expected["places"]) if isinstance(row, tuple)]
    ends = {}
    for _, bucket, _, before in rows:
        ends.setdefault(bucket, before)
    for v, bucket, degree, _ in sorted(rows, key=lambda row: (found["places"][row[0]], row[2])):
        assert found["places"][v] == ends[bucket]
        ends[bucket] += degree


@kernel(free=["places"], check=rows_fill_their_buckets)
def place_member(v, graph, cluster_of, first, places, weights, lengths):
    bucket = cluster_of[v] - first
    places[v] = bucket, len(graph.rows[v]), lengths[bucket]
    weights[bucket] += graph.weights[v]
    lengths[bucket] += len(graph.rows[v])


@kernel
def scatter_row(v, graph, coarse_of, cluster_of, places, first, starts, keys, weights):
    for entry, (u, weight) in enumerate(graph.rows[v], starts[cluster_of[v] - first] + places[v]):
        keys[entry] = coarse_of[u] if coarse_of else u
        if weights:
            weights[entry] = weight


def same_rows(expected, found):
    keys, sums = found["table"]
    for row, at, degree in zip(
        expected["positions"], found["positions"], found["degrees"], strict=True
    ):
        assert dict(zip(keys[at : at + degree], sums[at : at + degree], strict=True)) == row


@kernel(free=["table", "positions"], check=same_rows)
def merge_bucket(i, first, starts, keys, weights, table, positions, degrees):
    row = Counter()
    for entry in range(starts[i], starts[i + 1]):
        row[keys[entry]] += weights[entry] if weights else 1
    del row[first + i]
    positions[i], degrees[i] = dict(row), len(row)


@kernel
def export_row(i, vertices, graph, ids, indptr, keys, weights):
    for entry, (u, weight) in enumerate(graph.rows[vertices[i]], indptr[i]):
        keys[entry] = ids[u] if ids else u
        if weights:
            weights[entry] = weight


@kernel
def flag_neighbours(v, graph, flags):
    for u, _ in graph.rows[v]:
        flags[u] = True


@kernel
def pack_row(c, table, positions, indptr, indices, edge_weights):
    for i, entry in enumerate(range(indptr[c], indptr[c + 1]), positions[c]):
        indices[entry], edge_weights[entry] = table[0][i], table[1][i]


@kernel(free=["positions"])
def look_up(i, positions, values, found):
    found[i] = values[positions[i]]


@kernel
def project_label(v, coarse_of, coarse_labels, coarse_boundary, labels, boundary):
    labels[v], boundary[v] = coarse_labels[coarse_of[v]], coarse_boundary[coarse_of[v]]


# Metrics


@kernel
def weigh_vertex(v, labels, weights, sums):
    sums[labels[v]] += weights[v] if weights else 1


@kernel
def weigh_loads(v, labels, rules, k, sums):
    for column, load in enumerate(rules.loads(v), 1):
        sums[column * k + labels[v]] += load


@kernel
def flag_cut_entries(v, graph, labels, is_cut):
    for entry, (u, _) in enumerate(graph.rows[v], graph.indptr[v]):
        is_cut[entry] = labels[u] != labels[v]


def root(parent, v):
    while parent[v] != v:
        v = parent[v]
    return v


def same_roots(expected, found):
    for v in range(len(found["parent"])):
        assert root(found["parent"], v) == root(expected["parent"], v)


@kernel(free=["parent"], check=same_roots)
def unite_piece(v, graph, labels, parent):
    for u, _ in graph.rows[v]:
        if u < v and labels[u] == labels[v]:  # a ghost has no row, so the direction matters
            roots = (root(parent, u), root(parent, v))
            low, high = sorted(roots, key=lambda r: (scramble(r >> 10), r))
            parent[high] = low


@kernel(free=["parent"])
def name_root(v, parent, roots, smallest):
    roots[v] = root(parent, v)
    smallest[roots[v]] = min(smallest[roots[v]], v)


@kernel
def measure_shape(v, indptr, indices, coords, d, ratios):
    def point(u):
        return coords[u * d : (u + 1) * d]

    lengths = [math.dist(point(u), point(v)) for u in indices[indptr[v] : indptr[v + 1]]]
    ratios[v] = (max(lengths) / min(lengths)) ** 2 if lengths else 1.0
