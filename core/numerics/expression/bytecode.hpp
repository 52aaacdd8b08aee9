#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "core/numerics/expression/program.hpp"

// Programs run on a machine with one accumulator, A, which stores a block of samples in vector
// registers. A chain of operations thus makes one pass over memory instead of one per operation.

namespace levelscope {

/// The new value of A, given the operands X and Y.
enum class Action : std::uint8_t {
  kLoad,   ///< X
  kStore,  ///< A is unchanged, and copied to X.
  kSquare,
  kAbs,
  kFloor,
  kAdd,
  kSubtract,      ///< A − X
  kSubtractFrom,  ///< X − A
  kMultiply,
  kMin,
  kMax,
  kLess,  ///< A < X
  kGreater,
  kLessOrEqual,
  kGreaterOrEqual,
  kEqual,
  kGate,         ///< X, gated by A
  kGatedBy,      ///< A, gated by X
  kMultiplyAdd,  ///< A·X + Y
  kAddProduct,   ///< A + X·Y, where X is an array
  kCall,         ///< A is clobbered; `result` = `operation`(X, Y), too long to unroll.
};

/// Encodes `action` and which operands are scalars as one value for a switch.
constexpr int make_opcode(Action action, bool x_is_number = false, bool y_is_number = false) {
  return 4 * static_cast<int>(action) + (x_is_number ? 1 : 0) + (y_is_number ? 2 : 0);
}

/// An operand is an index into the numbers or the slots.
struct Instruction {
  int code = 0;
  std::uint32_t x = 0;
  std::uint32_t y = 0;
  std::uint32_t result = 0;
  Operation operation = Operation::kConstant;
};

/// A compiled `Program`. Its slots are its outputs, then its input arrays, then its temporaries.
struct Bytecode {
  struct Binding {
    std::size_t variable;
    std::size_t index;
  };

  std::size_t variable_count = 0;
  std::vector<double> numbers;  ///< Initialised with the constants.
  std::vector<Binding> number_inputs;
  std::vector<Instruction> scalar_instructions;  ///< Calls whose operands are all numbers.
  std::size_t output_count = 0;
  std::vector<std::size_t> array_inputs;  ///< Variable indices.
  std::size_t temporary_count = 0;
  std::vector<Instruction> per_sample;
  double estimated_nanoseconds = 0;

  std::size_t get_first_temporary() const { return output_count + array_inputs.size(); }
};

/// A distinct value of a program, in topological order.
struct ProgramStep {
  Operation operation;
  std::vector<std::size_t> operands;  ///< One for a square, and three for a·b + c.
  double constant = 0;
  std::size_t variable = 0;
  bool is_array = false;
  int uses = 0;
};

Bytecode compile_bytecode(const std::vector<Expression>& outputs,
                          const std::vector<Program::Shape>& shapes);
/// The code generation pass of `compile_bytecode`: schedules used steps and allocates their slots.
Bytecode emit_bytecode(std::vector<ProgramStep> steps, const std::vector<std::size_t>& outputs);

/// Sample counts are multiples of `kGroupSamples`, processed in blocks of at most `kBlockSamples`.
inline constexpr std::size_t kGroupSamples = 16;
inline constexpr std::size_t kBlockSamples = 128;

/// The block from sample i starts at `data[i & mask]`. The mask is 0 for a temporary.
struct Slot {
  double* data;
  std::size_t mask;
};

/// Runs the instructions over `size` samples, a multiple of `kGroupSamples`.
void execute_bytecode(std::span<const Instruction> instructions, const double* numbers,
                      const Slot* slots, std::size_t size);

}  // namespace levelscope
