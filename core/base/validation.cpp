#include "core/base/validation.hpp"

#include <algorithm>
#include <functional>

#include "core/base/text.hpp"

namespace levelscope {

ErrorSource ErrorSource::offer_remedies(std::vector<Remedy> remedies) const {
  ErrorSource source = *this;
  source.location.remedies = std::move(remedies);
  return source;
}

void throw_formatted_error(const char* code, const ErrorSource& source, std::string_view format,
                           std::format_args args) {
  throw InputError(code, source.key, std::vformat(format, args), source.location);
}

void require_max_count(const ErrorSource& source, double count, double max_count,
                       const char* noun) {
  require_input(count <= max_count, "too-large", source, "has {} {}; the maximum is {}",
                format_exact(count), noun, format_exact(max_count));
}

void require_length(const ErrorSource& source, std::size_t length, std::size_t expected_length,
                    const char* noun) {
  require_input(length == expected_length, "wrong-length", source,
                "has {} {}; expected {}, one for each {}", length,
                length == 1 ? "entry" : "entries", expected_length, noun);
}

void require_increasing(const ErrorSource& source, std::span<const double> values) {
  const auto before = std::ranges::adjacent_find(values, std::greater_equal());
  if (before != values.end()) {
    throw_input_error("not-increasing", source,
                      "must be strictly increasing; entry {} is {}, after {}",
                      before - values.begin() + 2, format_exact(before[1]), format_exact(*before));
  }
}

}  // namespace levelscope
