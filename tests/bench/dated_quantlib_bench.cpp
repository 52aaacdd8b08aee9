#include <cmath>
#include <ql/exercise.hpp>
#include <ql/pricingengines/asian/mc_discr_arith_av_price.hpp>
#include <ql/pricingengines/asian/mc_discr_arith_av_price_heston.hpp>
#include <ql/pricingengines/basket/mceuropeanbasketengine.hpp>
#include <stdexcept>

#include "tests/bench/harness.hpp"
#include "tests/bench/quantlib_market.hpp"
#include "tests/support/dated_cases.hpp"

// QuantLib's Monte Carlo engines for Asians and baskets, by the time that one thread takes to reach
// a given standard error. It has none for the jump models or the square-root diffusion.

namespace levelscope::bench {
namespace {

/// In years of 360 days, the dates are six days apart and the maturity is two years.
constexpr int kDates = 120;
constexpr int kDays = 720;

void compare_engine(const std::string& label, ql::Instrument& theirs,
                    const ql::ext::shared_ptr<ql::PricingEngine>& engine, const Problem& problem) {
  theirs.setPricingEngine(engine);
  const double their_seconds = measure_seconds(1, [&] { theirs.recalculate(); }, 2);
  Result ours;
  const double our_seconds =
      measure_seconds(1, [&] { ours = estimate(*problem.sampler, problem.settings); }, 2);
  const double our_error = std::hypot(ours.standard_error, ours.bias);
  if (!(std::abs(ours.estimate - theirs.NPV()) <
        5 * std::hypot(our_error, theirs.errorEstimate()))) {
    throw std::logic_error("the prices disagree for " + label);
  }
  report_metric(label,
                their_seconds / our_seconds * std::pow(theirs.errorEstimate() / our_error, 2), "×",
                {.min_value = 5});
}

void compare_asians() {
  std::vector<ql::Date> fixings;
  for (int i = 1; i <= kDates; ++i) {
    fixings.push_back(get_today() + i * kDays / kDates);
  }
  ql::DiscreteAveragingAsianOption option(ql::Average::Arithmetic, 0, 0, fixings,
                                          make_shared<ql::PlainVanillaPayoff>(ql::Option::Call, 2),
                                          make_shared<ql::EuropeanExercise>(fixings.back()));
  const auto make_asian = [](const char* model) {
    return parse_problem(test::make_toml(model, test::kAveragePrice),
                         {"payoff.dates=120", "estimator.tolerance=0.0005"});
  };
  for (const bool controlled : {false, true}) {
    compare_engine(
        controlled ? "The same, against QuantLib with its geometric control variate"
                   : "Black–Scholes Asian on 120 dates: mlmc against QuantLib",
        option,
        ql::MakeMCDiscreteArithmeticAPEngine<ql::PseudoRandom>(make_lognormal_process(2, 0.5))
            .withBrownianBridge(false)
            .withControlVariate(controlled)
            .withSamples(10000)
            .withSeed(1),
        make_asian(test::kLognormal));
  }
  const auto heston = make_shared<ql::HestonProcess>(make_flat_curve(0.05), make_flat_curve(0),
                                                     make_quote(2), 0.04, 5, 0.04, 0.25, -0.5);
  compare_engine(
      "Heston Asian on 120 dates: mlmc against QuantLib", option,
      ql::MakeMCDiscreteArithmeticAPHestonEngine<ql::PseudoRandom>(heston)
          .withSamples(4000)
          .withSeed(1),
      make_asian(R"(kind = "heston", spot = 2, rate = 0.05, variance = 0.04, reversion = 5, )"
                 R"(long_variance = 0.04, vol_of_variance = 0.25, correlation = -0.5)"));
}

void compare_basket() {
  ql::Matrix correlation(3, 3, 0.4);
  for (std::size_t i = 0; i < 3; ++i) {
    correlation[i][i] = 1;
  }
  const std::vector<ql::ext::shared_ptr<ql::StochasticProcess1D>> assets{
      make_lognormal_process(100, 0.2), make_lognormal_process(90, 0.3),
      make_lognormal_process(110, 0.25)};
  ql::BasketOption option(
      make_shared<ql::AverageBasketPayoff>(
          make_shared<ql::PlainVanillaPayoff>(ql::Option::Call, 100), ql::Array{0.5, 0.3, 0.2}),
      make_shared<ql::EuropeanExercise>(get_today() + kDays));
  compare_engine(
      "Call on a basket of three, in one step: against QuantLib", option,
      ql::MakeMCEuropeanBasketEngine<ql::PseudoRandom>(
          ql::ext::make_shared<ql::StochasticProcessArray>(assets, correlation))
          .withSteps(1)
          .withSamples(100000)
          .withSeed(1),
      parse_problem(test::make_toml(test::kBasket, R"(kind = "european", type = "call", )"
                                                   R"(strike = 100, maturity = 2)")));
}

void compare_with_quantlib() {
  ql::Settings::instance().evaluationDate() = get_today();
  compare_asians();
  compare_basket();
}

const Group kPeer("dated-quantlib", compare_with_quantlib);

}  // namespace
}  // namespace levelscope::bench
