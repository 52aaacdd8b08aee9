#include "core/numerics/expression/hints.hpp"

#include <format>
#include <string>

#include "core/base/text.hpp"

namespace levelscope {
namespace {

struct Hint {
  std::string_view names;  ///< In lower case, each delimited by spaces.
  std::string_view text;
};

constexpr Hint kHints[] = {
    {" mean avg nanmean rowmeans colmeans movmean average ",
     "In a typed payoff, average(f) is the mean of f along the path. The mean over paths is what "
     "the run estimates, so it needs no function."},
    {" max amax nanmax cummax sup maximum.accumulate rowmaxs any highest ",
     "In a typed payoff, highest(f) is the maximum of f along the path."},
    {" min amin nanmin cummin inf minimum.accumulate rowmins all lowest ",
     "In a typed payoff, lowest(f) is the minimum of f along the path."},
    {" sum cumsum rowsums trapz trapezoid cumtrapz quad integrate int integral ",
     "In a typed payoff, integral(f) is the integral of f over time, and average(f) its mean on "
     "the payoff's dates."},
    {" prod cumprod gmean geomean ",
     "In a typed payoff, exp(average(log(f))) is the geometric mean of f along the path."},
    {" std sd var cov ",
     "For the spread over paths, set estimator.statistic to variance or standard-deviation."},
    {" quantile percentile prctile median ", "Set estimator.statistic to quantile."},
    {" expectation expect prob pr ",
     "The run estimates the mean of the payoff, so write only the quantity or the condition."},
    {" rand randn rnorm runif normrnd standard_normal normal gauss wiener ",
     "Write noise as a term b*dW of an equation, and a value drawn once for each path in "
     "model.random_parameters."},
    {" axis dim ",
     "There are no arrays: a typed payoff reads one path, by average(f), lowest(f), "
     "highest(f) and integral(f)."},
    {" tail last first head ",
     "In a typed payoff, S is the final value of S, and S(0) its initial value."},
    {" diff gradient lag ", "In a typed payoff, S(0.5) is the value of S at time 0.5."},
    {" indicator ind as.numeric float double ",
     "A comparison such as (x > 1) is 1 if it holds, and otherwise 0."},
};

}  // namespace

std::string_view find_hint(std::string_view name) {
  // The whole name, a method as in S.mean, and a TeX operator with limits as in \max_t.
  for (const std::string_view part :
       {name, name.substr(name.rfind('.') + 1), name.substr(0, name.find('_'))}) {
    const std::string query = std::format(" {} ", part == "E" ? "expectation" : to_lower(part));
    for (const Hint& hint : kHints) {
      if (hint.names.contains(query)) {
        return hint.text;
      }
    }
  }
  return {};
}

}  // namespace levelscope
