#include "core/problems/diffusion/heston/exact_variance.hpp"

#include <algorithm>
#include <cmath>

#include "core/numerics/random/chi_squared.hpp"
#include "core/problems/diffusion/heston/entries.hpp"
#include "core/problems/diffusion/payoffs/greeks.hpp"

namespace levelscope::sde {
namespace {

/// Below this, division by ξ amplifies the rounding error of the variance too much.
constexpr double kMinVolOfVariance = 1e-3;

class VarianceProcess final : public CustomProcess {
 public:
  explicit VarianceProcess(const Heston& parameters) : p_(parameters) {}

  double estimate_nanoseconds() const override { return 10; }
  void initialize_state(std::span<BatchArray> state, std::size_t size) const override {
    std::ranges::fill(state[0].first(size), p_.variance);
  }
  void advance_state(double time, const Batch& batch, std::span<BatchArray> state) const override {
    BatchArray normal;
    batch.random.draw_normals(normal.first(batch.size()));
    step_variance(p_, time, batch.random, normal.first(batch.size()), state[0].first(batch.size()));
  }

 private:
  Heston p_;
};

}  // namespace

// A non-central χ² is one with no degrees of freedom, which is an exact step of dF = ξ√F dW, plus a
// central one, which is a gamma variate.
void step_variance(const Heston& p, double time, RandomStream& random, simd::In normal,
                   simd::Out variance) {
  const double span = p.reversion > 0 ? -std::expm1(-p.reversion * time) / p.reversion : time;
  const double noise = p.vol_of_variance * p.vol_of_variance / 2;
  BatchArray first;
  BatchArray second;
  const simd::Out uniform = first.first(variance.size());
  const simd::Out other = second.first(variance.size());
  random.draw_uniforms(uniform);
  random.draw_normals(other);
  simd::apply_affine(variance, std::exp(-p.reversion * time), 0, variance);
  step_square_root(noise * span, uniform, normal, other, variance);
  if (const double shape = p.reversion * p.long_variance / noise; shape > 0) {
    draw_gammas(shape, random, other);
    simd::add_scaled(1, variance, noise * span, other, variance);
  }
}

// The trapezoidal rule gives each end the weight h/2. With tanh(κh/2)/κ instead, I has its exact
// mean, so division by ξ amplifies no bias. The part of ∫√v dB that the ends do not determine is
// added to the variance of the normal.
VarianceSegment::VarianceSegment(const Heston& p, const Expression& time, const Expression& h,
                                 const Expression& ends, const Expression& increment) {
  const Expression weight =
      p.reversion > 0 ? make_node(Operation::kTanh, 0.5 * p.reversion * h) / p.reversion : 0.5 * h;
  const Expression resolved = 2 * weight / h;
  integral = weight * ends + p.long_variance * time * max(1 - resolved, 0);
  martingale =
      (1 / p.vol_of_variance) * (increment + p.reversion * (integral - p.long_variance * time));
  mean = p.correlation * martingale + -0.5 * integral;
  variance = max(1 - p.correlation * p.correlation * resolved, 0) * integral;
}

bool supports_exact_variance(const Experiment& experiment) {
  if (!has_constant_coefficients(experiment.get_model())) {
    return false;
  }
  const Heston p(experiment.get_model());
  const Table& payoff = experiment.get_payoff();
  return p.vol_of_variance >= kMinVolOfVariance && !p.has_zero_variance() &&
         read_greek(payoff) == Greek::kNone && !payoff.has_key("dates") &&
         payoff.get_number("maturity") > 0;
}

bool has_heavy_tail(const Experiment& experiment) {
  const Heston p(experiment.get_model());
  return p.correlation * p.vol_of_variance * experiment.get_payoff().get_number("maturity") > 0.25;
}

// A coarse step's normal weights those of its parts as the fine path does, and is standard.
void use_exact_variance(const Heston& p, const Expression& growth, std::size_t variable,
                        Dynamics& model) {
  model.custom_process = std::make_shared<const VarianceProcess>(p);
  model.custom_step = [=](const StepNoise& noise) {
    const auto make_segment = [&](const Expression& h, const Expression& from,
                                  const Expression& to) {
      return VarianceSegment(p, h, h, from + to, to - from);
    };
    const VarianceSegment whole = make_segment(noise.h, make_symbol(variable), noise.custom.back());
    Expression shock = noise.w[0];
    if (noise.get_part_count() > 1) {
      Expression sum;
      Expression squares;
      for (std::size_t k = 0; k < noise.get_part_count(); ++k) {
        const Expression from = k == 0 ? make_symbol(variable) : noise.custom[k - 1];
        const Expression size =
            make_segment(noise.get_part_length(), from, noise.custom[k]).integral + 1e-100;
        sum = sum + sqrt(size) * noise.increments[k][0];
        squares = squares + size;
      }
      shock = sum * sqrt(static_cast<double>(noise.get_part_count()) / squares);
    }
    return std::vector{make_symbol(kX) + growth * noise.h + whole.mean +
                           sqrt((1 / noise.h) * whole.variance) * shock,
                       noise.custom.back()};
  };
}

void add_exact_variance(Catalogue& catalogue) {
  Entry& entry = add_scheme(catalogue, kExactVariance, "Exact variance",
                            {Scheme::Kind::kCustom, make_custom_step});
  entry.formula =
      R"(v_{n+1} \sim c\,\chi^2_d(\lambda), \quad I \approx \int v\,dt \\ \ln S_T \sim N(m + \frac{\rho}{\xi}(\Delta v + \kappa I) - \frac{I}{2},\, (1 - \rho^2) I))";
  entry.help =
      "For Heston. The variance is drawn from its exact distribution, and a coarse path uses every "
      "other point. Level variances then decay even when the variance often reaches 0.";
  entry.requirement =
      "heston with constant coefficients and ξ of at least 0.001, and a continuous Asian or an "
      "unsmoothed payoff of the "
      "final value, with no Greek";
}

}  // namespace levelscope::sde
