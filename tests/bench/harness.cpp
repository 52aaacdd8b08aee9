#include "tests/bench/harness.hpp"

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <format>
#include <map>
#include <print>

#include "core/base/text.hpp"
#include "core/estimators/sampling/block.hpp"
#include "core/files/experiment_file.hpp"
#include "core/numerics/parallel.hpp"

namespace levelscope::bench {
namespace {

std::map<std::string, void (*)()>& get_groups() {
  static std::map<std::string, void (*)()> registered;
  return registered;
}

int goals = 0;
int goals_missed = 0;
volatile double sink = 0;

std::string format_goal(const Goal& goal) {
  StringList bounds;
  if (!std::isnan(goal.min_value)) {
    bounds.push_back("at least " + format_rounded(goal.min_value));
  }
  if (!std::isnan(goal.max_value)) {
    bounds.push_back("at most " + format_rounded(goal.max_value));
  }
  return format_list(bounds, "and");
}

}  // namespace

Group::Group(const char* name, void (*body)()) noexcept { get_groups().emplace(name, body); }

double measure_seconds(int threads, const std::function<void()>& work, int repeats) {
  double best = kInfinity;
  run_with_threads(threads, [&] {
    for (int i = 0; i < repeats; ++i) {
      const double start = get_clock_seconds();
      work();
      best = std::min(best, get_clock_seconds() - start);
    }
  });
  return best;
}

double measure_sample_nanoseconds(const LevelSampler& sampler, int level, int threads) {
  constexpr double kMinSeconds = 0.05;
  const Control control;
  sampler.prepare_level(level, control);
  const Term term{level};
  const std::int64_t size = get_block_size(sampler, term);
  DoubleVector means(threads);
  const auto draw_blocks = [&] {
    parallel_for(means.size(), [&](std::size_t i) {
      means[i] =
          draw_block(sampler, {.term = term, .index = i, .samples = size}, control).value.mean;
    });
    consume_value(means.back());
  };
  while (measure_seconds(threads, draw_blocks, 1) < kMinSeconds) {
    means.resize(2 * means.size());
  }
  return 1e9 * measure_seconds(threads, draw_blocks, 5) / static_cast<double>(means.size() * size);
}

void consume_value(double value) { sink = value; }

Problem parse_problem(const std::string& toml, const StringList& overrides) {
  Experiment experiment = parse_experiment(toml);
  for (const std::string& assignment : overrides) {
    apply_override(experiment, assignment);
  }
  return make_problem(experiment);
}

void report_metric(const std::string& label, double value, const std::string& unit,
                   const Goal& goal) {
  std::string status;
  if (const std::string bounds = format_goal(goal); !bounds.empty()) {
    const bool missed = std::isnan(value) || value < goal.min_value || value > goal.max_value;
    ++goals;
    goals_missed += missed ? 1 : 0;
    status = std::format("{}: {}", missed ? "MISSED" : "met", bounds);
  }
  std::print("  {:<72} {:>8} {:<4} {}\n", label, format_rounded(value), unit, status);
  std::fflush(stdout);
}

int run_groups(int argc, char** argv) {
  StringList known;
  for (const auto& group : get_groups()) {
    known.push_back(group.first);
  }
  const StringList chosen = argc > 1 ? StringList(argv + 1, argv + argc) : known;
  if (chosen == StringList{"--list"}) {
    for (const std::string& name : known) {
      std::print("{}\n", name);
    }
    return 0;
  }
  for (const std::string& name : chosen) {
    if (!get_groups().contains(name)) {
      std::print(stderr, "There is no group {}; use {}.\n", name, format_list(known));
      return 2;
    }
  }
  int status = 0;
  for (const std::string& name : chosen) {
    std::print("{}\n", name);
    try {
      get_groups().at(name)();
    } catch (const std::exception& error) {
      std::print("  FAILED: {}\n", error.what());
      status = 1;
    }
  }
  std::print("{} of {} goals met\n", goals - goals_missed, goals);
  return status;
}

}  // namespace levelscope::bench
