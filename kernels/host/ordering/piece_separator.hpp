// The multilevel separator of one piece: many are grown on its coarsest level, and ever fewer of
// them are refined on the finer ones.
#pragma once

#include <algorithm>
#include <vector>

#include "../../cpu/pool.hpp"
#include "piece_levels.hpp"
#include "separator_flow.hpp"
#include "separator_fm.hpp"

namespace gpupart {

// Fractions are as `times_fraction` takes them. See `Separating` in
// gpupart/_ordering/multilevel.py.
struct SeparatorEffort {
  i32 coarsest, candidates, survival;
  FmEffort fm;
  i32 layers, flow_rounds, breadth, band;
};

class PieceSeparator {
 public:
  // These are arrays over the finest level, of which each piece uses its own members.
  PieceSeparator(Pool& pool, int worker, const SharedLevels& shared, f32* halos, u8* labels,
                 i64* gains)
      : pool_(pool),
        worker_(worker),
        shared_(shared),
        halos_(halos),
        labels_(labels),
        gains_(gains) {}

  // Writes the members' labels. Their other neighbours' must be above `in_separator`.
  void separate(const Vertex* members, size_t n, i64 limit, f64 uneven_cost, f64 halo_cost,
                const SeparatorEffort& effort, Random& random) {
    levels_.gather(shared_, members, n, halos_, size_t(effort.coarsest));
    LabelWeights whole;  // with everything on side 1
    for (const i64 weight : levels_.weights(levels_.top())) whole.weights[1] += weight;
    for (const f32 halo : levels_.halos(levels_.top())) whole.halos[1] += halo;
    SeparatorGoal goal{limit, 0, 1 / larger(f64(whole[1]), 1.0), uneven_cost, halo_cost};
    const f64 breadth = as_fraction(effort.breadth) * f64(n);
    for (i32 level = levels_.top(); level > 0; --level) {
      const PieceGraph graph = levels_.graph(level);
      if (coarse_gains_.size() < size_t(graph.n)) coarse_gains_.resize(size_t(graph.n));
      goal.typical_weight = whole[1] / graph.n;
      const bool is_top = level == levels_.top();
      if (is_top) {
        alive_ = affordable(2 * breadth, size_t(graph.n), size_t(effort.candidates));
        if (candidates_.size() < alive_) candidates_.resize(alive_);
      }
      for (size_t i = 0; i < alive_; ++i) {
        pool_.poll(worker_);
        Candidate& own = candidates_[i];
        is_top ? own.labels.assign(size_t(graph.n), 1) : project(own, level);
        const SeparatorFm::Task task{
            {graph, levels_.halos(level).data(), own.labels.data(), coarse_gains_.data()}, goal};
        if (is_top) grow(task, own.separator, whole, i % 2 == 1, random);
        fm_.refine(task, own.separator, effort.fm, random);
      }
      // Separators grow when they are projected, and on the finest level each costs a flow too.
      const f64 growth = f64(levels_.size(level - 1)) / f64(graph.n);
      keep_best(goal, size_t(times_fraction(i64(alive_) + 1, effort.survival)),
                (level == 1 ? 0.5 : 1) * breadth / growth);
    }

    goal.typical_weight = whole[1] / i64(n);
    const SeparatorFm::Task task{{shared_.rows, halos_, labels_, gains_}, goal};
    SeparatorScore best;
    for (size_t i = 0; i < alive_; ++i) {
      const SeparatorScore score = finish(task, candidates_[i], members, effort, random);
      if (i > 0 && score >= best) continue;
      best = score;
      spare_labels_.resize(alive_ > 1 ? n : 0);
      for (size_t j = 0; j < spare_labels_.size(); ++j) spare_labels_[j] = labels_[members[j]];
    }
    for (size_t j = 0; j < spare_labels_.size(); ++j) labels_[members[j]] = spare_labels_[j];
  }

  // A separator's vertex joins the halo of each side, in equal shares for its neighbours there.
  void join_halos(Vertex v) {
    const PieceGraph graph = shared_.rows;
    i64 counts[4] = {};
    for (Entry e = graph.begin(v); e < graph.end(v); ++e) ++counts[labels_[graph.neighbour(e)]];
    for (Entry e = graph.begin(v); e < graph.end(v); ++e) {
      const Vertex u = graph.neighbour(e);
      if (labels_[u] < in_separator)
        halos_[u] += (f32(graph.weight(v)) + halos_[v]) / f32(counts[labels_[u]]);
    }
  }

 private:
  struct Candidate {
    std::vector<u8> labels;  // of the level that it has reached
    Separator separator;
  };

  static size_t affordable(f64 budget, size_t cost, size_t most) {
    return size_t(std::clamp(budget / f64(cost + 1), 1.0, f64(most)));
  }

  // From one vertex: greedily, or breadth first to half of the weight.
  void grow(const SeparatorFm::Task& task, Separator& separator, const LabelWeights& whole,
            bool breadth_first, Random& random) {
    const PieceGraph graph = task.graph;
    std::vector<Vertex>& queue = separator.vertices;
    queue.clear();
    separator.weights = whole;
    const auto draw_in = [&](Vertex v) {
      task.relabel(v, in_separator, separator.weights);
      queue.push_back(v);
    };
    draw_in(Vertex(random.below(size_t(graph.n))));
    size_t next = 0;
    for (; breadth_first && next < queue.size() && separator.weights[0] < separator.weights[1];
         ++next) {
      const Vertex v = queue[next];
      if (separator.weights[0] + graph.weight(v) > task.goal.limit) break;
      task.relabel(v, 0, separator.weights);
      for (Entry e = graph.begin(v), end = graph.end(v); e < end; ++e) {
        if (task.labels[graph.neighbour(e)] == 1) draw_in(graph.neighbour(e));
      }
    }
    queue.erase(queue.begin(), queue.begin() + i64(next));
    if (separator.weights[0] < separator.weights[1]) fm_.grow(task, separator);
  }

  void project(Candidate& own, i32 level) {
    spare_labels_.resize(levels_.size(level));
    own.separator.vertices.clear();
    const u8* const coarse = own.labels.data();
    u8* const fine = spare_labels_.data();
    levels_.for_parents(level, [&](size_t i, size_t parent) {
      fine[i] = coarse[parent];
      if (fine[i] == in_separator) own.separator.vertices.push_back(Vertex(i));
    });
    own.labels.swap(spare_labels_);
  }

  // Those with the same weights are taken to be the same.
  void keep_best(const SeparatorGoal& goal, size_t survivors, f64 budget) {
    const auto first = candidates_.begin();
    std::stable_sort(first, first + i64(alive_), [&](const Candidate& a, const Candidate& b) {
      return goal.score(a.separator.weights) < goal.score(b.separator.weights);
    });
    const size_t most =
        affordable(budget, first->separator.vertices.size(), larger<size_t>(survivors, 1));
    size_t kept = 1;
    for (size_t i = 1; i < alive_ && kept < most; ++i) {
      if (candidates_[i].separator.weights.weights ==
          candidates_[kept - 1].separator.weights.weights)
        continue;
      if (i != kept) std::swap(candidates_[kept], candidates_[i]);
      ++kept;
    }
    alive_ = kept;
  }

  SeparatorScore finish(const SeparatorFm::Task& task, Candidate& own, const Vertex* members,
                        const SeparatorEffort& effort, Random& random) {
    Separator& separator = own.separator;
    separator.vertices.clear();
    levels_.for_parents(0, [&](size_t i, size_t parent) {
      labels_[members[i]] = own.labels[parent];
      if (own.labels[parent] == in_separator) separator.vertices.push_back(members[i]);
    });
    const auto climb = [&] { fm_.refine(task, separator, effort.fm, random); };
    climb();
    if (enforce_limit(task, separator, members, levels_.size(0))) climb();
    const size_t band = size_t(times_fraction(i64(levels_.size(0)), effort.band)) / (2 * alive_);
    for (i32 i = 0; i < effort.flow_rounds && band > separator.vertices.size(); ++i) {
      if (!flow_.refine(task, separator, effort.layers, band, [&] { pool_.poll(worker_); })) break;
      climb();
    }
    return task.goal.score(separator.weights);
  }

  Pool& pool_;
  const int worker_;
  const SharedLevels& shared_;
  f32* const halos_;
  u8* const labels_;
  i64* const gains_;
  PieceLevels levels_;
  SeparatorFm fm_;
  SeparatorFlow flow_;
  std::vector<Candidate> candidates_;
  size_t alive_ = 0;
  std::vector<u8> spare_labels_;
  std::vector<i64> coarse_gains_;
};

}  // namespace gpupart
