#pragma once

#include <algorithm>
#include <fstream>
#include <set>
#include <sstream>
#include <thread>
#include <vector>

#include "core/base/text.hpp"
#include "tests/support/experiments.hpp"
#include "tests/support/temporary_directory.hpp"

namespace levelscope::test {

/// Debian's own, which has its NumPy.
inline constexpr const char* kPython = "/usr/bin/python3";

/// An experiment on tests/fixtures/workers/plain.py, in a temporary directory that holds its log.
class PlainWorker {
 public:
  struct Request {
    int level = 0;
    int samples = 0;
    long long seed = 0;
  };

  explicit PlainWorker(StringList arguments = {}) {
    arguments.insert(arguments.begin(),
                     {kPython, get_source_path("tests/fixtures/workers/plain.py")});
    model = R"({ kind = "program", folder = )" + format_value(directory.get_path()) +
            ", command = " + format_value(arguments) + " }";
    toml = "model = " + model + "\nestimator = { tolerance = 0.05 }\n";
    file = directory.write_file("experiment.toml", toml);
  }

  std::vector<Request> read_requests() const {
    std::vector<Request> found;
    std::istringstream log(directory.read_file("requests.log"));
    for (std::string line; std::getline(log, line);) {
      int process = 0;
      if (Request request;
          std::istringstream(line) >> process >> request.level >> request.samples >> request.seed) {
        found.push_back(request);
      }
    }
    return found;
  }

  /// The workers that have received a request, and their child processes.
  std::set<int> read_process_ids() const {
    std::set<int> found;
    std::istringstream log(directory.read_file("requests.log"));
    for (std::string line; std::getline(log, line);) {
      found.insert(std::stoi(line));
    }
    return found;
  }

  bool is_any_alive() const {
    return std::ranges::any_of(read_process_ids(), [](int process) {
      std::string status;
      std::getline(std::ifstream("/proc/" + std::to_string(process) + "/stat"), status);
      return !status.empty() && status.find(") Z") == std::string::npos;
    });
  }

  bool is_hanging() const {
    return directory.read_file("requests.log").find("child") != std::string::npos;
  }

  TemporaryDirectory directory;
  std::string model;  ///< As an inline table.
  std::string toml;
  std::string file;
};

/// Polls `condition`; false after a timeout of 20 seconds.
template <class Condition>
bool wait_until(const Condition& condition) {
  for (const double deadline = get_clock_seconds() + 20;
       get_clock_seconds() < deadline && !condition();) {
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  }
  return condition();
}

}  // namespace levelscope::test
