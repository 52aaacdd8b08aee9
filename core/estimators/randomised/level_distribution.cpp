#include "core/estimators/randomised/level_distribution.hpp"
#include "core/estimators/randomised/tuning.hpp"

#include <algorithm>
#include <boost/random/binomial_distribution.hpp>
#include <cmath>
#include <numeric>
#include <utility>

namespace levelscope::randomised {
namespace {

/// Scales `weights` to sum to 1, unless they are all zero.
void normalise_weights(DoubleVector& weights) {
  const double total = std::ranges::fold_left(weights, 0.0, std::plus());
  for (double& weight : weights) {
    weight = total > 0 ? weight / total : 0;
  }
}

double replace_nan(double value, double fallback) { return std::isnan(value) ? fallback : value; }

}  // namespace

std::optional<double> find_summable_decay(const Rates& fitted, const SamplerTraits& traits) {
  const Rates& theory = traits.theory;
  const double beta = std::fmin(theory.beta, fitted.beta);
  const double gamma = replace_nan(theory.gamma, fitted.gamma);
  // The second moment includes the squared mean, which decays at rate 2α.
  const double rate = std::fmin(beta, 2 * replace_nan(theory.alpha, fitted.alpha));
  if (std::isnan(beta) || !(rate >= gamma + kMinRateGap)) {
    return std::nullopt;
  }
  return std::pow(traits.refinement, -std::min(rate, gamma + kMaxRateGap));
}

LevelDistribution::LevelDistribution(const LevelSampler& sampler, DoubleVector second_moments,
                                     double tolerance, int first)
    : first_(first), second_moments_(std::move(second_moments)) {
  DoubleVector defensive;
  for (const int level : get_levels()) {
    const double cost = std::max(get_sample_cost(sampler, get_term(level)), 1.0);
    const double min_moment = level == first_ ? tolerance * tolerance : 0;
    probabilities_.push_back(std::sqrt(std::max(get_second_moment(level), min_moment) / cost));
    defensive.push_back(std::pow(cost, -1.5));
  }
  normalise_weights(probabilities_);
  normalise_weights(defensive);
  for (std::size_t i = 0; i < defensive.size(); ++i) {
    probabilities_[i] += kDefensiveFraction * defensive[i];
  }
  normalise_weights(probabilities_);
  tails_.resize(probabilities_.size());
  std::partial_sum(probabilities_.rbegin(), probabilities_.rend(), tails_.rbegin());
  for (const int level : get_levels()) {
    expected_cost_ += get_probability(level) * get_sample_cost(sampler, get_term(level));
    variance_ += get_second_moment(level) / get_probability(level);
  }
}

// Each level passes a binomial fraction of its draws to the next, so even the finest level's tiny
// probability is a product of moderate ones.
void LevelDistribution::draw_levels(std::int64_t draws, RandomStream& random,
                                    std::vector<std::int64_t>& counts) const {
  using Binomial = boost::random::binomial_distribution<std::int64_t>;
  for (std::size_t i = 0; draws > 0; ++i) {
    const std::int64_t deeper =
        i + 1 < tails_.size() ? Binomial(draws, tails_[i + 1] / tails_[i])(random) : 0;
    counts.at(first_ + i) += draws - deeper;
    draws = deeper;
  }
}

}  // namespace levelscope::randomised
