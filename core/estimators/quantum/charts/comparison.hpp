#pragma once

#include <string>
#include <vector>

#include "levelscope/result.hpp"
#include "levelscope/table.hpp"

// Compares the cheapest quantum estimator with the cheapest classical one as the error decreases.

namespace levelscope::quantum {

struct CostCurve {
  std::string kind;
  bool quantum = false;
  DoubleVector amounts;  ///< The cost or time at each error; NaN if it cannot be projected.
};

struct Comparison {
  DoubleVector errors;  ///< Decreasing: tolerances, or mean squared errors.
  std::vector<CostCurve> curves;

  /// The cheapest quantum or classical curve at index `point`; null if all are NaN there.
  const CostCurve* find_best(bool quantum, std::size_t point) const;
  /// The same, at the smallest error at which one is not NaN.
  const CostCurve* find_best_at_end(bool quantum) const;
};

struct Crossover {
  enum class Kind { kFound, kClassicalCheaper, kQuantumCheaper, kNotComparable };

  Kind kind = Kind::kNotComparable;
  double error = kUnknown;  ///< Below this error the best quantum curve is always cheaper.
  double amount = kUnknown;
  /// The cheapest kinds at the crossover, or else at the smallest error.
  std::string classical{};
  std::string quantum{};
  /// With no crossover: larger/smaller amount at the smallest error.
  double cost_ratio = kUnknown;
};

Crossover find_crossover(const Comparison& comparison);

/// A sentence that names both estimators. `measure` names the error, such as "a tolerance".
std::string format_crossover(const Crossover& crossover, const std::string& measure,
                             const std::string& amount);

/// The same as a short finding. `comparative` is "cheaper" or "faster".
std::string summarise_crossover(const Crossover& crossover, const std::string& measure,
                                const std::string& comparative);

/// The palette index of estimator `kind` in every chart.
int get_estimator_colour(const std::string& kind);

/// The assumption of every cost comparison.
inline constexpr const char* kAccountingNote =
    "Pilots are counted on both sides, and one oracle call counts as one classical sample.";

}  // namespace levelscope::quantum
