#include "tests/support/experiments.hpp"
#include "tests/support/input_checks.hpp"
#include "tests/support/temporary_directory.hpp"

namespace levelscope::test {
namespace {

constexpr const char* kMonthlyStrike = R"(
model = { kind = "black-scholes", spot = 100, rate = 0.05, volatility = 0.2 }
payoff = { kind = "asian", average = "strike", type = "call", maturity = 1 }
)";

TEST(InputDiagnostics, ReportDetectedFileFormat) {
  const TemporaryDirectory directory;
  const Result result = estimate_toml(
      kMonthlyStrike,
      {"payoff.dates=" + directory.write_file("d.csv", "Months\n3\n6\n"), "estimator.tolerance=1"});
  ASSERT_TRUE(has_diagnostic(result, "file-read"));
  const Diagnostic& note = *result.diagnostics.find_code("file-read");
  EXPECT_EQ(note.key, "payoff.dates");
  EXPECT_TRUE(contains_all(note.message, {R"("d.csv")", "2 dates", R"("Months")"}));
}

TEST(AverageStrike, CountsMaturityDateUnlessDisabled) {
  for (const char* dates : {"payoff.dates=[0.25, 0.5, 0.75, 1]", "payoff.dates=4"}) {
    EXPECT_TRUE(matches_reference(estimate_toml(kMonthlyStrike, {dates}), 4.6738));
    // The payoff is then 4/3 of the other on every path.
    EXPECT_TRUE(matches_reference(
        estimate_toml(kMonthlyStrike, {dates, "payoff.count_maturity=false"}), 4.6738 * 4 / 3));
  }
}

}  // namespace
}  // namespace levelscope::test
