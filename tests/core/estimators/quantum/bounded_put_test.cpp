#include <cmath>

#include "tests/support/experiments.hpp"
#include "tests/support/input_checks.hpp"

namespace levelscope::test {
namespace {

StringList make_put_overrides(StringList overrides = {}) {
  overrides.insert(overrides.end(), {"payoff.type=put", "estimator.kind=qa-mc",
                                     "estimator.subroutine=iterative", "estimator.tolerance=0.1"});
  return overrides;
}

TEST(Iterative, PricesPutOnNonNegativeUnderlying) {
  const double put = kCallValue - 100 + 100 * std::exp(-0.05);
  EXPECT_TRUE(matches_reference(estimate_toml(kCall, make_put_overrides()), put));
  const StringList no_jumps{"model.kind=merton", "model.jump_rate=0", "model.jump_mean=0",
                            "model.jump_std=0.1"};
  EXPECT_TRUE(matches_reference(estimate_toml(kCall, make_put_overrides(no_jumps)), put));
}

TEST(Iterative, RejectsPutOnSignedUnderlying) {
  const char* spread = R"(
model = { kind = "basket", spots = [100, 50], volatilities = [0.2, 0.3], weights = [1, -1], correlation = 0, rate = 0 }
payoff = { kind = "european", strike = 50, maturity = 1 }
)";
  EXPECT_NO_THROW(parse_problem(spread, make_put_overrides()));
  EXPECT_TRUE(throws_error([&] { estimate_toml(spread, make_put_overrides()); }, "unbounded-payoff",
                           "estimator.subroutine"));
  EXPECT_TRUE(throws_error([] { estimate_toml(kCall, make_put_overrides({"scheme.kind=euler"})); },
                           "unbounded-payoff", "estimator.subroutine"));
}

}  // namespace
}  // namespace levelscope::test
