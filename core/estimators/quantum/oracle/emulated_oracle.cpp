#include "core/estimators/quantum/oracle/emulated_oracle.hpp"

#include <boost/random/binomial_distribution.hpp>

namespace levelscope::quantum {

double EmulatedOracle::run_sample() { return distribution_.get_quantile(random_.draw_uniform()); }

std::int64_t EmulatedOracle::run_phase(const PhaseKick& kick, const PhaseRegister& reg) {
  const double phase = spectrum_.draw_phase(kick, random_.draw_uniform());
  return draw_outcome(reg, phase, random_);
}

std::int64_t EmulatedOracle::run_amplitude(const Rotation& rotation, std::int64_t size) {
  const double sign = random_.draw_uniform() < 0.5 ? 1 : -1;
  return draw_outcome({size}, sign * to_grover_phase(get_amplitude(rotation)), random_);
}

// Shallow circuits need billions of shots, so the count is one binomial draw.
std::int64_t EmulatedOracle::run_flags(const Rotation& rotation, std::int64_t steps,
                                       std::int64_t shots) {
  constexpr std::int64_t kMaxSingleShots = 64;
  const double probability = amplify_probability(get_amplitude(rotation), steps);
  if (shots > kMaxSingleShots) {
    return boost::random::binomial_distribution<std::int64_t>(shots, probability)(random_);
  }
  std::int64_t ones = 0;
  for (std::int64_t shot = 0; shot < shots; ++shot) {
    ones += random_.draw_uniform() < probability ? 1 : 0;
  }
  return ones;
}

double EmulatedOracle::get_amplitude(const Rotation& rotation) {
  if (last_rotation_ != rotation) {
    last_rotation_ = rotation;
    last_amplitude_ = 0;
    for (std::size_t j = 0; j < distribution_.size(); ++j) {
      last_amplitude_ += distribution_.get_probabilities()[j] *
                         rotation.get_probability(distribution_.get_values()[j]);
    }
  }
  return last_amplitude_;
}

}  // namespace levelscope::quantum
