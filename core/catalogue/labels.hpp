#pragma once

#include "core/catalogue/catalogue.hpp"

// Files, the command line and core messages use kinds and keys, such as `qa-mlmc` and
// `payoff.maturity`. The window and its charts show their catalogue titles and labels, in the
// experiment's vocabulary.

namespace levelscope {

/// The metadata of "table.key" in this experiment; null if it is unknown.
const Key* find_key(const Experiment& experiment, std::string_view path);

/// The form's label for "table.key" or a table. An unknown `path` is returned unchanged.
std::string get_key_label(const Experiment& experiment, std::string_view path);

/// "Down and out" for `down-out`.
std::string get_choice_label(const Key& key, const std::string& choice);
/// The same in the vocabulary of `experiment`.
std::string get_choice_label(const Key& key, const std::string& choice,
                             const Experiment& experiment);

/// The estimated quantity: "Price", "Gamma", "Expected value".
std::string get_quantity_name(const Experiment& experiment);
/// Its name in JSON and CSV, in every vocabulary: "price", "gamma".
std::string get_quantity_identifier(const Experiment& experiment);

/// `text` with each kind and key replaced by its title or label. Other words, file paths and
/// double-quoted text are unchanged. `paths` are the keys that `text` is known to concern: their
/// unqualified names resolve to them, even a plain word if it is in backticks.
std::string substitute_labels(std::string_view text, const Experiment& experiment,
                              const StringList& paths = {});
/// The message of `diagnostic`, with `paths` taken from its key and overrides.
std::string format_labelled_diagnostic(const Diagnostic& diagnostic, const Experiment& experiment);
/// "Drift: must be …"
std::string format_labelled_error(const InputError& error, const Experiment& experiment);

}  // namespace levelscope
