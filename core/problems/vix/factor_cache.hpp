#pragma once

#include <algorithm>
#include <list>
#include <memory>
#include <mutex>

#include "core/problems/vix/factor.hpp"
#include "core/problems/vix/grid.hpp"

namespace levelscope::vix {

enum class Method { kLowRank, kDense };

/// The inputs that determine a factor. It does not depend on the curve or the payoff.
struct FactorSpec {
  Kernel kernel;
  Grid grid;
  Method method = Method::kLowRank;
  /// The maximum error of the covariance, as a fraction of the largest variance.
  double truncation = 1e-12;

  /// Of G over the nodes.
  std::ranges::min_max_result<double> get_variance_range() const;
  /// The bound on `Factor::error`, known without building the factor.
  double get_max_error() const;
  Factor build_factor(const Control& control) const;

  bool operator==(const FactorSpec&) const = default;
};

/// A cache of factors between runs, which evicts the least recently used above `budget_bytes`.
class FactorCache {
 public:
  explicit FactorCache(std::size_t budget_bytes = std::size_t{128} << 20) : budget_(budget_bytes) {}

  /// Thread-safe. An interrupted build throws `Interrupted` and stores nothing.
  std::shared_ptr<const Factor> get_factor(const FactorSpec& spec, const Control& control);

 private:
  struct CacheEntry {
    FactorSpec spec;
    std::shared_ptr<const Factor> factor;
  };
  /// Null if `spec` is not cached. The caller must hold `mutex_`.
  std::shared_ptr<const Factor> find_factor(const FactorSpec& spec);

  std::size_t budget_;
  std::size_t bytes_ = 0;
  std::list<CacheEntry> entries_;  ///< The most recently used first.
  std::mutex mutex_;
};

}  // namespace levelscope::vix
