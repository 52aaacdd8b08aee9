#include "core/catalogue/key_sensitivity.hpp"

#include <algorithm>
#include <cmath>

#include "core/base/text.hpp"
#include "core/base/validation.hpp"
#include "core/catalogue/parameters.hpp"
#include "core/catalogue/problem.hpp"

namespace levelscope {
namespace {

double get_number_at(const Experiment& experiment, const std::string& path) {
  const std::size_t dot = path.find('.');
  const Table& table = experiment.get_table(path.substr(0, dot));
  return std::get<double>(table.get_values().at(path.substr(dot + 1)));
}

}  // namespace

StringList list_differentiable_keys(const Experiment& experiment) {
  StringList paths;
  for (const NumberKey& number : list_number_keys(experiment)) {
    const auto* example = std::get_if<double>(&number.key.initial);
    // The example of a count, such as `dates`, is a whole number above 1.
    const bool is_count =
        number.key.type == KeyType::kInteger ||
        (number.key.type == KeyType::kMixed && example != nullptr && *example >= 2);
    if ((number.path.starts_with("model.") || number.path.starts_with("payoff.")) && !is_count &&
        number.key.name != "bump") {
      paths.push_back(number.path);
    }
  }
  return paths;
}

std::optional<std::string> find_varied_path(const Experiment& experiment) {
  const Table& payoff = experiment.get_payoff();
  if (!payoff.has_key("greek") || payoff.get_string("greek") != "parameter") {
    return std::nullopt;
  }
  const std::string name(
      payoff.has_key("parameter") ? trim_whitespace(payoff.get_string("parameter")) : "");
  StringList names;
  for (const auto& [parameter, value] : experiment.get_parameters().get_values()) {
    std::string path = experiment.get_parameters().get_path(parameter);
    if (name == parameter || name == path) {
      return path;
    }
    names.push_back(parameter);
  }
  for (const std::string& path : list_differentiable_keys(experiment)) {
    if (to_lower(name) == path || to_lower(name) == path.substr(path.find('.') + 1)) {
      return path;
    }
    names.push_back(path);
  }
  throw_input_error(name.empty() ? "missing-key" : "unknown-name", payoff.get_path("parameter"),
                    "must name a parameter, or a key that holds one number: {}. For an entry of a "
                    "list, write a parameter in its place",
                    format_list(names));
}

bool is_evaluated_input(const Experiment& experiment, const std::string& path) {
  // A family looks a parameter up by its bare name.
  if (path !=
      experiment.get_parameters().get_path(experiment.get_payoff().get_string("parameter"))) {
    return true;
  }
  if (experiment.get_model().get_sources().empty() &&
      experiment.get_payoff().get_sources().empty()) {
    return false;
  }
  try {
    const double shift = 1e-3 * (std::abs(get_number_at(experiment, path)) + 1e-3);
    return std::ranges::any_of(std::array{shift, -shift}, [&](double signed_shift) {
      const Experiment shifted = shift_number(experiment, path, signed_shift);
      return shifted.get_model() != experiment.get_model() ||
             shifted.get_payoff().get_values() != experiment.get_payoff().get_values();
    });
  } catch (const InputError&) {
    return true;  // The shift moved a key out of its range.
  }
}

Experiment remove_greek(Experiment experiment) {
  Table& payoff = experiment.edit_table("payoff");
  payoff.set_value("greek", std::string("none"));
  payoff.erase_key("parameter");
  return complete_model_and_payoff(std::move(experiment));
}

Experiment shift_number(const Experiment& price, const std::string& path, double shift) {
  Experiment shifted = price;
  shifted.set_value(path, get_number_at(price, path) + shift);
  return complete_model_and_payoff(std::move(shifted));
}

std::optional<Reference> differentiate_reference(const Experiment& experiment,
                                                 const std::string& path,
                                                 const ReferenceFormula& find_price) {
  constexpr double kRelativeStep = 1e-3;
  constexpr double kMaxDisagreement = 1e-3;
  const Experiment price = remove_greek(experiment);
  const double value = get_number_at(price, path);
  const double step = kRelativeStep * (value != 0 ? std::abs(value) : 1);
  Reference derivative;
  std::array<double, 2> slopes{};  // Central differences over 1 and 2 steps.
  try {
    for (const int multiple : {1, -1, 2, -2}) {
      const auto shifted = find_price(shift_number(price, path, multiple * step));
      if (!shifted) {
        return std::nullopt;
      }
      slopes.at(std::abs(multiple) - 1) += shifted->value / (2 * multiple * step);
      derivative.source = shifted->source;
    }
  } catch (const InputError&) {
    return std::nullopt;  // The value is at an end of its range.
  }
  derivative.value = (4 * slopes[0] - slopes[1]) / 3;
  // Slopes that disagree show a kink or a feature narrower than the step.
  return std::abs(slopes[0] - slopes[1]) <= kMaxDisagreement * std::abs(derivative.value)
             ? std::optional(derivative)
             : std::nullopt;
}

void add_sensitivity_keys(Catalogue& catalogue) {
  const Entry& source = catalogue.get_entry(Role::kPayoff, catalogue.defaults.payoff);
  for (const std::string& kind : catalogue.get_kinds(Role::kPayoff)) {
    Entry& payoff = catalogue.edit_entry(Role::kPayoff, kind);
    if (payoff.find_key("greek") == nullptr) {
      payoff.keys.push_back(Key::make_choice("greek", "Sensitivity", {"none", "parameter"})
                                .mark_quantity()
                                .set_help("Estimates the derivative of the price in one number."));
      payoff.keys.push_back(*source.find_key("parameter"));
    }
  }
}

}  // namespace levelscope
