#include "core/problems/nested/inner_means.hpp"

#include <algorithm>
#include <cmath>

#include "core/numerics/simd/arrays.hpp"

namespace levelscope {

InnerMeans::InnerMeans(const NestedPrograms& programs, const Batch& batch)
    : batch_(batch),
      samples_(programs, batch),
      means_(samples_.phi.get_count(), batch.size()),
      deviations_(means_.get_count(), batch.size()),
      queued_x_(samples_.x.get_count()),
      queued_z_(means_.get_count()) {
  for (std::size_t k = 0; k < means_.get_count(); ++k) {
    std::ranges::fill(means_[k], 0);
    std::ranges::fill(deviations_[k], 0);
  }
}

/// Writes Σφ to `sums_`, and Σ(φ − its mean)² to `squares_`.
void InnerMeans::draw_inner(std::size_t outer, std::int64_t count) {
  const std::size_t components = means_.get_count();
  Components first;
  std::fill_n(sums_.begin(), components, 0);
  std::fill_n(squares_.begin(), components, 0);
  for (std::int64_t drawn = 0; drawn < count; drawn += kMaxBatch) {
    samples_.draw_along(outer, count - drawn);
    for (std::size_t k = 0; k < components; ++k) {
      first[k] = drawn == 0 ? samples_.phi[k][0] : first[k];
      const std::array<double, 4> powers = simd::sum_powers(samples_.phi[k], first[k]);
      sums_[k] += powers[0];
      squares_[k] += powers[1];
    }
  }
  const auto samples = static_cast<double>(count);
  for (std::size_t k = 0; k < components; ++k) {
    squares_[k] -= sums_[k] * sums_[k] / samples;
    sums_[k] += samples * first[k];
  }
  sample_count_ += samples;
}

void InnerMeans::run_pilot(std::size_t outer, std::int64_t count) {
  draw_inner(outer, count);
  const auto samples = static_cast<double>(count);
  for (std::size_t k = 0; k < means_.get_count(); ++k) {
    means_[k][outer] = sums_[k] / samples;
    deviations_[k][outer] = std::sqrt(std::max(squares_[k], 0.0) / samples);
  }
}

JumpFlags InnerMeans::flag_near_jump(const Program& region, double distance) {
  const Columns scratch(3, batch_.size());
  const std::span<double> original = scratch[0];
  const std::span<double> perturbed = scratch[1];
  const std::span<double> saved_means = scratch[2];
  run_outer_program(region, samples_.x, means_, original);
  JumpFlags near;
  for (std::size_t k = 0; k < means_.get_count(); ++k) {
    std::ranges::copy(means_[k], saved_means.begin());
    for (const double step : {-distance, distance}) {
      simd::add_scaled(1, saved_means, step, deviations_[k], means_[k]);
      run_outer_program(region, samples_.x, means_, perturbed);
      for (std::size_t i = 0; i < batch_.size(); ++i) {
        near[i] = near[i] || original[i] < perturbed[i] || original[i] > perturbed[i];
      }
    }
    std::ranges::copy(saved_means, means_[k].begin());
  }
  return near;
}

/// Queues the evaluation of g at `sums`/`count`, and zeroes `sums`.
void InnerMeans::enqueue_mean(std::size_t outer, Components& sums, std::int64_t count,
                              Destination destination) {
  const std::size_t row = queue_size_++;
  for (std::size_t k = 0; k < queued_x_.get_count(); ++k) {
    queued_x_[k][row] = samples_.x[k][outer];
  }
  for (std::size_t k = 0; k < queued_z_.get_count(); ++k) {
    queued_z_[k][row] = sums[k] / static_cast<double>(count);
    sums[k] = 0;
  }
  destinations_[row] = destination;
  if (queue_size_ == kMaxBatch) {
    flush_queue();
  }
}

void InnerMeans::flush_queue() {
  BatchArray storage;
  run_outer_program(samples_.programs.get_g(), queued_x_, queued_z_, storage.first(queue_size_));
  for (std::size_t row = 0; row < queue_size_; ++row) {
    *destinations_[row].total += destinations_[row].weight * storage.values[row];
  }
  queue_size_ = 0;
}

void InnerMeans::average_g(std::int64_t base_count, std::span<const int> fine,
                           std::span<const int> coarse, const Columns& halves) {
  for (const std::span<double> out : {batch_.fine, batch_.coarse, halves[0], halves[1]}) {
    std::ranges::fill(out, 0);
  }
  const std::size_t side_count = batch_.coupled() ? 3 : 1;
  std::array<Components, 3> sums{};
  for (std::size_t i = 0; i < fine.size(); ++i) {
    const std::int64_t total = base_count << std::max(fine[i], coarse[i]);
    const std::array sizes{base_count << fine[i], base_count << coarse[i], total / 2};
    const std::int64_t chunk_size = std::ranges::min(std::span(sizes).first(side_count));
    for (std::int64_t drawn_count = chunk_size; drawn_count <= total; drawn_count += chunk_size) {
      draw_inner(i, chunk_size);
      for (std::size_t side = 0; side < side_count; ++side) {
        for (std::size_t k = 0; k < means_.get_count(); ++k) {
          sums[side][k] += sums_[k];
        }
        if (drawn_count % sizes[side] == 0) {
          const std::span<double> out = side == 0   ? batch_.fine
                                        : side == 1 ? batch_.coarse
                                                    : halves[drawn_count / total];
          const double fraction = static_cast<double>(sizes[side]) / static_cast<double>(total);
          enqueue_mean(i, sums[side], sizes[side], {&out[i], side == 2 ? 1 : fraction});
        }
      }
    }
  }
  if (queue_size_ > 0) {
    flush_queue();
  }
}

}  // namespace levelscope
