#include "core/estimators/importance/cross_entropy.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/estimators/importance/shrinkage.hpp"
#include "core/numerics/simd/arrays.hpp"

namespace levelscope::importance {
namespace {

constexpr std::size_t kMaxComponents = 24;
/// Squared distances between shifts: of chains in one cluster, and of components that are merged.
constexpr double kClusterDistance = 4;
constexpr double kMergeDistance = 1;
/// The fit ends when no shift moves by this squared distance.
constexpr double kConvergedDistance = 0.25;
constexpr int kMaxIterations = 6;
constexpr std::size_t kMaxIterationBatches = 16;
/// Of the unshifted component, and of the equal shares of all others.
constexpr double kMinProbability = 0.1;

struct Component {
  DoubleVector shift;
  /// It is fitted to the values beyond this distance from the centre, so that a more frequent
  /// event with smaller values does not attract it.
  double min_size = 0;
  double mass = 0;  ///< Its part of E|P − centre|.
};

double compute_squared_distance(const DoubleVector& a, const DoubleVector& b) {
  return std::transform_reduce(a.begin(), a.end(), b.begin(), 0.0, std::plus(),
                               [](double x, double y) { return (x - y) * (x - y); });
}

/// Groups the indices of `points`: each joins the first group whose first point is near enough.
std::vector<std::vector<std::size_t>> group_points(const DoubleMatrix& points, double distance) {
  std::vector<std::vector<std::size_t>> groups;
  for (std::size_t i = 0; i < points.size(); ++i) {
    const auto group = std::ranges::find_if(groups, [&](const std::vector<std::size_t>& members) {
      return compute_squared_distance(points[members.front()], points[i]) < distance;
    });
    (group == groups.end() ? groups.emplace_back() : *group).push_back(i);
  }
  return groups.size() > kMaxComponents ? group_points(points, 1.5 * distance) : groups;
}

std::vector<Component> cluster_chains(const DriverLayout& layout,
                                      const std::vector<ChainMean>& chains) {
  DoubleMatrix points;
  points.reserve(chains.size());
  for (const ChainMean& chain : chains) {
    points.push_back(shrink_shift(layout, chain.mean, chain.variance));
  }
  std::vector<Component> components;
  for (const std::vector<std::size_t>& members : group_points(points, kClusterDistance)) {
    const auto count = static_cast<double>(members.size());
    Component component{DoubleVector(points.front().size()), kInfinity};
    double variance = 0;
    for (const std::size_t i : members) {
      simd::add_scaled(1, component.shift, 1 / count, chains[i].mean, component.shift);
      variance += chains[i].variance / (count * count);
      component.min_size = std::min(component.min_size, chains[i].size / 16);
    }
    component.shift = shrink_shift(layout, component.shift, variance);
    components.push_back(std::move(component));
  }
  return components;
}

std::vector<Component> merge_components(const std::vector<Component>& components) {
  DoubleMatrix points(components.size());
  std::ranges::transform(components, points.begin(), &Component::shift);
  std::vector<Component> merged;
  for (const std::vector<std::size_t>& members : group_points(points, kMergeDistance)) {
    Component& sum = merged.emplace_back(DoubleVector(points.front().size()), kInfinity);
    for (const std::size_t i : members) {
      simd::add_scaled(1, sum.shift, 1 / static_cast<double>(members.size()), points[i], sum.shift);
      sum.min_size = std::min(sum.min_size, components[i].min_size);
      sum.mass += components[i].mass;
    }
  }
  return merged;
}

/// With probabilities in proportion to the masses, above the minimum ones.
ShiftMixture make_mixture(const DriverLayout& layout, const std::vector<Component>& components,
                          double bulk_mass) {
  double total = bulk_mass;
  for (const Component& component : components) {
    total += component.mass;
  }
  const auto count = static_cast<double>(components.size());
  const bool has_masses = std::isnormal(total);
  const double free_probability = 1 - 2 * kMinProbability;
  ShiftMixture mixture{layout,
                       {DoubleVector(layout.steps * layout.factors)},
                       {kMinProbability + (has_masses ? free_probability * bulk_mass / total : 0)}};
  for (const Component& component : components) {
    mixture.shifts.push_back(component.shift);
    mixture.probabilities.push_back(kMinProbability / count +
                                    free_probability *
                                        (has_masses ? component.mass / total : 1 / count));
  }
  return mixture;
}

/// Limits `weights` to the √n-th largest of the n positive ones, and normalises them. Returns the
/// sum of their squares, or 0 if there are too few to estimate a mean.
double truncate_weights(DoubleVector& weights) {
  DoubleVector sorted = weights;
  std::erase(sorted, 0.0);
  if (sorted.size() < 8) {
    return 0;
  }
  const auto limit = sorted.begin() + std::lround(std::sqrt(static_cast<double>(sorted.size())));
  std::ranges::nth_element(sorted, limit, std::greater());
  for (double& weight : weights) {
    weight = std::min(weight / *limit, 1.0);
  }
  const std::array<double, 4> sums = simd::sum_powers(weights, 0);
  simd::apply_affine(weights, 1 / sums[0], 0, weights);
  return sums[1] / (sums[0] * sums[0]);
}

/// One iteration of expectation–maximisation on weighted samples.
class CrossEntropyStep {
 public:
  CrossEntropyStep(Pilot& pilot, const PayoffTail& tail, std::vector<Component>& components)
      : pilot_(pilot),
        tail_(tail),
        components_(components),
        mixture_(make_equal_mixture(), pilot.get_layout()),
        batch_count_(
            std::min(components.size() + 1 + pilot.get_dimension() / 32, kMaxIterationBatches)),
        noise_(pilot.get_dimension(), kMaxBatch),
        address_{.seed = pilot.random(), .block = pilot.random()},
        weights_(components.size(), DoubleVector(batch_count_ * kMaxBatch)) {}

  /// Updates the components. Returns the largest squared distance that a shift has moved.
  double update_components() {
    visit_batches([&](std::size_t first, MixtureDriver& driver) { add_weights(first, driver); });
    DoubleVector variances(components_.size());
    std::ranges::transform(weights_, variances.begin(), truncate_weights);
    // The normals are drawn again, since storing them could take gigabytes.
    DoubleMatrix means(components_.size(), DoubleVector(noise_.get_dimension()));
    BatchArray storage;
    const std::span<double> products = storage.first(kMaxBatch);
    visit_batches([&](std::size_t first, MixtureDriver& /*driver*/) {
      for (std::size_t k = 0; k < means.size(); ++k) {
        for (std::size_t j = 0; j < noise_.get_dimension(); ++j) {
          simd::multiply_arrays(std::span(weights_[k]).subspan(first, kMaxBatch), noise_[j],
                                products);
          means[k][j] += simd::sum_powers(products, 0)[0];
        }
      }
    });
    double distance = 0;
    for (std::size_t k = 0; k < means.size(); ++k) {
      if (variances[k] > 0) {
        DoubleVector shift = shrink_shift(pilot_.get_layout(), means[k], variances[k]);
        distance = std::max(distance, compute_squared_distance(shift, components_[k].shift));
        components_[k].shift = std::move(shift);
      }
    }
    return distance;
  }

  double get_bulk_mass() const { return bulk_mass_; }

 private:
  ShiftMixture make_equal_mixture() {
    for (Component& component : components_) {
      component.mass = 0;
    }
    return make_mixture(pilot_.get_layout(), components_, 0);
  }

  /// Fills `noise_` before each call of `visit`, with the same normals on every pass.
  template <class Visitor>
  void visit_batches(const Visitor& visit) {
    RandomStream random(address_);
    BatchArray unused;
    const Batch source{0, unused.first(kMaxBatch), {}, random, pilot_.control};
    for (std::size_t index = 0; index < batch_count_; ++index) {
      MixtureDriver driver(mixture_, source);
      for (std::size_t j = 0; j < noise_.get_dimension(); ++j) {
        driver.draw_coordinate(noise_[j]);
      }
      visit(index * kMaxBatch, driver);
    }
  }

  void add_weights(std::size_t first, MixtureDriver& driver) {
    const DoubleVector values = pilot_.evaluate_payoff(noise_);
    const std::span<const double> ratios = driver.compute_weights();
    const auto count = static_cast<double>(batch_count_ * kMaxBatch);
    for (std::size_t i = 0; i < kMaxBatch; ++i) {
      const double size = std::abs(values[i] - tail_.centre);
      if (!std::isfinite(size) || size == 0) {
        continue;
      }
      const double mass = ratios[i] * size / count;
      bulk_mass_ += mass * driver.get_responsibility(0, i);
      for (std::size_t k = 0; k < components_.size(); ++k) {
        const double responsibility = driver.get_responsibility(k + 1, i);
        const bool is_member =
            size > std::max(components_[k].min_size, tail_.threshold) && responsibility > 0.01;
        weights_[k][first + i] = is_member ? mass * responsibility : 0;
        components_[k].mass += mass * responsibility;
      }
    }
  }

  Pilot& pilot_;
  const PayoffTail& tail_;
  std::vector<Component>& components_;
  LevelMixture mixture_;
  std::size_t batch_count_;
  NoiseMatrix noise_;
  StreamAddress address_;
  DoubleMatrix weights_;  ///< For each component, of each sample.
  double bulk_mass_ = 0;
};

}  // namespace

ShiftMixture fit_mixture(Pilot& pilot, const PayoffTail& tail,
                         const std::vector<ChainMean>& chains) {
  std::vector<Component> components = cluster_chains(pilot.get_layout(), chains);
  double bulk_mass = 0;
  for (int iteration = 0; iteration < kMaxIterations; ++iteration) {
    CrossEntropyStep step(pilot, tail, components);
    const double distance = step.update_components();
    bulk_mass = step.get_bulk_mass();
    components = merge_components(components);
    if (distance < kConvergedDistance) {
      break;
    }
  }
  return make_mixture(pilot.get_layout(), components, bulk_mass);
}

}  // namespace levelscope::importance
