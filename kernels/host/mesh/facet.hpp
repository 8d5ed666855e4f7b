// A facet in space: a segment, or a polygon that is convex and nearly flat.
#pragma once

#include <cmath>

#include "../../portability.hpp"

namespace gpupart {

struct Point {
  f64 x, y, z;

  Point operator+(Point p) const { return {x + p.x, y + p.y, z + p.z}; }
  Point operator-(Point p) const { return {x - p.x, y - p.y, z - p.z}; }
  Point operator*(f64 factor) const { return {x * factor, y * factor, z * factor}; }
};

inline f64 dot(Point a, Point b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
inline f64 norm(Point a) { return std::sqrt(dot(a, a)); }
inline Point cross(Point a, Point b) {
  return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

// Row i of a table with up to three columns.
template <class Float>
Point point_at(const Float* table, i32 columns, i64 i) {
  const Float* row = table + i * columns;
  return {f64(row[0]), columns > 1 ? f64(row[1]) : 0, columns > 2 ? f64(row[2]) : 0};
}

struct Box {
  Point low, high;

  Box(const Point* points, i32 n) : low(points[0]), high(points[0]) {
    for (i32 i = 1; i < n; ++i) cover(points[i], points[i]);
  }
  void cover(Point from, Point to) {
    low = {smaller(low.x, from.x), smaller(low.y, from.y), smaller(low.z, from.z)};
    high = {larger(high.x, to.x), larger(high.y, to.y), larger(high.z, to.z)};
  }
  // By a share of its longest side.
  void widen(f64 share) {
    const Point sides = high - low;
    const f64 margin = share * larger(sides.x, larger(sides.y, sides.z));
    low = low - Point{margin, margin, margin};
    high = high + Point{margin, margin, margin};
  }
  bool meets(Point from, Point to) const {
    return (from.x <= high.x) & (from.y <= high.y) & (from.z <= high.z) & (to.x >= low.x) &
           (to.y >= low.y) & (to.z >= low.z);
  }
};

struct Facet {
  const Point* corners;
  i32 n;
  Point centre{}, axis{};  // a segment's direction or a polygon's normal, of length 1
  f64 size = 0;            // its length or area

  Facet(const Point* points, i32 count) : corners(points), n(count) {
    for (i32 i = 0; i < n; ++i) centre = centre + corners[i];
    centre = centre * (1.0 / n);
    if (is_segment()) axis = corners[1] - corners[0];
    for (i32 i = 2; i < n; ++i) {
      axis = axis + cross(corners[i - 1] - corners[0], corners[i] - corners[0]) * 0.5;
    }
    size = norm(axis);
    if (size > 0) axis = axis * (1 / size);
  }

  bool is_segment() const { return n == 2; }
  Point after(i32 i) const { return corners[i + 1 < n ? i + 1 : 0]; }

  // From the facet's line or plane to p.
  Point offset(Point p) const {
    const Point along = axis * dot(p - centre, axis);
    return is_segment() ? p - centre - along : along;
  }

  // A segment's length, or a polygon's extent across its longest side.
  f64 width() const {
    if (is_segment()) return size;
    f64 longest = 0;
    for (i32 i = 0; i < n; ++i) {
      longest = larger(longest, dot(after(i) - corners[i], after(i) - corners[i]));
    }
    return size / std::sqrt(longest);
  }

  // How far the corners of `other`, or its own, differ in their offsets.
  f64 spread(const Facet& other) const {
    f64 most = 0;
    for (i32 i = 0; i < other.n; ++i) {
      const Point apart = offset(other.corners[i]) - offset(other.centre);
      most = larger(most, dot(apart, apart));
    }
    return 2 * std::sqrt(most);
  }
};

}  // namespace gpupart
