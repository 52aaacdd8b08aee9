#include <stdexcept>

#include "tests/app/process.hpp"
#include "tests/bench/harness.hpp"

// The command line as a whole process: its peak memory, and how its time grows with the samples.

namespace levelscope::bench {
namespace {

constexpr const char* kCall = LEVELSCOPE_SOURCE_DIR "/tests/fixtures/experiment-format-1.toml";
constexpr Goal kMemoryGoal{.max_value = 60};

struct Usage {
  double seconds = 0;
  double megabytes = 0;
};

Usage measure_usage(const StringList& arguments, int repeats) {
  StringList words{LEVELSCOPE_CLI};
  words.insert(words.end(), arguments.begin(), arguments.end());
  Usage usage;
  const auto run_process = [&] {
    const test::ProcessResult outcome = test::Process(words).wait_for_exit();
    if (outcome.status != 0) {
      throw std::runtime_error(outcome.errors);
    }
    usage.megabytes = outcome.peak_megabytes;
  };
  usage.seconds = measure_seconds(1, run_process, repeats);
  return usage;
}

void measure_memory() {
  const Usage few = measure_usage({"levels", kCall, "--max-level", "3", "--samples", "1e7"}, 3);
  const Usage many = measure_usage({"levels", kCall, "--max-level", "3", "--samples", "1e8"}, 3);
  report_metric("Peak memory, 1e7 samples on each of four levels", few.megabytes, "MB",
                kMemoryGoal);
  report_metric("Peak memory, 1e8 samples on each", many.megabytes, "MB", kMemoryGoal);
  report_metric("Ten times the samples: memory", many.megabytes / few.megabytes, "×",
                {.max_value = 1.1});
  report_metric("Ten times the samples: time", many.seconds / few.seconds, "×", {.max_value = 11});

  for (const std::string kind : {"mlmc", "mlqmc", "qa-mlmc"}) {
    const Usage usage = measure_usage({"estimate", kCall, "--set", "estimator.kind=" + kind,
                                       "--set", "estimator.tolerance=0.002"},
                                      1);
    report_metric("Peak memory, " + kind + " at tolerance 0.002", usage.megabytes, "MB",
                  kMemoryGoal);
  }
}

const Group kMemory("memory", measure_memory);

}  // namespace
}  // namespace levelscope::bench
