#include "core/problems/diffusion/model/noise.hpp"

#include <algorithm>
#include <cmath>

namespace levelscope::sde {

StepNoise StepNoise::join_parts(const NoiseChannels& channels, std::size_t parts) {
  // Sums are formed for parts of length 1, and scaled once at the end.
  StepNoise noise{.w = std::vector<Expression>(channels.increments.size())};
  const Expression length = noise.h / static_cast<double>(parts);
  const Expression root = sqrt(length);
  for (std::size_t part = 0; part < parts; ++part) {
    if (!noise.w.empty()) {
      const Expression area = 0.5 * make_symbol(channels.increments[0] + part) +
                              std::sqrt(1.0 / 12) * make_symbol(channels.area + part);
      const Expression& w = noise.w[0];
      noise.square = noise.square + make_symbol(channels.square + part) + w * (2 * area + w);
      noise.area = noise.area + area + w;
      const double offset = static_cast<double>(parts - 1) / 2 - static_cast<double>(part);
      noise.bridge_area = noise.bridge_area + make_symbol(channels.area + part) +
                          std::sqrt(12.0) * offset * make_symbol(channels.increments[0] + part);
    }
    noise.increments.emplace_back();
    for (std::size_t j = 0; j < noise.w.size(); ++j) {
      const Expression increment = make_symbol(channels.increments[j] + part);
      noise.w[j] = noise.w[j] + increment;
      noise.increments.back().push_back(root * increment);
    }
    noise.custom.push_back(make_symbol(channels.custom + part));
  }
  for (Expression& w : noise.w) {
    w = root * w;
  }
  noise.area = (length * root) * noise.area;
  noise.bridge_area = (std::sqrt(1.0 / 12) * length * root) * noise.bridge_area;
  noise.square = (length * length) * noise.square;
  return noise;
}

std::vector<Expression> StepNoise::sum_increments(std::size_t count) const {
  std::vector<Expression> sums(w.size());
  for (std::size_t part = 0; part < count; ++part) {
    for (std::size_t j = 0; j < sums.size(); ++j) {
      sums[j] = sums[j] + increments[part][j];
    }
  }
  return sums;
}

Expression compute_dot(std::span<const Expression> a, std::span<const Expression> b) {
  Expression sum;
  for (std::size_t j = 0; j < std::min(a.size(), b.size()); ++j) {
    if (!a[j].is_zero()) {
      sum = sum + a[j] * b[j];
    }
  }
  return sum;
}

}  // namespace levelscope::sde
