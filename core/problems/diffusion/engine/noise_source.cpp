#include "core/problems/diffusion/engine/noise_source.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "core/numerics/simd/arrays.hpp"

namespace levelscope::sde {
namespace {

constexpr std::size_t kModes = 4;
/// One for each mode, and one each for the remainders of ∫B and ∫sB.
constexpr std::size_t kBridgeNormals = kModes + 2;

/// Maps W(1) and the bridge normals to the `area` and `square` channels. The bridge is
/// B(s) = Σ ξ_k √2 sin(kπs)/(kπ), and ∫W² = ∫B² + 2W(1)∫sB + W(1)²/3. Beyond `kModes`, ∫B and
/// ∫(s − ½)B use their exact Gaussian remainders, and ∫B² the mean of its remainder.
Program compile_bridge_integrals() {
  Expression mean;    // ∫B
  Expression moment;  // ∫(s − ½)B
  Expression energy;  // ∫B²
  double mean_remainder = 1.0 / 12;
  double moment_remainder = 1.0 / 720;
  double energy_remainder = 1.0 / 6;
  for (std::size_t k = 1; k <= kModes; ++k) {
    const Expression mode = make_symbol(k);
    const double weight = std::pow(static_cast<double>(k) * std::numbers::pi, -2);
    if (k % 2 == 1) {
      mean = mean + 2 * std::numbers::sqrt2 * weight * mode;
      mean_remainder -= 8 * weight * weight;
    } else {
      moment = moment + -std::numbers::sqrt2 * weight * mode;
      moment_remainder -= 2 * weight * weight;
    }
    energy = energy + weight * mode * mode;
    energy_remainder -= weight;
  }
  mean = mean + std::sqrt(mean_remainder) * make_symbol(kModes + 1);
  moment = moment + std::sqrt(moment_remainder) * make_symbol(kModes + 2);
  const Expression w = make_symbol(0);
  return {
      {std::sqrt(12.0) * mean, energy + energy_remainder + w * (mean + 2 * moment + (1.0 / 3) * w)},
      std::vector(kBridgeNormals + 1, Program::Shape::kArray)};
}

void draw_bridge_integrals(const Program& integrals, const Batch& batch,
                           std::span<const double> increment, std::span<double> area,
                           std::span<double> square) {
  std::array<BatchArray, kBridgeNormals> normals;
  std::array<Program::Input, kBridgeNormals + 1> inputs{increment};
  for (std::size_t k = 0; k < kBridgeNormals; ++k) {
    batch.random.draw_normals(normals[k].first(batch.size()));
    inputs[k + 1] = normals[k].first(batch.size());
  }
  integrals.run_batch(inputs, std::array{area, square});
}

void draw_log_uniforms(const Batch& batch, std::span<double> out) {
  if (batch.driver == nullptr) {
    batch.random.draw_uniforms(out);
    simd::log(out, out);
    return;
  }
  // A driver supplies only normals, and −(Z₁² + Z₂²)/2 is distributed as ln U.
  BatchArray array;
  const std::span<double> second = array.first(out.size());
  for (const std::span<double> normals : {out, second}) {
    batch.drive(normals);
    simd::multiply_arrays(normals, normals, normals);
  }
  simd::add_scaled(-0.5, out, -0.5, second, out);
}

}  // namespace

NoiseSource::NoiseSource(const NoiseChannels& channels, const VariableSet& reads)
    : square_(reads.contains(channels.square)), area_(square_ || reads.contains(channels.area)) {
  for (std::size_t j = 0; j < channels.increments.size(); ++j) {
    if (reads.contains(channels.increments[j]) || (j == 0 && square_)) {
      channels_.push_back(channels.increments[j]);
      if (!channels.loadings.empty()) {
        loadings_.push_back(channels.loadings[j]);
      }
    }
  }
  increments_ = channels_.size();
  if (increments_ == 1) {
    loadings_.clear();  // A single increment needs no correlation.
  }
  if (area_) {
    channels_.push_back(channels.area);
  }
  if (square_) {
    channels_.push_back(channels.square);
    bridge_integrals_ = compile_bridge_integrals();
  }
  for (const std::size_t channel : channels.log_uniforms) {
    if (reads.contains(channel)) {
      channels_.push_back(channel);
      ++log_uniforms_;
    }
  }
  if (reads.contains(channels.custom)) {
    channels_.push_back(channels.custom);
    process_ = channels.process;
  }
}

std::size_t NoiseSource::get_scratch_count() const {
  return get_rank() + (process_ ? process_->get_array_count() : 0);
}

std::size_t NoiseSource::get_factor_count() const {
  return get_normal_count() + (area_ && !square_ ? 1 : 0) + 2 * log_uniforms_ +
         get_process_factor_count();
}

double NoiseSource::estimate_nanoseconds() const {
  const std::size_t draws = channels_.size() - (process_ ? 1 : 0) + (square_ ? kBridgeNormals : 0);
  return 0.7 * static_cast<double>(draws) + static_cast<double>(increments_ * get_rank()) / 32 +
         (process_ ? process_->estimate_nanoseconds() : 0);
}

void NoiseSource::initialize_scratch(std::span<BatchArray> work, std::size_t size) const {
  if (process_) {
    process_->initialize_state(work.subspan(get_rank()), size);
  }
}

void NoiseSource::draw_noise(double length, const Batch& batch, std::span<BatchArray> work,
                             std::span<BatchArray> out) const {
  const std::size_t size = batch.size();
  for (BatchArray& normal : (loadings_.empty() ? out : work).first(get_normal_count())) {
    batch.drive(normal.first(size));
  }
  for (std::size_t j = 0; j < loadings_.size(); ++j) {
    simd::sum_weighted(loadings_[j], work[0].values.data(), sizeof(BatchArray) / sizeof(double),
                       out[j].first(size));
  }
  std::size_t next = increments_;
  if (square_) {
    draw_bridge_integrals(*bridge_integrals_, batch, out[0].first(size), out[next].first(size),
                          out[next + 1].first(size));
    next += 2;
  } else if (area_) {
    batch.drive(out[next++].first(size));
  }
  for (std::size_t k = 0; k < log_uniforms_; ++k) {
    draw_log_uniforms(batch, out[next++].first(size));
  }
  if (process_) {
    if (length > 0) {
      process_->advance_state(length, batch, work.subspan(get_rank()));
    } else if (batch.driver != nullptr) {
      for (std::size_t factor = 0; factor < get_process_factor_count(); ++factor) {
        batch.drive(out[next].first(size));  // Keeps the layout of the later steps.
      }
    }
    std::ranges::copy(work[get_rank()].first(size), out[next].values.begin());
  }
}

}  // namespace levelscope::sde
