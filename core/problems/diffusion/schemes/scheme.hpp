#pragma once

#include <optional>
#include <vector>

#include "core/problems/diffusion/analysis/domains.hpp"
#include "core/problems/diffusion/analysis/hazards.hpp"

namespace levelscope::sde {

/// In increasing order of difficulty. Noises commute if L_j b_k = L_k b_j, as when each variable
/// has its own.
enum class NoiseStructure { kOne, kCommuting, kGeneral };

/// One step of a model under a scheme.
struct SchemeStep {
  StepNoise noise;
  std::vector<Equation> system;  ///< The model's equations, after any truncation or taming.
  std::vector<Expression> next;  ///< The value of each of their variables after the step.
  Expression is_truncated;       ///< 1 if truncation or strong taming changed the coefficients.
  /// By `BesselBoundary::channel`: 1 if the path reached that boundary within the step.
  Expression::Replacements boundary_hits;
  std::size_t leg = 0;  ///< 0 on the fine path, 1 on the coarse path.

  /// `formula`, in the state variables and `kTime`, at the end of the step.
  Expression get_end_value(const Expression& formula) const;
  /// The g_j in df = … dt + Σ g_j dW_j, at the start of the step.
  std::vector<Expression> get_exposure(const Expression& formula) const {
    return sde::get_exposure(formula, system);
  }
};

/// The part of a scheme's catalogue entry that defines its step.
struct Scheme {
  enum class Kind { kExact, kTaylor, kTruncated, kTamed, kCustom, kTheta, kAutomatic };
  /// The Brownian integrals that a step needs for its order. Each includes the previous ones.
  enum class Integrals {
    kIncrements,
    kDouble,  ///< ∫W_j dW_k, which the increments determine only for commuting noises.
    kArea,    ///< ∫W ds and the triple integrals, which are sampled for one noise only.
    kSquare,  ///< ∫W² ds
  };
  using StepFunction = SchemeStep(const Dynamics& model, const Hazards& hazards,
                                  const Scheme& scheme, const StepNoise& noise);

  Kind kind = Kind::kTaylor;
  StepFunction* make_step = nullptr;
  double order = 0.5;  ///< The strong order: the pathwise error is O(h^order).
  Integrals integrals = Integrals::kIncrements;
  /// Uses Milstein's terms without the Lévy areas, whose effect an antithetic path cancels.
  bool antithetic = false;
  /// Truncation is at radius · h^(−radius_exponent). The default depends on the initial state.
  std::optional<double> radius;
  double radius_exponent = 0;
  /// The order of the bias for a smooth payoff; 0 if it follows from `order`.
  double weak_order = 0;

  // Of a θ-method, which takes the drift at both ends of a step.
  double theta = 0;             ///< The weight of the drift at the end.
  bool is_implicit = false;     ///< Solves for the end by Newton's method, with the Jacobian.
  bool uses_transform = false;  ///< Steps the logarithm or the logit of a bounded variable.
  bool is_graded = false;       ///< Shortens the steps where the coefficients require it.
  std::vector<Domain> domains;  ///< Of each equation, as set by `adapt_theta_scheme`.

  bool is_exact() const { return kind == Kind::kExact; }
  bool is_stabilized() const { return kind == Kind::kTruncated || kind == Kind::kTamed; }
  /// False if the step is the model's own, and so need not follow the Brownian motions.
  bool is_generic() const { return kind != Kind::kExact && kind != Kind::kCustom; }
  /// The strong order up to which the step contains the Itô–Taylor terms.
  double get_expansion_order() const { return antithetic ? 1 : order; }
  bool supports_noise(NoiseStructure noises) const;
  /// False if a term of the step is unbounded at a reachable boundary.
  bool supports_boundaries(const Hazards& hazards) const;
};

/// Null if `kind` is a scheme of another family.
const Scheme* find_scheme(const Experiment& experiment, std::string_view kind);
/// The scheme of a complete experiment.
Scheme read_scheme(const Experiment& experiment);

/// The schemes for any model with `noises`, in order of preference.
StringList list_generic_schemes(const Experiment& experiment, NoiseStructure noises);
/// For the `ModelPart` of a model with one noise.
StringList list_scalar_schemes(const Experiment& experiment);
/// As `list_generic_schemes`, with `auto` and the θ-methods.
StringList list_typed_schemes(const Experiment& experiment, NoiseStructure noises);
/// `schemes`, with those that `hazards` make unstable last if the first is one of them.
StringList sort_schemes(const Experiment& experiment, StringList schemes, const Hazards& hazards);

/// The rates for a payoff of the path's points. A jump halves β (An et al., Proposition 2).
Rates get_path_rates(const Scheme& scheme, Smoothness payoff);

/// The model's `custom_step`, or the Itô–Taylor step if it has none.
Scheme::StepFunction make_custom_step;

/// Adds a scheme's entry with the keys of its grid, for the caller to describe.
Entry& add_scheme(Catalogue& catalogue, const char* kind, const char* title, Scheme scheme);

void add_exact_scheme(Catalogue& catalogue);
void add_taylor_schemes(Catalogue& catalogue);
void add_truncated_euler(Catalogue& catalogue);
void add_tamed_euler(Catalogue& catalogue);
void add_theta_schemes(Catalogue& catalogue);
void add_automatic_scheme(Catalogue& catalogue);

}  // namespace levelscope::sde
