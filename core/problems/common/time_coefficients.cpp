#include "core/problems/common/time_coefficients.hpp"

#include <algorithm>
#include <cmath>

#include "core/base/validation.hpp"
#include "core/catalogue/catalogue.hpp"
#include "core/numerics/expression/program.hpp"
#include "core/problems/common/switching_times.hpp"

namespace levelscope {
namespace {

constexpr int kCoefficientProbes = 1024;
/// Scales the square of any valid volatility into the range of a `RateCurve`.
constexpr double kVarianceScale = 16;

/// Time is variable 0.
Expression read_time_formula(const Experiment& experiment, const char* key) {
  return read_expression(experiment.get_model(), key,
                         make_time_scope(experiment, Expression::make_variable(0)));
}

}  // namespace

bool is_time_dependent(const Table& model, const char* key) {
  return std::get_if<std::string>(model.find_value(key)) != nullptr;
}

bool has_varying_coefficients(const Experiment& experiment) {
  return is_time_dependent(experiment.get_model(), "volatility") || has_varying_rates(experiment);
}

DoubleVector sample_coefficient(const Experiment& experiment, const char* key, double horizon) {
  const Table& model = experiment.get_model();
  if (!is_time_dependent(model, key)) {
    return {model.get_number(key)};
  }
  const Expression formula = read_time_formula(experiment, key);
  DoubleVector times{0};
  for (double from = 0; const double to : find_switches({&formula, 1}, 0, horizon)) {
    times.push_back((std::exchange(from, to) + to) / 2);
  }
  for (int i = 1; i <= kCoefficientProbes; ++i) {
    times.push_back(horizon * i / kCoefficientProbes);
  }
  DoubleVector values(times.size());
  Program({formula}, {Program::Shape::kArray}).run_batch({std::span(times)}, {values});
  const Key& spec = *find_chosen_entry(experiment, Role::kModel)->find_key(key);
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (!spec.range.contains(values[i])) {
      throw_input_error("out-of-range", model.get_path(key),
                        "must stay from {} to {}, but is {:g} at t = {:g}", spec.range.low,
                        spec.range.high, values[i], times[i]);
    }
  }
  return values;
}

VolatilityCurve::VolatilityCurve(const Experiment& experiment, double horizon)
    : constant_(sample_coefficient(experiment, "volatility", horizon).front()) {
  if (is_time_dependent(experiment.get_model(), "volatility")) {
    const Expression volatility = read_time_formula(experiment, "volatility");
    scaled_variance_.emplace(volatility * volatility / kVarianceScale, horizon, "model.volatility");
  }
}

double VolatilityCurve::compute_rms(double from, double to) const {
  return scaled_variance_
             ? std::sqrt(std::max(kVarianceScale * scaled_variance_->compute_mean(from, to), 0.0))
             : constant_;
}

}  // namespace levelscope
