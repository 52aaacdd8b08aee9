#include "core/problems/common/far_tail.hpp"

#include <algorithm>
#include <cmath>
#include <format>

#include "core/base/text.hpp"
#include "core/numerics/stats/normal.hpp"

namespace levelscope {
namespace {

/// P(Z > 7) is about 10⁻¹².
constexpr double kMaxSampledZ = 7;
/// Below this deviation the fraction is under 10⁻⁶; any run that accurate samples the tail.
constexpr double kMinDeviation = 2;
constexpr double kMaxDeviation = 40;
constexpr double kMaxPower = 8;

}  // namespace

double compute_tail_fraction(double deviation) {
  return compute_normal_cdf(deviation - kMaxSampledZ);
}

double invert_tail_fraction(double fraction) {
  return kMaxSampledZ + compute_normal_quantile(std::clamp(fraction, 1e-15, 1 - 1e-15));
}

double compute_log_deviation(double ratio) {
  return std::min(std::sqrt(std::log1p(ratio * ratio)), kMaxDeviation);
}

FarTail::FarTail(const Expression& payoff, double weight, double forward, double deviation,
                 std::string cause) {
  // In the tail, the payoff is modelled as size · (price/forward)^power, also lognormal.
  const double log_growth = deviation * (std::max(kMaxSampledZ, deviation) - deviation / 2);
  const double growth = std::exp(std::min(log_growth, 60.0));
  const auto compute_payoff = [&](double factor) {
    return std::abs(payoff.evaluate_at({factor * forward}));
  };
  const double steepness = std::log2(compute_payoff(2e6 * growth) / compute_payoff(1e6 * growth));
  const double power = steepness > 1.01 ? std::min(steepness, kMaxPower) : 1;
  if (!(power * deviation > kMinDeviation)) {
    return;
  }
  const double far = compute_payoff(growth) / std::pow(growth, power);
  const double size = std::isfinite(far) ? far : std::abs(forward);
  const double mean =
      size * std::exp(std::min(power * (power - 1) * deviation * deviation / 2, 300.0));
  const double fraction = compute_tail_fraction(power * deviation);
  bias_ = weight * mean * fraction;
  if (mean * fraction > 1e-4 * std::pow(std::abs(forward), power)) {
    warning_ = std::format(
        "{}, about {} of the value comes from paths too rare to be sampled, and is counted as "
        "bias. A bounded payoff, such as a put, has no such tail.",
        cause.empty() ? "With σ√T = " + format_rounded(deviation) : std::move(cause),
        format_rounded(bias_, 2));
  }
}

void FarTail::update_assessment(Assessment& assessment) const {
  assessment.hidden_bias += bias_;
  assessment.tail_bias += bias_;
  if (!warning_.empty()) {
    assessment.diagnostics.add_warning("unsampled-tail", "{}", warning_);
  }
}

}  // namespace levelscope
