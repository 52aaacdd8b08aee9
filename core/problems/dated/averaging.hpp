#pragma once

#include "core/catalogue/experiment.hpp"
#include "core/problems/dated/schedule.hpp"
#include "levelscope/diagnostics.hpp"

namespace levelscope::dated {

/// An Asian option on dates, as a call or put on one weighted sum A of forwards. For an average
/// strike, A is the final spot minus the average, and the strike is 0.
struct Averaging {
  std::shared_ptr<const Schedule> schedule;
  Table payoff;            ///< The European payoff, with A as its final value.
  std::string convention;  ///< A description for the user.
  double fixed_part = 0;   ///< The term of A from past fixings, which `schedule` omits.
};

bool is_dated_asian(const Table& payoff);

/// From a complete model and payoff. Throws `InputError`.
Averaging read_averaging(const Experiment& experiment);

}  // namespace levelscope::dated
