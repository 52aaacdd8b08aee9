#pragma once

#include <cstdint>
#include <span>
#include <stdexcept>

#include <format>
#include "core/catalogue/experiment.hpp"
#include "core/numerics/stats/moments.hpp"

// The line protocol between Levelscope and a worker, specified in docs/guide/own-program.md.

namespace levelscope::program {

struct Request {
  int level = 0;
  std::int64_t samples = 0;
  std::uint32_t seed = 0;
  bool sums_suffice = false;
  std::span<const std::string> outputs{};  ///< `model.outputs`: each sample is a list of them.
};

struct Response {
  DoubleVector fine;  ///< Empty if the worker gave sums. With outputs, by sample and then output.
  DoubleVector coarse;
  Moments difference_moments;
  Moments fine_moments;        ///< Unknown above level 0 if the worker gave only two sums.
  double cost = 0;             ///< Unknown if the worker gave sums without it.
  bool has_only_sums = false;  ///< The worker cannot return individual samples.
};

/// A worker failure. The message is a clause that follows "The program".
class WorkerError : public std::runtime_error {
 public:
  template <class... Args>
  explicit WorkerError(std::format_string<Args...> format, Args&&... args)
      : std::runtime_error(std::vformat(format.get(), std::make_format_args(args...))) {}
};

/// The members of a request's "parameters". A parameter that was written as a float stays one.
std::string format_request_parameters(const Experiment& experiment);
/// Includes the newline.
std::string format_request(const Request& request, const std::string& parameters);
/// The offset in a worker's first output `line` of what is meant as a response, valid or not;
/// `npos` if the whole line is a start-up message.
std::size_t find_response_start(std::string_view line);
std::size_t get_max_response_bytes(const Request& request);
/// Throws `WorkerError`.
Response parse_response(std::string_view line, const Request& request);

/// Converts worker output to valid UTF-8 with no control characters except newlines.
std::string sanitize_text(std::string_view text);

}  // namespace levelscope::program
