#pragma once

#include <stdexcept>
#include <string>
#include <vector>

namespace levelscope {

/// One way to resolve an input error, such as one interpretation of ambiguous input.
struct Remedy {
  std::string description;             ///< "implied volatilities"
  std::vector<std::string> overrides;  ///< The "table.key=value" settings that select it.

  bool operator==(const Remedy&) const = default;
};

/// A position in the input. Zero or empty means unknown.
struct Location {
  std::string file;
  int line = 0;
  int column = 0;  ///< 1-based, within the value, for an error in an expression.
  int entry = 0;   ///< 1-based, for an error in one entry of a list.
  /// The undefined names at this position, which parameters could define.
  std::vector<std::string> unknown_names = {};
  /// The alternative corrections of the input at this position.
  std::vector<Remedy> remedies = {};
};

/// Input that the user can correct. `what()` reads "file:line: table.key: reason".
class InputError : public std::runtime_error {
 public:
  InputError(std::string code, std::string key, std::string reason, Location location = {});

  /// Identifies the kind of error, in kebab-case: "unknown-key", "out-of-range".
  const std::string& get_code() const { return code_; }
  /// The offending key, such as "model.spot"; empty when the error concerns the whole file.
  const std::string& get_key() const { return key_; }
  const std::string& get_reason() const { return reason_; }
  const Location& get_location() const { return location_; }
  const std::vector<Remedy>& get_remedies() const { return location_.remedies; }

 private:
  std::string code_;
  std::string key_;
  std::string reason_;
  Location location_;
};

/// Attributes `error` to the entry of the list `key` at the 0-based `index`.
InputError make_entry_error(const InputError& error, std::string key, std::size_t index,
                            const char* noun = "entry");

/// Unwinds a computation after a stop request or at its deadline.
class Interrupted : public std::runtime_error {
 public:
  Interrupted() : std::runtime_error("stopped") {}
};

}  // namespace levelscope
