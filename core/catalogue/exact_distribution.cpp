#include "core/catalogue/exact_distribution.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/numerics/stats/normal.hpp"

namespace levelscope {
namespace {

constexpr std::size_t kNormalNodes = 128 * kMaxBatch;
constexpr double kNormalCutoff = 9;
/// The maximum contribution of an outermost node, as a fraction of E|P|. Above it, truncating the
/// tail is inaccurate.
constexpr double kMaxEdgeFraction = 1e-13;

double get_normal_node(std::size_t index) {
  return kNormalCutoff * ((2 * static_cast<double>(index) + 1) / kNormalNodes - 1);
}

/// Supplies midpoint-rule nodes in place of a sampler's single normal variate.
class NodeDriver final : public Driver {
 public:
  void start_batch(std::size_t /*size*/) override {}
  void draw_coordinate(std::span<double> out) override {
    for (double& node : out) {
      node = get_normal_node(next_++);
    }
  }

 private:
  std::size_t next_ = 0;
};

DoubleVector evaluate_at_nodes(const LevelSampler& sampler, int level, std::uint64_t seed) {
  const Control control;
  sampler.prepare_level(level, control);
  RandomStream random({.seed = seed});
  NodeDriver driver;
  DoubleVector values;
  BatchArray storage;
  while (values.size() < kNormalNodes) {
    Batch batch{level, storage.first(kMaxBatch), {}, random, control, &driver};
    sampler.sample(batch);
    values.append_range(batch.fine);
  }
  return values;
}

std::optional<ExactDistribution> integrate_single_normal(const LevelSampler& sampler) {
  const SamplerTraits traits = sampler.traits();
  if (!traits.last_level_is_exact || !traits.driven || traits.last_level > 0) {
    return std::nullopt;
  }
  if (const DriverLayout layout = sampler.driver_layout(0); layout.steps * layout.factors != 1) {
    return std::nullopt;
  }
  DiscreteDistribution distribution{evaluate_at_nodes(sampler, 0, 1)};
  // A second seed detects any other random input, and any NaN.
  if (distribution.values != evaluate_at_nodes(sampler, 0, 2)) {
    return std::nullopt;
  }
  double size = 0;
  for (std::size_t i = 0; i < kNormalNodes; ++i) {
    distribution.probabilities.push_back(compute_normal_pdf(get_normal_node(i)) * 2 *
                                         kNormalCutoff / kNormalNodes);
    size += distribution.probabilities[i] * std::abs(distribution.values[i]);
  }
  const double edge =
      std::max(std::abs(distribution.values.front()), std::abs(distribution.values.back()));
  const bool is_tail_covered =
      std::isfinite(size) && edge * distribution.probabilities.back() <= kMaxEdgeFraction * size;
  return is_tail_covered ? std::optional(ExactDistribution(distribution, true)) : std::nullopt;
}

}  // namespace

ExactDistribution::ExactDistribution(const DiscreteDistribution& distribution, bool is_quadrature)
    : is_quadrature_(is_quadrature) {
  std::vector<std::size_t> order(distribution.values.size());
  std::iota(order.begin(), order.end(), 0);
  const double* const values = distribution.values.data();
  std::ranges::stable_sort(
      order, [values](std::size_t a, std::size_t b) { return values[a] < values[b]; });
  for (const std::size_t i : order) {
    values_.push_back(distribution.values[i]);
    masses_.push_back(distribution.probabilities[i]);
  }
  std::partial_sum(masses_.begin(), masses_.end(), std::back_inserter(cumulative_));
}

double ExactDistribution::compute_cdf(double value, bool strictly) const {
  const auto end = strictly ? std::ranges::lower_bound(values_, value)
                            : std::ranges::upper_bound(values_, value);
  return end == values_.begin() ? 0 : cumulative_[end - values_.begin() - 1];
}

double ExactDistribution::compute_quantile(double probability) const {
  const auto below = std::ranges::lower_bound(cumulative_, probability) - cumulative_.begin();
  const std::size_t i = std::min<std::size_t>(below, values_.size() - 1);
  if (!is_quadrature_ || i == 0 || i + 1 == values_.size()) {
    return values_[i];
  }
  // Each node is located at the midpoint of its probability mass.
  const double midpoint_offset = (probability - cumulative_[i]) / masses_[i] + 0.5;
  return std::lerp(values_[i], values_[midpoint_offset > 0 ? i + 1 : i - 1],
                   std::abs(midpoint_offset));
}

double ExactDistribution::compute_tail_mean(double probability) const {
  const double threshold = compute_quantile(probability);
  double excess = 0;
  for (std::size_t i = 0; i < values_.size(); ++i) {
    excess += masses_[i] * std::max(values_[i] - threshold, 0.0);
  }
  return threshold + excess / (1 - probability);
}

double ExactDistribution::compute_variance() const {
  const double median = compute_quantile(0.5);
  double sum = 0;
  double squares = 0;
  for (std::size_t i = 0; i < values_.size(); ++i) {
    sum += masses_[i] * (values_[i] - median);
    squares += masses_[i] * std::pow(values_[i] - median, 2);
  }
  return std::max(squares - sum * sum, 0.0);
}

std::optional<ExactDistribution> find_exact_distribution(const Problem& problem) {
  const SamplerTraits traits = problem.sampler->traits();
  if (traits.last_level_is_exact) {
    const auto declared = problem.sampler->get_fine_distribution(traits.last_level);
    return declared ? ExactDistribution(*declared, false)
                    : integrate_single_normal(*problem.sampler);
  }
  for (const std::string& scheme : list_schemes(problem.experiment)) {
    if (scheme == problem.experiment.get_scheme().get_kind()) {
      continue;
    }
    Experiment other = problem.experiment;
    other.edit_table("scheme") = Table("scheme", {{"kind", scheme}});
    other.edit_table("estimator") = Table("estimator", {{"statistic", std::string("quantile")}});
    try {
      if (auto distribution = integrate_single_normal(*make_problem(other).sampler)) {
        return distribution;
      }
    } catch (const InputError&) {  // NOLINT(bugprone-empty-catch)
      // This scheme rejects the values; another may accept them.
    }
  }
  return std::nullopt;
}

std::optional<Reference> find_exact_statistic(const Problem& problem) {
  return find_exact_distribution(problem).transform([&](const ExactDistribution& exact) {
    const Table& estimator = problem.experiment.get_estimator();
    if (const std::string& name = estimator.get_string("statistic");
        name == "variance" || name == "standard-deviation") {
      const double variance = exact.compute_variance();
      return Reference{name == "variance" ? variance : std::sqrt(variance), exact.get_source()};
    }
    const double p = estimator.get_number("probability");
    const bool is_quantile = estimator.get_string("statistic") == "quantile";
    return Reference{is_quantile ? exact.compute_quantile(p) : exact.compute_tail_mean(p),
                     exact.get_source()};
  });
}

}  // namespace levelscope
