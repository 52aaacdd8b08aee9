#include "levelscope/diagnostics.hpp"

#include <algorithm>
#include <ranges>

namespace levelscope {

std::string_view to_string(Severity severity) {
  return severity == Severity::kNote ? "note" : "warning";
}

Diagnostic& Diagnostics::add_entry(Diagnostic diagnostic) {
  const auto found = std::ranges::find(entries_, diagnostic.message, &Diagnostic::message);
  return found == entries_.end() ? entries_.emplace_back(std::move(diagnostic)) : *found;
}

void Diagnostics::add_entries(const Diagnostics& others) {
  for (const Diagnostic& diagnostic : others) {
    add_entry(diagnostic);
  }
}

void Diagnostics::remove_code(std::string_view code) {
  std::erase_if(entries_, [&](const Diagnostic& entry) { return entry.code == code; });
}

void Diagnostics::remove_warnings() {
  std::erase_if(entries_,
                [](const Diagnostic& entry) { return entry.severity != Severity::kNote; });
}

const Diagnostic* Diagnostics::find_code(std::string_view code) const {
  const auto found = std::ranges::find_last(entries_, code, &Diagnostic::code);
  return found.empty() ? nullptr : &found.front();
}

std::vector<std::string> Diagnostics::get_messages(Severity severity) const {
  return entries_ |
         std::views::filter([&](const Diagnostic& entry) { return entry.severity == severity; }) |
         std::views::transform(&Diagnostic::message) | std::ranges::to<std::vector>();
}

}  // namespace levelscope
