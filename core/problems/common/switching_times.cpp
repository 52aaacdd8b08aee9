#include "core/problems/common/switching_times.hpp"

#include <algorithm>
#include <cmath>

#include "core/numerics/expression/node.hpp"
#include "core/numerics/expression/program.hpp"
#include "core/numerics/roots.hpp"

namespace levelscope {
namespace {

constexpr std::size_t kMaxSwitches = 16384;
constexpr std::size_t kSwitchProbes = 4096;
/// As fractions of the horizon: an offset above rounding error, and a transient's maximum width.
constexpr double kProbeOffset = 1e-11;
constexpr double kMaxTransientWidth = 1.0 / 64;
/// Beyond this |u|, exp(−u), tanh and erf are effectively constant.
constexpr double kSaturationArgument = 16;

/// The times at which `side`, a formula in variable 0, changes value. Probes a uniform grid and
/// both sides of each of `hints`, to find a narrow window such as abs(t − 3) < 0.001.
DoubleVector find_changes(const Expression& side, double horizon, const DoubleVector& hints,
                          std::size_t intervals = kSwitchProbes) {
  DoubleVector found;
  if (side.get_constant()) {
    return found;
  }
  DoubleVector probes;
  for (std::size_t i = 0; i <= intervals; ++i) {
    probes.push_back(horizon * std::clamp(static_cast<double>(i) / static_cast<double>(intervals),
                                          kProbeOffset, 1 - kProbeOffset));
  }
  for (const double time : hints) {
    probes.insert(probes.end(), {time - kProbeOffset * horizon, time + kProbeOffset * horizon});
  }
  std::ranges::sort(probes);
  const Program program({side}, {Program::Shape::kArray});
  DoubleVector sides(probes.size());
  program.run_batch({std::span(probes)}, {sides});
  for (std::size_t i = 1; i < probes.size(); ++i) {
    // Several changes may lie between two probes.
    double from = probes[i - 1];
    double before = sides[i - 1];
    const auto evaluate_side = [&](double time) {
      program.run_batch({std::span(&time, 1)}, {std::span(&time, 1)});
      return time;
    };
    while (std::islessgreater(sides[i], before) && found.size() <= kMaxSwitches) {
      from = bisect_bracket([&](double time) { return evaluate_side(time) == before; },
                            {from, probes[i]})
                 .outside;
      before = evaluate_side(from);
      found.push_back(from);
    }
  }
  return found;
}

/// The times at which `side`, which compares `gap` with a threshold, changes. A narrow window such
/// as (t − 3)² < 10⁻⁸ surrounds a turning point of `gap`.
DoubleVector find_crossings(const Expression& side, const Expression& gap, double horizon,
                            DoubleVector hints) {
  const Expression slope = gap.differentiate_by(0);
  if (slope.get_constant() && !gap.has_jump(0)) {
    return find_changes(side, horizon, {}, 1);
  }
  const DoubleVector turns = find_changes(make_node(Operation::kLess, slope, 0), horizon, {});
  hints.append_range(turns);
  return find_changes(side, horizon, hints);
}

/// The ends of each short interval on which |`argument`| is below `kSaturationArgument`.
DoubleVector find_transients(const Expression& argument, double horizon,
                             const DoubleVector& hints) {
  const Expression side = make_node(Operation::kLess, -kSaturationArgument, argument) +
                          make_node(Operation::kLess, kSaturationArgument, argument);
  DoubleVector ends = find_crossings(side, argument, horizon, hints);
  ends.insert(ends.begin(), 0);
  ends.push_back(horizon);
  DoubleVector transients;
  for (std::size_t i = 1; i < ends.size(); ++i) {
    if (ends[i] - ends[i - 1] < kMaxTransientWidth * horizon &&
        side.evaluate_at({(ends[i - 1] + ends[i]) / 2}) == 1) {
      transients.insert(transients.end(), {ends[i - 1], ends[i]});
    }
  }
  std::erase_if(transients, [&](double time) { return time == 0 || time == horizon; });
  return transients;
}

/// The switches of the root operation of `part`, a formula in variable 0.
DoubleVector find_node_switches(const Expression& part, double horizon,
                                const DoubleVector& earlier) {
  using enum Operation;
  const std::vector<Expression>& arguments = part.get_node().arguments;
  switch (part.get_node().operation) {
    case kLess:
    case kLessOrEqual:
      return find_crossings(part, arguments[0] - arguments[1], horizon, earlier);
    case kMin:
    case kMax:
      return find_crossings(make_node(kLess, arguments[0], arguments[1]),
                            arguments[0] - arguments[1], horizon, earlier);
    case kAbs:
      return find_crossings(make_node(kLess, arguments[0], 0), arguments[0], horizon, earlier);
    case kFloor:
      return find_crossings(part, arguments[0], horizon, earlier);
    case kExp:
    case kTanh:
    case kErf:
    case kNormalCdf:
      return find_transients(arguments[0], horizon, earlier);
    default:
      return {};
  }
}

}  // namespace

DoubleVector find_switches(std::span<const Expression> formulas, std::size_t time, double horizon) {
  DoubleVector found;
  auto search = make_fold<bool>([&](const Expression& part, bool /*a*/, bool /*b*/) {
    if (part.get_variables() == VariableSet::make_singleton(time) && found.size() <= kMaxSwitches) {
      const DoubleVector node_switches = find_node_switches(
          part.replace_variables(time, Expression::make_variable(0)), horizon, found);
      found.append_range(node_switches);
      std::ranges::sort(found);
      const auto is_same_time = [&](double a, double b) { return b - a < kProbeOffset * horizon; };
      found.erase(std::unique(found.begin(), found.end(), is_same_time), found.end());
    }
    return true;
  });
  for (const Expression& each : formulas) {
    if (horizon > 0 && each.depends_on(time)) {
      search(each);
    }
  }
  return found.size() > kMaxSwitches ? DoubleVector() : found;
}

}  // namespace levelscope
