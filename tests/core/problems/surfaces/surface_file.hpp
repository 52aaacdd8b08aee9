#pragma once

#include "core/problems/surfaces/read.hpp"
#include "tests/support/experiments.hpp"
#include "tests/support/input_checks.hpp"
#include "tests/support/temporary_directory.hpp"

namespace levelscope::test {

/// A call at 100 on a spot of 100, for one year, under the surface in a sheet.
class SurfaceSheet : public ::testing::Test {
 protected:
  static constexpr const char* kOption = R"(
model = { kind = "local-volatility", spot = 100, rate = 0 }
payoff = { kind = "european", type = "call", strike = 100, maturity = 1 }
)";

  StringList write_surface(const std::string& csv, StringList settings = {}) const {
    settings.push_back("model.surface=" + directory_.write_file("surface.csv", csv));
    return settings;
  }

  surfaces::SurfaceFile load_surface(const std::string& csv,
                                     const StringList& settings = {}) const {
    return surfaces::read_surface_file(
        parse_problem(kOption, write_surface(csv, settings)).experiment);
  }

  std::string get_surface_error(const std::string& csv, const StringList& settings = {}) const {
    return get_error_message(kOption, write_surface(csv, settings));
  }

  /// Reading `csv` throws an `InputError` with `code`, whose message has all of `values`.
  ::testing::AssertionResult rejects_surface(const std::string& csv, const StringList& settings,
                                             const std::string& code,
                                             const StringList& values) const {
    return throws_error([&] { load_surface(csv, settings); }, code, {}, values) << csv;
  }

  /// `file` has a warning with `code`, whose message has all of `values`.
  static ::testing::AssertionResult has_warning(const surfaces::SurfaceFile& file,
                                                const std::string& code,
                                                const StringList& values = {}) {
    const Diagnostic* warning = file.report.diagnostics.find_code(code);
    return warning != nullptr ? contains_all(warning->message, values)
                              : has_diagnostic(file.report.diagnostics, code);
  }

 private:
  TemporaryDirectory directory_;
};

}  // namespace levelscope::test
