// Open facets of different zones *abut* if they coincide or overlap, with their cells on opposite
// sides. Those with exactly the same corners are found by a hash, and the rest in a tree.
#pragma once

#include <cstring>
#include <vector>

#include "../../cpu/pool.hpp"
#include "box_tree.hpp"

namespace gpupart {

constexpr f64 min_overlap = 1e-4;        // of the smaller facet; less is rounding
constexpr f64 corner_tolerance = 5e-3;   // of the narrower facet's width
constexpr f64 min_facet_cosine = 0.8;    // of the angle between the two
constexpr f64 max_inward_cosine = 0.98;  // shells may meet at a fold, but not lie on each other
constexpr i32 max_coincident = 16;       // facets in one place that are compared with each other

// Chords of one curve lie up to a quarter of their spread apart, and the sides of a cusp a half.
constexpr f64 curve_allowance = 0.35;

struct OpenFacets {
  const i64* indptr;
  const Point* corners;
  const Point* insides;  // a point inside each one's cell
  f64 gap;               // that may lie between two, as a share of the narrower one's width

  Facet operator[](Vertex f) const { return {corners + indptr[f], i32(indptr[f + 1] - indptr[f])}; }

  u64 key(Vertex f) const {
    u64 sum = 0;
    for (i64 e = indptr[f]; e < indptr[f + 1]; ++e) {
      const Point p = corners[e] + Point{0, 0, 0};  // which turns -0 into 0
      u64 bits[3];
      std::memcpy(bits, &p, sizeof bits);
      sum += scramble64(scramble64(scramble64(bits[0] + 1) + bits[1]) + bits[2]);
    }
    return sum;
  }

  bool face_each_other(Vertex a, const Facet& one, Vertex b, const Facet& other) const {
    const Point inward = one.offset(insides[a]), other_inward = other.offset(insides[b]);
    const f64 limit = one.is_segment() ? max_inward_cosine : 0;
    return dot(inward, other_inward) < limit * norm(inward) * norm(other_inward);
  }
};

// The length or area of `one` that `other` covers when projected on it, and a point in its middle.
class Overlap {
 public:
  f64 measure(const Facet& one, const Facet& other, Point& middle) {
    if (one.is_segment()) {
      const f64 from = dot(other.corners[0] - one.centre, one.axis);
      const f64 to = dot(other.corners[1] - one.centre, one.axis);
      const f64 low = larger(smaller(from, to), -one.size / 2);
      const f64 high = smaller(larger(from, to), one.size / 2);
      middle = one.centre + one.axis * ((low + high) / 2);
      return high - low;
    }
    polygon_.clear();
    for (i32 i = 0; i < other.n; ++i) {
      polygon_.push_back(other.corners[i] - one.offset(other.corners[i]));
    }
    for (i32 i = 0; i < one.n; ++i) {
      clip(one.corners[i], cross(one.axis, one.after(i) - one.corners[i]));
      if (polygon_.size() < 3) return 0;
    }
    const Facet common(polygon_.data(), i32(polygon_.size()));
    middle = common.centre;
    return common.size;
  }

 private:
  // A step of Sutherland and Hodgman's method.
  void clip(Point origin, Point inward) {
    kept_.clear();
    Point from = polygon_.back();
    for (const Point to : polygon_) {
      const f64 before = dot(from - origin, inward), after = dot(to - origin, inward);
      if ((before < 0) != (after < 0)) {
        kept_.push_back(from + (to - from) * (before / (before - after)));
      }
      if (after >= 0) kept_.push_back(to);
      from = to;
    }
    polygon_.swap(kept_);
  }

  std::vector<Point> polygon_, kept_;
};

inline bool facets_overlap(const Facet& one, const Facet& other, f64 gap, Overlap& overlap) {
  if (one.is_segment() != other.is_segment()) return false;
  if (!(std::abs(dot(one.axis, other.axis)) > min_facet_cosine)) return false;
  Point middle{};
  if (!(overlap.measure(one, other, middle) > min_overlap * smaller(one.size, other.size))) {
    return false;
  }
  const f64 spread = larger(one.spread(other), other.spread(one));
  return norm(other.offset(middle)) <=
         gap * smaller(one.width(), other.width()) + curve_allowance * spread;
}

// Lowers the entry in `twins` of each of one's corners that coincides with one of the other's, to
// that one's position. Returns how many do.
inline i32 match_corners(const Facet& one, const Facet& other, const Point* corners, i32* twins) {
  const f64 reach = corner_tolerance * smaller(one.width(), other.width());
  i32 count = 0;
  for (const Point* p = one.corners; p < one.corners + one.n; ++p) {
    for (const Point* q = other.corners; q < other.corners + other.n; ++q) {
      if (dot(*p - *q, *p - *q) > reach * reach) continue;
      atomic_lower(twins + (p - corners), i32(q - corners));
      ++count;
      break;
    }
  }
  return count;
}

// For each facet, the one before it with exactly the same corners, or `none`.
inline std::vector<Vertex> chain_coincident(Pool& pool, const OpenFacets& facets, Vertex n) {
  constexpr i64 task_facets = 8192;
  std::vector<u64> keys(static_cast<size_t>(n));
  pool.run((n + task_facets - 1) / task_facets, [&](i64 task, int) {
    for (i64 f = task * task_facets; f < smaller(i64(n), (task + 1) * task_facets); ++f) {
      keys[size_t(f)] = facets.key(Vertex(f));
    }
  });
  size_t mask = 1;
  while (mask < 2 * keys.size()) mask = 2 * mask + 1;
  std::vector<Vertex> table(mask + 1, none), earlier(keys.size());
  for (size_t f = 0; f < keys.size(); ++f) {
    if (f + 16 < keys.size()) prefetch(&table[keys[f + 16] & mask]);
    size_t at = keys[f] & mask;
    while (table[at] != none && keys[size_t(table[at])] != keys[f]) at = (at + 1) & mask;
    earlier[f] = table[at];
    table[at] = Vertex(f);
  }
  return earlier;
}

// Facet f has the corners from indptr[f] to below indptr[f + 1], with three coordinates each.
// Returns the number of abutting pairs, and lists them if there are at most `max_pairs`. `twins`
// has an entry for each corner, which starts as max_i32; see `match_corners`.
inline i64 find_abutting_facets(Pool& pool, Vertex n_facets, const i64* indptr, const f64* corners,
                                const f64* insides, const i32* zones, i32 gap_per_mille,
                                i64 max_pairs, Vertex* pairs, i32* twins) {
  static_assert(sizeof(Point) == 3 * sizeof(f64));
  const OpenFacets facets{indptr, reinterpret_cast<const Point*>(corners),
                          reinterpret_cast<const Point*>(insides), gap_per_mille / 1000.0};
  constexpr i64 task_facets = 2048;
  const i64 n_tasks = (n_facets + task_facets - 1) / task_facets;
  std::vector<std::vector<Vertex>> found(static_cast<size_t>(n_tasks));
  const auto add = [&](i64 task, Vertex a, Vertex b) {
    found[size_t(task)].push_back(a);
    found[size_t(task)].push_back(b);
  };

  const std::vector<Vertex> earlier = chain_coincident(pool, facets, n_facets);
  std::vector<u8> is_closed(earlier.size());
  pool.run(n_tasks, [&](i64 task, int) {
    const Vertex last = Vertex(smaller(i64(n_facets), (task + 1) * task_facets));
    for (Vertex a = Vertex(task * task_facets); a < last; ++a) {
      Vertex b = earlier[size_t(a)];
      for (i32 i = 1; b != none && i < max_coincident; ++i, b = earlier[size_t(b)]) {
        const Facet one = facets[a], other = facets[b];
        if (zones[a] == zones[b] || !facets.face_each_other(a, one, b, other)) continue;
        match_corners(one, other, facets.corners, twins);
        raise_flag(&is_closed[size_t(a)]);
        raise_flag(&is_closed[size_t(b)]);
        add(task, b, a);
      }
    }
  });

  std::vector<BoxTree::Item> items;
  for (Vertex f = 0; f < n_facets; ++f) {
    if (is_closed[size_t(f)]) continue;
    Box box(facets.corners + indptr[f], i32(indptr[f + 1] - indptr[f]));
    box.widen(facets.gap + 0.05);
    if (std::isfinite(dot(box.low, box.high))) items.push_back({box, zones[f], f});
  }
  const BoxTree tree(std::move(items));
  const i64 n_items = i64(tree.items().size());
  pool.run((n_items + task_facets - 1) / task_facets, [&](i64 task, int) {
    Overlap overlap;
    std::vector<Vertex> partners;
    for (i64 i = task * task_facets; i < smaller(n_items, (task + 1) * task_facets); ++i) {
      const Vertex a = tree.items()[size_t(i)].id;
      const Facet one = facets[a];
      Vertex twin = none;  // then all other overlaps come from rounding
      partners.clear();
      tree.search(tree.items()[size_t(i)], [&](Vertex b) {
        if (b > a) return;
        const Facet other = facets[b];
        if (!facets.face_each_other(a, one, b, other)) return;
        if (!facets_overlap(one, other, facets.gap, overlap)) return;
        const bool is_twin = match_corners(one, other, facets.corners, twins) == one.n;
        if (is_twin && one.n == other.n) {
          add(task, twin = b, a);
        } else {
          partners.push_back(b);
        }
      });
      if (twin != none) continue;
      for (const Vertex b : partners) add(task, b, a);
    }
  });

  i64 count = 0;
  for (const std::vector<Vertex>& own : found) {
    if (count + i64(own.size()) <= 2 * max_pairs) std::copy(own.begin(), own.end(), pairs + count);
    count += i64(own.size());
  }
  return count / 2;
}

}  // namespace gpupart
