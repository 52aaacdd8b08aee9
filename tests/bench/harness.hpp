#pragma once

#include <functional>
#include <string>

#include "core/catalogue/problem.hpp"

// A benchmark times the product and its baseline in turn, in one run, and prints their ratio.

namespace levelscope::bench {

/// Registers a group of comparisons at start-up: `const Group kVix("vix", compare_vix);`.
struct Group {
  Group(const char* name, void (*body)()) noexcept;
};

/// The minimum wall time of `repeats` calls to `work`, with `threads` threads.
double measure_seconds(int threads, const std::function<void()>& work, int repeats = 3);

/// Nanoseconds per sample of a level, coupled to the one below unless it is level 0.
double measure_sample_nanoseconds(const LevelSampler& sampler, int level, int threads = 1);

/// Prevents the compiler from eliminating the computation of `value`.
void consume_value(double value);

/// Parses `toml` and applies each "table.key=value" in `overrides`.
Problem parse_problem(const std::string& toml, const StringList& overrides = {});

struct Goal {
  double min_value = kUnknown;
  double max_value = kUnknown;
};

/// Prints a line of the report, marked if it misses its goal. The unit of a ratio is "×".
void report_metric(const std::string& label, double value, const std::string& unit,
                   const Goal& goal = {});

/// Runs the groups named on the command line, or all of them, and returns the exit status. With
/// `--list`, it prints their names.
int run_groups(int argc, char** argv);

}  // namespace levelscope::bench
