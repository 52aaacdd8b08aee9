#pragma once

#include <gtest/gtest.h>

#include <string>

#include "core/catalogue/problem.hpp"

namespace levelscope::test {

/// The absolute path of `relative` in the source tree.
std::string get_source_path(const std::string& relative);

/// The experiment in the TOML text, after each "table.key=value".
Experiment make_experiment(const std::string& toml, const StringList& overrides = {});
Problem parse_problem(const std::string& toml, const StringList& overrides = {});
Result estimate_toml(const std::string& toml, const StringList& overrides = {});

/// The message of the `InputError` that the experiment raises; empty if it raises none.
std::string get_error_message(const std::string& toml, const StringList& overrides = {});

/// The run converged to `reference_value`. A classical one has a standard error within its
/// tolerance and lies within four of them, plus its bias, of `reference_value`; a quantum one lies
/// within its tolerance. `uncertainty` is that of `reference_value`.
::testing::AssertionResult matches_reference(const Result& result, double reference_value,
                                             double uncertainty = 0);

/// Creating the problem throws an `InputError` with `code` and, unless it is empty, `key`.
::testing::AssertionResult is_rejected(const std::string& toml, const StringList& overrides,
                                       const std::string& code, const std::string& key = {});

/// `diagnostics` has an entry with `code`. On failure, prints all of its entries.
::testing::AssertionResult has_diagnostic(const Diagnostics& diagnostics, const std::string& code);
inline ::testing::AssertionResult has_diagnostic(const Result& result, const std::string& code) {
  return has_diagnostic(result.diagnostics, code);
}

/// True if any of the messages contains the text.
bool contains_text(const StringList& messages, const std::string& text);

/// A call at 100 under Black–Scholes with spot 100, rate 0.05, volatility 0.2 and maturity 1.
inline constexpr const char* kCall = R"(
model = { kind = "black-scholes", spot = 100, rate = 0.05, volatility = 0.2 }
payoff = { kind = "european", type = "call", strike = 100, maturity = 1 }
)";
inline constexpr double kCallValue = 10.45058357;

}  // namespace levelscope::test
