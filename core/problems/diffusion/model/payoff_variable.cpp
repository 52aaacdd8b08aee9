#include "core/problems/diffusion/model/payoff_variable.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <format>

#include "core/base/text.hpp"
#include "core/base/validation.hpp"

namespace levelscope::sde {
namespace {

/// Without a price's name, the first variable must be nearer to the strike by this factor.
constexpr double kMinScaleRatio = 20;

bool is_price_name(const std::string& name) {
  constexpr std::array<std::string_view, 7> kNames{"s",     "f",     "price",  "spot",
                                                   "stock", "asset", "forward"};
  return std::ranges::contains(kNames, to_lower(name.substr(0, name.find_first_of("_0123456789"))));
}

/// The strike, or else the first break; NaN if the payoff has neither.
double get_payoff_level(const Table& payoff) {
  // This is no use of the key, so it bypasses the read observer.
  const Table::Values& values = payoff.get_values();
  if (const auto strike = values.find("strike"); strike != values.end()) {
    const auto* number = std::get_if<double>(&strike->second);
    return number != nullptr ? *number : kUnknown;
  }
  return payoff.has_key("breaks") && !payoff.get_numbers("breaks").empty()
             ? payoff.get_numbers("breaks").front()
             : kUnknown;
}

}  // namespace

std::string read_payoff_variable(const Table& payoff) {
  const std::string_view text =
      payoff.has_key("variable") ? trim_whitespace(payoff.get_string("variable")) : "";
  const std::string name = normalise_name(text);
  return name.empty() ? std::string(text) : name;
}

void check_payoff_variable(const Table& payoff, const Dynamics& model) {
  const std::string name = read_payoff_variable(payoff);
  require_input(name.empty() || std::ranges::contains(model.value_names, name), "not-applicable",
                "payoff.variable",
                "must be {} for this model; to read another variable, use an expression payoff",
                model.value_names.front());
}

void require_evident_variable(const Table& payoff, const StringList& names,
                              const DoubleVector& initial_values) {
  // Beside I, S is the susceptible population of an epidemic.
  const bool is_only_price = is_price_name(names[0]) && !std::ranges::contains(names, "I") &&
                             std::ranges::count_if(names, is_price_name) == 1;
  const double level = get_payoff_level(payoff);
  const auto get_distance = [&](double value) {
    return std::abs(std::log(std::abs(value / level)));
  };
  const auto is_excluded = [&](double value) {
    const double margin = get_distance(value) - get_distance(initial_values[0]);
    // The margin is NaN if there is no level, and a value of 0 has no scale.
    return is_only_price ? !(margin < 0) : value != 0 && margin > std::log(kMinScaleRatio);
  };
  if (std::ranges::all_of(std::span(initial_values).subspan(1), is_excluded)) {
    return;
  }
  std::vector<Remedy> remedies;
  remedies.reserve(names.size());
  for (const std::string& name : names) {
    remedies.push_back({name, {std::format("payoff.variable={}", name)}});
  }
  throw_input_error(
      "ambiguous-variable", ErrorSource("payoff.variable").offer_remedies(std::move(remedies)),
      "is missing, and the system has several variables; choose {}", format_list(names));
}

}  // namespace levelscope::sde
