#pragma once

#include "core/files/migration.hpp"
#include "tests/support/experiments.hpp"
#include "tests/support/input_checks.hpp"
#include "tests/support/temporary_directory.hpp"

namespace levelscope::test {

/// Runs an experiment whose data file is "sheet.csv".
class SheetCase : public ::testing::Test {
 protected:
  Problem load_problem(const std::string& toml, const std::string& csv,
                       const StringList& overrides = {}) const {
    directory_.write_file("sheet.csv", csv);
    Experiment experiment = migrate_experiment(make_experiment(toml, overrides));
    experiment.file = directory_.get_path("experiment.toml");
    return make_problem(experiment);
  }

  Result estimate_case(const std::string& toml, const std::string& csv,
                       const StringList& overrides = {}) const {
    const Problem problem = load_problem(toml, csv, overrides);
    return estimate(*problem.sampler, problem.settings);
  }

  ::testing::AssertionResult rejects_case(const std::string& toml, const std::string& csv,
                                          const StringList& overrides, const char* code,
                                          const char* key, const StringList& values = {}) const {
    return throws_error([&] { load_problem(toml, csv, overrides); }, code, key, values) << csv;
  }

  /// The overrides of each remedy that the error offers; empty if there is no error.
  std::vector<StringList> list_remedies(const std::string& toml, const std::string& csv,
                                        const StringList& overrides = {}) const {
    std::vector<StringList> remedies;
    try {
      load_problem(toml, csv, overrides);
    } catch (const InputError& error) {
      for (const Remedy& remedy : error.get_remedies()) {
        remedies.push_back(remedy.overrides);
      }
    }
    return remedies;
  }

 private:
  TemporaryDirectory directory_;
};

}  // namespace levelscope::test
