#include "core/problems/common/path_usage.hpp"

#include <algorithm>
#include <set>

#include "core/base/text.hpp"
#include "core/catalogue/parameters.hpp"
#include "core/numerics/expression/brackets.hpp"
#include "core/numerics/expression/functions.hpp"

namespace levelscope {
namespace {

void scan_formula(const std::vector<Token>& tokens, const Scope& scope,
                  std::set<std::string>& visited, PathUsage& usage) {
  for (std::size_t i = 0; i + 1 < tokens.size(); ++i) {
    const std::string& name = tokens[i].text;
    const bool opens = get_depth_change(tokens[i + 1]) > 0;
    const auto* function = std::ranges::find(kPathFunctions, opens ? to_lower(name) : "");
    usage.has_function |= function != kPathFunctions.end();
    usage.has_extremum |= function < kPathFunctions.begin() + 2;
    if (tokens[i].kind != Token::Kind::kName || scope.get_names().contains(name)) {
      continue;
    }
    usage.may_read_time |= find_built_in(name) == nullptr &&
                           (name == "t" || opens || (name.contains('_') && !name.ends_with("_T")));
    for (const auto& [defined, definition] : scope.get_definitions()) {
      // The name may have a time or a prime after it.
      const bool is_use = name.starts_with(defined) &&
                          (name == defined || name[defined.size()] == '_' || name.ends_with('\''));
      if (is_use && visited.insert(defined).second) {
        scan_formula(definition.tokens, scope, visited, usage);
      }
    }
  }
}

}  // namespace

PathUsage scan_path_usage(const Experiment& experiment) {
  PathUsage usage;
  if (const auto* text =
          std::get_if<std::string>(experiment.get_payoff().find_value("expression"))) {
    try {
      std::set<std::string> visited;
      scan_formula(scan_tokens(*text, {}), make_scope(experiment), visited, usage);
    } catch (const InputError&) {
      return {.may_read_time = true};
    }
  }
  return usage;
}

bool is_path_function(const std::string& name) {
  return std::ranges::contains(kPathFunctions, to_lower(name));
}

std::vector<std::size_t> list_outer_tokens(std::span<const Token> tokens) {
  std::vector<std::size_t> indices;
  int depth = 0;  // Within a function of the path.
  for (std::size_t i = 0; i < tokens.size(); ++i) {
    const int change = get_depth_change(tokens[i]);
    if (depth > 0 || (i > 0 && change > 0 && is_path_function(tokens[i - 1].text))) {
      depth += change;
    } else {
      indices.push_back(i);
    }
  }
  return indices;
}

TimeSuffix find_time_suffix(std::span<const Token> tokens) {
  const std::string& name = tokens[0].text;
  if (name.ends_with("_t") || name.ends_with("_T")) {
    return {name.back(), false};
  }
  const bool has_argument = tokens.size() > 3 && tokens[0].kind == Token::Kind::kName &&
                            get_depth_change(tokens[1]) > 0 && !tokens[1].follows_blank &&
                            to_lower(tokens[2].text) == "t" && get_depth_change(tokens[3]) < 0;
  return has_argument ? TimeSuffix{tokens[2].text[0], true} : TimeSuffix();
}

}  // namespace levelscope
