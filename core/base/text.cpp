#include "core/base/text.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <format>
#include <numeric>
#include <ranges>

namespace levelscope {
namespace {

std::string format_item(bool flag) { return flag ? "true" : "false"; }

std::string format_item(double number) { return format_exact(number); }

std::string format_item(const std::string& text) {
  std::string quoted = "\"";
  for (const char character : text) {
    const auto code = static_cast<unsigned char>(character);
    if (character == '"' || character == '\\') {
      quoted += {'\\', character};
    } else if (code < 0x20 || code == 0x7f) {
      quoted += std::format("\\u{:04X}", code);
    } else {
      quoted += character;
    }
  }
  return quoted + '"';
}

template <class Item>
std::string format_item(const std::vector<Item>& items) {
  const auto format_entry = [](const Item& item) { return format_item(item); };
  return "[" + join_items(std::views::transform(items, format_entry), ", ") + "]";
}

}  // namespace

std::size_t compute_edit_distance(std::string_view from, std::string_view to) {
  std::vector<std::size_t> row(to.size() + 1);
  std::ranges::iota(row, 0);
  for (const char character : from) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j < row.size(); ++j) {
      const std::size_t replaced = diagonal + (character == to[j - 1] ? 0 : 1);
      diagonal = row[j];
      row[j] = std::min({replaced, row[j] + 1, row[j - 1] + 1});
    }
  }
  return row.back();
}

std::string format_exact(double value) {
  // Saved files have fixed notation in this range, even where an exponent would be shorter.
  const bool is_fixed = value == 0 || (std::abs(value) >= 1e-4 && std::abs(value) < 1e16);
  std::array<char, 32> buffer;
  const auto notation = is_fixed ? std::chars_format::fixed : std::chars_format::scientific;
  return {buffer.data(), std::to_chars(buffer.begin(), buffer.end(), value, notation).ptr};
}

std::string format_rounded(double value, int digits) {
  if (std::isnan(value)) {
    return "–";
  }
  const double size = std::abs(value);
  if (size >= std::pow(10.0, digits) - 0.5 && size < 1e5) {
    return std::format("{:.0f}", value);
  }
  std::string text = std::format("{:.{}g}", value, digits);
  if (const std::size_t mark = text.find('e'); mark != std::string::npos) {
    text = text.substr(0, mark + 1) + std::to_string(std::stoi(text.substr(mark + 1)));
  }
  return text;
}

std::string format_to_error(double value, double error) {
  if (!std::isfinite(value) || !std::isfinite(error) || error <= 0) {
    return format_rounded(value, 10);
  }
  const int decimals = 1 - static_cast<int>(std::floor(std::log10(error)));
  const int magnitude = value == 0 ? -decimals : static_cast<int>(std::log10(std::abs(value)));
  if (decimals > 12 || magnitude > 11) {
    return format_rounded(value, std::clamp(magnitude + decimals + 1, 2, 16));
  }
  return std::format("{:.{}f}", value, std::max(decimals, 0));
}

std::string format_duration(double seconds) {
  constexpr std::pair<const char*, double> kUnits[] = {
      {"years", 31557600}, {"days", 86400}, {"hours", 3600}, {"minutes", 60}};
  for (const auto& [name, length] : kUnits) {
    if (seconds >= 2 * length) {
      return format_rounded(seconds / length, 2) + " " + name;
    }
  }
  return seconds < 1 ? format_rounded(1e3 * seconds, 2) + " ms" : format_rounded(seconds, 2) + " s";
}

std::string format_value(const Value& value) {
  return std::visit([](const auto& item) { return format_item(item); }, value);
}

std::optional<double> parse_number(std::string_view text) {
  text = trim_whitespace(text);
  if (text.starts_with('+') && !text.starts_with("+-")) {
    text.remove_prefix(1);
  }
  double value = 0;
  const auto parsed = std::from_chars(text.begin(), text.end(), value);
  if (parsed.ec != std::errc() || parsed.ptr != text.end() || !std::isfinite(value)) {
    return std::nullopt;
  }
  return value;
}

std::string_view trim_whitespace(std::string_view text) {
  constexpr std::string_view kBlanks = " \t\r\n";
  text.remove_prefix(std::min(text.find_first_not_of(kBlanks), text.size()));
  return text.substr(0, text.find_last_not_of(kBlanks) + 1);
}

std::string to_lower(std::string_view text) {
  std::string lower(text);
  for (char& character : lower) {
    if (character >= 'A' && character <= 'Z') {
      character = static_cast<char>(character - 'A' + 'a');
    }
  }
  return lower;
}

std::string format_list(const StringList& items, std::string_view conjunction) {
  if (items.size() < 2) {
    return join_items(items, "");
  }
  return std::format("{} {} {}", join_items(std::views::take(items, std::ssize(items) - 1), ", "),
                     conjunction, items.back());
}

std::string find_nearest(std::string_view word, const StringList& candidates) {
  const std::string query = to_lower(word.substr(0, 64));
  // A prefix such as "vol" has a large edit distance but is a clear match.
  const auto compute_distance = [&](const std::string& candidate) {
    const bool abbreviates = query.size() >= 3 && candidate.starts_with(query);
    return abbreviates ? 1 : compute_edit_distance(query, candidate);
  };
  const auto best = std::ranges::min_element(candidates, {}, compute_distance);
  return best == candidates.end() ? std::string() : *best;
}

}  // namespace levelscope
