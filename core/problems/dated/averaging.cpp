#include "core/problems/dated/averaging.hpp"

#include <algorithm>
#include <cmath>
#include <format>
#include <numeric>

#include "core/base/text.hpp"
#include "core/base/validation.hpp"
#include "core/problems/common/date_list.hpp"
#include "core/problems/common/market_file.hpp"
#include "core/problems/dated/underlying.hpp"

namespace levelscope::dated {
namespace {

struct Sum {
  std::shared_ptr<const Schedule> schedule;
  std::string average;  ///< Completes "A is".
  double fixed_part = 0;
};

void require_averaged_date(bool exists) {
  require_input(exists, "no-averaged-date", "payoff.dates",
                "an average strike needs a date before maturity");
}

bool excludes_maturity(const Table& payoff) {
  return payoff.get_string("average") == "strike" && !payoff.get_bool("count_maturity");
}

Sum make_even_sum(const Table& payoff, DateIndex count, const Carry& carry, bool average_strike) {
  require_averaged_date(!average_strike || count > 1);
  const bool is_last_excluded = excludes_maturity(payoff);
  const DateIndex averaged = is_last_excluded ? count - 1 : count;
  return {average_strike ? make_even_average_strike(count, carry, !is_last_excluded)
                         : make_even_average(count, carry),
          std::format(
              "the mean of the spot on {}, iT/{} for i = 1…{}. Today's spot does not "
              "count, {}",
              format_count(averaged, "date"), count, averaged,
              is_last_excluded ? "nor does the one at maturity" : "and the one at maturity does")};
}

Sum make_list_sum(const Table& payoff, DateList list, const Carry& carry, bool average_strike) {
  const bool weighted = !list.weights.empty();
  if (!weighted) {
    if (excludes_maturity(payoff) && !list.times.empty() && list.times.back() == carry.maturity &&
        list.times.back() > 0) {
      list.times.pop_back();
    }
    const std::size_t count = list.times.size() + list.fixings.size();
    require_averaged_date(count > 0);
    list.weights.assign(list.times.size(), 1 / static_cast<double>(count));
    list.fixing_weights.assign(list.fixings.size(), 1 / static_cast<double>(count));
  }
  const double total = std::ranges::fold_left(list.weights, 0.0, std::plus()) +
                       std::ranges::fold_left(list.fixing_weights, 0.0, std::plus());
  const double fixed_part = std::inner_product(list.fixings.begin(), list.fixings.end(),
                                               list.fixing_weights.begin(), 0.0);
  const std::string fixings = format_count(list.fixings.size(), "past fixing");
  std::string average =
      list.times.empty()
          ? std::format("{:g}, from {}", fixed_part, fixings)
          : std::format(
                "the {} of {}the spot on {}, from {:g} to {:g} years.{} Today's spot {}, and the "
                "one at "
                "maturity {}",
                weighted ? "weighted sum" : "mean", list.fixings.empty() ? "" : fixings + " and ",
                format_count(list.times.size(), "date"), list.times.front(), list.times.back(),
                weighted ? std::format(" The weights are used as given, and add up to {:g}.",
                                       std::round(total * 1e9) / 1e9)
                         : "",
                list.times.front() == 0 ? "counts" : "does not count",
                list.times.back() == carry.maturity ? "counts" : "does not count");
  if (average_strike) {
    std::ranges::transform(list.weights, list.weights.begin(), std::negate());
    list.times.push_back(carry.maturity);
    list.weights.push_back(1);
  }
  return {make_listed_schedule(list.times, list.weights, carry), std::move(average),
          average_strike ? -fixed_part : fixed_part};
}

}  // namespace

bool is_dated_asian(const Table& payoff) {
  return payoff.get_kind() == "asian" && (payoff.has_key("dates") || payoff.has_key("weights"));
}

Averaging read_averaging(const Experiment& experiment) {
  const Table& payoff = experiment.get_payoff();
  require_input(payoff.has_key("dates"), "missing-key", payoff.get_path("weights"),
                "needs payoff.dates, with one date for each weight");
  const bool average_strike = payoff.get_string("average") == "strike";
  require_input(average_strike || payoff.has_key("strike"), "missing-key",
                payoff.get_path("strike"), "is missing; an average price needs a number");
  const Carry carry = read_carry(experiment);
  const DateIndex count = get_uniform_date_count(payoff);
  const Sum sum = count > 0 && !payoff.has_key("weights")
                      ? make_even_sum(payoff, count, carry, average_strike)
                      : make_list_sum(payoff, read_date_list(experiment), carry, average_strike);

  const bool call = payoff.get_string("type") == "call";
  const double strike = average_strike ? 0 : payoff.get_number("strike");
  const std::string received = average_strike ? "S(T)" : "A";
  const std::string paid = average_strike ? "A" : format_exact(strike);
  const Table european(
      payoff.get_name(),
      {{"kind", std::string("european")}, {"type", payoff.get_string("type")}, {"strike", strike}});
  return {sum.schedule, european,
          std::format("The option pays max({} − {}, 0) at maturity, where A is {}.",
                      call ? received : paid, call ? paid : received, sum.average),
          sum.fixed_part};
}

}  // namespace levelscope::dated
