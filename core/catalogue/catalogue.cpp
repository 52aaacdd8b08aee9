#include "core/catalogue/catalogue.hpp"

#include <algorithm>

#include <ranges>
#include "core/base/text.hpp"
#include "core/base/validation.hpp"

namespace levelscope {

std::string_view to_string(Role role) {
  constexpr std::array kNames{"model", "payoff", "scheme", "estimator", "chart"};
  return kNames.at(static_cast<std::size_t>(role));
}

const Key* Entry::find_key(std::string_view name) const {
  const auto found = std::ranges::find(keys, name, &Key::name);
  return found == keys.end() ? nullptr : &*found;
}

Entry& Catalogue::add_entry(Role role, const char* kind, const char* title) {
  if (find_entry(role, kind) != nullptr) {
    throw std::logic_error(std::format("the {} {} is added twice", to_string(role), kind));
  }
  return entries_.emplace_back(Entry{.role = role, .kind = kind, .title = title});
}

Entry& Catalogue::edit_entry(Role role, std::string_view kind) {
  return const_cast<Entry&>(get_entry(role, kind));
}

void Catalogue::add_family(const Family& family) {
  add_family([family](const Experiment& experiment) {
    return SamplerFactory{family.list_schemes(experiment), family.make_sampler,
                          family.make_outputs};
  });
}

std::vector<const Entry*> Catalogue::get_entries(Role role) const {
  return entries_ | std::views::transform([](const Entry& entry) { return &entry; }) |
         std::views::filter([&](const Entry* entry) { return entry->role == role; }) |
         std::ranges::to<std::vector>();
}

StringList Catalogue::get_kinds(Role role) const {
  return get_entries(role) | std::views::transform(&Entry::kind) | std::ranges::to<StringList>();
}

const Entry* Catalogue::find_entry(Role role, std::string_view kind) const {
  const auto found = std::ranges::find_if(
      entries_, [&](const Entry& entry) { return entry.role == role && entry.kind == kind; });
  return found == entries_.end() ? nullptr : &*found;
}

const Entry& Catalogue::get_entry(Role role, std::string_view kind) const {
  if (const Entry* entry = find_entry(role, kind)) {
    return *entry;
  }
  const StringList kinds = get_kinds(role);
  const std::string key = role == Role::kChart ? "chart" : std::format("{}.kind", to_string(role));
  require_input(!kind.empty(), "missing-key", key, "is missing; expected {}", format_list(kinds));
  throw_input_error("unknown-kind", key, R"(unknown {} "{}"; did you mean "{}"? Choose {})",
                    to_string(role), kind, find_nearest(kind, kinds), format_list(kinds));
}

const Entry* find_chosen_entry(const Experiment& experiment, Role role) {
  return experiment.get_catalogue().find_entry(role,
                                               experiment.get_table(to_string(role)).get_kind());
}

}  // namespace levelscope
