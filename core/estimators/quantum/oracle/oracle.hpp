#pragma once

#include <algorithm>
#include <cstdint>

#include "core/estimators/quantum/oracle/phase_distribution.hpp"

namespace levelscope::quantum {

/// Kothari and O'Donnell's step U = (2|√p⟩⟨√p| − I)·diag(exp(−2i·arctan y)).
struct PhaseKick {
  double centre = 0;
  double scale = 1;

  double scale_value(double value) const { return (value - centre) / scale; }
  bool operator==(const PhaseKick&) const = default;
};

/// A payoff rotation. With w = (value − origin)/scale, it sets a flag qubit to 1 with probability
/// min(w, 1) if from < w ≤ to, and with probability 0 otherwise.
struct Rotation {
  double origin = 0;
  double scale = 1;
  double from = 0;
  double to = 1;

  double get_probability(double value) const {
    const double w = (value - origin) / scale;
    return from < w && w <= to ? std::min(w, 1.0) : 0;
  }
  bool operator==(const Rotation&) const = default;
};

/// An algorithm's only interface to the distribution: it returns measurement outcomes and counts
/// calls. A call is one use of the sampling circuit or its inverse, so a Grover step or a step of U
/// is two.
class Oracle {
 public:
  virtual ~Oracle() = default;

  /// One classical sample.
  double draw_sample() {
    count_circuit(0);
    return run_sample();
  }
  /// The outcome of phase estimation on U, from |√p⟩.
  std::int64_t measure_phase(const PhaseKick& kick, const PhaseRegister& reg) {
    count_circuit(reg.size - 1);
    return run_phase(kick, reg);
  }
  /// The outcome of amplitude estimation with a uniform register of `size` outcomes.
  std::int64_t measure_amplitude(const Rotation& rotation, std::int64_t size) {
    count_circuit(size - 1);
    return run_amplitude(rotation, size);
  }
  /// The number of `shots` in which the flag qubit is 1 after `steps` Grover steps.
  std::int64_t count_flags(const Rotation& rotation, std::int64_t steps, std::int64_t shots) {
    count_circuit(steps, shots);
    return run_flags(rotation, steps, shots);
  }

  double get_call_count() const { return calls_; }
  /// The maximum calls in one circuit, which sets the required coherence time.
  double get_max_circuit_calls() const { return max_circuit_calls_; }

 private:
  virtual double run_sample() = 0;
  virtual std::int64_t run_phase(const PhaseKick& kick, const PhaseRegister& reg) = 0;
  virtual std::int64_t run_amplitude(const Rotation& rotation, std::int64_t size) = 0;
  virtual std::int64_t run_flags(const Rotation& rotation, std::int64_t steps,
                                 std::int64_t shots) = 0;

  void count_circuit(std::int64_t steps, std::int64_t shots = 1) {
    const double calls = 1 + 2 * static_cast<double>(steps);
    calls_ += calls * static_cast<double>(shots);
    max_circuit_calls_ = std::max(max_circuit_calls_, calls);
  }

  double calls_ = 0;
  double max_circuit_calls_ = 0;
};

}  // namespace levelscope::quantum
