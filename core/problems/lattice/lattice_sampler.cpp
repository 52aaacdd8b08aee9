#include "core/problems/lattice/lattice_sampler.hpp"

#include <algorithm>
#include <cmath>

#include "core/base/text.hpp"
#include "core/base/validation.hpp"
#include "core/problems/common/time_coefficients.hpp"

namespace levelscope {
namespace {

LatticeMarket read_lattice_market(const Experiment& experiment) {
  const Table model = average_rates(experiment);
  const double maturity = experiment.get_payoff().get_number("maturity");
  return {.rule = experiment.get_scheme().get_kind() == "crr"
                      ? LatticeMarket::Rule::kCoxRossRubinstein
                      : LatticeMarket::Rule::kJarrowRudd,
          .spot = model.get_number("spot"),
          .discount = std::exp(-model.get_number("rate") * maturity),
          .carry = (model.get_number("rate") - model.get_number("dividend")) * maturity,
          .deviation =
              VolatilityCurve(experiment, maturity).compute_rms(0, maturity) * std::sqrt(maturity)};
}

double read_coarsest_steps(const LatticeMarket& market, const Table& scheme) {
  const double min_steps = market.get_min_steps();
  require_input(min_steps <= LatticeSampler::kMaxSteps / 64, "volatility-too-small",
                "model.volatility",
                "is too small relative to the drift for any CRR lattice to have an up probability "
                "in (0, 1); use the jarrow-rudd scheme");
  const double steps = scheme.get_number_or("coarsest_steps", min_steps);
  require_input(steps >= min_steps, "invalid-up-probability", scheme.get_path("coarsest_steps"),
                "gives an up probability of {}, outside (0, 1), because the drift exceeds the "
                "step size; set at least {:.0f} steps, omit this key, or use jarrow-rudd",
                format_rounded((1 + Lattice(market, steps).tilt) / 2), min_steps);
  return steps;
}

}  // namespace

LatticeSampler::LatticeSampler(const Experiment& experiment)
    : market_(read_lattice_market(experiment)),
      payoff_(LatticePayoff::make_payoff(experiment)),
      coarsest_steps_(read_coarsest_steps(market_, experiment.get_scheme())) {}

SamplerTraits LatticeSampler::traits() const {
  SamplerTraits traits{.cost_unit = "binomial draws",
                       .refinement = 4,
                       .last_level = static_cast<int>(std::log2(kMaxSteps / coarsest_steps_) / 2),
                       .driven = true,
                       .deterministic = market_.deviation == 0};
  payoff_->set_traits(market_, traits);
  traits.diagnostics.add_note("bias-is-bound",
                              "A lattice's error oscillates with its step count, so the bias is a "
                              "proven bound, not a fit.");
  if (market_.get_min_steps() > 1) {
    traits.diagnostics.add_note(
        "min-lattice-steps",
        "Level 0 has {:.0f} steps. With fewer than {:.0f} the drift exceeds the step size, and "
        "the up probability is outside (0, 1).",
        coarsest_steps_, market_.get_min_steps());
  }
  return traits;
}

void LatticeSampler::sample(Batch& batch) const {
  BatchArray storage;
  const std::span<double> normals = storage.first(batch.size());
  batch.drive(normals);
  const auto sample_side = [&](const Level& level, std::span<double> out) {
    level.successes.draw_successes(normals, out);
    payoff_->apply_payoff(level.lattice, level.thresholds, out);
  };
  sample_side(get_level(batch.level), batch.fine);
  if (batch.coupled()) {
    sample_side(get_level(batch.level - 1), batch.coarse);
  }
}

void LatticeSampler::sample_strip(
    Batch& batch, std::span<const std::shared_ptr<const LatticeSampler>> strip) const {
  std::array<BatchArray, 2> storage;
  const std::span<double> normals = storage[0].first(batch.size());
  const std::span<double> successes = storage[1].first(batch.size());
  batch.drive(normals);
  for (int side = 0; side < (batch.coupled() ? 2 : 1); ++side) {
    get_level(batch.level - side).successes.draw_successes(normals, successes);
    for (std::size_t i = 0; i < strip.size(); ++i) {
      const std::span<double> out = side == 0 ? batch.outputs[i].fine : batch.outputs[i].coarse;
      const Level& level = strip[i]->get_level(batch.level - side);
      std::ranges::copy(successes, out.begin());
      strip[i]->payoff_->apply_payoff(level.lattice, level.thresholds, out);
    }
  }
}

Assessment LatticeSampler::assess_level(int level, const Counters& /*per_sample*/) const {
  Assessment assessment{.metrics = {{"steps", "Lattice steps", make_lattice(level).steps}}};
  payoff_->get_far_tail(market_).update_assessment(assessment);
  return assessment;
}

std::optional<double> LatticeSampler::get_bias_bound(int level) const {
  return payoff_->bound_error(make_lattice(level));
}

std::optional<DiscreteDistribution> LatticeSampler::get_fine_distribution(int level) const {
  if (make_lattice(level).steps > kMaxSteps) {
    return std::nullopt;
  }
  return payoff_->compute_distribution(get_level(level).lattice, get_level(level).successes);
}

const LatticeSampler::Level& LatticeSampler::get_level(int level) const {
  LazyLevel& slot = levels_.at(static_cast<std::size_t>(level));
  std::call_once(slot.built, [&] {
    const Lattice lattice = make_lattice(level);
    slot.level = {lattice, {lattice.steps, lattice.tilt}, payoff_->find_thresholds(lattice)};
  });
  return *slot.level;
}

}  // namespace levelscope
