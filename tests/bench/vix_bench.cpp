#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>

#include "core/estimators/estimator.hpp"
#include "core/estimators/levels/error_split.hpp"
#include "core/problems/vix/setup.hpp"
#include "tests/bench/harness.hpp"

namespace levelscope::bench {
namespace {

constexpr const char* kVixCall = R"(
model = { kind = "rough-bergomi", forward_variance = 0.055225, hurst = 0.1, eta = 0.5 }
payoff = { kind = "vix", type = "call", strike = 0.2218135, maturity = 0.5, window = 0.08333333333333333 }
estimator = { kind = "mlmc", tolerance = 1e-5 }
)";
/// With six intervals on level 0, this one has 768.
constexpr int kLevel = 7;

/// The same low-rank factor and coupled rules, one curve at a time with the standard library, and
/// without the product's control variate.
double time_scalar_vix(const vix::Setup& setup, int level) {
  const vix::FactorSpec spec = setup.get_spec(level);
  const vix::Factor factor = spec.build_factor({});
  const DoubleVector fine = spec.grid.compute_weights(setup.curve, spec.kernel.maturity);
  const DoubleVector coarse = spec.grid.compute_weights(setup.curve, spec.kernel.maturity, 2);
  DoubleMatrix rows(factor.nodes, DoubleVector(factor.rank));
  for (std::size_t node = 0; node < factor.nodes; ++node) {
    for (std::size_t k = 0; k < factor.rank; ++k) {
      rows[node][k] = factor.get_entry(node, k);
    }
  }
  const auto compute_payoff = [&](double vix_squared) {
    return std::max(std::sqrt(vix_squared) - setup.payoff.strike, 0.0);
  };
  const std::size_t samples = 4000000 / factor.nodes;
  std::mt19937_64 engine(1);
  std::normal_distribution<double> normal;
  DoubleVector z(factor.rank);
  const auto draw_samples = [&] {
    double sum = 0;
    for (std::size_t sample = 0; sample < samples; ++sample) {
      std::ranges::generate(z, [&] { return normal(engine); });
      double fine_sum = 0;
      double coarse_sum = 0;
      for (std::size_t node = 0; node < factor.nodes; ++node) {
        const double growth = std::exp(std::inner_product(z.begin(), z.end(), rows[node].begin(),
                                                          -factor.variances[node] / 2));
        fine_sum += fine[node] * growth;
        coarse_sum += coarse[node] * growth;
      }
      sum += compute_payoff(fine_sum) - compute_payoff(coarse_sum);
    }
    consume_value(sum);
  };
  return 1e9 * measure_seconds(1, draw_samples) / static_cast<double>(samples);
}

/// The paper's plain estimator would take minutes, so its time is extrapolated from a few samples
/// on the required level to the required sample count. Its factorisation is excluded.
double estimate_dense_seconds(const char* rule) {
  const Problem problem = parse_problem(
      kVixCall,
      {rule, "scheme.sampler=dense", "scheme.control_variate=false", "estimator.kind=mc"});
  const LevelModel model = LevelModel::measure_levels(*problem.sampler, 1, {});
  const int level =
      model.find_finest_level(split_error(problem.settings.tolerance, false).bias).value();
  const double samples =
      project_cost(model, problem.settings, {}) / problem.sampler->get_fine_cost(level);
  return samples * measure_sample_nanoseconds(*problem.sampler, level) / 1e9;
}

/// Each repetition perturbs η, so that the factor cache misses.
double time_default_run() {
  Experiment experiment = parse_problem(kVixCall).experiment;
  return measure_seconds(1, [&] {
    experiment.set_value("model.eta", experiment.get_model().get_number("eta") + 1e-12);
    const Problem problem = make_problem(experiment);
    consume_value(estimate(*problem.sampler, problem.settings).estimate);
  });
}

void compare_vix() {
  const Problem low_rank = parse_problem(kVixCall, {"scheme.kind=trapezoid"});
  const vix::Setup setup = vix::read_setup(low_rank.experiment);
  report_metric("VIX, n = 12, against a scalar loop",
                time_scalar_vix(setup, 1) / measure_sample_nanoseconds(*low_rank.sampler, 1), "×",
                {5});
  const double nanoseconds = measure_sample_nanoseconds(*low_rank.sampler, kLevel);
  report_metric("VIX, n = 768, against a scalar loop", time_scalar_vix(setup, kLevel) / nanoseconds,
                "×", {5});
  report_metric("VIX, n = 768, low-rank, for each interval", nanoseconds / 768, "ns");
  const Problem dense = parse_problem(kVixCall, {"scheme.kind=trapezoid", "scheme.sampler=dense"});
  report_metric("VIX, n = 768, low-rank against dense",
                measure_sample_nanoseconds(*dense.sampler, kLevel) / nanoseconds, "×", {10});

  const double seconds = time_default_run();
  report_metric("VIX call to 1e-5, factors included", 1e3 * seconds, "ms");
  report_metric("  against dense MC, rectangle (extrapolated)",
                estimate_dense_seconds("scheme.kind=rectangle") / seconds, "×", {100});
  report_metric("  against dense MC, trapezoid (extrapolated)",
                estimate_dense_seconds("scheme.kind=trapezoid") / seconds, "×", {100});
}

const Group kVix("vix", compare_vix);

}  // namespace
}  // namespace levelscope::bench
