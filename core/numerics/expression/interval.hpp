#pragma once

#include <cstddef>
#include <limits>
#include <span>
#include <vector>

#include "core/numerics/expression/expression.hpp"

namespace levelscope {

/// A closed interval; by default the real line.
struct Interval {
  double low = -std::numeric_limits<double>::infinity();
  double high = std::numeric_limits<double>::infinity();

  double get_width() const { return high - low; }
  bool operator==(const Interval&) const = default;
};

/// The smallest interval that contains `a` and `b`.
Interval make_hull(double a, double b);

/// An interval that contains `operation` of any values in `a` and `b` for which it is defined, up
/// to rounding error. Unary operations ignore `b`.
Interval apply_interval_operation(Operation operation, Interval a, Interval b);

/// A formula compiled for interval arithmetic. Not thread-safe.
class IntervalProgram {
 public:
  explicit IntervalProgram(const Expression& formula);

  /// An interval that contains every value of the formula while variable i is in `variables[i]`.
  /// Further variables are unbounded.
  Interval compute_range(std::span<const Interval> variables);

 private:
  struct Instruction {
    Operation operation;
    double value;
    std::size_t variable;
    std::size_t first;  ///< The indices of the arguments' instructions.
    std::size_t second;
  };

  std::vector<Instruction> instructions_;
  std::vector<Interval> results_;
};

}  // namespace levelscope
