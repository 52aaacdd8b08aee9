#include <algorithm>
#include <cmath>
#include <format>

#include <numeric>
#include "core/base/validation.hpp"
#include "core/catalogue/definitions.hpp"
#include "core/catalogue/number_input.hpp"
#include "core/problems/common/correlation.hpp"
#include "core/problems/common/keys.hpp"
#include "core/problems/common/rates.hpp"
#include "core/problems/dated/models/models.hpp"
#include "core/problems/dated/underlying.hpp"
#include "core/problems/diffusion/model/payoff_variable.hpp"
#include "core/problems/diffusion/models/models.hpp"

namespace levelscope::dated {
namespace {

constexpr std::size_t kMaxAssets = 200;

const DoubleVector& read_asset_list(const Table& model, const char* key) {
  const std::size_t assets = model.get_numbers("spots").size();
  require_input(assets > 0, "wrong-length", model.get_path("spots"), "needs at least one asset");
  require_max_count(model.get_path("spots"), assets, kMaxAssets, "assets");
  const DoubleVector& values = model.get_numbers(key);
  require_length(model.get_path(key), values.size(), assets, "entry of model.spots");
  return values;
}

DoubleVector read_dividends(const Table& model) {
  if (!model.has_key("dividends")) {
    return DoubleVector(model.get_numbers("spots").size());
  }
  const auto* common = std::get_if<double>(model.find_value("dividend"));
  require_input(common != nullptr && *common == 0, "conflicting-keys", model.get_path("dividends"),
                "and model.dividend are both given; remove one of them");
  return read_asset_list(model, "dividends");
}

/// True if the payoff reads the weighted sum, and not only the assets by name.
bool reads_weighted_sum(const Experiment& experiment) {
  const Table& payoff = experiment.get_payoff();
  if (!payoff.has_key("expression") && !payoff.has_key("outputs") && !payoff.has_key("variable")) {
    return true;
  }
  return std::ranges::any_of(get_price_names(), [&](const std::string& name) {
    return is_variable_used(experiment, name);
  });
}

/// The index of the asset that `payoff.variable` names, if any.
std::optional<std::size_t> find_selected_asset(const Experiment& experiment) {
  const std::string name = sde::read_payoff_variable(experiment.get_payoff());
  for (std::size_t i = 0; i < experiment.get_model().get_numbers("spots").size(); ++i) {
    if (name == std::format("S{}", i + 1)) {
      return i;
    }
  }
  return std::nullopt;
}

/// Without `weights`, the sum only sets the problem's scale, and is the mean of the assets.
DoubleVector read_holdings(const Experiment& experiment) {
  const Table& model = experiment.get_model();
  if (const std::optional<std::size_t> selected = find_selected_asset(experiment)) {
    require_input(!model.has_key("weights"), "conflicting-keys", model.get_path("weights"),
                  "is not used, since payoff.variable names one asset; remove one of them");
    DoubleVector holdings(read_asset_list(model, "spots").size());
    holdings[*selected] = 1;
    return holdings;
  }
  if (model.has_key("weights")) {
    return read_asset_list(model, "weights");
  }
  const std::size_t assets = read_asset_list(model, "spots").size();
  require_input(assets == 1 || !reads_weighted_sum(experiment), "missing-key",
                model.get_path("weights"),
                "is missing; the payoff reads the weighted sum S, so give a number for each asset");
  return DoubleVector(assets, 1 / static_cast<double>(assets));
}

double compute_basket_spot(const Table& model) {
  const auto* spots = std::get_if<DoubleVector>(model.find_value("spots"));
  const auto* weights = std::get_if<DoubleVector>(model.find_value("weights"));
  const bool is_price = spots != nullptr && weights != nullptr &&
                        spots->size() == weights->size() &&
                        std::ranges::all_of(*weights, [](double weight) { return weight >= 0; });
  return is_price ? std::inner_product(spots->begin(), spots->end(), weights->begin(), 0.0)
                  : kUnknown;
}

/// One equation for each asset. Payoffs read their weighted sum.
sde::Dynamics make_basket(const Experiment& experiment, const sde::Shifts& shifts) {
  const Table& table = experiment.get_model();
  const double maturity = experiment.get_payoff().get_number("maturity");
  const DoubleVector weights = read_holdings(experiment);
  require_input(table.find_value("correlation") != nullptr || weights.size() == 1, "missing-key",
                table.get_path("correlation"),
                "is missing; give one number for every pair of assets, or a matrix");
  const DoubleVector& volatilities = read_asset_list(table, "volatilities");
  const DoubleVector dividends = read_dividends(table);
  const bool exact = experiment.get_scheme().get_kind() == "exact";
  sde::Dynamics model{
      .noise_count = weights.size(), .position = 0, .price_count = exact ? weights.size() : 0};
  model.set_correlation(factorise_correlation(experiment, weights.size()));
  const Expression rate = model.read_asset(experiment, shifts);
  if (exact) {
    read_rate_curve(experiment, "dividend", maturity);  // Validates it apart from the rate.
  }
  const std::optional<std::size_t> selected = find_selected_asset(experiment);
  if (selected) {
    model.value_names = {std::format("S{}", *selected + 1)};
  }
  const Expression growth = exact ? model.add_step_mean(rate, maturity) : rate;
  const double carry_factor = read_carry(experiment).get_growth(0);
  double forward = 0;
  double gross_value = 0;
  double deviation = 0;
  for (std::size_t i = 0; i < weights.size(); ++i) {
    const double spot = table.get_numbers("spots")[i];
    const std::size_t variable = model.add_variable();
    const Expression price = sde::make_symbol(variable);
    sde::Equation equation{variable, spot + (i == selected.value_or(0) ? shifts.spot : 0),
                           (growth - dividends[i]) * price, std::vector<Expression>(i)};
    equation.diffusion.push_back(volatilities[i] * price);
    model.equations.push_back(std::move(equation));
    model.quantities.push_back({std::format("S{}", i + 1), price});
    model.position = model.position + weights[i] * price;

    const double holding = weights[i] * spot * carry_factor * std::exp(-dividends[i] * maturity);
    const double variance = volatilities[i] * volatilities[i] * maturity;
    forward += holding;
    gross_value += std::abs(holding);
    deviation += holding != 0 ? std::abs(holding) * std::sqrt(std::expm1(variance)) : 0;
  }
  model.known_range = compute_forward_range(experiment, forward, gross_value, deviation);
  model.known_range->never_negative = model.known_range->never_negative && exact;
  model.in_time = sde::get_smoothness(growth, sde::kTime);
  if (exact) {
    model.custom_step = [=, assets = model.quantities](const sde::StepNoise& noise) {
      std::vector<Expression> next;
      for (std::size_t i = 0; i < assets.size(); ++i) {
        const Expression drift = growth - (dividends[i] + volatilities[i] * volatilities[i] / 2);
        next.push_back(assets[i].value * sde::exp(drift * noise.h + volatilities[i] * noise.w[i]));
      }
      return next;
    };
  }
  return model;
}

StringList list_basket_schemes(const Experiment& /*experiment*/) {
  return {"exact", "milstein", "euler"};
}

}  // namespace

void add_basket(Catalogue& catalogue) {
  Entry& entry = sde::add_model(catalogue, "basket", "Basket of lognormal assets",
                                {make_basket, list_basket_schemes});
  entry.formula = R"(S = \sum_i w_i S_i, \quad \langle dW_i, dW_j \rangle = \rho_{ij}\,dt \\ )"
                  R"(dS_i = (r - q_i) S_i\,dt + \sigma_i S_i\,dW_i)";
  entry.help =
      "A weighted sum of correlated Black–Scholes assets. A typed payoff may also name them one by "
      "one, as S1, S2, ….";
  entry.keys = make_asset_keys();
  *std::ranges::find(entry.keys, "spot", &Key::name) =
      Key::make_key(KeyType::kNumbers, "spots", "Spots", DoubleVector{100, 100, 100},
                    Range::make_above(0))
          .set_required()
          .set_help("Today's price of each asset, for up to 200 assets.");
  entry.keys.push_back(Key::make_key(KeyType::kNumbers, "volatilities", "Volatilities",
                                     DoubleVector{0.2, 0.25, 0.3}, make_volatility_key().range)
                           .set_required()
                           .set_unit_threshold(4, Unit::kFraction)
                           .set_help("σ: one for each asset, per square root of a year."));
  entry.keys.push_back(
      Key::make_key(KeyType::kNumbers, "weights", "Holdings", DoubleVector{0.5, 0.3, 0.2})
          .set_suggested()
          .set_help("w: the units held of each asset. A negative one makes a spread."));
  entry.keys.push_back(
      Key::make_key(KeyType::kMixed, "correlation", "Correlation", 0.5)
          .set_matrix_key("spots")
          .set_suggested()
          .set_help("ρ: one number for every pair, or a positive semidefinite matrix "
                    "such as [[1, 0.5], [0.5, 1]], typed or in a CSV file."));
  entry.keys.push_back(
      Key::make_key(KeyType::kNumbers, "dividends", "Dividend of each", DoubleVector{0.01, 0.02, 0},
                    make_rate_key().range)
          .set_omitted_label("the shared yield")
          .set_optional()
          .set_unit_threshold(0.5, Unit::kFraction)
          .set_help("q: one yield for each asset, in place of the one that they share."));
  add_correlation_file(entry, [](const Experiment& experiment) {
    return NoiseNames(experiment.get_model().get_numbers("spots").size());
  });
  entry.parts.emplace_back(SpotPart{compute_basket_spot});
}

}  // namespace levelscope::dated
