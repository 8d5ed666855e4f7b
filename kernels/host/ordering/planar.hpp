// The steps of Lipton and Tarjan's planar separator that walk an embedding. A dart is an entry of
// `indices`; each row lists its darts in the order in which they leave the vertex.
#pragma once

#include <array>
#include <utility>
#include <vector>

#include "../../cpu/pool.hpp"
#include "../../views.hpp"

namespace gpupart {

// Call `visit` with the darts of each face in turn.
template <class Weight, class Visit>
void for_each_face(Pool& pool, Graph<Vertex, Weight> graph, const Entry* twins, Visit visit) {
  const Entry n_darts = graph.begin(graph.n);
  std::vector<bool> seen(static_cast<size_t>(n_darts));
  std::vector<Entry> face;
  for (Entry first = 0; first < n_darts; ++first) {
    if (first % 65536 == 0) pool.poll();
    face.clear();
    for (Entry dart = first; !seen[dart];) {
      seen[dart] = true;
      face.push_back(dart);
      const Vertex head = graph.neighbour(dart);
      dart = twins[dart] + 1 == graph.end(head) ? graph.begin(head) : twins[dart] + 1;
    }
    if (!face.empty()) visit(face);
  }
}

template <class Weight>
i64 count_faces(Pool& pool, Graph<Vertex, Weight> graph, const Entry* twins) {
  i64 faces = 0;
  for_each_face(pool, graph, twins, [&](const auto&) { ++faces; });
  return faces;
}

// Cut the faces of one component into triangles. Across the edges that are not in the spanning
// tree `parent`, the triangles form a tree of their own. Find its centroid: a triangle whose edges'
// fundamental cycles each enclose at most half of the weight. The component is the vertices with a
// level, and has at least three.
template <class Weight>
i64 find_central_triangle(Pool& pool, Graph<Vertex, Weight> graph, const Entry* twins,
                          const i32* levels, const Vertex* parent, Vertex* corners) {
  struct Triangle {
    std::array<Vertex, 3> corners;
    std::array<i64, 3> neighbours{none, none, none};
    i64 weight = 0;
  };
  std::vector<Triangle> triangles;
  std::vector<i64> triangle_of(size_t(graph.begin(graph.n)), none);
  const auto link = [&](i64 from, i64 to) {
    auto& neighbours = triangles[from].neighbours;
    neighbours[neighbours[0] == none ? 0 : neighbours[1] == none ? 1 : 2] = to;
  };
  for_each_face(pool, graph, twins, [&](const std::vector<Entry>& face) {
    const auto tail = [&](size_t i) { return graph.neighbour(twins[face[i]]); };
    if (levels[tail(0)] < 0) return;
    for (size_t i = 1; i + 1 < face.size(); ++i) {  // a fan from the first corner
      const i64 t = triangle_of[face[i]] = i64(triangles.size());
      triangles.push_back({{tail(0), tail(i), tail(i + 1)}});
      if (i > 1) {
        link(t, t - 1);
        link(t - 1, t);
      }
    }
    triangle_of[face.front()] = triangle_of[face[1]];
    triangle_of[face.back()] = i64(triangles.size()) - 1;
  });
  i64 total = 0;
  for (Vertex v = 0; v < graph.n; ++v) {
    if (levels[v] < 0) continue;
    total += graph.weight(v);
    triangles[triangle_of[graph.begin(v)]].weight += graph.weight(v);
    for (Entry dart = graph.begin(v); dart < graph.end(v); ++dart) {
      const Vertex u = graph.neighbour(dart);
      if (parent[u] != v && parent[v] != u) link(triangle_of[dart], triangle_of[twins[dart]]);
    }
  }

  std::vector<std::pair<i64, i64>> order{{0, none}};  // a triangle and the one before it
  for (size_t i = 0; i < order.size(); ++i) {
    const auto [t, before] = order[i];
    for (const i64 next : triangles[t].neighbours) {
      if (next != none && next != before) order.emplace_back(next, t);
    }
  }
  for (;; order.pop_back()) {  // from the leaves, to the first subtree with half of the weight
    const auto [t, before] = order.back();
    if (2 * triangles[t].weight >= total)
      return std::copy_n(triangles[t].corners.begin(), 3, corners), 0;
    triangles[before].weight += triangles[t].weight;
  }
}

// Levels and a spanning tree from `root`. Both arrays come filled with -1.
template <class Weight>
i64 search_from(Pool&, Graph<Vertex, Weight> graph, Vertex root, i32* levels, Vertex* parent) {
  std::vector<Vertex> queue{root};
  levels[root] = 0;
  for (size_t i = 0; i < queue.size(); ++i) {
    for (Entry e = graph.begin(queue[i]), end = graph.end(queue[i]); e < end; ++e) {
      const Vertex u = graph.neighbour(e);
      if (levels[u] == none)
        levels[u] = levels[queue[i]] + 1, parent[u] = queue[i], queue.push_back(u);
    }
  }
  return 0;
}

}  // namespace gpupart
