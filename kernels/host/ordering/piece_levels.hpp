// One piece's share of a hierarchy that was built for the whole graph.
//
// A coarse vertex belongs to each piece that holds one of its members, with their weight. It keeps
// all its edges there, also those that only other members gave it. So a separator of a coarse level
// is one of the finer levels too, and no piece needs to be matched or contracted again.
#pragma once

#include <vector>

#include "separator.hpp"

namespace gpupart {

// The levels lie one after another in the same arrays, each with its vertices numbered from 0. A
// coarse vertex's members are consecutive, and rows are sorted.
struct SharedLevels {
  PieceGraph rows;  // with the finest level's vertex weights
  const Vertex* coarse_of;
  const i64* starts;
  i32 count;
};

// From some vertices of a level to their places in a list, with memory only for the pages in use.
class PlaceMap {
 public:
  void fill(const std::vector<Vertex>& vertices, size_t level_size) {
    for (const u32 page : used_) page_starts_[page] = 0;
    used_.clear();
    if (page_starts_.size() <= level_size / page_size)
      page_starts_.resize(level_size / page_size + 1);
    places_.assign(page_size, none);
    for (size_t i = 0; i < vertices.size(); ++i) add(vertices[i], Vertex(i));
  }

  void add(Vertex v, Vertex place) {
    const u32 page = u32(v) / page_size;
    if (page_starts_[page] == 0) {
      page_starts_[page] = u32(places_.size());
      places_.resize(places_.size() + page_size, none);
      used_.push_back(page);
    }
    places_[slot(v)] = place;
  }

  Vertex operator[](Vertex v) const { return places_[slot(v)]; }

 private:
  static constexpr u32 page_size = 64;

  size_t slot(Vertex v) const { return page_starts_[u32(v) / page_size] + u32(v) % page_size; }

  std::vector<u32> page_starts_, used_;
  std::vector<Vertex> places_;
};

// The coarse levels, from 1 up. The finest one is never copied.
class PieceLevels {
 public:
  // `members` are in rising order. It stops at the first level with at most `coarsest` vertices.
  void gather(const SharedLevels& shared, const Vertex* members, size_t n, const f32* halos,
              size_t coarsest) {
    shared_ = &shared;
    finest_members_ = members;
    finest_size_ = n;
    if (levels_.size() < size_t(shared.count)) levels_.resize(size_t(shared.count));
    for (top_ = 0; top_ + 1 < shared.count && (top_ == 0 || size(top_) > coarsest); ++top_) {
      const Vertex *fine = this->members(top_), *coarse_of = shared.coarse_of + shared.starts[top_];
      Level& coarse = levels_[top_ + 1];
      const size_t fine_size = size(top_);
      size_t count = 0;
      for (size_t i = 1; i < fine_size; ++i) count += coarse_of[fine[i]] != coarse_of[fine[i - 1]];
      coarse.members.resize(count + 1);
      coarse.weights.assign(count + 1, 0);
      coarse.halos.assign(count + 1, 0);
      for_parents(top_, [&](size_t i, size_t parent) {
        coarse.members[parent] = coarse_of[fine[i]];
        coarse.weights[parent] +=
            top_ == 0 ? shared.rows.weight(fine[i]) : levels_[top_].weights[i];
        coarse.halos[parent] += top_ == 0 ? halos[fine[i]] : levels_[top_].halos[i];
      });
    }
  }

  i32 top() const { return top_; }
  size_t size(i32 level) const { return level == 0 ? finest_size_ : levels_[level].members.size(); }
  const std::vector<i64>& weights(i32 level) const { return levels_[level].weights; }

  const std::vector<f32>& halos(i32 level) const { return levels_[level].halos; }

  // Visit each place of a level, with the place of its coarse vertex.
  template <class Visit>
  void for_parents(i32 level, Visit visit) const {
    const Vertex *fine = members(level), *coarse_of = shared_->coarse_of + shared_->starts[level];
    Vertex previous = coarse_of[fine[0]];
    for (size_t i = 0, parent = 0, n = size(level); i < n; ++i) {
      const Vertex own = coarse_of[fine[i]];
      parent += own != previous;
      previous = own;
      visit(i, parent);
    }
  }

  // A coarse level's graph between the places. It holds until the next call.
  PieceGraph graph(i32 level) {
    const PieceGraph rows = shared_->rows;
    const Level& own = levels_[level];
    const i64 first = shared_->starts[level];
    places_.fill(own.members, size_t(shared_->starts[level + 1] - first));
    size_t entries = 1;
    for (const Vertex v : own.members)
      entries += size_t(rows.indptr[first + v + 1] - rows.indptr[first + v]);
    if (indices_.size() < entries) indices_ = {}, indices_.resize(entries);
    indptr_.resize(own.members.size() + 1);
    Vertex* const indices = indices_.data();
    Entry count = 0;
    for (size_t i = 0; i < own.members.size(); ++i) {
      const i64 row = first + own.members[i];
      for (Entry e = rows.indptr[row], end = rows.indptr[row + 1]; e < end; ++e) {
        const Vertex place = places_[rows.indices[e]];
        indices[count] = place;
        count += place != none;
      }
      indptr_[i + 1] = count;
    }
    return {{nullptr, indptr_.data()}, indices, nullptr, own.weights.data(), Vertex(size(level))};
  }

 private:
  struct Level {
    std::vector<Vertex> members;
    std::vector<i64> weights;
    std::vector<f32> halos;
  };

  const Vertex* members(i32 level) const {
    return level == 0 ? finest_members_ : levels_[level].members.data();
  }

  const SharedLevels* shared_ = nullptr;
  const Vertex* finest_members_ = nullptr;
  size_t finest_size_ = 0;
  i32 top_ = 0;
  std::vector<Level> levels_;
  PlaceMap places_;
  std::vector<Entry> indptr_;
  std::vector<Vertex> indices_;
};

}  // namespace gpupart
