#include <algorithm>
#include <cmath>
#include <format>

#include "core/base/text.hpp"
#include "core/base/validation.hpp"
#include "core/catalogue/typeset_entry.hpp"
#include "core/problems/common/keys.hpp"
#include "core/problems/diffusion/models/models.hpp"
#include "core/problems/surfaces/entries.hpp"
#include "core/problems/surfaces/read.hpp"

namespace levelscope::sde {
namespace {

bool is_given(const Table& model, const char* key) {
  return model.has_key(key) && !trim_whitespace(model.get_string(key)).empty();
}

/// σ near the last lookup, in `kX`, `kElapsed` and the patch variables.
Expression make_patch_formula(const Surface& surface) {
  const auto make_cubic = [&](std::size_t first) {
    return make_polynomial({make_symbol(first), make_symbol(first + 1), make_symbol(first + 2),
                            make_symbol(first + 3)},
                           (1 / surface.get_price_scale()) * make_symbol(kX));
  };
  return make_cubic(kFirstPatch) +
         (surface.is_time_dependent() ? make_symbol(kElapsed) * make_cubic(kFirstPatch + 4) : 0);
}

Dynamics make_surface_model(const Experiment& experiment, const Shifts& shifts) {
  const std::shared_ptr<const Surface> surface = read_surface(experiment);
  Dynamics model = Dynamics::make_asset(experiment, shifts, make_patch_formula(*surface));
  model.surface = surface;
  model.in_space = Smoothness::kDifferentiable;
  model.min_variation_rate =
      surface->get_variation_rate(experiment.get_payoff().get_number("maturity"));
  return model;
}

Dynamics make_formula_model(const Experiment& experiment, const Shifts& shifts) {
  const Table& table = experiment.get_model();
  Scope scope = make_scope(experiment, shifts);
  for (const std::string& name : get_price_names()) {
    scope.add_alias(name, make_symbol(kX));
  }
  const Expression typed = read_expression(table, "volatility", scope);
  const double initial_volatility =
      typed.replace_variables(kShift, 0).evaluate_at({table.get_number("spot"), 0});
  require_input(initial_volatility >= 0 && std::isfinite(initial_volatility), "out-of-range",
                "model.volatility",
                "is {} at the spot and t = 0; it must be a finite number of at least 0",
                format_exact(initial_volatility));
  if (!typed.depends_on(kX)) {
    return Dynamics::make_asset(experiment, shifts, typed);
  }
  // The formula need not be defined at or below 0, which a step may reach.
  Dynamics model =
      Dynamics::make_asset(experiment, shifts, make_gate(is_less(0, make_symbol(kX)), typed));
  model.equations.front().absorbed = true;
  model.in_space = get_spatial_smoothness(typed);
  return model;
}

Dynamics make_local_volatility(const Experiment& experiment, const Shifts& shifts) {
  const Table& table = experiment.get_model();
  const bool typed = is_given(table, "volatility");
  const bool has_surface = is_given(table, "surface");
  require_input(typed || has_surface, "missing-key", "model.volatility",
                "is missing; give an expression in s and t, or a CSV file as surface");
  require_input(!typed || !has_surface, "conflicting-keys", "model.volatility",
                "cannot be given together with model.surface; remove one of them");
  return typed ? make_formula_model(experiment, shifts) : make_surface_model(experiment, shifts);
}

DoubleVector make_linear_grid(double low, double high, int intervals) {
  DoubleVector points;
  for (int i = 0; i <= intervals; ++i) {
    points.push_back(std::lerp(low, high, static_cast<double>(i) / intervals));
  }
  return points;
}

Plot draw_surface(const ChartRequest& request) {
  const Experiment& experiment = request.problem.experiment;
  const Dynamics model = make_local_volatility(experiment, {});
  const Expression& volatility = model.asset->volatility;
  const double spot = experiment.get_model().get_number("spot");
  double horizon = std::max(experiment.get_payoff().get_number("maturity"), 0.01);
  const double width =
      std::clamp(3 * model.evaluate_at_start(volatility) * std::sqrt(horizon), 0.1, 1.5);
  double low = spot * std::exp(-width);
  double high = spot * std::exp(width);
  Plot plot{.x = {"Price s"}, .y = {"Time t"}, .reference_lines = {{spot, "Spot"}}};
  if (model.surface) {
    const DoubleVector& spots = model.surface->get_spots();
    const DoubleVector& times = model.surface->get_times();
    if (surfaces::read_surface_file(experiment).dupire) {
      plot.notes.emplace_back("The local volatility that the quotes imply, by Dupire's formula.");
    } else {
      low = std::min(low, 0.9 * spots.front());
      high = std::max(high, 1.05 * spots.back());
      horizon = std::max(horizon, times.back());
      plot.notes.push_back(std::format(
          "Shape-preserving cubics through {} spots ({:g} to {:g}) and {} times ({:g} to {:g}). "
          "Beyond them the volatility is flat.",
          spots.size(), spots.front(), spots.back(), times.size(), times.front(), times.back()));
    }
  } else {
    plot.notes.emplace_back(
        "The typed volatility, over the prices that paths are likely to reach.");
  }
  HeatMap map{"Volatility σ(s, t)", make_linear_grid(low, high, 80),
              make_linear_grid(0, horizon, 40)};
  for (const double t : map.y) {
    request.control.checkpoint();
    for (const double s : map.x) {
      map.values.push_back(model.evaluate_at(volatility, s, t));
    }
  }
  double min_volatility = kUnknown;
  double max_volatility = kUnknown;
  for (const double value : map.values) {
    min_volatility = std::fmin(min_volatility, value);
    max_volatility = std::fmax(max_volatility, value);
  }
  plot.finding = std::format("The volatility ranges from {} to {}.", format_rounded(min_volatility),
                             format_rounded(max_volatility));
  plot.heat_map = std::move(map);
  return plot;
}

void add_surface_chart(Catalogue& catalogue) {
  const auto is_applicable = [](const Problem& problem) {
    return problem.experiment.get_model().get_kind() == "local-volatility";
  };
  Entry& entry = add_chart(catalogue, "surface", "Volatility surface",
                           {.is_applicable = is_applicable, .compute_plot = draw_surface});
  entry.help = "The local volatility over price and time, as the paths see it.";
  entry.requirement = "the local-volatility model";
}

}  // namespace

void add_local_volatility(Catalogue& catalogue) {
  Entry& entry = add_model(catalogue, "local-volatility", "Local volatility",
                           {make_local_volatility, list_scalar_schemes});
  entry.parts.emplace_back(
      TypedFormulaPart{{R"(dS = (r - q)\,S\,dt + \sigma\,S\,dW \\ \sigma = @{volatility})"}});
  entry.formula = R"(dS = (r - q)\,S\,dt + \sigma(S, t)\,S\,dW)";
  entry.help =
      "A volatility that depends on price and time, typed as a formula or read from a grid.";
  entry.keys = make_asset_keys();
  entry.keys.push_back(
      Key::make_key(KeyType::kExpression, "volatility", "Volatility σ(s, t)", "0.2*(s/100)^(-0.5)")
          .set_suggested()
          .set_help("An expression in the price s and the time t. Leave it out to use a surface."));
  entry.keys.push_back(
      Key::make_key(KeyType::kPath, "surface", "Surface file", "surface.csv")
          .set_alternative("volatility")
          .set_optional()
          .set_help("A CSV file of volatilities, by strike and time, in place of the expression."));
  add_surface_chart(catalogue);
  add_surface_entries(catalogue);
}

}  // namespace levelscope::sde
