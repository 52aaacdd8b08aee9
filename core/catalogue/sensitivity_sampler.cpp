#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <mutex>

#include "core/base/text.hpp"
#include "core/base/validation.hpp"
#include "core/catalogue/bump_plan.hpp"
#include "core/catalogue/coupling_drivers.hpp"
#include "core/catalogue/key_sensitivity.hpp"
#include "core/catalogue/outputs.hpp"
#include "core/catalogue/problem.hpp"
#include "core/numerics/simd/arrays.hpp"

namespace levelscope {
namespace {

constexpr double kDefaultBump = 0.1;
/// The last level of an exact sampler, whose levels then refine only the bump.
constexpr int kLastBumpLevel = 30;

struct WeightedSampler {
  std::shared_ptr<const LevelSampler> sampler;
  double weight;
};

/// The sampler of the price after a shift.
using ShiftFunction = std::function<std::shared_ptr<const LevelSampler>(double shift)>;

/// The prices of several outputs as a function of one number. Thread-safe.
class ShiftedOutputs {
 public:
  ShiftedOutputs(OutputSet prices, std::string path, OutputsFunction build_outputs)
      : prices_(std::move(prices)),
        path_(std::move(path)),
        build_outputs_(std::move(build_outputs)) {}

  const OutputSet& get_set(double shift) {
    const std::scoped_lock lock(mutex_);
    if (!sets_.contains(shift)) {
      OutputSet set = prices_;
      for (Output& output : set.outputs) {
        output.experiment = shift_number(output.experiment, path_, shift);
      }
      build_outputs_(set);
      sets_.emplace(shift, std::move(set));
    }
    return sets_.at(shift);
  }

  std::shared_ptr<const LevelSampler> get_joint_sampler(double shift,
                                                        const std::vector<std::size_t>& members) {
    const std::vector<OutputGroup>& groups = get_set(shift).groups;
    const auto found = std::ranges::find(groups, members, &OutputGroup::members);
    require_input(found != groups.end(), "not-differentiable", "payoff.parameter",
                  "a shift of {} in {} changes which outputs share their paths; reduce payoff.bump",
                  format_rounded(shift), path_);
    return found->joint;
  }

 private:
  OutputSet prices_;
  std::string path_;
  OutputsFunction build_outputs_;
  std::mutex mutex_;
  std::map<double, OutputSet> sets_;
};

/// P_l is a finite difference of the price's P_l. The squared bump shrinks by the refinement
/// factor on each level, so its bias is of first order too, and the levels remove it.
class SensitivitySampler final : public LevelSampler {
 public:
  SensitivitySampler(ShiftFunction make_shifted, const std::string& path,
                     std::shared_ptr<const LevelSampler> centre, BumpPlan plan, double unit)
      : make_shifted_(std::move(make_shifted)),
        centre_(std::move(centre)),
        plan_(std::move(plan)),
        unit_(unit),
        traits_(centre_->traits()),
        exact_level_(traits_.last_level_is_exact ? traits_.last_level : kMaxLevel) {
    if (traits_.last_level_is_exact) {
      traits_.last_level += kLastBumpLevel;
      traits_.last_level = std::min(traits_.last_level, kMaxLevel);
    }
    traits_.last_level_is_exact = traits_.corrections_shrink = false;
    traits_.fine_is_average = traits_.coarse_is_average = false;
    traits_.first_trusted_level = std::max(traits_.first_trusted_level, 2);
    traits_.theory = {1, kUnknown, exact_level_ < kMaxLevel ? kUnknown : traits_.theory.gamma};
    traits_.worst_case = {};
    traits_.scale /= unit;
    traits_.min_value = traits_.min_payoff = -kInfinity;
    traits_.max_value = traits_.max_payoff = kInfinity;
    for (std::size_t index = 0; index < traits_.checks.size(); ++index) {
      differentiate_check(index, path);
    }
    traits_.diagnostics.add_note(
        "finite-difference-greek",
        "The sensitivity is a {} difference in {} on common random numbers. The bump is {} on "
        "level 0 and shrinks on each level, so the levels remove its bias too.",
        plan_.rule.size() == 2 ? "central" : "one-sided", path, format_rounded(plan_.bump));
  }

  SamplerTraits traits() const override { return traits_; }

  void sample(Batch& batch) const override {
    // Shifted samplers may consume different numbers of draws, so they get a stream of their own.
    const auto draw_seed = [&] {
      return static_cast<std::uint64_t>(batch.random.draw_uniform() * 0x1p52);
    };
    const RandomStream common({.seed = draw_seed(), .replication = draw_seed()});
    const RandomStream coordinates({.seed = draw_seed(), .replication = draw_seed()});
    RepeatingDriver driver(batch.driver);
    OutputArrays scalar{batch.fine, batch.coarse};
    const std::span<OutputArrays> outputs =
        batch.outputs.empty() ? std::span(&scalar, 1) : batch.outputs;
    const std::size_t size = batch.size();
    const bool is_check = batch.check >= 0;
    const bool is_coupled = is_check || (batch.coupled() && batch.level <= exact_level_);
    DoubleVector storage(2 * size * outputs.size());
    std::vector<OutputArrays> prices(outputs.size());
    for (int side = 0; side < (batch.coupled() ? 2 : 1); ++side) {
      const auto get_side = [](const OutputArrays& arrays, bool is_coarse) {
        return is_coarse ? arrays.coarse : arrays.fine;
      };
      for (const OutputArrays& output : outputs) {
        std::ranges::fill(get_side(output, side == 1), 0.0);
      }
      for (const auto& [sampler, weight] : get_samplers(batch.level - (is_check ? 0 : side))) {
        for (std::size_t i = 0; i < prices.size(); ++i) {
          prices[i] = {std::span(storage).subspan(2 * i * size, size),
                       std::span(storage).subspan((2 * i + 1) * size, is_coupled ? size : 0)};
        }
        RandomStream random = common;
        RandomStream normals = coordinates;
        RandomDriver random_driver(normals);
        driver.start_batch(size);
        Batch inner{get_price_level(batch.level),
                    prices[0].fine,
                    prices[0].coarse,
                    random,
                    batch.control,
                    batch.driver != nullptr ? static_cast<Driver*>(&driver) : &random_driver};
        inner.outputs = std::span(prices).first(batch.outputs.size());
        inner.check = batch.check;
        inner.check_depth = batch.check_depth;
        (is_check && !has_same_checks(*sampler) ? centre_ : sampler)->sample(inner);
        for (std::size_t i = 0; i < outputs.size(); ++i) {
          const std::span<double> out = get_side(outputs[i], side == 1);
          simd::add_scaled(1, out, weight, get_side(prices[i], side == 1 && is_coupled), out);
          outputs[i].counters = prices[i].counters;
        }
        batch.counters = inner.counters;
      }
    }
    if (is_check) {
      batch.counters[2] /= unit_;
      for (OutputArrays& output : batch.outputs) {
        output.counters[2] /= unit_;
      }
    }
  }

  std::size_t get_output_count() const override { return centre_->get_output_count(); }

  void prepare_level(int level, const Control& control) const override {
    for (int bump_level = std::max(level - 1, 0); bump_level <= level; ++bump_level) {
      for (const WeightedSampler& point : get_samplers(bump_level)) {
        point.sampler->prepare_level(get_price_level(level), control);
      }
    }
    centre_->prepare_level(get_price_level(level), control);
  }

  double cost(int level) const override {
    const double coupled_cost =
        level > exact_level_ ? centre_->get_fine_cost(exact_level_) : centre_->cost(level);
    return level == 0 ? get_fine_cost(0) : 2 * count_points() * coupled_cost;
  }
  double get_fine_cost(int level) const override {
    return count_points() * centre_->get_fine_cost(get_price_level(level));
  }
  double get_nanoseconds_per_cost() const override { return centre_->get_nanoseconds_per_cost(); }

  Assessment assess_level(int level, const Counters& per_sample) const override {
    Assessment assessment = centre_->assess_level(get_price_level(level), per_sample);
    assessment.hidden_bias /= unit_;
    assessment.tail_bias /= unit_;
    assessment.mean_absolute = kUnknown;
    return assessment;
  }

  DriverLayout driver_layout(int level) const override {
    return centre_->driver_layout(get_price_level(level));
  }

 private:
  static constexpr int kMaxLevel = 40;

  int get_price_level(int level) const { return std::min(level, exact_level_); }
  double count_points() const { return static_cast<double>(plan_.rule.size()); }

  /// False if a shift has changed the model's regime, as at the Feller condition.
  bool has_same_checks(const LevelSampler& shifted) const {
    return std::ranges::equal(shifted.traits().checks, traits_.checks, {},
                              &IndependentCheck::method, &IndependentCheck::method);
  }

  /// Makes the price's check with `index` that of its finite difference.
  void differentiate_check(std::size_t index, const std::string& path) {
    IndependentCheck& check = traits_.checks[index];
    check.event_size /= unit_;
    check.get_cost = [get_cost = check.get_cost, points = count_points()](int level, int depth) {
      return 2 * points * get_cost(level, depth);
    };
    if (!check.make_replacement) {
      return;
    }
    const ShiftFunction make_replaced = [make_shifted = make_shifted_,
                                         method = check.method](double shift) {
      const std::shared_ptr<const LevelSampler> shifted = make_shifted(shift);
      const std::vector<IndependentCheck> checks = shifted->traits().checks;
      const auto found = std::ranges::find(checks, method, &IndependentCheck::method);
      return found == checks.end() ? shifted : found->make_replacement();
    };
    check.make_replacement = [make_replaced, path, plan = plan_, unit = unit_] {
      return std::make_shared<const SensitivitySampler>(make_replaced, path, make_replaced(0), plan,
                                                        unit);
    };
  }

  const std::vector<WeightedSampler>& get_samplers(int level) const {
    if (const std::scoped_lock lock(mutex_); samplers_.contains(level)) {
      return samplers_.at(level);
    }
    const double bump = plan_.bump * std::pow(traits_.refinement, -0.5 * level);
    std::vector<WeightedSampler> points;
    points.reserve(plan_.rule.size());
    for (const auto& [offset, weight] : plan_.rule) {
      points.push_back({make_shifted_(offset * bump), weight / bump});
    }
    const std::scoped_lock lock(mutex_);
    return samplers_.try_emplace(level, std::move(points)).first->second;
  }

  ShiftFunction make_shifted_;
  std::shared_ptr<const LevelSampler> centre_;
  BumpPlan plan_;
  double unit_;  ///< A change of the number over which the price changes significantly.
  SamplerTraits traits_;
  int exact_level_;  ///< Levels above it refine only the bump.
  mutable std::mutex mutex_;
  mutable std::map<int, std::vector<WeightedSampler>> samplers_;
};

}  // namespace

std::unique_ptr<LevelSampler> make_sensitivity_sampler(Experiment& experiment,
                                                       const std::string& path,
                                                       const SamplerBuilder& build_sampler) {
  const Table& payoff = experiment.get_payoff();
  require_input(!requires_outcomes(experiment), "conflicting-keys", "estimator.statistic",
                "must be the mean for a Greek, whose samples are not outcomes of the payoff");
  ShiftedPrice shifted{remove_greek(experiment), path, build_sampler};
  std::unique_ptr<LevelSampler> centre = build_sampler(shifted.price);
  require_input(centre->traits().coupled, "not-applicable", "scheme.kind",
                "{} has no sensitivities, since its levels are not coupled",
                experiment.get_scheme().get_kind());
  experiment.edit_table("scheme") = shifted.price.get_scheme();
  const double fraction = payoff.get_number_or("bump", kDefaultBump);
  BumpPlan plan = plan_price_bump(shifted, *centre, fraction);
  const double unit = plan.bump / fraction;
  const std::string method =
      payoff.has_key("greek_method") ? payoff.get_string("greek_method") : "automatic";
  if (method != "automatic" && method != "finite-difference") {
    const std::string method_path = payoff.get_path("greek_method");
    throw_input_error("not-applicable",
                      ErrorSource(method_path).offer_remedies({{"automatic", {method_path + "="}}}),
                      "{} needs a parameter of a typed formula; the derivative in {} is a finite "
                      "difference",
                      method, path);
  }
  return std::make_unique<SensitivitySampler>(
      std::bind_front(&ShiftedPrice::make_sampler, std::move(shifted)), path, std::move(centre),
      std::move(plan), unit);
}

// All outputs take the smallest bump that any of them needs, so that they can share their paths.
void make_sensitivity_outputs(OutputSet& set, const std::string& path,
                              const SamplerBuilder& build_sampler,
                              const OutputsFunction& build_outputs) {
  const double fraction =
      set.outputs.front().experiment.get_payoff().get_number_or("bump", kDefaultBump);
  OutputSet prices = set;
  BumpPlan plan{.bump = kInfinity};
  prices.visit_outputs([&](Output& output) {
    output.experiment = remove_greek(output.experiment);
    ShiftedPrice shifted{output.experiment, path, build_sampler};
    const std::unique_ptr<LevelSampler> centre = build_sampler(shifted.price);
    plan = std::ranges::min(plan, plan_price_bump(shifted, *centre, fraction), {}, &BumpPlan::bump);
  });
  const auto shifted = std::make_shared<ShiftedOutputs>(std::move(prices), path, build_outputs);
  const auto make_sampler = [&](const ShiftFunction& make_shifted) {
    return std::make_shared<SensitivitySampler>(make_shifted, path, make_shifted(0), plan,
                                                plan.bump / fraction);
  };
  for (std::size_t i = 0; i < set.outputs.size(); ++i) {
    set.outputs[i].sampler = make_sampler(
        [shifted, i](double shift) { return shifted->get_set(shift).outputs[i].sampler; });
  }
  for (const OutputGroup& group : shifted->get_set(0).groups) {
    set.groups.push_back({make_sampler([shifted, members = group.members](double shift) {
                            return shifted->get_joint_sampler(shift, members);
                          }),
                          group.members});
  }
}

}  // namespace levelscope
