#include "core/problems/diffusion/compile/tail_bias.hpp"

#include <algorithm>
#include <cmath>

#include "core/problems/diffusion/analysis/pilot_paths.hpp"
#include "core/problems/diffusion/analysis/tails.hpp"
#include "core/problems/diffusion/compile/program.hpp"

namespace levelscope::sde {
namespace {

/// An exponent's distribution is estimated from this many batches, on about this many steps.
constexpr int kExponentBatches = 4;
constexpr double kExponentSteps = 32;
constexpr double kMaxExponentSteps = 4096;
/// An exponent with a lower skewness, such as −x², has a thinner upper tail than a normal.
constexpr double kMinSkewness = -0.4;

/// The tail of exp(u), with u approximated as normal. Nothing if it is clearly thinner.
std::optional<PayoffGrowth::Tail> sample_tail(const PayoffGrowth::Exponential& term,
                                              bool is_exact) {
  const int level = is_exact ? 0 : term.exponent.grid.find_level(kExponentSteps);
  if (term.exponent.grid.count_steps(level) > kMaxExponentSteps) {
    return std::nullopt;
  }
  const PathEngine engine = make_engine(term.exponent);
  RandomStream random({});
  const Control control;
  DoubleVector values;
  for (int i = 0; i < kExponentBatches; ++i) {
    BatchArray storage;
    Batch batch{level, storage.first(kMaxBatch), {}, random, control};
    engine.run_batch(batch);
    values.append_range(batch.fine);
  }
  const auto compute_moment = [&](double centre, int power) {
    double sum = 0;
    for (const double value : values) {
      sum += std::pow(value - centre, power);
    }
    return sum / static_cast<double>(values.size());
  };
  const double mean = compute_moment(0, 1);
  const double variance = compute_moment(mean, 2);
  if (!(compute_moment(mean, 3) > kMinSkewness * std::pow(variance, 1.5))) {
    return std::nullopt;
  }
  return {{term.payoff, std::exp(std::min(mean + variance / 2, 200.0)), std::sqrt(variance)}};
}

FarTail find_value_tail(const DiscreteModel& discrete, const Payoff& payoff) {
  const ModelAnalysis& analysis = discrete.analysis;
  const Dynamics& model = analysis.model;
  const TerminalRange& range = discrete.range;
  const bool uses_pilot = !model.known_range && PilotPaths::supports_model(model);
  const double maturity = payoff.path.grid.get_maturity();
  const double deviation = uses_pilot
                               ? estimate_log_deviation(analysis, model.get_primary(), maturity)
                               : range.log_deviation;
  const bool is_lognormal = model.asset && !model.asset->volatility.depends_on(kX);
  const char* cause = analysis.hazards.is_superlinear
                          ? "As the diffusion grows faster than the value"
                          : "As the value has a heavy tail";
  // Apart from dividends, the mean of a price grows at the discount rate.
  const double weight = (model.is_price && uses_pilot ? 1 : discrete.discount) / payoff.greek_unit;
  return {payoff.terminal.value_or(make_symbol(kX)), weight,
          range.size > 0 ? range.size : range.centre, deviation, is_lognormal ? "" : cause};
}

}  // namespace

FarTail find_worst_tail(const DiscreteModel& discrete, const Payoff& payoff) {
  const PayoffGrowth& growth = payoff.growth;
  FarTail worst =
      payoff.terminal || growth.grows_with_value ? find_value_tail(discrete, payoff) : FarTail();
  const auto compare_tail = [&](const std::optional<PayoffGrowth::Tail>& term) {
    if (term) {
      const FarTail tail(term->payoff, discrete.discount / payoff.greek_unit, term->mean,
                         term->log_deviation, "As a term of the payoff has a heavy tail");
      worst = tail.get_bias() > worst.get_bias() ? tail : worst;
    }
  };
  compare_tail(growth.variable);
  for (const PayoffGrowth::Exponential& term : growth.exponentials) {
    compare_tail(sample_tail(term, discrete.scheme.is_exact()));
  }
  return worst;
}

}  // namespace levelscope::sde
