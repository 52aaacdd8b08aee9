#include <cmath>
#include <ql/exercise.hpp>
#include <ql/pricingengines/barrier/mcbarrierengine.hpp>
#include <ql/pricingengines/lookback/mclookbackengine.hpp>
#include <ql/pricingengines/vanilla/mceuropeanengine.hpp>
#include <ql/pricingengines/vanilla/mceuropeanhestonengine.hpp>
#include <stdexcept>

#include "core/estimators/sampling/block.hpp"
#include "tests/bench/harness.hpp"
#include "tests/bench/quantlib_market.hpp"
#include "tests/support/diffusion_cases.hpp"

// A path of 64 steps in QuantLib's Monte Carlo engines, against our level 6 with its coarse
// path. QuantLib has no such engine for a typed SDE, a continuous Asian or a Malliavin Greek.

namespace levelscope::bench {
namespace {

using namespace test::diffusion;

constexpr int kLevel = 6;
constexpr int kSteps = 64;
constexpr int kSamples = 4000;

class CevVolatility final : public ql::LocalVolTermStructure {
 public:
  CevVolatility()
      : LocalVolTermStructure(get_today(), ql::NullCalendar(), ql::Following, ql::Actual360()) {}

  ql::Date maxDate() const override { return ql::Date::maxDate(); }
  double minStrike() const override { return 0; }
  double maxStrike() const override { return kInfinity; }

 private:
  double localVolImpl(double /*time*/, double price) const override { return 2 / std::sqrt(price); }
};

/// `allowance` is for a known difference between the two contracts.
template <class Maker>
void compare_with_quantlib(const std::string& label, ql::Instrument& instrument, Maker maker,
                           const Problem& problem, double allowance = 0) {
  instrument.setPricingEngine(maker.withSteps(kSteps).withSamples(kSamples).withSeed(1));
  const double seconds = measure_seconds(1, [&] { instrument.recalculate(); });
  const double mean =
      draw_block(*problem.sampler, {.term = {kLevel}, .samples = 100000}, {}).fine.mean;
  if (!(std::abs(mean - instrument.NPV()) < 4 * instrument.errorEstimate() + allowance)) {
    throw std::logic_error("QuantLib prices another contract than the " + label);
  }
  report_metric(label + ", 64 steps, against QuantLib",
                1e9 * seconds / kSamples / measure_sample_nanoseconds(*problem.sampler, kLevel),
                "×", {.min_value = 5});
}

void compare_engines() {
  using Random = ql::PseudoRandom;
  ql::Settings::instance().evaluationDate() = get_today();
  const auto exercise = make_shared<ql::EuropeanExercise>(get_today() + 360);
  const auto call = make_shared<ql::PlainVanillaPayoff>(ql::Option::Call, 100);
  const auto flat = make_lognormal_process(100, 0.2);
  const auto make_milstein = [](const char* model, const char* payoff) {
    return parse_problem(make_diffusion_toml(model, payoff), {"scheme.kind=milstein"});
  };

  ql::VanillaOption european(call, exercise);
  compare_with_quantlib("Black–Scholes call", european, ql::MakeMCEuropeanEngine<Random>(flat),
                        make_milstein(kBlackScholes, kEuropean));
  const auto cev = make_shared<ql::GeneralizedBlackScholesProcess>(
      make_quote(100), make_flat_curve(0), make_flat_curve(0.05), flat->blackVolatility(),
      ql::Handle<ql::LocalVolTermStructure>(make_shared<CevVolatility>()));
  compare_with_quantlib("CEV call", european, ql::MakeMCEuropeanEngine<Random>(cev),
                        make_milstein(kCev, kEuropean));
  const auto heston =
      make_shared<ql::HestonProcess>(make_flat_curve(0.05), make_flat_curve(0), make_quote(100),
                                     0.04, 5, 0.04, 0.25, -0.5, ql::HestonProcess::FullTruncation);
  compare_with_quantlib(
      "Heston call", european, ql::MakeMCEuropeanHestonEngine<Random>(heston),
      parse_problem(make_diffusion_toml(kHeston, kEuropean), {"scheme.kind=euler"}));

  ql::BarrierOption barrier(ql::Barrier::DownOut, 85, 0, call, exercise);
  compare_with_quantlib("Down-and-out call", barrier, ql::MakeMCBarrierEngine<Random>(flat),
                        make_milstein(kBlackScholes, kBarrier));
  // QuantLib monitors the minimum only at the steps, which lowers its price by about 1.2.
  ql::ContinuousFloatingLookbackOption lookback(
      100, make_shared<ql::FloatingTypePayoff>(ql::Option::Call), exercise);
  compare_with_quantlib(
      "Lookback call", lookback,
      ql::MakeMCLookbackEngine<ql::ContinuousFloatingLookbackOption, Random>(flat),
      make_milstein(kBlackScholes, kLookback), 1.5);
}

const Group kDiffusionQuantLib("diffusion-quantlib", compare_engines);

}  // namespace
}  // namespace levelscope::bench
