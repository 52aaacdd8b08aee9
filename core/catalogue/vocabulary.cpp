#include "core/catalogue/vocabulary.hpp"

#include <algorithm>
#include <array>
#include <cctype>

#include "core/base/text.hpp"

namespace levelscope {
namespace {

struct GeneralTerm {
  std::string_view finance;
  std::string_view general;
};

constexpr std::array<GeneralTerm, 7> kGeneralTerms{{{"payoff", "quantity"},
                                                    {"payoffs", "quantities"},
                                                    {"maturity", "end time"},
                                                    {"maturities", "end times"},
                                                    {"greek", "sensitivity"},
                                                    {"greeks", "sensitivities"},
                                                    {"price", "value"}}};

bool uses_financial_value(const Key& key, const Table& table) {
  // Displaying a key does not use it, so this bypasses the read observer.
  const auto found = table.get_values().find(key.name);
  if (found == table.get_values().end()) {
    return false;
  }
  const auto* choice = std::get_if<std::string>(&found->second);
  return key.is_financial
             ? found->second != key.initial
             : choice != nullptr && !is_choice_offered(key, *choice, Vocabulary::kGeneral);
}

bool is_word_character(char character) {
  return std::isalnum(static_cast<unsigned char>(character)) != 0 || character == '_';
}

/// The length of the word, path, quotation or other character at the start of `text`.
std::size_t measure_text_token(std::string_view text) {
  if (text[0] == '"' || text[0] == '`' || text[0] == '[') {
    const std::size_t closing = text.find(text[0] == '[' ? ']' : text[0], 1);
    return closing == std::string_view::npos ? 1 : closing + 1;
  }
  std::size_t length = 0;
  while (length < text.size() &&
         (is_word_character(text[length]) ||
          (length > 0 && std::string_view("./-=").contains(text[length]) &&
           length + 1 < text.size() && is_word_character(text[length + 1])))) {
    ++length;
  }
  return std::max<std::size_t>(length, 1);
}

/// True if `word` names a parameter, a definition, a variable or a key of the model.
bool is_experiment_name(const Experiment& experiment, const std::string& word) {
  const auto is_in_equations = [&](const auto& named) {
    const auto* lines = std::get_if<StringList>(&named.second);
    return lines != nullptr && std::ranges::any_of(*lines, [&](const std::string& line) {
             return line.contains(word);
           });
  };
  return experiment.get_parameters().has_key(word) || experiment.get_definitions().has_key(word) ||
         experiment.get_model().has_key(word) ||
         std::ranges::any_of(experiment.get_model().get_values(), is_in_equations);
}

void append_general_term(std::string& output, std::string_view word, std::string_view general) {
  const bool starts_sentence = output.empty() || output.ends_with(". ") || output.ends_with('\n');
  // "Greek" is capitalised anywhere in a sentence.
  const bool is_capitalized = std::isupper(static_cast<unsigned char>(word[0])) != 0 &&
                              (starts_sentence || !word.starts_with("Greek"));
  if (general.starts_with('e') &&
      (output == "A " || output == "a " || output.ends_with(" a ") || output.ends_with(". A "))) {
    output.insert(output.size() - 1, "n");
  }
  output += is_capitalized ? static_cast<char>(std::toupper(general[0])) : general[0];
  output += general.substr(1);
}

}  // namespace

bool is_financial(const Entry& entry) {
  return entry.is_financial || std::ranges::any_of(entry.keys, &Key::is_price);
}

Vocabulary get_vocabulary(const Experiment& experiment) {
  for (const Role role : {Role::kModel, Role::kPayoff}) {
    const Entry* entry = find_chosen_entry(experiment, role);
    if (entry == nullptr) {
      continue;
    }
    const Table& table = experiment.get_table(to_string(role));
    if (is_financial(*entry) || std::ranges::any_of(entry->keys, [&](const Key& key) {
          return uses_financial_value(key, table);
        })) {
      return Vocabulary::kFinance;
    }
    if (!entry->has_payoff) {
      break;
    }
  }
  return Vocabulary::kGeneral;
}

std::string apply_vocabulary(std::string_view text, const Experiment& experiment) {
  if (get_vocabulary(experiment) == Vocabulary::kFinance) {
    return std::string(text);
  }
  std::string output;
  while (!text.empty()) {
    const std::string_view word = text.substr(0, measure_text_token(text));
    text.remove_prefix(word.size());
    const std::string lower = to_lower(word);
    const auto term =
        std::ranges::find(kGeneralTerms, std::string_view(lower), &GeneralTerm::finance);
    if (term == kGeneralTerms.end() || text.starts_with(" letter") ||
        is_experiment_name(experiment, lower)) {
      output += word;
    } else {
      append_general_term(output, word, term->general);
    }
  }
  return output;
}

bool is_choice_offered(const Key& key, const std::string& choice, Vocabulary vocabulary) {
  const auto index =
      static_cast<std::size_t>(std::ranges::find(key.choices, choice) - key.choices.begin());
  return vocabulary == Vocabulary::kFinance || index >= key.general_choice_labels.size() ||
         !key.general_choice_labels[index].empty();
}

}  // namespace levelscope
