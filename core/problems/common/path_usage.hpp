#pragma once

#include <array>
#include <span>
#include <string_view>

#include "core/catalogue/experiment.hpp"
#include "core/numerics/expression/tokens.hpp"

namespace levelscope {

/// The path functionals of an `expression` payoff, in the order of `sde::PathFunction::Kind`.
inline constexpr std::array<std::string_view, 4> kPathFunctions{"lowest", "highest", "average",
                                                                "integral"};

/// What a payoff's `expression` reads, directly or through definitions.
struct PathUsage {
  bool has_function = false;   ///< It calls one of `kPathFunctions`.
  bool has_extremum = false;   ///< It calls one of the first two.
  bool may_read_time = false;  ///< False only if it uses neither `t` nor a value such as S(0.5).
};

/// Works on tokens, because scheme selection needs it before the model's variables are known. An
/// invalid formula is left for the parser to report.
PathUsage scan_path_usage(const Experiment& experiment);

bool is_path_function(const std::string& name);

/// The indices of the tokens that are outside the arguments of `kPathFunctions`.
std::vector<std::size_t> list_outer_tokens(std::span<const Token> tokens);

/// The `t` or `T` after a name, as in S_t, S(t) or S[T].
struct TimeSuffix {
  char time = 0;  ///< 0 if there is none.
  bool has_brackets = false;
};

/// Of the name that `tokens` starts with.
TimeSuffix find_time_suffix(std::span<const Token> tokens);

}  // namespace levelscope
