#pragma once

#include <span>
#include <string>

#include "core/numerics/expression/syntax.hpp"

namespace levelscope {

/// The meaning of a bracket that follows a value's name.
enum class BracketRole {
  kFactor,       ///< x(1 - x)
  kCurrentTime,  ///< x(t)
  kTime,         ///< S(0.5)
};

/// `tokens` starts with the name and the opening bracket, and ends with `kEnd`. Throws `InputError`
/// for a delay, and for a bracket that could have two roles.
BracketRole classify_bracket(std::span<const Token> tokens, const NameClassifier& kinds,
                             const std::string& key);

/// True for "t", "T", "t1", "T_fix" and "tau".
bool is_time_name(std::string_view name);

/// True if `name` is part of the time in the subscript of `text`, as in S_t1 or S_{T-lag}.
bool has_subscript_name(std::string_view text, std::string_view name);

/// 1 for an opening bracket, −1 for a closing bracket, and otherwise 0.
int get_depth_change(const Token& token);

/// The message for a variable at a time other than t, which only a payoff can read.
[[noreturn]] void throw_delay_error(const std::string& name, const std::string& key, int column);

}  // namespace levelscope
