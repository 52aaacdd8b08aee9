#pragma once

#include "tests/support/experiments.hpp"

namespace levelscope::test {

/// The at-the-money call of Bourgey and De Marco's section 3.3.
inline constexpr const char* kVixCall = R"(
model = { kind = "rough-bergomi", forward_variance = 0.055225, hurst = 0.1, eta = 0.5 }
payoff = { kind = "vix", type = "call", strike = 0.2218135, maturity = 0.5, window = 0.08333333333333333 }
estimator = { kind = "mlmc", tolerance = 5e-6 }
)";
/// In the limit of fine grids, by graded quadrature with quasi-random sampling; accurate to 1e-7.
inline constexpr double kVixCallValue = 0.029889;

inline StringList concat_lists(StringList first, const StringList& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

}  // namespace levelscope::test
