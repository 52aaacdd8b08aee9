#pragma once

#include <array>
#include <cstddef>
#include <string_view>

#include "core/catalogue/experiment.hpp"
#include "core/numerics/expression/expression.hpp"
#include "levelscope/level_sampler.hpp"
#include "levelscope/table.hpp"

namespace levelscope {

inline constexpr std::size_t kMaxBreaks = 1000;

/// `values[j]` is paid from `breaks[j − 1]`, inclusive, up to `breaks[j]`.
struct Pieces {
  DoubleVector breaks;
  DoubleVector values;
};

/// Throws `InputError` unless `breaks` is strictly increasing and `values` has one more entry.
Pieces read_pieces(const Table& payoff);

/// The approximate range of a model's terminal values, used to estimate a payoff's scale.
struct TerminalRange {
  double centre = 0;
  double spread = 0;
  bool never_negative = false;  ///< True only if guaranteed; this bounds a put.
  /// If the distribution is known: its mean with absolute position weights, and the log deviation
  /// of a lognormal with the same relative spread.
  double size = 0;
  double log_deviation = 0;
};

/// A payoff of the final value alone: european, digital, piecewise-constant or expression.
class TerminalPayoff {
 public:
  /// For a payoff of an asset's price. Throws `InputError`.
  static TerminalPayoff read_payoff(const Experiment& experiment);

  /// For any kind except `expression`. Throws `InputError`.
  explicit TerminalPayoff(const Table& payoff);
  /// With the final value as variable 0.
  explicit TerminalPayoff(const Expression& formula);

  /// The undiscounted payoff, with the final value as variable 0.
  const Expression& get_formula() const { return formula_; }
  /// Sets the scale and the bounds, and marks a constant payoff as deterministic.
  void fill_traits(SamplerTraits& traits, double discount, const TerminalRange& range) const;

 private:
  enum class Shape { kHinge, kStep, kFormula };

  Shape shape_ = Shape::kFormula;
  double sign_ = 1;
  double strike_ = 0;
  double min_value_ = -kInfinity;
  double max_value_ = kInfinity;
  Expression formula_;
};

}  // namespace levelscope
