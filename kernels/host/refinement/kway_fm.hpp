// k-way Fiduccia-Mattheyses refinement, as batches of small searches that run side by side.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "kway_search.hpp"

namespace gpupart {

template <class Weight>
class KwayFm {
 public:
  Committer<Weight> committer;

  KwayFm(Pool& pool, KwayState<Weight>& state, bool contiguous, bool* boundary, i64 max_work,
         u32 seed)
      : committer(state, contiguous, boundary),
        pool_(pool),
        state_(state),
        contiguous_(contiguous),
        searches_(pool),
        work_left_(max_work),
        random_(seed),
        tried_(size_t(state.graph.n)) {}

  // One search from each seed, the most promising first. As fractions of the seed's internal
  // degree, its first move may lose `tolerance`, and the whole search `max_loss`.
  void search_from_vertices(const std::vector<Vertex>& seeds, size_t patience, i32 tolerance,
                            i32 max_loss) {
    ++round_;
    const size_t windows = (seeds.size() + max_window - 1) / max_window;
    for (size_t w = 0; w < windows && may_go_on(); ++w) {
      const size_t first = seeds.size() * w / windows, last = seeds.size() * (w + 1) / windows;
      // Each window gets its share of the work, so that none goes without.
      const i64 reserved = work_left_ - work_left_ / i64(windows - w);
      std::vector<Start> starts = rate(seeds.data() + first, last - first), batch;
      const auto is_hopeless = [&](const Start& s) {
        return s.move.to == none || -s.move.gain > times_fraction(s.internal_degree, tolerance);
      };
      starts.erase(std::remove_if(starts.begin(), starts.end(), is_hopeless), starts.end());
      std::sort(starts.begin(), starts.end());
      // Searches of one batch cannot see each other, so few of them should overlap.
      const size_t batch_size = std::clamp<size_t>(starts.size() / 48, 4, 256);
      for (size_t i = 0; i < starts.size() && may_go_on() && work_left_ > reserved;) {
        for (batch.clear(); i < starts.size() && batch.size() < batch_size; ++i) {
          if (tried_[starts[i].vertex] != round_) batch.push_back(starts[i]);
        }
        run_batch(batch.size(), [&](size_t j, Search& search, Proposal& proposal) {
          const Bounds bounds{patience, times_fraction(batch[j].internal_degree, max_loss),
                              work_left_};
          search.run(&batch[j].vertex, &batch[j].vertex + 1, bounds, proposal);
        });
      }
    }
  }

  // One search for each pair of adjacent parts, from their whole border. Moves can then trade
  // places far apart, which is all that helps where both parts are full.
  void search_from_borders(const std::vector<Vertex>& seeds, size_t patience) {
    QuotientGraph borders(state_.k);
    for (const Start& start : rate(seeds.data(), seeds.size())) {
      if (start.move.to != none)
        borders.add(start.vertex, state_.labels[start.vertex], start.move.to);
    }
    for (std::vector<Border>& batch : std::move(borders).batches(random_)) {
      if (!may_go_on()) return;
      const u32 salt = random_.next();
      run_batch(batch.size(), [&](size_t j, Search& search, Proposal& proposal) {
        auto& [low, high, vertices] = batch[j];
        Random(u64(j) << 32 | salt).shuffle(vertices);
        const Bounds bounds{smaller(patience, 2 + vertices.size() / 2), ~0ull >> 1, work_left_, low,
                            high};
        search.run(vertices.data(), vertices.data() + vertices.size(), bounds, proposal);
      });
    }
  }

 private:
  using Search = KwaySearch<Weight>;
  using Bounds = typename Search::Bounds;

  static constexpr size_t max_window = 1 << 14;  // seeds whose surroundings stay in the cache

  struct Start {
    Move move;
    i64 internal_degree;
    u32 tie_breaker;
    Vertex vertex;

    bool operator<(const Start& other) const {
      return move.gain != other.move.gain ? move.gain > other.move.gain
                                          : tie_breaker < other.tie_breaker;
    }
  };

  bool may_go_on() const { return work_left_ > 0 && !pool_.overdue(); }

  std::vector<Start> rate(const Vertex* seeds, size_t count) {
    constexpr size_t block = 256;
    std::vector<Start> starts(count);
    const u32 salt = random_.next();
    pool_.run(i64((count + block - 1) / block), [&](i64 b, int thread) {
      KwayTrial<Weight>& trial = searches_.get(thread, state_, contiguous_).trial;
      for (size_t i = size_t(b) * block; i < smaller(count, size_t(b + 1) * block); ++i) {
        const Vertex v = seeds[i];
        const Move move = trial.best_move(v, [](Part) { return true; });
        const i64 cost = move.to == none ? 0 : trial.costs(trial.label(v), move.to);
        starts[i] = {move, trial.inside(v) * cost + 2 * trial.volume.unit, scramble(salt + u32(v)),
                     v};
      }
      trial.forget();
    });
    return starts;
  }

  template <class Run>
  void run_batch(size_t count, Run run) {
    proposals_.resize(larger(proposals_.size(), count));
    pool_.run(i64(count), [&](i64 j, int thread) {
      run(size_t(j), searches_.get(thread, state_, contiguous_), proposals_[size_t(j)]);
    });
    for (size_t j = 0; j < count; ++j) {
      const Proposal& proposal = proposals_[j];
      work_left_ -= proposal.work;
      for (const Step& step : proposal.steps) tried_[step.vertex] = round_;
      committer.commit(proposal);
    }
  }

  Pool& pool_;
  KwayState<Weight>& state_;
  const bool contiguous_;
  PerThread<Search> searches_;
  std::vector<Proposal> proposals_;
  i64 work_left_;
  Random random_;
  Zeros<u8> tried_;
  u8 round_ = 0;
};

// Improve `labels` and return the gain. `boundary` covers the boundary, before and after.
template <class Weight>
i64 refine_fm(Pool& pool, Graph<Vertex, Weight> graph, Rules<Weight> rules, Costs costs,
              const i64* limits, const i64* floors, bool contiguous, i64 volume_unit,
              const i32* volume_costs, i32 border_rounds, i32 border_patience, i32 rounds,
              i32 patience, i32 tolerance, i32 max_loss, i64 max_work, u32 seed, Part* labels,
              bool* boundary) {
  KwayState<Weight> state(graph, rules, costs, limits, labels, {volume_unit, volume_costs});
  state.keep_bounds(limits, floors);
  KwayFm<Weight> fm(pool, state, contiguous, boundary, max_work, seed);
  std::vector<Vertex> seeds = state.list_boundary(pool, boundary);
  for (i32 round = 0; round < border_rounds; ++round) {
    const i64 before = fm.committer.gain;
    fm.search_from_borders(seeds, size_t(border_patience));
    seeds = state.list_boundary(pool, boundary);
    if (fm.committer.gain == before) break;
  }
  Zeros<bool> is_seed(size_t(graph.n));
  for (i32 round = 0; round < rounds && !seeds.empty(); ++round) {
    fm.committer.changed.clear();
    fm.search_from_vertices(seeds, size_t(patience), tolerance, max_loss);
    if (round + 1 == rounds) break;
    for (const Vertex v : seeds) is_seed[v] = false;
    for (const Vertex v : fm.committer.changed) is_seed[v] = true;
    seeds = state.list_boundary(pool, &is_seed[0]);
  }
  return fm.committer.gain;
}

}  // namespace gpupart
