#pragma once

#include <functional>

namespace levelscope {

struct Bracket {
  double inside = 0;
  double outside = 0;
};

/// Bisects `bracket` up to `halvings` times, or to machine precision, around the point where
/// `predicate` becomes false. The ends are not evaluated, and may be in either order.
Bracket bisect_bracket(const std::function<bool(double)>& predicate, Bracket bracket,
                       unsigned halvings = 80);

}  // namespace levelscope
