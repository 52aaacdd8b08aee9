#include "core/problems/diffusion/analysis/time_scales.hpp"

#include <Eigen/LU>
#include <algorithm>
#include <cmath>
#include <complex>

#include "core/problems/diffusion/analysis/jacobian.hpp"

namespace levelscope::sde {
namespace {

/// A fast mode decays by at least this many factors e within the maturity.
constexpr double kMinFastDecay = 64;
/// The widths of a mode's layers grow by this ratio, between these multiples of its time constant.
constexpr double kLayerRatio = 4;
constexpr double kLayerStart = 0.75;
constexpr double kLayerEnd = 40;
/// The range of a layer's width, as a part of the maturity.
constexpr double kMinLayerFraction = 1e-11;
constexpr double kMaxLayerFraction = 1.0 / 8;

bool is_fast_mode(std::complex<double> mode, double maturity) {
  return -mode.real() * maturity > kMinFastDecay && std::abs(mode.imag()) < -4 * mode.real();
}

/// True if a fast mode changes significantly, and has not yet decayed, over the time `width`.
bool is_layer_width(const Eigen::VectorXcd& modes, double width, double maturity) {
  return std::any_of(modes.begin(), modes.end(), [&](std::complex<double> mode) {
    return is_fast_mode(mode, maturity) && std::abs(mode) * width > kLayerStart / 2 &&
           -mode.real() * width <= kLayerEnd;
  });
}

/// The possible widths, increasing from the time constant of the fastest of `modes`.
DoubleVector list_layer_widths(const Eigen::VectorXcd& modes, double maturity) {
  DoubleVector widths;
  double width = std::fmax(kLayerStart / modes.cwiseAbs().maxCoeff(), kMinLayerFraction * maturity);
  while (width < kMaxLayerFraction * maturity) {
    widths.push_back(width);
    width *= kLayerRatio;
  }
  return widths;
}

/// The Jacobian and its modes at a point that moves along the noise-free path.
class LinearisedPath {
 public:
  explicit LinearisedPath(const Dynamics& model)
      : model_(model), jacobian_(model), point_(model.get_initial_state()) {
    update_modes();
  }

  const Eigen::MatrixXd& get_matrix() const { return matrix_; }
  const Eigen::VectorXcd& get_modes() const { return modes_; }

  void set_time(double time) {
    point_[kTime] = time;
    update_modes();
  }

  /// One linearly implicit Euler step. It is omitted if a growing mode would make it singular.
  void advance_state(double length) {
    if (jacobian_.is_constant() || modes_.real().maxCoeff() * length > 0.5) {
      return;
    }
    const Eigen::Index size = matrix_.rows();
    const Eigen::VectorXd drift = Eigen::VectorXd::NullaryExpr(
        size, [&](Eigen::Index i) { return model_.equations[i].drift.evaluate_at(point_); });
    const Eigen::MatrixXd system = Eigen::MatrixXd::Identity(size, size) - length * matrix_;
    const Eigen::VectorXd velocity = system.partialPivLu().solve(drift);
    for (Eigen::Index i = 0; i < size && velocity.allFinite(); ++i) {
      point_[model_.equations[i].variable] += length * velocity[i];
    }
    update_modes();
  }

 private:
  void update_modes() {
    const Eigen::MatrixXd matrix = jacobian_.evaluate_at(point_);
    if (matrix_.size() == 0 || matrix != matrix_) {
      matrix_ = matrix;
      modes_ = compute_eigenvalues(matrix_);
    }
  }

  const Dynamics& model_;
  Jacobian jacobian_;
  DoubleVector point_;
  Eigen::MatrixXd matrix_;
  Eigen::VectorXcd modes_;
};

void record_modes(const Dynamics& model, const LinearisedPath& path, double maturity,
                  TimeScales& scales) {
  double min_fast_rate = kInfinity;
  for (const std::complex<double> mode : path.get_modes()) {
    if (is_fast_mode(mode, maturity)) {
      scales.fast_rate = std::max(scales.fast_rate, std::abs(mode));
      min_fast_rate = std::min(min_fast_rate, -mode.real());
      continue;
    }
    scales.slow_rate = std::fmax(scales.slow_rate, std::abs(mode));
    // Implicit Euler adds a damping rate of ω²h/2.
    scales.undamped_steps =
        std::fmax(scales.undamped_steps,
                  mode.imag() * mode.imag() * maturity / std::max(-mode.real(), 1 / maturity));
  }
  // The trace is the sum of the modes, so some diagonal entry is at least this large.
  const Eigen::MatrixXd& matrix = path.get_matrix();
  for (Eigen::Index i = 0; i < matrix.rows(); ++i) {
    if (-matrix(i, i) * static_cast<double>(matrix.rows()) >= 0.999 * min_fast_rate) {
      scales.fast_variables |= VariableSet::make_singleton(model.equations[i].variable);
    }
  }
}

}  // namespace

TimeScales find_time_scales(const Dynamics& model, double maturity) {
  TimeScales scales;
  LinearisedPath path(model);
  double time = 0;
  for (const double end : list_layer_widths(path.get_modes(), maturity)) {
    if (is_layer_width(path.get_modes(), end, maturity)) {
      scales.layer_times.push_back(end);
    }
    path.advance_state(end - time);
    time = end;
  }
  for (const double fraction : {0.03, 0.5, 0.97}) {
    path.set_time(fraction * maturity);
    record_modes(model, path, maturity, scales);
  }
  for (const double width : list_layer_widths(path.get_modes(), maturity)) {
    if (is_layer_width(path.get_modes(), width, maturity)) {
      scales.layer_times.push_back(maturity - width);
    }
  }
  return scales;
}

}  // namespace levelscope::sde
