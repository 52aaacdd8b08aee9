#include "core/problems/dated/underlying.hpp"

#include <algorithm>
#include <cmath>

#include "core/base/validation.hpp"
#include "core/problems/common/far_tail.hpp"
#include "core/problems/common/payoff_traits.hpp"
#include "core/problems/common/rates.hpp"

namespace levelscope::dated {
namespace {

/// The fourth power of e^100 is still a double, as the moments need.
constexpr double kMaxGrowth = 100;
/// Keeps a scale finite where the variance is not.
constexpr double kMaxRelativeDeviation = 1e6;

Carry read_constant_carry(const Table& model, double maturity) {
  for (const char* key : {"rate", "dividend"}) {
    const double growth = model.get_number_or(key, 0) * maturity;
    require_input(!(std::abs(growth) > kMaxGrowth), "out-of-range", model.get_path(key),
                  "times the maturity must be from -{0} to {0}, not {1:g}", kMaxGrowth, growth);
  }
  return {model.has_key("dividend") ? model.get_number("rate") - model.get_number("dividend") : 0,
          maturity};
}

}  // namespace

Carry read_carry(const Experiment& experiment) {
  // The rate of a model that is not an asset only discounts, and may depend on its variables.
  if (!experiment.get_model().has_key("dividend")) {
    return {0, experiment.get_payoff().get_number("maturity")};
  }
  return read_constant_carry(average_rates(experiment),
                             experiment.get_payoff().get_number("maturity"));
}

double compute_forward(const Table& model, double spot, double maturity) {
  return spot * read_constant_carry(model, maturity).get_growth(0);
}

TerminalRange compute_forward_range(const Experiment& experiment, double forward, double size,
                                    double deviation) {
  const double max_deviation =
      (get_payoff_traits(experiment).is_bounded ? 1 : kMaxRelativeDeviation) * size;
  return {forward, std::min(deviation, max_deviation), size == forward, size,
          size > 0 ? compute_log_deviation(deviation / size) : 0};
}

}  // namespace levelscope::dated
