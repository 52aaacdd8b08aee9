#include "core/problems/level_table/columns.hpp"

#include <cmath>
#include <utility>

namespace levelscope::level_table {

ColumnRole classify_column(const Label& heading) {
  // The names in Giles's code, and in what the R package mlmc returns.
  for (const auto& [name, role] : {std::pair{"del1", ColumnRole::kMean},
                                   {"del2", ColumnRole::kFineMean},
                                   {"var1", ColumnRole::kVariance},
                                   {"var2", ColumnRole::kFineVariance},
                                   {"kur1", ColumnRole::kKurtosis}}) {
    if (heading.get_text() == name) {
      return role;
    }
  }
  const bool coarse = heading.has_word({"pc", "coarse"});
  const bool is_payoff = heading.has_word({"pf", "fine", "p", "pl", "q", "ql", "payoff"});
  const bool correction = (is_payoff && coarse) ||
                          heading.count_words({"p", "pl", "q", "ql"}) > 1 ||
                          heading.has_word({"diff*", "delta", "d", "correction*", "y", "z"});
  const bool fine = is_payoff && !correction;
  const bool is_scaled = heading.get_text().contains("10^") || heading.get_text().contains("1e");
  if ((coarse && !correction) || is_scaled ||
      heading.has_word({"abs*", "log*", "err*", "se", "check", "estimator", "cum*"})) {
    return ColumnRole::kOther;
  }
  if (heading.has_word({"cost*", "work", "c", "cl"})) {
    return heading.has_word({"total", "sum"}) ? ColumnRole::kTotalCost
           : fine                             ? ColumnRole::kOther
                                              : ColumnRole::kCost;
  }
  if (heading.has_word({"time", "seconds", "sec", "secs", "runtime"})) {
    return heading.has_word({"per"}) ? ColumnRole::kSeconds : ColumnRole::kOther;
  }
  if (heading.has_word({"kurt*"})) {
    return fine ? ColumnRole::kFineKurtosis : ColumnRole::kKurtosis;
  }
  if (heading.has_word({"var", "vars", "varian*", "v", "vl"})) {
    // The variance of a mean is that of a sample, divided by their number.
    return heading.has_word({"mean"}) ? ColumnRole::kOther
           : fine                     ? ColumnRole::kFineVariance
                                      : ColumnRole::kVariance;
  }
  if (heading.has_word({"mean*", "ave", "avg", "average*", "expect*", "e", "ml"})) {
    return fine ? ColumnRole::kFineMean : ColumnRole::kMean;
  }
  if (heading.has_word({"sample*", "nsample*", "paths", "nl"}) || heading.matches_name("n") ||
      heading.matches_name("n l") || heading.matches_name("n level")) {
    return ColumnRole::kSamples;
  }
  return heading.has_word({"level*", "lvl", "lev", "ell", "ℓ"}) || heading.matches_name("l")
             ? ColumnRole::kLevel
             : ColumnRole::kOther;
}

int parse_level(double value) {
  return value >= 0 && value < 1e6 && value == std::floor(value) ? static_cast<int>(value) : -1;
}

}  // namespace levelscope::level_table
