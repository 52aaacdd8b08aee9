#pragma once

#include <vector>

#include "core/estimators/quantum/oracle/distribution.hpp"
#include "core/estimators/quantum/oracle/oracle.hpp"

namespace levelscope::quantum {

struct Eigenphase {
  double phase = 0;   ///< In turns.
  double weight = 0;  ///< The squared overlap of its eigenvector with |√p⟩.
};

/// The eigenphases of Kothari and O'Donnell's U. With u = cot(π·phase) they are the roots of
///   E y + Σ p_j (1 + y_j²)/(u − y_j) = 0,
/// one outside the y_j and one between each adjacent pair. They are computed lazily from the
/// outside in, since the outermost have nearly all of the weight. `distribution` must outlive this.
class Spectrum {
 public:
  explicit Spectrum(const Distribution& distribution) : distribution_(distribution) {}

  /// Maps `uniform` to an eigenphase, with probability equal to its weight.
  double draw_phase(const PhaseKick& kick, double uniform);
  const std::vector<Eigenphase>& find_all_phases(const PhaseKick& kick);

 private:
  void set_kick(const PhaseKick& kick);
  void find_next_root();
  Eigenphase solve_root(std::size_t pole, double inverse_distance) const;

  const Distribution& distribution_;
  PhaseKick kick_;
  double mean_ = 0;               ///< E y
  std::vector<double> residues_;  ///< p_j (1 + y_j²)
  std::vector<Eigenphase> found_;
  /// The roots between these two pole indices are not yet computed.
  std::size_t low_ = 0;
  std::size_t high_ = 0;
};

}  // namespace levelscope::quantum
