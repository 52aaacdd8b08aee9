#include "tests/core/problems/diffusion/support.hpp"

#include <cmath>

#include "core/base/text.hpp"

namespace levelscope::test::diffusion {

Result estimate_pair(double tolerance, const std::string& model, const std::string& payoff,
                     StringList overrides) {
  overrides.push_back("estimator.tolerance=" + format_exact(tolerance));
  return estimate_toml(make_diffusion_toml(model, payoff), overrides);
}

Result run_level_study(const std::string& model, const std::string& payoff,
                       const StringList& overrides, const LevelStudy& levels) {
  const Problem problem = parse_problem(make_diffusion_toml(model, payoff), overrides);
  return study_levels(*problem.sampler, problem.settings, levels);
}

void expect_reference_value(const std::string& toml, double reference_value, double tolerance) {
  const std::string key = "estimator.tolerance=";
  EXPECT_TRUE(
      matches_reference(estimate_toml(toml, {key + format_exact(tolerance)}), reference_value))
      << toml;
  EXPECT_TRUE(matches_reference(
      estimate_toml(toml, {"estimator.kind=qa-mlmc", key + format_exact(10 * tolerance)}),
      reference_value))
      << toml;
}

double get_reference_value(const std::string& model, const std::string& payoff,
                           const StringList& overrides) {
  return find_reference(parse_problem(make_diffusion_toml(model, payoff), overrides))
      .value_or(Reference())
      .value;
}

::testing::AssertionResult reports_value(const Diagnostics& diagnostics, const std::string& code,
                                         const std::string& value) {
  const Diagnostic* entry = diagnostics.find_code(code);
  if (entry == nullptr || entry->message.contains(value)) {
    return has_diagnostic(diagnostics, code);
  }
  return ::testing::AssertionFailure() << entry->message;
}

::testing::AssertionResult is_rejected_with(const std::string& toml, const StringList& overrides,
                                            const std::string& code, const std::string& key,
                                            const std::string& value) {
  const std::string message = get_error_message(toml, overrides);
  return message.contains(value) ? is_rejected(toml, overrides, code, key)
                                 : ::testing::AssertionFailure() << message;
}

Pde::Solution Pde::solve_equation() const {
  constexpr std::size_t kMiddle = 400;
  constexpr std::size_t kLast = 2 * kMiddle;
  constexpr int kSteps = 200;
  const double dx = half_width / kMiddle;
  const double dt = (1 - from) / kSteps;
  const auto get_node = [&](std::size_t i) {
    return start - half_width + dx * static_cast<double>(i);
  };
  // Averages two points per cell, so that a jump on a node has weight ½.
  DoubleVector v(kLast + 1);
  for (std::size_t i = 0; i <= kLast; ++i) {
    v[i] = (payoff(get_node(i) - dx / 4) + payoff(get_node(i) + dx / 4)) / 2;
  }
  DoubleVector upper(kLast + 1);
  DoubleVector right(kLast + 1);
  for (int step = 0; step < kSteps; ++step) {
    const double implicit = step < 2 ? 1 : 0.5;  // Rannacher's start damps the payoff's kink.
    const double t = 1 - (step + 0.5) * dt;
    right[0] = v[0];
    for (std::size_t i = 1; i < kLast; ++i) {
      const double spread = dt * std::pow(diffusion(get_node(i), t) / dx, 2) / 2;
      const double advection = dt * drift(get_node(i), t) / dx / 2;
      const double change =
          (spread - advection) * v[i - 1] - 2 * spread * v[i] + (spread + advection) * v[i + 1];
      const double lower = -implicit * (spread - advection);
      const double pivot = 1 + 2 * implicit * spread - lower * upper[i - 1];
      upper[i] = -implicit * (spread + advection) / pivot;
      right[i] = (v[i] + (1 - implicit) * change - lower * right[i - 1]) / pivot;
    }
    for (std::size_t i = kLast - 1; i > 0; --i) {
      v[i] = right[i] - upper[i] * v[i + 1];
    }
  }
  const double discount = std::exp(-rate * (1 - from));
  return {discount * v[kMiddle], discount * (v[kMiddle + 1] - v[kMiddle - 1]) / (2 * dx),
          discount * (v[kMiddle + 1] - 2 * v[kMiddle] + v[kMiddle - 1]) / (dx * dx)};
}

}  // namespace levelscope::test::diffusion
