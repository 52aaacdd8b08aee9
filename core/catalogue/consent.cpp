#include "core/catalogue/consent.hpp"

#include <algorithm>
#include <mutex>
#include <nlohmann/json.hpp>

#include <ranges>
#include "core/base/text.hpp"
#include "core/base/validation.hpp"
#include "core/catalogue/problem.hpp"

namespace levelscope {
namespace {

struct Consent {
  std::mutex mutex;
  std::vector<Launch> launches;
  bool allows_all = false;
};

bool is_allowed(Context& context, const Launch& launch) {
  const auto consent = context.get_state<Consent>();
  const std::scoped_lock lock(consent->mutex);
  return consent->allows_all || std::ranges::contains(consent->launches, launch);
}

}  // namespace

std::optional<Launch> find_blocked_launch(const Experiment& experiment) {
  const auto* part = find_chosen_part<LaunchPart>(experiment, Role::kModel);
  if (part == nullptr) {
    return std::nullopt;
  }
  try {
    const Launch launch = part->make_launch(complete_model_and_payoff(experiment));
    return is_allowed(*experiment.context, launch) ? std::nullopt : std::optional(launch);
  } catch (const InputError&) {
    return std::nullopt;  // An invalid experiment has no sampler, so it starts nothing.
  }
}

StringList list_program_files(const Experiment& experiment) {
  const auto* part = find_chosen_part<LaunchPart>(experiment, Role::kModel);
  try {
    return part != nullptr ? part->list_files(complete_model_and_payoff(experiment)) : StringList();
  } catch (const InputError&) {
    return {};
  }
}

void require_consent(Context& context, const Launch& launch) {
  if (!is_allowed(context, launch)) {
    throw_input_error(
        "consent-required", "model.command",
        "would start {} in {}, which needs consent. If you trust it, give --allow-program",
        format_command(launch), quote_escaped(launch.directory));
  }
}

void allow_launch(Context& context, const Launch& launch) {
  const auto consent = context.get_state<Consent>();
  const std::scoped_lock lock(consent->mutex);
  consent->launches.push_back(launch);
}

void allow_all_programs(Context& context) {
  const auto consent = context.get_state<Consent>();
  const std::scoped_lock lock(consent->mutex);
  consent->allows_all = true;
}

void terminate_programs(Context& context) {
  for (const Entry* model : context.get_catalogue().get_entries(Role::kModel)) {
    if (const auto* part = model->find_part<LaunchPart>()) {
      part->terminate_all(context);
    }
  }
}

std::string quote_escaped(const std::string& word) {
  return nlohmann::json(word).dump(-1, ' ', true, nlohmann::json::error_handler_t::replace);
}

std::string format_command(const Launch& launch) {
  return "[" + join_items(launch.command | std::views::transform(quote_escaped), ", ") + "]";
}

}  // namespace levelscope
