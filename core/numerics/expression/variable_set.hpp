#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace levelscope {

/// A bit set of variable indices. Indices below 64 need no allocation.
class VariableSet {
 public:
  static VariableSet make_singleton(std::size_t variable) {
    VariableSet set;
    set.overflow_.resize(variable / kBits);
    (variable < kBits ? set.first_ : set.overflow_.back()) = std::uint64_t{1} << (variable % kBits);
    return set;
  }

  bool empty() const { return first_ == 0 && overflow_.empty(); }
  bool contains(std::size_t variable) const {
    return ((get_word(variable / kBits) >> (variable % kBits)) & 1) != 0;
  }
  bool has_intersection(const VariableSet& other) const {
    for (std::size_t i = 0; i <= overflow_.size(); ++i) {
      if ((get_word(i) & other.get_word(i)) != 0) {
        return true;
      }
    }
    return false;
  }
  /// In increasing order.
  std::vector<std::size_t> list_members() const {
    std::vector<std::size_t> found;
    for (std::size_t i = 0; i <= overflow_.size(); ++i) {
      for (std::uint64_t remaining = get_word(i); remaining != 0; remaining &= remaining - 1) {
        found.push_back(i * kBits + static_cast<std::size_t>(std::countr_zero(remaining)));
      }
    }
    return found;
  }

  VariableSet& operator|=(const VariableSet& other) {
    first_ |= other.first_;
    overflow_.resize(std::max(overflow_.size(), other.overflow_.size()));
    for (std::size_t i = 0; i < other.overflow_.size(); ++i) {
      overflow_[i] |= other.overflow_[i];
    }
    return *this;
  }
  bool operator==(const VariableSet& other) const = default;

 private:
  static constexpr std::size_t kBits = 64;

  std::uint64_t get_word(std::size_t i) const {
    if (i == 0) {
      return first_;
    }
    return i <= overflow_.size() ? overflow_[i - 1] : 0;
  }

  std::uint64_t first_ = 0;
  std::vector<std::uint64_t> overflow_;  ///< The last word is non-zero.
};

}  // namespace levelscope
