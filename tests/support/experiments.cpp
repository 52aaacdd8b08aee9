#include "tests/support/experiments.hpp"

#include <algorithm>
#include <cmath>
#include <format>

#include "core/base/text.hpp"
#include "core/files/experiment_file.hpp"
#include "tests/support/input_checks.hpp"

namespace levelscope::test {

std::string get_source_path(const std::string& relative) {
  return LEVELSCOPE_SOURCE_DIR "/" + relative;
}

Experiment make_experiment(const std::string& toml, const StringList& overrides) {
  Experiment experiment = parse_experiment(toml);
  for (const std::string& assignment : overrides) {
    apply_override(experiment, assignment);
  }
  return experiment;
}

Problem parse_problem(const std::string& toml, const StringList& overrides) {
  return make_problem(make_experiment(toml, overrides));
}

Result estimate_toml(const std::string& toml, const StringList& overrides) {
  const Problem problem = parse_problem(toml, overrides);
  return estimate(*problem.sampler, problem.settings);
}

std::string get_error_message(const std::string& toml, const StringList& overrides) {
  try {
    parse_problem(toml, overrides);
  } catch (const InputError& error) {
    return error.what();
  }
  return {};
}

::testing::AssertionResult matches_reference(const Result& result, double reference_value,
                                             double uncertainty) {
  const bool classical = result.basis == Basis::kMeasured;
  const double allowed = classical
                             ? 4 * std::hypot(result.standard_error, uncertainty) + result.bias
                             : result.tolerance + 3 * uncertainty;
  const bool precise =
      !classical || std::hypot(result.standard_error, result.bias) <= 1.001 * result.tolerance;
  const double rounding = 1e-12 * std::abs(reference_value);
  const bool right = result.status == Status::kConverged && precise &&
                     std::abs(result.estimate - reference_value) <= allowed + rounding;
  return ::testing::AssertionResult(right) << std::format(
             "{} {} at {} against {}, with standard error {}, bias {} and tolerance {}. {}",
             result.estimator, to_string(result.status), result.estimate, reference_value,
             result.standard_error, result.bias, result.tolerance,
             format_list(result.diagnostics.get_warnings(), "and"));
}

::testing::AssertionResult is_rejected(const std::string& toml, const StringList& overrides,
                                       const std::string& code, const std::string& key) {
  return throws_error([&] { parse_problem(toml, overrides); }, code, key);
}

::testing::AssertionResult has_diagnostic(const Diagnostics& diagnostics, const std::string& code) {
  ::testing::AssertionResult outcome(diagnostics.has_code(code));
  for (const Diagnostic& diagnostic : diagnostics) {
    outcome << "\n" << diagnostic.code << ": " << diagnostic.message;
  }
  return outcome;
}

bool contains_text(const StringList& messages, const std::string& text) {
  return std::ranges::any_of(messages, [&](const std::string& message) {
    return message.find(text) != std::string::npos;
  });
}

}  // namespace levelscope::test
