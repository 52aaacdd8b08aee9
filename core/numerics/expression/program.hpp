#pragma once

#include <initializer_list>
#include <memory>
#include <span>
#include <vector>

#include "core/numerics/expression/expression.hpp"

namespace levelscope {

/// Several expressions compiled to run together over arrays, each shared part computed once.
/// Copies are cheap, and any number of threads may run one program at once.
///
///     const Program step({x + a * h + b * dw}, {kArray, kNumber, kNumber, kArray});  // x t h dw
///     step.run_batch({state, time, length, increments}, {state});
class Program {
 public:
  /// A variable has one value per sample (`kArray`) or per batch (`kNumber`). Subexpressions of
  /// only `kNumber` variables are computed once per batch.
  enum class Shape { kArray, kNumber };

  /// The value of one variable.
  struct Input {
    Input(double value = 0) : number(value) {}
    Input(std::span<const double> values) : array(values.data()) {}
    Input(std::span<double> values) : array(values.data()) {}

    const double* array = nullptr;
    double number = 0;
  };

  /// `shapes[i]` is that of variable i.
  Program(const std::vector<Expression>& outputs, const std::vector<Shape>& shapes);

  /// Fills one array per output. All arrays have the same, arbitrary size, and an output may alias
  /// an input. A variable that no output depends on is never read.
  void run_batch(std::span<const Input> inputs, std::span<const std::span<double>> outputs) const;
  void run_batch(std::initializer_list<Input> inputs,
                 std::initializer_list<std::span<double>> outputs) const {
    run_batch(std::span(inputs.begin(), inputs.size()), std::span(outputs.begin(), outputs.size()));
  }

  /// Approximate nanoseconds per sample, from a static cost model.
  double estimate_nanoseconds() const;

 private:
  class Machine;
  struct State;

  std::shared_ptr<State> state_;  ///< The bytecode, and scratch memory for each calling thread.
};

}  // namespace levelscope
