#include "core/estimators/importance/screening.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/estimators/importance/chains.hpp"
#include "core/numerics/stats/normal.hpp"

namespace levelscope::importance {
namespace {

/// The sample counts of one round, as multiples of `kMaxBatch` where they exceed it.
struct ScreeningRound {
  std::size_t plain_samples;
  std::size_t tail_samples;  ///< The largest plain values, which do not count as the bulk.
  std::size_t wide_samples;  ///< For each deviation.
};

/// Every problem pays for the first round. The second removes most of its false positives.
constexpr ScreeningRound kFirstRound{128, 3, 192};
constexpr ScreeningRound kSecondRound{1024, 8, 1024};

/// A tail matters if its second moment exceeds this many bulk variances. Below that, a run that
/// misses it errs by a few standard errors at most.
constexpr double kDominance = 4;
constexpr double kNegligibleFraction = 1.0 / 16;  ///< Of the tolerance.
/// Wide normals also inflate ordinary values, through the quadratic variation. Up to this many
/// standard deviations, the inflation is measured and discounted.
constexpr double kMaxInflation = 100;
/// The rarest events that a margin is followed to: beside an ordinary term, and without one.
constexpr double kMinTermProbability = 1e-24;
constexpr double kMinProbabilityAlone = 1e-130;
/// Of a sample: up to this, a fit takes milliseconds.
constexpr double kMaxCheapCost = 32;
/// Differences below this fraction of the centre are rounding errors.
constexpr double kRelativeRounding = 1e-12;

/// Values with their normals, and the range of each margin.
class ScreeningSample {
 public:
  ScreeningSample(Pilot& pilot, std::size_t count, double deviation, std::size_t margin_count)
      : batch_size_(std::min(count, kMaxBatch)), margins_(margin_count) {
    const auto arrays = std::make_unique_for_overwrite<BatchArray[]>(margin_count);
    while (values.size() < count) {
      const NoiseMatrix& noise = batches_.emplace_back(pilot.get_dimension(), batch_size_);
      noise.draw_normals(pilot.random, deviation);
      values.append_range(pilot.evaluate_payoff(noise, {arrays.get(), margin_count}));
      for (std::size_t k = 0; k < margin_count; ++k) {
        margins_[k].append_range(arrays[k].first(batch_size_));
      }
    }
  }

  DoubleVector get_point(std::size_t sample) const {
    return batches_[sample / batch_size_].get_point(sample % batch_size_);
  }
  /// The fraction of the samples at which `margin` is positive.
  double get_positive_fraction(std::size_t margin) const {
    const auto count = std::ranges::count_if(margins_[margin], [](double x) { return x > 0; });
    return static_cast<double>(count) / static_cast<double>(values.size());
  }

  DoubleVector values;

 private:
  std::size_t batch_size_;
  std::vector<NoiseMatrix> batches_;
  DoubleMatrix margins_;
};

PayoffTail measure_bulk(DoubleVector values, std::size_t tail_samples) {
  std::ranges::sort(values);
  const double median = values[values.size() / 2];
  std::ranges::sort(values, {}, [&](double value) { return std::abs(value - median); });
  values.resize(values.size() - tail_samples);
  const auto count = static_cast<double>(values.size());
  double offset = 0;
  for (const double value : values) {
    offset += (value - median) / count;
  }
  PayoffTail tail{.centre = median + offset, .threshold = kRelativeRounding * std::abs(median)};
  for (const double value : values) {
    tail.bulk_variance += (value - tail.centre) * (value - tail.centre) / count;
    tail.threshold = std::max(tail.threshold, std::abs(value - tail.centre));
  }
  return tail;
}

class TailScreen {
 public:
  TailScreen(Pilot& pilot, const ScreeningGoal& goal, const ScreeningRound& round)
      : pilot_(pilot),
        goal_(goal),
        round_(round),
        is_any_event_fitted_(pilot.sampler.get_fine_cost(pilot.get_level()) <= kMaxCheapCost ||
                             pilot.sampler.traits().scale == 0),
        tail_probability_(static_cast<double>(round.tail_samples) /
                          static_cast<double>(round.plain_samples)) {}

  PayoffTail find_tail() {
    const std::size_t margin_count = pilot_.sampler.get_margin_count();
    const ScreeningSample plain(pilot_, round_.plain_samples, 1, margin_count);
    if (!std::ranges::all_of(plain.values, [](double value) { return std::isfinite(value); })) {
      return {};  // The run reports the divergence.
    }
    tail_ = measure_bulk(plain.values, round_.tail_samples);
    std::vector<bool> is_crossed(margin_count);
    for (const double deviation : {2.0, 4.0, 8.0, 16.0}) {
      if (deviation > 4 && (tail_.bulk_variance > 0 || !tail_.points.empty())) {
        break;
      }
      const ScreeningSample wide(pilot_, round_.wide_samples, deviation, margin_count);
      if (std::ranges::any_of(wide.values, [](double value) { return std::isnan(value); })) {
        break;  // The scheme is unstable under this noise, so the large values are its own.
      }
      add_wide_points(wide, deviation, 1);
      add_wide_points(wide, deviation, -1);
      for (std::size_t k = 0; k < margin_count; ++k) {
        const double fraction = wide.get_positive_fraction(k);
        const double rare = plain.get_positive_fraction(k) > 0.5 ? 1 - fraction : fraction;
        is_crossed[k] = is_crossed[k] || rare > tail_probability_;
      }
    }
    for (std::size_t k = 0; k < margin_count; ++k) {
      if (const double fraction = plain.get_positive_fraction(k);
          !is_crossed[k] && std::min(fraction, 1 - fraction) <= tail_probability_) {
        add_margin_points(k, fraction > 0.5 ? -1 : 1);
      }
    }
    return tail_;
  }

 private:
  /// For an event of that `probability`, with values at a distance `size` from the centre.
  bool is_significant(double size, double probability, double variance) const {
    if (goal_.is_forced || (tail_.bulk_variance == 0 && is_any_event_fitted_)) {
      return true;
    }
    return size * probability > get_negligible_mass(goal_, tail_) &&
           size * size * probability > kDominance * variance;
  }

  /// Adds the points of the significant part of the tail on the side `sign` of the centre.
  void add_wide_points(const ScreeningSample& wide, double deviation, double sign) {
    const auto get_size = [&](std::size_t i) { return sign * (wide.values[i] - tail_.centre); };
    std::vector<std::size_t> order(wide.values.size());
    std::iota(order.begin(), order.end(), 0);
    std::erase_if(order, [&](std::size_t i) {
      return !std::isfinite(get_size(i)) || get_size(i) <= tail_.threshold;
    });
    std::ranges::stable_sort(order, std::greater(), get_size);

    const auto count = static_cast<double>(wide.values.size());
    const auto edge = static_cast<std::size_t>(
        count * compute_normal_cdf(compute_normal_quantile(tail_probability_) / deviation));
    const double inflated = edge < order.size() ? get_size(order[edge]) : 0;
    const double variance =
        tail_.bulk_variance +
        tail_probability_ *
            std::min(inflated * inflated, kMaxInflation * kMaxInflation * tail_.bulk_variance);
    std::size_t significant = 0;
    for (std::size_t rank = 1; rank <= order.size(); ++rank) {
      const auto hits = static_cast<double>(rank);
      const double upper_bound = std::min((hits + 2 * std::sqrt(hits) + 1) / count, 0.5);
      const double probability = std::min(
          compute_normal_cdf(deviation * compute_normal_quantile(upper_bound)), tail_probability_);
      significant =
          is_significant(get_size(order[rank - 1]), probability, variance) ? rank : significant;
    }
    const std::size_t taken = std::min(significant, kChainCount);
    for (std::size_t i = 0; i < taken; ++i) {
      tail_.points.push_back(wide.get_point(order[i * significant / taken]));
    }
  }

  /// For an event that is too distant or too narrow for wide normals to reach.
  void add_margin_points(std::size_t margin, double sign) {
    const double min_probability =
        tail_.bulk_variance > 0 ? kMinTermProbability : kMinProbabilityAlone;
    for (MarginCrossing& crossing : cross_margin(pilot_, margin, sign, min_probability)) {
      const double size = std::abs(crossing.value - tail_.centre);
      if (std::isfinite(size) && size > tail_.threshold &&
          is_significant(size, std::min(crossing.probability_bound, tail_probability_),
                         tail_.bulk_variance)) {
        tail_.points.push_back(std::move(crossing.point));
      }
    }
  }

  Pilot& pilot_;
  const ScreeningGoal& goal_;
  const ScreeningRound& round_;
  /// True if a constant payoff gets importance sampling even for an event below the tolerance.
  bool is_any_event_fitted_;
  double tail_probability_;
  PayoffTail tail_;
};

}  // namespace

double get_negligible_mass(const ScreeningGoal& goal, const PayoffTail& tail) {
  return kNegligibleFraction * goal.tolerance * (goal.is_relative ? std::abs(tail.centre) : 1);
}

PayoffTail screen_tail(Pilot& pilot, const ScreeningGoal& goal) {
  const PayoffTail tail = TailScreen(pilot, goal, kFirstRound).find_tail();
  return tail.points.empty() ? tail : TailScreen(pilot, goal, kSecondRound).find_tail();
}

}  // namespace levelscope::importance
