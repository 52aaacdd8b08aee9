#include "core/problems/diffusion/analysis/time_profile.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "core/problems/diffusion/analysis/pilot_paths.hpp"

namespace levelscope::sde {
namespace {

constexpr double kMinTimeExponent = -0.95;
/// The part of a singular integral that may lie before the first breakpoint.
constexpr double kNegligibleMass = 1e-5;
constexpr double kSingularRatio = 4;
/// A coefficient is concentrated if its peak exceeds its mean by this factor.
constexpr double kMinPeakRatio = 4;
constexpr std::size_t kProfileProbes = 512;
constexpr int kGradedIntervals = 8;
constexpr std::size_t kMaxGradedTimes = 32;

/// The p in |coefficient|^power ∝ t^p near 0.
double estimate_time_exponent(const Expression& coefficient, int power, DoubleVector point,
                              double maturity) {
  const auto evaluate_at = [&](double fraction) {
    point[kTime] = fraction * maturity;
    return std::abs(coefficient.evaluate_at(point));
  };
  const double near = evaluate_at(1e-12);
  return near == 0 ? 0 : power * std::log(evaluate_at(1e-6) / near) / std::log(1e6);
}

/// Calls `visit(coefficient, power)` for each coefficient that depends on the time.
template <class Visitor>
void visit_time_coefficients(const Dynamics& model, const Visitor& visit) {
  for (const Equation& equation : model.equations) {
    if (equation.drift.depends_on(kTime)) {
      visit(equation.drift, 1);
    }
    for (const Expression& diffusion : equation.diffusion) {
      if (diffusion.depends_on(kTime)) {
        visit(diffusion, 2);
      }
    }
  }
}

/// |coefficient|^power at the middle of each of `kProfileProbes` equal intervals.
DoubleVector sample_profile(const Expression& coefficient, int power, const DoubleVector& point,
                            double maturity) {
  DoubleVector values(kProfileProbes);
  for (std::size_t i = 0; i < kProfileProbes; ++i) {
    values[i] = (static_cast<double>(i) + 0.5) * maturity / kProfileProbes;
  }
  std::vector shapes(point.size(), Program::Shape::kNumber);
  shapes[kTime] = Program::Shape::kArray;
  std::vector<Program::Input> inputs(point.begin(), point.end());
  inputs[kTime] = std::span(values);
  Program({power == 1 ? abs(coefficient) : coefficient * coefficient}, shapes)
      .run_batch(inputs, std::array{std::span(values)});
  return values;
}

}  // namespace

bool is_integrable_at_start(const Expression& coefficient, int power, DoubleVector point,
                            double maturity) {
  point[kTime] = 0;
  if (std::isfinite(coefficient.evaluate_at(point))) {
    return true;
  }
  return maturity > 0 &&
         estimate_time_exponent(coefficient, power, point, maturity) > kMinTimeExponent - 1e-6;
}

bool is_singular_at_start(const Dynamics& model, const Expression& coefficient, double maturity) {
  if (!coefficient.depends_on(kTime)) {
    return false;
  }
  DoubleVector point = model.get_initial_state();
  point[kTime] = 0;
  const bool is_finite = std::isfinite(coefficient.evaluate_at(point));
  point[kTime] = 1e-6 * maturity;
  return !is_finite && std::isfinite(coefficient.evaluate_at(point));
}

DoubleVector list_singular_times(const Dynamics& model, double maturity) {
  double min_fraction = 1;
  visit_time_coefficients(model, [&](const Expression& coefficient, int power) {
    if (is_singular_at_start(model, coefficient, maturity)) {
      const double exponent = std::fmax(
          estimate_time_exponent(coefficient, power, make_generic_state(model, maturity), maturity),
          kMinTimeExponent);
      min_fraction = std::min(min_fraction, std::pow(kNegligibleMass, 1 / (1 + exponent)));
    }
  });
  DoubleVector times;
  for (int i = 1; std::pow(kSingularRatio, 1 - i) > min_fraction; ++i) {
    times.push_back(maturity * std::pow(kSingularRatio, -i));
  }
  return times;
}

DoubleVector list_graded_times(const Dynamics& model, double maturity) {
  DoubleVector times;
  visit_time_coefficients(model, [&](const Expression& coefficient, int power) {
    if (times.size() >= kMaxGradedTimes || is_singular_at_start(model, coefficient, maturity)) {
      return;
    }
    DoubleVector profile =
        sample_profile(coefficient, power, make_generic_state(model, maturity), maturity);
    const double mean = std::accumulate(profile.begin(), profile.end(), 0.0) / kProfileProbes;
    if (!(std::ranges::max(profile) > kMinPeakRatio * mean)) {
      return;
    }
    // The error of a step is about w·h³, so the density of steps should be w^(1/3).
    double total = 0;
    for (double& value : profile) {
      total += std::cbrt(value);
      value = total;
    }
    for (int i = 1; i < kGradedIntervals; ++i) {
      const auto index =
          std::ranges::lower_bound(profile, total * i / kGradedIntervals) - profile.begin();
      times.push_back(maturity * static_cast<double>(index + 1) / kProfileProbes);
    }
  });
  return times;
}

}  // namespace levelscope::sde
