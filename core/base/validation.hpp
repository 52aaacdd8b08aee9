#pragma once

#include <concepts>
#include <format>
#include <span>
#include <string>
#include <utility>

#include "levelscope/errors.hpp"

// Validators that throw `InputError`. A reason is a clause that follows the key: "must be ...".

namespace levelscope {

/// The subject of an input error: a key, or `{key, location}`.
struct ErrorSource {
  template <std::convertible_to<std::string_view> Text>
  ErrorSource(const Text& source_key, Location source_location = {})
      : key(source_key), location(std::move(source_location)) {}

  /// A copy whose error offers `remedies`.
  ErrorSource offer_remedies(std::vector<Remedy> remedies) const;

  std::string key;
  Location location;
};

[[noreturn]] void throw_formatted_error(const char* code, const ErrorSource& source,
                                        std::string_view format, std::format_args args);

template <class... Args>
[[noreturn]] void throw_input_error(const char* code, const ErrorSource& source,
                                    std::format_string<Args...> format, Args&&... args) {
  throw_formatted_error(code, source, format.get(), std::make_format_args(args...));
}

/// Throws unless `condition` holds. The arguments are evaluated in either case.
template <class... Args>
void require_input(bool condition, const char* code, const ErrorSource& source,
                   std::format_string<Args...> format, Args&&... args) {
  if (!condition) {
    throw_formatted_error(code, source, format.get(), std::make_format_args(args...));
  }
}

/// Code "too-large": "has 20 qubits; the maximum is 16".
void require_max_count(const ErrorSource& source, double count, double max_count, const char* noun);
/// Code "wrong-length": "has 2 entries; expected 3, one for each asset".
void require_length(const ErrorSource& source, std::size_t length, std::size_t expected_length,
                    const char* noun);
/// Code "not-increasing": "must be strictly increasing; entry 3 is 0.25, after 0.5".
void require_increasing(const ErrorSource& source, std::span<const double> values);

}  // namespace levelscope
