#include "core/numerics/expression/outline.hpp"

#include <algorithm>
#include <format>
#include <map>
#include <ranges>
#include <tuple>
#include <utility>

#include "core/base/text.hpp"
#include "core/base/validation.hpp"
#include "core/numerics/expression/brackets.hpp"
#include "core/numerics/expression/differentials.hpp"
#include "core/numerics/expression/parser.hpp"
#include "core/numerics/expression/statements.hpp"

namespace levelscope {
namespace {

constexpr std::size_t kMaxLines = 256;
constexpr const char* kEquationForm = R"(an equation has the form "dX = a dt + b dW")";

/// The differentials that `tokens` spell, with the index of the first token of each.
std::vector<std::pair<std::size_t, Differential>> list_differentials(
    std::span<const Token> tokens) {
  std::vector<std::pair<std::size_t, Differential>> found;
  for (std::size_t i = 0; i < tokens.size(); ++i) {
    if (const std::optional<Differential> match = match_differential(tokens, i)) {
      found.emplace_back(i, *match);
      i = match->is_detached ? i : match->end - 1;
    }
  }
  return found;
}

std::string get_stem(const std::string& name) {
  return name.substr(0, name.find_first_of("_0123456789"));
}

/// True for X, S1 and theta_v.
bool is_symbol(const std::string& name) {
  return get_stem(name).size() == 1 || is_greek(get_stem(name));
}

Token make_name_token(std::string text, const Token& position) {
  return {Token::Kind::kName, std::move(text), 0, position.column, position.follows_blank};
}

/// The X of the left side "X(0)", "X[0]" or "X(t = 0)"; empty for any other.
std::string match_initial_value(std::span<const Token> left) {
  const bool has_time = left.size() == 7 && left[2].text == "t" && left[3].text == "=";
  const bool is_match = (left.size() == 5 || has_time) && left[0].kind == Token::Kind::kName &&
                        get_depth_change(left[1]) > 0 && get_depth_change(left.end()[-2]) < 0 &&
                        left.end()[-3].kind == Token::Kind::kNumber && left.end()[-3].value == 0;
  return is_match ? left[0].text : "";
}

/// The two noises of "dW1 dW2", "corr(W1, W2)" or "d<W1, W2>"; empty for any other left side.
std::vector<NoiseName> match_noise_pair(std::vector<Token> left) {
  const bool has_comma = std::ranges::contains(left, ",", &Token::text);
  for (Token& token : left) {
    if (token.text == "+" || token.text == "-") {
      return {};
    }
    if (has_comma && match_brownian_motion({strip_time_suffix(token.text)})) {
      token.text.insert(0, "d");
    }
  }
  std::vector<NoiseName> pair;
  for (const auto& [start, differential] : list_differentials(left)) {
    if (const auto noise = match_brownian_motion(differential);
        noise && !differential.is_detached) {
      pair.push_back(*noise);
    }
  }
  return pair.size() == 2 ? pair : std::vector<NoiseName>();
}

/// True for corr(W1, W2), and for any function of dW1 and dW2.
bool is_correlation(const Definition& signature) {
  const std::string name = to_lower(signature.name);
  return signature.arguments.size() == 2 &&
         std::ranges::all_of(signature.arguments, [&](const std::string& argument) {
           const bool has_d = argument.starts_with('d');
           return (has_d || name.starts_with("cor") || name == "cov" || name == "rho") &&
                  match_brownian_motion({strip_time_suffix(argument.substr(has_d ? 1 : 0))});
         });
}

class OutlineBuilder {
 public:
  OutlineBuilder(const Scope& scope, const std::string& key)
      : scope_(scope), outline_{.key = key} {}

  SystemOutline build_outline(const StringList& lines) && {
    require_max_count(outline_.key, lines.size(), kMaxLines, "entries");
    all_lines_ = join_items(lines, "\n");
    read_entries(lines, "equation", [&](const std::string& line) {
      ++entry_;
      for (const Statement& statement : split_statements(line, outline_.key)) {
        add_statement(statement);
      }
    });
    for (EquationOutline& equation : outline_.equations) {
      entry_ = equation.entry;
      const bool has_brownian_motion = std::ranges::any_of(
          list_differentials(equation.right),
          [&](const auto& match) { return find_noise(match.second).has_value(); });
      for (std::vector<Token>* side : {&equation.left, &equation.right}) {
        *side = rewrite_side(*side, equation.has_derivatives, has_brownian_motion);
      }
    }
    if (noises_.empty() && shadowed_noise_) {
      throw InputError(*shadowed_noise_);
    }
    order_noises();
    return std::move(outline_);
  }

 private:
  struct NoiseUse {
    NoiseName name;
    std::string superscript;
    int entry;
    int column;
  };

  InputError make_error(const char* code, int column, std::string reason) const {
    return make_entry_error({code, outline_.key, std::move(reason), {.column = column}},
                            outline_.key, entry_ - 1, "equation");
  }

  const EquationOutline* find_equation(const std::string& variable) const {
    const auto found = std::ranges::find(outline_.equations, variable, &EquationOutline::variable);
    return found != outline_.equations.end() ? &*found : nullptr;
  }

  bool is_defined(const std::string& name) const {
    return scope_.has_name(name) || find_equation(name) != nullptr ||
           std::ranges::contains(outline_.definitions, name, &Definition::name) ||
           std::ranges::contains(outline_.distributions, name, &Definition::name);
  }

  bool has_differential(std::span<const Token> side) const {
    return std::ranges::any_of(list_differentials(side), [&](const auto& match) {
      const Differential& found = match.second;
      return !found.is_detached && found.order == 0 && !scope_.has_name(side[match.first].text) &&
             (found.target == "t" || match_brownian_motion(found) || find_equation(found.target));
    });
  }

  /// "dX = …" and "x' = …" have the form of a definition too, as has "decay = …".
  bool is_equation(const Definition& signature, std::span<const Token> right) const {
    const std::string& name = signature.name;
    if (!signature.arguments.empty() && signature.arguments != StringList{"t"}) {
      return false;
    }
    if (name.ends_with('\'') || has_differential(right)) {
      return true;
    }
    // "dose = 0" is a definition if another formula uses the name.
    const bool is_zero = right.size() == 2 && right[0].text == "0" &&
                         all_lines_.find(name) == all_lines_.rfind(name);
    return name.starts_with('d') && !is_greek(get_stem(name)) &&
           !normalise_name(name.substr(1)).empty() && (is_symbol(name.substr(1)) || is_zero);
  }

  void add_named(std::vector<Definition>& list, Definition definition, std::vector<Token> tokens,
                 int column) const {
    if (std::ranges::contains(list, definition.name, &Definition::name)) {
      throw make_error("duplicate-definition", column,
                       std::format("this is given twice for {}; remove one", definition.name));
    }
    list.push_back({std::move(definition.name), std::move(definition.arguments), std::move(tokens),
                    outline_.key, entry_});
  }

  void add_statement(const Statement& statement) {
    if (statement.left.empty()) {
      throw make_error("invalid-equation", statement.right[0].column, kEquationForm);
    }
    const Token& first = statement.left[0];
    const std::string started = match_initial_value(statement.left);
    const std::optional<Definition> signature = match_signature(statement.left);
    if (statement.is_distribution) {
      // X(0) ~ … declares a random parameter X_0.
      std::vector tokens = statement.left;
      if (!started.empty()) {
        tokens = {make_name_token(started + "_0", first), statement.left.back()};
        add_named(outline_.initial_values, {started}, tokens, first.column);
      }
      tokens.back() = {Token::Kind::kOperator, "~", 0, tokens.back().column};
      tokens.append_range(statement.right);
      add_named(outline_.distributions, {tokens[0].text}, tokens, first.column);
    } else if (!started.empty()) {
      add_named(outline_.initial_values, {started}, statement.right, first.column);
    } else if (signature && !is_equation(*signature, statement.right) &&
               !is_correlation(*signature)) {
      add_named(outline_.definitions, *signature, statement.right, first.column);
    } else if (std::vector pair = match_noise_pair(statement.left); !pair.empty()) {
      add_correlation(std::move(pair), statement);
    } else {
      add_equation(statement);
    }
  }

  void add_correlation(std::vector<NoiseName> pair, const Statement& statement) {
    Definition value{.key = outline_.key, .entry = entry_};
    for (const Token& token : statement.right) {
      if (token.text == "dt") {
        value.tokens.append_range(
            std::array{Token{Token::Kind::kOperator, "(", 0, token.column, true},
                       Token{Token::Kind::kNumber, "1", 1, token.column},
                       Token{Token::Kind::kOperator, ")", 0, token.column}});
      } else {
        value.tokens.push_back(token);
      }
    }
    outline_.correlations.push_back({0, 0, std::move(value)});
    noise_pairs_.push_back(std::move(pair));
  }

  /// Finds the variable in a left side such as "dX", "dS/S", "m dv" or "x'' + c x'".
  void add_equation(const Statement& statement) {
    auto candidates = list_differentials(statement.left);
    std::erase_if(candidates, [](const auto& match) { return match.second.target == "t"; });
    const int column = statement.left[0].column;
    if (candidates.empty()) {
      throw make_error("invalid-equation", column,
                       statement.left[0].text == "dt"
                           ? "the levels set the time step, so remove this line"
                           : kEquationForm);
    }
    const auto get_rank = [&](const std::pair<std::size_t, Differential>& match) {
      const auto& [start, found] = match;
      return std::tuple(found.order, find_equation(found.target) == nullptr, !found.is_detached,
                        !scope_.has_name(statement.left[start].text), is_symbol(found.target));
    };
    const Differential own = std::ranges::max(candidates, {}, get_rank).second;
    if (!own.superscript.empty() || statement.left[own.end].text == "^") {
      throw make_error("differential-power", column,
                       "a superscript on a variable is a power; write an index as in dX1 and X1");
    }
    const bool is_logarithmic = own.target.starts_with(kLogPrefix);
    EquationOutline equation{own.target.substr(is_logarithmic ? kLogPrefix.size() : 0),
                             is_logarithmic,
                             own.order > 0,
                             statement.left,
                             statement.right,
                             entry_};
    if (find_equation(equation.variable) != nullptr) {
      throw make_error("duplicate-equation", column,
                       std::format("{} has an equation already", equation.variable));
    }
    if (own.order > (is_logarithmic ? 1 : 2)) {
      throw make_error("invalid-equation", column, "write this as equations of lower order");
    }
    if (own.order == 2) {
      const Token& end = statement.right.back();
      outline_.equations.push_back({equation.variable,
                                    false,
                                    true,
                                    {make_name_token("d" + equation.variable, end), end},
                                    {make_name_token(equation.variable + "'", end), end},
                                    entry_});
      equation.variable += '\'';
    }
    if (own.is_detached) {
      std::vector<Token>& left = equation.left;
      const auto d = std::ranges::find(left, "d", &Token::text);
      d->text += own.target;
      left.erase(d + 1, left.begin() + static_cast<std::ptrdiff_t>(own.end));
    }
    outline_.equations.push_back(std::move(equation));
  }

  std::optional<NoiseName> find_noise(const Differential& differential) const {
    const std::string& target = differential.target;
    const bool is_new_spelling = differential.is_detached || target.starts_with('z');
    if (find_equation(target) != nullptr || differential.order > 1 ||
        (differential.is_detached && (is_defined("d") || is_defined(target))) ||
        (is_new_spelling && is_defined("d" + target))) {
      return std::nullopt;
    }
    if (std::optional<NoiseName> noise = match_brownian_motion(differential)) {
      return noise;
    }
    // dWv is dW_v if v is a variable.
    for (const EquationOutline& equation : outline_.equations) {
      if (to_lower(target.substr(1)) == to_lower(equation.variable) && !is_defined("d" + target)) {
        return match_brownian_motion({target.substr(0, 1) + "_" + target.substr(1)});
      }
    }
    return std::nullopt;
  }

  /// xi, xi1 or xi_v, or the same with eta or zeta if the time is written, as in eta(t).
  std::optional<NoiseName> find_white_noise(std::span<const Token> tokens, std::size_t start) {
    const std::string name = strip_time_suffix(tokens[start].text);
    const std::string stem = get_stem(name);
    const bool has_time =
        name != tokens[start].text || skip_time_argument(tokens, start + 1) > start + 1;
    if (stem != "xi" && !(has_time && (stem == "eta" || stem == "zeta"))) {
      return std::nullopt;
    }
    if (scope_.get_names().contains(name) && find_equation(name) == nullptr) {
      shadowed_noise_ = make_error(
          "name-conflict", tokens[start].column,
          std::format("{} is both white noise and a parameter; rename or remove the parameter",
                      name));
    }
    const std::string index = name.substr(stem.size());
    return is_defined(name)
               ? std::nullopt
               : std::optional(NoiseName{stem, index.substr(index.starts_with('_') ? 1 : 0)});
  }

  /// The name that replaces `differential`; empty if its tokens have another meaning.
  std::string name_differential(const Differential& differential, bool has_derivatives,
                                const Token& token) {
    const std::string& target = differential.target;
    std::string primed = target + std::string(differential.order, '\'');
    if (differential.order > 0 && find_equation(primed) != nullptr) {
      return primed;
    }
    const bool is_logarithm = target.starts_with(kLogPrefix);
    const EquationOutline* equation =
        differential.is_detached
            ? nullptr
            : find_equation(is_logarithm ? target.substr(kLogPrefix.size())
                                         : target + (differential.order == 2 ? "'" : ""));
    if (is_logarithm && (equation == nullptr || !equation->is_logarithmic)) {
      return {};
    }
    const std::optional<NoiseName> noise = find_noise(differential);
    const bool is_time = target == "t" && !(differential.is_detached && is_defined("d"));
    if ((has_derivatives && is_time) ||
        (!has_derivatives && differential.order > 0 && (equation != nullptr || noise))) {
      throw make_error(
          "invalid-equation", token.column,
          "this mixes differentials, as in dX = a dt, with derivatives, as in dX/dt = a");
    }
    if (equation != nullptr && equation->is_logarithmic != is_logarithm) {
      throw make_error("invalid-equation", token.column,
                       std::format("the equation of {0} gives d ln {0}, so use that", target));
    }
    if (noise) {
      noises_.push_back({*noise, differential.superscript, entry_, token.column});
      return noise->format_name();
    }
    if (equation == nullptr && !differential.is_detached && differential.order == 0 &&
        std::string_view("NJL").contains(target[0]) && is_symbol(target) &&
        !is_defined(token.text)) {
      throw make_error(
          "unsupported-noise", token.column,
          "typed equations have only Brownian noise; for jumps use a model such as merton");
    }
    return equation != nullptr ? equation->get_differential() : (is_time ? "dt" : "");
  }

  std::vector<Token> rewrite_side(std::span<const Token> tokens, bool has_derivatives,
                                  bool has_brownian_motion) {
    std::vector<Token> rewritten;
    for (std::size_t i = 0; i < tokens.size();) {
      const std::optional<Differential> match = match_differential(tokens, i);
      const std::string name = match ? name_differential(*match, has_derivatives, tokens[i]) : "";
      const std::optional<NoiseName> white =
          has_derivatives && !has_brownian_motion ? find_white_noise(tokens, i) : std::nullopt;
      if (match && !name.empty()) {
        rewritten.push_back(make_name_token(name, tokens[i]));
        i = match->end;
      } else if (white) {
        noises_.push_back({*white, {}, entry_, tokens[i].column});
        rewritten.push_back(make_name_token(white->format_name(), tokens[i]));
        i = skip_time_argument(tokens, i + 1);
      } else {
        rewritten.push_back(tokens[i++]);
      }
    }
    return rewritten;
  }

  void check_noise(const NoiseUse& use) {
    entry_ = use.entry;
    if (use.superscript == "2" && !std::ranges::contains(noises_, "1", &NoiseUse::superscript)) {
      throw make_error("differential-power", use.column,
                       "a differential takes no power; number the noises dW1, dW2 and so on");
    }
    if (use.name.index == "H") {
      const bool is_fractional = use.name.family == "dB" || !use.superscript.empty();
      if (is_fractional && find_equation("H") == nullptr) {
        throw make_error(
            "unsupported-noise", use.column,
            "fractional Brownian motion is not supported; for an ordinary one write dW");
      }
    }
    for (const NoiseUse& other : std::span(std::as_const(noises_).data(), &use)) {
      if (other.name.family != use.name.family &&
          to_lower(other.name.format_name()) == to_lower(use.name.format_name())) {
        throw make_error("invalid-noise", use.column,
                         std::format("{} and {} differ only in case; use one, or number them",
                                     use.name.format_name(), other.name.format_name()));
      }
    }
  }

  /// dW and dW1 are the same noise.
  static double get_number(const NoiseName& noise) { return parse_number(noise.index).value_or(1); }
  static std::string get_identity(const NoiseName& noise) {
    return noise.is_numbered() ? noise.family + format_exact(get_number(noise))
                               : noise.format_name();
  }

  void order_noises() {
    const bool is_numbered = std::ranges::all_of(noises_, [&](const NoiseUse& use) {
      return use.name.is_numbered() && use.name.family == noises_[0].name.family;
    });
    const bool has_zero =
        std::ranges::contains(noises_, "0", [](const NoiseUse& use) { return use.name.index; });
    std::map<std::string, std::size_t> indices;
    for (const NoiseUse& use : noises_) {
      const double position = is_numbered ? get_number(use.name) - (has_zero ? 0 : 1)
                                          : static_cast<double>(indices.size());
      if (indices.contains(get_identity(use.name)) && use.superscript.empty()) {
        continue;
      }
      check_noise(use);
      if (position < 0 || position >= kMaxEquationNoises) {
        throw make_error(
            "invalid-noise", use.column,
            std::format("there may be at most {0} noises: dW1 to dW{0}", kMaxEquationNoises));
      }
      const std::size_t index =
          indices.try_emplace(get_identity(use.name), static_cast<std::size_t>(position))
              .first->second;
      while (outline_.noises.size() <= index) {
        outline_.noises.push_back(
            is_numbered
                ? std::format("{}{}", use.name.family, outline_.noises.size() + (has_zero ? 0 : 1))
                : use.name.format_name());
      }
    }
    std::map<std::string, std::string> spellings;
    for (const NoiseUse& use : noises_) {
      spellings[use.name.format_name()] = outline_.noises[indices.at(get_identity(use.name))];
    }
    for (EquationOutline& equation : outline_.equations) {
      for (std::vector<Token>* side : {&equation.left, &equation.right}) {
        for (Token& token : *side) {
          token.text = spellings.contains(token.text) ? spellings[token.text] : token.text;
        }
      }
    }
    for (auto [correlation, pair] : std::views::zip(outline_.correlations, noise_pairs_)) {
      entry_ = correlation.value.entry;
      for (const NoiseName& noise : pair) {
        if (!indices.contains(get_identity(noise))) {
          throw make_error("unknown-name", 0,
                           std::format("no equation uses {}", noise.format_name()));
        }
      }
      correlation.first = indices[get_identity(pair[0])];
      correlation.second = indices[get_identity(pair[1])];
    }
  }

  const Scope& scope_;
  SystemOutline outline_;
  std::string all_lines_;
  int entry_ = 0;  ///< Of the statement that is being read.
  std::vector<NoiseUse> noises_;
  std::vector<std::vector<NoiseName>> noise_pairs_;  ///< Of each of `outline_.correlations`.
  std::optional<InputError> shadowed_noise_;
};

}  // namespace

StringList SystemOutline::list_variables() const {
  return equations | std::views::transform(&EquationOutline::variable) |
         std::ranges::to<StringList>();
}

SystemOutline outline_system(const StringList& lines, const Scope& scope, const std::string& key) {
  return OutlineBuilder(scope, key).build_outline(lines);
}

}  // namespace levelscope
