#include "core/problems/diffusion/schemes/graded_grid.hpp"

#include <algorithm>
#include <ranges>

#include "core/base/text.hpp"
#include "core/base/validation.hpp"
#include "core/problems/diffusion/analysis/time_profile.hpp"

namespace levelscope::sde {
namespace {

/// On level 0, each graded interval has a step for every this many of `coarsest_steps`.
constexpr std::int64_t kStepsPerGradedStep = 16;
constexpr std::int64_t kMaxGradedSteps = 64;

/// `times`, with further ones that divide each interval shorter than `max_length` into `parts`.
DoubleVector subdivide_intervals(DoubleVector times, double maturity, std::int64_t parts,
                                 double max_length) {
  times.insert(times.end(), {0, maturity});
  std::ranges::sort(times);
  DoubleVector divided;
  for (const auto& [from, to] : std::views::pairwise(times)) {
    const std::int64_t count = to - from < max_length ? parts : 1;
    for (std::int64_t part = 0; part < count; ++part) {
      divided.push_back(from +
                        (to - from) * static_cast<double>(part) / static_cast<double>(count));
    }
  }
  return divided;
}

}  // namespace

void grade_grid(DiscreteModel& discrete) {
  const Dynamics& original = discrete.analysis.model;
  const double maturity = discrete.grid.get_maturity();
  const Scheme& scheme = discrete.scheme;
  DoubleVector times;
  if (original.probe_time > 0) {
    require_input(discrete.analysis.shifts.time.is_zero(), "not-finite", "payoff.greek",
                  "theta is not defined, because a coefficient is not finite at t = 0");
    times = list_singular_times(original, maturity);
    for (Equation& equation : discrete.model.equations) {
      equation.transform_coefficients([&](const Expression& f) {
        return is_singular_at_start(discrete.model, f, maturity)
                   ? f.replace_variables(kTime, make_symbol(discrete.midstep))
                   : f;
      });
    }
    discrete.model.in_time = std::min(discrete.model.in_time, Smoothness::kContinuous);
  }
  if (scheme.is_graded && maturity > 0) {
    times.append_range(list_graded_times(original, maturity));
    if (scheme.is_implicit) {
      times.append_range(discrete.time_scales.layer_times);
    }
  }
  if (times.empty()) {
    return;
  }
  const std::int64_t coarsest = discrete.grid.get_coarsest_steps();
  const std::int64_t parts =
      std::clamp<std::int64_t>(coarsest / kStepsPerGradedStep, 1, kMaxGradedSteps);
  discrete.grid.add_times(
      subdivide_intervals(times, maturity, parts,
                          maturity * static_cast<double>(parts) / static_cast<double>(coarsest)));
  discrete.model.diagnostics.add_note(
      "graded-grid", "The time grid is graded: level 0 has {:.0f} steps of unequal length.",
      discrete.grid.count_steps(0));
}

}  // namespace levelscope::sde
