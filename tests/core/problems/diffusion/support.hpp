#pragma once

#include <functional>
#include <string>

#include "core/estimators/level_study.hpp"
#include "tests/support/diffusion_cases.hpp"
#include "tests/support/experiments.hpp"

namespace levelscope::test::diffusion {

Result estimate_pair(double tolerance, const std::string& model, const std::string& payoff,
                     StringList overrides = {});
Result run_level_study(const std::string& model, const std::string& payoff,
                       const StringList& overrides, const LevelStudy& levels);
/// Runs `mlmc` at `tolerance`, and `qa-mlmc` at ten times `tolerance`.
void expect_reference_value(const std::string& toml, double reference_value, double tolerance);
/// `kUnknown` if the problem has no reference value.
double get_reference_value(const std::string& model, const std::string& payoff,
                           const StringList& overrides = {});

/// `diagnostics` has an entry with `code` whose message contains `value`.
::testing::AssertionResult reports_value(const Diagnostics& diagnostics, const std::string& code,
                                         const std::string& value);
/// As `is_rejected`, and the message contains `value`.
::testing::AssertionResult is_rejected_with(const std::string& toml, const StringList& overrides,
                                            const std::string& code, const std::string& key,
                                            const std::string& value);

/// The backward equation of dX = a dt + b dW, solved by Crank–Nicolson independently of the
/// samplers.
struct Pde {
  using Coefficient = std::function<double(double x, double t)>;

  /// The discounted mean payoff at the start, with its first two derivatives there.
  struct Solution {
    double value;
    double delta;
    double gamma;
  };

  Coefficient drift;
  Coefficient diffusion;
  std::function<double(double)> payoff;
  double start = 100;
  double half_width = 100;  ///< The grid spans the start ± this.
  double rate = 0;
  double from = 0;  ///< The maturity is 1.

  Solution solve_equation() const;
};

}  // namespace levelscope::test::diffusion
