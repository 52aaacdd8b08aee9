#include "core/estimators/importance/shrinkage.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "core/estimators/importance/mixture.hpp"

namespace levelscope::importance {
namespace {

constexpr double kSignificantZ = 3;

/// A unit vector that is a positive drift on the steps [begin, middle), and a negative one on
/// [middle, end).
struct HaarFunction {
  std::size_t begin;
  std::size_t middle;
  std::size_t end;
};

void shrink_block(DoubleVector& coefficients, double variance) {
  const auto is_small = [&](double x) { return x * x < kSignificantZ * kSignificantZ * variance; };
  double squares = 0;
  double count = 0;
  for (const double coefficient : coefficients) {
    squares += is_small(coefficient) ? coefficient * coefficient : 0;
    count += is_small(coefficient) ? 1 : 0;
  }
  const double factor = squares > 0 ? std::max(1 - count * variance / squares, 0.0) : 0;
  for (double& coefficient : coefficients) {
    coefficient *= is_small(coefficient) ? factor : 1;
  }
}

/// The entries of `function` on its steps; all 0 if a half has no length.
DoubleVector evaluate_haar(const HaarFunction& function, const DoubleVector& lengths) {
  const auto sum_lengths = [&](std::size_t from, std::size_t to) {
    return std::reduce(lengths.data() + from, lengths.data() + to);
  };
  const double left = sum_lengths(function.begin, function.middle);
  const double right = sum_lengths(function.middle, function.end);
  const bool is_constant = function.middle == function.end;
  DoubleVector entries(function.end - function.begin);
  if (left > 0 && (right > 0 || is_constant)) {
    const double norm = std::sqrt(1 / left + (is_constant ? 0 : 1 / right));
    for (std::size_t step = function.begin; step < function.end; ++step) {
      entries[step - function.begin] =
          std::sqrt(lengths[step]) / (step < function.middle ? left : -right) / norm;
    }
  }
  return entries;
}

std::vector<HaarFunction> list_finer_functions(const std::vector<HaarFunction>& scale) {
  std::vector<HaarFunction> finer;
  for (const HaarFunction& parent : scale) {
    for (const auto& [begin, end] :
         {std::pair{parent.begin, parent.middle}, std::pair{parent.middle, parent.end}}) {
      if (end - begin > 1) {
        finer.push_back({begin, std::midpoint(begin, end), end});
      }
    }
  }
  return finer;
}

}  // namespace

DoubleVector shrink_shift(const DriverLayout& layout, const DoubleVector& shift, double variance) {
  if (!layout.brownian) {
    DoubleVector result = shift;
    shrink_block(result, variance);
    return result;
  }
  const DoubleVector lengths = get_step_lengths(layout);
  const std::size_t factors = layout.factors;
  DoubleVector result(shift.size());
  for (std::vector<HaarFunction> scale{{0, layout.steps, layout.steps}}; !scale.empty();
       scale = list_finer_functions(scale)) {
    DoubleMatrix entries(scale.size());
    DoubleVector coefficients(scale.size() * factors);
    for (std::size_t n = 0; n < scale.size(); ++n) {
      entries[n] = evaluate_haar(scale[n], lengths);
      for (std::size_t j = 0; j < entries[n].size() * factors; ++j) {
        coefficients[n * factors + j % factors] +=
            entries[n][j / factors] * shift[scale[n].begin * factors + j];
      }
    }
    shrink_block(coefficients, variance);
    for (std::size_t n = 0; n < scale.size(); ++n) {
      for (std::size_t j = 0; j < entries[n].size() * factors; ++j) {
        result[scale[n].begin * factors + j] +=
            entries[n][j / factors] * coefficients[n * factors + j % factors];
      }
    }
  }
  return result;
}

}  // namespace levelscope::importance
