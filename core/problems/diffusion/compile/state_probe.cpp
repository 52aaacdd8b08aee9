#include "core/problems/diffusion/compile/state_probe.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <format>
#include <optional>

#include "core/base/text.hpp"
#include "core/numerics/stats/moments.hpp"
#include "core/problems/diffusion/analysis/pilot_paths.hpp"
#include "core/problems/diffusion/compile/program.hpp"
#include "core/problems/diffusion/engine/wide_noise.hpp"
#include "core/problems/diffusion/payoffs/path_builder.hpp"

namespace levelscope::sde {
namespace {

constexpr double kMaxProbeSteps = 0x1p13;
constexpr std::size_t kGapPaths = 32;
/// The search for a failing path, at each noise factor.
constexpr double kSearchNanoseconds = 1e7;
constexpr double kMaxSearchBatches = 32;
/// Multiples of a variable's scale. The smaller one is reported only if no path exceeds the larger.
constexpr std::array kExplosionFactors{1e12, 1e3};

/// A path with the model's variables as its observed states, and no payoff.
PathFunctional make_state_path(const DiscreteModel& discrete) {
  PathBuilder builder(discrete);
  for (const Equation& equation : discrete.model.equations) {
    builder.path.formulas.observed |= VariableSet::make_singleton(equation.variable);
  }
  return builder.build_functional([](const SchemeStep& /*step*/) { return 0; });
}

void observe_batch(const PathEngine& engine, int level, std::size_t size, Driver& driver,
                   const PathEngine::Observer& observer) {
  RandomStream random({});
  const Control control;
  BatchArray fine;
  BatchArray coarse;
  Batch batch{level,  fine.first(size), coarse.first(level > 0 ? size : 0),
              random, control,          &driver};
  engine.run_batch(batch, observer);
}

bool is_level_resolved(const PathEngine& engine, const DiscreteModel& discrete, int level) {
  const std::vector<Equation>& equations = discrete.model.equations;
  std::array<std::vector<Moments>, 2> finals;
  WideNoise driver(1);
  observe_batch(engine, level, kGapPaths, driver,
                [&](std::size_t leg, double time, std::span<const Program::Input> values) {
                  if (time >= discrete.grid.get_maturity()) {
                    for (const Equation& equation : equations) {
                      finals[leg].push_back(
                          Moments::from_values({values[equation.variable].array, kGapPaths}));
                    }
                  }
                });
  for (std::size_t i = 0; i < std::min(finals[0].size(), finals[1].size()); ++i) {
    const double deviation = std::sqrt(finals[0][i].get_variance());
    if (deviation > 1e-12 * std::abs(finals[0][i].mean) &&
        std::abs(finals[0][i].mean - finals[1][i].mean) > deviation) {
      return false;
    }
  }
  return true;
}

/// Finds the variable and the time at which a scheme's paths first fail.
class DivergenceLocator {
 public:
  explicit DivergenceLocator(const DiscreteModel& discrete)
      : path_(make_state_path(discrete)), model_(discrete.model) {}

  /// Empty if no test path fails.
  std::string describe_failure(int level) const {
    const PathEngine engine = make_engine(path_);
    const double batch_nanoseconds =
        kMaxBatch * path_.grid.count_coupled_steps(level) * engine.estimate_nanoseconds();
    if (batch_nanoseconds > 16 * kSearchNanoseconds) {
      return {};
    }
    const auto batch_count = static_cast<int>(
        std::clamp(kSearchNanoseconds / batch_nanoseconds, 1.0, kMaxSearchBatches));
    for (const double factor : {1.0, 1.5, 2.0}) {
      if (const std::string failure = search_paths(engine, level, factor, batch_count);
          !failure.empty()) {
        return std::format("On test paths{}, the equation of {}.",
                           factor > 1 ? " with amplified noise" : "", failure);
      }
    }
    return "The variables of test paths stay finite, so the payoff may be undefined.";
  }

 private:
  std::string search_paths(const PathEngine& engine, int level, double noise_factor,
                           int batch_count) const {
    DoubleVector scales;
    scales.reserve(model_.equations.size());
    for (const Equation& equation : model_.equations) {
      scales.push_back(estimate_scale(model_, equation, path_.grid.get_maturity()));
    }
    std::array<std::string, kExplosionFactors.size()> failures;
    const auto inspect_state = [&](std::size_t /*leg*/, double time,
                                   std::span<const Program::Input> values) {
      for (std::size_t k = 0; k < failures.size(); ++k) {
        for (std::size_t i = 0; i < scales.size() && failures[k].empty(); ++i) {
          const std::span paths(values[model_.equations[i].variable].array, kMaxBatch);
          const auto failed = std::ranges::find_if(
              paths, [&](double x) { return !(std::abs(x) < kExplosionFactors[k] * scales[i]); });
          if (failed != paths.end()) {
            failures[k] = std::format(
                "{} {} at t = {}", get_variable_name(model_, model_.equations[i]),
                std::isnan(*failed) ? "is undefined" : "reaches " + format_rounded(*failed, 2),
                format_rounded(time));
          }
        }
      }
    };
    WideNoise driver(noise_factor);
    for (int batch = 0; batch < batch_count && failures[0].empty(); ++batch) {
      observe_batch(engine, level, kMaxBatch, driver, inspect_state);
    }
    return failures[0].empty() && noise_factor == 1 ? failures[1] : failures[0];
  }

  PathFunctional path_;
  Dynamics model_;
};

}  // namespace

int find_resolved_level(const DiscreteModel& discrete, int level) {
  const PathEngine engine = make_engine(make_state_path(discrete));
  while (discrete.grid.count_steps(level) < kMaxProbeSteps &&
         !is_level_resolved(engine, discrete, level)) {
    ++level;
  }
  return level;
}

std::function<Diagnostic(int level)> make_divergence_diagnosis(const DiscreteModel& discrete) {
  return [locator = std::make_shared<const DivergenceLocator>(discrete),
          find_stable_scheme = discrete.analysis.find_stable_scheme](int level) {
    Diagnostic diagnosis{.message = locator->describe_failure(level)};
    diagnosis.overrides = find_stable_scheme ? find_stable_scheme() : StringList();
    if (!diagnosis.overrides.empty()) {
      diagnosis.key = "scheme.kind";
      diagnosis.message +=
          std::format(" In a trial, {} was stable.", join_items(diagnosis.overrides, ", "));
    }
    return diagnosis;
  };
}

}  // namespace levelscope::sde
