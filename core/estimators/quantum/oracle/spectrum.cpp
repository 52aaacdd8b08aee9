#include "core/estimators/quantum/oracle/spectrum.hpp"

#include <cmath>
#include <numbers>

namespace levelscope::quantum {

double Spectrum::draw_phase(const PhaseKick& kick, double uniform) {
  set_kick(kick);
  for (std::size_t k = 0; k < distribution_.size(); ++k) {
    if (k == found_.size()) {
      find_next_root();
    }
    uniform -= found_[k].weight;
    if (uniform < 0) {
      return found_[k].phase;
    }
  }
  return found_.front().phase;  // The weights sum to less than 1 by rounding.
}

const std::vector<Eigenphase>& Spectrum::find_all_phases(const PhaseKick& kick) {
  set_kick(kick);
  while (low_ < high_) {
    find_next_root();
  }
  return found_;
}

void Spectrum::set_kick(const PhaseKick& kick) {
  if (!found_.empty() && kick == kick_) {
    return;
  }
  kick_ = kick;
  mean_ = 0;
  residues_.resize(distribution_.size());
  for (std::size_t j = 0; j < distribution_.size(); ++j) {
    const double y = kick.scale_value(distribution_.get_values()[j]);
    mean_ += distribution_.get_probabilities()[j] * y;
    residues_[j] = distribution_.get_probabilities()[j] * (1 + y * y);
  }
  low_ = 0;
  high_ = distribution_.size() - 1;
  found_.assign(1, solve_root(mean_ < 0 ? high_ : low_, 0));
}

void Spectrum::find_next_root() {
  const std::vector<double>& values = distribution_.get_values();
  const bool from_below = kick_.centre - values[low_] > values[high_] - kick_.centre;
  const std::size_t left = from_below ? low_++ : --high_;
  // The sign of the equation at the midpoint of the gap selects the nearer pole.
  const double half_gap = (values[left + 1] - values[left]) / 2;
  double middle = mean_;
  for (std::size_t j = 0; j < values.size(); ++j) {
    middle += residues_[j] * kick_.scale / (values[left] - values[j] + half_gap);
  }
  const double inverse_distance = kick_.scale / half_gap;
  found_.push_back(middle < 0 ? solve_root(left, inverse_distance)
                              : solve_root(left + 1, -inverse_distance));
}

/// In r = 1/(u − y_pole) the equation is monotone and convex or concave between the start and the
/// root, so Newton's method converges monotonically, and a root very near its pole stays accurate.
Eigenphase Spectrum::solve_root(std::size_t pole, double inverse_distance) const {
  const std::vector<double>& values = distribution_.get_values();
  double r = inverse_distance;
  double slope = 0;
  double last_step = 0;
  for (int iteration = 0; iteration < 200; ++iteration) {
    const double rate = r / kick_.scale;
    double sum = 0;
    slope = 0;
    for (std::size_t j = 0; j < values.size(); ++j) {
      const double factor = 1 / (1 - (values[j] - values[pole]) * rate);
      sum += residues_[j] * factor;
      slope += residues_[j] * factor * factor;
    }
    const double step = -(mean_ + r * sum) / slope;
    if (!std::isfinite(step) || step * last_step < 0) {
      break;
    }
    r += step;
    if (std::abs(step) <= 1e-13 * std::abs(r)) {
      break;
    }
    last_step = step;
  }
  const double ru = 1 + r * kick_.scale_value(values[pole]);
  return {std::atan(r / ru) / std::numbers::pi, 1 / ((r * r + ru * ru) * slope)};
}

}  // namespace levelscope::quantum
