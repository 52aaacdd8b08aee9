#include "core/estimators/statistics/cdf_estimate.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "levelscope/result.hpp"

namespace levelscope {
namespace {

/// Isotonic regression by pooling adjacent violators, clamped to [0, 1].
DoubleVector fit_isotonic(const DoubleVector& values) {
  struct PooledBlock {
    double mean;
    std::size_t count;
  };
  std::vector<PooledBlock> pools;
  for (const double value : values) {
    PooledBlock next{value, 1};
    while (!pools.empty() && pools.back().mean > next.mean) {
      const std::size_t count = pools.back().count + next.count;
      next = {std::lerp(pools.back().mean, next.mean,
                        static_cast<double>(next.count) / static_cast<double>(count)),
              count};
      pools.pop_back();
    }
    pools.push_back(next);
  }
  DoubleVector monotone;
  for (const PooledBlock& pool : pools) {
    monotone.insert(monotone.end(), pool.count, std::clamp(pool.mean, 0.0, 1.0));
  }
  return monotone;
}

}  // namespace

CdfEstimate::CdfEstimate(ValueGrid grid, std::vector<TermCdf> terms, double decay)
    : grid_(std::move(grid)),
      terms_(std::move(terms)),
      decay_(decay),
      sum_(grid_.get_edges().size()),
      error_(sum_.size()) {
  std::erase_if(terms_, [](const TermCdf& term) { return term.samples == 0; });
  for (std::size_t k = 0; k < sum_.size(); ++k) {
    double variance = 0;
    for (const TermCdf& term : terms_) {
      sum_[k] += term.mean[k];
      // An unobserved event may still have a probability of about 1/N.
      variance += (term.variance[k] + 1 / term.samples) / term.samples;
    }
    error_[k] = std::sqrt(variance);
  }
  monotone_ = fit_isotonic(sum_);
}

double CdfEstimate::estimate_bias(std::size_t edge, double discount) const {
  double largest = 0;
  double factor = decay_ / (1 - decay_);
  for (std::size_t back = 1; back <= 2 && back < terms_.size(); ++back) {
    const TermCdf& term = terms_[terms_.size() - back];
    const double noise = std::sqrt(term.variance[edge] / term.samples);
    largest = std::max(largest, factor * (std::abs(term.mean[edge]) - discount * noise));
    factor *= decay_;
  }
  return largest;
}

std::size_t CdfEstimate::find_edge(double probability) const {
  const auto below = std::ranges::lower_bound(monotone_, probability) - monotone_.begin();
  return std::min(static_cast<std::size_t>(below), monotone_.size() - 1);
}

double CdfEstimate::find_quantile(double probability) const {
  const DoubleVector& edges = grid_.get_edges();
  const std::size_t k = find_edge(probability);
  if (k == 0 || monotone_[k] < probability) {
    return edges[k];
  }
  return std::lerp(edges[k - 1], edges[k],
                   (probability - monotone_[k - 1]) / (monotone_[k] - monotone_[k - 1]));
}

ValueRange CdfEstimate::bracket_quantile(double probability, double z, bool with_bias) const {
  const DoubleVector& edges = grid_.get_edges();
  const auto get_band = [&](std::size_t k) {
    return z * error_[k] + (with_bias ? estimate_bias(k) : 0);
  };
  ValueRange found{-kInfinity, kInfinity};
  for (std::size_t k = 0; k < edges.size() && sum_[k] + get_band(k) < probability; ++k) {
    found.low = edges[k];
  }
  for (std::size_t k = edges.size(); k > 0 && sum_[k - 1] - get_band(k - 1) >= probability; --k) {
    found.high = edges[k - 1];
  }
  return found;
}

QuantileWindow CdfEstimate::measure_window(double probability) const {
  const double tail = std::min(probability, 1 - probability);
  QuantileWindow local{.centre = find_quantile(probability),
                       .noise = error_[find_edge(probability)]};
  // The noise of a difference quotient scales as 1/window, and its bias as window².
  const double window = tail * std::min(0.5, 0.9 * std::cbrt(local.noise / tail));
  const double above = find_quantile(probability + window) - local.centre;
  const double below = local.centre - find_quantile(probability - window);
  local.radius = std::min(above, below);
  // Even in a Cauchy tail, |ln(above/below)| is only 2·window/tail.
  local.is_asymmetric = std::max(above, below) >
                        local.radius * std::exp(2.2 * window / tail + 4 * local.noise / window);
  for (const double atom : grid_.get_atoms()) {
    local.radius = std::min(local.radius, 0.95 * std::abs(atom - local.centre));
  }
  const double mass =
      interpolate_sum(local.centre + local.radius) - interpolate_sum(local.centre - local.radius);
  local.density = local.radius > 0 && mass > 0 ? mass / (2 * local.radius) : kUnknown;
  return local;
}

double CdfEstimate::interpolate_sum(double value) const {
  const DoubleVector& edges = grid_.get_edges();
  const auto k = static_cast<std::size_t>(std::ranges::upper_bound(edges, value) - edges.begin());
  if (k == 0 || k == edges.size()) {
    return k == 0 ? sum_.front() : sum_.back();
  }
  return std::lerp(sum_[k - 1], sum_[k], (value - edges[k - 1]) / (edges[k] - edges[k - 1]));
}

double CdfEstimate::compute_average(double from, double to) const {
  if (!(from < to)) {
    return interpolate_sum(from);
  }
  const DoubleVector& edges = grid_.get_edges();
  double integral = 0;
  double left = from;
  for (auto edge = std::ranges::upper_bound(edges, from); left < to;) {
    const double right = edge == edges.end() ? to : std::min(*edge++, to);
    integral += (right - left) * interpolate_sum((left + right) / 2);
    left = right;
  }
  return integral / (to - from);
}

}  // namespace levelscope
