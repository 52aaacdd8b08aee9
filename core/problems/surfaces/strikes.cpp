#include "core/problems/surfaces/strikes.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <ranges>

#include "core/base/text.hpp"
#include "core/numerics/stats/normal.hpp"

namespace levelscope::surfaces {
namespace {

enum class Scale { kPlain, kPercent, kLogarithm, kOffset, kCallDelta, kPutDelta };

struct StrikeFormat {
  const char* choice;
  Strikes::Base base;
  Scale scale;
  const char* format_description;
};

using enum Strikes::Base;

constexpr std::array<StrikeFormat, 10> kStrikeFormats{{
    {"prices", kNone, Scale::kPlain, "as prices"},
    {"percent-of-spot", kSpot, Scale::kPercent, "as percentages of the spot"},
    {"percent-of-forward", kForward, Scale::kPercent, "as percentages of the forward"},
    {"percent-from-spot", kSpot, Scale::kOffset, "as percentages above or below the spot"},
    {"moneyness", kSpot, Scale::kPlain, "as moneyness, strike / spot"},
    {"forward-moneyness", kForward, Scale::kPlain, "as moneyness, strike / forward"},
    {"log-moneyness", kSpot, Scale::kLogarithm, "as ln(strike / spot)"},
    {"log-forward-moneyness", kForward, Scale::kLogarithm, "as ln(strike / forward)"},
    {"call-deltas", kDelta, Scale::kCallDelta, "as forward deltas of calls"},
    {"put-deltas", kDelta, Scale::kPutDelta, "as forward deltas of puts"},
}};

bool is_logarithm_label(const Label& label) { return label.has_word({"log*", "ln"}); }

const StrikeFormat& get_strike_format(std::string_view choice) {
  return *std::ranges::find(kStrikeFormats, choice, [](const StrikeFormat& known) {
    return std::string_view(known.choice);
  });
}

/// True for a symmetric or standard set of deltas, such as 10, 25, 50, 75, 90, in percent or not.
bool has_standard_deltas(const DoubleVector& numbers) {
  const auto [low, high] = std::ranges::minmax(numbers);
  const double scale = high < 1 ? 0.01 : 1;
  const auto has_delta = [&](double delta) {
    return std::ranges::any_of(numbers,
                               [&](double x) { return std::abs(x / scale - delta) < 1e-9; });
  };
  return low > 0 && high < 100 && has_delta(50) && low <= 25 * scale &&
         (has_delta(100 - low / scale) || (has_delta(10) && has_delta(25)));
}

/// The label of the strikes or, if that states no convention, a title that does.
const Label& find_strike_label(const MarketFile& file, const Column& strikes) {
  const Label& label = strikes.label;
  if (is_moneyness_label(label) || is_logarithm_label(label) || is_delta_label(label)) {
    return label;
  }
  for (const Label& title : file.get_titles()) {
    const std::string words = join_items(title.get_words(), " ");
    const bool is_relative = (words.contains("% of") || words.contains("percent of") ||
                              words.contains("percentage of")) &&
                             title.has_word({"spot", "forward", "fwd", "atm"});
    if (is_relative || title.has_word({"moneyness"}) || words.contains("by delta")) {
      return title;
    }
  }
  return label;
}

/// The choices of `surface_strikes` that the cells and `label` allow, the usual one first.
std::vector<const char*> list_strike_choices(const MarketFile& file, const Layout& layout,
                                             const Label& label, const DoubleVector& numbers,
                                             double spot) {
  const bool forward = label.has_word({"forward", "fwd", "f", "atmf"});
  const auto [low, high] = std::ranges::minmax(numbers);
  const char* percent = forward ? "percent-of-forward" : "percent-of-spot";
  const char* ratio = forward ? "forward-moneyness" : "moneyness";
  if (is_delta_label(label)) {
    // A sign or an option type identifies each put.
    const int side = low < 0 || layout.has_sides() ? 1 : parse_option_side(label);
    return side == 0 ? std::vector{"call-deltas", "put-deltas"}
                     : std::vector{side > 0 ? "call-deltas" : "put-deltas"};
  }
  if (is_logarithm_label(label)) {
    return {forward ? "log-forward-moneyness" : "log-moneyness"};
  }
  const bool is_title = &label != &layout.strikes.label;
  const bool may_be_deltas = file.is_checked && !is_title && !is_strike_label(label) &&
                             !is_moneyness_label(label) && has_standard_deltas(numbers);
  if (layout.strikes.has_percent_signs()) {
    return may_be_deltas ? std::vector{"call-deltas", "put-deltas", percent}
                         : std::vector{low < 0 ? "percent-from-spot" : percent};
  }
  if (low < 0) {
    return {"log-moneyness", "log-forward-moneyness", "percent-from-spot"};
  }
  const bool like_ratios = is_near_spot(numbers, 1);
  const bool like_percent = is_near_spot(numbers, 100);
  if (is_title || is_moneyness_label(label)) {
    return like_ratios == like_percent ? std::vector{ratio, percent}
                                       : std::vector{like_ratios ? ratio : percent};
  }
  std::vector choices{"prices"};
  if (low < high && !is_near_spot(numbers, spot) && (like_ratios || like_percent)) {
    choices.push_back(like_percent ? percent : ratio);
  }
  if (may_be_deltas) {
    choices.insert(choices.begin(), {"call-deltas", "put-deltas"});
  }
  return choices;
}

const StrikeFormat& choose_strike_format(const MarketFile& file, const Layout& layout,
                                         const DoubleVector& numbers, double spot) {
  const Column& column = layout.strikes;
  const Label& label = find_strike_label(file, column);
  Question question{
      .code = "ambiguous-strikes",
      .key = "surface_strikes",
      .subject = std::format("the strikes {}, with a spot of {:g},", format_range(numbers), spot),
      .line = column.cells[0].line};
  for (const char* choice : list_strike_choices(file, layout, label, numbers, spot)) {
    const StrikeFormat& form = get_strike_format(choice);
    const bool is_multiple =
        form.base != kNone && (form.scale == Scale::kPlain || form.scale == Scale::kPercent);
    const double unit =
        form.scale == Scale::kPercent && !column.has_percent_signs() ? spot / 100 : spot;
    const auto [low, high] = std::ranges::minmax(numbers);
    question.readings.push_back(
        {choice,
         std::format("written {}{}", form.format_description,
                     is_multiple ? ", for " + format_range({low * unit, high * unit}) : "")});
  }
  const StrikeFormat& form = get_strike_format(file.choose_reading(question));
  // A label does not always distinguish the spot from the forward, so only the base is checked.
  const std::string evidence = format_evidence(&label == &column.label ? "label" : "title", label);
  if (is_delta_label(label)) {
    file.check_evidence(question.key, form.base == kDelta, evidence + " indicates deltas");
  } else if (form.base == kNone) {
    file.check_evidence(question.key, !column.has_percent_signs(),
                        "the strikes have percent signs");
    file.check_evidence(question.key,
                        &label == &column.label && !label.has_word({"money*", "logmoney*"}),
                        evidence + " indicates relative strikes");
  }
  return form;
}

/// Converts deltas of either side, in percent or not, to those of calls.
DoubleVector convert_deltas(const Layout& layout, DoubleVector deltas, const StrikeFormat& form) {
  const bool is_percent = std::ranges::any_of(deltas, [](double x) { return std::abs(x) > 1; });
  const bool is_signed = std::ranges::min(deltas) < 0;
  std::vector<int> sides(deltas.size(), form.scale == Scale::kPutDelta ? -1 : 1);
  for (const Layout::GridIndex& index : layout.indices) {
    sides[index.strike] = index.side != 0 ? index.side : sides[index.strike];
  }
  for (std::size_t i = 0; i < deltas.size(); ++i) {
    const double size = std::abs(deltas[i]) / (is_percent ? 100 : 1);
    require_input(size > 0 && size < 1, "out-of-range", layout.strikes.locate_cell(i),
                  "the delta {:g} must be between 0 and {} in magnitude", deltas[i],
                  is_percent ? 100 : 1);
    deltas[i] = (is_signed ? deltas[i] < 0 : sides[i] < 0) ? 1 - size : size;
  }
  return deltas;
}

}  // namespace

bool is_strike_label(const Label& label) {
  return label.has_word(
      {"strike*", "k", "spot*", "s", "price*", "level*", "money*", "logmoney*", "mny"});
}

bool is_moneyness_label(const Label& label) {
  const bool percent = label.has_word({"%", "pct", "percent*"}) && is_strike_label(label) &&
                       !is_volatility_label(label);
  return percent || label.has_word({"money*", "logmoney*", "mny", "rel", "relative", "ratio"}) ||
         (label.has_word({"k", "strike"}) && label.has_word({"s", "spot", "f", "fwd", "forward"}));
}

bool is_delta_label(const Label& label) { return label.has_word({"delta", "deltas", "Δ"}); }

bool is_variance_label(const Label& label) {
  const std::string& text = label.get_text();
  return (label.has_word({"variance*", "var"}) && !label.has_word({"swap*"})) ||
         (label.has_word({"vol", "sigma*", "σ*"}) && (text.contains("^2") || text.contains("²")));
}

bool is_volatility_label(const Label& label) {
  return is_implied_label(label) ||
         label.has_word({"vol", "vols", "vola", "volatilit*", "localvol*", "lv", "sigma*", "σ"});
}

bool is_implied_label(const Label& label) {
  return label.has_word({"iv", "ivs", "ivol*", "impvol*", "impliedvol*"}) ||
         (label.has_word({"implied", "impl", "imp"}) && label.has_word({"vol*", "sigma"}));
}

double score_strike_column(const Column& column) {
  const Label& label = column.label;
  if (!(is_strike_label(label) || is_delta_label(label)) || !column.has_numbers()) {
    return 0;
  }
  if (is_delta_label(label)) {
    return 0.5;
  }
  const double extra_words = 0.01 * static_cast<double>(label.get_words().size());
  if (is_moneyness_label(label) || is_logarithm_label(label)) {
    return (is_logarithm_label(label) ? 4 : 6) - extra_words;
  }
  if (label.has_word({"strike*", "k"})) {
    return 8 - extra_words;
  }
  // Beside quotes by delta, a spot is the same on every row, and a price is the option's.
  const bool quoted = label.has_word({"option", "call", "put", "last", "mid", "bid", "ask"});
  return quoted || (column.is_constant() && column.size() > 1)
             ? 0
             : (label.has_word({"price*"}) ? 1 : 2) - extra_words;
}

bool is_near_spot(const DoubleVector& prices, double spot) {
  constexpr double kMaxRatio = 1.5;
  return spot * kMaxRatio >= std::ranges::min(prices) &&
         spot <= kMaxRatio * std::ranges::max(prices);
}

Key make_strikes_key() {
  const StringList choices(std::from_range,
                           kStrikeFormats | std::views::transform(&StrikeFormat::choice));
  return make_format_key("surface_strikes", "Strikes are", choices,
                         "How the file writes its strikes. Moneyness is the strike divided by the "
                         "spot, or by the forward to that time. Deltas exclude the premium.");
}

double Strikes::get_price(std::size_t index, double time, const Forward& forward,
                          double volatility) const {
  if (base == kDelta) {
    const double deviation = volatility * std::sqrt(time);
    return forward(time) *
           std::exp(deviation * (deviation / 2 - compute_normal_quantile(multiples[index])));
  }
  return multiples[index] * (base == kNone ? 1 : forward(base == kSpot ? 0 : time));
}

Strikes read_strikes(const MarketFile& file, const Layout& layout, double spot) {
  if (!layout.call_deltas.empty()) {
    return {layout.call_deltas, kDelta, "as forward deltas"};
  }
  const Column& column = layout.strikes;
  if (column.cells.empty()) {
    return {{1}, kSpot, "as one level, the spot"};
  }
  DoubleVector numbers = column.get_numbers();
  const StrikeFormat& form = choose_strike_format(file, layout, numbers, spot);
  if (form.base == kDelta) {
    return {convert_deltas(layout, std::move(numbers), form), kDelta, form.format_description};
  }
  for (std::size_t i = 0; i < numbers.size(); ++i) {
    double& x = numbers[i];
    if (form.scale == Scale::kLogarithm) {
      x = std::exp(x);
    } else if (form.scale != Scale::kPlain) {
      x = (column.cells[i].text.ends_with('%') ? x : x / 100) +
          (form.scale == Scale::kOffset ? 1 : 0);
    }
    if (!(x > 1e-100 && x < 1e100)) {
      throw_input_error("out-of-range", column.locate_cell(i),
                        "the strike {:g}, read {}, must be above 0", column.get_number(i),
                        form.format_description);
    }
  }
  return {std::move(numbers), form.base, form.format_description};
}

}  // namespace levelscope::surfaces
