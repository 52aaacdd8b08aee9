#pragma once

#include <vector>

#include "core/estimators/quantum/oracle/distribution.hpp"
#include "core/estimators/quantum/oracle/oracle.hpp"

// Gate-level state-vector simulation of the oracle's circuits. It shares no formula with the
// emulator, so it verifies it independently. Each function throws `std::invalid_argument` above
// `StateVector::kMaxQubits`, or if the register size is not a power of two.

namespace levelscope::quantum {

/// The outcome distribution of `Oracle::measure_phase`.
std::vector<double> simulate_phase(const Distribution& distribution, const PhaseKick& kick,
                                   const PhaseRegister& reg);
/// The outcome distribution of `Oracle::measure_amplitude`.
std::vector<double> simulate_amplitude(const Distribution& distribution, const Rotation& rotation,
                                       std::int64_t size);
/// The probability that a shot of `Oracle::count_flags` measures 1.
double simulate_flag(const Distribution& distribution, const Rotation& rotation,
                     std::int64_t steps);

}  // namespace levelscope::quantum
