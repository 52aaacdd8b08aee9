#include <algorithm>
#include <cmath>
#include <utility>

#include "core/catalogue/typeset_entry.hpp"
#include "core/numerics/expression/margins.hpp"
#include "core/numerics/expression/node.hpp"
#include "core/problems/common/date_list.hpp"
#include "core/problems/common/path_usage.hpp"
#include "core/problems/diffusion/analysis/variation_rate.hpp"
#include "core/problems/diffusion/payoffs/date_matching.hpp"
#include "core/problems/diffusion/payoffs/growth.hpp"
#include "core/problems/diffusion/payoffs/payoff_bounds.hpp"
#include "core/problems/diffusion/payoffs/payoffs.hpp"

namespace levelscope::sde {
namespace {

using FunctionKind = PathFunction::Kind;

/// Each weighted barrier doubles the payoff formula, so further barriers sample their extremum.
constexpr int kMaxWeightedBarriers = 6;

/// Builds the payoff of one `expression`.
class ExpressionBuilder {
 public:
  ExpressionBuilder(const Experiment& experiment, const DiscreteModel& discrete)
      : discrete_(discrete),
        model_(discrete.model),
        builder_(discrete),
        names_(experiment, discrete, builder_.path.formulas),
        parsed_(experiment, names_, builder_.path.formulas),
        formula_(parsed_.formula),
        payoff_{builder_.path} {}

  Payoff build_payoff(const Experiment& experiment) && {
    // A Malliavin weight would omit the shift of an initial value in the formula.
    const bool reads_shifted_start =
        formula_.depends_on(kShift) && !discrete_.analysis.shifts.spot.is_zero();
    if (depends_only_on(formula_, {kX, kShift}) && !reads_shifted_start) {
      declare_terminal(discrete_, TerminalPayoff(formula_.replace_variables(kShift, 0)), payoff_);
      payoff_.smoothness = get_outer_smoothness();
    } else {
      payoff_.smoothness = std::min(get_outer_smoothness(), get_inner_smoothness());
      payoff_.traits.theory = get_path_rates(discrete_.scheme, payoff_.smoothness);
      if (!parsed_.functions.empty() && experiment.get_payoff().has_key("dates")) {
        monitor_on_dates(experiment);
      } else if (!parsed_.functions.empty()) {
        monitor_continuously();
      }
      add_fixings();
      payoff_.traits.scale = estimate_payoff_scale();
      declare_formula_bounds();
    }
    payoff_.typed_formula = parsed_.formula;
    if (parsed_.uses_time_as_maturity) {
      add_maturity_note(payoff_.traits.diagnostics);
    }
    payoff_.path = builder_.build_functional(
        [&](const SchemeStep& step) { return get_final_value(formula_, step); });
    const auto get_fine_value = [&](const Expression& part) {
      return get_final_value(part, builder_.get_fine_step());
    };
    payoff_.path.margins = list_margins(
        formula_, [](const Expression& part) { return depends_only_on(part, {kTime, kShift}); });
    std::ranges::transform(payoff_.path.margins, payoff_.path.margins.begin(), get_fine_value);
    payoff_.growth = find_growth(discrete_, names_, payoff_.path,
                                 {parsed_.formula, get_growth_proxies(), get_fine_value});
    return std::move(payoff_);
  }

 private:
  double get_maturity() const { return builder_.path.grid.get_maturity(); }

  void declare_formula_bounds() {
    std::vector<PathFunction> functions = parsed_.functions;
    for (PathFunction& function : functions) {
      function.argument = names_.to_coordinates(function.argument);
    }
    declare_bounds(discrete_, names_.to_coordinates(parsed_.formula), payoff_.traits, functions,
                   has_weights_);
  }

  void monitor_on_dates(const Experiment& experiment) {
    auto dates = read_date_list(experiment);
    const std::size_t count = dates.times.size();
    has_weights_ = !dates.weights.empty();
    dates.weights.resize(count, 1 / static_cast<double>(count));
    builder_.path.grid.add_dates(dates.times, dates.weights);
    const bool has_today = dates.times.front() == 0;
    if (has_today) {
      add_discontinuities();
    }
    for (PathFunction& function : parsed_.functions) {
      function.argument = match_dates(function.argument, dates.times);
      states_[function.variable] =
          add_dated_state(function, has_today, has_today ? dates.weights.front() : 0);
    }
    payoff_.traits.diagnostics.add_note(
        "monitoring-dates", "The path is read on {} date{}, from t = {:g} to {:g}. Today {}.{}",
        count, count == 1 ? "" : "s", dates.times.front(), dates.times.back(),
        has_today ? "counts" : "does not count",
        has_weights_ ? " An average uses their weights as given." : "");
  }

  /// Each fixing follows its value until its time, which ends a step on every level.
  void add_fixings() {
    DoubleVector times;
    times.reserve(parsed_.fixings.size());
    for (const Fixing& fixing : parsed_.fixings) {
      times.push_back(fixing.time);
      const Expression value = names_.to_coordinates(fixing.value);
      states_[fixing.variable] = builder_.add_state(0, [&](const SchemeStep& step,
                                                           const Expression& previous) {
        const Expression is_early = is_less(make_symbol(kTime) + 0.5 * step.noise.h, fixing.time);
        return make_gate(is_early, step.get_end_value(value)) + make_gate(1 - is_early, previous);
      });
    }
    if (!times.empty()) {
      builder_.path.grid.add_times(times);
    }
  }

  void monitor_continuously() {
    int barrier_count = 0;
    for (const PathFunction& function : parsed_.functions) {
      if (function.is_extremum() &&
          monitor_extremum(function, barrier_count < kMaxWeightedBarriers)) {
        ++barrier_count;
      }
    }
    const bool has_bridges = !states_.empty();
    if (has_bridges) {
      add_discontinuities();
    }
    for (const PathFunction& function : parsed_.functions) {
      const Expression f = builder_.align_switches(names_.to_coordinates(function.argument));
      payoff_.variation_rate =
          std::max(payoff_.variation_rate, estimate_time_variation(model_, f, get_maturity()));
      if (!function.is_extremum()) {
        states_[function.variable] = builder_.add_time_integral(f);
      }
      if (function.kind == FunctionKind::kAverage) {
        for (Expression& next : states_[function.variable].next) {
          next = get_maturity() > 0 ? (1 / discrete_.horizon) * next : model_.substitute_start(f);
        }
      }
    }
    const Smoothness inner = get_inner_smoothness();
    declare_integrals(discrete_.scheme, inner, get_outer_smoothness(), payoff_);
    if (has_bridges && inner != Smoothness::kDiscontinuous) {
      const bool has_jump = get_spatial_smoothness(formula_) == Smoothness::kDiscontinuous;
      const double beta = has_jump ? 1 : barrier_count > 0 ? 1.5 : 2;
      declare_bridges(discrete_, builder_.get_bridge_count(), beta, payoff_);
    }
  }

  Expression get_final_value(const Expression& parsed, const SchemeStep& step) const {
    Expression::Replacements ends;
    for (const auto& [placeholder, state] : states_) {
      ends[placeholder] = state.get_end_value(step);
    }
    return step.get_end_value(names_.to_coordinates(parsed)).replace_variables(ends);
  }

  /// The value of `function` on a constant path.
  Expression get_constant_value(const PathFunction& function) const {
    return (function.kind == FunctionKind::kIntegral ? get_maturity() : 1) * function.argument;
  }

  /// As `GrowthQuery::proxies`. A minimum is bounded above by its initial value.
  Expression::Replacements get_growth_proxies() const {
    Expression::Replacements proxies;
    for (const PathFunction& function : parsed_.functions) {
      const Expression value = get_constant_value(function);
      proxies[function.variable] =
          function.kind == FunctionKind::kLowest
              ? model_.evaluate_at_start(names_.to_coordinates(value))
              : value.replace_variables({{kShift, 0}, {kTime, get_maturity()}});
    }
    for (const Fixing& fixing : parsed_.fixings) {
      const double fraction = fixing.time / get_maturity();
      proxies[fixing.variable] =
          (1 - fraction) * model_.evaluate_at_start(names_.to_coordinates(fixing.value)) +
          fraction * fixing.value.replace_variables({{kShift, 0}, {kTime, fixing.time}});
    }
    return proxies;
  }

  /// An extremum that includes time 0 is bounded by its initial value, so the price is not smooth
  /// where that value equals a level at which the payoff has a jump or a kink.
  void add_discontinuities() {
    Expression::Replacements starts;
    std::vector known_today{kShift};
    for (const PathFunction& function : parsed_.functions) {
      if (function.is_extremum()) {
        starts[function.variable] =
            model_.substitute_start(names_.to_coordinates(function.argument));
        known_today.push_back(function.variable);
      }
    }
    make_fold<bool>([&](const Expression& part, bool /*a*/, bool /*b*/) {
      using enum Operation;
      const ExpressionNode& node = part.get_node();
      if (std::ranges::contains(std::array{kLess, kLessOrEqual, kMin, kMax, kAbs},
                                node.operation) &&
          depends_only_on(part, known_today)) {
        const Expression gap =
            node.arguments[0] - (node.arguments.size() > 1 ? node.arguments[1] : 0);
        builder_.path.discontinuities.push_back(gap.replace_variables(starts));
      }
      return true;
    })(parsed_.formula);
  }

  Smoothness get_outer_smoothness() const {
    const bool has_extremum = std::ranges::any_of(parsed_.functions, &PathFunction::is_extremum);
    return std::min(get_spatial_smoothness(parsed_.formula),
                    has_extremum ? Smoothness::kContinuous : Smoothness::kSmooth);
  }

  Smoothness get_inner_smoothness() const {
    Smoothness smoothness = Smoothness::kSmooth;
    for (const PathFunction& function : parsed_.functions) {
      smoothness = std::min({smoothness, get_spatial_smoothness(function.argument),
                             get_smoothness(function.argument, kTime)});
    }
    for (const Fixing& fixing : parsed_.fixings) {
      smoothness = std::min(smoothness, get_spatial_smoothness(fixing.value));
    }
    return smoothness;
  }

  PathVariable add_dated_state(const PathFunction& function, bool has_today, double today_weight) {
    const Expression f = names_.to_coordinates(function.argument);
    const Expression first = model_.substitute_start(f);
    const bool is_average = function.kind == FunctionKind::kAverage;
    const auto get_next = [&](const SchemeStep& step, const Expression& previous) {
      const Expression value = step.get_end_value(f);
      if (!function.is_extremum()) {
        return previous + make_gate(make_symbol(is_average ? kWeight : kDateGap), value);
      }
      const Expression on_date = is_less(0, make_symbol(kDateGap));
      const Expression extremum =
          function.get_side() > 0 ? min(previous, value) : max(previous, value);
      return make_gate(on_date, extremum) + (1 - on_date) * previous;
    };
    if (!function.is_extremum()) {
      return builder_.add_state(is_average ? today_weight * first : 0, get_next);
    }
    // The sentinel is finite, so that 0 times it is 0.
    return builder_.add_state(has_today ? first : function.get_side() * 1e300, get_next);
  }

  /// Returns true if it used a survival probability, which is smoother than a sampled extremum.
  bool monitor_extremum(const PathFunction& function, bool allows_weight) {
    const Expression& argument = function.argument;
    const bool is_value = argument.depends_on(kX) && argument.get_node().arguments.empty();
    const Expression monitored = is_value ? model_.position : names_.to_coordinates(argument);
    const bool has_noise =
        !model_.get_variance(builder_.get_fine_step().get_exposure(monitored)).is_zero();
    const auto barrier =
        has_noise && allows_weight ? match_barrier(formula_, function) : std::nullopt;
    PathVariable& state = states_[function.variable];
    if (barrier) {
      const Expression level = is_value ? model_.to_position(barrier->level) : barrier->level;
      state = builder_.add_survival(monitored, level, function.get_side());
      const Expression survival = make_symbol(function.variable);
      formula_ = make_gate(survival, barrier->survival_payoff) +
                 make_gate(1 - survival, barrier->crossing_payoff);
      return true;
    }
    state = builder_.add_extremum(monitored, function.get_side());
    for (Expression& next : state.next) {
      next = is_value ? model_.to_value(next) : next;
      next = is_value && model_.get_primary().absorbed ? max(next, 0) : next;
    }
    return false;
  }

  /// The maximum discounted payoff at random points within three deviations of the initial state.
  double estimate_payoff_scale() const {
    constexpr int kProbes = 64;
    Expression::Replacements definitions = names_.definitions;
    for (const PathFunction& function : parsed_.functions) {
      definitions[function.variable] = names_.to_coordinates(get_constant_value(function));
    }
    for (const Fixing& fixing : parsed_.fixings) {
      definitions[fixing.variable] = names_.to_coordinates(fixing.value);
    }
    std::map<std::size_t, TerminalRange> ranges;
    for (const auto& [variable, definition] : definitions) {
      if (parsed_.formula.depends_on(variable)) {
        ranges[variable] = model_.estimate_range(definition, get_maturity());
      }
    }
    RandomStream random({});
    DoubleVector values(builder_.path.formulas.next_variable);
    double scale = 0;
    for (int probe = 0; probe < kProbes; ++probe) {
      for (const auto& [variable, range] : ranges) {
        values[variable] = range.centre + (6 * random.draw_uniform() - 3) * range.spread;
      }
      const double size = discrete_.discount * std::abs(parsed_.formula.evaluate_at(values));
      scale = std::max(scale, std::isfinite(size) ? size : 0);
    }
    return scale;
  }

  const DiscreteModel& discrete_;
  const Dynamics& model_;
  PathBuilder builder_;
  PayoffNames names_;
  ParsedPayoff parsed_;
  Expression formula_;  ///< With barriers weighted by their survival probabilities.
  std::map<std::size_t, PathVariable> states_;  ///< By placeholder.
  Payoff payoff_;
  bool has_weights_ = false;  ///< True if the dates have weights of their own.
};

Payoff make_expression(const Experiment& experiment, const DiscreteModel& discrete) {
  return ExpressionBuilder(experiment, discrete).build_payoff(experiment);
}

PayoffTraits get_expression_traits(const Experiment& experiment) {
  const PathUsage usage = scan_path_usage(experiment);
  return {.is_terminal = !usage.has_function && !usage.may_read_time};
}

bool supports_expression(const Experiment& experiment, const Scheme& scheme) {
  const PathUsage usage = scan_path_usage(experiment);
  if (experiment.get_payoff().has_key("dates") || !usage.has_function) {
    return true;
  }
  return !scheme.is_exact() && (!usage.has_extremum || supports_bridges(experiment, scheme));
}

}  // namespace

void add_expression_payoff(Catalogue& catalogue) {
  Entry& entry = add_payoff(
      catalogue, "expression", "Typed payoff",
      {Key::make_key(KeyType::kExpression, "expression", "Payoff f", "x")
           .set_required()
           .set_help(
               "A formula in the final values of the model's variables; x is the first. It may "
               "read a variable at a given time, as x(0.5), and the whole path by lowest(f), "
               "highest(f), average(f) and integral(f)."),
       make_dates_key().set_advanced().set_help(
           "Left out, the path is read continuously. A number m gives the dates iT/m, i = 1…m. Or "
           "give a list of times in years, where 0 means that today counts, or a CSV file.")},
      {make_expression, supports_expression}, {.get_formula_traits = get_expression_traits});
  add_date_file(entry);
  entry.parts.emplace_back(TypedFormulaPart{{R"(P = e^{-rT}\,@[expression])"}});
  entry.formula = R"(P = e^{-rT} f)";
  entry.help =
      "Any function of the final values, and of the lowest, highest, average or integral of "
      "anything along the path.";
  entry.requirement =
      "a model with paths; dates, to read the path of one that is only simulated exactly; and a "
      "diffusion for a Greek";
}

}  // namespace levelscope::sde
