// One Fiduccia-Mattheyses search: from a few vertices, the best moves one after another.
#pragma once

#include <utility>
#include <vector>

#include "../support/move_queue.hpp"
#include "kway_trial.hpp"
#include "proposals.hpp"

namespace gpupart {

template <class Weight>
class alignas(64) KwaySearch {
 public:
  struct Bounds {
    size_t patience;
    i64 max_loss, max_work;
    Part low = none, high = none;  // the only two parts to move between, if they are named
  };

  KwayTrial<Weight> trial;

  KwaySearch(const KwayState<Weight>& state, bool contiguous)
      : trial(state),
        branches_(trial, contiguous),
        queues_(size_t(state.k)),
        is_active_(size_t(state.k)) {}

  void run(const Vertex* first, const Vertex* last, const Bounds& bounds, Proposal& proposal) {
    bounds_ = bounds;
    clock_ = 0;
    trial.work = 0;
    proposal.steps.clear();
    proposal.kept = 0;
    for (; first != last; ++first) enqueue(*first);
    climb(proposal);
    proposal.work = trial.work;
    for (const Part part : active_) {
      queues_[part].clear();
      is_active_[part] = false;
    }
    active_.clear();
    stamps_.clear();
    trial.forget();
  }

 private:
  static constexpr u32 locked = ~0u;

  bool is_open(Part part) const {
    return bounds_.low == none || part == bounds_.low || part == bounds_.high;
  }

  void enqueue(Vertex v) {
    const Part own = trial.label(v);
    if (!is_open(own)) return;
    const i32 slot = trial.slot(v);
    while (size_t(slot) >= stamps_.size()) stamps_.push_back(0);
    if (stamps_[slot] == locked) return;
    const Move move = trial.best_move(v, [&](Part part) { return is_open(part); });
    stamps_[slot] = 0;
    if (move.to != none) push(own, slot, move.gain);
  }

  void push(Part own, i32 slot, i64 gain) {
    if (!is_active_[own]) {
      is_active_[own] = true;
      active_.push_back(own);
    }
    queues_[own].push({gain, stamps_[slot] = ++clock_, slot});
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

  void climb(Proposal& proposal) {
    i64 total = 0, best = 0, evening = 0, best_evening = 0;
    Part overweight = none, underweight = none;
    for (Part from; proposal.steps.size() < proposal.kept + bounds_.patience &&
                    trial.work <= bounds_.max_work &&
                    (from = part_to_move_from(overweight)) != none;) {
      const MoveQueue::Item item = queues_[from].pop();
      const Vertex v = trial.vertex_in(item.vertex);
      const bool must_fit = overweight != none && trial.is_overweight(from, v);
      const Move move = trial.best_move(
          v, [&](Part part) { return is_open(part) && (!must_fit || trial.fits(v, part)); });
      if (move.to == none || trial.size(from) == 1) continue;
      if (move.gain < item.gain) {
        push(from, item.vertex, move.gain);
        continue;
      }
      if (best - (total + move.gain) > bounds_.max_loss) break;
      // One part may fall below its floor, if a move back is likely to follow.
      const bool starves = trial.is_underweight(from, v);
      const bool trades = bounds_.low != none || !trial.fits(v, move.to);
      if (starves && (underweight != none || !trades)) continue;
      if (branches_.would_split(v)) continue;
      total += move.gain;
      // Of equal cuts, prefer the one that leaves room where it is scarce.
      const i64 room_left = trial.room_in(0, move.to) - trial.graph.weight(v);
      evening += room_left > trial.room_in(0, from) ? 1 : -1;
      trial.move(v, move.to);
      stamps_[item.vertex] = locked;
      proposal.steps.push_back({v, from, move.to});
      overweight = trial.is_overweight(from) ? from : trial.is_overweight(move.to) ? move.to : none;
      if (starves) underweight = from;
      if (underweight == move.to && !trial.is_underweight(underweight)) underweight = none;
      if (overweight == none && underweight == none &&
          std::pair(total, evening) > std::pair(best, best_evening)) {
        best = total;
        best_evening = evening;
        proposal.kept = proposal.steps.size();
      }
      trial.for_neighbours(v, [&](Vertex u) {
        if (trial.label(u) != move.to) enqueue(u);
      });
    }
  }

  Branches<KwayTrial<Weight>> branches_;
  std::vector<MoveQueue> queues_;  // of the trial's slots
  std::vector<u8> is_active_;
  std::vector<Part> active_;
  std::vector<u32> stamps_;
  Bounds bounds_{};
  u32 clock_ = 0;
};

}  // namespace gpupart
