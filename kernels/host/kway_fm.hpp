// k-way Fiduccia-Mattheyses refinement, as many small searches that each keep their best prefix.
#pragma once

#include <tuple>

#include "../cpu/pool.hpp"
#include "branches.hpp"
#include "kway_state.hpp"
#include "move_queue.hpp"
#include "random.hpp"

namespace gpupart {

template <class Weight>
class KwayFm {
 public:
  KwayFm(Pool& pool, KwayState<Weight>& state, bool contiguous, i64 max_work, u32 seed)
      : pool_(pool),
        state_(state),
        branches_(state, contiguous),
        max_work_(max_work),
        random_(seed),
        queues_(size_t(state.k)),
        is_active_(size_t(state.k)),
        stamps_(size_t(state.graph.n)),
        tried_(stamps_.size()) {
    // A part that is overweight already may stay so, but gains no weight.
    for (i64& room : state.room) room = std::max(room, 0ll);
  }

  i64 gain = 0;
  std::vector<Vertex> changed;  // moved for good, or next to a vertex that did

  // One search from each seed, the most promising first. A seed must lose less than `tolerance`
  // sixteenths of its connection to its own part, and the search less than `depth` sixteenths.
  void search_from_vertices(const std::vector<Vertex>& seeds, size_t patience, i32 tolerance,
                            i32 depth) {
    ++round_;
    std::vector<std::tuple<i64, u32, Vertex, i64>> order;
    for (const Vertex v : seeds) {
      if (state_.work > max_work_) return;
      const auto move = state_.best_move(v, [](Part) { return true; });
      if (move.to == none || -move.gain > sixteenths(stake(v, move.to), tolerance)) continue;
      order.emplace_back(-move.gain, random_.next(), v, sixteenths(stake(v, move.to), depth));
    }
    std::sort(order.begin(), order.end());
    pair_ = {none, none};
    for (const auto& [loss, tie, v, max_loss] : order) {
      if (tried_[v] == round_ || state_.work > max_work_) continue;
      enqueue(v);
      max_loss_ = max_loss;
      search(patience);
    }
  }

  // One search for each pair of adjacent parts, from their whole border. Moves can then trade
  // places far apart, which is all that helps where both parts are full.
  void search_from_borders(const std::vector<Vertex>& seeds, size_t patience) {
    ++round_;
    std::vector<std::tuple<u64, u32, Vertex>> order;
    const u32 salt = random_.next();
    for (const Vertex v : seeds) {
      const Part own = state_.labels[v], to = state_.best_move(v, [](Part) { return true; }).to;
      if (to == none) continue;
      const u64 pair = u64(scramble(u32(smaller(own, to)) + salt)) << 32 | u32(larger(own, to));
      order.emplace_back(pair, random_.next(), v);
    }
    std::sort(order.begin(), order.end());
    max_loss_ = ~0ull >> 1;
    for (size_t i = 0; i < order.size() && state_.work <= max_work_;) {
      const u64 pair = std::get<0>(order[i]);
      const size_t first = i;
      pair_ = {Part(unscramble(u32(pair >> 32)) - salt), Part(u32(pair))};
      for (; i < order.size() && std::get<0>(order[i]) == pair; ++i) enqueue(std::get<2>(order[i]));
      search(std::min(patience, 2 + (i - first) / 2));
    }
  }

 private:
  static constexpr u32 locked = ~0u;

  static i64 sixteenths(i64 x, i32 count) { return x / 16 * count + x % 16 * count / 16; }

  i64 stake(Vertex v, Part to) {
    return state_.inside(v) * state_.costs(state_.labels[v], to) + 2 * state_.volume_unit;
  }

  bool is_open(Part part) const {
    return pair_.first == none || part == pair_.first || part == pair_.second;
  }

  void enqueue(Vertex v) {
    const Part own = state_.labels[v];
    if (stamps_[v] == locked || !is_open(own)) return;
    const auto move = state_.best_move(v, [&](Part part) { return is_open(part); });
    stamps_[v] = 0;
    if (move.to != none) push(v, move.gain);
  }

  void push(Vertex v, i64 move_gain) {
    const Part own = state_.labels[v];
    if (!is_active_[own]) is_active_[own] = true, active_.push_back(own);
    clock_ = clock_ + 1 == locked ? 1 : clock_ + 1;
    queues_[own].push({move_gain, stamps_[v] = clock_, v});
  }

  // One part at a time may be overweight, by one vertex, and must then be the next to give.
  Part part_to_move_from(Part overweight) {
    if (overweight != none) return queues_[overweight].freshen(stamps_) ? overweight : none;
    Part best = none;
    for (const Part part : active_) {
      if (!queues_[part].freshen(stamps_)) continue;
      if (best == none || queues_[best].top() < queues_[part].top()) best = part;
    }
    return best;
  }

  void search(size_t patience) {
    i64 total = 0, best = 0, evening = 0, best_evening = 0;
    size_t best_length = 0;
    Part overweight = none;
    for (Part from; log_.size() < best_length + patience && state_.work <= max_work_ &&
                    (from = part_to_move_from(overweight)) != none;) {
      const MoveQueue::Item item = queues_[from].pop();
      const Vertex v = item.vertex;
      const i64 weight = state_.graph.weight(v);
      const bool must_fit = overweight != none && state_.is_overweight(from, v);
      const auto move = state_.best_move(
          v, [&](Part part) { return is_open(part) && (!must_fit || state_.fits(v, part)); });
      if (move.to == none || state_.sizes[from] == 1) continue;
      if (move.gain < item.gain) {
        push(v, move.gain);
        continue;
      }
      if (best - (total + move.gain) > max_loss_) break;
      if (branches_.would_split(v)) continue;
      total += move.gain;
      // Of equal cuts, prefer the one that leaves room where it is scarce.
      evening += (state_.room[move.to] - weight > state_.room[from]) ? 1 : -1;
      state_.move(v, move.to);
      stamps_[v] = locked, tried_[v] = round_;
      log_.emplace_back(v, from);
      overweight = state_.is_overweight(from)      ? from
                   : state_.is_overweight(move.to) ? move.to
                                                   : none;
      if (overweight == none && std::pair(total, evening) > std::pair(best, best_evening)) {
        best = total, best_evening = evening, best_length = log_.size();
      }
      state_.for_neighbours(v, [&](Vertex u) {
        if (state_.labels[u] != move.to) enqueue(u);
      });
    }
    keep_prefix(best_length);
    gain += best;
  }

  void keep_prefix(size_t length) {
    for (; !log_.empty(); log_.pop_back()) {
      const auto [v, from] = log_.back();
      stamps_[v] = 0;
      if (log_.size() > length) {
        state_.move(v, from);
      } else {
        changed.push_back(v);
        state_.for_neighbours(v, [&](Vertex u) { changed.push_back(u); });
      }
    }
    for (const Part part : active_) queues_[part].clear(), is_active_[part] = false;
    active_.clear();
    if (state_.work < next_poll_) return;
    pool_.poll();
    next_poll_ = state_.work + (1 << 18);
    if (pool_.overdue()) max_work_ = 0;
  }

  Pool& pool_;
  KwayState<Weight>& state_;
  Branches<Weight> branches_;
  i64 max_work_;
  Random random_;
  std::vector<MoveQueue> queues_;
  std::vector<u8> is_active_;
  std::vector<Part> active_;
  std::vector<u32> stamps_, tried_;
  std::vector<std::pair<Vertex, Part>> log_;
  std::pair<Part, Part> pair_;
  u32 clock_ = 0, round_ = 0;
  i64 max_loss_ = 0, next_poll_ = 0;
};

// Improve `labels` and return the gain. `boundary` covers the boundary, before and after.
template <class Weight>
i64 refine_fm(Pool& pool, Graph<Vertex, Weight> graph, Rules<Weight> rules, Costs costs,
              const i64* limits, bool contiguous, i64 volume_unit, i32 border_rounds,
              i32 border_patience, i32 rounds, i32 patience, i32 tolerance, i32 depth, i64 max_work,
              u32 seed, Part* labels, bool* boundary) {
  KwayState<Weight> state(graph, rules, costs, limits, labels);
  state.volume_unit = volume_unit;
  KwayFm<Weight> fm(pool, state, contiguous, max_work, seed);
  std::vector<Vertex> seeds;
  const auto whole_boundary = [&] {
    for (const Vertex v : fm.changed) boundary[v] = true;
    fm.changed.clear(), seeds.clear();
    for (Vertex v = 0; v < graph.n; ++v) {
      if (boundary[v] && (boundary[v] = !state.links(v).empty())) seeds.push_back(v);
    }
  };
  whole_boundary();
  for (i32 round = 0; round < border_rounds; ++round) {
    const i64 before = fm.gain;
    fm.search_from_borders(seeds, size_t(border_patience));
    whole_boundary();
    if (fm.gain == before) break;
  }
  for (i32 round = 0; round < rounds && !seeds.empty(); ++round) {
    fm.search_from_vertices(seeds, size_t(patience), tolerance, depth);
    seeds.swap(fm.changed), fm.changed.clear();
    std::sort(seeds.begin(), seeds.end());
    seeds.erase(std::unique(seeds.begin(), seeds.end()), seeds.end());
    for (const Vertex v : seeds) boundary[v] = true;
  }
  return fm.gain;
}

}  // namespace gpupart
