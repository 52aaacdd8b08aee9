#pragma once

#include <memory>
#include <string>
#include <vector>

#include "core/catalogue/experiment.hpp"

// Keeps the settings of a typed system consistent with its equations.

namespace levelscope::ui {

inline constexpr std::string_view kEquationsPath = "model.equations";
/// With a variable's name appended, the path of its entry in `model.initial`.
inline constexpr std::string_view kInitialValuePrefix = "model.initial.";

struct InitialValue {
  std::string variable;
  Value value;  ///< A number or a formula.
};

/// One for each variable whose initial value the equations do not give; 1 if the list lacks it.
std::vector<InitialValue> list_initial_values(const Experiment& experiment);
void set_initial_value(Experiment& experiment, std::string_view variable, const Value& value);

/// Consecutive edits of the equations. Each is adapted from the same basis, so that text which is
/// incomplete for a moment loses no setting.
struct EquationSession {
  Experiment basis;
  Experiment result;           ///< The last experiment whose equations could be parsed.
  bool was_rewritten = false;  ///< One of the edits removed most of the system.
  bool is_replaced = false;    ///< A replacement of the system has been reported.
};

/// Adapts `edited`, which is `previous` with other equations. Initial values follow the names of
/// variables, and correlations those of noises. If the equations are another system, the settings
/// of the old one are reset. Returns a message that reports such a reset, or an empty string.
std::string adapt_to_equations(const Experiment& previous, Experiment& edited,
                               std::shared_ptr<const EquationSession>& session);

}  // namespace levelscope::ui
