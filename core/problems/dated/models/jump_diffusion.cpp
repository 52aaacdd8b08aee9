#include "core/problems/dated/models/jump_diffusion.hpp"

#include <algorithm>
#include <cmath>

#include "core/base/validation.hpp"
#include "core/numerics/random/chi_squared.hpp"
#include "core/numerics/stats/quantiles.hpp"
#include "core/problems/common/keys.hpp"

namespace levelscope::dated {
namespace {

/// Every jump is simulated, so this bounds the time of a path.
constexpr double kMaxJumps = 1e4;

/// Adds to each of `paths` the sum of a Poisson(`mean`) number of jumps.
/// One Poisson process runs over the concatenated time intervals of all paths. Its counts on
/// separate paths are independent, and the cost is per jump, so a short step is nearly free.
void add_jumps(double mean, const JumpSizes& draw_sizes, const Batch& batch, simd::Out paths) {
  const double end = mean * static_cast<double>(paths.size());
  const double paths_per_unit = 1 / mean;
  BatchArray gaps;
  BatchArray sizes;
  for (double arrival = 0; arrival < end;) {
    if (arrival > 0) {
      batch.control.checkpoint();
    }
    const std::size_t size = round_up_to_groups(end - arrival + std::sqrt(end - arrival));
    batch.random.draw_uniforms(gaps.first(size));
    simd::log(gaps.first(size), gaps.first(size));
    if (arrival - gaps.values[0] >= end) {
      return;
    }
    draw_sizes(batch.random, sizes.first(size));
    for (std::size_t jump = 0; jump < size; ++jump) {
      arrival -= gaps.values[jump];
      if (arrival >= end) {
        return;
      }
      const auto path = static_cast<std::ptrdiff_t>(arrival * paths_per_unit);
      paths[std::min(path, std::ssize(paths) - 1)] += sizes.values[jump];
    }
  }
}

/// As `add_jumps`, with the count and the sum each from one normal of the batch's driver.
void add_driven_jumps(double mean, const JumpSum& sum_sizes, const Batch& batch, simd::Out paths) {
  BatchArray uniforms;
  BatchArray normals;
  drive_uniforms(batch, uniforms.first(paths.size()));
  batch.drive(normals.first(paths.size()));
  const double no_jump_probability = std::exp(-mean);
  for (std::size_t i = 0; i < paths.size(); ++i) {
    if (uniforms.values[i] > no_jump_probability) {
      const double count = std::max(compute_poisson_quantile(mean, uniforms.values[i]), 1.0);
      paths[i] += sum_sizes(count, normals.values[i], batch.random);
    }
  }
}

}  // namespace

LevySpec read_jump_diffusion(const Table& model, double maturity,
                             const std::function<Complex(Complex)>& transform,
                             const JumpSizes& draw_sizes, const JumpSum& sum_sizes) {
  const double sigma = model.get_number("volatility");
  const double rate = model.get_number("jump_rate");
  require_input(rate * maturity <= kMaxJumps, "too-large", model.get_path("jump_rate"),
                "gives {:g} jumps by maturity; the maximum is {:g}", rate * maturity, kMaxJumps);
  const auto compute_cumulant = [=](Complex z) {
    return sigma * sigma / 2 * z * z + (rate > 0 ? rate * (transform(z) - 1.0) : 0.0);
  };
  const auto draw_increments = [=](double time, const Batch& batch, simd::Out out) {
    batch.drive(out);
    simd::apply_affine(out, sigma * std::sqrt(time), 0, out);
    if (batch.driver == nullptr) {
      add_jumps(rate * time, draw_sizes, batch, out);
    } else {
      add_driven_jumps(rate * time, sum_sizes, batch, out);
    }
  };
  return {compute_cumulant, draw_increments, 2 + 2 * rate * maturity};
}

void add_jump_keys(std::vector<Key>& keys) {
  keys.push_back(make_volatility_key().set_help("σ: that of the Brownian part. 0.2 is 20%."));
  add_required_number(keys, "jump_rate", "Jump rate", 1, Range::make_at_least(0), {0, 5},
                      "λ: the mean number of jumps in a year.");
}

}  // namespace levelscope::dated
