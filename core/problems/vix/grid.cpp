#include "core/problems/vix/grid.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <ranges>

namespace levelscope::vix {

double Grid::get_offset(std::size_t index) const {
  return window * std::pow(static_cast<double>(index) / static_cast<double>(intervals), grading);
}

std::vector<std::size_t> Grid::list_nodes() const {
  auto indices =
      std::views::iota(get_first_index(), intervals + 1) | std::ranges::to<std::vector>();
  std::ranges::stable_sort(indices, std::greater(), [](auto i) { return std::countr_zero(i); });
  return indices;
}

DoubleVector Grid::list_offsets() const {
  return list_nodes() | std::views::transform([&](std::size_t i) { return get_offset(i); }) |
         std::ranges::to<DoubleVector>();
}

DoubleVector Grid::compute_weights(const Curve& curve, double maturity, std::size_t stride) const {
  const std::vector<Curve::Piece> pieces = curve.get_pieces(maturity, window);
  DoubleVector by_index(intervals + 1);
  auto piece = pieces.begin();
  double left = 0;
  for (std::size_t i = stride; i <= intervals; i += stride) {
    const double right = get_offset(i);
    for (double from = left; from < right;) {
      if (piece->to <= from) {
        ++piece;
      }
      const double to = std::min(piece->to, right);
      const double mass = piece->value * ((to - from) / window);
      const double right_fraction =
          rule == Rule::kRectangle ? 1 : ((from + to) / 2 - left) / (right - left);
      by_index[i] += mass * right_fraction;
      by_index[i - stride] += mass * (1 - right_fraction);
      from = to;
    }
    left = right;
  }
  return list_nodes() | std::views::transform([&](std::size_t i) { return by_index[i]; }) |
         std::ranges::to<DoubleVector>();
}

}  // namespace levelscope::vix
