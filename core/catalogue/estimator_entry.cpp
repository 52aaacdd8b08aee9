#include "core/catalogue/estimator_entry.hpp"

#include <algorithm>
#include <cmath>

#include "core/base/text.hpp"
#include "core/base/validation.hpp"
#include "core/catalogue/problem.hpp"
#include "core/catalogue/unused_keys.hpp"

namespace levelscope {
namespace {

std::vector<Key> make_common_keys(bool quantum) {
  return {
      Key::make_number("tolerance", "Tolerance", 0.01, Range::make_above(0))
          .set_log_slider(1e-6, 1)
          .set_visibility("goal", {"tolerance"})
          .set_help(quantum ? "The additive error, which holds with the given confidence."
                            : "The root-mean-square error to reach, bias included."),
      Key::make_flag("relative", "Relative", false)
          .set_advanced()
          .set_visibility("goal", {"tolerance"})
          .set_help("Takes the tolerance as a fraction of the value: 0.01 is then 1%."),
      Key::make_choice("statistic", "Statistic",
                       {"mean", "quantile", "tail-mean", "variance", "standard-deviation"})
          .set_advanced()
          .mark_quantity()
          .set_labels({"Mean", "Quantile (value at risk)", "Tail mean (shortfall)", "Variance",
                       "Standard deviation"})
          .set_general_labels({"Mean", "Quantile", "Tail mean"})
          .set_help("The mean of the value, a quantile of it, its mean above that quantile, its "
                    "variance or its standard deviation."),
      Key::make_number("probability", "Probability", 0.99, Range::make_open(0, 1))
          .set_slider(0.5, 0.999)
          .set_visibility("statistic", {"quantile", "tail-mean"})
          .set_help("The fraction of values at or below the quantile: 0.99 leaves 1% above it."),
      Key::make_flag("control_variates", "Control variates", false)
          .set_advanced()
          .mark_optimization()
          .set_visibility("statistic", {"mean", "variance", "standard-deviation"})
          .set_help("Subtracts from each sample the part that the path's own noise explains. "
                    "That part has mean 0, so the estimate is the same, and converges sooner."),
      Key::make_choice("importance_sampling", "Importance sampling", {"auto", "on", "off"})
          .set_advanced()
          .set_help("Shifts the noise towards rare values that matter, and weights the samples. "
                    "With auto, a short pilot decides whether the problem has such values."),
      Key::make_choice("goal", "Run to", {"tolerance", "budget"})
          .set_advanced()
          .set_help("Stop at the tolerance, or minimise the error within the time or cost limit."),
      Key::make_number("time_limit", "Time limit (s)", 10, Range::make_above(0))
          .set_omitted_label("no limit")
          .set_optional()
          .set_advanced()
          .set_help("The run ends after this many seconds, with its partial result."),
      Key::make_number("cost_limit", "Cost limit", 1e9, Range::make_above(0))
          .set_omitted_label("no limit")
          .set_optional()
          .set_advanced()
          .set_help("The run ends at this cost, in the problem's own unit."),
      Key::make_number("confidence", "Confidence", 0.99, Range::make_open(0, 1))
          .set_advanced()
          .set_help("The probability with which the interval should cover the true value."),
      Key::make_key(KeyType::kMixed, "first_level", "First level", std::string("auto"))
          .set_advanced()
          .set_help("The coarsest level to use, or auto to drop the coarse levels that cost "
                    "more than they save. Levels keep their numbers and step counts."),
      Key::make_integer("seed", "Seed", 1, Range::make_closed(0, 0x1p53 - 1))
          .set_advanced()
          .set_help("The same seed gives the same result, on any number of threads.")};
}

/// Converts `settings` to a table, so that files and API callers share one validation.
Table make_settings_table(const Entry& entry, const EstimatorSettings& settings) {
  Table table("estimator");
  table.set_read_observer(settings.options.get_read_observer());
  for (const auto& [name, value] : settings.options.get_values()) {
    if (entry.find_key(name) != nullptr) {
      table.set_value(name, value);
    }
  }
  table.set_value("kind", entry.kind);
  table.set_value("tolerance", settings.tolerance);
  table.set_value("confidence", settings.confidence);
  table.set_value("goal", std::string(settings.spend_budget ? "budget" : "tolerance"));
  for (const auto& [name, limit] :
       {std::pair{"time_limit", settings.time_limit}, {"cost_limit", settings.cost_limit}}) {
    table.erase_key(name);
    if (limit != kInfinity) {
      table.set_value(name, limit);
    }
  }
  return table;
}

void check_first_level(const Table& table) {
  const Value* actual = table.find_value("first_level");
  const auto* text = std::get_if<std::string>(actual);
  const auto* level = std::get_if<double>(actual);
  const bool is_auto = text != nullptr && to_lower(trim_whitespace(*text)) == "auto";
  const bool is_integer =
      level != nullptr && *level >= 0 && *level <= 1000 && std::trunc(*level) == *level;
  if (actual != nullptr && !is_auto && !is_integer) {
    throw_input_error("out-of-range", table.get_path("first_level"),
                      R"(must be "auto" or a level from 0 to 1000, not {})", format_value(*actual));
  }
}

/// False if `first_level` names a level above 0, and the problem has no such level.
bool can_skip_levels(const Problem& problem) {
  const auto* level = std::get_if<double>(problem.settings.options.find_value("first_level"));
  return level == nullptr || *level == 0 || problem.sampler->traits().last_level > 0;
}

struct Applicability {
  SamplerPredicate predicate;
};

}  // namespace

Entry& add_estimator_entry(Catalogue& catalogue, const char* kind, const char* title, bool quantum,
                           SamplerPredicate predicate) {
  Entry& entry = catalogue.add_entry(Role::kEstimator, kind, title);
  entry.keys = make_common_keys(quantum);
  entry.parts.emplace_back(Applicability{std::move(predicate)});
  entry.parts.emplace_back(KeyConditionPart{"first_level", can_skip_levels,
                                            "to a problem with several levels, and this has one"});
  return entry;
}

bool is_estimator_applicable(const Entry& estimator, const LevelSampler& sampler) {
  const auto& predicate = estimator.find_part<Applicability>()->predicate;
  return !predicate || predicate(sampler);
}

std::string get_default_estimator(const LevelSampler& sampler) {
  const StringList& kinds = get_catalogue().defaults.estimators;
  const auto found = std::ranges::find_if(kinds, [&](const std::string& kind) {
    return is_estimator_applicable(get_catalogue().get_entry(Role::kEstimator, kind), sampler);
  });
  return found != kinds.end() ? *found : kinds.front();
}

void check_applicability(const Entry& estimator, const LevelSampler& sampler) {
  if (!is_estimator_applicable(estimator, sampler)) {
    throw_input_error("not-applicable", "estimator.kind",
                      "{} does not apply: it needs {}. Choose {}", estimator.kind,
                      estimator.requirement, format_list(estimators_for(sampler)));
  }
}

StringList estimators_for(const LevelSampler& sampler) {
  StringList kinds;
  for (const Entry* entry : get_catalogue().get_entries(Role::kEstimator)) {
    if (is_estimator_applicable(*entry, sampler)) {
      kinds.push_back(entry->kind);
    }
  }
  return kinds;
}

EstimatorSettings parse_settings(const Table& table) {
  EstimatorSettings settings{.kind = table.get_kind(),
                             .tolerance = table.get_number("tolerance"),
                             .confidence = table.get_number("confidence"),
                             .seed = static_cast<std::uint64_t>(table.get_integer("seed")),
                             .time_limit = table.get_number_or("time_limit", kInfinity),
                             .cost_limit = table.get_number_or("cost_limit", kInfinity),
                             .spend_budget = table.get_string("goal") == "budget",
                             .options = table};
  check_first_level(table);
  require_input(
      !settings.spend_budget || table.has_key("time_limit") || table.has_key("cost_limit"),
      "missing-key", table.get_path("goal"), "a budget needs a time_limit or a cost_limit");
  return settings;
}

EstimatorSettings convert_settings(std::string_view kind, const EstimatorSettings& settings) {
  const Entry& entry = get_catalogue().get_entry(Role::kEstimator, kind);
  EstimatorSettings complete =
      parse_settings(complete_table(get_catalogue(), entry, make_settings_table(entry, settings)));
  complete.seed = settings.seed;
  complete.replication = settings.replication;
  complete.input_diagnostics = settings.input_diagnostics;
  complete.min_level = settings.min_level;
  complete.resume = kind == settings.kind ? settings.resume : nullptr;
  complete.content_hash = settings.content_hash;
  return complete;
}

}  // namespace levelscope
