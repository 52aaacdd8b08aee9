#include "core/numerics/roots.hpp"

#include <algorithm>
#include <boost/math/tools/roots.hpp>

namespace levelscope {

Bracket bisect_bracket(const std::function<bool(double)>& predicate, Bracket bracket,
                       unsigned halvings) {
  const bool is_increasing = bracket.inside < bracket.outside;
  if (!is_increasing && !(bracket.inside > bracket.outside)) {
    return bracket;
  }
  const auto get_sign = [&](double x) {
    return x != bracket.outside && (x == bracket.inside || predicate(x)) ? -1.0 : 1.0;
  };
  const auto is_converged = [](double /*low*/, double /*high*/) { return false; };
  const auto [from, to] = std::minmax(bracket.inside, bracket.outside);
  boost::uintmax_t calls = halvings + 3;  // Boost reserves three evaluations for the ends.
  const auto [low, high] = boost::math::tools::bisect(get_sign, from, to, is_converged, calls);
  return is_increasing ? Bracket{low, high} : Bracket{high, low};
}

}  // namespace levelscope
