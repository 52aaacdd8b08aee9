#include "core/problems/diffusion/analysis/stiffness.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

#include "core/problems/diffusion/analysis/jacobian.hpp"
#include "core/problems/diffusion/analysis/pilot_paths.hpp"
#include "core/problems/diffusion/analysis/switches.hpp"

namespace levelscope::sde {
namespace {

/// The reversion rate times the maturity above which one explicit step amplifies the error.
constexpr double kStiff = 2;
/// The levels of a price model are compared with published ones that start from one step, so they
/// keep one step while the amplification is at most tenfold.
constexpr double kStiffForPrices = 8;
constexpr int kMaxDoublings = 16;

/// The logarithm of the largest entry of matrix^(2^squarings), rescaled to prevent overflow.
double compute_log_power_norm(const Eigen::MatrixXd& matrix, int squarings) {
  const double norm = matrix.cwiseAbs().maxCoeff();
  if (squarings == 0 || norm == 0) {
    return std::log(norm);
  }
  const Eigen::MatrixXd scaled = matrix / norm;
  return std::ldexp(std::log(norm), squarings) +
         compute_log_power_norm(scaled * scaled, squarings - 1);
}

/// Explicit steps amplify an oscillation. Returns a count ≥ `steps` that amplifies it at most
/// twofold.
double limit_amplification(const Eigen::MatrixXd& rates, double maturity, double steps) {
  const auto compute_log_growth = [&](int doublings) {
    const auto identity = Eigen::MatrixXd::Identity(rates.rows(), rates.cols());
    return compute_log_power_norm(identity + std::ldexp(maturity, -doublings) * rates, doublings);
  };
  const double allowed = std::max(compute_log_growth(kMaxDoublings + 4), 0.0) + std::log(2.0);
  const int first = static_cast<int>(std::ceil(std::log2(steps)));
  int doublings = first;
  while (doublings < kMaxDoublings && compute_log_growth(doublings) > allowed) {
    ++doublings;
  }
  return doublings > first ? std::ldexp(1.0, doublings) : steps;
}

/// The initial state at several times, including times between successive switches.
DoubleMatrix sample_start_over_time(const Dynamics& model, double maturity) {
  DoubleVector times{0, maturity / 2, maturity};
  const DoubleVector switches = find_switch_times(model.list_coefficients(), maturity);
  for (std::size_t i = 1; i < switches.size(); i += 1 + switches.size() / 32) {
    times.push_back((switches[i - 1] + switches[i]) / 2);
  }
  DoubleMatrix points;
  for (const double time : times) {
    points.push_back(model.get_state(model.evaluate_at_start(make_symbol(kX)), time));
  }
  return points;
}

}  // namespace

double compute_reversion_rate(const Dynamics& model, const DoubleVector& point) {
  return Jacobian(model).compute_spectral_radius(point);
}

double count_stable_steps(const Dynamics& model, double maturity) {
  const Jacobian jacobian(model);
  const auto compute_radius = std::bind_front(&Jacobian::compute_spectral_radius, &jacobian);
  DoubleVector worst = model.get_initial_state();
  if (!jacobian.is_constant()) {
    DoubleMatrix points = sample_start_over_time(model, maturity);
    if (PilotPaths::supports_model(model)) {
      // The second largest rate: the largest may be near a boundary, where the rate is unbounded.
      DoubleMatrix states = PilotPaths(model, maturity, {.paths = 16}).get_sampled_states();
      DoubleVector rates(states.size());
      std::ranges::transform(states, rates.begin(), compute_radius);
      *std::ranges::max_element(rates) = 0;
      points.push_back(states[std::ranges::max_element(rates) - rates.begin()]);
    }
    worst = std::ranges::max(points, {}, compute_radius);
  }
  const double stiffness = maturity * compute_radius(worst);
  if (!(stiffness > (model.is_price ? kStiffForPrices : kStiff))) {
    return 1;
  }
  const double steps = std::ceil(2 * stiffness - 1e-9);
  return model.equations.size() == 1 || !std::isfinite(steps)
             ? steps
             : limit_amplification(jacobian.evaluate_at(worst), maturity, steps);
}

}  // namespace levelscope::sde
