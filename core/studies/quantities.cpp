#include "core/studies/quantities.hpp"

#include <algorithm>
#include <cmath>
#include <format>

#include <ranges>
#include "core/base/text.hpp"
#include "core/catalogue/key_sensitivity.hpp"
#include "core/catalogue/labels.hpp"
#include "core/catalogue/vocabulary.hpp"
#include "core/studies/timed_run.hpp"

namespace levelscope {
namespace {

constexpr std::int64_t kSizingSamples = 4000;
constexpr int kSizingLevel = 2;
/// Quantities whose scales differ by less than this factor use the same tolerance.
constexpr double kMaxScaleRatio = 4;
constexpr double kPreviewToleranceFactor = 10;
constexpr double kPreviewSeconds = 0.5;

double measure_deviation(const Problem& problem, const Control& control) {
  const int level = std::min(kSizingLevel, problem.sampler->traits().last_level);
  const Result pilot = study_levels(*problem.sampler, EstimatorSettings(),
                                    {.samples = kSizingSamples, .max_level = level}, control);
  control.checkpoint();
  return pilot.levels.empty() ? kUnknown : std::sqrt(pilot.levels.back().fine_variance);
}

std::optional<double> compute_scaled_tolerance(const Problem& from, const Problem& to,
                                               const Control& control) {
  const Value* relative = to.experiment.get_estimator().find_value("relative");
  if (to.settings.spend_budget || (relative != nullptr && *relative == Value(true)) ||
      from.experiment.get_payoff() == to.experiment.get_payoff()) {
    return std::nullopt;
  }
  double ratio = measure_deviation(to, control) / measure_deviation(from, control);
  if (!std::isnormal(ratio)) {
    ratio = to.sampler->traits().scale / from.sampler->traits().scale;
  }
  if (!std::isnormal(ratio) || std::max(ratio, 1 / ratio) < kMaxScaleRatio) {
    return std::nullopt;
  }
  return parse_number(std::format("{:.1g}", from.settings.tolerance * ratio));
}

/// The parameters, the model's own numbers that no named Greek covers, and the key that the
/// experiment itself varies.
StringList list_sensitivity_names(const Experiment& experiment) {
  StringList names(std::from_range, experiment.get_parameters().get_values() | std::views::keys);
  const std::optional<std::string> chosen = find_varied_path(experiment);
  for (const std::string& path : list_differentiable_keys(experiment)) {
    const Key& key = *find_key(experiment, path);
    const bool has_greek = key.is_initial_value || key.name == "rate" || key.name == "volatility";
    const auto source = experiment.get_model().get_sources().find(key.name);
    const bool is_parameter = source != experiment.get_model().get_sources().end() &&
                              std::ranges::any_of(names, [&](const std::string& name) {
                                return source->second == Value(name);
                              });
    if (path == chosen || (path.starts_with("model.") && key.presence == Presence::kRequired &&
                           !has_greek && !is_parameter)) {
      names.push_back(path);
    }
  }
  return names;
}

/// Returns one experiment for each choice of `key` that the vocabulary offers, and one for each
/// varied number if the choice takes a parameter name.
std::vector<Experiment> list_quantity_experiments(const Experiment& experiment, const Key& key) {
  const std::vector<Key>& keys = find_chosen_entry(experiment, Role::kPayoff)->keys;
  std::vector<Experiment> all;
  for (const std::string& choice : key.choices) {
    if (!is_choice_offered(key, choice, get_vocabulary(experiment))) {
      continue;
    }
    Experiment variant = experiment;
    variant.edit_table("payoff").set_value(key.name, choice);
    const auto name_key = std::ranges::find_if(keys, [&](const Key& other) {
      return other.reference_kind == ReferenceKind::kNumberKey &&
             std::ranges::contains(other.visibility_values, choice);
    });
    if (name_key == keys.end()) {
      all.push_back(variant);
      continue;
    }
    // The best scheme for the price may not be the best for a difference in one of its numbers.
    if (const StringList schemes = list_schemes(experiment);
        !schemes.empty() && schemes.front() == experiment.get_scheme().get_kind()) {
      variant.tables.erase("scheme");
    }
    for (const std::string& name : list_sensitivity_names(experiment)) {
      all.emplace_back(variant).edit_table("payoff").set_value(name_key->name, name);
    }
  }
  return all;
}

/// If the Greek method or the scheme is invalid for this quantity, resets both to their defaults.
Problem make_quantity_problem(Experiment experiment, const Key& key) {
  try {
    return make_problem(experiment);
  } catch (const InputError&) {
    for (const Key& other : find_chosen_entry(experiment, Role::kPayoff)->keys) {
      if (other.visibility_key == key.name && other.reference_kind == ReferenceKind::kNone) {
        experiment.edit_table("payoff").erase_key(other.name);
      }
    }
    experiment.tables.erase("scheme");
    return make_problem(experiment);
  }
}

Problem make_scaled_problem(const Problem& original, const Experiment& quantity, const Key& key,
                            const Control& control) {
  Problem scaled = make_quantity_problem(quantity, key);
  if (const std::optional<double> tolerance = compute_scaled_tolerance(original, scaled, control)) {
    scaled.experiment.set_value("estimator.tolerance", *tolerance);
    scaled = make_problem(scaled.experiment);
  }
  return scaled;
}

/// A short run at a larger tolerance, returned as a snapshot of the full run.
Result estimate_preview(const Problem& problem, const Control& control) {
  EstimatorSettings settings = problem.settings;
  settings.tolerance *= kPreviewToleranceFactor;
  settings.time_limit = std::min(settings.time_limit, kPreviewSeconds);
  Result result = estimate(*problem.sampler, settings, control);
  result.status = Status::kRunning;
  result.tolerance /= kPreviewToleranceFactor;
  result.stop_reason = StopReason::kNone;
  result.diagnostics.remove_warnings();
  return result;
}

}  // namespace

std::string QuantityRow::format_status() const {
  const Status status = result.status == Status::kRunning ? Status::kStopped : result.status;
  return std::string(error.empty() ? to_string(status) : "refused");
}

std::optional<double> rescale_tolerance(const Experiment& from, const Experiment& to,
                                        const Control& control) {
  const Problem next = make_problem(to);
  try {
    return compute_scaled_tolerance(make_problem(from), next, control);
  } catch (const InputError&) {
    return std::nullopt;  // An invalid `from` has no scale to compare with.
  }
}

const Key* find_quantity_key(const Experiment& experiment) {
  const Entry* payoff = find_chosen_entry(experiment, Role::kPayoff);
  if (payoff == nullptr) {
    return nullptr;
  }
  const auto found = std::ranges::find_if(payoff->keys, &Key::is_quantity);
  return found == payoff->keys.end() ? nullptr : &*found;
}

StringList list_inapplicable_quantities(const Problem& problem, const Control& control) {
  const Key* key = find_quantity_key(problem.experiment);
  if (key == nullptr) {
    return {};
  }
  StringList inapplicable = key->choices;
  std::erase_if(inapplicable, [&](const std::string& choice) {
    return !is_choice_offered(*key, choice, get_vocabulary(problem.experiment));
  });
  // A choice that takes a parameter name may also name a key that has no row of its own.
  std::vector<Experiment> quantities = list_quantity_experiments(problem.experiment, *key);
  const StringList paths = list_differentiable_keys(problem.experiment);
  for (const Key& other : find_chosen_entry(problem.experiment, Role::kPayoff)->keys) {
    if (other.reference_kind == ReferenceKind::kNumberKey && other.visibility_key == key->name &&
        !paths.empty()) {
      Table& payoff = quantities.emplace_back(problem.experiment).edit_table("payoff");
      payoff.set_value(key->name, other.visibility_values.front());
      payoff.set_value(other.name, paths.back());
    }
  }
  for (const Experiment& quantity : quantities) {
    control.checkpoint();
    const std::string& choice = quantity.get_payoff().get_string(key->name);
    try {
      if (std::ranges::contains(inapplicable, choice)) {
        make_quantity_problem(quantity, *key);
        std::erase(inapplicable, choice);
      }
    } catch (const InputError&) {
      continue;
    }
  }
  return inapplicable;
}

QuantityRows estimate_quantities(const Problem& problem, const Control& control,
                                 const std::function<void(const QuantityRows&)>& listener) {
  const Key* key = find_quantity_key(problem.experiment);
  if (key == nullptr) {
    throw problem.experiment.locate_error(
        InputError("not-applicable", "payoff", "this payoff kind has no Greeks", {}));
  }
  QuantityRows rows;
  const std::vector<Experiment> quantities = list_quantity_experiments(problem.experiment, *key);
  for (const Experiment& quantity : quantities) {
    rows.push_back(
        {.name = get_quantity_name(quantity), .identifier = get_quantity_identifier(quantity)});
  }
  // A listener first gets a preview of every row, so that a slow Greek does not delay the others.
  for (const bool is_preview : {true, false}) {
    for (std::size_t i = 0; i < rows.size() && !control.should_stop() && (listener || !is_preview);
         ++i) {
      const auto publish_row = [&](const Result& result) {
        if (result.status == Status::kRunning && std::isfinite(rows[i].result.low) &&
            !(result.high - result.low < rows[i].result.high - rows[i].result.low)) {
          return;
        }
        rows[i].result = result;
        rows[i].result.samples.reset();
        if (listener) {
          listener(rows);
        }
      };
      try {
        const double start_time = get_clock_seconds();
        const Problem scaled = make_scaled_problem(problem, quantities[i], *key, control);
        rows[i].reference = find_reference_value(scaled);
        publish_row(is_preview ? estimate_preview(scaled, control)
                               : estimate_problem(scaled, start_time, control, publish_row));
      } catch (const InputError& error) {
        rows[i].error = error.get_key() + ": " + error.get_reason();
        rows[i].result.end_run(StopReason::kError);
        rows[i].result.diagnostics = {
            {error.get_code(), Severity::kWarning, rows[i].error, error.get_key()}};
      } catch (const Interrupted&) {
        return rows;
      }
    }
  }
  return rows;
}

}  // namespace levelscope
