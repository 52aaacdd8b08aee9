#pragma once

#include <cmath>
#include <span>
#include <vector>

namespace levelscope {

/// One of the independent terms of a sum of means.
struct TermCost {
  double deviation = 0;  ///< Of one sample.
  double cost = 0;       ///< Of one sample.
};

/// The sample counts that reach `standard_error` at minimum cost (Giles 2008): N_l = σ_l/√C_l · Σ
/// σ_k·√C_k / error².
inline std::vector<double> allocate_samples(std::span<const TermCost> terms,
                                            double standard_error) {
  double total = 0;
  for (const TermCost& term : terms) {
    total += term.deviation / standard_error * std::sqrt(term.cost);
  }
  std::vector<double> samples;
  for (const TermCost& term : terms) {
    const double factor = term.deviation / standard_error / std::sqrt(term.cost);
    samples.push_back(term.deviation == 0 ? 0 : factor * total);
  }
  return samples;
}

}  // namespace levelscope
