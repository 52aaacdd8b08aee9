#include "core/estimators/controls/level_controls.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <ranges>

#include "core/estimators/controls/projector.hpp"
#include "core/estimators/controls/regression.hpp"
#include "core/estimators/controls/tuning.hpp"
#include "core/numerics/simd/arrays.hpp"
#include "core/numerics/stats/normal.hpp"

namespace levelscope::controls {
namespace {

/// The pilot's stream purpose, which no run uses.
constexpr std::uint64_t kControlPilot = 0xC0117;
/// The basis functions are Z, Z² − 1, and (Z − knot)⁺, each minus its mean.
constexpr std::array kKnots{-1.0, 0.0, 1.0};
constexpr std::size_t kBasisSize = 2 + kKnots.size();

void evaluate_basis(std::size_t basis, simd::In z, simd::Out out) {
  if (basis == 0) {
    std::ranges::copy(z, out.begin());
  } else if (basis == 1) {
    simd::multiply_arrays(z, z, out);
  } else {
    simd::apply_positive_part(z, 1, -kKnots[basis - 2], out);
  }
}

/// The mean of `evaluate_basis(basis)`.
double get_basis_mean(std::size_t basis) {
  static const std::array<double, kBasisSize> means = [] {
    std::array<double, kBasisSize> all{0, 1};
    std::ranges::transform(kKnots, all.begin() + 2, [](double knot) {
      return compute_normal_pdf(knot) - knot * compute_normal_cdf(-knot);
    });
    return all;
  }();
  return means[basis];
}

/// Fills `batch`, the `sums` of its normals, and `sampler_controls`, fine and then coarse.
void draw_with_controls(const LevelSampler& sampler, const DriverLayout& layout, Batch& batch,
                        const DoubleMatrix& directions, std::span<BatchArray> sums,
                        std::span<BatchArray> sampler_controls) {
  Projector projector(layout, batch, directions, sums);
  Batch inner = batch;
  inner.driver = sums.empty() ? batch.driver : &projector;
  const std::size_t count = std::min(sampler_controls.size(), sampler.get_control_count());
  inner.fine_controls = sampler_controls.first(count);
  inner.coarse_controls = sampler_controls.subspan(count);
  sampler.sample(inner);
  if (!sums.empty()) {
    projector.draw_remaining();
  }
  batch.counters = inner.counters;
}

struct PilotSamples {
  DoubleVector fine;
  DoubleVector difference;
  DoubleMatrix features;
  DoubleMatrix sampler_controls;
};

PilotSamples draw_pilot(const LevelSampler& sampler, const DriverLayout& layout, int level,
                        bool coupled, const Control& control) {
  const std::size_t features = Projector::count_features(layout);
  DoubleMatrix directions(features, DoubleVector(features));
  for (std::size_t k = 0; k < features; ++k) {
    directions[k][k] = 1;
  }
  std::vector<BatchArray> sums(features);
  std::vector<BatchArray> sampler_controls(sampler.get_control_count() * (coupled ? 2 : 1));
  PilotSamples pilot{.features = DoubleMatrix(features),
                     .sampler_controls = DoubleMatrix(sampler_controls.size())};
  RandomStream random({.purpose = kControlPilot, .level = static_cast<std::uint64_t>(level)});
  sampler.prepare_level(level, control);
  for (int i = 0; i < (level == 0 ? kBasePilotBatches : 1); ++i) {
    BatchArray fine;
    BatchArray coarse;
    Batch batch{level, fine.first(kMaxBatch), coarse.first(coupled ? kMaxBatch : 0), random,
                control};
    draw_with_controls(sampler, layout, batch, directions, sums, sampler_controls);
    pilot.fine.append_range(batch.fine);
    if (coupled) {
      simd::add_scaled(1, batch.fine, -1, batch.coarse, batch.coarse);
      pilot.difference.append_range(batch.coarse);
    }
    for (auto [column, values] : std::views::zip(pilot.features, sums)) {
      column.append_range(values.first(kMaxBatch));
    }
    for (auto [column, values] : std::views::zip(pilot.sampler_controls, sampler_controls)) {
      column.append_range(values.first(kMaxBatch));
    }
  }
  return pilot;
}

/// The basis functions of Z, for a unit `direction`.
DoubleMatrix evaluate_bases(const PilotSamples& pilot, const DoubleVector& direction) {
  DoubleVector z(pilot.fine.size());
  for (std::size_t k = 0; k < direction.size(); ++k) {
    simd::add_scaled(1, z, direction[k], pilot.features[k], z);
  }
  DoubleMatrix basis_values(kBasisSize, z);
  for (std::size_t basis = 0; basis < kBasisSize; ++basis) {
    evaluate_basis(basis, z, basis_values[basis]);
  }
  return basis_values;
}

/// A unit vector over the features of `layout`; empty if `direction` is zero on all of them.
DoubleVector normalise_direction(DoubleVector direction, const DriverLayout& layout) {
  for (std::size_t k = 0; k < direction.size(); ++k) {
    direction[k] = Projector::has_feature(layout, k) ? direction[k] : 0;
  }
  const double length =
      std::sqrt(std::transform_reduce(direction.begin(), direction.end(), direction.begin(), 0.0));
  simd::apply_affine(direction, 1 / length, 0, direction);
  return length > 0 && std::isfinite(length) ? direction : DoubleVector();
}

/// The payoff's gradient direction, or the first feature if that explains more variance, as for a
/// straddle. Refitting the slopes to the basis fit's residuals removes most of their noise.
DoubleVector find_best_direction(const PilotSamples& pilot, const DriverLayout& layout) {
  if (pilot.features.empty()) {
    return {};
  }
  DoubleVector first(pilot.features.size());
  first[0] = 1;
  DoubleVector steepest =
      normalise_direction(fit_regression(pilot.fine, pilot.features).weights, layout);
  if (steepest.empty()) {
    return first;
  }
  DoubleMatrix curves = evaluate_bases(pilot, steepest);
  const DoubleVector weights = fit_regression(pilot.fine, curves).weights;
  DoubleVector residuals = pilot.fine;
  for (std::size_t basis = 0; basis < kBasisSize; ++basis) {
    simd::add_scaled(1, residuals, -weights[basis], curves[basis], residuals);
  }
  const double slope = fit_regression(pilot.fine, {curves[0]}).weights[0];
  simd::add_scaled(slope, steepest, 1, fit_regression(residuals, pilot.features).weights, steepest);
  steepest = normalise_direction(steepest, layout);
  const auto get_residual = [&](const DoubleVector& direction) {
    return fit_regression(pilot.fine, evaluate_bases(pilot, direction)).residual_fraction;
  };
  return !steepest.empty() && get_residual(steepest) < get_residual(first) ? steepest : first;
}

/// The shrunk weights of `fit`; empty if it is too weak to use.
DoubleVector accept_weights(Regression fit) {
  simd::apply_affine(fit.weights, kWeightShrinkage, 0, fit.weights);
  const bool is_useful =
      fit.residual_fraction < kMaxResidualFraction && fit.effective_samples > kMinEffectiveSamples;
  return is_useful ? fit.weights : DoubleVector();
}

}  // namespace

LevelControls LevelControls::fit_weights(const LevelSampler& sampler, int level,
                                         const Control& control) {
  const SamplerTraits traits = sampler.traits();
  const bool coupled = traits.coupled && level > 0;
  const DriverLayout layout = traits.driven ? sampler.driver_layout(level) : DriverLayout();
  const PilotSamples pilot = draw_pilot(sampler, layout, level, coupled, control);
  LevelControls controls{.direction = find_best_direction(pilot, layout)};
  controls.pilot_cost = static_cast<double>(pilot.fine.size()) *
                        (coupled ? sampler.cost(level) : sampler.get_fine_cost(level));
  DoubleMatrix regressors = evaluate_bases(pilot, controls.direction);
  regressors.append_range(pilot.sampler_controls);
  if (coupled) {
    controls.difference = accept_weights(fit_regression(pilot.difference, regressors));
  }
  regressors.resize(kBasisSize + sampler.get_control_count());
  const Regression fit = fit_regression(pilot.fine, regressors);
  controls.fine = accept_weights(fit);
  controls.residual_fraction =
      controls.fine.empty() ? 1 : std::lerp(fit.residual_fraction, 1, 1e-4);
  return controls;
}

void LevelControls::sample_batch(const LevelSampler& sampler, Batch& batch) const {
  const std::size_t count =
      batch.coupled() ? std::max(fine.size(), difference.size()) : fine.size();
  if (count == 0) {
    sampler.sample(batch);
    return;
  }
  const DriverLayout layout =
      direction.empty() ? DriverLayout() : sampler.driver_layout(batch.level);
  const DoubleMatrix directions{normalise_direction(direction, layout)};
  const bool has_direction = !directions[0].empty();
  BatchArray z;
  std::vector<BatchArray> sampler_controls(count - kBasisSize);
  draw_with_controls(sampler, layout, batch, directions, {&z, has_direction ? 1U : 0U},
                     sampler_controls);
  // The coarse weight is the fine weight minus the weight for the difference.
  BatchArray basis;
  double fine_mean = 0;
  double coarse_mean = 0;
  for (std::size_t k = has_direction ? 0 : kBasisSize; k < count; ++k) {
    const simd::Out values =
        (k < kBasisSize ? basis : sampler_controls[k - kBasisSize]).first(batch.size());
    if (k < kBasisSize) {
      evaluate_basis(k, z.first(batch.size()), values);
    }
    const double mean = k < kBasisSize ? get_basis_mean(k) : 0;
    const double weight = k < fine.size() ? fine[k] : 0;
    if (weight != 0) {
      simd::add_scaled(1, batch.fine, -weight, values, batch.fine);
      fine_mean += weight * mean;
    }
    const double coarse_weight = weight - (k < difference.size() ? difference[k] : 0);
    if (batch.coupled() && coarse_weight != 0) {
      simd::add_scaled(1, batch.coarse, -coarse_weight, values, batch.coarse);
      coarse_mean += coarse_weight * mean;
    }
  }
  simd::apply_affine(batch.fine, 1, fine_mean, batch.fine);
  simd::apply_affine(batch.coarse, 1, coarse_mean, batch.coarse);
}

}  // namespace levelscope::controls
