#include "core/problems/common/correlation_labels.hpp"

#include <algorithm>
#include <format>
#include <optional>
#include <ranges>

#include "core/base/text.hpp"
#include "core/numerics/expression/tokens.hpp"

namespace levelscope {
namespace {

using LabelIndices = std::vector<std::size_t>;

constexpr const char* kLabelsKey = "correlation_labels";
constexpr std::size_t kUnbound = std::string::npos;

/// Without case and punctuation: "dws" for "dW_S".
std::string fold_name(const std::string& name) {
  const std::string canonical = normalise_name(name);
  return join_items(Label(canonical.empty() ? name : canonical).get_words(), "");
}

/// The alternative spellings of each of `names`: "W_S" and "S" for "dW_S", and "dS" and "dW_S" for
/// "S".
StringList list_spellings(const StringList& names) {
  StringList spellings = names;
  if (const std::string& noise = names.front(); noise.starts_with('d')) {
    spellings.push_back(noise.substr(1));
    const std::size_t subscript = noise.find_first_not_of("_^", 2);
    if (subscript != std::string::npos && !parse_number(noise.substr(subscript))) {
      spellings.push_back(noise.substr(subscript));
    }
  }
  for (const std::string& variable : names | std::views::drop(1)) {
    for (const char* prefix : {"d", "dW_", "W_"}) {
      spellings.push_back(prefix + variable);
    }
  }
  return spellings;
}

/// For each list of `spellings`, the label that matches its earliest entry, or `kUnbound`. Exact
/// matches take precedence, so that "s" and "S" stay distinct.
LabelIndices match_labels(const StringList& labels, const std::vector<StringList>& spellings) {
  LabelIndices indices(spellings.size(), kUnbound);
  std::vector<bool> is_taken(labels.size());
  const StringList folded(std::from_range, labels | std::views::transform(fold_name));
  for (const bool is_exact : {true, false}) {
    const StringList& candidates = is_exact ? labels : folded;
    for (std::size_t noise = 0; noise < spellings.size(); ++noise) {
      for (const std::string& spelling : spellings[noise]) {
        const std::string name = is_exact ? spelling : fold_name(spelling);
        for (std::size_t i = 0; i < labels.size() && indices[noise] == kUnbound; ++i) {
          if (!is_taken[i] && candidates[i] == name) {
            indices[noise] = i;
            is_taken[i] = true;
          }
        }
      }
    }
  }
  return indices;
}

/// The indices of `labels` by increasing number, if they are one prefix with consecutive numbers
/// from 0 or 1: "S2" and "S1", or "Asset 1" and "Asset 2".
std::optional<LabelIndices> order_by_number(const StringList& labels) {
  std::vector<std::pair<double, std::size_t>> numbers;
  std::optional<StringList> prefix;
  for (const std::string& label : labels) {
    StringList words = Label(label).get_words();
    const std::optional<double> number = words.empty() ? std::nullopt : parse_number(words.back());
    if (!number) {
      return std::nullopt;
    }
    words.pop_back();
    if (prefix.value_or(words) != words) {
      return std::nullopt;
    }
    prefix = std::move(words);
    numbers.emplace_back(*number, numbers.size());
  }
  std::ranges::sort(numbers);
  for (std::size_t i = 0; i < numbers.size(); ++i) {
    if (numbers[0].first > 1 || numbers[i].first != numbers[0].first + static_cast<double>(i)) {
      return std::nullopt;
    }
  }
  return std::ranges::to<LabelIndices>(numbers | std::views::values);
}

std::string format_labels(StringList labels) {
  constexpr std::size_t kMaxListedLabels = 12;
  if (labels.size() > kMaxListedLabels) {
    labels.resize(kMaxListedLabels);
    labels.emplace_back("so on");
  }
  return format_list(labels, "and");
}

LabelIndices bind_listed_labels(const MarketFile& file, const StringList& labels,
                                std::size_t noise_count) {
  const std::string path = file.table.get_path(kLabelsKey);
  const StringList& listed = file.table.get_strings(kLabelsKey);
  require_length(path, listed.size(), noise_count, "source of noise");
  const auto make_list = [](const std::string& name) { return StringList{name}; };
  LabelIndices indices =
      match_labels(labels, std::ranges::to<std::vector>(listed | std::views::transform(make_list)));
  if (const auto unbound = std::ranges::find(indices, kUnbound); unbound != indices.end()) {
    throw_input_error("unknown-name", file.sheet.locate_header(path),
                      R"(must list distinct labels of the file, which has {}; "{}" is not one)",
                      labels.empty() ? "none" : format_labels(labels),
                      listed[unbound - indices.begin()]);
  }
  return indices;
}

LabelIndices bind_inferred_labels(const MarketFile& file, const StringList& labels,
                                  const NoiseNames& noises) {
  const bool is_named = file.is_checked && !noises.front().empty();
  std::vector<StringList> spellings;
  spellings.reserve(noises.size());
  for (const StringList& names : noises) {
    spellings.push_back(
        list_spellings(is_named ? names : StringList{std::format("dW{}", spellings.size() + 1)}));
  }
  LabelIndices indices = match_labels(labels, spellings);
  const auto unbound_count = static_cast<std::size_t>(std::ranges::count(indices, kUnbound));
  if (unbound_count == 0) {
    return indices;
  }
  const auto numbered = file.is_checked ? order_by_number(labels) : std::nullopt;
  if (numbered && unbound_count == noises.size() && labels.size() == noises.size()) {
    return *numbered;
  }
  if (!is_named) {
    return std::ranges::to<LabelIndices>(std::views::iota(0UZ, labels.size()));
  }
  const std::string path = file.table.get_path(kLabelsKey);
  std::vector<Remedy> remedies;
  if (unbound_count == noises.size() && labels.size() == noises.size()) {
    remedies.push_back({"the file's order", {std::format("{}={}", path, format_value(labels))}});
  }
  const StringList& names = noises[std::ranges::find(indices, kUnbound) - indices.begin()];
  const StringList order(std::from_range,
                         noises | std::views::transform([](auto& each) { return each.front(); }));
  throw_input_error("mismatched-names",
                    file.sheet.locate_header(path).offer_remedies(std::move(remedies)),
                    "must be set, since none of the file's labels, {}, is {}. List the label of "
                    "each of {}, in that order",
                    format_labels(labels), format_list(names), format_labels(order));
}

}  // namespace

std::vector<std::size_t> bind_labels(MarketFile& file, const StringList& labels,
                                     const NoiseNames& noises) {
  LabelIndices indices = file.table.has_key(kLabelsKey)
                             ? bind_listed_labels(file, labels, noises.size())
                             : bind_inferred_labels(file, labels, noises);
  StringList bindings;
  bindings.reserve(indices.size());
  for (std::size_t i = 0; i < std::min(indices.size(), noises.size()); ++i) {
    bindings.push_back(std::format(
        R"({} is "{}")", noises[i].empty() ? std::format("asset {}", i + 1) : noises[i][0],
        labels[indices[i]]));
  }
  file.reading.findings.push_back(std::format("In the model, {}.", format_labels(bindings)));
  return indices;
}

}  // namespace levelscope
