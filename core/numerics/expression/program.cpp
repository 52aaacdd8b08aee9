#include "core/numerics/expression/program.hpp"

#include <oneapi/tbb/enumerable_thread_specific.h>

#include <algorithm>
#include <array>
#include <bit>
#include <stdexcept>
#include <utility>

#include "core/numerics/expression/bytecode.hpp"
#include "core/numerics/expression/node.hpp"

namespace levelscope {

/// One thread's scratch memory for one program.
class Program::Machine {
 public:
  explicit Machine(const Bytecode& code)
      : code_(code),
        numbers_(code.numbers),
        temporaries_(code.temporary_count),
        padding_(code.get_first_temporary() * kGroupSamples),
        slots_(code.get_first_temporary(), {nullptr, ~std::size_t{0}}) {
    for (Temporary& temporary : temporaries_) {
      slots_.push_back({temporary.values.data(), 0});
    }
  }

  void run_batch(std::span<const Input> inputs, std::span<const std::span<double>> outputs) {
    update_numbers(inputs);
    Slot* slot = slots_.data();
    for (const std::span<double> output : outputs) {
      slot++->data = output.data();
    }
    for (const std::size_t variable : code_.array_inputs) {
      slot++->data = const_cast<double*>(inputs[variable].array);  // Inputs are never written.
    }
    const std::size_t size = outputs.empty() ? 0 : outputs[0].size();
    const std::size_t remainder = size % kGroupSamples;
    execute_bytecode(code_.per_sample, numbers_.data(), slots_.data(), size - remainder);
    if (remainder > 0) {
      run_remainder(outputs, size - remainder, remainder);
    }
  }

 private:
  struct alignas(64) Temporary {
    std::array<double, kBlockSamples> values;
  };

  /// Scalar inputs rarely change between time steps, so derived numbers are cached.
  void update_numbers(std::span<const Input> inputs) {
    bool stale = std::exchange(is_first_run_, false);
    for (const auto& [variable, index] : code_.number_inputs) {
      const double previous = std::exchange(numbers_[index], inputs[variable].number);
      stale |=
          std::bit_cast<std::uint64_t>(previous) != std::bit_cast<std::uint64_t>(numbers_[index]);
    }
    for (std::size_t i = 0; stale && i < code_.scalar_instructions.size(); ++i) {
      const Instruction& step = code_.scalar_instructions[i];
      const double x = numbers_[step.x];
      const double y = numbers_[step.y];
      numbers_[step.result] =
          step.operation == Operation::kMultiply ? x * y : apply_operation(step.operation, x, y);
    }
  }

  /// Runs the `size` samples from `start`, fewer than a group, padded to one group.
  void run_remainder(std::span<const std::span<double>> outputs, std::size_t start,
                     std::size_t size) {
    for (std::size_t k = 0; k < code_.get_first_temporary(); ++k) {
      double* padded = &padding_[k * kGroupSamples];
      if (k >= code_.output_count) {
        std::fill_n(padded, kGroupSamples, slots_[k].data[start]);
        std::copy_n(slots_[k].data + start, size, padded);
      }
      slots_[k].data = padded;
    }
    execute_bytecode(code_.per_sample, numbers_.data(), slots_.data(), kGroupSamples);
    for (std::size_t k = 0; k < outputs.size(); ++k) {
      std::copy_n(slots_[k].data, size, outputs[k].data() + start);
    }
  }

  const Bytecode& code_;
  std::vector<double> numbers_;
  std::vector<Temporary> temporaries_;
  std::vector<double> padding_;
  std::vector<Slot> slots_;
  bool is_first_run_ = true;
};

struct Program::State {
  const Bytecode code;
  tbb::enumerable_thread_specific<Machine> machines{[this] { return Machine(code); }};
};

Program::Program(const std::vector<Expression>& outputs, const std::vector<Shape>& shapes)
    : state_(std::make_shared<State>(compile_bytecode(outputs, shapes))) {}

void Program::run_batch(std::span<const Input> inputs,
                        std::span<const std::span<double>> outputs) const {
  if (inputs.size() < state_->code.variable_count || outputs.size() != state_->code.output_count) {
    throw std::invalid_argument("the count of inputs or outputs does not match the program");
  }
  state_->machines.local().run_batch(inputs, outputs);
}

double Program::estimate_nanoseconds() const { return state_->code.estimated_nanoseconds; }

}  // namespace levelscope
