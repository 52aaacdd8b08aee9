#pragma once

#include <nlohmann/json.hpp>

#include "tests/app/process.hpp"
#include "tests/support/experiments.hpp"

namespace levelscope::test {

using Json = nlohmann::json;

inline Json parse_output(const ProcessResult& outcome, int expected_status = 0) {
  EXPECT_EQ(outcome.status, expected_status) << outcome.errors;
  return Json::parse(outcome.output);
}

inline std::string get_call_file() {
  return get_source_path("tests/fixtures/experiment-format-1.toml");
}

/// Runs levelscope-cli and waits for it to exit.
inline ProcessResult run_cli(StringList arguments) {
  arguments.insert(arguments.begin(), LEVELSCOPE_CLI);
  return Process(arguments).wait_for_exit();
}

/// Runs `command` on the European call, at tolerance 0.05.
inline ProcessResult run_cli_on_call(const std::string& command, StringList options = {}) {
  options.insert(options.begin(), {command, "--set", "estimator.tolerance=0.05", get_call_file()});
  return run_cli(options);
}

}  // namespace levelscope::test
