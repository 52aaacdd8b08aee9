#include <algorithm>
#include <cmath>
#include <mutex>

#include "core/base/text.hpp"
#include "core/catalogue/outputs.hpp"
#include "core/numerics/simd/arrays.hpp"
#include "core/numerics/stats/normal.hpp"
#include "core/problems/vix/setup.hpp"
#include "core/problems/vix/window_sums.hpp"

namespace levelscope::vix {
namespace {

/// The factor and quadrature rules of one level.
struct LevelData {
  std::shared_ptr<const Factor> factor;
  WeightedRule fine;
  WeightedRule coarse;
};

LevelData build_level(const Setup& setup, int level, const Control& control) {
  const FactorSpec spec = setup.get_spec(level);
  const double maturity = setup.get_kernel().maturity;
  const std::shared_ptr<const Factor> factor = setup.cache->get_factor(spec, control);
  return {factor,
          {*factor, spec.grid.compute_weights(setup.curve, maturity)},
          {*factor, spec.grid.compute_weights(setup.curve, maturity, level == 0 ? 1 : 2)}};
}

/// A bound on the change in E[φ] when no covariance has an error above R, and each E[ξ_T] is
/// preserved. The payoff is 1-Lipschitz in the VIX, which gives ½·√(R·E[VIX²]). Gaussian
/// interpolation gives ½·R·E[|φ″|·VIX⁴], with φ as a function of VIX²; at the kink that needs the
/// density of ln VIX², which is at most that of the first factor times its minimum loading.
double bound_truncation_bias(const Setup& setup, int level) {
  const FactorSpec spec = setup.get_spec(level);
  const double error = spec.get_max_error();
  const double scale = std::sqrt(setup.get_mean_variance());
  const auto variance = spec.get_variance_range();
  const double density = compute_normal_pdf(0) * std::sqrt(variance.max) / variance.min;
  return std::fmin(scale * std::sqrt(error) / 2,
                   error * (setup.payoff.strike * density / 4 + scale / 8));
}

/// Bourgey and De Marco's Proposition 2 and Remark 7. The strong order bounds the weak order.
Rates get_theoretical_rates(const Setup& setup) {
  const Kernel& kernel = setup.get_kernel();
  const double smooth_order = setup.get_grid().rule == Rule::kRectangle ? 1 : 2;
  const double order =
      kernel.shape == Kernel::Shape::kPower
          ? std::min(smooth_order, setup.get_grid().grading * (1 + kernel.exponent))
          : smooth_order;
  return {order, 2 * order, setup.coarsest.method == Method::kDense ? 2.0 : 1.0};
}

class Sampler final : public LevelSampler {
 public:
  explicit Sampler(Setup setup)
      : setup_(std::move(setup)),
        dense_(setup_.coarsest.method == Method::kDense),
        parallel_(setup_.get_kernel().is_parallel_shift()),
        constant_((parallel_ && (setup_.control_variate || setup_.get_kernel().is_zero())) ||
                  (setup_.payoff.sign < 0 && setup_.payoff.strike == 0)),
        scale_(std::sqrt(setup_.get_mean_variance())),
        levels_(setup_.get_max_level() + 1) {}

  SamplerTraits traits() const override {
    const bool one_level = setup_.fixed_grid || parallel_ || constant_;
    SamplerTraits traits{.cost_unit = dense_ ? "matrix entries" : "grid intervals",
                         .last_level = one_level ? 0 : setup_.get_max_level(),
                         .last_level_is_exact = one_level,
                         .driven = !constant_,
                         .deterministic = constant_,
                         .theory = get_theoretical_rates(setup_),
                         .scale = scale_,
                         .divergence_advice = "Lower the volatility of the forward variance.",
                         .diagnostics = make_notes(),
                         .look_ahead_levels = 0};  // A finer level needs another factor.
    // With the control variate, a sample is a price plus the difference of two payoffs.
    const double cap = setup_.payoff.sign < 0 ? setup_.payoff.strike : kInfinity;
    traits.min_value = setup_.control_variate ? -cap : 0;
    traits.max_value = setup_.control_variate ? 2 * cap : cap;
    return traits;
  }

  void sample(Batch& batch) const override {
    if (constant_) {
      std::ranges::fill(batch.fine, setup_.price_lognormal(setup_.get_kernel().get_variance(0)));
      return;
    }
    const LevelData& level = get_level(batch.level, batch.control);
    WindowSums fine;
    WindowSums coarse;
    sum_over_window(*level.factor, level.fine, level.coarse, batch, fine, coarse);
    convert_sums(level.fine, fine, batch.size());
    compute_payoffs(level.fine, fine, batch.fine);
    if (batch.coupled()) {
      convert_sums(level.coarse, coarse, batch.size());
      compute_payoffs(level.coarse, coarse, batch.coarse);
    }
  }

  /// Fills `Batch::outputs` with the payoffs of `strip`, which differ from this one in the strike.
  void sample_strip(Batch& batch, std::span<const std::shared_ptr<const Sampler>> strip) const {
    const LevelData& level = get_level(batch.level, batch.control);
    WindowSums fine;
    WindowSums coarse;
    sum_over_window(*level.factor, level.fine, level.coarse, batch, fine, coarse);
    convert_sums(level.fine, fine, batch.size());
    if (batch.coupled()) {
      convert_sums(level.coarse, coarse, batch.size());
    }
    for (std::size_t i = 0; i < strip.size(); ++i) {
      strip[i]->compute_payoffs(level.fine, fine, batch.outputs[i].fine);
      if (batch.coupled()) {
        strip[i]->compute_payoffs(level.coarse, coarse, batch.outputs[i].coarse);
      }
    }
  }

  double cost(int level) const override {
    const double intervals = std::ldexp(static_cast<double>(setup_.get_grid().intervals), level);
    return dense_ ? intervals * intervals : intervals;
  }

  double get_nanoseconds_per_cost() const override { return dense_ ? 1.0 / 32 : 1; }

  void prepare_level(int level, const Control& control) const override {
    if (!constant_) {
      get_level(level, control);
    }
  }

  Assessment assess_level(int level, const Counters& /*per_sample*/) const override {
    if (constant_) {
      return {};
    }
    // Each level has its own factor, whose error is in both its fine and its coarse mean.
    Assessment assessment{.hidden_bias = bound_truncation_bias(setup_, 0)};
    for (int k = 1; k <= level; ++k) {
      assessment.hidden_bias += 2 * bound_truncation_bias(setup_, k);
    }
    if (const LevelData* built = find_level(level)) {
      assessment.metrics = {
          {"intervals", "Intervals", static_cast<double>(setup_.get_grid().intervals << level)},
          {"rank", "Rank", static_cast<double>(built->factor->rank)},
          {"covariance_error", "Covariance error", built->factor->error},
          {"truncation_bias", "Truncation bias", assessment.hidden_bias}};
    }
    if (setup_.get_grid().rule == Rule::kTrapezoid &&
        has_heavy_tailed_start(setup_.get_kernel(), setup_.get_grid().window)) {
      assessment.diagnostics
          .add_warning("heavy-tailed-window-start",
                       "The forward variance at the start of the window has heavy tails, so rare "
                       "samples may "
                       "have been missed. The rectangle rule does not evaluate that point.")
          .overrides = {"scheme.kind=rectangle"};
    }
    return assessment;
  }

  DriverLayout driver_layout(int level) const override {
    return {.steps = get_level(level, {}).factor->rank, .brownian = false};
  }

 private:
  const LevelData* find_level(int level) const {
    const std::scoped_lock lock(mutex_);
    return static_cast<std::size_t>(level) < levels_.size() ? levels_[level].get() : nullptr;
  }

  const LevelData& get_level(int level, const Control& control) const {
    if (const LevelData* found = find_level(level)) {
      return *found;
    }
    std::unique_ptr<const LevelData>& slot = levels_.at(level);
    auto built = std::make_unique<const LevelData>(build_level(setup_, level, control));
    const std::scoped_lock lock(mutex_);
    if (!slot) {
      slot = std::move(built);
    }
    return *slot;
  }

  /// Replaces `vix_squared` by the VIX, and `mean_shift` by the VIX of the control variate.
  void convert_sums(const WeightedRule& rule, WindowSums& sums, std::size_t size) const {
    simd::sqrt(sums.vix_squared.first(size), sums.vix_squared.first(size));
    if (setup_.control_variate) {
      // The control's VIX² is E[VIX²] · exp(Y − ½ Var Y), so that the two have the same mean.
      const std::span<double> control = sums.mean_shift.first(size);
      simd::apply_affine(control, 0.5, std::log(scale_) - rule.shift_variance / 4, control);
      simd::exp(control, control);
    }
  }

  /// `converted` comes from `convert_sums`.
  void compute_payoffs(const WeightedRule& rule, WindowSums& converted,
                       std::span<double> out) const {
    const Payoff& payoff = setup_.payoff;
    const auto apply_payoff = [&](BatchArray& values, std::span<double> result) {
      simd::apply_positive_part(values.first(out.size()), payoff.sign, -payoff.sign * payoff.strike,
                                result);
    };
    apply_payoff(converted.vix_squared, out);
    if (!setup_.control_variate) {
      return;
    }
    BatchArray storage;
    const std::span<double> control = storage.first(out.size());
    apply_payoff(converted.mean_shift, control);
    simd::add_scaled(1, out, -1, control, out);
    simd::apply_affine(out, 1, setup_.price_lognormal(rule.shift_variance), out);
  }

  Diagnostics make_notes() const {
    if (constant_) {
      return {
          make_note("closed-form-price",
                    "The VIX is lognormal or the payoff is constant, so no sampling is needed.")};
    }
    Diagnostics notes;
    notes.add_note("covariance-truncated",
                   "The {} sampler's covariance has an error of at most about {}. A bound on its "
                   "effect on the price is part of the bias.",
                   dense_ ? "dense" : "low-rank", format_rounded(setup_.coarsest.get_max_error()));
    const Kernel& kernel = setup_.get_kernel();
    if (setup_.fixed_grid) {
      notes.add_note("fixed-grid",
                     "This is the price on a fixed grid of {} intervals. The confidence interval "
                     "excludes that grid's discretisation bias.",
                     setup_.get_grid().intervals);
    } else if (setup_.get_grid().rule == Rule::kRectangle &&
               kernel.shape == Kernel::Shape::kPower && kernel.exponent < 0.5) {
      notes.add_note(
          "slow-beta-convergence",
          "The rectangle rule's β converges to 2 slowly when H is small, and more slowly "
          "with the control variate, which removes most of each correction.");
    }
    return notes;
  }

  Setup setup_;
  bool dense_;
  bool parallel_;
  bool constant_;
  double scale_;  ///< √E[VIX²]
  mutable std::mutex mutex_;
  mutable std::vector<std::unique_ptr<const LevelData>> levels_;
};

}  // namespace

std::unique_ptr<LevelSampler> make_sampler(Setup setup) {
  return std::make_unique<Sampler>(std::move(setup));
}

void make_outputs(OutputSet& set) {
  std::vector<std::shared_ptr<const Sampler>> strip;
  std::vector<std::size_t> members;
  for (std::size_t i = 0; i < set.outputs.size(); ++i) {
    const auto sampler = std::make_shared<const Sampler>(read_setup(set.outputs[i].experiment));
    set.outputs[i].sampler = sampler;
    if (!sampler->traits().deterministic) {
      strip.push_back(sampler);
      members.push_back(i);
    }
  }
  if (!strip.empty()) {
    const auto sample_strip = [strip](Batch& batch) { strip.front()->sample_strip(batch, strip); };
    set.groups = {{make_joint_sampler(strip.front(), strip.size(), sample_strip), members}};
  }
}

}  // namespace levelscope::vix
