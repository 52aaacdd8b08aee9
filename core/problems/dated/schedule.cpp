#include "core/problems/dated/schedule.hpp"

#include <algorithm>
#include <cmath>

namespace levelscope::dated {
namespace {

/// The weights are a geometric series, so their sums have a closed form.
class EvenSchedule final : public Schedule {
 public:
  EvenSchedule(DateIndex count, const Carry& carry, bool average_strike, double scale = 1)
      : count_(count),
        averaged_(average_strike ? count - 1 : count),
        sign_(average_strike ? -1 : 1),
        scale_(scale),
        maturity_(carry.maturity),
        growth_(carry.rate * carry.maturity / static_cast<double>(count)) {
    const double first = 1 / (carry.get_growth(get_time(1)) * static_cast<double>(averaged_));
    factor_ = has_growth() ? first / std::expm1(growth_) : first;
  }

  DateIndex size() const override { return count_; }
  double get_time(DateIndex date) const override {
    return maturity_ * (static_cast<double>(date) / static_cast<double>(count_));
  }
  double sum_weights(DateIndex date) const override {
    return scale_ * (sign_ * sum_mean_weights(date) + get_final_weight(date));
  }
  double sum_abs_weights(DateIndex date) const override {
    return scale_ * (sum_mean_weights(date) + get_final_weight(date));
  }
  DateIndex get_monotone_end() const override { return averaged_; }

 private:
  bool has_growth() const { return std::abs(growth_) > 1e-100; }
  double get_final_weight(DateIndex date) const { return date > averaged_ ? 1 : 0; }
  double sum_mean_weights(DateIndex date) const {
    const auto terms = static_cast<double>(std::min(date, averaged_));
    return factor_ * (has_growth() ? std::expm1(growth_ * terms) : terms);
  }

  DateIndex count_;
  DateIndex averaged_;
  double sign_;
  double scale_;
  double maturity_;
  double growth_;  ///< The logarithm of the ratio of each weight to the one before.
  double factor_;
};

class ListedSchedule final : public Schedule {
 public:
  ListedSchedule(const DoubleVector& times, const DoubleVector& weights, const Carry& carry) {
    double pending = 0;
    for (std::size_t i = 0; i < times.size(); ++i) {
      pending += weights[i] / carry.get_growth(times[i]);
      if (i + 1 < times.size() && times[i + 1] == times[i]) {
        continue;
      }
      const Date& before = dates_.back();
      if (times[i] == 0) {
        dates_.front().weight = pending;
      } else if (pending != 0) {
        dates_.push_back({times[i], before.weight + pending, before.mass + std::abs(pending)});
      }
      pending = 0;
    }
  }

  DateIndex size() const override { return static_cast<DateIndex>(dates_.size()) - 1; }
  double get_time(DateIndex date) const override { return dates_[date].time; }
  double sum_weights(DateIndex date) const override { return dates_[date].weight; }
  double sum_abs_weights(DateIndex date) const override { return dates_[date].mass; }

 private:
  struct Date {
    double time;
    double weight;
    double mass;
  };
  std::vector<Date> dates_{Date{0, 0, 0}};
};

}  // namespace

double Schedule::get_exposure() const {
  double maximum = std::abs(get_total_weight() - sum_weights(0));
  for (DateIndex date = get_monotone_end(); date < size(); ++date) {
    maximum = std::max(maximum, std::abs(get_total_weight() - sum_weights(date)));
  }
  return maximum;
}

double Carry::get_growth(double time) const { return std::exp(rate * (maturity - time)); }

std::shared_ptr<const Schedule> make_even_average(DateIndex count, const Carry& carry) {
  return carry.maturity > 0 ? std::make_shared<EvenSchedule>(count, carry, false)
                            : make_listed_schedule({0}, {1}, carry);
}

// S_m minus the mean of all m is (m − 1)/m times S_m minus the mean of the others.
std::shared_ptr<const Schedule> make_even_average_strike(DateIndex count, const Carry& carry,
                                                         bool includes_maturity) {
  const double scale = includes_maturity ? 1 - 1 / static_cast<double>(count) : 1;
  return carry.maturity > 0 ? std::make_shared<EvenSchedule>(count, carry, true, scale)
                            : make_listed_schedule({}, {}, carry);
}

std::shared_ptr<const Schedule> make_listed_schedule(const DoubleVector& times,
                                                     const DoubleVector& weights,
                                                     const Carry& carry) {
  return std::make_shared<ListedSchedule>(times, weights, carry);
}

}  // namespace levelscope::dated
