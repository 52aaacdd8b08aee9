#include <algorithm>
#include <utility>

#include "core/estimators/statistics/value_counts.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/estimators/statistics/value_grid.cpp"
#include <hwy/foreach_target.h>

#include "core/numerics/simd/math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace levelscope::HWY_NAMESPACE {

/// Each atom below a value adds 2 to its cell index, and an atom equal to it adds 1.
void find_cells_kernel(std::span<const double> values, double high, double per_width, int top,
                       std::span<const double> atoms, std::int32_t* cells) {
  const hn::Rebind<std::int32_t, Doubles> narrow;
  const Vector last = splat(top);
  const Vector one = splat(1);
  const auto compute_cells = [&](Vector value) HWY_ATTR {
    const Vector from_top = hn::MulAdd(hn::Sub(splat(high), value), splat(per_width), one);
    // NaN fails the comparison, so it also gets a valid cell.
    const Vector bounded = clamp_negative(hn::IfThenElse(hn::Lt(from_top, last), from_top, last));
    Vector base = last;
    for (const double atom : atoms) {
      base = hn::IfThenElse(hn::Ge(value, splat(atom)), hn::Add(base, one), base);
      base = hn::IfThenElse(hn::Gt(value, splat(atom)), hn::Add(base, one), base);
    }
    return hn::Sub(hn::DemoteTo(narrow, base), hn::DemoteTo(narrow, bounded));
  };
  const std::size_t whole = values.size() - values.size() % kWidth;
  for (std::size_t i = 0; i < whole; i += kWidth) {
    hn::StoreU(compute_cells(load(&values[i])), narrow, cells + i);
  }
  for (std::size_t i = whole; i < values.size(); ++i) {
    cells[i] = hn::GetLane(compute_cells(splat(values[i])));
  }
}

}  // namespace levelscope::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace levelscope {

HWY_EXPORT(find_cells_kernel);

ValueGrid::ValueGrid(double low, double high, int cells, DoubleVector atoms)
    : low_(low), high_(high), cells_(cells), atoms_(std::move(atoms)) {
  std::ranges::sort(atoms_);
  for (int k = 0; k <= cells; ++k) {
    edges_.push_back(k == cells ? high : low + (high - low) * k / cells);
  }
  for (const double atom : atoms_) {
    edges_.insert(edges_.end(), 2, atom);
  }
  std::ranges::sort(edges_);
}

void ValueGrid::find_cells(std::span<const double> values, std::int32_t* cells) const {
  const double per_width = cells_ / get_width();
  HWY_DYNAMIC_DISPATCH(find_cells_kernel)(values, high_, per_width, cells_ + 1, atoms_, cells);
}

std::size_t ValueGrid::find_cell(double value) const {
  std::int32_t cell = 0;
  find_cells({&value, 1}, &cell);
  return static_cast<std::size_t>(cell);
}

}  // namespace levelscope
#endif
