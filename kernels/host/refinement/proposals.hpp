// Threads propose moves against one frozen partition, and one thread then tries them in a fixed
// order. So the outcome does not depend on the threads, and no stale proposal does harm.
#pragma once

#include <algorithm>
#include <memory>
#include <tuple>
#include <unordered_map>
#include <utility>
#include <vector>

#include "../support/random.hpp"
#include "branches.hpp"
#include "kway_state.hpp"

namespace gpupart {

struct Step {
  Vertex vertex;
  Part from, to;
};

struct alignas(64) Proposal {
  std::vector<Step> steps;
  size_t kept = 0;  // the later steps were explored in vain
  i64 work = 0;
};

template <class Weight>
class Committer {
 public:
  Committer(KwayState<Weight>& state, bool contiguous, bool* boundary)
      : state_(state), branches_(state, contiguous), boundary_(boundary) {}

  i64 gain = 0;
  std::vector<Vertex> changed;  // moved for good, or next to a vertex that did

  // Keep the longest of the best prefixes that leave every part within its bounds. Returns its
  // gain.
  i64 commit(const Proposal& proposal) {
    i64 total = 0, best = 0, breaches = 0;
    size_t done = 0, best_length = 0;
    while (done < proposal.kept) {
      const auto [v, from, to] = proposal.steps[done];
      if (state_.labels[v] != from || state_.sizes[from] == 1 || !branches_.may_join(v, to)) break;
      total += state_.gain_of(v, to);
      breaches -= breaches_of(from) + breaches_of(to);
      state_.move(v, to);
      ++done;
      breaches += breaches_of(from) + breaches_of(to);
      if (breaches == 0 && total >= best) {
        best = total;
        best_length = done;
      }
    }
    for (; done > best_length; --done) {
      state_.move(proposal.steps[done - 1].vertex, proposal.steps[done - 1].from);
    }
    const auto note = [&](Vertex v) { boundary_[v] = true, changed.push_back(v); };
    for (size_t i = 0; i < best_length; ++i) {
      note(proposal.steps[i].vertex);
      state_.for_neighbours(proposal.steps[i].vertex, note);
    }
    gain += best;
    return best;
  }

 private:
  i32 breaches_of(Part part) { return state_.is_overweight(part) + state_.is_underweight(part); }

  KwayState<Weight>& state_;
  Branches<KwayState<Weight>> branches_;
  bool* const boundary_;
};

struct Border {
  Part low, high;
  std::vector<Vertex> vertices;
};

// The graph of the parts, with the vertices along each of its edges, which are called borders.
// It deals the borders into batches; in the first 64, no part occurs twice.
class QuotientGraph {
 public:
  explicit QuotientGraph(Part k) : k_(k) {}

  void add(Vertex v, Part a, Part b) {
    const i64 pair = i64(smaller(a, b)) * k_ + larger(a, b);
    const auto [place, is_new] = places_.try_emplace(pair, borders_.size());
    if (is_new) borders_.push_back({smaller(a, b), larger(a, b), {}});
    borders_[place->second].vertices.push_back(v);
  }

  std::vector<std::vector<Border>> batches(Random& random) && {
    random.shuffle(borders_);
    std::vector<u64> taken(static_cast<size_t>(k_));
    std::vector<std::vector<Border>> batches;
    size_t crowded = 0;
    for (Border& border : borders_) {
      size_t batch = 0;
      while (batch < 64 && (taken[border.low] | taken[border.high]) >> batch & 1) ++batch;
      if (batch < 64) {
        taken[border.low] |= 1ull << batch;
        taken[border.high] |= 1ull << batch;
      } else {  // the borders of a hub's part: small batches, so that a limit on work can end them
        batch += crowded++ / crowded_batch;
      }
      batches.resize(larger(batches.size(), batch + 1));
      batches[batch].push_back(std::move(border));
    }
    for (auto& batch : batches) {  // the longest first, so that the threads finish together
      std::stable_sort(batch.begin(), batch.end(), [](const Border& a, const Border& b) {
        return a.vertices.size() > b.vertices.size();
      });
    }
    return batches;
  }

 private:
  static constexpr size_t crowded_batch = 16;

  const Part k_;
  std::unordered_map<i64, size_t> places_;
  std::vector<Border> borders_;
};

// A Worker for each thread, made when that thread first needs it.
template <class Worker>
class PerThread {
 public:
  explicit PerThread(const Pool& pool) : workers_(size_t(pool.threads())) {}

  template <class... Arguments>
  Worker& get(int thread, Arguments&&... arguments) {
    auto& worker = workers_[size_t(thread)];
    if (!worker) worker = std::make_unique<Worker>(arguments...);
    return *worker;
  }

 private:
  std::vector<std::unique_ptr<Worker>> workers_;
};

}  // namespace gpupart
