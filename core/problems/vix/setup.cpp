#include "core/problems/vix/setup.hpp"

#include <bit>
#include <cmath>

#include "core/base/text.hpp"
#include "core/base/validation.hpp"
#include "core/catalogue/problem.hpp"
#include "core/numerics/simd/arrays.hpp"
#include "core/problems/common/closed_forms.hpp"

namespace levelscope::vix {
namespace {

/// Far above market values. Beyond it, the rounding error of the largest variance exceeds the rest.
constexpr double kMaxLogVariance = 1e6;

std::size_t get_max_intervals(Method method) {
  return method == Method::kDense ? kMaxDenseIntervals : kMaxLowRankIntervals;
}

Payoff read_payoff(const Table& table) {
  const std::string& type = table.get_string("type");
  if (type == "future") {
    return {};
  }
  require_input(table.has_key("strike"), "missing-key", table.get_path("strike"),
                "is missing; a {} needs a strike of at least 0", type);
  return {type == "call" ? 1.0 : -1.0, table.get_number("strike")};
}

}  // namespace

bool is_vix_experiment(const Experiment& experiment) {
  return experiment.get_payoff().get_kind() == "vix" &&
         find_chosen_part<KernelPart>(experiment, Role::kModel) != nullptr;
}

Kernel read_kernel(const Experiment& experiment) {
  const KernelPart& part = *find_chosen_part<KernelPart>(experiment, Role::kModel);
  const Table& model = experiment.get_model();
  return {part.shape, model.get_number(part.scale_key), model.get_number(part.exponent_key),
          experiment.get_payoff().get_number("maturity")};
}

bool has_heavy_tailed_start(const Kernel& kernel, double window) {
  return kernel.shape == Kernel::Shape::kPower &&
         kernel.get_variance(0) > kernel.get_variance(window / 16) + 4;
}

void Payoff::apply_payoff(std::span<double> values) const {
  simd::apply_positive_part(values, sign, -sign * strike, values);
}

double Payoff::price_lognormal(double mean, double deviation) const {
  return BlackScholes{{.spot = mean}, deviation, 1}.price_european(sign, strike);
}

Setup read_setup(const Experiment& experiment) {
  const Table& scheme = experiment.get_scheme();
  const Grid grid{scheme.get_kind() == "rectangle" ? Rule::kRectangle : Rule::kTrapezoid,
                  experiment.get_payoff().get_number("window"),
                  static_cast<std::size_t>(scheme.get_integer("intervals")),
                  scheme.get_number("grading")};
  const Method method = scheme.get_string("sampler") == "dense" ? Method::kDense : Method::kLowRank;
  Setup setup{
      .curve = Curve::read_curve(experiment),
      .payoff = read_payoff(experiment.get_payoff()),
      .coarsest = {read_kernel(experiment), grid, method, scheme.get_number("truncation")},
      .control_variate = scheme.get_bool("control_variate") && !requires_outcomes(experiment),
      .fixed_grid = scheme.get_bool("fixed_grid"),
      .cache = experiment.context->get_state<FactorCache>()};
  // The bias estimate needs at least two refinements.
  const std::size_t limit = get_max_intervals(method);
  require_input(grid.intervals <= (setup.fixed_grid ? limit : limit / 4), "too-large",
                scheme.get_path("intervals"),
                "is {}; the {} sampler allows at most {} with scheme.fixed_grid, and {} without",
                grid.intervals, scheme.get_string("sampler"), limit, limit / 4);
  const double variance = setup.coarsest.get_variance_range().max;
  const char* scale_key = find_chosen_part<KernelPart>(experiment, Role::kModel)->scale_key;
  require_input(variance <= kMaxLogVariance, "too-large",
                experiment.get_model().get_path(scale_key),
                "gives the log forward variance a variance of {} at maturity; the maximum is {}",
                format_rounded(variance), format_rounded(kMaxLogVariance));
  return setup;
}

FactorSpec Setup::get_spec(int level) const {
  return {coarsest.kernel, coarsest.grid.refine_grid(level), coarsest.method, coarsest.truncation};
}

int Setup::get_max_level() const {
  return std::bit_width(get_max_intervals(coarsest.method) / get_grid().intervals) - 1;
}

double Setup::price_lognormal(double log_variance) const {
  return payoff.price_lognormal(std::sqrt(get_mean_variance()) * std::exp(-log_variance / 8),
                                std::sqrt(log_variance) / 2);
}

}  // namespace levelscope::vix
