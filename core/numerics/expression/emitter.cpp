#include <algorithm>
#include <optional>
#include <utility>

#include "core/numerics/expression/bytecode.hpp"

namespace levelscope {
namespace {

/// Nanoseconds per sample, to within a small factor.
double estimate_nanoseconds(Operation operation) {
  switch (operation) {
    case Operation::kLogGammaQuantile:
      return 800;
    case Operation::kPoissonQuantile:
      return 40;
    case Operation::kPower:
    case Operation::kErf:
    case Operation::kNormalCdf:
      return 2;
    case Operation::kSqrt:
    case Operation::kDivide:
      return 0.4;
    default:
      return 1;
  }
}

constexpr double kActionNanoseconds = 0.05;

/// The action for `step` when the accumulator contains its first operand, or else its second.
Action select_action(const ProgramStep& step, bool first) {
  switch (step.operation) {
    case Operation::kAbs:
      return Action::kAbs;
    case Operation::kFloor:
      return Action::kFloor;
    case Operation::kAdd:
      return Action::kAdd;
    case Operation::kSubtract:
      return first ? Action::kSubtract : Action::kSubtractFrom;
    case Operation::kMultiply:
      return step.operands.size() == 1 ? Action::kSquare : Action::kMultiply;
    case Operation::kMin:
      return Action::kMin;
    case Operation::kMax:
      return Action::kMax;
    case Operation::kLess:
      return first ? Action::kLess : Action::kGreater;
    case Operation::kLessOrEqual:
      return first ? Action::kLessOrEqual : Action::kGreaterOrEqual;
    case Operation::kEqual:
      return Action::kEqual;
    case Operation::kGate:
      return first ? Action::kGate : Action::kGatedBy;
    default:
      return Action::kCall;
  }
}

/// Emits code depth-first from each output. A value with one use stays in the accumulator.
class Emitter {
 public:
  Emitter(std::vector<ProgramStep> steps, std::size_t outputs)
      : steps_(std::move(steps)), locations_(steps_.size()), code_{.output_count = outputs} {
    for (std::size_t id = 0; id < steps_.size(); ++id) {
      const ProgramStep& step = steps_[id];
      if (step.uses > 0 && !step.is_array) {
        allocate_number(id);
      } else if (step.uses > 0 && step.operation == Operation::kVariable) {
        locations_[id] = code_.get_first_temporary();
        code_.array_inputs.push_back(step.variable);
      }
    }
  }

  /// An output may alias an input, so all outputs are computed before any is stored.
  Bytecode emit_outputs(const std::vector<std::size_t>& outputs) && {
    for (std::size_t k = 0; k + 1 < outputs.size(); ++k) {
      const std::size_t id = outputs[k];
      if (steps_[id].is_array && locations_[id] && *locations_[id] < code_.get_first_temporary()) {
        add_instruction(Action::kLoad, id, id);
        accumulator_ = id;
        spill_value(id);
      }
      materialise_value(id);
    }
    for (std::size_t k = outputs.size(); k-- > 0;) {
      load_value(outputs[k]);
      code_.per_sample.push_back({make_opcode(Action::kStore), static_cast<std::uint32_t>(k)});
    }
    return std::move(code_);
  }

 private:
  void allocate_number(std::size_t id) {
    const ProgramStep& step = steps_[id];
    locations_[id] = code_.numbers.size();
    code_.numbers.push_back(step.constant);
    if (step.operation == Operation::kVariable) {
      code_.number_inputs.push_back({step.variable, *locations_[id]});
    } else if (step.operation != Operation::kConstant) {
      code_.scalar_instructions.push_back(
          {make_opcode(Action::kCall), get_location(step.operands.front()),
           get_location(step.operands.back()), get_location(id), step.operation});
    }
  }

  std::uint32_t get_location(std::size_t id) const {
    return static_cast<std::uint32_t>(locations_[id].value_or(0));
  }

  /// `y` is ignored unless `action` has two operands.
  Instruction& add_instruction(Action action, std::size_t x, std::size_t y) {
    const bool y_is_number = action >= Action::kMultiplyAdd && !steps_[y].is_array;
    return code_.per_sample.emplace_back(Instruction{
        make_opcode(action, !steps_[x].is_array, y_is_number), get_location(x), get_location(y)});
  }

  void allocate_temporary(std::size_t id) {
    if (free_slots_.empty()) {
      free_slots_.push_back(code_.get_first_temporary() + code_.temporary_count++);
    }
    locations_[id] = free_slots_.back();
    free_slots_.pop_back();
  }

  void spill_value(std::size_t id) {
    allocate_temporary(id);
    add_instruction(Action::kStore, id, id);
  }

  /// Frees a temporary after its last use.
  void release_value(std::size_t id) {
    if (--steps_[id].uses == 0 && steps_[id].is_array &&
        get_location(id) >= code_.get_first_temporary()) {
      free_slots_.push_back(get_location(id));
    }
  }

  /// Ensures that the value is stored in memory.
  void materialise_value(std::size_t id) {
    if (!locations_[id]) {
      emit_step(id);
    }
    if (!locations_[id]) {
      spill_value(id);
    }
  }

  /// Loads the value into the accumulator, consuming one use.
  void load_value(std::size_t id) {
    if (!locations_[id]) {
      emit_step(id);
    }
    if (accumulator_ != id) {
      add_instruction(Action::kLoad, id, id);
      accumulator_ = id;
    } else if (!locations_[id] && steps_[id].uses > 1) {
      spill_value(id);
    }
    release_value(id);
  }

  bool is_called(std::size_t id) const { return select_action(steps_[id], true) == Action::kCall; }

  void emit_call(std::size_t id) {
    const ProgramStep& step = steps_[id];
    for (const std::size_t operand : step.operands) {
      materialise_value(operand);
    }
    for (const std::size_t operand : step.operands) {
      release_value(operand);
    }
    allocate_temporary(id);
    Instruction& instruction =
        add_instruction(Action::kCall, step.operands.front(), step.operands.back());
    instruction.result = get_location(id);
    instruction.operation = step.operation;
    code_.estimated_nanoseconds += estimate_nanoseconds(step.operation);
    accumulator_.reset();
  }

  /// Stores all operands but one in memory, and returns the index of that one: the last uncomputed
  /// operand, or else one already in the accumulator.
  std::size_t prepare_operands(const std::vector<std::size_t>& operands) {
    std::optional<std::size_t> lead;
    for (std::size_t i = 0; i < operands.size(); ++i) {
      const bool pending = !locations_[operands[i]] && !is_called(operands[i]);
      if (pending && (!lead || operands[i] > operands[*lead])) {
        lead = i;
      }
    }
    for (std::size_t i = 0; i < operands.size(); ++i) {
      if (lead != i) {
        materialise_value(operands[i]);
      }
    }
    if (lead && !locations_[operands[*lead]]) {
      return *lead;
    }
    const auto get_priority = [&](std::size_t id) {
      return steps_[id].is_array ? 1 + int{accumulator_ == id} : 0;
    };
    return std::ranges::max_element(operands, {}, get_priority) - operands.begin();
  }

  void emit_step(std::size_t id) {
    if (is_called(id)) {
      emit_call(id);
      return;
    }
    std::vector<std::size_t> others = steps_[id].operands;
    const std::size_t lead = prepare_operands(others);
    load_value(others[lead]);
    others.erase(others.begin() + static_cast<std::ptrdiff_t>(lead));
    if (others.size() == 2) {
      if (lead == 2 && !steps_[others[0]].is_array) {
        std::swap(others[0], others[1]);
      }
      add_instruction(lead == 2 ? Action::kAddProduct : Action::kMultiplyAdd, others[0], others[1]);
    } else {
      const std::size_t operand = others.empty() ? id : others[0];
      add_instruction(select_action(steps_[id], lead == 0), operand, operand);
    }
    for (const std::size_t operand : others) {
      release_value(operand);
    }
    code_.estimated_nanoseconds += kActionNanoseconds;
    accumulator_ = id;
  }

  std::vector<ProgramStep> steps_;
  std::vector<std::optional<std::size_t>> locations_;
  Bytecode code_;
  std::vector<std::size_t> free_slots_;
  std::optional<std::size_t> accumulator_;  ///< The step whose value is loaded.
};

}  // namespace

Bytecode emit_bytecode(std::vector<ProgramStep> steps, const std::vector<std::size_t>& outputs) {
  return Emitter(std::move(steps), outputs.size()).emit_outputs(outputs);
}

}  // namespace levelscope
