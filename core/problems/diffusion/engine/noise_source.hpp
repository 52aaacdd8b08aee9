#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "core/numerics/expression/program.hpp"
#include "core/problems/diffusion/model/noise.hpp"

namespace levelscope::sde {

/// Draws the random inputs of one fine step: only the channels that the formulas read.
class NoiseSource {
 public:
  NoiseSource(const NoiseChannels& channels, const VariableSet& reads);

  /// The channels drawn, with the increments first and the custom process last.
  const std::vector<std::size_t>& get_channels() const { return channels_; }
  std::size_t get_increment_count() const { return increments_; }
  /// The number of scratch arrays, which persist through a batch.
  std::size_t get_scratch_count() const;
  /// The number of calls of `Batch::drive` per step, when there is a driver.
  std::size_t get_factor_count() const;
  /// The last of those calls, which a custom process makes.
  std::size_t get_process_factor_count() const {
    return process_ ? process_->get_factor_count() : 0;
  }
  /// The first of those calls, which give the Brownian increments.
  std::size_t get_normal_count() const { return loadings_.empty() ? increments_ : get_rank(); }
  /// Per sample.
  double estimate_nanoseconds() const;

  void initialize_scratch(std::span<BatchArray> work, std::size_t size) const;
  /// Fills one array of `out` per channel.
  void draw_noise(double length, const Batch& batch, std::span<BatchArray> work,
                  std::span<BatchArray> out) const;

 private:
  std::size_t get_rank() const { return loadings_.empty() ? 0 : loadings_.front().size(); }

  std::vector<std::size_t> channels_;
  std::size_t increments_ = 0;
  bool square_;
  bool area_;
  std::size_t log_uniforms_ = 0;
  std::optional<Program> bridge_integrals_;  ///< Set if `square_`.
  DoubleMatrix loadings_;                    ///< The rows of the increments drawn.
  std::shared_ptr<const CustomProcess> process_;
};

}  // namespace levelscope::sde
