#include <algorithm>
#include <cmath>
#include <ranges>
#include <vector>

#include "core/numerics/expression/node.hpp"
#include "core/problems/diffusion/payoffs/path_builder.hpp"

namespace levelscope::sde {
namespace {

/// Beyond this exponent, the crossing probability is below the rounding error.
constexpr double kMaxCrossingExponent = 40;

/// A formula over one step: its values at the ends of equal pieces, and its variance over each.
struct Bridge {
  std::vector<Expression> points;
  Expression variance;
};

/// The exposure of `monitored`. If its gradient is undefined at the initial state, as that of a
/// norm is at the origin, it is taken at a negligible distance from the state.
std::vector<Expression> get_bridge_exposure(const Dynamics& model, const SchemeStep& step,
                                            const Expression& monitored) {
  constexpr double kOffset = 1e-100;
  std::vector<Expression> exposure = step.get_exposure(monitored);
  if (monitored.get_node().arguments.empty() ||
      !std::isnan(model.evaluate_at_start(model.get_variance(exposure)))) {
    return exposure;
  }
  Expression::Replacements nearby;
  for (const Equation& equation : step.system) {
    const Expression x = make_symbol(equation.variable);
    const double start = model.evaluate_at_start(x);
    nearby[equation.variable] = x + std::max(kOffset, 1e-15 * std::abs(start));
  }
  for (Expression& each : exposure) {
    each = each.replace_variables(nearby);
  }
  return exposure;
}

Bridge make_bridge(const Dynamics& model, const SchemeStep& step, const Expression& monitored,
                   bool pinned) {
  const StepNoise& noise = step.noise;
  const std::vector<Expression> exposure = get_bridge_exposure(model, step, monitored);
  const Expression end = step.get_end_value(monitored);
  const std::size_t pieces = pinned ? noise.get_part_count() : 1;
  Bridge bridge{{monitored},
                model.get_variance(exposure) * (noise.h / static_cast<double>(pieces))};
  for (std::size_t piece = 1; piece < pieces; ++piece) {
    const double fraction = static_cast<double>(piece) / static_cast<double>(pieces);
    std::vector<Expression> deviation = noise.sum_increments(piece);
    for (std::size_t j = 0; j < deviation.size(); ++j) {
      deviation[j] = deviation[j] + -fraction * noise.w[j];
    }
    bridge.points.push_back(monitored + fraction * (end - monitored) +
                            compute_dot(exposure, deviation));
  }
  bridge.points.push_back(end);
  return bridge;
}

std::size_t add_log_uniforms(PathFormulas& formulas) {
  return formulas.channels.log_uniforms.emplace_back(formulas.add_variables(kMaxParts));
}

/// The extremum of `previous` and `bridge`.
Expression update_extremum(Expression previous, const Bridge& bridge, double side,
                           std::size_t channel) {
  for (std::size_t piece = 0; piece + 1 < bridge.points.size(); ++piece) {
    const Expression increment = bridge.points[piece + 1] - bridge.points[piece];
    const Expression range =
        sqrt(increment * increment + -2 * bridge.variance * make_symbol(channel + piece));
    const Expression extremum =
        bridge.points[piece] + 0.5 * (side > 0 ? increment - range : increment + range);
    previous = side > 0 ? min(previous, extremum) : max(previous, extremum);
  }
  return previous;
}

}  // namespace

/// `rule(bridge)` for the bridge of `step`. On a coarse step, the product of `get_distance` at the
/// two ends decides whether the bridge is pinned.
template <class Distance, class Rule>
Expression PathBuilder::monitor_bridge(const SchemeStep& step, const Expression& monitored,
                                       const Distance& get_distance, const Rule& rule) {
  const Bridge whole = make_bridge(discrete_.model, step, monitored, false);
  if (step.noise.get_part_count() == 1 || !discrete_.bessel_boundaries.empty()) {
    return rule(whole);
  }
  path.formulas.is_order_dependent = true;
  const Expression product = get_distance(whole.points.front()) * get_distance(whole.points.back());
  monitors_.push_back({path.formulas.add_variables(), product / (whole.variance + kTinyDivisor)});
  const Expression pinned = make_symbol(monitors_.back().pinned);
  return pinned * rule(make_bridge(discrete_.model, step, monitored, true)) +
         (1 - pinned) * rule(whole);
}

PathVariable PathBuilder::add_extremum(const Expression& monitored, double side) {
  const Expression aligned = align_switches(monitored);
  const std::size_t channel = add_log_uniforms(path.formulas);
  const auto get_next = [&](const SchemeStep& step, const Expression& previous) {
    return monitor_bridge(
        step, aligned,
        [&](const Expression& x) { return max(make_difference(side, x, previous), 0); },
        [&](const Bridge& bridge) { return update_extremum(previous, bridge, side, channel); });
  };
  return add_state(discrete_.model.substitute_start(monitored), get_next);
}

PathVariable PathBuilder::add_survival(const Expression& monitored, const Expression& level,
                                       double side) {
  path.discontinuities.push_back(side * discrete_.model.substitute_start(monitored - level));
  for (const BesselBoundary& bessel : discrete_.bessel_boundaries) {
    const Boundary& boundary = bessel.boundary;
    if (monitored.get_node().operation == Operation::kVariable &&
        monitored.depends_on(boundary.variable) && side == boundary.side &&
        level.get_constant() == boundary.position) {
      return add_state(1, [&](const SchemeStep& step, const Expression& previous) {
        return previous * (1 - step.boundary_hits.at(bessel.channel));
      });
    }
  }
  if (discrete_.needs_outcomes) {
    PathVariable survival = add_extremum(monitored, side);
    for (Expression* extremum : {&survival.current, &survival.next[0], &survival.next[1]}) {
      *extremum = is_less(0, make_difference(side, *extremum, level));
    }
    return survival;
  }
  const Expression aligned = align_switches(monitored);
  const auto get_gap = [&](const Expression& x) { return max(make_difference(side, x, level), 0); };
  const auto get_distance = [&](const Expression& x) { return abs(x - level); };
  return add_state(1, [&](const SchemeStep& step, const Expression& previous) {
    return monitor_bridge(step, aligned, get_distance, [&](const Bridge& bridge) {
      const Expression factor = -2 / (bridge.variance + kTinyDivisor);
      Expression probability = previous;
      for (const auto& [from, to] : std::views::pairwise(bridge.points)) {
        const Expression exponent = get_gap(from) * get_gap(to) * factor;
        probability = probability * (1 - exp(max(exponent, -kMaxCrossingExponent)));
      }
      return probability;
    });
  });
}

/// Stops the paths that reach 0 within a step.
void PathBuilder::add_absorption(std::size_t equation_index) {
  const std::size_t channel = add_log_uniforms(path.formulas);
  const Expression x = make_symbol(system_[equation_index].variable);
  for (SchemeStep& step : steps_) {
    const Expression minimum = monitor_bridge(
        step, x, [](const Expression& y) { return y + 1e150 * (1 - is_less(0, y)); },
        [&](const Bridge& bridge) { return update_extremum(x, bridge, 1, channel); });
    Expression& next = step.next[equation_index];
    next = make_gate(is_less(0, next), is_less(0, minimum)) * next;
  }
}

/// A coarse bridge is pinned to the fine path's Brownian motion within the step, which keeps their
/// extrema close and β above 1. Two bridges pinned to one motion would be dependent, unlike those
/// of the previous level, and the sum would not telescope. So each step pins only the nearest
/// bridge.
void PathBuilder::select_pinned_bridges() {
  if (monitors_.empty()) {
    return;
  }
  // The distances of later monitors depend on the step of an absorbed variable, so absorption is
  // pinned only if nothing else is monitored.
  Expression::Replacements pinned;
  std::vector<Monitor> candidates;
  for (const Monitor& monitor : monitors_) {
    const auto is_dependent = [&](const Monitor& other) {
      return other.distance.depends_on(monitor.pinned);
    };
    if (std::ranges::any_of(monitors_, is_dependent)) {
      pinned[monitor.pinned] = 0;
    } else {
      candidates.push_back(monitor);
    }
  }
  Expression nearest = candidates.front().distance.replace_variables(pinned);
  for (Monitor& candidate : candidates) {
    candidate.distance = candidate.distance.replace_variables(pinned);
    nearest = min(nearest, candidate.distance);
  }
  Expression remaining = 1;
  for (const Monitor& candidate : candidates) {
    const bool last = &candidate == &candidates.back();
    pinned[candidate.pinned] =
        last ? remaining
             : remaining * make_node(Operation::kLessOrEqual, candidate.distance, nearest);
    remaining = remaining - pinned[candidate.pinned];
  }
  path.formulas.substitute_variables(pinned);
}

}  // namespace levelscope::sde
