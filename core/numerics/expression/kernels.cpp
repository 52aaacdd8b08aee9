#include <utility>

#include "core/numerics/expression/bytecode.hpp"
#include "core/numerics/expression/node.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/numerics/expression/kernels.cpp"
#include <hwy/foreach_target.h>

#include "core/numerics/expression/operations-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace levelscope::HWY_NAMESPACE {
namespace {

/// The accumulator uses half of the processor's vector registers.
constexpr std::size_t kAccumulatorVectors = kWidth == 8 ? 16 : 8;
static_assert(kAccumulatorVectors * kWidth <= kBlockSamples && kGroupSamples % (2 * kWidth) == 0);

/// The operands of one block of samples.
struct Operands {
  const double* numbers;
  const Slot* slots;
  std::size_t start;

  HWY_INLINE double* get_array(std::uint32_t slot) const {
    return slots[slot].data + (start & slots[slot].mask);
  }
};

template <Operation Which>
HWY_NOINLINE void call_operation(const Instruction& step, Operands block, std::size_t size) {
  // A scalar operand is read as an array of one repeated vector.
  std::array<double, kWidth> number;
  const bool x_is_number = (step.code & make_opcode(Action::kLoad, true)) != 0;
  const bool y_is_number = (step.code & make_opcode(Action::kLoad, false, true)) != 0;
  store(splat(x_is_number   ? block.numbers[step.x]
              : y_is_number ? block.numbers[step.y]
                            : 0),
        number.data());
  const double* x = x_is_number ? number.data() : block.get_array(step.x);
  const double* y = y_is_number ? number.data() : block.get_array(step.y);
  double* out = block.get_array(step.result);
  for (std::size_t i = 0; i < size; i += kWidth) {
    store(apply_vector_operation<Which>(load(x), load(y)), out + i);
    x += x_is_number ? 0 : kWidth;
    y += y_is_number ? 0 : kWidth;
  }
}

template <Operation... Which>
HWY_NOINLINE void dispatch_call(const Instruction& step, Operands block, std::size_t size) {
  ((step.operation == Which ? call_operation<Which>(step, block, size) : void()), ...);
}

/// The new value of a vector of the accumulator.
template <Action Which>
HWY_INLINE Vector apply_action(Vector a, Vector x, Vector y) {
  using enum Action;
  const auto to_indicator = [&](auto mask) HWY_ATTR {
    return propagate_nan(a, x, hn::IfThenElseZero(mask, splat(1)));
  };
  if constexpr (Which == kLoad) {
    return x;
  } else if constexpr (Which == kSquare) {
    return hn::Mul(a, a);
  } else if constexpr (Which == kAbs) {
    return hn::Abs(a);
  } else if constexpr (Which == kFloor) {
    return hn::Floor(a);
  } else if constexpr (Which == kAdd) {
    return hn::Add(a, x);
  } else if constexpr (Which == kSubtract || Which == kSubtractFrom) {
    return Which == kSubtract ? hn::Sub(a, x) : hn::Sub(x, a);
  } else if constexpr (Which == kMultiply) {
    return hn::Mul(a, x);
  } else if constexpr (Which == kMin || Which == kMax) {
    // Propagates NaN from either operand.
    return hn::IfThenElse(hn::Or(Which == kMin ? hn::Lt(x, a) : hn::Lt(a, x), hn::IsNaN(x)), x, a);
  } else if constexpr (Which == kLess || Which == kGreater) {
    return to_indicator(Which == kLess ? hn::Lt(a, x) : hn::Lt(x, a));
  } else if constexpr (Which == kLessOrEqual || Which == kGreaterOrEqual) {
    return to_indicator(Which == kLessOrEqual ? hn::Le(a, x) : hn::Le(x, a));
  } else if constexpr (Which == kEqual) {
    return to_indicator(hn::Eq(a, x));
  } else if constexpr (Which == kGate || Which == kGatedBy) {
    return hn::IfThenZeroElse(hn::Eq(Which == kGate ? a : x, hn::Zero(kTag)), hn::Mul(a, x));
  } else if constexpr (Which == kMultiplyAdd) {
    return hn::MulAdd(a, x, y);
  } else {
    static_assert(Which == kAddProduct);
    return hn::MulAdd(x, y, a);
  }
}

template <Action Which, bool XIsNumber, bool YIsNumber, std::size_t... K, class... Vectors>
HWY_INLINE void run_action(const Instruction& step, const Operands& block,
                           std::index_sequence<K...> /*vectors*/, Vectors&... accumulator) {
  constexpr bool kReadsX = Which == Action::kLoad || Which > Action::kFloor;
  constexpr bool kReadsY = Which >= Action::kMultiplyAdd;
  const double* x = kReadsX && !XIsNumber ? block.get_array(step.x) : nullptr;
  const double* y = kReadsY && !YIsNumber ? block.get_array(step.y) : nullptr;
  const Vector x_number = splat(XIsNumber ? block.numbers[step.x] : 0);
  const Vector y_number = splat(YIsNumber ? block.numbers[step.y] : 0);
  ((accumulator =
        apply_action<Which>(accumulator, kReadsX && !XIsNumber ? load(x + K * kWidth) : x_number,
                            kReadsY && !YIsNumber ? load(y + K * kWidth) : y_number)),
   ...);
}

// One case of the dispatch switch, and the pair of cases for a scalar or array operand X.
#define LEVELSCOPE_ACTION(action, x_is_number, y_is_number)                                     \
  case make_opcode(Action::action, x_is_number, y_is_number):                                   \
    run_action<Action::action, x_is_number, y_is_number>(step, block, vectors, accumulator...); \
    break
#define LEVELSCOPE_ACTIONS(action, y_is_number)  \
  LEVELSCOPE_ACTION(action, false, y_is_number); \
  LEVELSCOPE_ACTION(action, true, y_is_number)

/// The accumulator is a parameter pack, so that the compiler allocates it to registers.
template <std::size_t... K, class... Vectors>
HWY_INLINE void run_block(std::span<const Instruction> instructions, const Operands& block,
                          std::index_sequence<K...> vectors, Vectors... accumulator) {
  for (const Instruction& step : instructions) {
    switch (step.code) {
      LEVELSCOPE_ACTION(kSquare, false, false);
      LEVELSCOPE_ACTION(kAbs, false, false);
      LEVELSCOPE_ACTION(kFloor, false, false);
      LEVELSCOPE_ACTIONS(kLoad, false);
      LEVELSCOPE_ACTIONS(kAdd, false);
      LEVELSCOPE_ACTIONS(kSubtract, false);
      LEVELSCOPE_ACTIONS(kSubtractFrom, false);
      LEVELSCOPE_ACTIONS(kMultiply, false);
      LEVELSCOPE_ACTIONS(kMin, false);
      LEVELSCOPE_ACTIONS(kMax, false);
      LEVELSCOPE_ACTIONS(kLess, false);
      LEVELSCOPE_ACTIONS(kGreater, false);
      LEVELSCOPE_ACTIONS(kLessOrEqual, false);
      LEVELSCOPE_ACTIONS(kGreaterOrEqual, false);
      LEVELSCOPE_ACTIONS(kEqual, false);
      LEVELSCOPE_ACTIONS(kGate, false);
      LEVELSCOPE_ACTIONS(kGatedBy, false);
      LEVELSCOPE_ACTIONS(kMultiplyAdd, false);
      LEVELSCOPE_ACTIONS(kMultiplyAdd, true);
      LEVELSCOPE_ACTION(kAddProduct, false, false);
      LEVELSCOPE_ACTION(kAddProduct, false, true);
      case make_opcode(Action::kStore): {
        double* out = block.get_array(step.x);
        (store(accumulator, out + K * kWidth), ...);
        break;
      }
      default: {
        using enum Operation;
        dispatch_call<kExp, kLog, kSqrt, kSin, kCos, kTanh, kAtan, kSinh, kErf, kNormalCdf, kDivide,
                      kPower, kLogGammaQuantile, kPoissonQuantile>(step, block,
                                                                   sizeof...(K) * kWidth);
        // Clobbering the accumulator avoids spilling it across the call.
        ((accumulator = hn::Zero(kTag)), ...);
      }
    }
  }
}

#undef LEVELSCOPE_ACTIONS
#undef LEVELSCOPE_ACTION

/// Runs whole blocks of sizeof...(K) vectors; returns the index of the first remaining sample.
template <std::size_t... K>
HWY_NOINLINE std::size_t run_blocks(std::span<const Instruction> instructions, Operands block,
                                    std::size_t size, std::index_sequence<K...> vectors) {
  constexpr std::size_t kSamples = sizeof...(K) * kWidth;
  for (; block.start + kSamples <= size; block.start += kSamples) {
    run_block(instructions, block, vectors, (static_cast<void>(K), hn::Zero(kTag))...);
  }
  return block.start;
}

}  // namespace

void execute_kernel(std::span<const Instruction> instructions, const double* numbers,
                    const Slot* slots, std::size_t size) {
  const std::size_t done = run_blocks(instructions, {numbers, slots, 0}, size,
                                      std::make_index_sequence<kAccumulatorVectors>());
  if (done < size) {
    run_blocks(instructions, {numbers, slots, done}, size, std::make_index_sequence<2>());
  }
}

}  // namespace levelscope::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace levelscope {

HWY_EXPORT(execute_kernel);

void execute_bytecode(std::span<const Instruction> instructions, const double* numbers,
                      const Slot* slots, std::size_t size) {
  HWY_DYNAMIC_DISPATCH(execute_kernel)(instructions, numbers, slots, size);
}

}  // namespace levelscope
#endif
