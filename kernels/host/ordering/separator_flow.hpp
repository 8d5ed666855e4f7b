// The lightest separator within a band around a given one.
#pragma once

#include <vector>

#include "separator_fm.hpp"
#include "vertex_flow.hpp"

namespace gpupart {

class SeparatorFlow {
 public:
  // The band has up to so many `layers` and `vertices` on each side. Returns whether that gained.
  template <class Poll>
  bool refine(const SeparatorFm::Task& task, Separator& separator, i32 layers, size_t vertices,
              Poll poll) {
    band_ = separator.vertices;
    for (const Vertex v : band_) task.labels[v] |= in_band;
    for (const u8 side : {u8(0), u8(1)}) widen(task, separator, side, layers, vertices);
    copy_band(task);
    for (const Vertex v : band_) task.labels[v] &= u8(~in_band);
    if (!flow_.maximise(max_sweeps * i64(flow_.indices.size() + band_.size()), poll)) return false;

    bool has_gained = false;
    for (const u8 side : {u8(0), u8(1)}) {
      flow_.cut_near(side, cut_);
      Separator found{{}, separator.weights};
      for (size_t i = 0; i < band_.size(); ++i) {
        if (cut_[i] == in_separator) found.vertices.push_back(band_[i]);
        if (cut_[i] == task.labels[band_[i]]) continue;
        found.weights.move(task.labels[band_[i]], cut_[i], task.graph.weight(band_[i]),
                           task.halos[band_[i]]);
      }
      if (task.goal.score(found.weights) >= task.goal.score(separator.weights)) continue;
      for (size_t i = 0; i < band_.size(); ++i) task.labels[band_[i]] = cut_[i];
      separator = std::move(found);
      has_gained = true;
    }
    return has_gained;
  }

 private:
  static constexpr u8 in_band = 4;
  static constexpr i64 max_sweeps = 200;

  // By no more than the other side has room for, and so that some of this one stays outside.
  void widen(const SeparatorFm::Task& task, const Separator& separator, u8 side, i32 layers,
             size_t vertices) {
    const PieceGraph graph = task.graph;
    i64 room = task.goal.limit - separator.weights[1 - side];
    room = smaller(room, separator.weights[side] * 3 / 4);
    const size_t most = band_.size() + vertices;
    size_t first = 0, last = separator.vertices.size();
    for (i32 layer = 0; layer < layers && first < last; ++layer) {
      const size_t next = band_.size();
      for (size_t i = first; i < last; ++i) {
        for (Entry e = graph.begin(band_[i]), end = graph.end(band_[i]); e < end; ++e) {
          const Vertex u = graph.neighbour(e);
          if (task.labels[u] != side) continue;
          if ((room -= graph.weight(u)) < 0 || band_.size() == most) return;
          task.labels[u] |= in_band;
          band_.push_back(u);
        }
      }
      first = next;
      last = band_.size();
    }
  }

  void copy_band(const SeparatorFm::Task& task) {
    const PieceGraph graph = task.graph;
    i64* const place_of = task.gains;
    size_t entries = 0;
    for (size_t i = 0; i < band_.size(); ++i) {
      place_of[band_[i]] = i64(i);
      entries += size_t(graph.degree(band_[i]));
    }
    flow_.indices.resize(entries + 1);
    flow_.indptr.assign(1, 0);
    flow_.spare.clear();
    for (auto& fringe : flow_.fringes) fringe.clear();
    Entry count = 0;
    for (const Vertex v : band_) {
      u32 seen = 0;
      const Entry first = count;
      for (Entry e = graph.begin(v), end = graph.end(v); e < end; ++e) {
        const Vertex u = graph.neighbour(e);
        flow_.indices[size_t(count)] = u;
        count += task.labels[u] >= in_band;
        seen |= 1u << task.labels[u];
      }
      for (Entry e = first; e < count; ++e) flow_.indices[e] = Vertex(place_of[flow_.indices[e]]);
      for (const int side : {0, 1}) {
        if (seen >> side & 1) flow_.fringes[side].push_back(Vertex(flow_.spare.size()));
      }
      flow_.indptr.push_back(count);
      flow_.spare.push_back(graph.weight(v));
    }
    flow_.indices.resize(size_t(count));
  }

  std::vector<Vertex> band_;
  std::vector<u8> cut_;
  VertexFlow flow_;
};

}  // namespace gpupart
