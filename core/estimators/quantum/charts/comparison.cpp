#include "core/estimators/quantum/charts/comparison.hpp"

#include <algorithm>
#include <cmath>
#include <format>

#include "core/base/text.hpp"
#include "core/catalogue/catalogue.hpp"

namespace levelscope::quantum {

const CostCurve* Comparison::find_best(bool quantum, std::size_t point) const {
  const CostCurve* found = nullptr;
  for (const CostCurve& curve : curves) {
    // Equivalent estimators, as on one exact level, differ only by rounding. Prefer the first.
    const double threshold = found != nullptr ? found->amounts[point] * (1 - 1e-9) : kInfinity;
    if (curve.quantum == quantum && curve.amounts[point] < threshold) {
      found = &curve;
    }
  }
  return found;
}

const CostCurve* Comparison::find_best_at_end(bool quantum) const {
  for (std::size_t point = errors.size(); point-- > 0;) {
    if (const CostCurve* found = find_best(quantum, point)) {
      return found;
    }
  }
  return nullptr;
}

Crossover find_crossover(const Comparison& comparison) {
  Crossover crossover;
  std::size_t tighter = 0;
  double tighter_log_ratio = 0;
  for (std::size_t point = comparison.errors.size(); point-- > 0;) {
    const CostCurve* classical = comparison.find_best(false, point);
    const CostCurve* quantum = comparison.find_best(true, point);
    if (classical == nullptr || quantum == nullptr) {
      continue;
    }
    const double log_ratio = std::log(classical->amounts[point] / quantum->amounts[point]);
    if (crossover.kind == Crossover::Kind::kNotComparable) {
      crossover = {.kind = log_ratio > 0 ? Crossover::Kind::kQuantumCheaper
                                         : Crossover::Kind::kClassicalCheaper,
                   .classical = classical->kind,
                   .quantum = quantum->kind,
                   .cost_ratio = std::exp(std::abs(log_ratio))};
    }
    if (crossover.kind == Crossover::Kind::kClassicalCheaper) {
      return crossover;
    }
    if (log_ratio <= 0) {
      const auto interpolate_log = [&](double loose, double tight) {
        return loose * std::pow(tight / loose, log_ratio / (log_ratio - tighter_log_ratio));
      };
      const CostCurve& cheapest = *comparison.find_best(true, tighter);
      return {Crossover::Kind::kFound,
              interpolate_log(comparison.errors[point], comparison.errors[tighter]),
              interpolate_log(quantum->amounts[point], cheapest.amounts[tighter]),
              comparison.find_best(false, tighter)->kind, cheapest.kind};
    }
    tighter = point;
    tighter_log_ratio = log_ratio;
  }
  return crossover;
}

std::string format_crossover(const Crossover& crossover, const std::string& measure,
                             const std::string& amount) {
  const std::string quantum = std::format("the best quantum estimator, {},", crossover.quantum);
  const std::string classical = std::format("the best classical one, {}", crossover.classical);
  const std::string ratio = format_rounded(crossover.cost_ratio, 2);
  switch (crossover.kind) {
    case Crossover::Kind::kFound:
      return std::format("Below {} of {} {} leads {}. Each takes {} there.", measure,
                         format_rounded(crossover.error, 2), quantum, classical, amount);
    case Crossover::Kind::kClassicalCheaper:
      return std::format(
          "There is no crossover in range: at the smallest error {} still takes {} times as much "
          "as {}.",
          quantum, ratio, classical);
    case Crossover::Kind::kQuantumCheaper:
      return std::format(
          "There is no crossover in range: {} leads {}, throughout, and by {} times at the "
          "smallest error.",
          quantum, classical, ratio);
    default:
      return "There is no crossover in range: it takes a payoff with some spread, and both a "
             "classical and a quantum estimator.";
  }
}

std::string summarise_crossover(const Crossover& crossover, const std::string& measure,
                                const std::string& comparative) {
  switch (crossover.kind) {
    case Crossover::Kind::kFound:
      return std::format("{} is {} than {} below {} of {}.", crossover.quantum, comparative,
                         crossover.classical, measure, format_rounded(crossover.error, 2));
    case Crossover::Kind::kClassicalCheaper:
      return std::format("{} is still {} than {} at the smallest error.", crossover.classical,
                         comparative, crossover.quantum);
    case Crossover::Kind::kQuantumCheaper:
      return std::format("{} is {} than {} throughout.", crossover.quantum, comparative,
                         crossover.classical);
    default:
      return "A crossover needs both a classical and a quantum curve.";
  }
}

int get_estimator_colour(const std::string& kind) {
  const std::vector<const Entry*> all = get_catalogue().get_entries(Role::kEstimator);
  return static_cast<int>(std::ranges::find(all, kind, &Entry::kind) - all.begin());
}

}  // namespace levelscope::quantum
