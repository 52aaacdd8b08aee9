#pragma once

#include <cstdint>

#include "levelscope/random_stream.hpp"

// The exact outcome distribution of phase estimation on one eigenvector. Phases are in turns: the
// eigenvalue is exp(2πi·phase).

namespace levelscope::quantum {

/// The initial state of the register.
enum class Window {
  kUniform,  ///< Hadamard gates. Outcome probabilities decay as distance⁻².
  kSine,     ///< Amplitudes ∝ sin(π(n + ½)/M): a wider peak, and tails that decay as distance⁻⁴.
};

struct PhaseRegister {
  std::int64_t size = 2;  ///< The number M of outcomes, at least 2.
  Window window = Window::kUniform;
  /// Shifts the outcome grid by this fraction of its spacing, with a phase gate on each qubit.
  double offset = 0;

  /// The phase in [−½, ½] that `outcome` encodes.
  double to_phase(std::int64_t outcome) const;
};

double get_outcome_probability(const PhaseRegister& reg, double phase, std::int64_t outcome);

/// Takes constant expected time for any `reg.size`.
std::int64_t draw_outcome(const PhaseRegister& reg, double phase, RandomStream& random);

// Amplitude estimation (Brassard, Høyer, Mosca and Tapp) is phase estimation on a Grover step,
// whose two eigenphases ±ω have equal weight. The amplitude is sin²(πω).

double to_grover_phase(double amplitude);
double get_amplitude_probability(std::int64_t size, double amplitude, std::int64_t outcome);
/// sin²(π·outcome/size)
double decode_amplitude(std::int64_t size, std::int64_t outcome);
/// The probability of measuring 1 after `steps` Grover steps: sin²((2·steps + 1)πω).
double amplify_probability(double amplitude, std::int64_t steps);

}  // namespace levelscope::quantum
