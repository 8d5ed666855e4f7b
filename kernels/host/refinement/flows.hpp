// Refinement by flows: the band around the border of two parts is cut anew, at its narrowest
// (Sanders and Schulz, 2011; Gottesbueren, Heuer and Sanders, 2022).
#pragma once

#include <algorithm>
#include <array>
#include <utility>
#include <vector>

#include "flow_network.hpp"
#include "proposals.hpp"

namespace gpupart {

struct FlowEffort {
  i32 depth;     // of a band, in edges
  i32 share;     // of a part's weight that a band may hold, in hundredths
  i64 max_work;  // over the band's size
};

template <class Weight>
class alignas(64) BandCutter {
 public:
  BandCutter(const KwayState<Weight>& state, const FlowEffort& effort)
      : state_(state), effort_(effort), node_of_(size_t(state.graph.n)) {}

  template <class Poll>
  void run(const Border& border, std::array<i64, 2> weights, Poll poll, Proposal& proposal) {
    const std::array<Part, 2> parts{border.low, border.high};
    network_.clear();
    network_.work = 0;
    vertices_.assign(2, none);
    entries_ = 0;
    proposal.steps.clear();
    for (const int side : {0, 1}) grow_band(border, parts[side], side, weights[side]);
    const i64 now = connect(parts);
    const auto limit = [&](int side) {
      const Part own = parts[side], other = parts[1 - side];
      return weights[side] +
             smaller(state_.room[own], state_.most_room[other] - state_.room[other]);
    };
    const std::array<i64, 2> limits{limit(0), limit(1)};
    if (now > 0 && network_.cut(limits, now, effort_.max_work * entries_, poll) >= 0) {
      for (i32 node = 2; node < i32(vertices_.size()); ++node) {
        const Step step{vertices_[node], state_.labels[vertices_[node]],
                        parts[network_.side_of(node)]};
        if (step.from != step.to) proposal.steps.push_back(step);
      }
    }
    proposal.kept = proposal.steps.size();
    proposal.work = network_.work + entries_;
    for (size_t node = 2; node < vertices_.size(); ++node) node_of_[vertices_[node]] = 0;
  }

 private:
  static constexpr Entry max_entries = 1 << 27;  // so that arcs can be counted in 32 bits

  void grow_band(const Border& border, Part part, int side, i64 weight) {
    const size_t first = vertices_.size();
    i64 room = weight / 100 * effort_.share + weight % 100 * effort_.share / 100;
    network_.weights[side] = weight;
    const auto take = [&](Vertex v) {
      const i64 own = state_.graph.weight(v);
      if (state_.labels[v] != part || node_of_[v] || own > room || state_.rules.is_pinned(v))
        return;
      if (entries_ + state_.graph.degree(v) > max_entries) return;
      node_of_[v] = i32(vertices_.size());
      entries_ += state_.graph.degree(v) + 1;
      network_.order.push_back(node_of_[v]);
      network_.weights.push_back(own);
      vertices_.push_back(v);
      room -= own;
      network_.weights[side] -= own;
    };
    for (const Vertex v : border.vertices) take(v);
    for (size_t i = first, depth = 1; i < vertices_.size() && depth < size_t(effort_.depth);
         ++depth) {
      for (const size_t end = vertices_.size(); i < end && room > 0; ++i) {
        state_.for_neighbours(vertices_[i], take);
      }
      if (room == 0) break;
    }
    if (side == FlowNetwork::source) std::reverse(network_.order.begin(), network_.order.end());
  }

  // Whatever lies outside the band biases a vertex to one side. Returns the present cut.
  i64 connect(std::array<Part, 2> parts) {
    const auto& graph = state_.graph;
    const Costs& costs = state_.costs;
    i64 now = 0;
    for (i32 node = 2; node < i32(vertices_.size()); ++node) {
      const Vertex v = vertices_[node];
      i64 preference =
          state_.rules.migration_cost(v, parts[1]) - state_.rules.migration_cost(v, parts[0]);
      for (Entry e = graph.begin(v), end = graph.end(v); e < end; ++e) {
        const Vertex u = graph.neighbour(e);
        const Part part = state_.labels[u];
        const i64 weight = graph.edge_weight(e);
        if (!node_of_[u]) {
          preference += weight * (costs(parts[1], part) - costs(parts[0], part));
        } else if (node_of_[u] > node && weight > 0) {
          network_.join(node, node_of_[u], weight * costs(parts[0], parts[1]));
          now += weight * costs(state_.labels[v], part);
        }
      }
      const int side = preference > 0 ? FlowNetwork::source : FlowNetwork::sink;
      if (preference != 0) network_.join(side, node, std::abs(preference));
      if (state_.labels[v] != parts[side]) now += std::abs(preference);
    }
    return now;
  }

  const KwayState<Weight>& state_;
  const FlowEffort effort_;
  Zeros<i32> node_of_;
  std::vector<Vertex> vertices_;
  Entry entries_ = 0;
  FlowNetwork network_;
};

// Improve `labels` and return the gain. `boundary` covers the boundary, before and after. Later
// rounds look only at the borders of parts that gained in the round before.
template <class Weight>
i64 refine_flows(Pool& pool, Graph<Vertex, Weight> graph, Rules<Weight> rules, Costs costs,
                 const i64* limits, const i64* floors, i32 rounds, i32 depth, i32 share_percent,
                 i32 band_work, i64 max_work, u32 seed, Part* labels, bool* boundary) {
  KwayState<Weight> state(graph, rules, costs, limits, labels);
  std::vector<i64> ceilings(limits, limits + state.k);
  for (Part part = 0; part < state.k; ++part) ceilings[part] -= smaller(state.room[part], 0ll);
  state.keep_bounds(limits, floors);
  Committer<Weight> committer(state, false, boundary);
  PerThread<BandCutter<Weight>> cutters(pool);
  const FlowEffort effort{depth, share_percent, band_work};
  Random random(seed);
  std::vector<Proposal> proposals;
  std::vector<i32> improved_in(size_t(state.k), -1);
  for (i32 round = 0; round < rounds; ++round) {
    const i64 before = committer.gain;
    QuotientGraph borders(state.k);
    for (const Vertex v : state.list_boundary(pool, boundary)) {
      for (const Connection<Weight>& connection : state.connections(v)) {
        const i32 latest = larger(improved_in[labels[v]], improved_in[connection.part]);
        if (latest >= round - 1) borders.add(v, labels[v], connection.part);
      }
    }
    for (std::vector<Border>& batch : std::move(borders).batches(random)) {
      if (max_work <= 0 || pool.overdue()) return committer.gain;
      proposals.resize(batch.size());
      const u32 salt = random.next();
      pool.run(i64(batch.size()), [&](i64 j, int thread) {
        const auto weight = [&](Part part) { return ceilings[part] - state.room[part]; };
        Border& border = batch[size_t(j)];
        Random(u64(j) << 32 | salt).shuffle(border.vertices);
        cutters.get(thread, state, effort)
            .run(
                border, {weight(border.low), weight(border.high)}, [&] { pool.poll(thread); },
                proposals[size_t(j)]);
      });
      for (size_t j = 0; j < batch.size(); ++j) {
        max_work -= proposals[j].work;
        if (committer.commit(proposals[j]) > 0)
          improved_in[batch[j].low] = improved_in[batch[j].high] = round;
      }
      committer.changed.clear();
    }
    if (committer.gain == before) break;
  }
  return committer.gain;
}

}  // namespace gpupart
