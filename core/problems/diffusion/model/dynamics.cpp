#include "core/problems/diffusion/model/dynamics.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "core/problems/common/rates.hpp"

namespace levelscope::sde {

bool Equation::is_constant() const {
  return drift.is_zero() && std::ranges::all_of(diffusion, &Expression::is_zero);
}

void Equation::transform_coefficients(
    const std::function<Expression(const Expression&)>& transform) {
  drift = transform(drift);
  std::ranges::transform(diffusion, diffusion.begin(), transform);
}

Scope make_scope(const Experiment& experiment, const Shifts& shifts) {
  Scope scope = make_time_scope(experiment, make_symbol(kTime));
  if (!shifts.parameter.empty()) {
    scope.add_parameter(shifts.parameter, experiment.get_parameters().get_number(shifts.parameter) +
                                              make_symbol(kShift));
  }
  return scope;
}

Smoothness get_smoothness(const Expression& formula, std::size_t variable) {
  if (formula.has_jump(variable)) {
    return Smoothness::kDiscontinuous;
  }
  return formula.has_kink(variable) ? Smoothness::kContinuous : Smoothness::kSmooth;
}

Smoothness get_spatial_smoothness(const Expression& formula) {
  Smoothness smoothness = Smoothness::kSmooth;
  for (const std::size_t variable : formula.get_variables().list_members()) {
    smoothness =
        variable == kTime ? smoothness : std::min(smoothness, get_smoothness(formula, variable));
  }
  return smoothness;
}

Dynamics Dynamics::make_scalar(const Expression& start, const Expression& drift,
                               const Expression& diffusion) {
  Dynamics model{.equations = {{kX, start, drift, {diffusion}}}};
  model.update_smoothness();
  return model;
}

Dynamics Dynamics::make_asset(const Experiment& experiment, const Shifts& shifts,
                              const Expression& volatility) {
  Dynamics model;
  const Asset asset{model.read_asset(experiment, shifts), volatility + shifts.volatility};
  model.equations = {{kX,
                      experiment.get_model().get_number("spot") + shifts.spot,
                      asset.growth * make_symbol(kX),
                      {asset.volatility * make_symbol(kX)}}};
  model.asset = asset;
  model.update_smoothness();
  return model;
}

Expression Dynamics::read_asset(const Experiment& experiment, const Shifts& shifts) {
  const Scope scope = make_scope(experiment, shifts);
  value_names = get_price_names();
  is_price = true;
  rate = read_rate(experiment, "rate", scope) + shifts.rate;
  return rate - read_rate(experiment, "dividend", scope);
}

void Dynamics::update_smoothness() {
  in_space = in_time = Smoothness::kSmooth;
  for (const Expression& coefficient : list_coefficients()) {
    in_space = std::min(in_space, get_spatial_smoothness(coefficient));
    in_time = std::min(in_time, get_smoothness(coefficient, kTime));
  }
}

void Dynamics::set_correlation(const DoubleMatrix& factor) {
  constexpr double kRounding = 1e-12;
  loadings = factor;
  bool independent = true;
  correlations.assign(noise_count, DoubleVector(noise_count, 1));
  for (std::size_t j = 0; j < noise_count; ++j) {
    for (std::size_t k = 0; k < j; ++k) {
      const double rho =
          std::inner_product(factor[j].begin(), factor[j].end(), factor[k].begin(), 0.0);
      correlations[j][k] = correlations[k][j] = std::abs(rho) < kRounding ? 0 : rho;
      independent = independent && correlations[j][k] == 0;
    }
  }
  if (independent) {
    loadings.clear();
    correlations.clear();
  }
}

Expression Dynamics::add_step_mean(const Expression& formula, double maturity) {
  if (!formula.depends_on(kTime)) {
    return formula;
  }
  const RateCurve curve(formula.replace_variables(kTime, make_symbol(0)), maturity, "model.rate");
  time_functions.push_back(
      {next_variable, [curve](double from, double to) { return curve.compute_mean(from, to); }});
  return make_symbol(next_variable++);
}

Expression Dynamics::to_value(const Expression& x) const {
  return log_origin ? *log_origin * exp(x) : x;
}

Expression Dynamics::to_position(const Expression& value) const {
  return log_origin ? log(max(value, 0) / *log_origin) : value;
}

bool Dynamics::has_absorption() const {
  return std::ranges::any_of(equations, &Equation::absorbed);
}

bool Dynamics::is_geometric() const {
  return asset && !log_origin && !asset->volatility.depends_on(kX) &&
         !(asset->volatility + asset->growth).depends_on(kTime);
}

std::vector<Expression> Dynamics::list_coefficients() const {
  std::vector<Expression> coefficients;
  for (const Equation& equation : equations) {
    coefficients.push_back(equation.drift);
    coefficients.append_range(equation.diffusion);
  }
  return coefficients;
}

double Dynamics::get_correlation(std::size_t j, std::size_t k) const {
  if (correlations.empty()) {
    return j == k ? 1 : 0;
  }
  return correlations[j][k];
}

Expression Dynamics::get_covariance(std::span<const Expression> exposure, std::size_t k) const {
  Expression sum;
  for (std::size_t j = 0; j < exposure.size(); ++j) {
    if (get_correlation(j, k) != 0 && !exposure[j].is_zero()) {
      sum = sum + get_correlation(j, k) * exposure[j];
    }
  }
  return sum;
}

Expression Dynamics::get_variance(std::span<const Expression> exposure) const {
  Expression sum;
  for (std::size_t k = 0; k < exposure.size(); ++k) {
    if (!exposure[k].is_zero()) {
      sum = sum + exposure[k] * get_covariance(exposure, k);
    }
  }
  return sum;
}

DoubleVector Dynamics::get_state(double x, double t) const {
  DoubleVector values(next_variable);
  for (const Equation& equation : equations) {
    values[equation.variable] = equation.start.evaluate_at(values);
  }
  values[kX] = x;
  values[kTime] = t;
  for (const TimeFunction& each : time_functions) {
    values[each.variable] = each.compute_value(t, t);
  }
  if (surface) {
    double* patch = &values[kFirstPatch];
    surface->fill_coefficients(t, {&x, 1}, std::array{patch, patch + 1, patch + 2, patch + 3});
  }
  return values;
}

DoubleVector Dynamics::get_initial_state() const {
  return get_state(get_primary().start.evaluate_at(DoubleVector(next_variable)), probe_time);
}

double Dynamics::evaluate_at(const Expression& formula, double x, double t) const {
  return formula.evaluate_at(get_state(x, t));
}

double Dynamics::evaluate_at_start(const Expression& formula) const {
  return formula.evaluate_at(get_initial_state());
}

Expression Dynamics::substitute_start(const Expression& formula) const {
  Expression::Replacements starts{{kTime, 0}};
  for (const Equation& equation : equations) {
    starts[equation.variable] = equation.start;
  }
  return formula.replace_variables(starts);
}

bool Dynamics::has_random_start() const {
  return std::ranges::any_of(equations, [&](const Equation& equation) {
    return std::ranges::any_of(start_noises,
                               [&](std::size_t noise) { return equation.start.depends_on(noise); });
  });
}

bool Dynamics::is_deterministic() const {
  Expression::Replacements starts;
  for (const Equation& equation : equations) {
    starts[equation.variable] = equation.start;
  }
  const auto is_zero_at_start = [&](const Expression& coefficient) {
    return coefficient.replace_variables(starts).is_zero();
  };
  const auto is_noiseless = [](const Equation& equation) {
    return std::ranges::all_of(equation.diffusion, &Expression::is_zero);
  };
  return !has_random_start() && !custom_process &&
         (std::ranges::all_of(equations, is_noiseless) ||
          std::ranges::all_of(list_coefficients(), is_zero_at_start));
}

TerminalRange Dynamics::estimate_range(const Expression& formula, double maturity) const {
  const DoubleVector values = get_initial_state();
  if (noise_count == 0 && known_range) {
    return {formula.evaluate_at(values),
            std::abs(formula.differentiate_by(kX).evaluate_at(values)) * known_range->spread};
  }
  std::vector<Expression> exposure = get_exposure(formula, equations);
  for (Expression& each : exposure) {
    each = each.evaluate_at(values);
  }
  const double path_deviation =
      std::sqrt(std::max(get_variance(exposure).evaluate_at({}), 0.0) * maturity);
  double initial_deviation = 0;
  if (has_random_start()) {
    // One Euler step carries the spread of a random parameter into the variables that it drives.
    Expression::Replacements ends;
    for (const Equation& equation : equations) {
      ends[equation.variable] = make_symbol(equation.variable) + maturity * equation.drift;
    }
    for (const std::size_t noise : start_noises) {
      const Expression end =
          substitute_start(noise == kStartNoise ? formula : formula.replace_variables(ends));
      const double slope = end.differentiate_by(noise).evaluate_at(values);
      initial_deviation = std::hypot(initial_deviation, std::isfinite(slope) ? slope : 0);
    }
  }
  return {formula.evaluate_at(values), std::hypot(path_deviation, initial_deviation)};
}

std::vector<Expression> get_exposure(const Expression& formula, std::span<const Equation> system) {
  std::vector<Expression> exposure;
  for (const Equation& equation : system) {
    if (!formula.depends_on(equation.variable)) {
      continue;
    }
    const Expression slope = formula.differentiate_by(equation.variable);
    exposure.resize(std::max(exposure.size(), equation.diffusion.size()));
    for (std::size_t j = 0; j < equation.diffusion.size(); ++j) {
      if (!equation.diffusion[j].is_zero()) {
        exposure[j] = exposure[j] + equation.diffusion[j] * slope;
      }
    }
  }
  return exposure;
}

}  // namespace levelscope::sde
