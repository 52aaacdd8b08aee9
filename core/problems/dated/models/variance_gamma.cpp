#include <cmath>

#include "core/base/validation.hpp"
#include "core/numerics/random/chi_squared.hpp"
#include "core/problems/common/keys.hpp"
#include "core/problems/dated/models/gamma_proposal.hpp"
#include "core/problems/dated/models/kernels.hpp"
#include "core/problems/dated/models/levy.hpp"
#include "core/problems/dated/models/models.hpp"

namespace levelscope::dated {
namespace {

/// Gamma variates of scale 1. With a driver, they are G(`shape` + 1) · U^(1/`shape`), and the
/// driver supplies U and the first proposal of Marsaglia and Tsang's method for G.
void drive_gammas(double shape, const Batch& batch, simd::Out out) {
  if (batch.driver == nullptr) {
    draw_gammas(shape, batch.random, out);
    return;
  }
  BatchArray normals;
  BatchArray uniforms;
  batch.drive(normals.first(out.size()));
  drive_uniforms(batch, uniforms.first(out.size()));
  draw_gammas(shape + 1, batch.random, out);  // For the proposals that are rejected.
  for (std::size_t i = 0; i < out.size(); ++i) {
    out[i] = propose_gamma(shape + 1, normals.values[i], batch.random).value_or(out[i]) *
             std::pow(uniforms.values[i], 1 / shape);
  }
}

/// L(t) = θG(t) + σW(G(t)), where the gamma process G has mean t and variance νt.
LevySpec read_variance_gamma(const Table& model, double /*maturity*/) {
  const double sigma = model.get_number("sigma");
  const double nu = model.get_number("nu");
  const double theta = model.get_number("theta");
  const double product = 2 * nu * (theta + sigma * sigma);
  require_input(product < 1, "infinite-variance", model.get_path("nu"),
                "2·nu·(theta + sigma²) is {:.4g}; the price has a finite variance only below 1",
                product);
  const auto compute_cumulant = [=](Complex z) {
    return -std::log(1.0 - nu * z * (theta + sigma * sigma / 2 * z)) / nu;
  };
  const auto draw_increments = [=](double time, const Batch& batch, simd::Out out) {
    BatchArray random_time;
    drive_gammas(time / nu, batch, random_time.first(batch.size()));
    batch.drive(out);
    subordinate_normals(random_time.first(batch.size()), theta * nu, sigma * std::sqrt(nu), out);
  };
  return {compute_cumulant, draw_increments, 5};
}

}  // namespace

void add_variance_gamma(Catalogue& catalogue) {
  Entry& entry = add_exact_model(catalogue, "variance-gamma", "Variance gamma",
                                 {make_levy_process<read_variance_gamma>});
  entry.formula = R"(\ln \frac{F_t}{F_0} = \omega t + \theta G_t + \sigma W(G_t) \\ )"
                  R"(G_t \sim \mathrm{Gamma}(t/\nu, \nu))";
  entry.help =
      "Brownian motion on a gamma clock: a pure jump process, simulated exactly. The drift ω makes "
      "the forward F a martingale. Its variance is finite while 2ν(θ + σ²) < 1.";
  add_required_number(entry.keys, "sigma", "Sigma", 0.12, Range::make_at_least(0), {0, 0.5},
                      "σ: the volatility of the Brownian motion.");
  add_required_number(entry.keys, "nu", "Nu", 0.2, Range::make_at_least(1e-6), {0.01, 1},
                      "ν: the variance of the clock after a year. It sets the tails.");
  add_required_number(entry.keys, "theta", "Theta", -0.14, {}, {-0.5, 0.2},
                      "θ: the drift of the Brownian motion. It sets the skew.");
}

}  // namespace levelscope::dated
