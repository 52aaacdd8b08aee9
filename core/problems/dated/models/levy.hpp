#pragma once

#include <complex>

#include "core/numerics/simd/arrays.hpp"
#include "core/problems/dated/forward_process.hpp"

namespace levelscope::dated {

using Complex = std::complex<double>;

/// A Lévy process L.
struct LevySpec {
  /// z ↦ ln E[exp(z·L(1))], for 0 ≤ Re z ≤ 2.
  std::function<Complex(Complex)> cumulant;
  /// Fills `out` with independent samples of L(`time`).
  std::function<void(double time, const Batch& batch, simd::Out out)> draw_increments;
  double nanoseconds;  ///< As in `ProcessTraits`.
};

/// F(t) = F(0)·exp(ωt + L(t)), with the ω that makes F a martingale.
class LevyProcess : public ForwardProcess {
 public:
  LevyProcess(const Table& model, double maturity, LevySpec spec);

  ProcessTraits get_traits() const final { return traits_; }
  bool is_proportional() const final { return true; }
  void advance_state(double time, const Batch& batch, std::span<BatchArray> state) const final;
  /// By Fourier integral.
  std::optional<Reference> compute_expectation(const Vanilla& option) const override;

 protected:
  LevySpec spec_;
  double maturity_;
  double drift_;  ///< ω
  ProcessTraits traits_;
};

/// The `ExactModelPart` function of the process that `kReadSpec` reads from a model.
template <LevySpec (*kReadSpec)(const Table& model, double maturity)>
std::shared_ptr<const ForwardProcess> make_levy_process(const Table& model, double maturity) {
  return std::make_shared<LevyProcess>(model, maturity, kReadSpec(model, maturity));
}

}  // namespace levelscope::dated
