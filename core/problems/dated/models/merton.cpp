#include <algorithm>
#include <cmath>

#include "core/numerics/stats/normal.hpp"
#include "core/problems/common/keys.hpp"
#include "core/problems/dated/models/jump_diffusion.hpp"
#include "core/problems/dated/models/models.hpp"

namespace levelscope::dated {
namespace {

LevySpec read_merton(const Table& model, double maturity) {
  const double mean = model.get_number("jump_mean");
  const double deviation = model.get_number("jump_std");
  return read_jump_diffusion(
      model, maturity,
      [=](Complex z) { return std::exp(mean * z + deviation * deviation / 2 * z * z); },
      [=](RandomStream& random, simd::Out sizes) {
        random.draw_normals(sizes);
        simd::apply_affine(sizes, deviation, mean, sizes);
      },
      [=](double count, double normal, RandomStream& /*random*/) {
        return count * mean + std::sqrt(count) * deviation * normal;
      });
}

/// The logarithm of each jump is normal.
class Merton final : public LevyProcess {
 public:
  Merton(const Table& model, double maturity)
      : LevyProcess(model, maturity, read_merton(model, maturity)),
        diffusion_variance_(model.get_number("volatility") * model.get_number("volatility") *
                            maturity),
        jump_count_(model.get_number("jump_rate") * maturity),
        jump_mean_(model.get_number("jump_mean")),
        jump_variance_(std::pow(model.get_number("jump_std"), 2)) {}

  std::optional<Reference> compute_expectation(const Vanilla& option) const override {
    return Reference{option.compute_price(traits_.forward, get_exercise_probability(option, 0),
                                          get_exercise_probability(option, 1)),
                     "Merton's series"};
  }

 private:
  /// Under the measure weighted by F(T)^power. Given the number of jumps, F(T) is lognormal.
  double get_exercise_probability(const Vanilla& option, double power) const {
    const double jumps = jump_count_ * std::exp(power * (jump_mean_ + jump_variance_ / 2));
    if (!(jumps < 1e8)) {
      return kUnknown;
    }
    const double moneyness =
        option.strike > 0 ? std::log(traits_.forward / option.strike) : kInfinity;
    const auto mode = static_cast<int>(jumps);
    const int half_width = jumps > 0 ? 40 + static_cast<int>(12 * std::sqrt(jumps)) : 0;
    double weight = 1;  // Poisson probabilities, up to a factor.
    double total = 0;
    double exercised = 0;
    for (int n = std::max(mode - half_width, 0); n <= mode + half_width; ++n) {
      const double variance = diffusion_variance_ + n * jump_variance_;
      const double mean = moneyness + drift_ * maturity_ + n * jump_mean_ + power * variance;
      const double margin = option.call ? mean : -mean;
      const double certain = margin > 0 ? 1 : 0;
      exercised +=
          weight * (variance > 0 ? compute_normal_cdf(margin / std::sqrt(variance)) : certain);
      total += weight;
      weight *= jumps / (n + 1);
    }
    return exercised / total;
  }

  double diffusion_variance_;  ///< σ²T
  double jump_count_;          ///< λT
  double jump_mean_;
  double jump_variance_;
};

}  // namespace

void add_merton(Catalogue& catalogue) {
  Entry& entry =
      add_exact_model(catalogue, "merton", "Merton jump diffusion", {make_process<Merton>});
  entry.formula = R"(\ln \frac{F_t}{F_0} = \omega t + \sigma W_t + \sum_{i=1}^{N_t} Y_i \\ )"
                  R"(Y \sim \mathrm{N}(\mu, \delta^2))";
  entry.help =
      "Black–Scholes with lognormal jumps at Poisson times. The drift ω makes the forward F a "
      "martingale, and it is simulated exactly.";
  add_jump_keys(entry.keys);
  add_required_number(entry.keys, "jump_mean", "Jump mean", -0.1, {}, {-1, 1},
                      "μ: the mean of the logarithm of a jump.");
  add_required_number(entry.keys, "jump_std", "Jump deviation", 0.15, Range::make_at_least(0),
                      {0, 1}, "δ: the standard deviation of the logarithm of a jump.");
}

}  // namespace levelscope::dated
