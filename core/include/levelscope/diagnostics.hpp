#pragma once

#include <format>
#include <initializer_list>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace levelscope {

enum class Severity {
  kNote,     ///< A fact about the method or the input, which needs no action.
  kWarning,  ///< The result may be wrong or is incomplete.
};

std::string_view to_string(Severity severity);

/// One finding about a run. Programs test `code`; the wording of `message` may change.
struct Diagnostic {
  std::string code;  ///< In kebab-case, such as "high-kurtosis".
  Severity severity = Severity::kWarning;
  std::string message;
  std::string key;                     ///< The "table.key" concerned; may be empty.
  std::vector<std::string> overrides;  ///< The "table.key=value" settings that would resolve it.

  bool operator==(const Diagnostic&) const = default;
};

template <class... Args>
Diagnostic make_warning(const char* code, std::format_string<Args...> format, Args&&... args) {
  return {code, Severity::kWarning, std::vformat(format.get(), std::make_format_args(args...))};
}

template <class... Args>
Diagnostic make_note(const char* code, std::format_string<Args...> format, Args&&... args) {
  return {code, Severity::kNote, std::vformat(format.get(), std::make_format_args(args...))};
}

/// Diagnostics in the order of insertion, with no message twice.
class Diagnostics {
 public:
  Diagnostics() = default;
  Diagnostics(std::initializer_list<Diagnostic> entries) : entries_(entries) {}

  /// Returns the stored entry, so that the caller can set its `key` and `overrides`.
  Diagnostic& add_entry(Diagnostic diagnostic);
  void add_entries(const Diagnostics& others);
  template <class... Args>
  Diagnostic& add_warning(const char* code, std::format_string<Args...> format, Args&&... args) {
    return add_entry(make_warning(code, format, std::forward<Args>(args)...));
  }
  template <class... Args>
  Diagnostic& add_note(const char* code, std::format_string<Args...> format, Args&&... args) {
    return add_entry(make_note(code, format, std::forward<Args>(args)...));
  }
  void remove_code(std::string_view code);
  void remove_warnings();

  /// The last entry with `code`, or null.
  const Diagnostic* find_code(std::string_view code) const;
  bool has_code(std::string_view code) const { return find_code(code) != nullptr; }
  std::vector<std::string> get_warnings() const { return get_messages(Severity::kWarning); }
  std::vector<std::string> get_notes() const { return get_messages(Severity::kNote); }

  auto begin() const { return entries_.begin(); }
  auto end() const { return entries_.end(); }
  bool empty() const { return entries_.empty(); }
  bool operator==(const Diagnostics&) const = default;

 private:
  std::vector<std::string> get_messages(Severity severity) const;

  std::vector<Diagnostic> entries_;
};

}  // namespace levelscope
