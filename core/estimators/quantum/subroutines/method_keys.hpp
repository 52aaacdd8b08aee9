#pragma once

#include <string>

#include "core/catalogue/catalogue.hpp"
#include "core/estimators/quantum/subroutines/mean_estimator.hpp"

namespace levelscope::quantum {

/// Adds the keys `subroutine`, `constants` and `longest_run`.
void add_method_keys(Entry& entry);

/// `table` must contain those keys, with defaults filled in.
Method read_method(const Table& table);
void set_method(Table& table, const Method& method);

/// A sentence that names the subroutine and the source of its constants.
std::string describe_method(const Method& method);

}  // namespace levelscope::quantum
