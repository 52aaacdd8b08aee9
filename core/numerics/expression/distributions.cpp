#include "core/numerics/expression/distributions.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <ranges>

#include "core/base/text.hpp"
#include "core/base/validation.hpp"
#include "core/numerics/expression/parser.hpp"
#include "core/numerics/stats/quantiles.hpp"

namespace levelscope {
namespace {

using enum Operation;
using Values = const std::vector<Expression>&;

/// A Chebyshev series covers normals up to this magnitude, beyond which the probability is 2·10⁻¹⁷.
constexpr double kMaxSeriesNormal = 8.5;
constexpr std::size_t kSeriesNodes = 96;
constexpr double kSeriesTolerance = 1e-10;

/// The Chebyshev coefficients of `compute_log_gamma_quantile(shape, ·)`; empty if they do not fall
/// below the tolerance.
DoubleVector fit_log_gamma(double shape) {
  DoubleVector coefficients(kSeriesNodes);
  for (std::size_t j = 0; j < kSeriesNodes; ++j) {
    const double angle = std::numbers::pi * (static_cast<double>(j) + 0.5) / kSeriesNodes;
    const double value = compute_log_gamma_quantile(shape, kMaxSeriesNormal * std::cos(angle));
    for (std::size_t k = 0; k < kSeriesNodes; ++k) {
      coefficients[k] +=
          (k == 0 ? 1 : 2) * value * std::cos(static_cast<double>(k) * angle) / kSeriesNodes;
    }
  }
  while (!coefficients.empty() && std::abs(coefficients.back()) < kSeriesTolerance) {
    coefficients.pop_back();
  }
  return coefficients.size() + 8 <= kSeriesNodes ? coefficients : DoubleVector();
}

/// The logarithm of a gamma variable of scale 1. For a constant shape, a series in the normal `z`
/// is vectorised, and much faster than inverting the distribution function.
Expression make_log_gamma(const Expression& shape, const Expression& z) {
  const DoubleVector series =
      shape.get_constant().transform(fit_log_gamma).value_or(DoubleVector());
  if (series.empty()) {
    return make_node(kLogGammaQuantile, shape, z);
  }
  // Clenshaw's recurrence.
  const Expression x = make_node(kMin, make_node(kMax, z / kMaxSeriesNormal, -1), 1);
  Expression next;
  Expression after_next;
  for (std::size_t k = series.size() - 1; k > 0; --k) {
    after_next = std::exchange(next, 2 * x * next + (series[k] - after_next));
  }
  return x * next + (series[0] - after_next);
}

Expression make_normal(Values args, Values z) { return args[0] + args[1] * z[0]; }
Expression check_deviation(Values args) { return make_node(kLessOrEqual, 0, args[1]); }
Expression check_shape(const Expression& shape) {
  return make_node(kLess, 0, shape) * make_node(kLessOrEqual, shape, kMaxQuantileParameter);
}

struct DistributionSpec {
  std::string_view name;
  std::string_view aliases;  ///< In lower case, each delimited by spaces.
  std::size_t argument_count;
  const char* usage;
  Noise noise;
  std::size_t noise_count;
  Expression (*make_value)(Values arguments, Values noises);
  Expression (*check_range)(Values arguments);  ///< 1 or 0.
};

constexpr std::array<DistributionSpec, 8> kDistributions{{
    {"normal", " gaussian norm ", 2, "a mean and a standard deviation of at least 0",
     Noise::kNormal, 1, make_normal, check_deviation},
    {"lognormal", "", 2, "the mean and the standard deviation, at least 0, of its logarithm",
     Noise::kNormal, 1, [](Values args, Values z) { return make_node(kExp, make_normal(args, z)); },
     check_deviation},
    {"uniform", " u unif ", 2, "its lower bound and then its upper bound", Noise::kUniform, 1,
     [](Values args, Values u) { return args[0] + (args[1] - args[0]) * u[0]; },
     [](Values args) { return make_node(kLessOrEqual, args[0], args[1]); }},
    {"exponential", " exp ", 1, "a rate above 0", Noise::kUniform, 1,
     [](Values args, Values u) { return -1 / args[0] * make_node(kLog, u[0]); },
     [](Values args) { return make_node(kLess, 0, args[0]); }},
    {"gamma", "", 2, "a shape above 0 and at most 1e9, and a scale above 0", Noise::kNormal, 1,
     [](Values args, Values z) { return args[1] * make_node(kExp, make_log_gamma(args[0], z[0])); },
     [](Values args) { return check_shape(args[0]) * make_node(kLess, 0, args[1]); }},
    // G₁/(G₁ + G₂), for independent gamma variables.
    {"beta", "", 2, "two shapes, each above 0 and at most 1e9", Noise::kNormal, 2,
     [](Values args, Values z) {
       const Expression log_odds = make_log_gamma(args[0], z[0]) - make_log_gamma(args[1], z[1]);
       return 1 / (1 + make_node(kExp, make_node(kMin, -log_odds, 700)));
     },
     [](Values args) { return check_shape(args[0]) * check_shape(args[1]); }},
    {"bernoulli", " bern ", 1, "a probability from 0 to 1", Noise::kUniform, 1,
     [](Values args, Values u) {
       const bool is_constant = args[0].is_zero() || args[0].get_constant() == 1.0;
       return is_constant ? args[0] : make_node(kLess, u[0], args[0]);
     },
     [](Values args) {
       return make_node(kLessOrEqual, 0, args[0]) * make_node(kLessOrEqual, args[0], 1);
     }},
    {"poisson", " pois ", 1, "a mean from 0 to 1e9", Noise::kUniform, 1,
     [](Values args, Values u) {
       return args[0].is_zero() ? args[0] : make_node(kPoissonQuantile, args[0], u[0]);
     },
     [](Values args) {
       return make_node(kLessOrEqual, 0, args[0]) *
              make_node(kLessOrEqual, args[0], kMaxQuantileParameter);
     }},
}};

const DistributionSpec& find_distribution(const Token& token, const ErrorSource& source) {
  const std::string kind = to_lower(token.text);
  for (const DistributionSpec& distribution : kDistributions) {
    if (distribution.name == kind || distribution.aliases.contains(' ' + kind + ' ')) {
      return distribution;
    }
  }
  require_input(kind != "n", "unknown-distribution", source,
                "the second argument of N may be a variance or a standard deviation; write "
                "normal(mean, standard deviation)");
  const auto names = kDistributions | std::views::transform(&DistributionSpec::name) |
                     std::ranges::to<StringList>();
  throw_input_error("unknown-distribution", source,
                    R"(unknown distribution "{}"; did you mean "{}"? The choices are {})",
                    token.text, find_nearest(kind, names), kDistributionList);
}

}  // namespace

RandomVariable parse_random_variable(
    std::span<const Token> tokens, const Scope& scope, const std::string& key,
    const std::function<Expression(const Expression&)>& expand_argument,
    const std::function<Expression(Noise)>& add_noise) {
  const auto locate_token = [&](const Token& token) {
    return ErrorSource(key, {.column = token.column});
  };
  const Token& name = tokens[0];
  const bool is_named = name.kind == Token::Kind::kName;
  require_input(is_named && tokens[1].text == "~", "syntax-error",
                locate_token(tokens[is_named ? 1 : 0]),
                R"x(expected a name, "~" and a distribution, as in "x ~ normal(0, 1)")x");
  require_input(
      name.text != "pi" && !normalise_name(name.text).empty() && !scope.has_name(name.text),
      "name-conflict", locate_token(name), R"(the name "{}" is reserved or already defined)",
      name.text);
  const DistributionSpec& distribution = find_distribution(tokens[2], locate_token(tokens[2]));
  std::vector<Expression> arguments = parse_arguments(tokens.subspan(3), scope, key);
  std::ranges::transform(arguments, arguments.begin(), expand_argument);
  const bool has_count = arguments.size() == distribution.argument_count;
  const Expression in_range = has_count ? distribution.check_range(arguments) : 0;
  require_input(!in_range.is_zero(), has_count ? "out-of-range" : "wrong-arity",
                locate_token(tokens[3]), "{} takes {}", distribution.name, distribution.usage);
  std::vector<Expression> noises(distribution.noise_count);
  std::ranges::generate(noises, [&] { return add_noise(distribution.noise); });
  const Expression guard = make_node(kDivide, in_range, in_range);  // 0/0 is NaN.
  return {name.text, guard * distribution.make_value(arguments, noises)};
}

}  // namespace levelscope
