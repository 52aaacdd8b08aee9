#include "core/problems/surfaces/entries.hpp"

#include <algorithm>
#include <cmath>

#include <ranges>
#include "core/base/text.hpp"
#include "core/catalogue/chart_entry.hpp"
#include "core/numerics/roots.hpp"
#include "core/numerics/stats/normal.hpp"
#include "core/problems/common/closed_forms.hpp"
#include "core/problems/common/rates.hpp"
#include "core/problems/surfaces/read.hpp"

namespace levelscope {
namespace surfaces {
namespace {

/// At most `max_count` evenly spaced smiles, including the one nearest `maturity`.
Quotes select_smiles(const Quotes& quotes, std::size_t max_count, double maturity) {
  if (quotes.size() <= max_count) {
    return quotes;
  }
  Quotes shown;
  for (std::size_t i = 0; i < max_count; ++i) {
    shown.push_back(quotes[i * (quotes.size() - 1) / std::max<std::size_t>(max_count - 1, 1)]);
  }
  const auto get_distance = [&](const Smile& smile) { return std::abs(smile.time - maturity); };
  *std::ranges::min_element(shown, {}, get_distance) =
      *std::ranges::min_element(quotes, {}, get_distance);
  return shown;
}

std::string format_years(double time) {
  return std::format("{:.3g} year{}", time, time == 1 ? "" : "s");
}

Series make_smile_series(const Smile& smile, std::string name, SeriesStyle style, int colour) {
  Series series{std::move(name), style, colour};
  for (const auto& [strike, volatility] : std::views::zip(smile.strikes, smile.volatilities)) {
    series.points.push_back({strike, volatility});
  }
  return series;
}

/// Marks the quotes in `shown` that admit arbitrage.
void mark_arbitrage(const std::vector<Arbitrage>& arbitrage, const Quotes& shown, Plot& plot) {
  Series marks{"Admits arbitrage", SeriesStyle::kMarkers, -1};
  for (const Arbitrage& violation : arbitrage) {
    if (const auto smile = std::ranges::find(shown, violation.time, &Smile::time);
        smile != shown.end()) {
      const auto index =
          std::ranges::find(smile->strikes, violation.strike) - smile->strikes.begin();
      marks.points.push_back({violation.strike, smile->volatilities[index]});
    }
  }
  if (!marks.points.empty()) {
    plot.series.push_back(std::move(marks));
  }
}

FileReport make_surface_report(const Experiment& experiment) {
  constexpr std::size_t kMaxSmiles = 6;
  SurfaceFile file = read_surface_file(experiment);
  const Quotes shown =
      select_smiles(file.quotes, kMaxSmiles, experiment.get_payoff().get_number("maturity"));
  Plot& plot = file.report.preview;
  plot = {.title = "The file's volatilities",
          .x = {file.dupire ? "Strike" : "Price"},
          .y = {file.dupire ? "Implied volatility" : "Local volatility"},
          .reference_lines = {{experiment.get_model().get_number("spot"), "Spot"}}};
  for (const Smile& smile : shown) {
    plot.series.push_back(make_smile_series(smile, format_years(smile.time),
                                            SeriesStyle::kLineAndMarkers,
                                            static_cast<int>(plot.series.size())));
  }
  if (file.dupire) {
    mark_arbitrage(file.dupire->arbitrage, shown, plot);
  }
  return file.report;
}

/// A European option on the experiment's model, with the default scheme and estimator.
Experiment make_vanilla(const Experiment& experiment, double strike, double maturity, bool call) {
  Experiment vanilla = experiment;
  vanilla.tables.erase("scheme");
  vanilla.tables.erase("estimator");
  vanilla.edit_table("payoff") = Table("payoff", {{"kind", std::string("european")},
                                                  {"type", std::string(call ? "call" : "put")},
                                                  {"strike", strike},
                                                  {"maturity", maturity}});
  if (vanilla.get_model().has_key("surface_extend")) {
    vanilla.set_value("model.surface_extend", true);
  }
  return vanilla;
}

bool has_smile(const Problem& problem) {
  const Experiment& experiment = problem.experiment;
  if (!experiment.get_model().has_key("spot") || !experiment.get_model().has_key("dividend") ||
      !(experiment.get_payoff().get_number_or("maturity", 0) > 0)) {
    return false;
  }
  return !list_schemes(complete_model_and_payoff(make_vanilla(experiment, 1, 1, true))).empty();
}

/// The implied volatility of the model's price: from a formula if there is one, otherwise sampled,
/// with an interval. The vega at `guess` converts `accuracy` to a tolerance. Unknown on failure.
PlotPoint compute_implied_point(const ChartRequest& request, double strike, double time,
                                double guess) {
  const Experiment& experiment = request.problem.experiment;
  const double sign = strike >= make_forward(experiment)(time) ? 1 : -1;
  Problem option = make_problem(make_vanilla(experiment, strike, time, sign > 0));
  BlackScholes black{read_market(option.experiment), guess, time};
  const double vega = black.get_discount() * strike * std::sqrt(time) *
                      compute_normal_pdf(black.compute_d2(strike));
  const auto imply_volatility = [&](double price) {
    const auto is_too_low = [&](double volatility) {
      black.volatility = volatility;
      return black.price_european(sign, strike) < price;
    };
    return price > 0 ? bisect_bracket(is_too_low, {0, 20}).inside : kUnknown;
  };
  request.control.checkpoint();
  if (const std::optional<Reference> reference = find_reference(option)) {
    return {strike, imply_volatility(reference->value)};
  }
  option.settings.tolerance =
      std::max(request.options.get_number("accuracy") * vega, 1e-9 * strike);
  option.settings.seed = request.problem.settings.seed;
  option.settings.confidence = request.problem.settings.confidence;
  const Result result = estimate(*option.sampler, option.settings, request.control);
  request.control.checkpoint();
  if (result.status != Status::kConverged || !(result.low > 0)) {
    return {strike, kUnknown};
  }
  return {strike, imply_volatility(result.estimate), imply_volatility(result.low),
          imply_volatility(result.high)};
}

/// At-the-money points of the model, at the maturity and at successive halves of it.
Quotes make_model_smiles(const ChartRequest& request, const Forward& forward) {
  Quotes smiles;
  const double maturity = request.problem.experiment.get_payoff().get_number("maturity");
  for (std::int64_t i = request.options.get_integer("times"); i-- > 0;) {
    const double time = std::ldexp(maturity, -static_cast<int>(i));
    const double level = compute_implied_point(request, forward(time), time, 0.5).y;
    if (level > 1e-6) {
      smiles.push_back({time, {forward(time)}, {level}});
    }
  }
  return smiles;
}

void add_model_smile(const ChartRequest& request, const Smile& smile, bool quoted, int colour,
                     Plot& plot) {
  const double forward = make_forward(request.problem.experiment)(smile.time);
  const auto get_volatility = [&](double strike) {
    return smile.strikes.size() > 1 ? interpolate_linear(smile.strikes, smile.volatilities, strike)
                                    : smile.volatilities[0];
  };
  const double half_width =
      request.options.get_number("width") * get_volatility(forward) * std::sqrt(smile.time);
  double low = forward * std::exp(-half_width);
  double high = forward * std::exp(half_width);
  if (quoted && smile.strikes.front() < forward && forward < smile.strikes.back()) {
    low = std::max(low, smile.strikes.front());
    high = std::min(high, smile.strikes.back());
  }
  plot.series.push_back({format_years(smile.time), SeriesStyle::kLine, colour});
  const std::int64_t count = request.options.get_integer("strikes");
  for (std::int64_t i = 0; i < count; ++i) {
    const double strike =
        low * std::pow(high / low, static_cast<double>(i) / static_cast<double>(count - 1));
    const PlotPoint point =
        compute_implied_point(request, strike, smile.time, get_volatility(strike));
    Series& series = plot.series.back();
    if (std::isfinite(point.y)) {
      series.points.push_back(point);
    } else {
      plot.notes.push_back(std::format("The strike {} at {} is too far out to be priced well.",
                                       format_rounded(strike), format_years(smile.time)));
    }
    if (std::isfinite(point.low)) {
      series.style = SeriesStyle::kBand;
      series.basis = Basis::kMeasured;
    }
    request.publish_plot(plot);
  }
}

/// The quotes in the chart's `quotes` file; otherwise those of an implied `model.surface`.
Quotes load_chart_quotes(const ChartRequest& request, Plot& plot) {
  const Experiment& experiment = request.problem.experiment;
  if (has_file_path(request.options, "quotes")) {
    QuoteOptions options = make_quote_options(experiment);
    options.requires_implied = true;
    return read_market_file(experiment, request.options, "quotes", [&](MarketFile& file) {
      Quotes quotes = read_quotes(file, options).quotes;
      plot.notes = file.reading.diagnostics.get_warnings();
      return quotes;
    });
  }
  if (has_file_path(experiment.get_model(), "surface")) {
    if (SurfaceFile file = read_surface_file(experiment); file.dupire) {
      plot.notes = file.report.diagnostics.get_warnings();
      return file.quotes;
    }
  }
  return {};
}

Plot draw_smile(const ChartRequest& request) {
  const Experiment& experiment = request.problem.experiment;
  const Forward forward = make_forward(experiment);
  Plot plot{
      .x = {"Strike"}, .y = {"Implied volatility"}, .reference_lines = {{forward(0), "Spot"}}};
  const Quotes quotes = load_chart_quotes(request, plot);
  const Quotes shown =
      quotes.empty()
          ? make_model_smiles(request, forward)
          : select_smiles(quotes, static_cast<std::size_t>(request.options.get_integer("times")),
                          experiment.get_payoff().get_number("maturity"));
  plot.notes.insert(
      plot.notes.begin(),
      shown.empty() ? "The price is almost deterministic, so options on it imply no volatility."
      : quotes.empty()
          ? "The Black–Scholes volatility that gives the model's price, at each strike."
          : "Lines are the volatilities that the model's prices imply, and markers the quotes.");
  for (int i = 0; i < std::ssize(shown) && !quotes.empty(); ++i) {
    plot.series.push_back(make_smile_series(shown[i], "Quotes, " + format_years(shown[i].time),
                                            SeriesStyle::kMarkers, i));
  }
  mark_arbitrage(find_arbitrage(quotes, forward), shown, plot);
  for (int i = 0; i < std::ssize(shown); ++i) {
    add_model_smile(request, shown[i], !quotes.empty(), i, plot);
    if (const std::string shape = describe_curve(plot.series.back().points, "K"); !shape.empty()) {
      plot.finding =
          std::format("At {} the implied volatility {}.", format_years(shown[i].time), shape);
    }
  }
  return plot;
}

void add_smile_chart(Catalogue& catalogue) {
  Entry& entry = add_chart(catalogue, "smile", "Volatility smile",
                           {.is_applicable = has_smile, .compute_plot = draw_smile});
  entry.help = "The volatility that the model's price of each option implies, beside any quotes.";
  entry.requirement = "a model of one asset, and a maturity above 0";
  entry.keys = {
      Key::make_integer("times", "Times", 3, Range::make_closed(1, 12))
          .set_slider(1, 8)
          .set_help("How many smiles to draw."),
      Key::make_integer("strikes", "Strikes", 9, Range::make_closed(2, 201))
          .set_slider(3, 41)
          .set_help("How many strikes to price at each time."),
      Key::make_number("width", "Width", 2, Range{0, 5, true, false})
          .set_slider(0.5, 3)
          .set_help("The range of strikes around the forward, in standard deviations."),
      Key::make_number("accuracy", "Accuracy", 1e-3, Range::make_closed(1e-6, 0.1))
          .set_log_slider(1e-4, 1e-2)
          .set_help("The error to aim for in each volatility, where no formula gives the price."),
      Key::make_key(KeyType::kPath, "quotes", "File of quotes", "quotes.csv")
          .set_optional()
          .set_help("Implied volatilities to compare with, in any surface layout. If omitted, "
                    "the model's own quotes are used, if it has any.")};
  entry.keys.append_range(make_quote_keys());
}

}  // namespace
}  // namespace surfaces

void add_surface_entries(Catalogue& catalogue) {
  std::vector<Key> keys = surfaces::make_quote_keys();
  keys.insert(keys.begin(),
              Key::make_choice("surface_holds", "The file holds", {"auto", "local", "implied"})
                  .set_labels({"Auto", "Local volatilities", "Implied volatilities"})
                  .set_advanced()
                  .set_help("Local volatilities are used as they are. Implied ones, which markets "
                            "quote, are turned into local ones by Dupire's formula."));
  add_file_part(catalogue.edit_entry(Role::kModel, "local-volatility"), "surface", keys,
                surfaces::make_surface_report);
  surfaces::add_smile_chart(catalogue);
}

}  // namespace levelscope
