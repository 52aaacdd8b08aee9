#include <algorithm>
#include <boost/math/quadrature/gauss.hpp>
#include <cmath>

#include "core/numerics/roots.hpp"
#include "core/numerics/stats/normal.hpp"
#include "core/problems/vix/setup.hpp"

namespace levelscope::vix {
namespace {

using Gauss = boost::math::quadrature::gauss<double, 20>;

/// Above these limits the fixed quadrature is inaccurate or slow.
constexpr double kMaxDeviation = 4;
constexpr double kMaxDecay = 50;
constexpr std::size_t kMaxIntegratedPieces = 50;
/// The normal is integrated over ±`kMaxZ`.
constexpr double kMaxZ = 14;

template <class Function>
double integrate_panels(const Function& function, double from, double to, double panel_length) {
  const int panels = std::max(1, static_cast<int>(std::ceil((to - from) / panel_length)));
  const double length = (to - from) / panels;
  double sum = 0;
  for (int panel = 0; panel < panels; ++panel) {
    sum += Gauss::integrate(function, from + panel * length, from + (panel + 1) * length);
  }
  return sum;
}

/// With G(offset) = b(offset) · z, the VIX increases with z, so the payoff has one kink.
double price_one_factor(const Setup& setup, const std::vector<Curve::Piece>& pieces) {
  const Kernel& kernel = setup.get_kernel();
  const double deviation = std::sqrt(kernel.get_variance(0));
  const auto compute_vix = [&](double z) {
    const auto compute_growth = [&](double offset) {
      const double b = deviation * std::exp(-kernel.exponent * offset);
      return std::exp(b * z - b * b / 2);
    };
    double sum = 0;
    for (const Curve::Piece& piece : pieces) {
      sum +=
          piece.value * integrate_panels(compute_growth, piece.from, piece.to, 1 / kernel.exponent);
    }
    return std::sqrt(sum / setup.get_grid().window);
  };
  const Payoff& payoff = setup.payoff;
  const auto [below, above] =
      bisect_bracket([&](double z) { return compute_vix(z) < payoff.strike; }, {-kMaxZ, kMaxZ}, 48);
  const auto compute_integrand = [&](double z) {
    return payoff.sign * (compute_vix(z) - payoff.strike) * compute_normal_pdf(z);
  };
  return payoff.sign > 0 ? integrate_panels(compute_integrand, above, kMaxZ, 2)
                         : integrate_panels(compute_integrand, -kMaxZ, below, 2);
}

}  // namespace

std::optional<Reference> compute_reference(const Setup& setup) {
  const Kernel& kernel = setup.get_kernel();
  if (kernel.is_parallel_shift()) {
    return Reference{setup.price_lognormal(kernel.get_variance(0)), "closed form"};
  }
  const double window = setup.get_grid().window;
  const std::vector<Curve::Piece> pieces = setup.curve.get_pieces(kernel.maturity, window);
  if (kernel.shape != Kernel::Shape::kExponential || setup.fixed_grid ||
      std::sqrt(kernel.get_variance(0)) > kMaxDeviation || kernel.exponent * window > kMaxDecay ||
      pieces.size() > kMaxIntegratedPieces) {
    return std::nullopt;
  }
  return Reference{price_one_factor(setup, pieces), "quadrature"};
}

}  // namespace levelscope::vix
