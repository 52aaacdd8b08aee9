#include "core/problems/diffusion/compile/bump_scale.hpp"

#include <algorithm>
#include <cmath>

#include "core/numerics/simd/arrays.hpp"
#include "core/numerics/stats/moments.hpp"
#include "core/problems/diffusion/compile/observed_engine.hpp"

namespace levelscope::sde {
namespace {

constexpr std::size_t kBumpPilotPaths = 128;
constexpr double kBumpPilotSteps = 16;
constexpr double kProbeFraction = 0.1;  ///< Of the scale, as the default `payoff.bump` is.
constexpr int kMaxBumpReductions = 12;
/// Differences below this fraction of a value are rounding errors.
constexpr double kBumpRounding = 1e-11;

/// The payoff and then each of `formulas`, on the same paths for every `shift`.
DoubleMatrix sample_shifted(PathFunctional path, std::vector<Expression> formulas, int level,
                            double shift) {
  path.formulas.substitute_variables({{kShift, shift}});
  for (Expression& formula : formulas) {
    formula = formula.replace_variables(kShift, shift);
  }
  std::vector<BatchArray> arrays(formulas.size() + 1);
  RandomStream random({});
  const Control control;
  Batch batch{level, arrays[0].first(kBumpPilotPaths), {}, random, control};
  ObservedEngine(std::move(path), formulas).run_batch(batch, std::span(arrays).subspan(1));
  DoubleMatrix values(arrays.size());
  for (std::size_t k = 0; k < arrays.size(); ++k) {
    values[k].assign_range(arrays[k].first(kBumpPilotPaths));
  }
  return values;
}

/// Of the finite entries of `values` − `factor` · `base`.
Moments compute_change(DoubleVector values, const DoubleVector& base, double factor = 1) {
  simd::add_scaled(1, values, -factor, base, values);
  MomentAccumulator accumulator;
  accumulator.add_values(values);
  return accumulator.get_moments();
}

/// The largest ratio of a formula's root-mean-square change to its standard deviation.
double compute_largest_move(const DoubleMatrix& shifted, const DoubleMatrix& base) {
  double largest = 0;
  for (std::size_t k = 1; k < base.size(); ++k) {
    const Moments level = compute_change(base[k], base[k], 0);
    const Moments change = compute_change(shifted[k], base[k]);
    const double deviation = std::sqrt(level.get_variance());
    if (deviation > kBumpRounding * std::abs(level.mean)) {
      largest =
          std::fmax(largest, std::hypot(change.mean, std::sqrt(change.get_variance())) / deviation);
    }
  }
  return largest;
}

}  // namespace

double measure_bump_scale(const DiscreteModel& discrete, const PathFunctional& price,
                          double scale) {
  const int level = discrete.scheme.is_exact() ? 0 : price.grid.find_level(kBumpPilotSteps);
  std::vector<Expression> formulas = price.margins;
  formulas.push_back(discrete.steps[0].get_end_value(discrete.model.get_value()));
  const auto sample_paths = [&](double shift) {
    return sample_shifted(price, formulas, level, shift);
  };
  const DoubleMatrix base = sample_paths(0);
  const double rounding = kBumpRounding * std::abs(compute_change(base[0], base[0], 0).mean);
  // Within a feature, a quarter of the bump has at most about a quarter of the effect.
  const auto is_saturated = [&](const DoubleMatrix& shifted, double bump) {
    const Moments near = compute_change(sample_paths(bump / 4)[0], base[0]);
    const double error = std::sqrt(near.get_variance() / kBumpPilotPaths);
    return std::abs(near.mean) >
           std::max(
               {5 * error, rounding, 0.6 * std::abs(compute_change(shifted[0], base[0]).mean)});
  };
  for (int reduction = 0; reduction < kMaxBumpReductions; ++reduction) {
    const double bump = kProbeFraction * scale;
    const DoubleMatrix shifted = sample_paths(bump);
    if (const double move = compute_largest_move(shifted, base);
        move > 2 * kProbeFraction && std::isfinite(move)) {
      scale *= std::max(kProbeFraction / move, 1e-4);
    } else if (is_saturated(shifted, bump) && is_saturated(sample_paths(-bump), -bump)) {
      scale /= 16;
    } else {
      break;
    }
  }
  return scale;
}

}  // namespace levelscope::sde
