#include <algorithm>
#include <cmath>

#include "core/problems/common/correlation_file.hpp"
#include "core/problems/common/date_file.hpp"
#include "core/problems/common/yield_curve.hpp"
#include "core/problems/surfaces/dupire.hpp"
#include "core/problems/vix/curve_file.hpp"
#include "tests/fuzz/fuzz.hpp"

using namespace levelscope;
using namespace levelscope::fuzz;

// Runs every market file reader on one sheet, with the format keys unset and then set.

namespace {

double compute_forward(double time) { return 100 * std::exp(0.02 * time); }

bool is_finite(const DoubleVector& numbers) {
  return std::ranges::all_of(numbers, [](double x) { return std::isfinite(x); });
}

void read_as_surface(const MarketFile& input, bool implied) {
  MarketFile file = input;
  const auto quotes =
      try_parse([&] { return surfaces::read_quotes(file, {compute_forward, 1, implied}).quotes; });
  if (!quotes) {
    return;
  }
  for (const surfaces::Smile& smile : *quotes) {
    assert_invariant(std::ranges::is_sorted(smile.strikes) && is_finite(smile.volatilities));
  }
  if (const auto dupire =
          implied ? try_parse([&] { return surfaces::apply_dupire(*quotes, compute_forward); })
                  : std::nullopt) {
    assert_invariant(is_finite(dupire->surface->at(0.3, {1, 90, 100, 1e4})) &&
                     std::isfinite(dupire->max_error.size));
  }
}

void run_all_readers(const MarketFile& input) {
  read_as_surface(input, false);
  read_as_surface(input, true);
  MarketFile file = input;
  if (const auto dates = try_parse([&] { return parse_date_file(file, "dates"); })) {
    assert_invariant(!dates->dates.values.empty() && is_finite(dates->weights.values));
  }
  if (const auto weights = try_parse([&] { return parse_date_file(file, "weights"); })) {
    assert_invariant(is_finite(weights->weights.values));
  }
  if (const auto rows = try_parse([&] { return parse_correlations(file); })) {
    assert_invariant(std::ranges::all_of(
        *rows, [&](const DoubleVector& row) { return row.size() == rows->size(); }));
  }
  if (const auto rows =
          try_parse([&] { return parse_correlations(file, {{"dW1", "X"}, {"dW_v", "v"}}); })) {
    assert_invariant(!rows->empty());
  }
  if (const auto curve = try_parse([&] { return parse_yield_curve(file, 1); })) {
    assert_invariant(!curve->times.empty() && std::isfinite(curve->integrate_to(1)));
  }
  if (const auto curve = try_parse([&] { return vix::parse_curve(file); })) {
    assert_invariant(curve->values.size() == curve->breaks.size() + 1 && is_finite(curve->values));
  }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (const auto sheet = try_parse([&] { return Sheet::parse_text(to_string(data, size), ""); })) {
    Table table("model", {{"maturity", 1.0}, {"surface_extend", false}});
    run_all_readers({table, *sheet});
    table.set_value("surface_extend", true);
    table.set_value("valuation_date", std::string("2027-01-01"));
    table.set_value("day_count", std::string("actual/actual"));
    table.set_value("rate_holds", std::string("par-yields"));
    table.set_value("rate_compounding", std::string("semiannual"));
    table.set_value("surface_holds", std::string("local"));
    table.set_value("curve_times", std::string("ends"));
    run_all_readers({table, *sheet});
  }
  return 0;
}
