#pragma once

#include <optional>

#include "core/estimators/quantum/oracle/spectrum.hpp"

namespace levelscope::quantum {

/// Draws each outcome from the circuit's exact outcome distribution. `distribution` and `random`
/// must outlive the oracle.
class EmulatedOracle final : public Oracle {
 public:
  EmulatedOracle(const Distribution& distribution, RandomStream& random)
      : distribution_(distribution), random_(random), spectrum_(distribution) {}

 private:
  double run_sample() override;
  std::int64_t run_phase(const PhaseKick& kick, const PhaseRegister& reg) override;
  std::int64_t run_amplitude(const Rotation& rotation, std::int64_t size) override;
  std::int64_t run_flags(const Rotation& rotation, std::int64_t steps, std::int64_t shots) override;

  double get_amplitude(const Rotation& rotation);

  const Distribution& distribution_;
  RandomStream& random_;
  Spectrum spectrum_;
  std::optional<Rotation> last_rotation_;
  double last_amplitude_ = 0;
};

}  // namespace levelscope::quantum
