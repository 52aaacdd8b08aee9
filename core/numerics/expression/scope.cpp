#include "core/numerics/expression/scope.hpp"

#include <utility>

#include "core/numerics/expression/tokens.hpp"

namespace levelscope {

Scope::Scope(const StringList& variables) {
  for (std::size_t i = 0; i < variables.size(); ++i) {
    add_variable(variables[i], Expression::make_variable(i));
  }
}

Scope& Scope::add_variable(std::string_view name, const Expression& value) {
  const auto [entry, is_new] = names_.try_emplace(normalise_name(name));
  const Kind previous = entry->second.kind;
  const bool conflicts = !is_new && (previous == Kind::kParameter || previous == Kind::kConflict);
  entry->second = {value, conflicts ? Kind::kConflict : Kind::kVariable};
  return *this;
}

Scope& Scope::add_alias(std::string_view name, const Expression& value) {
  const auto entry = names_.try_emplace(normalise_name(name), Symbol{value, Kind::kAlias}).first;
  if (entry->second.kind == Kind::kAlias) {
    entry->second.value = value;
  } else if (entry->second.kind == Kind::kParameter) {
    entry->second.shadowed = value;
  }
  return *this;
}

Scope& Scope::add_parameter(std::string_view name, const Expression& value) {
  const auto [entry, is_new] = names_.try_emplace(normalise_name(name));
  const Kind previous = entry->second.kind;
  const bool conflicts = !is_new && (previous == Kind::kVariable || previous == Kind::kConflict);
  entry->second = {value, conflicts ? Kind::kConflict : Kind::kParameter,
                   previous == Kind::kAlias ? entry->second.value : entry->second.shadowed};
  return *this;
}

Scope& Scope::add_function(std::string_view name, Function function) {
  functions_.insert_or_assign(std::string(name), std::move(function));
  return *this;
}

Scope& Scope::add_definition(Definition definition) {
  Definition& entry = definitions_[definition.name];
  entry = std::move(definition);
  return *this;
}

}  // namespace levelscope
