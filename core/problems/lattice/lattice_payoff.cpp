#include "core/problems/lattice/lattice_payoff.hpp"

#include <algorithm>
#include <cmath>

#include "core/numerics/simd/arrays.hpp"
#include "core/problems/common/payoff_traits.hpp"
#include "core/problems/common/terminal_payoff.hpp"
#include "core/problems/lattice/kernels.hpp"

namespace levelscope {
namespace {

/// The smallest K whose price is at least `price`, or above it if `strictly`.
double find_first_node(const Lattice& lattice, double price, bool strictly) {
  if (lattice.step_size == 0 || price <= 0) {
    const double only_price = lattice.get_price(0);
    return price <= 0 || only_price > price || (only_price == price && !strictly) ? -kInfinity
                                                                                  : kInfinity;
  }
  const double k = lattice.get_successes(price);
  return strictly ? std::floor(k) + 1 : std::ceil(k);
}

void add_value(DiscreteDistribution& distribution, double value, double probability) {
  if (probability > 0) {
    distribution.values.push_back(value);
    distribution.probabilities.push_back(probability);
  }
}

/// An et al.'s (8.9), evaluated by comparing K with thresholds as in their (8.11).
class StepPayoff final : public LatticePayoff {
 public:
  /// A price equal to a break belongs to the piece above it, unless `is_right_closed`.
  StepPayoff(DoubleVector breaks, DoubleVector values, bool is_right_closed)
      : breaks_(std::move(breaks)), values_(std::move(values)), is_right_closed_(is_right_closed) {}

  DoubleVector find_thresholds(const Lattice& lattice) const override {
    DoubleVector nodes(breaks_.size());
    std::ranges::transform(breaks_, nodes.begin(), [&](double price) {
      return find_first_node(lattice, price, is_right_closed_);
    });
    return nodes;
  }

  void apply_payoff(const Lattice& lattice, const DoubleVector& thresholds,
                    std::span<double> values) const override {
    apply_steps(thresholds, values_, values);
    simd::apply_affine(values, lattice.market.discount, 0, values);
  }

  DiscreteDistribution compute_distribution(const Lattice& lattice,
                                            const Binomial& successes) const override {
    DoubleVector edges = find_thresholds(lattice);
    edges.insert(edges.begin(), -kInfinity);
    edges.push_back(kInfinity);
    DiscreteDistribution distribution;
    for (std::size_t j = 0; j < values_.size(); ++j) {
      add_value(distribution, lattice.market.discount * values_[j],
                successes.get_probability(edges[j], edges[j + 1]));
    }
    return distribution;
  }

  double bound_error(const Lattice& lattice) const override {
    double variation = 0;
    for (std::size_t j = 1; j < values_.size(); ++j) {
      variation += std::abs(values_[j] - values_[j - 1]);
    }
    return lattice.market.discount * variation * lattice.bound_cdf_error();
  }

  void set_traits(const LatticeMarket& market, SamplerTraits& traits) const override {
    traits.min_value = market.discount * std::ranges::min(values_);
    traits.max_value = market.discount * std::ranges::max(values_);
    traits.scale = traits.max_value - traits.min_value;
    traits.deterministic = traits.deterministic || traits.scale == 0;
    traits.theory = {0.5, 0.5, 0};
  }

 private:
  DoubleVector breaks_;
  DoubleVector values_;
  bool is_right_closed_;
};

class EuropeanPayoff final : public LatticePayoff {
 public:
  EuropeanPayoff(bool is_call, double strike) : sign_(is_call ? 1 : -1), strike_(strike) {}

  DoubleVector find_thresholds(const Lattice& lattice) const override {
    return {find_first_node(lattice, strike_, false)};
  }

  void apply_payoff(const Lattice& lattice, const DoubleVector& /*thresholds*/,
                    std::span<double> values) const override {
    // 2K − n is formed first, and exactly.
    simd::apply_affine(values, 2, -lattice.steps, values);
    simd::apply_affine(values, lattice.step_size, lattice.drift, values);
    simd::exp(values, values);
    const double weight = sign_ * lattice.market.discount;
    simd::apply_positive_part(values, weight * lattice.market.spot, -weight * strike_, values);
  }

  /// Merges nodes into bins, preserving each mean: E[S; bin] = E[S]·P(bin, weighted by price).
  DiscreteDistribution compute_distribution(const Lattice& lattice,
                                            const Binomial& successes) const override {
    constexpr double kMaxBins = 2048;
    const Binomial weighted(lattice.steps, lattice.get_price_weighted_tilt());
    const double forward = lattice.market.spot * std::exp(lattice.get_log_growth());
    const double edge =
        std::clamp(find_thresholds(lattice)[0], successes.get_min(), successes.get_max() + 1);
    const double first = sign_ > 0 ? edge : successes.get_min();
    const double end = sign_ > 0 ? successes.get_max() + 1 : edge;
    DiscreteDistribution distribution;
    add_value(
        distribution, 0,
        successes.get_probability(-kInfinity, first) + successes.get_probability(end, kInfinity));
    const double width = std::ceil((end - first) / kMaxBins);
    for (int bin = 0; first + bin * width < end; ++bin) {
      const double from = first + bin * width;
      const double to = std::min(from + width, end);
      const double probability = successes.get_probability(from, to);
      const double price = std::clamp(forward * weighted.get_probability(from, to) / probability,
                                      lattice.get_price(from), lattice.get_price(to - 1));
      add_value(distribution, lattice.market.discount * std::max(sign_ * (price - strike_), 0.0),
                probability);
    }
    return distribution;
  }

  /// A call is a put and a forward.
  double bound_error(const Lattice& lattice) const override {
    const LatticeMarket& market = lattice.market;
    const double forward_error = market.spot * std::exp(market.carry) *
                                 std::abs(std::expm1(lattice.get_log_growth() - market.carry));
    return market.discount *
           (std::max(strike_, 0.0) * lattice.bound_put_error() + (sign_ > 0 ? forward_error : 0));
  }

  FarTail get_far_tail(const LatticeMarket& market) const override {
    return {sign_ > 0 ? Expression::make_variable(0) : 0, market.discount,
            market.spot * std::exp(market.carry), market.deviation};
  }

  void set_traits(const LatticeMarket& market, SamplerTraits& traits) const override {
    traits.min_value = 0;
    traits.max_value = sign_ > 0 ? kInfinity : market.discount * std::max(strike_, 0.0);
    traits.scale =
        sign_ > 0 ? market.discount * market.spot * std::exp(market.carry) : traits.max_value;
    traits.deterministic = traits.deterministic || traits.max_value == 0;
    traits.theory = {1, 1, 0};
  }

 private:
  double sign_;
  double strike_;
};

}  // namespace

std::unique_ptr<LatticePayoff> LatticePayoff::make_payoff(const Experiment& experiment) {
  const Table& payoff = experiment.get_payoff();
  const PayoffShape shape = get_payoff_traits(experiment).shape;
  if (shape == PayoffShape::kPiecewiseConstant) {
    const Pieces pieces = read_pieces(payoff);
    return std::make_unique<StepPayoff>(pieces.breaks, pieces.values, false);
  }
  const bool is_call = get_option_sign(payoff) > 0;
  const double strike = payoff.get_number("strike");
  if (shape == PayoffShape::kVanilla) {
    return std::make_unique<EuropeanPayoff>(is_call, strike);
  }
  const double cash = payoff.get_number("cash");
  return std::make_unique<StepPayoff>(
      DoubleVector{strike}, is_call ? DoubleVector{0, cash} : DoubleVector{cash, 0}, is_call);
}

}  // namespace levelscope
