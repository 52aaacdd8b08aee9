#include "core/estimators/quantum/subroutines/method_keys.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "core/base/text.hpp"
#include "core/base/validation.hpp"

namespace levelscope::quantum {

/// Indexed by `Subroutine`.
constexpr std::array kSubroutineNames{"kothari-odonnell", "montanaro", "iterative"};

void add_method_keys(Entry& entry) {
  entry.keys.push_back(
      Key::make_choice("subroutine", "Subroutine", StringList(std::from_range, kSubroutineNames))
          .set_labels({"Kothari–O'Donnell", "Montanaro", "Iterative amplitude estimation"})
          .set_help(
              "The quantum algorithm for each mean. Kothari–O'Donnell is the cheapest, An et "
              "al. use Montanaro's, and iterative amplitude estimation needs a bounded payoff."));
  entry.keys.push_back(Key::make_choice("constants", "Constants", {"calibrated", "proved"})
                           .set_help("Calibrated constants passed on a set of test distributions. "
                                     "Proved ones hold for every distribution, at a higher cost."));
  entry.keys.push_back(
      Key::make_integer("longest_run", "Longest circuit (calls)", 100, Range::make_closed(1, 1e15))
          .set_omitted_label("no limit")
          .set_optional()
          .set_advanced()
          .set_log_slider(1, 1e5)
          .set_help("For the iterative subroutine: the most calls allowed in one circuit. Shorter "
                    "circuits cost more calls in all."));
}

Method read_method(const Table& table) {
  const auto index = std::ranges::find(kSubroutineNames, table.get_string("subroutine")) -
                     kSubroutineNames.begin();
  const Method method{
      static_cast<Subroutine>(index),
      table.get_string("constants") == "proved" ? Constants::kProved : Constants::kCalibrated,
      table.get_number_or("longest_run", kInfinity)};
  require_input(!table.has_key("longest_run") || method.subroutine == Subroutine::kIterative,
                "conflicting-keys", table.get_path("longest_run"),
                "applies only to the iterative subroutine; {} needs its whole phase register. "
                "Choose iterative, or remove the limit",
                table.get_string("subroutine"));
  return method;
}

void set_method(Table& table, const Method& method) {
  table.set_value("subroutine",
                  std::string(kSubroutineNames.at(std::to_underlying(method.subroutine))));
  table.set_value("constants",
                  std::string(method.constants == Constants::kProved ? "proved" : "calibrated"));
  table.erase_key("longest_run");
  if (std::isfinite(method.max_circuit_calls)) {
    table.set_value("longest_run", method.max_circuit_calls);
  }
}

std::string describe_method(const Method& method) {
  constexpr std::array kTitles{"Kothari–O'Donnell mean estimation", "Montanaro's mean estimation",
                               "iterative amplitude estimation"};
  std::string name = kTitles.at(std::to_underlying(method.subroutine));
  if (std::isfinite(method.max_circuit_calls)) {
    name += " on circuits of at most " + format_exact(method.max_circuit_calls) +
            " calls (beyond them its cost grows as 1/ε²)";
  }
  return "The subroutine is " + name +
         (method.constants == Constants::kProved
              ? ", with proved constants."
              : ", with calibrated constants: they are empirical, not proved.");
}

}  // namespace levelscope::quantum
