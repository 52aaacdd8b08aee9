#include "tests/app/process.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <csignal>
#include <fstream>
#include <iterator>
#include <system_error>
#include <thread>

namespace levelscope::test {
namespace {

void sleep_seconds(double seconds) {
  std::this_thread::sleep_for(std::chrono::duration<double>(seconds));
}

std::string read_descriptor(int descriptor) {
  std::ifstream file("/proc/self/fd/" + std::to_string(descriptor));
  return {std::istreambuf_iterator<char>(file), {}};
}

/// Parses the field `name` of /proc/`id`/status; 0 if it is absent.
unsigned long long read_status_field(pid_t id, const std::string& name, int base) {
  std::ifstream status("/proc/" + std::to_string(id) + "/status");
  for (std::string line; std::getline(status, line);) {
    if (line.starts_with(name)) {
      return std::stoull(line.substr(name.size()), nullptr, base);
    }
  }
  return 0;
}

}  // namespace

Process::Process(const StringList& command)
    : output_(memfd_create("output", MFD_CLOEXEC)), errors_(memfd_create("errors", MFD_CLOEXEC)) {
  StringList owned = command;
  std::vector<char*> arguments(owned.size() + 1);
  std::transform(owned.begin(), owned.end(), arguments.begin(),
                 [](std::string& argument) { return argument.data(); });
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_adddup2(&actions, output_, STDOUT_FILENO);
  posix_spawn_file_actions_adddup2(&actions, errors_, STDERR_FILENO);
  const int error =
      posix_spawnp(&id_, owned.at(0).c_str(), &actions, nullptr, arguments.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) {
    throw std::system_error(error, std::generic_category(), command[0]);
  }
}

Process::~Process() {
  if (id_ != 0) {
    kill(id_, SIGKILL);
    waitpid(id_, nullptr, 0);
  }
  close(output_);
  close(errors_);
}

void Process::send_signal(int signal, double delay) const {
  const auto has_handler = [&] {
    return ((read_status_field(id_, "SigCgt:", 16) >> (signal - 1)) & 1) != 0;
  };
  for (int tries = 0; tries < 2000 && !has_handler(); ++tries) {
    sleep_seconds(0.01);
  }
  sleep_seconds(delay);
  kill(id_, signal);
}

ProcessResult Process::wait_for_exit() {
  // The peak that `wait4` reports includes the parent's, so VmHWM is polled while the child runs.
  unsigned long long peak_kilobytes = 0;
  int status = 0;
  do {
    peak_kilobytes = std::max(peak_kilobytes, read_status_field(id_, "VmHWM:", 10));
    sleep_seconds(0.002);
  } while (waitpid(id_, &status, WNOHANG) == 0);
  id_ = 0;
  return {WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status),
          read_descriptor(output_), read_descriptor(errors_),
          static_cast<double>(peak_kilobytes) / 1024};
}

}  // namespace levelscope::test
