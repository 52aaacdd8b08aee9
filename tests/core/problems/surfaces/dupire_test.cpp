#include <algorithm>
#include <cmath>
#include <format>

#include "core/numerics/roots.hpp"
#include "core/problems/common/closed_forms.hpp"
#include "core/studies/charts/compute_chart.hpp"
#include "tests/core/problems/surfaces/surface_file.hpp"

namespace levelscope::test {
namespace {

constexpr const char* kSkewedMarket = R"(
payoff = { kind = "european", type = "call", strike = 100, maturity = 1 }
[model]
kind = "heston"
spot = 100
rate = 0.03
dividend = 0.01
variance = 0.03
reversion = 1.5
long_variance = 0.05
vol_of_variance = 0.6
correlation = -0.7
)";

class ImpliedSurface : public SurfaceSheet {
 protected:
  static StringList make_option(double strike, double time) {
    return {std::format("payoff.strike={}", strike), std::format("payoff.maturity={}", time),
            strike < 100 ? "payoff.type=put" : "payoff.type=call", "model.rate=0.03",
            "model.dividend=0.01"};
  }

  /// By the Fourier integral.
  static double get_market_price(double strike, double time) {
    return find_reference(parse_problem(kSkewedMarket, make_option(strike, time))).value().value;
  }

  static double get_market_volatility(double strike, double time) {
    const double price = get_market_price(strike, time);
    const auto is_too_low = [&](double volatility) {
      return BlackScholes{{100, 0.03, 0.01}, volatility, time}.price_european(strike < 100 ? -1 : 1,
                                                                              strike) < price;
    };
    return bisect_bracket(is_too_low, {0, 2}).inside;
  }

  /// Rounded to a hundredth of a point, with `noise` points added to and taken from them in turn.
  static std::string make_quotes_csv(double noise = 0) {
    std::string csv = "years,strike,iv\n";
    for (const double time : {1.0 / 12, 0.25, 0.5, 1.0, 2.0}) {
      for (int i = -6; i <= 5; ++i) {
        const double strike = 100 * std::exp(0.08 * i * std::sqrt(time));
        csv +=
            std::format("{},{},{:.2f}\n", time, strike,
                        100 * get_market_volatility(strike, time) + (i % 2 == 0 ? noise : -noise));
      }
    }
    return csv;
  }

  static StringList make_implied_settings(StringList settings = make_option(100, 1)) {
    settings.emplace_back("model.surface_holds=implied");
    return settings;
  }
};

TEST_F(ImpliedSurface, SLOW_ReproducesSourceModelPrices) {
  const std::string csv = make_quotes_csv();
  EXPECT_EQ(load_surface(csv, make_implied_settings()).report.diagnostics.get_warnings(),
            StringList());
  // All but the first lie between the quotes, in strike and in time.
  for (const auto& [strike, time] :
       {std::pair{100.0, 1.0}, {87.0, 0.75}, {113.0, 1.5}, {102.0, 0.17}}) {
    StringList settings = make_implied_settings(make_option(strike, time));
    settings.emplace_back("estimator.tolerance=0.012");
    const Result result = estimate_toml(kOption, write_surface(csv, settings));
    EXPECT_EQ(result.status, Status::kConverged);
    EXPECT_NEAR(result.estimate, get_market_price(strike, time), 0.05) << strike << " " << time;
  }
}

TEST_F(ImpliedSurface, MispricesIfReadAsLocal) {
  std::string csv = "T,60,80,100,120";
  for (const double time : {0.25, 1.0}) {
    csv += std::format("\n{}", time);
    for (const double strike : {60, 80, 100, 120}) {
      csv += std::format(",{}", get_market_volatility(strike, time));
    }
  }
  StringList local = make_option(80, 1);
  local.insert(local.end(), {"model.surface_holds=local", "model.file_checks=false"});
  EXPECT_GT(std::abs(estimate_toml(kOption, write_surface(csv, local)).estimate -
                     get_market_price(80, 1)),
            0.2);
}

TEST_F(ImpliedSurface, FlatSmileGivesForwardVolatility) {
  // w = 0.04 t + 0.01 t², so σ² = 0.04 + 0.02 t.
  std::string csv = "T,80,100,120";
  for (const double t : {0.25, 0.5, 0.75, 1.0}) {
    csv += std::format("\n{0},{1},{1},{1}", t, std::sqrt(0.04 + 0.01 * t));
  }
  const auto surface = load_surface(csv, make_implied_settings()).surface;
  for (const double t : {0.0, 0.4, 0.9}) {
    EXPECT_NEAR(surface->at(t, 70 + 60 * t), std::sqrt(0.04 + 0.02 * t), 3e-4);
  }
}

TEST_F(ImpliedSurface, SmoothsNoiseWithWarning) {
  const surfaces::SurfaceFile file = load_surface(make_quotes_csv(0.5), make_implied_settings());
  EXPECT_TRUE(has_warning(file, "strike-arbitrage"));
  EXPECT_NEAR(file.dupire.value().max_adjustment, 0.007, 0.005);
  const auto clean = load_surface(make_quotes_csv(), make_implied_settings()).surface;
  EXPECT_NEAR(file.surface->at(0.75, 95), clean->at(0.75, 95), 0.04);
}

TEST_F(ImpliedSurface, LeavesNoSpikesFromNoisyQuotesAtCloseTimes) {
  RandomStream random({.seed = 1});
  std::string csv = "days,strike,iv\n";
  for (int days = 30; days <= 390; days += 30) {
    std::array<double, 2 * RandomStream::kGroupSize> noise{};
    random.draw_normals(noise);
    for (int i = 0; i <= 20; ++i) {
      const double strike = 80 + 2 * i;
      csv += std::format("{},{},{}\n", days, strike,
                         0.2 - 0.15 * std::log(strike / 100) + 0.002 * noise.at(i));
    }
  }
  const auto surface = load_surface(csv, make_implied_settings()).surface;
  // Without the noise it falls by 0.003 from one price to the next.
  double max_slope = 0;
  for (int step = 3; step <= 20; ++step) {
    for (int price = 90; price < 110; ++price) {
      const double t = step / 20.0;
      max_slope = std::max(max_slope, std::abs(surface->at(t, price + 1) - surface->at(t, price)));
    }
  }
  EXPECT_LT(max_slope, 0.02);
}

TEST_F(ImpliedSurface, IsCachedPerContext) {
  const StringList settings =
      write_surface("T,90,110\n0.5,0.2,0.2\n1,0.2,0.2\n", make_implied_settings());
  const Experiment first = parse_problem(kOption, settings).experiment;
  Experiment edited = first;
  edited.set_value("payoff.strike", 105.0);
  EXPECT_EQ(read_surface(edited), read_surface(first));
  EXPECT_NE(read_surface(parse_problem(kOption, settings).experiment), read_surface(first));
}

TEST_F(ImpliedSurface, ReportsCalendarArbitrage) {
  const surfaces::SurfaceFile file =
      load_surface("T,90,110\n0.5,0.3,0.3\n1,0.2,0.2\n", make_implied_settings());
  EXPECT_TRUE(has_warning(file, "calendar-arbitrage", {"strike 110 at 1 years"}));
  // The later quotes are raised to a total variance of 0.045.
  EXPECT_NEAR(file.dupire.value().max_adjustment, std::sqrt(0.045) - 0.2, 3e-4);
  EXPECT_TRUE(has_warning(file, "poor-surface-fit", {"error is 0.4"}));
}

TEST_F(ImpliedSurface, IsChartedAgainstItsQuotes) {
  const Plot plot = compute_chart(
      "smile",
      parse_problem(kOption,
                    write_surface(make_quotes_csv(),
                                  make_implied_settings({"model.rate=0.03", "model.dividend=0.01",
                                                         "smile.times=1", "smile.strikes=3",
                                                         "smile.width=1"}))));
  ASSERT_EQ(plot.series.size(), 2);
  EXPECT_EQ(plot.series[0].points.size(), 12);
  ASSERT_EQ(plot.series[1].points.size(), 3);
  for (const PlotPoint& point : plot.series[1].points) {
    EXPECT_NEAR(point.y, get_market_volatility(point.x, 1), 0.004);
    EXPECT_LT(point.high - point.low, 0.01);
  }
}

TEST(SmileChart, IsFlatUnderBlackScholesAndSkewedUnderHeston) {
  const Plot flat = compute_chart("smile", parse_problem(kCall));
  ASSERT_EQ(flat.series.size(), 3);
  for (const Series& series : flat.series) {
    ASSERT_EQ(series.points.size(), 9);
    EXPECT_NEAR(series.points.front().y, 0.2, 1e-9);
    EXPECT_NEAR(series.points.back().y, 0.2, 1e-9);
  }
  const Series skew = compute_chart("smile", parse_problem(kSkewedMarket)).series.at(2);
  EXPECT_GT(skew.points.front().y, skew.points.back().y + 0.08);
}

}  // namespace
}  // namespace levelscope::test
