#pragma once

#include <algorithm>
#include <vector>

#include "levelscope/level_sampler.hpp"
#include "levelscope/table.hpp"

// Drivers that give several samplers the same normals.

namespace levelscope {

/// Records the coordinates of another driver, and repeats them after `start_batch`.
class RepeatingDriver final : public Driver {
 public:
  explicit RepeatingDriver(Driver* source) : source_(source) {}

  void start_batch(std::size_t /*size*/) override { next_ = 0; }
  void draw_coordinate(std::span<double> out) override {
    if (next_ == coordinates_.size()) {
      source_->draw_coordinate(coordinates_.emplace_back(out.size()));
    }
    std::ranges::copy(coordinates_[next_++], out.begin());
  }

 private:
  Driver* source_;
  std::vector<DoubleVector> coordinates_;
  std::size_t next_ = 0;
};

/// Independent normals. Under a driver, a sampler draws its other variates by inversion, which
/// keeps shifted paths coupled where rejection sampling or a count of jumps would not.
class RandomDriver final : public Driver {
 public:
  explicit RandomDriver(RandomStream& random) : random_(random) {}

  void start_batch(std::size_t /*size*/) override {}
  void draw_coordinate(std::span<double> out) override { random_.draw_normals(out); }

 private:
  RandomStream& random_;
};

}  // namespace levelscope
