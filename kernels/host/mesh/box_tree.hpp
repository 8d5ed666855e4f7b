// A tree of bounding boxes, which finds the boxes of other zones that meet a given one.
#pragma once

#include <algorithm>
#include <vector>

#include "facet.hpp"

namespace gpupart {

class BoxTree {
 public:
  struct Item {
    Box box;
    i32 zone;  // not negative
    Vertex id;
  };

  explicit BoxTree(std::vector<Item> items) : items_(std::move(items)) {
    if (!items_.empty()) build(0, items_.size());
  }

  const std::vector<Item>& items() const { return items_; }

  template <class Visit>
  void search(const Item& wanted, Visit visit) const {
    const auto counts = [&](const Box& box, i32 zone) {
      return zone != wanted.zone && wanted.box.meets(box.low, box.high);
    };
    for (size_t at = 0; at < branches_.size();) {
      const Branch& branch = branches_[at];
      const bool enters = counts(branch.box, branch.zone);
      if (enters && branch.last - branch.first <= leaf_size) {
        for (size_t i = branch.first; i < branch.last; ++i) {
          if (counts(items_[i].box, items_[i].zone)) visit(items_[i].id);
        }
      }
      at = enters ? at + 1 : branch.next;
    }
  }

 private:
  static constexpr size_t leaf_size = 16;

  // They are stored depth first, and `next` follows all of this one's descendants.
  struct Branch {
    Box box;
    i32 zone;  // `none` if its items have several
    size_t first, last, next;
  };

  void build(size_t first, size_t last) {
    Branch branch{items_[first].box, items_[first].zone, first, last, 0};
    for (size_t i = first; i < last; ++i) {
      branch.box.cover(items_[i].box.low, items_[i].box.high);
      if (items_[i].zone != branch.zone) branch.zone = none;
    }
    const size_t at = branches_.size();
    branches_.push_back(branch);
    if (last - first > leaf_size) {
      const Point sides = branch.box.high - branch.box.low;
      f64 Point::* axis = sides.x > sides.y ? &Point::x : &Point::y;
      if (sides.z > sides.*axis) axis = &Point::z;
      const size_t middle = first + (last - first) / 2;
      Item* const items = items_.data();
      std::nth_element(
          items + first, items + middle, items + last, [axis](const Item& a, const Item& b) {
            return a.box.low.*axis + a.box.high.*axis < b.box.low.*axis + b.box.high.*axis;
          });
      build(first, middle);
      build(middle, last);
    }
    branches_[at].next = branches_.size();
  }

  std::vector<Item> items_;
  std::vector<Branch> branches_;
};

}  // namespace gpupart
