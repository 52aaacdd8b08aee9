#include <cmath>

#include "core/base/validation.hpp"
#include "core/problems/common/keys.hpp"
#include "core/problems/dated/models/kernels.hpp"
#include "core/problems/dated/models/levy.hpp"
#include "core/problems/dated/models/models.hpp"

namespace levelscope::dated {
namespace {

/// L(t) = βI(t) + W(I(t)), where I(t) is inverse Gaussian with mean δt/γ and variance δt/γ³.
LevySpec read_nig(const Table& model, double /*maturity*/) {
  const double alpha = model.get_number("alpha");
  const double beta = model.get_number("beta");
  const double delta = model.get_number("delta");
  require_input(std::abs(beta) < alpha, "infinite-variance", model.get_path("beta"),
                "is {:g}; the variance is finite only for |beta| < alpha = {:g}", beta, alpha);
  require_input(beta + 2 <= alpha, "infinite-variance", model.get_path("alpha"),
                "is {:g}; the price has a finite variance only from beta + 2 = {:g}", alpha,
                beta + 2);
  const double gamma = std::sqrt((alpha - beta) * (alpha + beta));
  // δ(γ − √(α² − (β + z)²)), rearranged to avoid cancellation.
  const auto compute_cumulant = [=](Complex z) {
    const Complex increment = z * (2 * beta + z);
    return delta * increment / (gamma + std::sqrt(gamma * gamma - increment));
  };
  const auto draw_increments = [=](double time, const Batch& batch, simd::Out out) {
    BatchArray storage;
    const simd::Out random_time = storage.first(batch.size());
    batch.drive(out);
    drive_uniforms(batch, random_time);
    make_inverse_gaussians(delta * time * gamma, out, random_time, random_time);
    batch.drive(out);
    const double mean = delta * time / gamma;
    subordinate_normals(random_time, beta * mean, std::sqrt(mean), out);
  };
  return {compute_cumulant, draw_increments, 4};
}

}  // namespace

void add_nig(Catalogue& catalogue) {
  Entry& entry =
      add_exact_model(catalogue, "nig", "Normal inverse Gaussian", {make_levy_process<read_nig>});
  entry.formula = R"(\ln \frac{F_t}{F_0} = \omega t + \beta I_t + W(I_t) \\ )"
                  R"(I_t \sim \mathrm{IG}(\delta t, \sqrt{\alpha^2 - \beta^2}))";
  entry.help =
      "Brownian motion on an inverse Gaussian clock: a pure jump process, simulated exactly. The "
      "drift ω makes the forward F a martingale. Its variance is finite while −α < β ≤ α − 2.";
  add_required_number(entry.keys, "alpha", "Alpha", 15, Range::make_above(0), {8, 50},
                      "α: the steepness. The tails are lighter when it is larger.");
  add_required_number(entry.keys, "beta", "Beta", -5, {}, {-7, 4},
                      "β: the skew, between −α and α − 2.");
  add_required_number(entry.keys, "delta", "Delta", 0.5, Range::make_at_least(0), {0.05, 2},
                      "δ: the scale, per year.");
}

}  // namespace levelscope::dated
