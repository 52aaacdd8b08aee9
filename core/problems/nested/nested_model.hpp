#pragma once

#include <functional>
#include <vector>

#include "core/catalogue/experiment.hpp"
#include "core/numerics/expression/distributions.hpp"
#include "levelscope/result.hpp"

namespace levelscope {

/// E[g(X, E[φ(X, Y) | X])], as formulas. With a outer variables, the variables of `outer` are
/// their a noises; those of `phi` are X and then the inner noises; those of `g` are X and then z.
struct NestedModel {
  /// The maximum number of outer variables, inner variables or components of φ.
  static constexpr std::size_t kMaxCount = 32;

  /// From lists such as {"x ~ normal(0, 1)"}. Throws `InputError`, naming the key of `[model]`.
  static NestedModel parse_formulas(const StringList& outer, const StringList& inner,
                                    const StringList& phi, const std::string& g,
                                    const Scope& parameters = {});

  /// The index of the variable of `g` that is the mean of component `i`.
  std::size_t get_z_index(std::size_t i) const { return outer.size() + i; }
  bool has_jump() const;
  /// True if φ or g depends on X.
  bool has_outer_dependence() const;
  /// The number of components of φ that depend on inner noise.
  std::size_t count_noisy_components() const;
  /// True if one inner sample is unbiased: φ has no inner noise, or g is linear in z.
  bool is_single_level() const;
  bool is_deterministic() const;

  std::vector<Noise> outer_noise;
  std::vector<Noise> inner_noise;
  std::vector<Expression> outer;
  std::vector<Expression> phi;
  Expression g;
  Rates theory;                    ///< Of the antithetic levels.
  double scale = 0;                ///< As in `SamplerTraits`.
  bool has_inner_weights = false;  ///< True if `apply_inner_importance` has changed `phi`.
};

/// With g only known to be Lipschitz (Blanchet et al., Appendix B).
inline constexpr Rates kWorstNestedRates{0.5, 1, 1};

/// The part of a model's or a payoff's entry that makes it a nested problem.
struct NestedPart {
  std::function<NestedModel(const Experiment&)> make_model;
};

}  // namespace levelscope
