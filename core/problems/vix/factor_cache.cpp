#include "core/problems/vix/factor_cache.hpp"

#include <cmath>
#include <limits>

namespace levelscope::vix {

std::ranges::min_max_result<double> FactorSpec::get_variance_range() const {
  return std::ranges::minmax({kernel.get_variance(grid.get_offset(grid.get_first_index())),
                              kernel.get_variance(grid.window)});
}

double FactorSpec::get_max_error() const {
  const bool dense = method == Method::kDense;
  const bool power = kernel.shape == Kernel::Shape::kPower;
  // At a short maturity a power kernel's covariance is the difference of two terms of this size.
  const double terms =
      power ? kernel.scale * kernel.scale * std::pow(grid.window, 2 * kernel.exponent) : 0;
  const double max_variance = get_variance_range().max;
  const double rounding = std::numeric_limits<double>::epsilon() * std::max(max_variance, terms) *
                          (64 + (dense ? 8 * static_cast<double>(grid.intervals) : 0));
  // An exponential kernel has rank 1, so there is no truncation.
  return power || dense ? std::max(truncation * max_variance, rounding) : rounding;
}

Factor FactorSpec::build_factor(const Control& control) const {
  if (method == Method::kDense) {
    return make_dense_factor(kernel, grid.list_offsets(), get_max_error(), control);
  }
  const Curve flat{{1.0}, {}};
  return make_low_rank_factor(kernel, grid.list_offsets(), grid.compute_weights(flat, 0),
                              get_max_error(), control);
}

std::shared_ptr<const Factor> FactorCache::find_factor(const FactorSpec& spec) {
  const auto found = std::ranges::find(entries_, spec, &CacheEntry::spec);
  if (found == entries_.end()) {
    return nullptr;
  }
  entries_.splice(entries_.begin(), entries_, found);
  return found->factor;
}

std::shared_ptr<const Factor> FactorCache::get_factor(const FactorSpec& spec,
                                                      const Control& control) {
  std::unique_lock lock(mutex_);
  if (auto factor = find_factor(spec)) {
    return factor;
  }
  // Built without the lock, so that no run blocks on another's build and misses its stop request.
  lock.unlock();
  auto built = std::make_shared<const Factor>(spec.build_factor(control));
  lock.lock();
  if (auto factor = find_factor(spec)) {
    return factor;
  }
  entries_.push_front({spec, built});
  bytes_ += built->count_bytes();
  // Bounds the linear search when a slider has produced many small factors.
  constexpr std::size_t kMaxFactors = 256;
  while (bytes_ > budget_ || entries_.size() > kMaxFactors) {
    bytes_ -= entries_.back().factor->count_bytes();
    entries_.pop_back();
  }
  return built;
}

}  // namespace levelscope::vix
