#include <rapidcheck.h>

#include <cmath>
#include <format>

#include "core/base/text.hpp"
#include "core/problems/surfaces/dupire.hpp"
#include "tests/support/properties.hpp"

namespace levelscope::test {
namespace {

using surfaces::Quotes;

double get_flat_forward(double /*time*/) { return 250; }

/// Integer months, percentages of the spot and volatility points, which every layout writes
/// exactly. The quotes may admit arbitrage.
Quotes generate_quotes() {
  DoubleVector strikes{2.5 * *rc::gen::inRange(60, 100)};
  for (int more = *rc::gen::inRange(1, 7); more > 0 || strikes.back() < 250; --more) {
    strikes.push_back(strikes.back() + 2.5 * *rc::gen::inRange(1, 20));
  }
  Quotes quotes;
  int month = 0;
  for (int count = *rc::gen::inRange(2, 6); count > 0; --count) {
    month += *rc::gen::inRange(3, 12);
    quotes.push_back({month / 12.0, strikes});
    for (std::size_t i = 0; i < strikes.size(); ++i) {
      quotes.back().volatilities.push_back(*rc::gen::inRange(6, 90) / 100.0);
    }
  }
  return quotes;
}

std::string generate_layout(const Quotes& quotes) {
  const char separator = *rc::gen::elementOf(std::string(",;\t|"));
  const int time_form = *rc::gen::inRange(0, 3);
  const int strike_form = *rc::gen::inRange(0, 3);
  const int value_form = *rc::gen::inRange(0, 3);
  const std::string time_label = std::array{"Years", "Months", "Tenor"}[time_form];
  const std::string strike_label = strike_form == 2 ? "Moneyness" : "Strike";
  const auto format_time = [&](std::size_t i) {
    return time_form == 0 ? std::format("{}", quotes[i].time)
                          : std::format("{:.0f}{}", 12 * quotes[i].time, time_form == 2 ? "M" : "");
  };
  const auto format_strike = [&](std::size_t j) {
    const double price = quotes[0].strikes[j];
    return std::format("{:g}{}", price / std::array{1.0, 2.5, 250.0}[strike_form],
                       strike_form == 1 ? "%" : "");
  };
  const auto format_value = [&](std::size_t i, std::size_t j) {
    return std::format("{:g}{}", quotes[i].volatilities[j] * (value_form > 0 ? 100 : 1),
                       value_form == 2 ? "%" : "");
  };
  const std::size_t times = quotes.size();
  const std::size_t strikes = quotes[0].strikes.size();
  std::vector<StringList> rows;
  if (const int layout = *rc::gen::inRange(0, 3); layout == 0) {
    rows.push_back({"Ticker", strike_label, "Volatility", time_label});
    for (std::size_t cell = times * strikes; cell-- > 0;) {
      rows.push_back({"ABC", format_strike(cell / times), format_value(cell % times, cell / times),
                      format_time(cell % times)});
    }
  } else {
    const bool down = layout == 1;
    rows.assign(1 + (down ? strikes : times), StringList(1 + (down ? times : strikes)));
    rows[0][0] = down ? strike_label + "\\" + time_label : time_label + "\\" + strike_label;
    const auto get_cell = [&](std::size_t i, std::size_t j) -> std::string& {
      return down ? rows[j][i] : rows[i][j];
    };
    for (std::size_t i = 0; i < times; ++i) {
      for (std::size_t j = 0; j < strikes; ++j) {
        get_cell(i + 1, 0) = format_time(i);
        get_cell(0, j + 1) = format_strike(j);
        get_cell(i + 1, j + 1) = format_value(i, j);
      }
    }
  }
  std::string text = *rc::gen::arbitrary<bool>() ? "Closing quotes\n\n" : "";
  for (const StringList& row : rows) {
    text += std::format("{}\n", join_items(row, std::string(1, separator)));
  }
  return text;
}

TEST(SurfaceProperties, AnyLabelledLayoutIsReadAsTheSameSurface) {
  EXPECT_TRUE(check_property([] {
    const Quotes expected = generate_quotes();
    const std::string text = generate_layout(expected);
    RC_LOG() << text;
    const Table table("model",
                      {{"surface_extend", true}, {"surface_holds", std::string("implied")}});
    MarketFile file{table, Sheet::parse_text(text, "")};
    const Quotes read = surfaces::read_quotes(file, {get_flat_forward, 1, false}).quotes;
    RC_ASSERT(read.size() == expected.size());
    for (std::size_t i = 0; i < read.size(); ++i) {
      RC_ASSERT(read[i].time == expected[i].time &&
                read[i].strikes.size() == expected[i].strikes.size());
      for (std::size_t j = 0; j < read[i].strikes.size(); ++j) {
        RC_ASSERT(std::abs(read[i].strikes[j] - expected[i].strikes[j]) < 1e-9);
        RC_ASSERT(std::abs(read[i].volatilities[j] - expected[i].volatilities[j]) < 1e-12);
      }
    }
  }));
}

TEST(SurfaceProperties, SLOW_AnyQuotesGiveAPositiveLocalVolatility) {
  EXPECT_TRUE(check_property(
      [] {
        const surfaces::DupireFit dupire =
            surfaces::apply_dupire(generate_quotes(), get_flat_forward);
        const double t = *rc::gen::inRange(0, 500) / 100.0;
        for (const double sigma : dupire.surface->at(t, {0, 100, 200, 250, 300, 600, 1e6})) {
          RC_ASSERT(sigma > 0 && sigma < 11);
        }
        RC_ASSERT(std::isfinite(dupire.max_error.size));
      },
      40));
}

}  // namespace
}  // namespace levelscope::test
