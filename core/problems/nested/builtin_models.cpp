#include <algorithm>
#include <cmath>
#include <format>

#include "core/base/validation.hpp"
#include "core/numerics/stats/normal.hpp"
#include "core/problems/nested/entries.hpp"
#include "core/problems/nested/nested_model.hpp"

namespace levelscope {
namespace {

/// Keeps squares and products of parameters finite.
const Range kNonNegative = Range::make_closed(0, 1e50);
const Range kPositive = Range::make_closed(1e-50, 1e50);

Entry& add_model(Catalogue& catalogue, const char* kind, const char* title,
                 NestedModel (*build)(const Table&), double (*value)(const Table&)) {
  catalogue.add_reference([kind, value](const Experiment& experiment) -> std::optional<Reference> {
    if (experiment.get_model().get_kind() != kind) {
      return std::nullopt;
    }
    return Reference{value(experiment.get_model()), "closed form"};
  });
  Entry& entry = catalogue.add_entry(Role::kModel, kind, title);
  entry.has_payoff = false;
  entry.suggestions = {"estimator.tolerance=0.002"};
  entry.parts = {
      NestedPart{[build](const Experiment& experiment) { return build(experiment.get_model()); }}};
  return entry;
}

// As in Blanchet et al., the second term is a mean with no nesting. It has independent samples and
// g is linear in it, so it contributes to level 0 only. The sign of `advantage` selects the optimal
// decision, and the value of standard care is exactly 0.
NestedModel make_evppi(const Table& model) {
  const double advantage = model.get_number("advantage");
  const std::string learnable =
      std::format("normal({}, {})", advantage, model.get_number("learnable_std"));
  const std::string residual = std::format("y ~ normal(0, {})", model.get_number("residual_std"));
  NestedModel nested =
      advantage > 0
          ? NestedModel::parse_formulas({"x ~ " + learnable}, {"other ~ " + learnable, residual},
                                        {"x + y", "other + y"}, "max(z1, 0) - z2")
          : NestedModel::parse_formulas({"x ~ " + learnable}, {residual}, {"x + y"}, "max(z1, 0)");
  nested.scale = model.get_number("learnable_std");
  return nested;
}

double compute_evppi(const Table& model) {
  const double gap = std::abs(model.get_number("advantage"));
  const double deviation = model.get_number("learnable_std");
  const double z = gap / deviation;
  return deviation == 0 ? 0 : deviation * compute_normal_pdf(z) - gap * compute_normal_cdf(-z);
}

void add_evppi(Catalogue& catalogue) {
  Entry& entry =
      add_model(catalogue, "evppi", "Partial information (EVPPI)", make_evppi, compute_evppi);
  entry.formula =
      R"(\mathbb{E} \max_k \mathbb{E}[f_k \mid X] - \max_k \mathbb{E} f_k \\ f_1 = 0, \quad f_2 = X + Y)";
  entry.help =
      "What it is worth to learn X before choosing between standard care, worth 0, and a new "
      "treatment, worth X + Y. Both are normal.";
  entry.keys = {
      Key::make_number("advantage", "Mean advantage", 1, Range::make_closed(-1e50, 1e50))
          .set_slider(-3, 3)
          .set_help("The mean of X. At 0 the two decisions tie."),
      Key::make_number("learnable_std", "Learnable spread", 1, kNonNegative)
          .set_slider(0, 4)
          .set_help("The standard deviation of X, which the study would reveal. At 0, with a tie, "
                    "every inner mean is on the kink: the worst case."),
      Key::make_number("residual_std", "Residual spread", 1, kNonNegative)
          .set_slider(0, 4)
          .set_help("The standard deviation of Y, which stays unknown. It affects only the cost.")};
}

// In units of the noise. The likelihood's constant factor cancels between the two terms.
NestedModel make_information_gain(const Table& model) {
  const std::string prior =
      std::format("normal(0, {})", model.get_number("prior_std") / model.get_number("noise_std"));
  return NestedModel::parse_formulas({"theta ~ " + prior, "x ~ normal(theta, 1)"}, {"y ~ " + prior},
                                     {"exp(-(x - y)^2/2)"}, "-(x - theta)^2/2 - log(z1)");
}

double compute_information_gain(const Table& model) {
  return std::log1p(std::pow(model.get_number("prior_std") / model.get_number("noise_std"), 2)) / 2;
}

void add_information_gain(Catalogue& catalogue) {
  Entry& entry = add_model(catalogue, "information-gain", "Expected information gain",
                           make_information_gain, compute_information_gain);
  entry.formula =
      R"(\mathbb{E} \log p(X \mid \theta) - \mathbb{E} \log \mathbb{E}_{\theta}\, p(X \mid \theta))";
  entry.help =
      "What one noisy measurement X is expected to teach about a normal parameter θ, in nats.";
  entry.keys = {
      Key::make_number("prior_std", "Prior spread", 1, kNonNegative)
          .set_slider(0, 2)
          .set_help("The standard deviation of θ before the experiment."),
      Key::make_number("noise_std", "Noise", 2, kPositive)
          .set_slider(1, 5)
          .set_help("The standard deviation of X about θ. Below a third of the prior spread a "
                    "single likelihood can underflow: raise the scheme's inner samples.")};
}

NestedModel make_standard_deviation(const Table& model) {
  const std::string w = std::format("w ~ lognormal({}, {})", model.get_number("log_mean"),
                                    model.get_number("log_std"));
  auto nested = NestedModel::parse_formulas({}, {w}, {"w", "w^2"}, "sqrt(max(z2 - z1^2, 0))");
  nested.theory = {1, 2, 1};  // The maximum only guards against rounding.
  return nested;
}

double compute_standard_deviation(const Table& model) {
  const double variance = std::pow(model.get_number("log_std"), 2);
  return std::exp(model.get_number("log_mean") + variance / 2) * std::sqrt(std::expm1(variance));
}

void add_standard_deviation(Catalogue& catalogue) {
  Entry& entry = add_model(catalogue, "standard-deviation", "Function of expectations",
                           make_standard_deviation, compute_standard_deviation);
  entry.formula = R"(\sqrt{\mathbb{E} W^2 - (\mathbb{E} W)^2})";
  entry.help =
      "The standard deviation of a lognormal W, as a function of two means (Blanchet et al., "
      "Example 1). There is no outer variable.";
  entry.keys = {
      Key::make_number("log_mean", "Mean of ln W", 0, Range::make_closed(-100, 100))
          .set_slider(-1, 1)
          .set_help("It scales the answer."),
      Key::make_number("log_std", "Spread of ln W", 0.4, Range::make_closed(0, 2))
          .set_slider(0.05, 1)
          .set_help("The standard deviation of ln W. The tail of W² grows quickly with it.")};
}

NestedModel make_newsvendor(const Table& model) {
  const DoubleVector& orders = model.get_numbers("orders");
  require_input(!orders.empty(), "wrong-length", "model.orders", "needs at least one quantity");
  require_max_count("model.orders", orders.size(), NestedModel::kMaxCount, "quantities");
  StringList profits;
  std::string best = "z1";
  for (const double order : orders) {
    profits.push_back(std::format("{0}*min({1}, demand) - {2}*{1}", model.get_number("price"),
                                  order, model.get_number("unit_cost")));
    best = profits.size() == 1 ? best : std::format("max({}, z{})", best, profits.size());
  }
  const auto demand = std::format("demand ~ exponential(1/{})", model.get_number("mean_demand"));
  return NestedModel::parse_formulas({}, {demand}, profits, best);
}

double compute_newsvendor_profit(const Table& model) {
  const double mean = model.get_number("mean_demand");
  double best = -kInfinity;
  for (const double order : model.get_numbers("orders")) {
    const double sold = -mean * std::expm1(-order / mean);
    best = std::max(best, model.get_number("price") * sold - model.get_number("unit_cost") * order);
  }
  return best;
}

void add_newsvendor(Catalogue& catalogue) {
  Entry& entry = add_model(catalogue, "newsvendor", "Stochastic optimisation", make_newsvendor,
                           compute_newsvendor_profit);
  entry.formula = R"(\max_q \mathbb{E}[p \min(q, D) - c\,q])";
  entry.help =
      "The best expected profit among a few order quantities q, under exponential demand D "
      "(Blanchet et al., Example 2). There is no outer variable.";
  entry.keys = {Key::make_key(KeyType::kNumbers, "orders", "Order quantities",
                              DoubleVector{40, 110, 200}, kNonNegative)
                    .set_help("The choices. Two that nearly tie slow the rates down."),
                Key::make_number("mean_demand", "Mean demand", 100, kPositive)
                    .set_slider(20, 300)
                    .set_help("The mean of D."),
                Key::make_number("price", "Price", 3, kNonNegative)
                    .set_slider(1, 6)
                    .set_help("Earned for each unit sold."),
                Key::make_number("unit_cost", "Unit cost", 1, kNonNegative)
                    .set_slider(0, 3)
                    .set_help("Paid for each unit ordered.")};
  entry.suggestions = {"estimator.tolerance=0.2"};
}

}  // namespace

void add_builtin_nested_models(Catalogue& catalogue) {
  add_evppi(catalogue);
  add_information_gain(catalogue);
  add_standard_deviation(catalogue);
  add_newsvendor(catalogue);
}

}  // namespace levelscope
