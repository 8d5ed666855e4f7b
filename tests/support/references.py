"""A slow, readable version of each parallel kernel, with the same name and parameters.

Arrays come as lists, a tally as the list of its totals, a row table as (keys, sums), and costs as
a function.
"""

import math
import struct
from collections import Counter
from itertools import pairwise

COST_CLASSES = 64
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


def sign(x):
    return (x > 0) - (x < 0)


def cluster(following, v):
    while v != -1:
        yield v
        v = following[v]


# Checks and repair


@kernel
def find_other_value(i, values, expected, found):
    found[0] |= values[i] != expected[0]


@kernel
def inspect_row(i, graph, first, lowest, count, findings):
    v, row = first + i, [u for u, _ in graph.rows[i]]
    findings[0] += sum(not lowest <= u < lowest + count for u in row)
    findings[1] += row.count(v)
    findings[2] += len(set(row)) < len(row) if len(row) <= 96 else row != sorted(set(row))
    for u, weight in graph.rows[i]:
        salt = scramble64(weight) if graph.has_edge_weights else 0
        findings[3] += sign(u - v) * scramble64((min(u, v) << 32) + max(u, v) + salt)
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

    allowed = [
        (u, weight)
        for u, weight in graph.rows[v]
        if graph.weights[u] + graph.weights[v] <= max_weight and (not single or single[u] == wanted)
        if not communities or communities[u] == communities[v]
    ]
    choice[v] = max(allowed, key=rank)[0] if allowed else v


@kernel
def accept_mutual(v, choice, single, leads, following):
    mate = choice[v] if choice[choice[v]] == v else v
    single[v], leads[v], following[v] = mate == v, v <= mate, mate if v < mate else -1


@kernel
def ask_to_join(v, graph, choice, min_charge, asked):
    if choice[v] != v:
        asked[min(choice[v], choice[choice[v]])] += max(graph.weights[v], min_charge)


def same_clusters(expected, found):
    for v in (v for v, leads in enumerate(expected["leads"]) if leads):
        assert sorted(cluster(found["following"], v)) == sorted(cluster(expected["following"], v))


@kernel(free=["following"], check=same_clusters)
def join_pair(v, graph, choice, asked, max_weight, single, leads, following):
    leader, mate = sorted((choice[v], choice[choice[v]]))
    if choice[v] != v and graph.weights[leader] + graph.weights[mate] + asked[leader] <= max_weight:
        single[v] = leads[v] = False
        following[v], following[leader] = following[leader], v


@kernel
def choose_highest_neighbour(v, graph, global_ids, seed, highest):
    highest[v] = max(
        [v] + [u for u, _ in graph.rows[v]], key=lambda u: scramble(seed + global_id(global_ids, u))
    )


@kernel
def ask_local_maximum(v, graph, highest, min_charge, choice, single, leads, following, asked):
    choice[v] = root(highest, v)
    single[v], leads[v], following[v] = choice[v] != v, True, -1
    asked[choice[v]] += max(graph.weights[v], min_charge) * single[v]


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


@kernel(free=["following"], check=same_clusters)
def follow_leader(v, cluster_of, firsts, leads, following):
    leader = firsts[cluster_of[v]]
    leads[v] = leader == v
    if not leads[v]:
        following[v], following[leader] = following[leader], v


@kernel
def sample_stencil(i, graph, regular):
    v = scramble(i) * graph.n >> 32
    regular[0] += len(graph.rows[v]) >= 4 and sum(u - v for u, _ in graph.rows[v]) == 0


@kernel
def find_line(v, graph, global_ids, among, below, above, links):
    heaviest = max([1] + [weight for _, weight in graph.rows[v]])
    heavy = [u for u, weight in graph.rows[v] if weight > heaviest * 5 // 8]
    steps = {
        global_id(global_ids, u) - global_id(global_ids, v): u
        for u in heavy
        if among is None or among[u]
    }
    down = min((-step for step in steps if step < 0), default=None)
    up = min((step for step in steps if step > 0), default=None)
    below[v] = steps[-down] if down and (not up or down // 2 <= up) else v
    above[v] = steps[up] if up and (not down or up // 2 <= down) else v
    links[v] = 2 * below[v] + (below[v] != v)


@kernel
def choose_along_line(v, graph, below, max_weight, links, choice):
    position, u = 0, v
    while below[u] != u:
        position, u = position + 1, below[u]
    u = below[v] if position % 2 else choice[v]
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


@kernel
def append_members(v, next_leader, following):
    following[list(cluster(following, v))[-1]] = next_leader[v]


# Contraction


@kernel
def measure_cluster(c, graph, n_coarse, leaders, following, coarse_of, weights, lengths):
    members = list(cluster(following, leaders[c]))
    for v in members:
        coarse_of[v] = c
    weights[c] = sum(graph.weights[v] for v in members)
    lengths[c] = sum(len(graph.rows[v]) for v in members)


@kernel
def sum_loads(c, rules, leaders, following, loads):
    rows = [rules.loads(v) for v in cluster(following, leaders[c])]
    loads[c * len(rows[0]) : (c + 1) * len(rows[0])] = map(sum, zip(*rows, strict=True))


def same_rows(expected, found):
    keys, sums = found["table"]
    for row, at, degree in zip(
        expected["positions"], found["positions"], found["degrees"], strict=True
    ):
        assert dict(zip(keys[at : at + degree], sums[at : at + degree], strict=True)) == row


@kernel(free=["table", "positions"], check=same_rows)
def merge_rows(
    c, graph, n_coarse, leaders, following, coarse_of, firsts, table, positions, degrees
):
    row = Counter()
    for v in cluster(following, leaders[c]):
        for u, weight in graph.rows[v]:
            row[coarse_of[u]] += weight
    del row[coarse_of[leaders[c]]]
    positions[c], degrees[c] = dict(row), len(row)


def same_lists(expected, found):
    for v in (v for v, leader in enumerate(found["leader_of"]) if leader == v):
        assert sorted(cluster(found["following"], v)) == sorted(cluster(expected["following"], v))


@kernel(free=["following"], check=same_lists)
def enlist(v, leader_of, following):
    if leader_of[v] not in (v, -1):
        following[v], following[leader_of[v]] = following[leader_of[v]], v


@kernel
def export_row(i, vertices, graph, coarse_ids, indptr, keys, weights):
    for entry, (u, weight) in enumerate(graph.rows[vertices[i]], indptr[i]):
        keys[entry] = coarse_ids[u]
        if weights:
            weights[entry] = weight


@kernel(free=["remote"])
def measure_with_remote(c, graph, remote, leaders, following, weights, lengths):
    members = cluster(following, leaders[c])
    members = [(graph, v) if v < graph.n else (remote, v - graph.n) for v in members]
    weights[c] = sum(source.weights[v] for source, v in members)
    lengths[c] = sum(len(source.rows[v]) for source, v in members)


@kernel(free=["remote", "table", "positions"], check=same_rows)
def merge_with_remote(
    c, graph, remote, n_coarse, leaders, following, coarse_of, firsts, table, positions, degrees
):
    row = Counter()
    for v in cluster(following, leaders[c]):
        for u, weight in graph.rows[v] if v < graph.n else remote.rows[v - graph.n]:
            row[coarse_of[u] if v < graph.n else u] += weight
    del row[coarse_of[leaders[c]]]
    positions[c], degrees[c] = dict(row), len(row)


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


# Label propagation


def best_move(v, graph, rules, costs, labels, seed, allowed):
    """The best part and its gain, or None; v's connection to its own part, and its edges' cost."""

    def cost_from(part):
        return sum(weight * costs(part, labels[u]) for u, weight in graph.rows[v])

    now, inside = cost_from(labels[v]), sum(w for u, w in graph.rows[v] if labels[u] == labels[v])
    others = {labels[u] for u, _ in graph.rows[v]} - {labels[v]}
    moves = [
        (
            now + rules.migration_cost(v, labels[v]) - cost_from(p) - rules.migration_cost(v, p),
            scramble(seed + v + p),
            p,
        )
        for p in others
        if allowed(p) and not rules.is_pinned(v)
    ]
    gain, _, part = max(moves, default=(-inside, 0, None))
    return part, gain, inside, now


@kernel(free=["table"])
def find_candidate(
    v,
    graph,
    rules,
    costs,
    labels,
    table,
    tolerance,
    seed,
    stale,
    moved,
    boundary,
    is_candidate,
    candidates,
    external,
    summary,
):
    target, gain, inside, now = best_move(v, graph, rules, costs, labels, seed, lambda _: True)
    now += 2 * rules.migration_cost(v, labels[v])
    summary[0] += now - external[v]
    external[v], stale[v] = now, moved[v]
    boundary[v], can_move = (
        any(labels[u] != labels[v] for u, _ in graph.rows[v]),
        target is not None,
    )
    tolerated = inside * costs(labels[v], target) * tolerance // 1024 if can_move else 0
    is_candidate[v] = can_move and not moved[v] and (gain >= 0 or -gain < tolerated)
    size = sign(gain) * (fixed_log(abs(gain)) >> 4)
    priority = (2**19 + size) * 2**11 + (scramble(seed + v) >> 21)
    candidates[v] = priority * 2**32 + target if is_candidate[v] else 0


@kernel
def afterburner(v, graph, rules, costs, labels, candidates, room, most_room, moving):
    gain = rules.migration_cost(v, labels[v]) - rules.migration_cost(v, candidates[v] % 2**32)
    for u, weight in graph.rows[v]:
        part = candidates[u] % 2**32 if (candidates[u], -u) > (candidates[v], -v) else labels[u]
        gain += weight * (costs(labels[v], part) - costs(candidates[v] % 2**32, part))
    moving[v] = gain >= 0 and room[labels[v]] < most_room[labels[v]]


@kernel
def apply_move(v, graph, rules, k, candidates, labels, stale, logged, checkpoint, part_weights):
    for u in [v] + [u for u, _ in graph.rows[v]]:
        stale[u] = True
    if not logged[v]:
        logged[v], checkpoint[v] = True, labels[v]
    for column, weight in enumerate([graph.weights[v], *rules.loads(v)]):
        part_weights[column * k + labels[v]] -= weight
        part_weights[column * k + candidates[v] % 2**32] += weight
    labels[v] = candidates[v] % 2**32


@kernel
def aim_at_checkpoint(v, checkpoint, candidates):
    candidates[v] = checkpoint[v]


@kernel
def review_part(part, k, copies, stride, n_copies, limits, room, summary):
    before, now = limits[part] - room[part], sum(copies[part::stride])
    summary[1] += max(now - limits[part], 0) - max(before - limits[part], 0)
    summary[2] += (now == 0) - (before == 0) if part < k else 0
    room[part] = limits[part] - now


# Rebalancing


@kernel
def flag_overweight(v, labels, room, flags):
    flags[v] = room[labels[v]] < 0


@kernel(free=["table"])
def rate_offer(
    i,
    offered,
    graph,
    rules,
    costs,
    labels,
    room,
    room_before,
    column,
    table,
    unit_log,
    seed,
    sources,
    targets,
    weights,
):
    v = offered[i]
    weight, k = [graph.weights[v], *rules.loads(v)][column], len(room) // (1 + len(rules.loads(v)))

    def fits(part):
        rooms = zip(rules.loads(v), room[k + part :: k], strict=True)
        return room[column * k + part] >= weight and all(load <= max(r, 0) for load, r in rooms)

    target, gain, *_ = best_move(v, graph, rules, costs, labels, seed, fits)
    loss = -gain
    if target is None and (not room_before or rules.is_pinned(v)):
        target = labels[v]
    elif target is None:
        point = room_before[k] * scramble(seed + v) >> 32
        target = max(part for part in range(k) if room_before[part] <= point)
    half_octaves = (fixed_log(abs(loss)) - fixed_log(weight) - unit_log) >> 15
    cost = 32 + sign(loss) * min(max(half_octaves + 16, 1), 31)
    sources[i], targets[i] = labels[v] * COST_CLASSES + cost, target * COST_CLASSES + cost
    weights[i] = weight if target != labels[v] and fits(target) else 0


@kernel
def line_up_offer(j, order, keys, weights, lined_up, firsts):
    part = keys[order[j]] // COST_CLASSES
    lined_up[j] = weights[order[j]]
    if j == 0 or keys[order[j - 1]] // COST_CLASSES != part:
        firsts[part] = j


@kernel
def ration_offer(j, order, keys, sums, firsts, room, by_source, weights):
    offer = order[j]
    part = keys[offer] // COST_CLASSES
    ahead = sums[j] - sums[firsts[part]]
    if ahead >= -room[part] if by_source else ahead + weights[offer] > room[part]:
        weights[offer] = 0


@kernel
def accept_offer(i, offered, targets, weights, candidates, moved, evicted):
    if weights[i]:
        v = offered[i]
        candidates[v], moved[v], evicted[v] = targets[i] // COST_CLASSES, True, True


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
        if labels[u] == labels[v]:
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
