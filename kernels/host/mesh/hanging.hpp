// Hanging nodes: an open facet is a *parent* if smaller open facets of other cells tile it, and use
// its own corners. The sides of a crack have different nodes, so they stay open.
#pragma once

#include <algorithm>
#include <vector>

#include "../../cpu/pool.hpp"
#include "facet.hpp"

namespace gpupart {

constexpr f64 hanging_tolerance = 0.05;  // of the parent's width; a curved mesh moves its midpoints
constexpr f64 max_child_share = 0.99, max_tiling_error = 0.1;
constexpr size_t max_children = 4096;  // and a node with more open facets is not searched

template <class Float>
struct FacetTable {
  const Vertex* facets;
  i32 width;
  const Float* points;
  i32 d;

  const Vertex* nodes_of(i64 f) const { return facets + f * width; }
  i32 count(i64 f) const { return width - (nodes_of(f)[width - 1] == none); }
  Point point(Vertex node) const { return point_at(points, d, node); }

  Facet load(i64 f, Point* corners) const {
    const i32 n = count(f);
    for (i32 i = 0; i < n; ++i) corners[i] = point(nodes_of(f)[i]);
    return {corners, n};
  }
};

// What lies within a facet, as a few linear forms.
class Interior {
 public:
  explicit Interior(const Facet& facet) : facet_(facet) {
    const f64 reach = hanging_tolerance * facet.width() + facet.spread(facet);
    squared_reach_ = reach * reach;
    for (i32 i = 0; i < facet.n; ++i) {
      const Point side = facet.after(i) - facet.corners[i];
      inward_[i] = (facet.is_segment() ? side * (1 / facet.size) : cross(facet.axis, side)) *
                   (1 / facet.size);
    }
  }

  // How far p's projection lies inside the nearest side, as a share of about the facet's extent.
  f64 depth(Point p) const {
    f64 least = 1;
    for (i32 i = 0; i < facet_.n; ++i)
      least = smaller(least, dot(p - facet_.corners[i], inward_[i]));
    return least;
  }

  bool holds(Point p) const {
    const Point offset = facet_.offset(p);
    return dot(offset, offset) <= squared_reach_ && depth(p) >= -hanging_tolerance;
  }

 private:
  const Facet& facet_;
  Point inward_[4];
  f64 squared_reach_;
};

template <class Float>
struct ChildSearch {
  FacetTable<Float> table;
  const Vertex* cells;
  const f64* sizes;
  const i64* starts;
  const Vertex* facets_at;
  std::vector<Vertex> children{}, reached{};

  static bool has(const std::vector<Vertex>& list, Vertex item) {
    return std::find(list.begin(), list.end(), item) != list.end();
  }

  // Calls `visit` with each facet at the node that is smaller than p, until it returns true.
  template <class Visit>
  bool any_smaller(Vertex node, Vertex p, Visit visit) const {
    const i64 begin = starts[node], end = starts[i64(node) + 1];
    const f64 limit = max_child_share * sizes[p];
    for (i64 e = begin; e < end && size_t(end - begin) <= max_children; ++e) {
      if (sizes[facets_at[e]] < limit && visit(facets_at[e])) return true;
    }
    return false;
  }

  bool fits(Vertex f, const Box& box) const {
    for (i32 i = 0, n = table.count(f); i < n; ++i) {
      const Point p = table.point(table.nodes_of(f)[i]);
      if (!box.meets(p, p)) return false;
    }
    return true;
  }

  // The share of `parent` that facet f covers, or 0 unless it lies within that.
  f64 share_of(Vertex f, const Facet& parent, const Interior& interior) const {
    Point corners[4];
    const Facet child = table.load(f, corners);
    const f64 cosine = std::abs(dot(child.axis, parent.axis));
    if (!(cosine > 0.5 && interior.depth(child.centre) > 0)) return 0;
    for (i32 i = 0; i < child.n; ++i) {
      if (!has(reached, table.nodes_of(f)[i]) && !interior.holds(corners[i])) return 0;
    }
    return cosine * child.size / parent.size;
  }

  // Whether `children` tile facet p. The search spreads from one corner, through their nodes.
  bool tiles(Vertex p) {
    const Vertex* own = table.nodes_of(p);
    if (!any_smaller(own[0], p, [](Vertex) { return true; })) return false;
    Point corners[4];
    const Facet parent = table.load(p, corners);
    Box box(corners, parent.n);
    box.widen(hanging_tolerance);
    if (!any_smaller(own[0], p, [&](Vertex f) { return fits(f, box); })) return false;

    const Interior interior(parent);
    children.clear();
    reached.assign(1, own[0]);
    f64 covered = 0;
    const auto completes = [&](Vertex f) {
      if (has(children, f) || cells[f] == cells[p] || !fits(f, box)) return false;
      const f64 share = share_of(f, parent, interior);
      if (!(share > 0)) return false;
      covered += share;
      children.push_back(f);
      for (i32 i = 0, n = table.count(f); i < n; ++i) {
        const Vertex node = table.nodes_of(f)[i];
        if (!has(reached, node)) reached.push_back(node);
      }
      return covered > 1 - 1e-9 || children.size() > max_children;
    };
    for (size_t i = 0; i < reached.size() && !any_smaller(reached[i], p, completes);) ++i;
    return std::abs(covered - 1) < max_tiling_error &&
           std::all_of(own, own + parent.n, [&](Vertex node) { return has(reached, node); });
  }
};

// Facet f has the nodes facets[f * width, ...), padded with `none`, and belongs to cells[f].
// Lowers parents[f], which starts as max_i32,
// to the cell of f's parent.
template <class Float>
i64 find_parent_facets(Pool& pool, Vertex n_facets, const Vertex* facets, i32 width,
                       const Vertex* cells, i64 n_nodes, const Float* points, i32 d,
                       Vertex* parents) {
  std::vector<i64> starts(static_cast<size_t>(n_nodes) + 2);
  const i64 n_entries = i64(n_facets) * width;
  for (i64 e = 0; e < n_entries; ++e) starts[size_t(facets[e] + 2)] += facets[e] != none;
  for (size_t node = 2; node < starts.size(); ++node) starts[node] += starts[node - 1];
  pool.poll();
  std::vector<Vertex> facets_at(static_cast<size_t>(starts.back()));
  for (Vertex f = 0; f < n_facets; ++f) {
    for (i64 e = i64(f) * width; e < (i64(f) + 1) * width && facets[e] != none; ++e) {
      facets_at[size_t(starts[size_t(facets[e]) + 1]++)] = f;
    }
  }
  constexpr i64 task_facets = 2048;
  const i64 n_tasks = (n_facets + task_facets - 1) / task_facets;
  const FacetTable<Float> table{facets, width, points, d};
  std::vector<f64> sizes(static_cast<size_t>(n_facets));
  pool.run(n_tasks, [&](i64 task, int) {
    Point corners[4];
    for (i64 f = task * task_facets; f < smaller(i64(n_facets), (task + 1) * task_facets); ++f) {
      sizes[size_t(f)] = table.load(f, corners).size;
    }
  });
  pool.run(n_tasks, [&](i64 task, int) {
    ChildSearch<Float> search{table, cells, sizes.data(), starts.data(), facets_at.data()};
    for (i64 p = task * task_facets; p < smaller(i64(n_facets), (task + 1) * task_facets); ++p) {
      if (!search.tiles(Vertex(p))) continue;
      for (const Vertex child : search.children) atomic_lower(parents + child, cells[p]);
    }
  });
  return 0;
}

}  // namespace gpupart
