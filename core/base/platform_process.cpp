#include "core/base/platform_process.hpp"

#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <cstring>
#include <format>
#include <system_error>
#include <utility>
#include <vector>

#include "levelscope/control.hpp"

namespace levelscope {
namespace {

/// The process-group leader. It kills the group when its stdin closes, which the kernel does even
/// if this process receives SIGKILL.
constexpr const char* kWatchdogScript =
    "trap '' TERM; read line; kill -TERM 0; sleep 1; kill -KILL 0";
constexpr double kExitTimeout = 0.25;
/// A launcher such as srun needs time to terminate its remote tasks.
constexpr double kTerminateTimeout = 1.5;

void close_descriptor(int& descriptor) {
  if (descriptor >= 0) {
    close(std::exchange(descriptor, -1));
  }
}

std::vector<char*> make_argv(StringList& strings) {
  std::vector<char*> pointers(strings.size() + 1);
  std::ranges::transform(strings, pointers.begin(), [](std::string& text) { return text.data(); });
  return pointers;
}

/// A `group` of 0 creates a new process group.
pid_t spawn_process(StringList command, const std::string& directory, const StringList& settings,
                    const std::array<int, 3>& streams, pid_t group) {
  StringList environment;
  for (char** variable = environ; *variable != nullptr; ++variable) {
    environment.emplace_back(*variable);
  }
  for (const std::string& setting : settings) {
    if (std::getenv(setting.substr(0, setting.find('=')).c_str()) == nullptr) {
      environment.push_back(setting);
    }
  }
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  for (int stream = 0; stream < 3; ++stream) {
    posix_spawn_file_actions_adddup2(&actions, streams.at(stream), stream);
  }
  posix_spawn_file_actions_addchdir_np(&actions, directory.c_str());
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  sigset_t signals;
  sigemptyset(&signals);
  posix_spawnattr_setsigmask(&attributes, &signals);
  sigaddset(&signals, SIGPIPE);
  posix_spawnattr_setsigdefault(&attributes, &signals);
  posix_spawnattr_setpgroup(&attributes, group);
  posix_spawnattr_setflags(&attributes,
                           POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF);
  pid_t pid = 0;
  const int error = posix_spawnp(&pid, command.at(0).c_str(), &actions, &attributes,
                                 make_argv(command).data(), make_argv(environment).data());
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) {
    throw std::system_error(error, std::generic_category());
  }
  return pid;
}

void reap_process(pid_t pid) {
  while (waitpid(pid, nullptr, 0) < 0 && errno == EINTR) {
  }
}

/// Closes `descriptor` at end-of-file.
bool read_available(int& descriptor, std::string& text) {
  std::array<char, 1 << 16> buffer;
  const ssize_t count = ::read(descriptor, buffer.data(), buffer.size());
  if (count > 0) {
    text.append(buffer.data(), static_cast<std::size_t>(count));
  } else if (count == 0 || errno != EINTR) {
    close_descriptor(descriptor);
  }
  return count > 0;
}

}  // namespace

ChildProcess::Pipe::Pipe() {
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0) {
    throw std::system_error(errno, std::generic_category());
  }
  read_end = ends[0];
  write_end = ends[1];
}

ChildProcess::Pipe::~Pipe() {
  close_descriptor(read_end);
  close_descriptor(write_end);
}

ChildProcess::ChildProcess(const StringList& command, const std::string& directory,
                           const StringList& settings)
    : watchdog_pid_(spawn_process({"/bin/sh", "-c", kWatchdogScript}, "/", {},
                                  {watchdog_pipe_.read_end, errors_.write_end, errors_.write_end},
                                  0)) {
  try {
    pid_ = spawn_process(command, directory, settings,
                         {input_.read_end, output_.write_end, errors_.write_end}, watchdog_pid_);
  } catch (...) {
    kill_group();
    throw;
  }
  // The read end of stdin stays open here, so writing to an exited child raises no SIGPIPE.
  fcntl(input_.write_end, F_SETFL, O_NONBLOCK);
  close_descriptor(output_.write_end);
  close_descriptor(errors_.write_end);
  close_descriptor(watchdog_pipe_.read_end);
}

ChildProcess::~ChildProcess() {
  close_input();
  wait_for_exit(kExitTimeout);
  kill(-watchdog_pid_, SIGTERM);
  wait_for_exit(kTerminateTimeout);
  kill_group();
  if (poll_exit_status().empty()) {
    kill(pid_, SIGKILL);  // It may have left the group.
    reap_process(pid_);
  }
}

void ChildProcess::kill_group() {
  kill(-watchdog_pid_, SIGKILL);
  reap_process(watchdog_pid_);
}

void ChildProcess::wait_for_exit(double seconds) {
  for (const double deadline = get_clock_seconds() + seconds;
       poll_exit_status().empty() && get_clock_seconds() < deadline;) {
    std::string ignored;
    read_output(ignored, ignored, 0.002);
  }
}

void ChildProcess::write_input(std::string_view& text) const {
  const ssize_t count = ::write(input_.write_end, text.data(), text.size());
  text.remove_prefix(static_cast<std::size_t>(std::max<ssize_t>(count, 0)));
}

bool ChildProcess::read_output(std::string& output, std::string& errors, double seconds) {
  std::array<pollfd, 2> watched{{{output_.read_end, POLLIN, 0}, {errors_.read_end, POLLIN, 0}}};
  if (poll(watched.data(), watched.size(), static_cast<int>(1000 * seconds)) <= 0) {
    return false;
  }
  const bool has_errors = watched[1].revents != 0 && read_available(errors_.read_end, errors);
  const bool has_output = watched[0].revents != 0 && read_available(output_.read_end, output);
  return has_errors || has_output;
}

void ChildProcess::close_input() { close_descriptor(input_.write_end); }

const std::string& ChildProcess::poll_exit_status() {
  int status = 0;
  if (exit_status_.empty() && waitpid(pid_, &status, WNOHANG) != 0) {
    exit_status_ = WIFSIGNALED(status) ? std::format("was ended by signal {} ({})",
                                                     WTERMSIG(status), strsignal(WTERMSIG(status)))
                                       : std::format("exited with status {}", WEXITSTATUS(status));
  }
  return exit_status_;
}

}  // namespace levelscope
