#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>

#include "core/numerics/expression/tokens.hpp"

// Recognises the spellings of a differential or a time derivative in a list of tokens.

namespace levelscope {

/// The prefix of `Differential::target` for d ln X.
inline constexpr std::string_view kLogPrefix = "ln ";

struct Differential {
  std::string target;        ///< "X" for dX, dX_t or dX(t); "t" for dt; "ln X" for d ln X.
  int order = 0;             ///< 0 for dX; 1 for dX/dt or X'; 2 for d²X/dt² or X''.
  std::string superscript;   ///< Of a noise: "1" for dW^1.
  bool is_detached = false;  ///< A blank follows the d, which may be a factor.
  std::size_t end = 0;       ///< The index of the next token.
};

/// Matches by spelling alone, so any name that starts with d is a candidate.
std::optional<Differential> match_differential(std::span<const Token> tokens, std::size_t start);

/// A Brownian motion or a white noise.
struct NoiseName {
  std::string family;  ///< "dW", "dB" or "xi".
  std::string index;   ///< "1", "S" or empty.

  bool is_numbered() const { return index.find_first_not_of("0123456789") == std::string::npos; }
  std::string format_name() const { return family + (is_numbered() ? "" : "_") + index; }
};

/// Matches W, W2, W_2 and W_v, and the same with w, B, Z or z.
std::optional<NoiseName> match_brownian_motion(const Differential& differential);

/// `name` without a final "_t".
std::string strip_time_suffix(const std::string& name);

/// The index after any "(t)" or "[t]" at `start`.
std::size_t skip_time_argument(std::span<const Token> tokens, std::size_t start);

}  // namespace levelscope
