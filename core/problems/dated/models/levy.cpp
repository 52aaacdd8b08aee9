#include "core/problems/dated/models/levy.hpp"

#include <algorithm>
#include <cmath>

#include "core/base/validation.hpp"
#include "core/numerics/fourier_price.hpp"
#include "core/problems/dated/models/kernels.hpp"
#include "core/problems/dated/underlying.hpp"

namespace levelscope::dated {

LevyProcess::LevyProcess(const Table& model, double maturity, LevySpec spec)
    : spec_(std::move(spec)), maturity_(maturity), drift_(-spec_.cumulant(1).real()) {
  const double log_moment = spec_.cumulant(2).real() + 2 * drift_;  // ln(E[F(1)²] / F(0)²)
  require_input(std::isfinite(log_moment), "variance-overflow", model.get_name(),
                "the variance of the price overflows; reduce the jump sizes or the volatility");
  const double forward = compute_forward(model, model.get_number("spot"), maturity);
  const double deviation = forward * std::sqrt(std::expm1(std::max(log_moment * maturity, 0.0)));
  traits_ = {forward, deviation, spec_.nanoseconds};
}

void LevyProcess::advance_state(double time, const Batch& batch,
                                std::span<BatchArray> state) const {
  BatchArray increments;
  spec_.draw_increments(time, batch, increments.first(batch.size()));
  apply_growth(increments.first(batch.size()), drift_ * time, state[0].first(batch.size()));
}

std::optional<Reference> LevyProcess::compute_expectation(const Vanilla& option) const {
  const CharacteristicFunction characteristic = [this](Complex u) {
    const Complex z = Complex(0, 1) * u;
    return std::exp(maturity_ * (spec_.cumulant(z) + drift_ * z));
  };
  const auto price = option.digital ? price_fourier_digital : price_fourier_european;
  if (const auto value = price(characteristic, traits_.forward, option.strike, option.call)) {
    return Reference{*value, "Fourier integral"};
  }
  return std::nullopt;
}

}  // namespace levelscope::dated
