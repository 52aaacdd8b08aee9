#include "core/catalogue/typeset_entry.hpp"

#include <algorithm>
#include <format>

#include <ranges>
#include "core/base/text.hpp"
#include "core/catalogue/vocabulary.hpp"
#include "core/numerics/expression/tex.hpp"

namespace levelscope {
namespace {

constexpr std::size_t kMaxLineGlyphs = 38;

/// The approximate typeset width of `tex`, in characters.
std::size_t count_glyphs(std::string_view tex) {
  std::size_t count = 0;
  bool in_command = false;
  for (const char c : tex) {
    in_command = c == '\\' || (in_command && c >= 'a' && c <= 'z');
    count += in_command || std::string_view("{}^_ ,").contains(c) ? 0 : 1;
  }
  return count + static_cast<std::size_t>(std::ranges::count(tex, '\\')) / 2;
}

/// The template without its discount factor, which is 1 outside finance.
std::string remove_discount(std::string line) {
  constexpr std::string_view kDiscount = R"(e^{-rT}\,@[)";
  if (const std::size_t start = line.find(kDiscount); start != std::string::npos) {
    line[line.find(']', start)] = '}';
    line.replace(start, kDiscount.size(), "@{");
  }
  return line;
}

/// Appends `line` with its placeholders expanded: once per list entry, and not for an unset key.
void expand_template(const std::string& line, const Table& table, StringList& lines) {
  const std::size_t start = std::min(line.find("@{"), line.find("@["));
  if (start == std::string::npos) {
    lines.push_back(wrap_tex_line(line));
    return;
  }
  const std::size_t end = line.find_first_of("]}", start);
  const Value* value = table.find_value(line.substr(start + 2, end - start - 2));
  if (value == nullptr) {
    return;
  }
  const StringList formulas =
      std::get<StringList>(validate_value(Key::make_key(KeyType::kTexts, "", "", {}), *value, ""));
  for (const auto& [index, formula] : std::views::enumerate(formulas)) {
    std::string expanded = line;
    expanded.replace(start, end + 1 - start, format_tex(formula, line[end] == ']'));
    if (const std::size_t number = expanded.find("@#"); number != std::string::npos) {
      expanded.replace(number, 2, std::to_string(index + 1));
    }
    expand_template(expanded, table, lines);
  }
}

}  // namespace

std::string wrap_tex_line(std::string_view line) {
  std::string tex;
  for (std::size_t width = 0; !line.empty();) {
    const std::string_view segment = line.substr(0, line.find('\n'));
    const bool needs_break = width > 0 && width + count_glyphs(segment) > kMaxLineGlyphs;
    width = (needs_break ? 4 : width) + count_glyphs(segment);
    tex +=
        std::format("{}{}", needs_break ? R"( \\ \qquad {} )" : (tex.empty() ? "" : " "), segment);
    line.remove_prefix(std::min(segment.size() + 1, line.size()));
  }
  return tex;
}

std::string typeset_formula(const Experiment& experiment, Role role) {
  const Table& table = experiment.get_table(to_string(role));
  const Entry* entry = find_chosen_entry(experiment, role);
  const auto* part = find_chosen_part<TypedFormulaPart>(experiment, role);
  const bool is_discounted = get_vocabulary(experiment) == Vocabulary::kFinance;
  StringList lines;
  try {
    for (const std::string& line : part != nullptr ? part->lines : StringList()) {
      expand_template(is_discounted ? line : remove_discount(line), table, lines);
    }
  } catch (const InputError&) {
    lines.clear();
  }
  return !lines.empty() ? join_items(lines, R"( \\ )") : entry != nullptr ? entry->formula : "";
}

}  // namespace levelscope
