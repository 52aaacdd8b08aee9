#include "core/problems/diffusion/schemes/scheme.hpp"

#include <algorithm>
#include <cmath>
#include <ranges>
#include <utility>

namespace levelscope::sde {

Expression SchemeStep::get_end_value(const Expression& formula) const {
  Expression::Replacements ends{{kTime, make_symbol(kTime) + noise.h}};
  for (const auto& [equation, value] : std::views::zip(system, next)) {
    ends[equation.variable] = value;
  }
  return formula.replace_variables(ends);
}

bool Scheme::supports_noise(NoiseStructure noises) const {
  if (noises == NoiseStructure::kOne) {
    return !antithetic;
  }
  return integrals <=
         (noises == NoiseStructure::kCommuting ? Integrals::kDouble : Integrals::kIncrements);
}

bool Scheme::supports_boundaries(const Hazards& hazards) const {
  const Boundary* boundary = hazards.find_worst_boundary();
  // With b ∝ x^p, Euler's terms scale as x^p, Milstein's as x^(2p − 1), the next as x^(3p − 2).
  const double factors = 2 * get_expansion_order();
  return boundary == nullptr || (kind != Kind::kTaylor && kind != Kind::kTheta) ||
         factors * boundary->power - (factors - 1) > -0.05;
}

const Scheme* find_scheme(const Experiment& experiment, std::string_view kind) {
  return experiment.get_catalogue().get_entry(Role::kScheme, kind).find_part<Scheme>();
}

Scheme read_scheme(const Experiment& experiment) {
  const Table& table = experiment.get_scheme();
  Scheme scheme = *find_scheme(experiment, table.get_kind());
  if (table.has_key("radius")) {
    scheme.radius = table.get_number("radius");
  }
  scheme.radius_exponent = table.get_number_or("radius_exponent", 0);
  if (scheme.kind == Scheme::Kind::kTheta) {
    scheme.uses_transform = table.get_bool("transform");
    scheme.is_graded = table.get_bool("graded");
  }
  return scheme;
}

StringList list_generic_schemes(const Experiment& experiment, NoiseStructure noises) {
  StringList kinds{"milstein", "antithetic-milstein", "euler",      "taylor-1.5",
                   "taylor-2", "truncated-euler",     "tamed-euler"};
  std::erase_if(kinds, [&](const std::string& kind) {
    return !find_scheme(experiment, kind)->supports_noise(noises);
  });
  return kinds;
}

StringList list_scalar_schemes(const Experiment& experiment) {
  return list_generic_schemes(experiment, NoiseStructure::kOne);
}

StringList list_typed_schemes(const Experiment& experiment, NoiseStructure noises) {
  StringList kinds = list_generic_schemes(experiment, noises);
  kinds.insert(kinds.begin(), "auto");
  kinds.insert(kinds.end(), {"heun", "trapezoidal", "implicit-euler"});
  return kinds;
}

StringList sort_schemes(const Experiment& experiment, StringList schemes, const Hazards& hazards) {
  constexpr int kUnstable = 3;
  const auto get_rank = [&](const std::string& kind) {
    const Scheme& scheme = *find_scheme(experiment, kind);
    if (scheme.is_stabilized()) {
      return scheme.kind == Scheme::Kind::kTamed ? 1 : 2;
    }
    return scheme.supports_boundaries(hazards) && !hazards.is_explosive ? 0 : kUnstable;
  };
  if (get_rank(schemes.front()) == kUnstable) {
    std::ranges::stable_sort(schemes, {}, get_rank);
  }
  return schemes;
}

Rates get_path_rates(const Scheme& scheme, Smoothness payoff) {
  // An Itô–Taylor scheme of strong order n − ½ contains every term of weak order n.
  const double weak_order = std::max(scheme.weak_order, std::ceil(scheme.order));
  if (payoff == Smoothness::kDiscontinuous) {
    return {weak_order, scheme.order, 1};
  }
  if (scheme.antithetic) {
    return {1, payoff == Smoothness::kContinuous ? 1.5 : 2, 1};  // Giles and Szpruch
  }
  return {weak_order, 2 * scheme.order, 1};
}

Entry& add_scheme(Catalogue& catalogue, const char* kind, const char* title, Scheme scheme) {
  Entry& entry = catalogue.add_entry(Role::kScheme, kind, title);
  if (!scheme.is_exact()) {
    entry.keys = {
        Key::make_choice("refinement", "Refinement factor", {"2", "4"})
            .set_advanced()
            .set_help("Each level takes this many times the steps of the one below."),
        Key::make_integer("coarsest_steps", "Steps on level 0", 1, Range::make_closed(1, 65536))
            .set_omitted_label("automatic")
            .set_log_slider(1, 64)
            .set_optional()
            .set_advanced()
            .set_help("Left out, it is 1, or as many as keep the scheme stable.")};
  }
  entry.parts.emplace_back(std::move(scheme));
  return entry;
}

void add_exact_scheme(Catalogue& catalogue) {
  Entry& exact = add_scheme(catalogue, "exact", "Exact", {Scheme::Kind::kExact, make_custom_step});
  exact.formula = R"(X_t \sim \text{its exact distribution})";
  exact.help = "Samples the model's exact distribution, so there is no time step and no bias.";
  exact.requirement = "a model and payoff whose distribution can be sampled without time steps";
}

}  // namespace levelscope::sde
