#include "core/problems/diffusion/analysis/domains.hpp"

#include <algorithm>
#include <cmath>
#include <format>

#include "core/base/text.hpp"
#include "core/numerics/roots.hpp"
#include "core/problems/diffusion/analysis/pilot_paths.hpp"

namespace levelscope::sde {
namespace {

/// The growth of |f| / distance, over five decades, up to which f counts as linear. The drift's
/// limit admits x·ln x.
constexpr double kMaxDiffusionGrowth = 1.5;
constexpr double kMaxDriftGrowth = 3;

/// Tests the values of one variable as ends of its domain.
class DomainProbe {
 public:
  DomainProbe(const Dynamics& model, const Equation& equation, double maturity)
      : equation_(equation),
        point_(make_generic_state(model, maturity)),
        start_(model.evaluate_at_start(equation.start)),
        size_(estimate_scale(model, equation, maturity)) {}

  double get_start() const { return start_; }

  /// The nearest change of sign of `formula` in `direction`; `kUnknown` if there is none.
  double find_zero(const Expression& formula, double direction) {
    const double sign = evaluate_at(formula, start_);
    const auto has_start_sign = [&](double x) { return evaluate_at(formula, x) * sign > 0; };
    double inside = start_;
    for (double offset = size_ / 16; sign != 0 && offset < 1e4 * size_; offset *= 2) {
      const double x = start_ + direction * offset;
      if (!has_start_sign(x)) {
        const double zero = bisect_bracket(has_start_sign, {inside, x}, 60).outside;
        // The typed constant, if the zero differs from it by rounding error.
        const double rounded = parse_number(std::format("{:.13g}", zero)).value_or(zero);
        return evaluate_at(formula, rounded) == 0 ? rounded : zero;
      }
      inside = x;
    }
    return kUnknown;
  }

  bool is_unattainable(double end) {
    const auto vanishes = [&](const Expression& f) {
      return f.replace_variables(equation_.variable, end).is_zero() &&
             is_linear_near(f, end, kMaxDiffusionGrowth);
    };
    if (!std::islessgreater(end, start_) || !std::ranges::all_of(equation_.diffusion, vanishes)) {
      return false;
    }
    const double drift = equation_.drift.replace_variables(equation_.variable, end)
                             .get_constant()
                             .value_or(kUnknown);
    const bool is_limit =
        std::isnan(drift) && depends_only_on(equation_.drift, {equation_.variable});
    if (drift == 0 || is_limit) {
      return is_linear_near(equation_.drift, end, kMaxDriftGrowth);
    }
    // Without noise, an inward drift keeps the variable inside under any stable scheme.
    return drift * (start_ - end) > 0 &&
           !std::ranges::all_of(equation_.diffusion, &Expression::is_zero);
  }

 private:
  double evaluate_at(const Expression& formula, double x) {
    point_[equation_.variable] = x;
    return formula.evaluate_at(point_);
  }

  bool is_linear_near(const Expression& formula, double end, double max_growth) {
    if (!formula.has_kink(equation_.variable) &&
        !formula.differentiate_by(equation_.variable).depends_on(equation_.variable)) {
      return true;
    }
    const auto get_slope = [&](double fraction) {
      return std::abs(evaluate_at(formula, end + fraction * (start_ - end))) / fraction;
    };
    return get_slope(1e-9) < max_growth * get_slope(1e-4);
  }

  const Equation& equation_;
  DoubleVector point_;
  double start_;
  double size_;
};

}  // namespace

Domain find_domain(const Dynamics& model, const Equation& equation, double maturity) {
  const auto noise = std::ranges::find_if_not(equation.diffusion, &Expression::is_zero);
  const Expression& formula = noise != equation.diffusion.end() ? *noise : equation.drift;
  const bool is_lognormal = equation.variable == kX && !model.log_start_slope.is_zero();
  if (!formula.depends_on(equation.variable) ||
      !(is_lognormal || depends_only_on(equation.start, {kShift}))) {
    return {};
  }
  DomainProbe probe(model, equation, maturity);
  DoubleVector ends{0};
  for (const double direction : {-1, 1}) {
    // A rounding error away from 0 is no further end.
    if (const double zero = is_lognormal ? kUnknown : probe.find_zero(formula, direction);
        std::abs(zero) > 1e-12 * std::abs(probe.get_start())) {
      ends.push_back(zero);
    }
  }
  Domain domain;
  for (const double end : ends) {
    if (!probe.is_unattainable(end)) {
      continue;
    }
    if (end < probe.get_start()) {
      domain.low = std::max(domain.low, end);
    } else {
      domain.high = std::min(domain.high, end);
    }
  }
  return domain;
}

}  // namespace levelscope::sde
