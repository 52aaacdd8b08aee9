#include <algorithm>
#include <array>
#include <cmath>
#include <format>
#include <map>
#include <print>
#include <stdexcept>

#include "core/estimators/levels/efficiency.hpp"
#include "tests/bench/harness.hpp"
#include "tests/support/dated_cases.hpp"

// Reproduces Tables 1 to 10 of Kahalé's paper on discretely monitored Asian options, as Markdown.

namespace levelscope::bench {
namespace {

/// The tolerance over the published standard error: about a quarter of the published cost.
constexpr double kToleranceFactor = 2;
/// Under half the error of Table 8. At the paper's sample counts, a VRF of RMLMC can err by 10%.
constexpr double kStrikesTolerance = 2e-4;

enum Method { kRmlmc, kMlmc, kMilstein };
constexpr std::array kMethodNames{"RMLMC", "MLMC", "RMLMC-Milstein"};

struct Row {
  double dates;
  Method method;
  double price;
  double error;
  double work;  ///< Cost × Std²
  double reduction = kUnknown;
};

struct PriceTable {
  const char* numbers;
  const char* title;
  const char* model;
  const char* average;
  std::vector<Row> rows;
};

std::vector<PriceTable> make_price_tables() {
  // clang-format off
  return {
      {"1 and 3", "Black–Scholes", test::kLognormal, "price", {
          {125, kRmlmc, 0.35239, 4.6e-5, 4.5, 12}, {125, kMlmc, 0.35231, 4.6e-5, 4.6, 12},
          {125, kMilstein, 0.35236, 4.4e-5, 6.4, 8.5}, {250, kRmlmc, 0.35126, 4.7e-5, 4.7, 24},
          {250, kMlmc, 0.35128, 4.7e-5, 4.8, 23}, {250, kMilstein, 0.35127, 4.5e-5, 6.6, 17},
          {500, kRmlmc, 0.3507, 4.7e-5, 4.8, 45}, {500, kMlmc, 0.35069, 4.7e-5, 5, 43},
          {500, kMilstein, 0.35082, 4.5e-5, 6.8, 32}, {1e7, kRmlmc, 0.35014, 4.8e-5, 5.1}}},
      {"2 and 3", "Black–Scholes", test::kLognormal, "strike", {
          {125, kRmlmc, 0.36325, 6.2e-5, 5.4, 17}, {125, kMlmc, 0.36327, 4.3e-5, 3.9, 23},
          {125, kMilstein, 0.36332, 6.2e-5, 10, 8.9}, {250, kRmlmc, 0.36284, 6.3e-5, 5.6, 34},
          {250, kMlmc, 0.36291, 4.4e-5, 4.1, 46}, {250, kMilstein, 0.36291, 6.3e-5, 11, 18},
          {500, kRmlmc, 0.3627, 6.3e-5, 5.7, 61}, {500, kMlmc, 0.36275, 4.4e-5, 4.2, 83},
          {500, kMilstein, 0.36276, 6.4e-5, 11, 32}, {1e7, kRmlmc, 0.36252, 6.5e-5, 6}}},
      {"4 and 9", "Merton", test::kMerton, "price", {
          {125, kRmlmc, 0.19306, 1.6e-5, 0.53, 13}, {125, kMlmc, 0.19309, 1.6e-5, 0.53, 13},
          {250, kRmlmc, 0.1924, 1.6e-5, 0.55, 26}, {250, kMlmc, 0.19242, 1.6e-5, 0.56, 25},
          {500, kRmlmc, 0.19206, 1.6e-5, 0.56, 50}, {500, kMlmc, 0.19208, 1.6e-5, 0.57, 49},
          {1e7, kRmlmc, 0.19173, 1.6e-5, 0.6}}},
      {"5 and 9", "Merton", test::kMerton, "strike", {
          {125, kRmlmc, 0.20107, 2.2e-5, 0.69, 13}, {125, kMlmc, 0.20109, 1.5e-5, 0.49, 19},
          {250, kRmlmc, 0.20096, 2.2e-5, 0.71, 25}, {250, kMlmc, 0.20097, 1.5e-5, 0.51, 35},
          {500, kRmlmc, 0.20088, 2.3e-5, 0.72, 49}, {500, kMlmc, 0.20087, 1.6e-5, 0.51, 69},
          {1e7, kRmlmc, 0.20082, 2.3e-5, 0.75}}},
      {"6 and 10", "square-root", test::kSquareRoot, "price", {
          {125, kRmlmc, 0.21837, 2.0e-5, 0.82, 13}, {125, kMlmc, 0.21839, 2.0e-5, 0.83, 13},
          {250, kRmlmc, 0.21762, 2.0e-5, 0.85, 26}, {250, kMlmc, 0.21763, 2.0e-5, 0.87, 25},
          {500, kRmlmc, 0.21726, 2.0e-5, 0.87, 50}, {500, kMlmc, 0.21728, 2.0e-5, 0.9, 49},
          {1e7, kRmlmc, 0.21693, 2.0e-5, 0.92}}},
      {"7 and 10", "square-root", test::kSquareRoot, "strike", {
          {125, kRmlmc, 0.2251, 2.9e-5, 1.2, 11}, {125, kMlmc, 0.22505, 2.0e-5, 0.82, 16},
          {250, kRmlmc, 0.22495, 2.9e-5, 1.2, 21}, {250, kMlmc, 0.22485, 2.0e-5, 0.86, 30},
          {500, kRmlmc, 0.22484, 3.0e-5, 1.3, 40}, {500, kMlmc, 0.22483, 2.0e-5, 0.87, 59},
          {1e7, kRmlmc, 0.22474, 3.1e-5, 1.3}}},
  };
  // clang-format on
}

/// Table 8: reduction factors at the strikes 1.6, 1.8 … 2.4.
struct StrikeRow {
  double dates;
  Method method;
  std::array<double, 5> reductions;
};
constexpr std::array<StrikeRow, 9> kStrikeRows{{{125, kRmlmc, {13, 13, 12, 11, 11}},
                                                {125, kMlmc, {13, 12, 12, 11, 10}},
                                                {125, kMilstein, {8.9, 8.7, 8.4, 8.2, 8}},
                                                {250, kRmlmc, {26, 25, 23, 22, 21}},
                                                {250, kMlmc, {25, 24, 22, 22, 22}},
                                                {250, kMilstein, {17, 17, 17, 16, 16}},
                                                {500, kRmlmc, {49, 47, 45, 43, 41}},
                                                {500, kMlmc, {49, 44, 44, 43, 39}},
                                                {500, kMilstein, {34, 33, 32, 31, 30}}}};

class Tables {
 public:
  void print_prices(const PriceTable& table);
  void print_strikes();
  void report_summary() const;

 private:
  Row run_row(const char* model, double dates, Method method, double tolerance,
              StringList overrides);

  int seed_ = 0;  ///< Incremented for each row.
  double max_gap_ = 0;
  double max_work_ = 0;
  double min_growth_ = kInfinity;
  double min_reduction_ = kInfinity;
};

Row Tables::run_row(const char* model, double dates, Method method, double tolerance,
                    StringList overrides) {
  overrides.insert(
      overrides.end(),
      {std::format("payoff.dates={}", dates),
       method == kMlmc ? "estimator.kind=mlmc" : "estimator.kind=rmlmc", "estimator.first_level=0",
       method == kMilstein ? "scheme.kind=milstein" : "scheme.kind=exact",
       std::format("estimator.tolerance={}", tolerance),
       std::format("estimator.seed={}", ++seed_)});
  const Problem problem = parse_problem(test::make_toml(model, test::kAveragePrice), overrides);
  const Result result = estimate(*problem.sampler, problem.settings);
  if (result.status != Status::kConverged) {
    throw std::logic_error(result.diagnostics.get_warnings().at(0));
  }
  const double work = result.cost * result.standard_error * result.standard_error;
  return {dates,
          method,
          result.estimate,
          result.standard_error,
          work,
          dates * estimate_payoff_variance(result.levels) / work};
}

void Tables::print_prices(const PriceTable& table) {
  std::print(
      "\n## Tables {}: {}, average {}\n\n"
      "| m | Method | His price (Std) | Our price (Std) | Gap | Our cost | His Cost × Std² | Ours "
      "| His VRF | Ours |\n|---|---|---|---|---|---|---|---|---|---|\n",
      table.numbers, table.title, table.average);
  std::map<Method, double> last_reduction;
  for (const Row& published : table.rows) {
    const Row computed =
        run_row(table.model, published.dates, published.method, kToleranceFactor * published.error,
                {std::format("payoff.average={}", table.average)});
    const double gap =
        (computed.price - published.price) / std::hypot(computed.error, published.error);
    std::print(
        "| {:.0f} | {} | {:.5f} ({:.1f}) | {:.5f} ({:.1f}) | {:+.1f} | {:.1e} | {} | {:.3g} | {} "
        "| {:.3g} |\n",
        published.dates, kMethodNames[published.method], published.price, 1e5 * published.error,
        computed.price, 1e5 * computed.error, gap,
        computed.work / (computed.error * computed.error), published.work, computed.work,
        std::isnan(published.reduction) ? "–" : std::format("{}", published.reduction),
        computed.reduction);
    max_gap_ = std::max(max_gap_, std::abs(gap));
    max_work_ = std::max(max_work_, computed.work / published.work);
    if (last_reduction.contains(published.method)) {
      min_growth_ = std::min(min_growth_, computed.reduction / last_reduction[published.method]);
    }
    last_reduction[published.method] = computed.reduction;
  }
}

void Tables::print_strikes() {
  std::print(
      "\n## Table 8: Black–Scholes, average price, his VRF / ours by strike\n\n"
      "| m | Method | 1.6 | 1.8 | 2 | 2.2 | 2.4 |\n|---|---|---|---|---|---|---|\n");
  for (const StrikeRow& published : kStrikeRows) {
    std::print("| {} | {} |", published.dates, kMethodNames[published.method]);
    for (int i = 0; i < 5; ++i) {
      const Row computed =
          run_row(test::kLognormal, published.dates, published.method, kStrikesTolerance,
                  {std::format("payoff.strike={}", (16 + 2 * i) / 10.0)});
      std::print(" {} / {:.1f} |", published.reductions[i], computed.reduction);
      min_reduction_ = std::min(min_reduction_, computed.reduction / published.reductions[i]);
    }
    std::print("\n");
  }
  std::print("\n");
}

void Tables::report_summary() const {
  // The maximum of 48 standard normal deviations exceeds 3.5 once in fifty runs.
  report_metric("Widest gap between prices, in joint standard errors", max_gap_, "",
                {.max_value = 3.5});
  report_metric("Highest Cost × Std², over his", max_work_, "×", {.max_value = 1.1});
  report_metric("Least growth of the VRF from one m to the next", min_growth_, "×",
                {.min_value = 1.5});
  report_metric("Lowest VRF in Table 8, over his", min_reduction_, "×", {.min_value = 0.9});
}

void reproduce_tables() {
  Tables tables;
  for (const PriceTable& table : make_price_tables()) {
    tables.print_prices(table);
  }
  tables.print_strikes();
  tables.report_summary();
}

const Group kTables("dated-tables", reproduce_tables);

}  // namespace
}  // namespace levelscope::bench
