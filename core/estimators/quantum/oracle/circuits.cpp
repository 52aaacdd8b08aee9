#include "core/estimators/quantum/oracle/circuits.hpp"

#include <bit>
#include <format>
#include <ranges>

#include "core/estimators/quantum/oracle/state_vector.hpp"

namespace levelscope::quantum {
namespace {

using Complex = StateVector::Complex;
using Index = StateVector::Index;

int count_qubits(std::size_t states) { return static_cast<int>(std::bit_width(states - 1)); }

/// Prepares Σ √p_j |j⟩ with a tree of y rotations: the angle of each qubit is controlled by the
/// lower qubits (Grover and Rudolph, 2002).
class StatePreparation {
 public:
  explicit StatePreparation(const std::vector<double>& probabilities) {
    for (int qubit = 0; qubit < count_qubits(probabilities.size()); ++qubit) {
      const std::size_t branches = std::size_t{1} << qubit;
      std::vector<double> mass(2 * branches);
      for (std::size_t j = 0; j < probabilities.size(); ++j) {
        mass[j % mass.size()] += probabilities[j];
      }
      layers_.emplace_back();
      for (std::size_t j = 0; j < branches; ++j) {
        layers_.back().push_back(make_y_rotation(mass[j], mass[j + branches]));
      }
    }
  }

  /// Appends a flag qubit, which `rotation` sets from `values[j]` if the lower qubits equal j.
  void add_flag(const std::vector<double>& values, const Rotation& rotation) {
    auto& gates = layers_.emplace_back(get_state_count(), make_y_rotation(1, 0));
    for (auto [gate, value] : std::views::zip(gates, values)) {
      gate = make_y_rotation(1 - rotation.get_probability(value), rotation.get_probability(value));
    }
  }

  int get_qubit_count() const { return static_cast<int>(layers_.size()); }
  std::size_t get_state_count() const { return std::size_t{1} << layers_.size(); }

  /// Acts on the qubits with index ≥ `first`.
  void apply_gates(StateVector& state, int first = 0) const {
    for (int qubit = 0; qubit < get_qubit_count(); ++qubit) {
      state.apply_gates(first, first + qubit, layers_[qubit]);
    }
  }

  void apply_inverse(StateVector& state) const {
    for (int qubit = get_qubit_count() - 1; qubit >= 0; --qubit) {
      std::vector<Eigen::Matrix2d> inverses = layers_[qubit];
      for (Eigen::Matrix2d& gate : inverses) {
        gate.transposeInPlace();
      }
      state.apply_gates(0, qubit, inverses);
    }
  }

 private:
  static Eigen::Matrix2d make_y_rotation(double zero, double one) {
    const double angle = std::atan2(std::sqrt(one), std::sqrt(zero));
    return Eigen::Matrix2d{{std::cos(angle), -std::sin(angle)}, {std::sin(angle), std::cos(angle)}};
  }

  std::vector<std::vector<Eigen::Matrix2d>> layers_;
};

/// Multiplies by `phase_factors`, then reflects about the prepared state: A(2|0⟩⟨0| − I)A†.
struct GroverOperator {
  StatePreparation preparation;
  std::vector<Complex> phase_factors;

  /// A and A† cancel when `control` is 0, so only the phase gates are controlled.
  void apply_controlled(StateVector& state, Index control) const {
    std::vector<Complex> reflection(preparation.get_state_count(), -1);
    reflection.front() = 1;
    state.shift_phases(control, phase_factors);
    preparation.apply_inverse(state);
    state.shift_phases(control, reflection);
    preparation.apply_gates(state);
  }
};

GroverOperator make_grover_operator(const Distribution& distribution, const Rotation& rotation) {
  GroverOperator step{StatePreparation(distribution.get_probabilities()), {}};
  step.phase_factors.assign(step.preparation.get_state_count(), 1);
  step.preparation.add_flag(distribution.get_values(), rotation);
  step.phase_factors.resize(step.preparation.get_state_count(), -1);
  return step;
}

GroverOperator make_phase_kick_operator(const Distribution& distribution, const PhaseKick& kick) {
  GroverOperator step{StatePreparation(distribution.get_probabilities()), {}};
  for (const double value : distribution.get_values()) {
    step.phase_factors.push_back(std::polar(1.0, -2 * std::atan(kick.scale_value(value))));
  }
  step.phase_factors.resize(step.preparation.get_state_count(), 1);
  return step;
}

void prepare_register(StateVector& state, int first, const PhaseRegister& reg) {
  const auto size = static_cast<double>(reg.size);
  const int qubits = count_qubits(reg.size);
  if (reg.window == Window::kSine) {
    std::vector<double> window;
    window.reserve(reg.size);
    for (std::int64_t n = 0; n < reg.size; ++n) {
      window.push_back(std::pow(std::sin(std::numbers::pi * (n + 0.5) / size), 2));
    }
    StatePreparation(window).apply_gates(state, first);
  }
  for (int qubit = 0; qubit < qubits; ++qubit) {
    if (reg.window == Window::kUniform) {
      state.apply_hadamard(first + qubit);
    }
    state.shift_phase(Index{1} << (first + qubit), -std::ldexp(reg.offset, qubit) / size);
  }
}

void apply_inverse_fourier(StateVector& state, int first, int qubits) {
  const int last = first + qubits - 1;
  for (int target = last; target >= first; --target) {
    for (int decoded = last; decoded > target; --decoded) {
      state.shift_phase((Index{1} << target) | (Index{1} << decoded),
                        -std::ldexp(0.5, target - decoded));
    }
    state.apply_hadamard(target);
  }
  for (int qubit = 0; qubit < qubits / 2; ++qubit) {
    state.swap_qubits(first + qubit, last - qubit);
  }
}

std::vector<double> estimate_phase(const GroverOperator& step, const PhaseRegister& reg) {
  if (reg.size < 2 || !std::has_single_bit(static_cast<std::uint64_t>(reg.size))) {
    throw std::invalid_argument(
        std::format("`reg.size` is {}; it must be a power of two ≥ 2", reg.size));
  }
  const int first = step.preparation.get_qubit_count();
  const int qubits = count_qubits(reg.size);
  StateVector state(first + qubits);
  step.preparation.apply_gates(state);
  prepare_register(state, first, reg);
  for (int qubit = 0; qubit < qubits; ++qubit) {
    for (Index power = 0; power < Index{1} << qubit; ++power) {
      step.apply_controlled(state, Index{1} << (first + qubit));
    }
  }
  apply_inverse_fourier(state, first, qubits);
  return state.get_outcome_probabilities(first);
}

}  // namespace

std::vector<double> simulate_phase(const Distribution& distribution, const PhaseKick& kick,
                                   const PhaseRegister& reg) {
  return estimate_phase(make_phase_kick_operator(distribution, kick), reg);
}

std::vector<double> simulate_amplitude(const Distribution& distribution, const Rotation& rotation,
                                       std::int64_t size) {
  return estimate_phase(make_grover_operator(distribution, rotation), {size});
}

double simulate_flag(const Distribution& distribution, const Rotation& rotation,
                     std::int64_t steps) {
  const GroverOperator step = make_grover_operator(distribution, rotation);
  StateVector state(step.preparation.get_qubit_count());
  step.preparation.apply_gates(state);
  for (std::int64_t k = 0; k < steps; ++k) {
    step.apply_controlled(state, 0);
  }
  return state.get_outcome_probabilities(step.preparation.get_qubit_count() - 1).back();
}

}  // namespace levelscope::quantum
