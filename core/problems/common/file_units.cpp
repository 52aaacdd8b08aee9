#include "core/problems/common/file_units.hpp"

#include <algorithm>
#include <format>

#include "core/base/text.hpp"

namespace levelscope {
namespace {

double get_unit_divisor(std::string_view unit) {
  return unit == "decimals" ? 1 : unit == "percent" ? 100 : 1e4;
}

}  // namespace

std::string find_stated_unit(const Label& label) {
  std::string_view previous;
  for (const std::string& word : label.get_words()) {
    // "5% cap" is a quantity and not a unit.
    const bool follows_number = parse_number(previous).has_value();
    if (!follows_number && (word == "%" || word == "pct" || word.starts_with("percent") ||
                            (previous == "per" && word == "cent"))) {
      return "percent";
    }
    if (!follows_number &&
        (word == "bp" || word == "bps" || (previous == "basis" && word.starts_with("point")))) {
      return "basis-points";
    }
    previous = word;
  }
  return "";
}

Question find_unit(const MarketFile& file, const char* key, const Column& column,
                   std::span<const Label> titles) {
  Question question{.code = "ambiguous-unit",
                    .key = key,
                    .subject = std::format("the values of {}", column.format_name()),
                    .line = column.cells[0].line};
  const auto consider_label = [&](const char* noun, const Label& label) {
    if (const std::string unit = find_stated_unit(label);
        !unit.empty() && question.readings.empty()) {
      question.readings = {{unit, unit}};
      question.evidence = format_evidence(noun, label);
    }
  };
  if (file.is_checked) {
    consider_label("label", column.label);
  }
  for (const Label& title : titles) {
    consider_label("title", title);
  }
  if (std::ranges::all_of(column.cells, [](auto cell) { return cell.text.ends_with('%'); })) {
    question.readings = {{"percent", "percent"}};
    question.evidence = "each percent sign";
  }
  return question;
}

Reading make_unit_reading(const std::string& unit, double example) {
  return {unit, std::format("{}, so that {:g} is {:g}%", unit, example,
                            100 * example / get_unit_divisor(unit))};
}

DoubleVector read_decimals(const Column& column, std::string_view unit) {
  DoubleVector numbers = column.get_numbers();
  for (std::size_t i = 0; i < numbers.size(); ++i) {
    numbers[i] /= column.cells[i].text.ends_with('%') ? 1 : get_unit_divisor(unit);
  }
  return numbers;
}

}  // namespace levelscope
