#include <cmath>

#include "core/base/validation.hpp"
#include "core/problems/common/keys.hpp"
#include "core/problems/dated/models/gamma_proposal.hpp"
#include "core/problems/dated/models/jump_diffusion.hpp"
#include "core/problems/dated/models/kernels.hpp"
#include "core/problems/dated/models/models.hpp"

namespace levelscope::dated {
namespace {

/// The logarithm of each jump is exponential, with one rate upwards and another downwards.
LevySpec read_kou(const Table& model, double maturity) {
  const double p = model.get_number("up_probability");
  const double up = model.get_number("up_rate");
  const double down = model.get_number("down_rate");
  require_input(up > 2 || p == 0 || model.get_number("jump_rate") == 0, "infinite-variance",
                model.get_path("up_rate"), "is {:g}; the price has a finite variance only above 2",
                up);
  return read_jump_diffusion(
      model, maturity,
      [=](Complex z) { return (p > 0 ? p * up / (up - z) : 0.0) + (1 - p) * down / (down + z); },
      [=](RandomStream& random, simd::Out sizes) {
        random.draw_uniforms(sizes);
        make_double_exponentials(p, 1 / up, 1 / down, sizes);
      },
      [=](double count, double normal, RandomStream& random) {
        // The total of the unit exponentials is a gamma variate, independent of their proportions.
        double total = 0;
        double sum = 0;
        for (auto jump = static_cast<std::int64_t>(count); jump > 0; --jump) {
          const double size = -std::log(random.draw_uniform());
          total += size;
          sum += random.draw_uniform() < p ? size / up : -size / down;
        }
        return sum / total * propose_gamma(count, normal, random).value_or(total);
      });
}

}  // namespace

void add_kou(Catalogue& catalogue) {
  Entry& entry =
      add_exact_model(catalogue, "kou", "Kou jump diffusion", {make_levy_process<read_kou>});
  entry.formula = R"(\ln \frac{F_t}{F_0} = \omega t + \sigma W_t + \sum_{i=1}^{N_t} Y_i \\ )"
                  R"(Y \sim p\,\mathrm{Exp}(\eta_1), \; -(1-p)\,\mathrm{Exp}(\eta_2))";
  entry.help =
      "Black–Scholes with double-exponential jumps at Poisson times. The drift ω makes the forward "
      "F a martingale, and it is simulated exactly.";
  add_jump_keys(entry.keys);
  add_required_number(entry.keys, "up_probability", "Up probability", 0.4, Range::make_closed(0, 1),
                      {0, 1}, "p: the probability that a jump is upwards.");
  add_required_number(entry.keys, "up_rate", "Up rate", 10, Range::make_above(0), {5, 50},
                      "η₁: one over the mean upward log jump. The variance of the price is finite "
                      "only above 2.");
  add_required_number(entry.keys, "down_rate", "Down rate", 5, Range::make_above(0), {1, 50},
                      "η₂: one over the mean downward log jump.");
}

}  // namespace levelscope::dated
