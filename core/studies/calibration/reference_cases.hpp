#pragma once

#include <span>

#include "core/catalogue/experiment.hpp"

namespace levelscope {

/// An experiment whose reference value was computed independently of Levelscope.
struct ReferenceCase {
  const char* name;
  double value;
  double uncertainty;  ///< The error of `value`.
  double tolerance;    ///< Reachable within a few seconds on a desktop.
  const char* source;
  // The contents of the experiment's inline tables; empty for an absent table.
  const char* model;
  const char* payoff;
  const char* scheme = "";
  bool may_stop = false;  ///< True if a run may end as stopped or diverged.

  Experiment make_experiment() const;
};

std::span<const ReferenceCase> get_reference_cases();

/// Degenerate and extreme problems.
std::span<const ReferenceCase> get_corner_cases();

/// Ordinary problems whose coarse levels are outside the asymptotic regime.
std::span<const ReferenceCase> get_hard_cases();

}  // namespace levelscope
