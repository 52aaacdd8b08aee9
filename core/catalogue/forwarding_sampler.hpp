#pragma once

#include <utility>

#include "levelscope/level_sampler.hpp"

namespace levelscope {

/// The base of a decorator: every method calls that of another sampler.
class ForwardingSampler : public LevelSampler {
 public:
  explicit ForwardingSampler(std::shared_ptr<const LevelSampler> inner)
      : inner_(std::move(inner)) {}

  SamplerTraits traits() const override { return inner_->traits(); }
  void sample(Batch& batch) const override { inner_->sample(batch); }
  double cost(int level) const override { return inner_->cost(level); }
  double get_fine_cost(int level) const override { return inner_->get_fine_cost(level); }
  double get_nanoseconds_per_cost() const override { return inner_->get_nanoseconds_per_cost(); }
  void prepare_level(int level, const Control& control) const override {
    inner_->prepare_level(level, control);
  }
  Assessment assess_level(int level, const Counters& per_sample) const override {
    return inner_->assess_level(level, per_sample);
  }
  std::optional<double> get_bias_bound(int level) const override {
    return inner_->get_bias_bound(level);
  }
  std::optional<DiscreteDistribution> get_fine_distribution(int level) const override {
    return inner_->get_fine_distribution(level);
  }
  DriverLayout driver_layout(int level) const override { return inner_->driver_layout(level); }
  std::size_t get_margin_count() const override { return inner_->get_margin_count(); }
  void sample_margins(Batch& batch, std::span<BatchArray> margins) const override {
    inner_->sample_margins(batch, margins);
  }
  std::size_t get_output_count() const override { return inner_->get_output_count(); }
  std::shared_ptr<const NestedPrograms> get_nested_programs() const override {
    return inner_->get_nested_programs();
  }
  bool sample_moments(int level, std::int64_t samples, std::uint32_t seed, const Control& control,
                      TermStats& stats) const override {
    return inner_->sample_moments(level, samples, seed, control, stats);
  }
  double get_seconds_per_cost() const override { return inner_->get_seconds_per_cost(); }
  bool has_single_samples() const override { return inner_->has_single_samples(); }
  const LevelRecord* get_level_record() const override { return inner_->get_level_record(); }
  std::size_t get_control_count() const override { return inner_->get_control_count(); }

 protected:
  const LevelSampler& get_inner() const { return *inner_; }

 private:
  std::shared_ptr<const LevelSampler> inner_;
};

}  // namespace levelscope
