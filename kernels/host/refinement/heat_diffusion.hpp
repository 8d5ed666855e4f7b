// A lazy random walk that spreads eight kinds of heat at once, in 16-bit fixed point. It runs on
// one thread: the levels fit in one core's cache, and two threads took half as long again.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "../../views.hpp"

#if defined(__SSE2__) || defined(_M_X64)
#include <emmintrin.h>
#endif

namespace gpupart {

struct alignas(16) Heat {
  using u16 = std::uint16_t;
  static constexpr int n_lanes = 8;
  static constexpr i32 one = 1 << 16;

  u16 of[n_lanes];
};

// Adds up shares of heat. The compilers do not find the instruction for that by themselves.
class HeatSum {
 public:
#if defined(__SSE2__) || defined(_M_X64)
  void add(const Heat& heat, u32 share) {
    const __m128i lanes = _mm_load_si128(reinterpret_cast<const __m128i*>(heat.of));
    sum_ = _mm_add_epi16(sum_, _mm_mulhi_epu16(lanes, _mm_set1_epi16(short(share))));
  }
  void store(Heat& heat) const { _mm_store_si128(reinterpret_cast<__m128i*>(heat.of), sum_); }

 private:
  __m128i sum_ = _mm_setzero_si128();
#else
  void add(const Heat& heat, u32 share) {
    for (int lane = 0; lane < Heat::n_lanes; ++lane) {
      sum_.of[lane] = Heat::u16(sum_.of[lane] + (heat.of[lane] * share >> 16));
    }
  }
  void store(Heat& heat) const { heat = sum_; }

 private:
  Heat sum_{};
#endif
};

class HeatDiffusion {
 public:
  template <class Weight>
  explicit HeatDiffusion(Graph<Vertex, Weight> graph)
      : rows_(size_t(graph.n)),
        links_(size_t(graph.begin(graph.n))),
        heat_(size_t(graph.n)),
        next_heat_(size_t(graph.n)) {
    for (Vertex v = 0; v < graph.n; ++v) rows_[v] = {v, i32(graph.end(v) - graph.begin(v))};
    std::stable_sort(rows_.begin(), rows_.end(),
                     [](Row one, Row other) { return one.degree < other.degree; });
    Link* links = links_.data();
    for (const Row row : rows_) links = share_out(graph, row.vertex, links);
  }

  Heat& operator[](Vertex v) { return heat_[v]; }

  void step() {
    const Link* link = links_.data();
    const Heat* heat = heat_.data();
    Heat* next_heat = next_heat_.data();
    for (const Row row : rows_) {
      HeatSum sum;
      sum.add(heat[row.vertex], kept_share);
      for (const Link* end = link + row.degree; link != end; ++link) {
        sum.add(heat[link->neighbour], link->share);
      }
      sum.store(next_heat[row.vertex]);
    }
    heat_.swap(next_heat_);
  }

 private:
  static constexpr u32 kept_share = Heat::one / 4;  // so that nothing oscillates

  struct Row {
    Vertex vertex;
    i32 degree;
  };

  struct Link {
    Vertex neighbour;
    u32 share;  // of the neighbour's heat
  };

  template <class Weight>
  static Link* share_out(Graph<Vertex, Weight> graph, Vertex v, Link* links) {
    i64 total = 0;
    for (Entry e = graph.begin(v); e < graph.end(v); ++e) total += graph.edge_weight(e);
    int shift = 0;
    while (total >> shift >> 24) ++shift;
    const i64 scale = (i64(Heat::one - kept_share) << 32) / larger(total >> shift, i64(1));
    for (Entry e = graph.begin(v); e < graph.end(v); ++e) {
      *links++ = {graph.neighbour(e), u32((i64(graph.edge_weight(e)) >> shift) * scale >> 32)};
    }
    return links;
  }

  std::vector<Row> rows_;  // by degree, so that the inner loop's length is predictable
  std::vector<Link> links_;
  std::vector<Heat> heat_, next_heat_;
};

}  // namespace gpupart
