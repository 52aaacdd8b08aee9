#include <algorithm>
#include <cmath>
#include <ranges>

#include "core/catalogue/problem.hpp"
#include "core/problems/common/payoff_traits.hpp"
#include "core/problems/common/rates.hpp"
#include "core/problems/diffusion/compile/path_outputs.hpp"
#include "core/problems/diffusion/compile/path_sampler.hpp"
#include "core/problems/diffusion/heston/entries.hpp"
#include "core/problems/diffusion/heston/exact_variance.hpp"

namespace levelscope::sde {
namespace {

/// The variables of the formulas at maturity.
enum AtMaturity : std::size_t { kEnds, kLastVariance, kLastNormal, kLength };

bool is_normal_integrated(const Experiment& experiment) {
  return get_payoff_traits(experiment).is_option() &&
         experiment.get_payoff().get_number("strike") > 0 && !requires_outcomes(experiment);
}

/// The payoff as a formula in the final price; nothing if it reads the variance too.
std::optional<Expression> read_final_payoff(const Experiment& experiment) {
  try {
    return TerminalPayoff::read_payoff(experiment).get_formula();
  } catch (const InputError&) {
    return std::nullopt;  // The general engine defines more names, and reports any error.
  }
}

/// Not discounted.
Expression make_final_payoff(const Experiment& experiment, double forward,
                             const VarianceSegment& path) {
  const Expression deviation = sqrt(path.variance);
  if (!is_normal_integrated(experiment)) {
    return read_final_payoff(experiment)
        .value()
        .replace_variables(0, forward * exp(path.mean + deviation * make_symbol(kLastNormal)));
  }
  const Table& payoff = experiment.get_payoff();
  const double strike = payoff.get_number("strike");
  const double sign = get_option_sign(payoff);
  const Expression d2 = (path.mean + std::log(forward / strike)) / (deviation + kTinyDivisor);
  if (get_payoff_traits(experiment).shape == PayoffShape::kDigital) {
    return payoff.get_number("cash") * make_normal_cdf(sign * d2);
  }
  const auto make_black_formula = [&](double side) {
    return side * forward * exp(path.mean + 0.5 * path.variance) *
               make_normal_cdf(side * (d2 + deviation)) -
           side * strike * make_normal_cdf(side * d2);
  };
  // The put payoff is bounded, and put–call parity gives the call.
  return sign > 0 && has_heavy_tail(experiment) ? make_black_formula(-1) + (forward - strike)
                                                : make_black_formula(sign);
}

class FinalPriceSampler final : public LevelSampler {
 public:
  /// With `outputs`, it is their joint sampler.
  FinalPriceSampler(const Experiment& experiment, const ModelAnalysis& analysis,
                    std::span<const Output> outputs = {})
      : p_(experiment.get_model()),
        grid_(TimeGrid::read_grid(experiment)),
        draws_normal_(!is_normal_integrated(experiment)),
        stepped_(make_path_sampler(experiment, analysis)),
        traits_(stepped_->traits()),
        output_count_(outputs.size()),
        value_(compile_payoff(experiment, outputs, false)),
        value_and_controls_(compile_payoff(experiment, {}, true)) {
    const bool jumps = draws_normal_ && read_final_payoff(experiment).value().has_jump(0);
    traits_.theory = {2, jumps ? 1.0 : 2.0, 1};
    traits_.driven = true;
    if (!draws_normal_) {
      traits_.min_value = has_heavy_tail(experiment) ? -kInfinity : traits_.min_value;
      traits_.diagnostics.add_note("conditional-sampling",
                                   "Each sample is the option's value conditional on the variance "
                                   "path: the price's own noise "
                                   "is integrated out.");
    }
  }

  SamplerTraits traits() const override { return traits_; }
  double cost(int level) const override { return grid_.count_coupled_steps(level); }
  double get_fine_cost(int level) const override { return grid_.count_steps(level); }
  double get_nanoseconds_per_cost() const override { return 10; }
  std::size_t get_output_count() const override { return output_count_; }
  std::size_t get_control_count() const override { return 2; }

  Assessment assess_level(int level, const Counters& per_sample) const override {
    return stepped_->assess_level(level, per_sample);
  }

  DriverLayout driver_layout(int level) const override {
    return {.steps = static_cast<std::size_t>(grid_.count_steps(level)),
            .factors = draws_normal_ ? 2U : 1U};
  }

  void sample(Batch& batch) const override {
    const auto steps = static_cast<std::int64_t>(grid_.count_steps(batch.level));
    const double h = grid_.get_step_length(batch.level);
    std::array<BatchArray, 5> arrays;
    const auto fill_array = [&](std::size_t i, double value) {
      std::ranges::fill(arrays[i].first(batch.size()), value);
      return arrays[i].first(batch.size());
    };
    const simd::Out variance = fill_array(0, p_.variance);
    const simd::Out fine_ends = fill_array(1, p_.variance);
    const simd::Out coarse_ends = fill_array(2, p_.variance);
    const simd::Out last_normal = fill_array(3, 0);
    const simd::Out normal = arrays[4].first(batch.size());
    for (std::int64_t step = 1; step <= steps; ++step) {
      if (step % kStepsPerCheckpoint == 0) {
        batch.control.checkpoint();
      }
      batch.drive(normal);
      step_variance(p_, h, batch.random, normal, variance);
      const double sides = step < steps ? 2 : 1;
      simd::add_scaled(1, fine_ends, sides, variance, fine_ends);
      if (batch.coupled() && step % grid_.get_refinement() == 0) {
        simd::add_scaled(1, coarse_ends, sides, variance, coarse_ends);
      }
      // A driver supplies the price's Brownian motion step by step, although only its sum is used.
      if (draws_normal_ && batch.driver != nullptr) {
        batch.drive(normal);
        simd::add_scaled(1, last_normal, 1 / std::sqrt(static_cast<double>(steps)), normal,
                         last_normal);
      }
    }
    if (draws_normal_ && batch.driver == nullptr) {
      batch.random.draw_normals(last_normal);
    }
    const auto evaluate_payoff = [&](simd::In ends, double length, simd::Out out,
                                     std::span<BatchArray> controls,
                                     simd::Out OutputArrays::* side) {
      if (!batch.outputs.empty()) {
        const auto outputs =
            batch.outputs | std::views::transform(side) | std::ranges::to<std::vector>();
        value_.run_batch(std::array<Program::Input, 4>{ends, variance, last_normal, length},
                         outputs);
      } else if (controls.empty()) {
        value_.run_batch({ends, variance, last_normal, length}, {out});
      } else {
        value_and_controls_.run_batch(
            {ends, variance, last_normal, length},
            {out, controls[0].first(out.size()), controls[1].first(out.size())});
      }
    };
    evaluate_payoff(fine_ends, h, batch.fine, batch.fine_controls, &OutputArrays::fine);
    if (batch.coupled()) {
      evaluate_payoff(coarse_ends, h * grid_.get_refinement(), batch.coarse, batch.coarse_controls,
                      &OutputArrays::coarse);
    }
  }

 private:
  Program compile_payoff(const Experiment& experiment, std::span<const Output> strip,
                         bool with_controls) const {
    const double maturity = grid_.get_maturity();
    const Market market = read_market(experiment);
    const double forward = market.spot * std::exp((market.rate - market.dividend) * maturity);
    const VarianceSegment path(p_, maturity, make_symbol(kLength), make_symbol(kEnds),
                               make_symbol(kLastVariance) - p_.variance);
    std::vector<Expression> outputs(std::max<std::size_t>(strip.size(), 1));
    for (std::size_t i = 0; i < outputs.size(); ++i) {
      outputs[i] =
          std::exp(-market.rate * maturity) *
          make_final_payoff(strip.empty() ? experiment : strip[i].experiment, forward, path);
    }
    if (with_controls) {
      outputs.insert(outputs.end(),
                     {path.martingale, path.integral - maturity * p_.get_mean_variance(maturity)});
    }
    using enum Program::Shape;
    return {outputs, {kArray, kArray, kArray, kNumber}};
  }

  Heston p_;
  TimeGrid grid_;
  bool draws_normal_;
  /// The general sampler of the same problem, which supplies the traits and assessments.
  std::unique_ptr<LevelSampler> stepped_;
  SamplerTraits traits_;
  std::size_t output_count_;
  Program value_;
  Program value_and_controls_;
};

bool supports_final_price(const Experiment& experiment) {
  return experiment.get_model().get_kind() == "heston" &&
         get_payoff_traits(experiment).is_terminal && is_plain_price(experiment.get_payoff()) &&
         supports_exact_variance(experiment) &&
         (is_normal_integrated(experiment) ||
          (!has_heavy_tail(experiment) && read_final_payoff(experiment).has_value()));
}

std::unique_ptr<LevelSampler> make_final_price_sampler(const Experiment& experiment,
                                                       const ModelAnalysis& analysis) {
  return std::make_unique<FinalPriceSampler>(experiment, analysis);
}

void make_final_price_outputs(OutputSet& set) {
  const Experiment& primary = set.outputs[set.primary].experiment;
  const auto is_similar = [&](const Output& output) {
    return supports_final_price(output.experiment) &&
           is_normal_integrated(output.experiment) == is_normal_integrated(primary);
  };
  if (set.group_by_time().size() > 1 || !std::ranges::all_of(set.outputs, is_similar)) {
    make_path_outputs(set);
    return;
  }
  const ModelAnalysis analysis = analyse_output_model(set);
  set.visit_outputs([&](Output& output) {
    output.sampler = make_final_price_sampler(output.experiment, analysis);
  });
  set.groups = {{std::make_shared<FinalPriceSampler>(primary, analysis, set.outputs),
                 set.group_by_time().front()}};
}

}  // namespace

void add_final_price_family(Catalogue& catalogue) {
  catalogue.add_family([](const Experiment& experiment) {
    const auto schemes =
        supports_final_price(experiment) ? StringList{kExactVariance} : StringList();
    SamplerFactory factory = make_path_factory(experiment, schemes, make_final_price_sampler);
    factory.make_outputs = make_final_price_outputs;
    return factory;
  });
}

}  // namespace levelscope::sde
