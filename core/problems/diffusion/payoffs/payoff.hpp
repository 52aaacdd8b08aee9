#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "core/problems/diffusion/payoffs/path_formulas.hpp"
#include "core/problems/diffusion/schemes/discrete_model.hpp"

namespace levelscope::sde {

/// In the order of the `greek` key's choices.
enum class Greek { kNone, kDelta, kGamma, kVega, kTheta, kRho, kParameter };

/// A discounted function of a discrete model's path.
struct PathFunctional {
  PathFormulas formulas;
  TimeGrid grid;  ///< The model's grid, with the functional's dates and switch times.
  std::vector<Expression> integrands{};  ///< The formulas that are read continuously in time.
  /// Formulas in `kShift` that change sign where the initial state crosses a barrier or a boundary.
  std::vector<Expression> discontinuities;
  bool has_shifted_jump = false;  ///< The time of a jump in a formula depends on `kShift`.
  /// As in `LevelSampler::get_margin_count`, in the same terms as the fine path's payoff.
  std::vector<Expression> margins{};
};

/// What a payoff grows with, which determines the bias from an unsampled tail; see far_tail.hpp.
struct PayoffGrowth {
  /// A quantity that is approximated as lognormal.
  struct Tail {
    Expression payoff;  ///< With the quantity as `kX`.
    double mean;
    double log_deviation;
  };
  /// A term exp(u), whose distribution is found by sampling u.
  struct Exponential {
    Expression payoff;  ///< With exp(u) as `kX`.
    PathFunctional exponent;
  };

  bool grows_with_value = false;  ///< Ignored for a payoff with a `terminal` formula.
  std::optional<Tail> variable;   ///< The other state variable with the heaviest tail.
  std::vector<Exponential> exponentials;
};

using AssessFunction = std::function<Assessment(int level, const Counters& per_sample)>;

/// The output of the payoff stage, and of a Greek: a path functional and its declared properties.
struct Payoff {
  PathFunctional path;
  SamplerTraits traits;  ///< The scale, the bounds, the theoretical rates and the notes.
  Smoothness smoothness = Smoothness::kContinuous;
  std::optional<Expression> terminal;       ///< Its formula in the final value `kX`, if it has one.
  std::optional<Expression> typed_formula;  ///< Of an `expression`, in its own variables.
  PayoffGrowth growth;
  bool is_random = false;     ///< True if it is random even on a deterministic path.
  double variation_rate = 0;  ///< The maximum `estimate_time_variation` of its integrands.
  Greek greek = Greek::kNone;
  double greek_unit = 1;  ///< The approximate ratio of the price to the Greek.
  int path_count = 1;     ///< Above 1 for a finite difference, whose bump depends on the level.
  AssessFunction assess_level;
};

/// The part of a payoff's catalogue entry that defines it on a path.
struct PayoffPart {
  /// Throws `InputError`.
  Payoff (*make_payoff)(const Experiment& experiment, const DiscreteModel& discrete);
  bool (*supports_scheme)(const Experiment& experiment, const Scheme& scheme);
};

}  // namespace levelscope::sde
