#include "core/estimators/statistics/value_counts.hpp"

#include <algorithm>
#include <array>

#include "levelscope/level_sampler.hpp"

namespace levelscope {
namespace {

constexpr std::size_t kCopies = 4;

using Cells = std::array<std::int32_t, kMaxBatch>;

void add_counts(std::vector<std::int64_t>& total, const std::vector<std::int64_t>& part) {
  total.resize(std::max(total.size(), part.size()));
  for (std::size_t i = 0; i < part.size(); ++i) {
    total[i] += part[i];
  }
}

}  // namespace

void ValueCounts::begin_batch(const ValueGrid& grid, std::size_t samples) {
  samples_ += static_cast<std::int64_t>(samples);
  sum_halves_.resize(grid.get_edges().size() + 1);
  square_quarters_.resize(sum_halves_.size());
}

void ValueCounts::add_values(const ValueGrid& grid, Values values) {
  begin_batch(grid, values.size());
  singles_.resize(kCopies * sum_halves_.size());
  Cells cells;
  grid.find_cells(values, cells.data());
  std::int64_t* const singles = singles_.data();
  const auto count_value = [&](std::size_t i, std::size_t copy) {
    ++singles[kCopies * static_cast<std::size_t>(cells[i]) + copy];
  };
  std::size_t i = 0;
  for (; i + kCopies <= values.size(); i += kCopies) {
    count_value(i, 0);
    count_value(i + 1, 1);
    count_value(i + 2, 2);
    count_value(i + 3, 3);
  }
  for (; i < values.size(); ++i) {
    count_value(i, 0);
  }
}

/// The indicators of two values differ at the edges between their cells `a` and `b`.
void ValueCounts::count_disagreement(std::int32_t a, std::int32_t b, int quarters) {
  square_quarters_[std::min(a, b)] += quarters;
  square_quarters_[std::max(a, b)] -= quarters;
}

void ValueCounts::add_pairs(const ValueGrid& grid, Values fine, Values coarse) {
  begin_batch(grid, fine.size());
  Cells fine_cells;
  Cells coarse_cells;
  grid.find_cells(fine, fine_cells.data());
  grid.find_cells(coarse, coarse_cells.data());
  // A pair within one cell contributes 0. Compact the other pairs without branching.
  std::size_t differing = 0;
  for (std::size_t i = 0; i < fine.size(); ++i) {
    const std::int32_t f = fine_cells[i];
    const std::int32_t c = coarse_cells[i];
    fine_cells[differing] = f;
    coarse_cells[differing] = c;
    differing += f != c ? 1 : 0;
  }
  for (std::size_t i = 0; i < differing; ++i) {
    sum_halves_[fine_cells[i]] += 2;
    sum_halves_[coarse_cells[i]] -= 2;
    count_disagreement(fine_cells[i], coarse_cells[i], 4);
  }
}

// (a + b − c − d)² = (a − c)² + (a − d)² + (b − c)² + (b − d)² − (a − b)² − (c − d)²
void ValueCounts::add_antithetic(const ValueGrid& grid, const std::array<Values, 2>& fine,
                                 const std::array<Values, 2>& coarse) {
  begin_batch(grid, fine[0].size());
  std::array<Cells, 4> cells;
  for (std::size_t k = 0; k < 2; ++k) {
    grid.find_cells(fine[k], cells[k].data());
    grid.find_cells(coarse[k], cells[2 + k].data());
  }
  for (std::size_t i = 0; i < fine[0].size(); ++i) {
    const auto [a, b, c, d] = std::array{cells[0][i], cells[1][i], cells[2][i], cells[3][i]};
    for (const std::int32_t cell : {a, b}) {
      ++sum_halves_[cell];
      count_disagreement(cell, c, 1);
      count_disagreement(cell, d, 1);
    }
    --sum_halves_[c];
    --sum_halves_[d];
    count_disagreement(a, b, -1);
    count_disagreement(c, d, -1);
  }
}

void ValueCounts::merge_counts(const ValueCounts& other) {
  samples_ += other.samples_;
  add_counts(singles_, other.singles_);
  add_counts(sum_halves_, other.sum_halves_);
  add_counts(square_quarters_, other.square_quarters_);
}

TermCdf ValueCounts::compute_cdf(const ValueGrid& grid) const {
  const std::size_t edges = grid.get_edges().size();
  TermCdf cdf{static_cast<double>(samples_), DoubleVector(edges), DoubleVector(edges)};
  std::int64_t halves = 0;
  std::int64_t quarters = 0;
  for (std::size_t k = 0; k < edges && samples_ > 0; ++k) {
    std::int64_t singles = 0;
    for (std::size_t copy = 0; copy < kCopies && !singles_.empty(); ++copy) {
      singles += singles_[kCopies * k + copy];
    }
    halves += 2 * singles + sum_halves_[k];
    quarters += 4 * singles + square_quarters_[k];
    cdf.mean[k] = static_cast<double>(halves) / 2 / cdf.samples;
    cdf.variance[k] =
        std::max(static_cast<double>(quarters) / 4 / cdf.samples - cdf.mean[k] * cdf.mean[k], 0.0);
  }
  return cdf;
}

}  // namespace levelscope
