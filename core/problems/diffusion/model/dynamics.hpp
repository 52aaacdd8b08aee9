#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/catalogue/catalogue.hpp"
#include "core/numerics/expression/parser.hpp"
#include "core/problems/common/terminal_payoff.hpp"
#include "core/problems/diffusion/model/noise.hpp"
#include "core/problems/surfaces/surface.hpp"

namespace levelscope::sde {

/// The Itô equation dV = drift dt + Σ diffusion[j] dW_j. Omitted `diffusion` terms are 0.
struct Equation {
  std::size_t variable = kX;
  Expression start;
  Expression drift;
  std::vector<Expression> diffusion;
  bool absorbed = false;  ///< 0 is an absorbing boundary.

  Expression get_diffusion(std::size_t noise) const {
    return noise < diffusion.size() ? diffusion[noise] : 0;
  }
  /// True for a random parameter, which keeps its initial value.
  bool is_constant() const;
  /// Replaces each coefficient f by `transform(f)`.
  void transform_coefficients(const std::function<Expression(const Expression&)>& transform);
};

/// Perturbations of the model parameters: `kShift` for the one that a Greek varies, else 0.
struct Shifts {
  Expression spot;
  Expression volatility;
  Expression rate;
  Expression time;        ///< Elapsed calendar time, for theta.
  std::string parameter;  ///< The varied key of `[parameters]`, if any.
};

/// The names available to every formula: the parameters, `t`, and the maturity `T`.
Scope make_scope(const Experiment& experiment, const Shifts& shifts);

/// In increasing order. `kDifferentiable` is C¹ but not C².
enum class Smoothness { kDiscontinuous, kContinuous, kDifferentiable, kSmooth };

Smoothness get_smoothness(const Expression& formula, std::size_t variable);
/// The minimum over all variables except `kTime`.
Smoothness get_spatial_smoothness(const Expression& formula);

/// A model as formulas. Only the model's own factory calls the non-const methods.
struct Dynamics {
  /// dS = growth · S dt + volatility · S dW
  struct Asset {
    Expression growth;
    Expression volatility;
  };

  /// A named formula that payoffs and charts can reference.
  struct Quantity {
    std::string name;
    Expression value;
  };

  std::vector<Equation> equations;  ///< The first is the equation of `kX`.
  std::size_t noise_count = 1;
  DoubleMatrix loadings;      ///< As in `NoiseChannels`.
  DoubleMatrix correlations;  ///< Empty if the noises are independent.
  Expression rate;            ///< The discount rate. It may depend on `kTime`.
  /// The discount factor for a rate that depends on the state, as a formula in the state variables.
  /// It multiplies the factor for `rate`.
  Expression path_discount = 1;

  /// The coordinate of the value that payoffs read: the value, or ln(value / log_origin).
  Expression position = make_symbol(kX);
  std::optional<Expression> log_origin;
  StringList value_names{"X", "x"};
  std::vector<Quantity> quantities;  ///< Named quantities other than the value.
  bool is_price = false;

  std::optional<Asset> asset;
  std::shared_ptr<const Surface> surface;
  /// The next value of every equation, under a model-specific scheme.
  std::function<std::vector<Expression>(const StepNoise&)> custom_step;
  std::shared_ptr<const CustomProcess> custom_process;  ///< Read by `custom_step`.
  std::vector<TimeFunction> time_functions;
  std::size_t next_variable = kFirstFree;
  /// ln ∂X(0)/∂initial, for a random initial value.
  Expression log_start_slope;
  /// The independent standard normals, drawn once for each path, that the initial values may read.
  std::vector<std::size_t> start_noises;
  std::size_t undriven_start_count = 0;  ///< A `Driver` supplies the start noises after these.

  bool has_known_rates = true;                ///< False if no theorem gives α and β.
  Smoothness in_space = Smoothness::kSmooth;  ///< Of the coefficients, as is `in_time`.
  Smoothness in_time = Smoothness::kSmooth;
  /// A lower bound for `estimate_variation_rate`, which reads only the initial state.
  double min_variation_rate = 0;
  /// The time of `get_initial_state`: above 0 only if a coefficient is infinite at t = 0.
  double probe_time = 0;
  std::optional<TerminalRange> known_range;  ///< Set if the final distribution is known.
  /// If positive, the cost of an exact step, in simulated prices.
  std::size_t price_count = 0;
  Diagnostics diagnostics;

  static Dynamics make_scalar(const Expression& start, const Expression& drift,
                              const Expression& diffusion);
  /// An asset whose state variable is the price.
  static Dynamics make_asset(const Experiment& experiment, const Shifts& shifts,
                             const Expression& volatility);

  /// Marks the value as a price and sets `rate`. Returns the rate minus the dividend yield.
  Expression read_asset(const Experiment& experiment, const Shifts& shifts);
  /// Sets `in_space` and `in_time` from the coefficients.
  void update_smoothness();
  /// Sets the Brownian motions to `factor` · Z, for independent Z.
  void set_correlation(const DoubleMatrix& factor);
  /// Allocates the variable of the next equation: `kX` for the first.
  std::size_t add_variable() { return equations.empty() ? kX : next_variable++; }
  /// The mean over a step of `formula`, which depends only on `kTime`.
  Expression add_step_mean(const Expression& formula, double maturity);

  const Equation& get_primary() const { return equations.front(); }
  Expression to_value(const Expression& x) const;
  Expression get_value() const { return to_value(position); }
  Expression to_position(const Expression& value) const;
  bool has_absorption() const;
  /// True for a price with constant growth and volatility.
  bool is_geometric() const;
  /// The drifts and the diffusions.
  std::vector<Expression> list_coefficients() const;

  double get_correlation(std::size_t j, std::size_t k) const;
  /// The covariance per unit time of Σ exposure[j] dW_j with dW_k.
  Expression get_covariance(std::span<const Expression> exposure, std::size_t k) const;
  /// The variance per unit time of Σ exposure[j] dW_j.
  Expression get_variance(std::span<const Expression> exposure) const;

  /// Evaluates at (x, t), with no noise or shift and other variables at their initial values.
  double evaluate_at(const Expression& formula, double x, double t) const;
  double evaluate_at_start(const Expression& formula) const;
  /// The values of all variables at (x, t), for `Expression::evaluate_at`.
  DoubleVector get_state(double x, double t) const;
  DoubleVector get_initial_state() const;
  /// Replaces each state variable by its initial value, and `kTime` by 0.
  Expression substitute_start(const Expression& formula) const;

  bool has_random_start() const;
  bool is_deterministic() const;
  /// The approximate mean and standard deviation of `formula` at `maturity`.
  TerminalRange estimate_range(const Expression& formula, double maturity) const;
};

/// The g_j in df = … dt + Σ g_j dW_j, where f is `formula`, in the variables of `system`.
std::vector<Expression> get_exposure(const Expression& formula, std::span<const Equation> system);

/// The part of a model's catalogue entry that defines its paths.
struct ModelPart {
  /// Throws `InputError`. If `list_schemes` includes a tamed scheme and the model is not lognormal,
  /// it is called before the scheme is selected, and must not read the scheme table.
  Dynamics (*make_dynamics)(const Experiment& experiment, const Shifts& shifts);
  /// In order of preference. The experiment may have no scheme yet.
  StringList (*list_schemes)(const Experiment& experiment);
  /// With constant rates, the log price has constant coefficients.
  bool is_lognormal = false;
};

/// Null if the model has no such part.
inline const ModelPart* find_model_part(const Experiment& experiment) {
  return find_chosen_part<ModelPart>(experiment, Role::kModel);
}

}  // namespace levelscope::sde
