#pragma once

#include <functional>
#include <span>
#include <string>

#include "core/numerics/expression/scope.hpp"

namespace levelscope {

/// An independent standard variate, from which a random variable is computed.
enum class Noise { kNormal, kUniform };

/// The distributions with their arguments, for help texts.
inline constexpr const char* kDistributionList =
    "normal(mean, std), lognormal(log mean, log std), uniform(low, high), exponential(rate), "
    "gamma(shape, scale), beta(a, b), bernoulli(p) and poisson(mean)";

struct RandomVariable {
  std::string name;
  Expression value;  ///< A formula in its noises.
};

/// Parses "x ~ normal(a, 2)", where x is not in `scope`. `expand_argument` is applied to each
/// argument, and `add_noise` returns a new noise. A constant argument out of range throws
/// `InputError`; a random argument out of range makes the value NaN.
RandomVariable parse_random_variable(
    std::span<const Token> tokens, const Scope& scope, const std::string& key,
    const std::function<Expression(const Expression&)>& expand_argument,
    const std::function<Expression(Noise)>& add_noise);

}  // namespace levelscope
