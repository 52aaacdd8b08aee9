#pragma once

#include <Eigen/Core>
#include <complex>
#include <format>
#include <numbers>
#include <span>
#include <stdexcept>
#include <utility>
#include <vector>

namespace levelscope::quantum {

/// The amplitudes of a register, initially |0…0⟩. Qubit q is bit q of a basis state's index.
class StateVector {
 public:
  using Complex = std::complex<double>;
  using Index = Eigen::Index;

  static constexpr int kMaxQubits = 16;

  explicit StateVector(int qubits) {
    if (qubits > kMaxQubits) {
      throw std::invalid_argument(
          std::format("`qubits` is {}; the maximum is {}", qubits, kMaxQubits));
    }
    amplitudes_ = Eigen::VectorXcd::Unit(Index{1} << qubits, 0);
  }

  void apply_hadamard(int target) {
    const Eigen::Matrix2d gate = Eigen::Matrix2d{{1, 1}, {1, -1}} / std::numbers::sqrt2;
    apply_gates(target, target, {&gate, 1});
  }

  /// Applies gates[j] to `target`, where j is the value of the qubits in [first, target).
  void apply_gates(int first, int target, std::span<const Eigen::Matrix2d> gates) {
    const Index bit = Index{1} << target;
    for (Index i = 0; i < amplitudes_.size(); ++i) {
      if ((i & bit) == 0) {
        const Eigen::Matrix2d& gate = gates[(i & (bit - 1)) >> first];
        const Complex zero = amplitudes_[i];
        const Complex one = amplitudes_[i | bit];
        amplitudes_[i] = gate(0, 0) * zero + gate(0, 1) * one;
        amplitudes_[i | bit] = gate(1, 0) * zero + gate(1, 1) * one;
      }
    }
  }

  /// Where every qubit in the mask `controls` is 1, multiplies by factors[j], with j the value of
  /// the lowest qubits. The number of factors is a power of two.
  void shift_phases(Index controls, std::span<const Complex> factors) {
    for (Index i = 0; i < amplitudes_.size(); ++i) {
      if ((i & controls) == controls) {
        amplitudes_[i] *= factors[i & (std::ssize(factors) - 1)];
      }
    }
  }

  void shift_phase(Index controls, double turns) {
    const Complex factor = std::polar(1.0, 2 * std::numbers::pi * turns);
    shift_phases(controls, {&factor, 1});
  }

  void swap_qubits(int a, int b) {
    const Index both = (Index{1} << a) | (Index{1} << b);
    for (Index i = 0; i < amplitudes_.size(); ++i) {
      if ((i & both) == Index{1} << a) {
        std::swap(amplitudes_[i], amplitudes_[i ^ both]);
      }
    }
  }

  /// The distribution of a measurement of the qubits with index ≥ `first`.
  std::vector<double> get_outcome_probabilities(int first) const {
    const Index block_size = Index{1} << first;
    std::vector<double> probabilities;
    for (Index start = 0; start < amplitudes_.size(); start += block_size) {
      probabilities.push_back(amplitudes_.segment(start, block_size).squaredNorm());
    }
    return probabilities;
  }

 private:
  Eigen::VectorXcd amplitudes_;
};

}  // namespace levelscope::quantum
