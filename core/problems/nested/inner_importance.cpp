#include "core/problems/nested/inner_importance.hpp"

#include <algorithm>

#include "core/estimators/importance/fit.hpp"
#include "core/problems/nested/nested_programs.hpp"

namespace levelscope {
namespace {

/// Below this gain the rule's own checks suffice, and the formulas stay as typed.
constexpr double kMinInnerVarianceRatio = 8;

/// One inner sample of the model's only component, driven by its inner noises.
class InnerSampler final : public LevelSampler {
 public:
  explicit InnerSampler(NestedModel model) : programs_(std::move(model)) {}

  SamplerTraits traits() const override {
    return {.last_level = 0, .last_level_is_exact = true, .first_trusted_level = 0, .driven = true};
  }
  void sample(Batch& batch) const override {
    NestedBatch samples(programs_, batch.size(), batch.random, batch.control);
    samples.draw_across(samples.phi, batch.driver);
    std::ranges::copy(samples.phi[0], batch.fine.begin());
  }
  double cost(int /*level*/) const override { return 1; }
  DriverLayout driver_layout(int /*level*/) const override {
    return {.steps = programs_.get_model().inner_noise.size(), .brownian = false};
  }

 private:
  NestedPrograms programs_;
};

/// `phi` with every inner noise at its median: a function of X alone.
Expression evaluate_at_medians(const Expression& phi, const NestedModel& model) {
  Expression::Replacements medians;
  for (std::size_t j = 0; j < model.inner_noise.size(); ++j) {
    medians[model.outer.size() + j] = model.inner_noise[j] == Noise::kNormal ? 0.0 : 0.5;
  }
  return phi.replace_variables(medians);
}

/// The weighted `phi`, in a normal for each inner noise of `model` and then a uniform that selects
/// the mixture's component.
Expression make_weighted_phi(const Expression& phi, const importance::ImportanceFit& fit,
                             const NestedModel& model) {
  using enum Operation;
  const importance::ShiftMixture& mixture = fit.mixture;
  const std::size_t first = model.outer.size();
  const Expression selector = Expression::make_variable(first + model.inner_noise.size());
  Expression::Replacements plain;
  Expression::Replacements shifted;
  std::vector<Expression> exponents(mixture.shifts.size());
  for (std::size_t j = 0; j < model.inner_noise.size(); ++j) {
    Expression normal = Expression::make_variable(first + j);
    const bool is_normal = model.inner_noise[j] == Noise::kNormal;
    plain[first + j] = is_normal ? normal : make_uniform(normal);
    double cumulative = 0;
    for (std::size_t k = 1; k < mixture.shifts.size(); ++k) {
      cumulative += mixture.probabilities[k - 1];
      normal = normal + (mixture.shifts[k][j] - mixture.shifts[k - 1][j]) *
                            make_node(kLess, cumulative, selector);
    }
    for (std::size_t k = 1; k < mixture.shifts.size(); ++k) {
      exponents[k] = exponents[k] + mixture.shifts[k][j] * (normal - mixture.shifts[k][j] / 2);
    }
    shifted[first + j] = is_normal ? normal : make_uniform(normal);
  }
  if (mixture.shifts.size() == 1) {
    return phi.replace_variables(plain);
  }
  Expression density;
  for (std::size_t k = 0; k < exponents.size(); ++k) {
    density = density + mixture.probabilities[k] * make_node(kExp, exponents[k]);
  }
  const Expression centre = evaluate_at_medians(phi, model) + fit.centre;
  const auto clamp_to_bulk = [&](const Expression& value) {
    return make_node(kMin, make_node(kMax, value, centre - fit.threshold), centre + fit.threshold);
  };
  // Only the excess over the bulk is weighted, so that a positive φ stays positive.
  const Expression rare = phi.replace_variables(shifted);
  return clamp_to_bulk(phi.replace_variables(plain)) + (rare - clamp_to_bulk(rare)) / density;
}

}  // namespace

NestedModel apply_inner_importance(NestedModel model) {
  const std::vector<Noise> kinds = model.inner_noise;
  if (kinds.empty() || kinds.size() >= NestedModel::kMaxCount) {
    return model;
  }
  const Control control;
  std::vector<std::optional<importance::ImportanceFit>> fits;
  for (const Expression& phi : model.phi) {
    NestedModel single = model;
    single.phi = {phi - evaluate_at_medians(phi, model)};
    single.g = 0;
    const InnerSampler sampler(std::move(single));
    importance::Pilot pilot(sampler, {}, control);
    auto& fit = fits.emplace_back(phi.get_constant() ? std::nullopt
                                                     : importance::fit_importance(pilot, {}));
    if (fit && (fit->is_unbounded || !(fit->variance_ratio > kMinInnerVarianceRatio))) {
      fit.reset();
    }
  }
  if (std::ranges::none_of(fits, [](const auto& fit) { return fit.has_value(); })) {
    return model;
  }

  // Each component is weighted by its own likelihood ratio, so their shifts may differ.
  const importance::ImportanceFit unshifted{{{}, {DoubleVector(kinds.size())}, {1}}};
  const NestedModel original = model;
  std::ranges::fill(model.inner_noise, Noise::kNormal);
  model.inner_noise.push_back(Noise::kUniform);
  for (std::size_t i = 0; i < fits.size(); ++i) {
    model.phi[i] = make_weighted_phi(original.phi[i], fits[i].value_or(unshifted), original);
  }
  model.has_inner_weights = true;
  return model;
}

}  // namespace levelscope
