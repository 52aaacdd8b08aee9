#include "core/problems/dated/forward_process.hpp"

#include <cmath>

#include "core/numerics/stats/normal.hpp"
#include "core/problems/common/rates.hpp"
#include "core/problems/dated/underlying.hpp"
#include "core/problems/diffusion/models/models.hpp"

namespace levelscope::dated {
namespace {

/// S(t) = F(t)·exp(−∫(r − q) ds), with the integral from t to maturity.
sde::Dynamics make_spot_dynamics(const Experiment& experiment, const sde::Shifts& shifts) {
  const double maturity = experiment.get_payoff().get_number("maturity");
  const std::shared_ptr<const ForwardProcess> process = make_forward_process(experiment);
  const ProcessTraits forward = process->get_traits();
  sde::Dynamics model{.equations = {{sde::kX, experiment.get_model().get_number("spot")}},
                      .noise_count = 0,
                      .known_range = compute_forward_range(experiment, forward.forward,
                                                           forward.forward, forward.deviation),
                      .price_count = 1};
  model.read_asset(experiment, shifts);
  if (forward.deviation > 0) {
    model.custom_process = process;
  }
  const auto integrate_carry =
      [rate = read_rate_curve(experiment, "rate", maturity),
       dividend = read_rate_curve(experiment, "dividend", maturity)](double time) {
        return rate.integrate_to(time) - dividend.integrate_to(time);
      };
  const std::size_t spot_ratio = model.add_variable();
  model.time_functions.push_back({spot_ratio, [integrate_carry, total = integrate_carry(maturity)](
                                                  double /*from*/, double to) {
                                    return std::exp(integrate_carry(to) - total);
                                  }});
  model.custom_step = [spot_ratio, forward](const sde::StepNoise& noise) {
    return std::vector{sde::make_symbol(spot_ratio) *
                       (forward.deviation > 0 ? noise.custom.back() : forward.forward)};
  };
  return model;
}

/// Such a path has no derivatives, and no final Euler step for smoothing.
StringList list_exact_schemes(const Experiment& experiment) {
  return is_plain_price(experiment.get_payoff()) ? StringList{"exact"} : StringList();
}

}  // namespace

Entry& add_exact_model(Catalogue& catalogue, const char* kind, const char* title,
                       ExactModelPart part) {
  Entry& entry = sde::add_model(catalogue, kind, title, {make_spot_dynamics, list_exact_schemes});
  entry.parts.emplace_back(part);
  entry.keys = make_asset_keys();
  return entry;
}

std::shared_ptr<const ForwardProcess> make_forward_process(const Experiment& experiment) {
  const auto* part = find_chosen_part<ExactModelPart>(experiment, Role::kModel);
  if (part == nullptr) {
    return nullptr;
  }
  return part->make_process(average_rates(experiment),
                            experiment.get_payoff().get_number("maturity"));
}

void drive_uniforms(const Batch& batch, std::span<double> out) {
  if (batch.driver == nullptr) {
    batch.random.draw_uniforms(out);
    return;
  }
  batch.drive(out);
  for (double& value : out) {
    value = std::clamp(compute_normal_cdf(value), 1e-300, 1 - 0x1p-53);
  }
}

}  // namespace levelscope::dated
