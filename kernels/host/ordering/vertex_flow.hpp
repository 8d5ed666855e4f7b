// A maximum flow in which only the vertices have capacities, and its minimum vertex cuts.
//
// Each vertex is two nodes, and flow enters at one and leaves at the other. Few edges carry flow,
// so those are kept in short lists, and the rows stay as they are.
#pragma once

#include <array>
#include <vector>

#include "separator.hpp"

namespace gpupart {

class VertexFlow {
 public:
  std::vector<Entry> indptr;
  std::vector<Vertex> indices;
  std::vector<i64> spare;                      // at first, each vertex's capacity
  std::array<std::vector<Vertex>, 2> fringes;  // the vertices next to the source, and to the sink

  // Dinic's method, with paths of all lengths in each phase. False if it takes too many steps.
  template <class Poll>
  bool maximise(i64 max_work, Poll poll) {
    through_.assign(spare.size(), 0);
    for (auto& heads : heads_) heads.assign(spare.size(), none);
    streams_.clear();
    work_ = 0;
    for (bool has_grown = true; has_grown;) {
      poll();
      search_from(0);
      has_grown = false;
      for (const Vertex v : fringes[1]) {
        while (distances_[node(v, 1)] >= 0 && augment(node(v, 1))) {
          has_grown = true;
          if (work_ > max_work) return false;
        }
      }
    }
    return true;
  }

  // Labels for the minimum cut that lies nearest to that side.
  void cut_near(u8 side, std::vector<u8>& labels) {
    if (side == 1) search_from(1);  // the last phase has searched from side 0
    labels.resize(spare.size());
    for (Vertex v = 0; v < Vertex(spare.size()); ++v) {
      const bool is_entered = distances_[node(v, side)] >= 0;
      labels[v] = distances_[node(v, 1 - side)] >= 0 ? side
                  : is_entered                       ? in_separator
                                                     : u8(1 - side);
    }
  }

 private:
  // Flow along an edge, from ends[0] to ends[1]. It is listed at the node next to each.
  struct Stream {
    std::array<Vertex, 2> ends;
    std::array<i32, 2> next;
    i64 amount;
  };
  struct Step {
    u32 node;
    i32 stream;  // if it was reached against one
  };

  // The vertex's node that faces that side.
  static u32 node(Vertex v, int side) { return 2 * u32(v) + u32(side); }

  // Breadth first, along the arcs with room; from side 1, against them.
  void search_from(int side) {
    distances_.assign(2 * spare.size(), none);
    queue_.resize(2 * spare.size() + 1);
    i32* const distances = distances_.data();
    u32* const queue = queue_.data();
    size_t end = 0;
    const auto reach = [&](u32 next, i32 distance) {
      if (distances[next] >= 0) return;
      distances[next] = distance;
      queue[end++] = next;
    };
    for (const Vertex v : fringes[side]) reach(node(v, side), 0);
    for (size_t i = 0; i < end; ++i) {
      const Vertex v = Vertex(queue[i] / 2);
      const i32 further = distances[queue[i]] + 1;
      if (int(queue[i] % 2) == side) {
        if (spare[v] > 0) reach(node(v, 1 - side), further);
        for (i32 s = heads_[1 - side][v]; s != none; s = streams_[s].next[1 - side]) {
          if (streams_[s].amount > 0) reach(node(streams_[s].ends[side], 1 - side), further);
        }
      } else {
        if (through_[v] > 0) reach(node(v, side), further);
        for (Entry e = indptr[v]; e < indptr[v + 1]; ++e) reach(node(indices[e], side), further);
        work_ += indptr[v + 1] - indptr[v];
      }
    }
    work_ += i64(spare.size());
  }

  // The node one step nearer to the source, or the node itself.
  Step step_back(u32 from) {
    const Vertex v = Vertex(from / 2);
    const i32 nearer = distances_[from] - 1;
    if (from % 2 == 1) {
      if (spare[v] > 0 && distances_[from - 1] == nearer) return {from - 1, none};
      for (i32 s = heads_[0][v]; s != none; s = streams_[s].next[0]) {
        const u32 other = node(streams_[s].ends[1], 0);
        if (streams_[s].amount > 0 && distances_[other] == nearer) return {other, s};
      }
      return {from, none};
    }
    if (through_[v] > 0 && distances_[from + 1] == nearer) return {from + 1, none};
    work_ += indptr[v + 1] - indptr[v];
    for (Entry e = indptr[v]; e < indptr[v + 1]; ++e) {
      if (distances_[node(indices[e], 1)] == nearer) return {node(indices[e], 1), none};
    }
    return {from, none};
  }

  // Depth first back to the source. Dead ends lose their distance.
  bool augment(u32 last) {
    path_.assign(1, {last, none});
    while (distances_[path_.back().node] > 0) {
      const Step step = step_back(path_.back().node);
      if (step.node != path_.back().node) {
        path_.push_back(step);
        continue;
      }
      distances_[step.node] = none;
      path_.pop_back();
      if (path_.empty()) return false;
    }
    i64 amount = i64(~0ull >> 1);
    for (size_t i = 1; i < path_.size(); ++i) {
      const auto [tail, stream] = path_[i];
      if (stream != none) {
        amount = smaller(amount, streams_[stream].amount);
      } else if (tail / 2 == path_[i - 1].node / 2) {
        amount = smaller(amount, (tail % 2 == 0 ? spare : through_)[tail / 2]);
      }
    }
    for (size_t i = 1; i < path_.size(); ++i) {
      const auto [tail, stream] = path_[i];
      const Vertex v = Vertex(tail / 2), u = Vertex(path_[i - 1].node / 2);
      if (stream != none) {
        streams_[stream].amount -= amount;
      } else if (v == u) {
        const i64 change = tail % 2 == 0 ? amount : -amount;
        through_[v] += change;
        spare[v] -= change;
      } else {
        stream_between(v, u).amount += amount;
      }
    }
    work_ += i64(path_.size());
    return true;
  }

  Stream& stream_between(Vertex v, Vertex u) {
    for (i32 s = heads_[0][v]; s != none; s = streams_[s].next[0], ++work_) {
      if (streams_[s].ends[1] == u) return streams_[s];
    }
    streams_.push_back({{v, u}, {heads_[0][v], heads_[1][u]}, 0});
    heads_[0][v] = heads_[1][u] = i32(streams_.size()) - 1;
    return streams_.back();
  }

  std::vector<i64> through_;
  std::array<std::vector<i32>, 2> heads_;  // of the streams that leave a vertex, and that enter it
  std::vector<Stream> streams_;
  std::vector<i32> distances_;
  std::vector<u32> queue_;
  std::vector<Step> path_;
  i64 work_ = 0;
};

}  // namespace gpupart
