#include "core/problems/diffusion/checks/resolution.hpp"

#include <algorithm>
#include <cmath>
#include <ranges>
#include <vector>

#include "core/numerics/expression/interval.hpp"
#include "core/numerics/stats/moments.hpp"

namespace levelscope::sde {
namespace {

/// The maximum gap of a resolved variable, in mean absolute deviations.
constexpr double kMaxStateGap = 0.25;
/// The fraction of its magnitude that replaces the spread of a variable without noise.
constexpr double kNoiselessSpread = 0.01;
/// Spreads that differ by this factor show that one grid is unstable.
constexpr double kUnstableSpreadRatio = 3;
/// A scheme of higher order closes the gap sooner, so it is measured again after these halvings.
constexpr int kMaxHalvings = 4;
/// A variable is diffusive if this fraction of its increments reverse the one before.
constexpr double kDiffusiveReversals = 0.2;
constexpr int kMaxBisections = 30;
/// Bounds the search where interval arithmetic overestimates a range.
constexpr int kMaxCellsPerStep = 128;
constexpr std::size_t kMaxExtraCells = 1 << 12;

DoubleVector list_deviations(std::span<const double> values) {
  const double mean = Moments::from_values(values).mean;
  return values | std::views::transform([&](double x) { return std::abs(x - mean); }) |
         std::ranges::to<DoubleVector>();
}

/// The part of |E[a − b]| that exceeds two standard errors. Independent paths, as in a chaotic
/// system, have large differences but no significant mean.
double measure_significant_gap(std::span<const double> a, std::span<const double> b) {
  const Moments gaps = Moments::from_values(std::views::zip_transform(std::minus(), a, b) |
                                            std::ranges::to<DoubleVector>());
  const double error = std::sqrt(gaps.get_variance() / static_cast<double>(a.size()));
  return std::max(std::abs(gaps.mean) - 2 * error, 0.0);
}

/// True if the slope of `payoff` varies by less than half on `range`, and it has no larger jump.
bool is_nearly_linear(const Expression& payoff, Interval range) {
  const Interval slope = IntervalProgram(payoff.differentiate_by(kX)).compute_range({&range, 1});
  const double max_slope = std::max(-slope.low, slope.high);
  return std::isfinite(max_slope) && slope.get_width() <= max_slope / 2 &&
         IntervalProgram(payoff).compute_range({&range, 1}).get_width() <=
             (payoff.has_jump(kX) ? 1 + 1e-9 : kInfinity) * max_slope * range.get_width() +
                 kTinyDivisor;
}

bool is_diffusive(const DoubleVector& values) {
  double reversals = 0;
  for (std::size_t i = 2; i < values.size(); ++i) {
    reversals += (values[i] - values[i - 1]) * (values[i - 1] - values[i - 2]) < 0 ? 1 : 0;
  }
  return reversals > kDiffusiveReversals * static_cast<double>(values.size());
}

/// Evaluates a formula along the chords of a path.
class PulseSearch {
 public:
  PulseSearch(const Expression& formula, const RecordedPath& path) : program_(formula) {
    for (const auto& [variable, values] : path) {
      if (formula.depends_on(variable)) {
        tracks_.push_back({variable, &values, !is_diffusive(values)});
        variables_.resize(variable + 1);
      }
    }
  }

  bool has_moving_variable() const { return std::ranges::any_of(tracks_, &Track::is_moving); }

  /// The range of the formula from fraction `from` to fraction `to` of `step`.
  Interval compute_range(std::size_t step, double from, double to) {
    for (const auto& [variable, values, is_moving] : tracks_) {
      const double start = (*values)[step];
      const double end = is_moving ? (*values)[step + 1] : start;
      variables_[variable] = make_hull(std::lerp(start, end, from), std::lerp(start, end, to));
    }
    return program_.compute_range(variables_);
  }

  /// The bisections of `step` that reach a value outside `allowed`; 0 if there is none. Each cell
  /// that is bisected reduces `cell_budget`.
  int count_bisections(std::size_t step, Interval allowed, int& cell_budget, double from = 0,
                       int depth = 0) {
    const auto is_allowed = [&](Interval range) {
      return allowed.low <= range.low && range.high <= allowed.high;
    };
    const double middle = from + std::ldexp(0.5, -depth);
    if (depth == kMaxBisections || cell_budget <= 0 ||
        is_allowed(compute_range(step, from, 2 * middle - from))) {
      return 0;
    }
    --cell_budget;
    if (const Interval value = compute_range(step, middle, middle);
        std::isfinite(value.get_width()) && !is_allowed(value)) {
      return depth + 1;
    }
    const int left = count_bisections(step, allowed, cell_budget, from, depth + 1);
    return left > 0 ? left : count_bisections(step, allowed, cell_budget, middle, depth + 1);
  }

 private:
  struct Track {
    std::size_t variable;
    const DoubleVector* values;
    bool is_moving;
  };

  IntervalProgram program_;
  std::vector<Track> tracks_;
  std::vector<Interval> variables_;
};

}  // namespace

ResolutionDeficit measure_state_gap(std::span<const double> fine, std::span<const double> coarse,
                                    double size, const std::optional<Expression>& payoff) {
  // The variance of larger values overflows.
  const auto has_exploded = [](double x) { return !(std::abs(x) < 1e70); };
  const auto exploded = static_cast<std::size_t>(std::ranges::count_if(fine, has_exploded) +
                                                 std::ranges::count_if(coarse, has_exploded));
  if (exploded > 0) {
    // A few exploded paths show in the payoffs of the levels.
    return exploded >= fine.size() ? ResolutionDeficit{kMaxHalvings, true} : ResolutionDeficit();
  }
  const DoubleVector fine_deviations = list_deviations(fine);
  const DoubleVector coarse_deviations = list_deviations(coarse);
  const Interval spreads = make_hull(Moments::from_values(fine_deviations).mean,
                                     Moments::from_values(coarse_deviations).mean);
  const bool has_noise = spreads.high > 1e-12 * std::abs(fine.front());
  const double spread_gap =
      has_noise ? measure_significant_gap(fine_deviations, coarse_deviations) : 0;
  if (spread_gap > (kUnstableSpreadRatio - 1) * spreads.low && spreads.low > 0) {
    return {kMaxHalvings, true};
  }
  const double gap = measure_significant_gap(fine, coarse) + 2 * spread_gap;
  const double ratio = gap / (kMaxStateGap * (has_noise ? spreads.high : kNoiselessSpread * size));
  if (!(ratio > 1)) {
    return {};
  }
  // A gap below a tenth of the value is asymptotic, so the exact values are within a few gaps.
  const auto [low, high] = std::ranges::minmax(fine);
  const double margin = 4 * (gap + spreads.high);
  if (payoff && gap < 0.1 * std::abs(fine.front()) &&
      is_nearly_linear(*payoff, {low - margin, high + margin})) {
    return {};
  }
  return {static_cast<int>(std::min<double>(std::ceil(std::log2(ratio)), kMaxHalvings))};
}

double measure_nonlinearity(const Expression& payoff, std::span<const double> values) {
  const auto [low, high] = std::ranges::minmax(values);
  const Interval range{low - (high - low) / 2, high + (high - low) / 2};
  const double width = IntervalProgram(payoff).compute_range({&range, 1}).get_width();
  return std::isfinite(width) && !is_nearly_linear(payoff, range) ? width : 0;
}

ResolutionDeficit find_hidden_pulse(const Expression& formula, const RecordedPath& path) {
  PulseSearch search(formula, path);
  if (!search.has_moving_variable()) {
    return {};
  }
  const std::size_t step_count = path.begin()->second.size() - 1;
  std::vector<Interval> ends(step_count);
  for (std::size_t step = 0; step < step_count; ++step) {
    ends[step] =
        make_hull(search.compute_range(step, 0, 0).low, search.compute_range(step, 1, 1).high);
  }
  int halvings = 0;
  auto cells_left = static_cast<std::ptrdiff_t>(4 * step_count + kMaxExtraCells);
  for (std::size_t step = 0; step < step_count && cells_left > 0; ++step) {
    // A resolved extremum or kink exceeds the ends of its step by less than nearby steps change.
    double margin = 1e-9 * std::max(-ends[step].low, ends[step].high);
    for (std::size_t i = std::max<std::size_t>(step, 2) - 2; i < std::min(step + 3, step_count);
         ++i) {
      margin = std::max(margin, 2 * ends[i].get_width());
    }
    int cell_budget = kMaxCellsPerStep;
    const Interval allowed{ends[step].low - margin, ends[step].high + margin};
    halvings = std::max(halvings, search.count_bisections(step, allowed, cell_budget));
    cells_left -= kMaxCellsPerStep - cell_budget;
  }
  return {halvings > 0 ? halvings + 1 : 0, halvings > 0};
}

}  // namespace levelscope::sde
