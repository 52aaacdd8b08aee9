#include <boost/math/distributions/non_central_chi_squared.hpp>
#include <cmath>

#include "core/numerics/random/chi_squared.hpp"
#include "core/problems/common/keys.hpp"
#include "core/problems/dated/forward_process.hpp"
#include "core/problems/dated/models/models.hpp"
#include "core/problems/dated/underlying.hpp"

namespace levelscope::dated {
namespace {

/// Above this, the series of the non-central χ² distribution needs too many terms.
constexpr double kMaxNonCentrality = 1e8;

double compute_chi_squared_tail(double freedom, double non_centrality, double x, bool upper) {
  const boost::math::non_central_chi_squared distribution(freedom, non_centrality);
  return upper ? cdf(complement(distribution, x)) : cdf(distribution, x);
}

/// dF = σ√F dW, absorbed at zero.
class SquareRoot final : public ForwardProcess {
 public:
  SquareRoot(const Table& model, double maturity)
      : forward_(compute_forward(model, model.get_number("spot"), maturity)),
        variance_(std::pow(model.get_number("volatility"), 2)),
        maturity_(maturity) {}

  ProcessTraits get_traits() const override {
    return {.forward = forward_,
            .deviation = std::sqrt(forward_ * variance_ * maturity_),
            .nanoseconds = 3};
  }

  void advance_state(double time, const Batch& batch, std::span<BatchArray> state) const override {
    const std::size_t size = batch.size();
    BatchArray uniforms;
    BatchArray first;
    BatchArray second;
    drive_uniforms(batch, uniforms.first(size));
    batch.drive(first.first(size));
    batch.drive(second.first(size));
    step_square_root(variance_ * time / 2, uniforms.first(size), first.first(size),
                     second.first(size), state[0].first(size));
  }

  /// Summing over the Poisson mixture of gamma distributions gives non-central χ² tails.
  std::optional<Reference> compute_expectation(const Vanilla& option) const override {
    const double start = 4 * forward_ / (variance_ * maturity_);
    const double strike = 4 * option.strike / (variance_ * maturity_);
    if (!(strike > 0 && std::max(start, strike) < kMaxNonCentrality)) {
      return std::nullopt;
    }
    const double probability = compute_chi_squared_tail(2, strike, start, !option.call);
    const double weighted = compute_chi_squared_tail(4, start, strike, option.call);
    return Reference{option.compute_price(forward_, probability, weighted),
                     "non-central χ² series"};
  }

 private:
  double forward_;
  double variance_;
  double maturity_;
};

}  // namespace

void add_square_root(Catalogue& catalogue) {
  Entry& entry = add_exact_model(catalogue, "square-root", "Square-root diffusion",
                                 {make_process<SquareRoot>});
  entry.formula = R"(dF = \sigma \sqrt{F}\, dW \\ S_t = F_t\, e^{-(r-q)(T-t)})";
  entry.help =
      "Cox and Ross's model, for the forward to maturity. It can reach zero and stay there. It is "
      "simulated exactly, as no time-stepping scheme has a known strong order for it.";
  add_required_number(entry.keys, "volatility", "Volatility (per √F)", 2, Range::make_at_least(0),
                      {0, 8}, "σ: at a forward of 100, 2 is like a volatility of 20%.");
}

}  // namespace levelscope::dated
