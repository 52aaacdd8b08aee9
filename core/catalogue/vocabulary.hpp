#pragma once

#include "core/catalogue/catalogue.hpp"

// The terms in which an experiment is displayed. Texts are written in those of finance, and are
// translated for any other problem. File keys and JSON fields are the same in both.

namespace levelscope {

enum class Vocabulary {
  kFinance,  ///< Payoff, maturity, Greek.
  kGeneral,  ///< Quantity, end time, sensitivity.
};

/// True if the entry is marked as financial, or has a key that is a price.
bool is_financial(const Entry& entry);

/// `kFinance` if the model or the payoff is financial, or a financial key or choice is in use, as a
/// discount rate other than 0 is. The experiment may be incomplete or invalid.
Vocabulary get_vocabulary(const Experiment& experiment);

/// `text` in the experiment's vocabulary: "Greeks at maturity" may become "Sensitivities at end
/// time". Quoted text, code, "table.key" paths and the experiment's own names are unchanged.
std::string apply_vocabulary(std::string_view text, const Experiment& experiment);

/// False for a choice that has no meaning in `vocabulary`, such as rho outside finance.
bool is_choice_offered(const Key& key, const std::string& choice, Vocabulary vocabulary);

}  // namespace levelscope
