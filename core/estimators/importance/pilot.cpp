#include "core/estimators/importance/pilot.hpp"

#include <algorithm>

#include "core/numerics/simd/arrays.hpp"

namespace levelscope::importance {
namespace {

class ReplayDriver final : public Driver {
 public:
  ReplayDriver(const NoiseMatrix& noise, RandomStream& random) : noise_(noise), random_(random) {}

  void start_batch(std::size_t /*size*/) override {}
  void draw_coordinate(std::span<double> out) override {
    if (next_ < noise_.get_dimension()) {
      std::ranges::copy(noise_[next_++], out.begin());
    } else {
      random_.draw_normals(out);
    }
  }

 private:
  const NoiseMatrix& noise_;
  RandomStream& random_;
  std::size_t next_ = 0;
};

}  // namespace

NoiseMatrix::NoiseMatrix(std::size_t dimension, std::size_t sample_count)
    : dimension_(dimension),
      sample_count_(sample_count),
      values_(std::make_unique_for_overwrite<double[]>(dimension * sample_count)) {}

NoiseMatrix::NoiseMatrix(const DoubleMatrix& points, std::size_t sample_count)
    : NoiseMatrix(points.front().size(), sample_count) {
  for (std::size_t i = 0; i < sample_count; ++i) {
    const DoubleVector& point = points[i % points.size()];
    for (std::size_t j = 0; j < dimension_; ++j) {
      values_[j * sample_count + i] = point[j];
    }
  }
}

DoubleVector NoiseMatrix::get_point(std::size_t sample) const {
  DoubleVector point(dimension_);
  for (std::size_t j = 0; j < dimension_; ++j) {
    point[j] = values_[j * sample_count_ + sample];
  }
  return point;
}

void NoiseMatrix::draw_normals(RandomStream& random, double deviation) const {
  const std::span all(values_.get(), dimension_ * sample_count_);
  random.draw_normals(all);
  if (deviation != 1) {
    simd::apply_affine(all, deviation, 0, all);
  }
}

void Pilot::set_level(int level) {
  sampler.prepare_level(level, control);
  level_ = level;
  layout_ = sampler.driver_layout(level);
}

DoubleVector Pilot::evaluate_payoff(const NoiseMatrix& noise, std::span<BatchArray> margins) {
  ReplayDriver driver(noise, random);
  BatchArray storage;
  Batch batch{level_, storage.first(noise.get_sample_count()), {}, random, control, &driver};
  sample_batch(batch, margins);
  return {batch.fine.begin(), batch.fine.end()};
}

void Pilot::sample_batch(Batch& batch, std::span<BatchArray> margins) {
  control.checkpoint();
  cost_ += static_cast<double>(batch.size()) * sampler.get_fine_cost(batch.level);
  if (margins.empty()) {
    sampler.sample(batch);
  } else {
    sampler.sample_margins(batch, margins);
  }
}

}  // namespace levelscope::importance
