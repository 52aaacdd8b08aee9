#include "core/problems/nested/bounds.hpp"

#include <algorithm>
#include <cmath>

#include "core/estimators/sampling/block.hpp"
#include "core/numerics/simd/arrays.hpp"
#include "core/numerics/stats/moments.hpp"
#include "core/problems/nested/conditional_distribution.hpp"

namespace levelscope {
namespace {

constexpr std::size_t kPilotOuter = kMaxBatch;
constexpr std::size_t kPilotInner = kMaxBatch;
constexpr int kProbes = 48;
/// The ratio of the smallest observed conditional mean to its lower bound.
constexpr double kLowerBoundMargin = 1024;
constexpr double kCoarsePoints = 128;
constexpr double kFinePoints = 2048;

/// The engine's block indices start at 0, so they never collide with these.
RandomStream make_pilot_stream(std::uint64_t seed, std::uint64_t stream_index) {
  return RandomStream({.seed = seed,
                       .purpose = static_cast<std::uint64_t>(Purpose::kPilot),
                       .block = ~stream_index});
}

/// The conditional moments of φ at some outer samples, by plain sampling.
struct PilotMoments {
  PilotMoments(const NestedPrograms& programs, bool stretched, RandomStream& random,
               const Control& control)
      : samples(programs, kPilotOuter, random, control, stretched) {
    const Columns& phi = samples.phi;
    for (std::size_t i = 0; i < kPilotOuter; ++i) {
      samples.draw_along(i, kPilotInner);
      for (std::size_t k = 0; k < phi.get_count(); ++k) {
        const std::array<double, 4> sums = simd::sum_powers(phi[k], phi[k][0]);
        const double offset = sums[0] / kPilotInner;
        means[k][i] = phi[k][0] + offset;
        deviations[k][i] = std::sqrt(std::max(sums[1] / kPilotInner - offset * offset, 0.0));
        minima[k] = std::fmin(minima[k], std::ranges::min(phi[k]));
      }
    }
  }

  NestedBatch samples;
  Columns means{samples.phi.get_count(), kPilotOuter};
  Columns deviations{means.get_count(), kPilotOuter};
  DoubleVector minima = DoubleVector(means.get_count(), kInfinity);  ///< Of each component.
};

Moments compute_moments(std::span<const double> values) {
  MomentAccumulator accumulator;
  accumulator.add_values(values);
  return accumulator.get_moments();
}

double compute_rms(std::span<const double> values) {
  const Moments moments = compute_moments(values);
  return std::hypot(moments.mean, std::sqrt(moments.get_variance()));
}

void update_max(double& maximum, double value) {
  maximum = std::isfinite(value) ? std::max(maximum, value) : maximum;
}

void find_ranges(const PilotMoments& typical, const PilotMoments& extreme, NestedBounds& bounds) {
  for (std::size_t k = 0; k < typical.means.get_count(); ++k) {
    double min_mean = std::ranges::min(typical.means[k]);
    for (const PilotMoments* pilot : {&typical, &extreme}) {
      for (std::size_t i = 0; i < kPilotOuter; ++i) {
        const double mean = pilot->means[k][i];
        update_max(bounds.second_moment, 4 * (mean * mean + std::pow(pilot->deviations[k][i], 2)));
        min_mean = mean > 0 ? std::min(min_mean, mean) : min_mean;
      }
    }
    const bool never_negative = typical.minima[k] >= 0 && extreme.minima[k] >= 0;
    bounds.lower_bounds.push_back(never_negative ? min_mean / kLowerBoundMargin : -kInfinity);
    bounds.deviations.push_back(compute_rms(typical.deviations[k]));
  }
}

/// Perturbs z to random corners of boxes as wide as the levels' accuracies. A derivative would miss
/// a kink close to z.
void probe_g(const PilotMoments& pilot, RandomStream& random, NestedBounds& bounds) {
  DoubleVector centre(kPilotOuter);
  DoubleVector perturbed(kPilotOuter);
  DoubleVector sensitivity(kPilotOuter);
  const Columns z(pilot.means.get_count(), kPilotOuter);
  pilot.samples.evaluate_g(pilot.means, centre);
  for (int probe = 0; probe < kProbes; ++probe) {
    const double radius = std::ldexp(0.5, -2 * (probe % 3));
    DoubleVector max_step(kPilotOuter);
    for (std::size_t k = 0; k < z.get_count(); ++k) {
      for (std::size_t i = 0; i < kPilotOuter; ++i) {
        const double step =
            (random.draw_uniform() < 0.5 ? -radius : radius) * pilot.deviations[k][i];
        z[k][i] = bounds.clip_estimate(k, pilot.means[k][i] + step);
        update_max(max_step[i], std::abs(z[k][i] - pilot.means[k][i]));
      }
    }
    pilot.samples.evaluate_g(z, perturbed);
    for (std::size_t i = 0; i < kPilotOuter; ++i) {
      update_max(sensitivity[i], std::abs(perturbed[i] - centre[i]) / radius);
      update_max(bounds.lipschitz, std::abs(perturbed[i] - centre[i]) / max_step[i]);
    }
  }
  bounds.sensitivity = compute_rms(sensitivity);
  // S excludes the sampling variance of the pilot run's inner means.
  bounds.outer_variance = std::max(
      compute_moments(centre).get_variance() - std::pow(bounds.sensitivity, 2) / kPilotInner, 0.0);
}

/// The maximum over components of the root-mean-square error, in standard deviations.
double measure_quadrature_error(const NestedPrograms& programs, const NestedBounds& bounds,
                                double points, RandomStream& random, const Control& control) {
  constexpr std::size_t kOuter = 128;
  NestedBatch samples(programs, kOuter, random, control);
  Conditionals distributions;
  std::vector<DoubleVector> errors(bounds.deviations.size());
  for (std::size_t i = 0; i < kOuter; ++i) {
    compute_conditionals(samples, i, points, distributions);
    for (std::size_t k = 0; k < distributions.size(); ++k) {
      errors[k].push_back(distributions[k].get_mean_error());
    }
  }
  double max_error = 0;
  for (std::size_t k = 0; k < errors.size(); ++k) {
    update_max(max_error, compute_rms(errors[k]) / bounds.deviations[k]);
  }
  return max_error;
}

}  // namespace

double NestedBounds::clip_estimate(std::size_t k, double estimate) const {
  const double limit = std::sqrt(second_moment);
  return std::clamp(std::max(estimate, lower_bounds[k]), -limit, limit);
}

NestedBounds measure_bounds(const NestedPrograms& programs, std::uint64_t seed,
                            const Control& control) {
  RandomStream random = make_pilot_stream(seed, 0);
  const PilotMoments typical(programs, false, random, control);
  const PilotMoments extreme(programs, true, random, control);
  NestedBounds bounds{.pilot_cost = 2 * kPilotOuter * kPilotInner};
  find_ranges(typical, extreme, bounds);
  probe_g(typical, random, bounds);
  random = make_pilot_stream(seed, 1);
  const double coarse = measure_quadrature_error(programs, bounds, kCoarsePoints, random, control);
  const double fine = measure_quadrature_error(programs, bounds, kFinePoints, random, control);
  const double order = std::log(coarse / fine) / std::log(kFinePoints / kCoarsePoints);
  bounds.quadrature_error = fine;
  bounds.quadrature_order = std::isnan(order) ? 1 : std::clamp(order, 0.5, 1.0);
  return bounds;
}

double NestedBounds::get_point_count(double error) const {
  const double points = kFinePoints * std::pow(quadrature_error / error, 1 / quadrature_order);
  // On a step function the two halves can be equal while both have an error of up to 1/points.
  return std::exp2(std::ceil(std::log2(std::max({points, 0.5 / error, 64.0}))));
}

}  // namespace levelscope
