#include "core/problems/diffusion/analysis/pilot_paths.hpp"

#include <algorithm>
#include <cmath>

#include "core/numerics/expression/node.hpp"
#include "core/problems/diffusion/analysis/switches.hpp"
#include "levelscope/random_stream.hpp"

namespace levelscope::sde {
namespace {

constexpr std::size_t kSampledStates = 16;

/// The next value of each variable, given independent normals in the variables from `normals` on.
std::vector<Expression> make_pilot_step(const Dynamics& model, double maturity,
                                        const PilotPaths::Options& options, std::size_t normals) {
  const Expression h = make_symbol(kStep);
  std::vector<Expression> increments(model.noise_count);
  for (std::size_t j = 0; j < model.noise_count; ++j) {
    Expression normal = model.loadings.empty() ? make_symbol(normals + j) : 0;
    for (std::size_t k = 0; !model.loadings.empty() && k < model.loadings[j].size(); ++k) {
      normal = normal + model.loadings[j][k] * make_symbol(normals + k);
    }
    increments[j] =
        (options.noise_scale * sqrt(h)) * normal + model.get_covariance(options.tilt, j) * h;
  }
  std::vector<Expression> next;
  for (const Equation& equation : model.equations) {
    const Expression x = make_symbol(equation.variable);
    Expression change = equation.drift * h;
    for (std::size_t j = 0; j < equation.diffusion.size(); ++j) {
      change = change + equation.diffusion[j] * increments[j];
    }
    if (options.damped) {
      // Implicit in the reversion, and bounded by the variable's scale.
      const Expression reversion = max(-equation.drift.differentiate_by(equation.variable), 0);
      const Expression bound = abs(x) + 4 * estimate_scale(model, equation, maturity);
      change = max(min(change / (1 + h * reversion), bound), -bound);
    }
    next.push_back(equation.absorbed ? make_gate(is_less(0, x), max(x + change, 0)) : x + change);
  }
  return next;
}

/// The end times of `steps` equal steps, merged with the switch times.
DoubleVector list_step_times(const Dynamics& model, double maturity, std::size_t steps) {
  DoubleVector times = find_switch_times(model.list_coefficients(), maturity);
  for (std::size_t step = 1; step <= steps; ++step) {
    times.push_back(maturity * static_cast<double>(step) / static_cast<double>(steps));
  }
  std::ranges::sort(times);
  return times;
}

}  // namespace

bool PilotPaths::supports_model(const Dynamics& model) {
  return !model.surface && !model.custom_process && model.noise_count > 0;
}

PilotPaths::PilotPaths(const Dynamics& model, double maturity, const Options& options,
                       const std::vector<Equation>& extras) {
  const std::size_t normals = model.next_variable + extras.size();
  std::vector<Expression> next = make_pilot_step(model, maturity, options, normals);
  std::vector<Equation> equations = model.equations;
  for (const Equation& extra : extras) {
    next.push_back(equations.emplace_back(extra).drift);
  }
  arrays_.resize(normals + model.noise_count);
  std::vector shapes(arrays_.size(), Program::Shape::kNumber);
  std::vector<Program::Input> inputs(arrays_.size());
  const auto allocate_array = [&](std::size_t variable) {
    arrays_[variable].resize(options.paths);
    shapes[variable] = Program::Shape::kArray;
    inputs[variable] = std::span(arrays_[variable]);
    return std::span(arrays_[variable]);
  };
  RandomStream random({});
  for (const std::size_t noise : model.start_noises) {
    random.draw_normals(allocate_array(noise));
  }
  std::vector<std::span<double>> states;
  std::vector<Expression> starts;
  for (const Equation& equation : equations) {
    states.push_back(allocate_array(equation.variable));
    starts.push_back(equation.start);
  }
  for (std::size_t j = 0; j < model.noise_count; ++j) {
    allocate_array(normals + j);
  }
  Program(starts, shapes).run_batch(inputs, states);

  const Program step(next, shapes);
  const DoubleVector times = list_step_times(model, maturity, options.steps);
  DoubleVector point = model.get_initial_state();
  for (std::size_t i = 0; i < times.size(); ++i) {
    const double from = i > 0 ? times[i - 1] : 0;
    inputs[kTime] = point[kTime] = (from + times[i]) / 2;
    inputs[kStep] = times[i] - from;
    for (const TimeFunction& function : model.time_functions) {
      inputs[function.variable] = point[function.variable] = function.compute_value(from, times[i]);
    }
    for (std::size_t j = 0; j < model.noise_count; ++j) {
      random.draw_normals(arrays_[normals + j]);
    }
    step.run_batch(inputs, states);
    while (sampled_states_.size() * times.size() < (i + 1) * kSampledStates) {
      for (const Equation& equation : model.equations) {
        point[equation.variable] = arrays_[equation.variable][sampled_states_.size()];
      }
      sampled_states_.push_back(point);
    }
  }
}

double estimate_scale(const Dynamics& model, const Equation& equation, double maturity) {
  const DoubleVector start = model.get_initial_state();
  double size = std::abs(start[equation.variable]);
  // A reverting drift acts for no longer than its own time scale.
  const double reversion = -equation.drift.differentiate_by(equation.variable).evaluate_at(start);
  const double duration =
      std::isfinite(reversion) && reversion * maturity > 1 ? 1 / reversion : maturity;
  size = std::fmax(size, std::abs(equation.drift.evaluate_at(start)) * duration);
  for (const Expression& diffusion : equation.diffusion) {
    size = std::fmax(size, std::abs(diffusion.evaluate_at(start)) * std::sqrt(maturity));
  }
  return std::isnormal(size) ? size : 1;
}

DoubleVector make_generic_state(const Dynamics& model, double maturity) {
  DoubleVector point = model.get_initial_state();
  for (const Equation& equation : model.equations) {
    double& value = point[equation.variable];
    value = value == 0 ? 0.1 * estimate_scale(model, equation, maturity) : value;
  }
  point[kTime] = maturity / 2;
  return point;
}

std::string get_variable_name(const Dynamics& model, const Equation& equation) {
  if (equation.variable == kX) {
    return model.value_names.front();
  }
  const auto found = std::ranges::find_if(model.quantities, [&](const Dynamics::Quantity& each) {
    return each.value.get_node().arguments.empty() && each.value.depends_on(equation.variable);
  });
  return found != model.quantities.end() ? found->name : "an auxiliary variable";
}

}  // namespace levelscope::sde
