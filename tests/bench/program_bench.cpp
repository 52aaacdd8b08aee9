#include <format>
#include "core/base/platform_process.hpp"

#include "core/base/text.hpp"
#include "core/catalogue/consent.hpp"
#include "core/estimators/level_study.hpp"
#include "tests/bench/harness.hpp"
#include "tests/support/temporary_directory.hpp"

namespace levelscope::bench {
namespace {

constexpr const char* kBenchPython = "/usr/bin/python3";
constexpr const char* kAdapter = LEVELSCOPE_SOURCE_DIR "/resources/examples/levelscope_worker.py";

/// Run alone, it prints its own best seconds a sample: of the routine, or with the printing too.
constexpr const char* kNumpyWorker = R"(
import json, sys, time
import numpy as np

def level(l, n, rng):
    w = rng.standard_normal(n)
    return np.exp(-0.05) * np.maximum(100 * (1.03 + 0.2 * w + 0.02 * w * w) - 100, 0), None, 1

def line(n, rng):
    return json.dumps({"fine": level(0, n, rng)[0].tolist(), "cost": 1})

def slow(l, n, rng):
    time.sleep(0.002 * 2**l * n)
    z, w = rng.standard_normal((2, n))
    return z + (1 + w) / 2**l, z + 2 * (1 + w) / 2**l, 2**l

if __name__ == "__main__" and sys.argv[1] == "serve":
    for request in map(json.loads, sys.stdin):
        print(line(request["samples"], np.random.default_rng(request["seed"])), flush=True)
elif __name__ == "__main__":
    rng, best = np.random.default_rng(1), 1.0
    for n in [1024, 8192, 65536] * 8:
        start = time.perf_counter()
        level(0, n, rng) if sys.argv[1] == "routine" else line(n, rng)
        best = min(best, (time.perf_counter() - start) / n)
    print(best)
)";

double measure_standalone_seconds(const std::string& script, const char* mode) {
  ChildProcess python({kBenchPython, script, mode}, "/", {});
  std::string output;
  std::string errors;
  while (python.read_output(output, errors, 0.1) || python.poll_exit_status().empty()) {
  }
  return parse_number(output).value_or(kUnknown);
}

Problem make_program_problem(const StringList& command, int workers) {
  Problem problem =
      parse_problem(std::format("model = {{ kind = 'program', command = {}, workers = {} }}\n"
                                "estimator = {{ tolerance = 0.1 }}",
                                format_value(command), workers));
  allow_all_programs(*problem.experiment.context);
  return problem;
}

double measure_driven_seconds(const StringList& command, std::int64_t samples) {
  const Problem problem = make_program_problem(command, 1);
  const auto run_study = [&] { study_levels(*problem.sampler, problem.settings, {samples, 0, 0}); };
  return measure_seconds(1, run_study) / static_cast<double>(samples);
}

void compare_programs() {
  const test::TemporaryDirectory directory;
  const std::string script = directory.write_file("model.py", kNumpyWorker);
  report_metric("NumPy routine through the adapter, against the routine alone",
                measure_standalone_seconds(script, "routine") /
                    measure_driven_seconds({kBenchPython, kAdapter, script, "level"}, 60'000'000),
                "×", {0.5});
  report_metric("NumPy worker that prints every sample, against itself alone",
                measure_standalone_seconds(script, "line") /
                    measure_driven_seconds({kBenchPython, script, "serve"}, 2'000'000),
                "×", {0.5});
  const auto measure_slow_seconds = [&](int workers) {
    const Problem problem = make_program_problem({kBenchPython, kAdapter, script, "slow"}, workers);
    return measure_seconds(1, [&] { estimate(*problem.sampler, problem.settings); }, 2);
  };
  report_metric("An estimate by two slow workers, against one",
                measure_slow_seconds(1) / measure_slow_seconds(2), "×", {1.9});
}

const Group kProgram("program", compare_programs);

}  // namespace
}  // namespace levelscope::bench
