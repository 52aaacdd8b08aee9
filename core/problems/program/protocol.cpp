#include "core/problems/program/protocol.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <nlohmann/json.hpp>
#include <optional>
#include <span>

#include "core/base/text.hpp"
#include "core/catalogue/experiment_text.hpp"
#include "levelscope/result.hpp"

namespace levelscope::program {
namespace {

using Json = nlohmann::json;

constexpr std::size_t kQuotedBytes = 160;
constexpr std::size_t kMaxErrorBytes = 1000;
constexpr int kMaxJsonDepth = 16;
/// Its square is still finite.
constexpr double kMaxMagnitude = 1e150;

std::string make_excerpt(std::string_view line, std::size_t bytes = kQuotedBytes) {
  return sanitize_text(line.substr(0, bytes)) + (line.size() > bytes ? "…" : "");
}

[[noreturn]] void throw_non_finite(std::string_view found) {
  throw WorkerError(
      "returned {} in place of a finite number. Dropping such samples would bias the mean, so find "
      "their cause",
      found);
}

/// JSON has no literal for a non-finite number, but most languages print one.
[[noreturn]] void throw_invalid_line(std::string_view line) {
  if (trim_whitespace(line).starts_with('{')) {
    for (const char* word : {"NaN", "Infinity", "nan", "inf", "Inf", "NA"}) {
      for (const char* before : {"[", ",", ", ", ":", ": ", "-"}) {
        if (line.contains(std::string(before) + word)) {
          throw_non_finite(word);
        }
      }
    }
  }
  throw WorkerError(
      R"(printed a line that is not a JSON object: "{}". Use standard error for other output)",
      make_excerpt(line));
}

double read_json_number(const Json& value) {
  if (!value.is_number()) {
    throw_non_finite(value.is_null()        ? "null (NaN, perhaps)"
                     : value.is_primitive() ? make_excerpt(value.dump())
                                            : "a list or an object");
  }
  const auto number = value.get<double>();
  if (std::abs(number) > kMaxMagnitude) {
    throw WorkerError("returned {}; the maximum magnitude is 1e150", format_rounded(number));
  }
  return number;
}

/// R and MATLAB write a list of one as a bare number, and a number as a list of one.
DoubleVector read_json_numbers(const Json& response, const char* name) {
  const auto found = response.find(name);
  if (found == response.end()) {
    throw WorkerError(R"(omitted "{}" from its response)", name);
  }
  if (!found->is_array()) {
    return {read_json_number(*found)};
  }
  DoubleVector numbers(found->size());
  std::transform(found->begin(), found->end(), numbers.begin(), read_json_number);
  return numbers;
}

/// Parses the flat numeric list `name` and empties it in `line`, since the JSON parser is about as
/// slow per number as a worker. Returns `nullopt` for any other list, which that parser then
/// handles.
std::optional<DoubleVector> extract_number_list(std::string& line, std::string_view name) {
  const std::string key = std::format(R"("{}":)", name);
  const std::size_t key_offset = line.find(key);
  if (key_offset == std::string::npos || line.find('{', line.find('{') + 1) != std::string::npos) {
    return std::nullopt;
  }
  const std::size_t opening = line.find_first_not_of(' ', key_offset + key.size());
  if (opening == std::string::npos || line[opening] != '[') {
    return std::nullopt;
  }
  DoubleVector numbers;
  const char* const end = line.data() + line.size();
  const char* cursor = line.data() + opening;
  do {
    cursor += cursor[1] == ' ' ? 2 : 1;
    const auto [next, error] = std::from_chars(cursor, end, numbers.emplace_back());
    if (error != std::errc() || !(std::abs(numbers.back()) <= kMaxMagnitude)) {
      return std::nullopt;
    }
    cursor = next;
  } while (*cursor == ',');
  if (*cursor != ']') {
    return std::nullopt;
  }
  line.erase(opening + 1, static_cast<std::size_t>(cursor - line.data()) - opening - 1);
  return numbers;
}

DoubleVector read_sized_list(const Json& response, const char* name, std::int64_t count,
                             std::optional<DoubleVector> extracted = std::nullopt) {
  DoubleVector numbers = extracted ? *std::move(extracted) : read_json_numbers(response, name);
  if (std::ssize(numbers) != count) {
    throw WorkerError(R"(returned {} numbers in "{}"; expected {})", numbers.size(), name, count);
  }
  return numbers;
}

/// Converts Σ(x − centre)ᵏ for k = 1 to 4. With only two sums, the third and fourth moments of this
/// request are those of a normal distribution.
Moments convert_power_sums(std::span<const double> sums, double centre, std::int64_t count) {
  const auto n = static_cast<double>(count);
  const double d = sums[0] / n;
  const double central_sum = sums[1] - n * d * d;
  if (central_sum < -1e-5 * sums[1] || sums[1] < 0 ||
      (count == 1 && central_sum > 1e-5 * sums[1])) {
    throw WorkerError(
        "returned sums that are impossible for {} samples: {} for the values and {} "
        "for their squares. Check their order, and that they are not means",
        count, format_rounded(sums[0], 6), format_rounded(sums[1], 6));
  }
  // A relative `central_sum` below 1e-14 is the rounding error of constant samples.
  Moments moments{count, centre + d, count > 1 && central_sum > 1e-14 * sums[1] ? central_sum : 0};
  const double square = moments.m2 * moments.m2;
  if (sums.size() < 4 || sums[3] * 1e-12 > square / n) {
    moments.m4 = std::max(3 * square * (n - 1) / (n * (n + 1)), square / n);
    return moments;
  }
  moments.m3 = sums[2] - 3 * d * sums[1] + 2 * n * d * d * d;
  moments.m4 = std::clamp(sums[3] - 4 * d * sums[2] + 6 * d * d * sums[1] - 3 * n * d * d * d * d,
                          square / n, square);
  return moments;
}

void read_sums(const Json& json, const Request& request, Response& response) {
  response.has_only_sums = !json.contains("centres");
  if (response.has_only_sums && json.at("sums").size() == 2) {
    response.difference_moments =
        convert_power_sums(read_json_numbers(json, "sums"), 0, request.samples);
    response.fine_moments = request.level == 0
                                ? response.difference_moments
                                : Moments{request.samples, kUnknown, kUnknown, kUnknown, kUnknown};
    return;
  }
  const DoubleVector sums = read_sized_list(json, "sums", response.has_only_sums ? 6 : 8);
  const DoubleVector centres =
      response.has_only_sums ? DoubleVector(2) : read_sized_list(json, "centres", 2);
  response.difference_moments =
      convert_power_sums(std::span(sums).first(4), centres[0], request.samples);
  response.fine_moments = request.level == 0 ? response.difference_moments
                                             : convert_power_sums(std::span(sums).subspan(4),
                                                                  centres[1], request.samples);
}

struct ExtractedLists {
  std::optional<DoubleVector> fine;
  std::optional<DoubleVector> coarse;
};

/// Flattens a list for each sample. With one sample or one output, a flat list is unambiguous too.
DoubleVector read_output_lists(const Json& json, const char* name, const Request& request,
                               std::optional<DoubleVector> extracted) {
  const std::int64_t width = std::ssize(request.outputs);
  const auto found = json.find(name);
  const bool is_nested = !extracted && found != json.end() && found->is_array() &&
                         !found->empty() && found->front().is_array();
  if (found == json.end() || (!is_nested && (width == 1 || request.samples == 1))) {
    return read_sized_list(json, name, width * request.samples, std::move(extracted));
  }
  const auto is_row = [&](const Json& row) { return row.is_array() && std::ssize(row) == width; };
  if (!is_nested || std::ssize(*found) != request.samples ||
      !std::all_of(found->begin(), found->end(), is_row)) {
    throw WorkerError(
        R"(returned the wrong shape in "{}"; expected {} lists, one for each sample, )"
        "with a number for each of the {} model.outputs",
        name, request.samples, width);
  }
  DoubleVector numbers;
  numbers.reserve(static_cast<std::size_t>(width * request.samples));
  for (const Json& row : *found) {
    std::transform(row.begin(), row.end(), std::back_inserter(numbers), read_json_number);
  }
  return numbers;
}

void read_samples(const Json& json, ExtractedLists lists, const Request& request,
                  Response& response) {
  if (!request.outputs.empty()) {
    response.fine = read_output_lists(json, "fine", request, std::move(lists.fine));
    // The independence checks need one number per sample, which is constant if every output is.
    DoubleVector combined(static_cast<std::size_t>(request.samples));
    const std::size_t count = request.outputs.size();
    for (std::size_t i = 0; i < response.fine.size(); ++i) {
      combined[i / count] += response.fine[i] / static_cast<double>(i % count + 1);
    }
    response.difference_moments = response.fine_moments = Moments::from_values(combined);
    if (request.level > 0) {
      response.coarse = read_output_lists(json, "coarse", request, std::move(lists.coarse));
    }
    return;
  }
  if (const Json& fine = json["fine"]; fine.is_array() && !fine.empty() && fine[0].is_array()) {
    throw WorkerError("returned a list for each sample. Name its entries in model.outputs");
  }
  response.fine = read_sized_list(json, "fine", request.samples, std::move(lists.fine));
  response.difference_moments = response.fine_moments = Moments::from_values(response.fine);
  if (request.level > 0) {
    response.coarse = read_sized_list(json, "coarse", request.samples, std::move(lists.coarse));
    DoubleVector differences(response.fine.size());
    std::ranges::transform(response.fine, response.coarse, differences.begin(), std::minus());
    response.difference_moments = Moments::from_values(differences);
  }
}

}  // namespace

std::string format_request_parameters(const Experiment& experiment) {
  StringList members;
  for (const auto& [name, value] : experiment.get_parameters().get_values()) {
    members.push_back(std::format("{}: {}", Json(name).dump(),
                                  format_typed_value(experiment.get_parameters().get_number(name),
                                                     experiment.float_parameters.contains(name))));
  }
  return join_items(members, ", ");
}

std::size_t find_response_start(std::string_view line) {
  constexpr std::array<std::string_view, 4> kFields{"fine", "sums", "cost", "error"};
  const std::size_t brace = line.find('{');
  if (brace != std::string_view::npos) {
    const bool has_field = std::ranges::any_of(kFields, [&](std::string_view field) {
      return line.contains(std::format(R"("{}")", field)) ||
             (brace == 0 && line.contains(std::format("'{}'", field)));
    });
    return has_field ? brace : std::string_view::npos;
  }
  // Bare numbers are a malformed response, after which the worker would wait until its timeout.
  const bool is_number_list =
      line.find_first_not_of("0123456789.eE+-[](), \t\r") == std::string_view::npos &&
      line.find_first_of("0123456789") != std::string_view::npos &&
      line.find_first_of(", \t") != std::string_view::npos;
  return is_number_list ? 0 : std::string_view::npos;
}

std::string format_request(const Request& request, const std::string& parameters) {
  return std::format(
      R"({{"level": {}, "samples": {}, "seed": {}, "parameters": {{{}}}, "sums_suffice": {}{}}})"
      "\n",
      request.level, request.samples, request.seed, parameters, request.sums_suffice,
      request.outputs.empty()
          ? std::string()
          : R"(, "outputs": )" + Json(StringList(request.outputs.begin(), request.outputs.end()))
                                     .dump(-1, ' ', false, Json::error_handler_t::replace));
}

std::size_t get_max_response_bytes(const Request& request) {
  return (std::size_t{1} << 20) + 128 * static_cast<std::size_t>(request.samples) *
                                      std::max<std::size_t>(request.outputs.size(), 1);
}

Response parse_response(std::string_view line, const Request& request) {
  std::string rest(line);
  ExtractedLists lists{extract_number_list(rest, "fine"), extract_number_list(rest, "coarse")};
  int depth = 0;
  const bool too_deep = std::ranges::any_of(rest, [&](char character) {
    depth += character == '[' || character == '{' ? 1 : 0;
    depth -= character == ']' || character == '}' ? 1 : 0;
    return depth > kMaxJsonDepth;
  });
  const Json json = too_deep ? Json() : Json::parse(rest, nullptr, false);
  if (!json.is_object()) {
    throw_invalid_line(line);
  }
  if (const auto error = json.find("error"); error != json.end() && !error->is_null()) {
    throw WorkerError("reported an error: {}",
                      make_excerpt(error->is_string() ? error->get<std::string>() : error->dump(),
                                   kMaxErrorBytes));
  }
  if (!json.contains("fine") && !json.contains("sums")) {
    throw WorkerError(R"(returned neither "fine" nor "sums": {})", make_excerpt(line));
  }
  if (!json.contains("fine") && !request.outputs.empty()) {
    throw WorkerError(R"(returned sums. With model.outputs it must return "fine" and "coarse")");
  }
  Response response;
  if (json.contains("fine")) {
    read_samples(json, std::move(lists), request, response);
  } else {
    read_sums(json, request, response);
  }
  if (response.has_only_sums && !json.contains("cost")) {
    response.cost = kUnknown;
    return response;
  }
  response.cost = read_sized_list(json, "cost", 1).front();
  if (!(response.cost >= 1e-30 && response.cost <= 1e30)) {
    throw WorkerError("returned a cost of {}; it must be from 1e-30 to 1e30",
                      format_rounded(response.cost));
  }
  return response;
}

std::string sanitize_text(std::string_view text) {
  std::string valid = Json::parse(Json(text).dump(-1, ' ', false, Json::error_handler_t::replace));
  std::ranges::replace_if(
      valid, [](unsigned char code) { return (code < ' ' && code != '\n') || code == 0x7F; }, ' ');
  return valid;
}

}  // namespace levelscope::program
