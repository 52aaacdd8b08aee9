#include "core/problems/common/rates.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/base/io/files.hpp"
#include "core/base/validation.hpp"
#include "core/catalogue/parameters.hpp"
#include "core/problems/common/switching_times.hpp"
#include "core/problems/common/yield_curve.hpp"

namespace levelscope {
namespace {

constexpr int kInitialPieces = 512;
constexpr std::size_t kMaxPieces = 50000;
constexpr double kPieceError = 1e-14;
constexpr double kInset = 1e-15;
constexpr double kMinRateStep = 1e-13;
/// Theta evaluates the rate slightly beyond the maturity.
constexpr double kHorizonMargin = 1.25;
constexpr double kMaxAssetYears = 1000;

bool has_curve_file(const Table& model, const char* key) {
  return has_file_path(model, key) && is_data_file_name(model.get_string(key));
}

/// The last time at which the payoff needs the rate.
double get_rate_horizon(const Experiment& experiment) {
  const Table& payoff = experiment.get_payoff();
  return std::max({payoff.get_number_or("maturity", 0), payoff.get_number_or("inner_maturity", 0),
                   experiment.model_maturity});
}

/// The sum of the steps of `curve` at its times from index `first` until `last`, as a balanced
/// tree.
Expression sum_rate_steps(const YieldCurve& curve, const Expression& time, std::size_t first,
                          std::size_t last) {
  if (last - first > 1) {
    const std::size_t middle = std::midpoint(first, last);
    return sum_rate_steps(curve, time, first, middle) + sum_rate_steps(curve, time, middle, last);
  }
  // A flat curve has steps of the size of rounding errors.
  const double step = first < last ? curve.forwards[first + 1] - curve.forwards[first] : 0;
  return std::abs(step) < kMinRateStep
             ? Expression(0)
             : step * make_node(Operation::kLess, curve.times[first], time);
}

/// A curve from a file is valid up to `horizon`.
Expression read_rate_until(const Experiment& experiment, const char* key, const Scope& scope,
                           double horizon) {
  const Table& model = experiment.get_model();
  if (!has_curve_file(model, key)) {
    return read_expression(model, key, scope);
  }
  require_input(std::string_view(key) == "rate", "wrong-type", model.get_path(key),
                "must be a number or a formula in t; only model.rate accepts a file");
  const YieldCurve curve = read_market_file(experiment, model, key, [&](MarketFile& file) {
    return parse_yield_curve(file, get_rate_horizon(experiment));
  });
  const auto end = std::ranges::lower_bound(curve.times.begin(), curve.times.end() - 1, horizon);
  return curve.forwards[0] + sum_rate_steps(curve, scope.get_names().at("t").value, 0,
                                            static_cast<std::size_t>(end - curve.times.begin()));
}

Expression read_rate_formula(const Experiment& experiment, const char* key, double horizon) {
  if (!experiment.get_model().has_key(key)) {
    return 0;
  }
  return read_rate_until(experiment, key, make_time_scope(experiment, Expression::make_variable(0)),
                         horizon);
}

}  // namespace

Scope make_time_scope(const Experiment& experiment, const Expression& time) {
  Scope scope = make_scope(experiment);
  scope.add_variable("t", time);
  scope.timeline.maturity =
      std::max(experiment.get_payoff().get_number("maturity"), experiment.model_maturity);
  for (const std::size_t variable : time.get_variables().list_members()) {
    scope.timeline.variable = variable;
  }
  scope.add_alias("T", scope.timeline.maturity);
  return scope;
}

Expression read_rate(const Experiment& experiment, const char* key, const Scope& scope) {
  return read_rate_until(experiment, key, scope, kHorizonMargin * get_rate_horizon(experiment));
}

void add_yield_curve_files(Catalogue& catalogue) {
  const std::vector<Key> keys = make_yield_curve_keys();
  const auto make_report = [](const Experiment& experiment) {
    return read_market_file(experiment, experiment.get_model(), "rate", [&](MarketFile& file) {
      parse_yield_curve(file, get_rate_horizon(experiment));
      return file.reading;
    });
  };
  for (const Entry* model : catalogue.get_entries(Role::kModel)) {
    if (model->find_key("rate") != nullptr) {
      add_file_part(catalogue.edit_entry(Role::kModel, model->kind), "rate", keys, make_report);
    }
  }
}

// Adaptive Simpson's rule, storing each parabola.
RateCurve::RateCurve(const Expression& formula, double horizon, const std::string& key) {
  const Range allowed = make_rate_key().range;
  const auto evaluate_rate = [&](double t) {
    const double rate = formula.evaluate_at({t});
    if (!allowed.contains(rate)) {
      throw_input_error("out-of-range", key, "must stay from {} to {}, but is {:g} at t = {:g}",
                        allowed.low, allowed.high, rate, t);
    }
    return rate;
  };
  std::vector<Piece> pieces;
  double total = 0;
  const auto refine_interval = [&](this const auto& self, double from, double span,
                                   const std::array<double, 3>& ends) -> void {
    const auto [first, middle, last] = ends;
    const double early = evaluate_rate(from + span / 4);
    const double late = evaluate_rate(from + 3 * span / 4);
    const double error = span * std::abs(first - 4 * early + 6 * middle - 4 * late + last);
    if (error > kPieceError && pieces.size() < kMaxPieces) {
      self(from, span / 2, {first, early, middle});
      self(from + span / 2, span / 2, {middle, late, last});
      return;
    }
    pieces.push_back({from,
                      total,
                      {first, (4 * middle - 3 * first - last) / span,
                       2 * (first - 2 * middle + last) / (span * span)}});
    total += span * (first + 4 * middle + last) / 6;
  };
  if (formula.get_constant() || horizon == 0) {
    pieces.push_back({0, 0, {evaluate_rate(0), 0, 0}});
  } else {
    DoubleVector ends = find_switches({&formula, 1}, 0, horizon);
    for (int i = 1; i <= kInitialPieces; ++i) {
      ends.push_back(horizon * i / kInitialPieces);
    }
    std::ranges::sort(ends);
    double from = 0;
    for (const double to : ends) {
      // Evaluates just inside the ends, so that a piece next to a jump uses the one-sided limit.
      const double inset = kInset * horizon;
      if (to - from > 2 * inset) {
        refine_interval(from, to - from,
                        {evaluate_rate(from + inset), evaluate_rate((from + to) / 2),
                         evaluate_rate(to - inset)});
        from = to;
      }
    }
  }
  pieces_ = std::make_shared<const std::vector<Piece>>(std::move(pieces));
}

const RateCurve::Piece& RateCurve::find_piece(double time) const {
  return std::ranges::upper_bound(pieces_->begin() + 1, pieces_->end(), time, {},
                                  &Piece::start)[-1];
}

double RateCurve::integrate_to(double time) const {
  const Piece& piece = find_piece(time);
  const double s = time - piece.start;
  return piece.integral +
         s * (piece.powers[0] + s * (piece.powers[1] / 2 + s * piece.powers[2] / 3));
}

double RateCurve::compute_mean(double from, double to) const {
  if (to > from && pieces_->size() > 1) {
    return (integrate_to(to) - integrate_to(from)) / (to - from);
  }
  const Piece& piece = find_piece(from);
  const double s = from - piece.start;
  return piece.powers[0] + s * (piece.powers[1] + s * piece.powers[2]);
}

RateCurve read_rate_curve(const Experiment& experiment, const char* key, double horizon) {
  return {read_rate_formula(experiment, key, horizon), horizon,
          experiment.get_model().get_path(key)};
}

bool has_varying_rates(const Experiment& experiment) {
  return !read_rate_formula(experiment, "rate", kInfinity).get_constant() ||
         !read_rate_formula(experiment, "dividend", kInfinity).get_constant();
}

Table average_rates(const Experiment& experiment) {
  const double maturity = experiment.get_payoff().get_number("maturity");
  Table model = experiment.get_model();
  for (const char* key : {"rate", "dividend"}) {
    if (model.has_key(key)) {
      model.set_value(key, read_rate_curve(experiment, key, maturity).compute_mean(0, maturity));
    }
  }
  return model;
}

Market read_market(const Experiment& experiment) {
  const double maturity = experiment.get_payoff().get_number_or("maturity", 0);
  require_input(maturity <= kMaxAssetYears, "out-of-range", "payoff.maturity",
                "is {:g} years; the maximum for an asset model is {:g}", maturity, kMaxAssetYears);
  const Table model = average_rates(experiment);
  return {model.get_number("spot"), model.get_number("rate"), model.get_number("dividend")};
}

}  // namespace levelscope
