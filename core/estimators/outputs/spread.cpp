#include "core/estimators/outputs/spread.hpp"

#include <algorithm>
#include <cmath>

#include "core/base/text.hpp"
#include "core/base/validation.hpp"
#include "core/catalogue/estimator_entry.hpp"
#include "core/estimators/levels/level_record.hpp"
#include "core/estimators/outputs/merge.hpp"
#include "core/estimators/outputs/output_run.hpp"
#include "core/estimators/outputs/squared_deviation.hpp"
#include "core/estimators/sampling/run.hpp"

namespace levelscope {
namespace {

/// A run to this tolerance draws only the samples that the stopping rule always requires.
constexpr double kPilotOnlyTolerance = 1e100;
/// The planned mean squared error of the centre, as a fraction of the tolerance on the variance.
constexpr double kCentreFraction = 1.0 / 32;
/// Above this fraction the centre is estimated again.
constexpr double kMaxCentreFraction = 0.05;
/// The fraction of the tolerance on the variance that remains for the mean of the squares.
constexpr double kSquaresFraction = 1 - kMaxCentreFraction;
/// A tolerance that depends on the variance starts this much larger, since the pilot is rough.
constexpr double kFirstPassFactor = 4;
/// Each further pass aims this far below the required tolerance, so that it is usually the last.
constexpr double kPassMargin = 0.97;
constexpr int kMaxSpreadPasses = 12;

bool is_deviation_statistic(const EstimatorSettings& settings) {
  return settings.options.get_string("statistic") == "standard-deviation";
}

/// The variance of the finest level that has one; 0 if there is none.
double get_rough_variance(const Result& result) {
  double variance = 0;
  for (const LevelRow& row : result.levels) {
    variance = row.fine_variance > 0 ? row.fine_variance : variance;
  }
  return std::isfinite(variance) ? variance : 0;
}

/// The error of a centre as an estimate of the mean.
struct CentreError {
  double mean_square = kUnknown;
  double max_square = kUnknown;  ///< At the confidence of the run.
};

class SpreadRun {
 public:
  SpreadRun(const OutputSet& set, const EstimatorSettings& settings, const Control& control)
      : set_(set),
        control_(control.add_time_limit(settings.time_limit)),
        is_deviation_(is_deviation_statistic(settings)),
        is_relative_(settings.options.get_bool("relative") && !settings.spend_budget),
        mean_settings_(settings),
        tolerances_(set.outputs.size(), settings.tolerance) {
    const LevelSampler& sampler = *set.outputs[set.primary].sampler;
    const LevelRecord* record = sampler.get_level_record();
    require_input(record != nullptr ? !record->samples.empty() : sampler.has_single_samples(),
                  "needs-single-samples", "estimator.statistic",
                  "needs individual samples, but this model provides only their sums. Choose mean");
    require_input(sampler.traits().coupled || sampler.traits().last_level == 0, "not-applicable",
                  "estimator.statistic", "needs levels that can be coupled. Choose mean");
    mean_settings_.options.set_value("statistic", std::string("mean"));
    mean_settings_.options.set_value("relative", false);
    mean_settings_.time_limit = kInfinity;
    mean_settings_.spend_budget = false;
    mean_settings_.resume = nullptr;
    if (is_deviation_ || is_relative_) {
      estimate_centres(DoubleVector(tolerances_.size(), kPilotOnlyTolerance));
      for (std::size_t i = 0; i < tolerances_.size(); ++i) {
        const double variance = get_rough_variance(centres_.outputs[i]);
        const double scale = set.outputs[i].sampler->traits().scale;
        tolerances_[i] =
            get_variance_tolerance(variance > 0 ? variance : (scale > 0 ? scale * scale : 1));
      }
    }
    update_centres();
  }

  Result run_passes(const ResultListener& listener) {
    for (double& tolerance : tolerances_) {
      tolerance *= is_deviation_ || is_relative_ ? kFirstPassFactor : 1;
    }
    const auto publish_snapshot = [&](const Result& snapshot) {
      Result converted = convert_result(snapshot);
      converted.status = Status::kRunning;
      converted.stop_reason = StopReason::kNone;
      listener(converted);
    };
    Result squares;
    for (int pass = 1;; ++pass) {
      DoubleVector tolerances = tolerances_;
      std::ranges::for_each(tolerances, [](double& tolerance) { tolerance *= kSquaresFraction; });
      EstimatorSettings settings = mean_settings_;
      settings.cost_limit = get_remaining_cost();
      settings.resume = squares.samples;
      squares = estimate_outputs(squares_, settings, tolerances, control_,
                                 listener ? publish_snapshot : ResultListener());
      if (is_limit_reason(squares.stop_reason) || !tighten_tolerances(squares) ||
          pass == kMaxSpreadPasses) {
        return convert_result(std::move(squares));
      }
      if (const bool has_new_centres = needs_better_centres();
          has_new_centres || squares.basis != Basis::kMeasured) {
        discarded_cost_ += squares.get_total_cost();
        squares.samples = nullptr;
        if (has_new_centres) {
          update_centres();
        }
      }
    }
  }

  std::pair<std::shared_ptr<const LevelSampler>, double> make_levels() const {
    control_.checkpoint();
    const Result& centre = centres_.outputs.front();
    if (!std::isfinite(centre.estimate)) {
      throw RunEnded(centre.stop_reason, "{}", centre.get_stop_message());
    }
    const double factor =
        is_deviation_ && !is_relative_ ? mean_settings_.tolerance / tolerances_[0] : 1;
    return {make_deviation_sampler(set_.outputs.front().sampler,
                                   {centre.estimate, get_rough_variance(centre), factor}),
            centres_.get_total_cost()};
  }

 private:
  /// The error in `variance` that corresponds to the tolerance on the statistic.
  double get_variance_tolerance(double variance) const {
    const double tolerance = mean_settings_.tolerance;
    if (is_relative_) {
      return (is_deviation_ ? 2 : 1) * tolerance * variance;
    }
    return is_deviation_ ? tolerance * std::max(2 * std::sqrt(variance), tolerance) : tolerance;
  }

  double get_remaining_cost() const {
    return std::max(mean_settings_.cost_limit - discarded_cost_ - centres_.get_total_cost(),
                    1e-300);
  }

  void estimate_centres(std::span<const double> tolerances) {
    EstimatorSettings settings = convert_settings(
        get_default_estimator(*set_.outputs[set_.primary].sampler), mean_settings_);
    settings.seed = derive_seed(settings.seed, -1);
    settings.resume = centres_.samples;
    centres_ = estimate_outputs(set_, settings, tolerances, control_);
  }

  void update_centres() {
    DoubleVector tolerances = tolerances_;
    for (double& tolerance : tolerances) {
      tolerance = std::sqrt(kCentreFraction * tolerance);
    }
    estimate_centres(tolerances);
    std::vector<SquaredDeviation> transforms;
    transforms.reserve(tolerances.size());
    for (const Result& centre : centres_.outputs) {
      transforms.push_back(
          {std::isfinite(centre.estimate) ? centre.estimate : 0, get_rough_variance(centre)});
    }
    squares_ = make_deviation_set(set_, transforms);
    const Entry& estimator = get_catalogue().get_entry(Role::kEstimator, mean_settings_.kind);
    require_input(is_estimator_applicable(estimator, *squares_.outputs[set_.primary].sampler),
                  "not-applicable", "estimator.kind", "{} cannot estimate a variance. Choose {}",
                  estimator.kind,
                  format_list(estimators_for(*squares_.outputs[set_.primary].sampler)));
  }

  CentreError get_centre_error(std::size_t index) const {
    const Result& centre = centres_.outputs[index];
    return {std::pow(centre.standard_error, 2) + std::pow(std::fmax(centre.bias, 0), 2),
            std::pow(std::max(centre.high - centre.estimate, centre.estimate - centre.low), 2)};
  }

  bool is_centre_accurate(std::size_t index) const {
    return get_centre_error(index).mean_square <= kMaxCentreFraction * tolerances_[index];
  }

  bool needs_better_centres() const {
    for (std::size_t i = 0; i < tolerances_.size(); ++i) {
      if (centres_.outputs[i].status == Status::kConverged && !is_centre_accurate(i)) {
        return true;
      }
    }
    return false;
  }

  /// True if the tolerance of the last pass suffices for the variance that it found.
  bool is_tolerance_met(std::size_t index, const Result& squares) const {
    return squares.high == squares.low ||
           tolerances_[index] <= get_variance_tolerance(std::max(squares.estimate, 0.0));
  }

  /// Returns false if no converged output needs a smaller tolerance.
  bool tighten_tolerances(const Result& squares) {
    bool has_changed = false;
    for (std::size_t i = 0; i < tolerances_.size(); ++i) {
      const Result& output = squares.outputs[i];
      if (output.status == Status::kConverged && output.basis != Basis::kProjected &&
          !is_tolerance_met(i, output)) {
        // An estimate within its own error of 0 says little, so the reduction is limited.
        tolerances_[i] =
            std::max(kPassMargin * get_variance_tolerance(std::max(output.estimate, 0.0)),
                     tolerances_[i] / 8);
        has_changed = true;
      }
    }
    return has_changed;
  }

  /// Converts the mean of the squares, and its interval, to the statistic.
  void convert_interval(std::size_t index, double& estimate, double& low, double& high) const {
    low -= get_centre_error(index).max_square;
    for (double* value : {&estimate, &low, &high}) {
      *value = *value < 0 ? 0 : *value;
      *value = is_deviation_ ? std::sqrt(*value) : *value;
    }
  }

  void convert_output(std::size_t index, Result& output) const {
    const Result& centre = centres_.outputs[index];
    if (output.status == Status::kConverged && !is_centre_accurate(index) &&
        centre.status != Status::kConverged) {
      const Diagnostic* cause = centre.diagnostics.find_code(to_string(centre.stop_reason));
      output.end_run(centre.stop_reason, cause != nullptr ? *cause : Diagnostic());
    } else if (output.status == Status::kConverged && output.basis != Basis::kProjected &&
               output.tolerance > kSquaresFraction * tolerances_[index]) {
      output.end_run(StopReason::kZeroEstimate,
                     {.message = "The variance is indistinguishable from 0, so the tolerance "
                                 "cannot be met. Give a larger, absolute tolerance.",
                      .key = "estimator.tolerance"});
    }
    if (!std::isfinite(centre.estimate)) {
      output.estimate = output.low = output.high = kUnknown;
      output.history.clear();
    }
    output.bias += get_centre_error(index).mean_square;
    const double square_error = std::hypot(output.standard_error, output.bias);
    convert_interval(index, output.estimate, output.low, output.high);
    if (is_deviation_ && square_error > 0) {
      // The derivative of the square root, which is bounded within the error of 0.
      const double slope = 1 / std::max(2 * output.estimate, std::sqrt(square_error));
      output.standard_error *= slope;
      output.bias *= slope;
    }
    for (HistoryPoint& point : output.history) {
      point.cost += discarded_cost_ + centres_.get_total_cost();
      convert_interval(index, point.estimate, point.low, point.high);
    }
    output.tolerance = mean_settings_.tolerance * (is_relative_ ? output.estimate : 1);
    output.metrics.push_back({"centre", "Mean, roughly", centre.estimate});
    output.diagnostics.add_note("statistic-method",
                                "The estimate is the {}. The levels are those of (P − c)², where c "
                                "is a pilot's estimate of the mean.",
                                is_deviation_ ? "standard deviation" : "variance");
  }

  Result convert_result(Result squares) const {
    for (std::size_t i = 0; i < squares.outputs.size(); ++i) {
      convert_output(i, squares.outputs[i]);
    }
    Result result = merge_outputs(std::move(squares.outputs), set_.primary);
    if (const Diagnostic* note = squares.diagnostics.find_code("outputs-separate")) {
      result.diagnostics.add_entry(*note);
    }
    result.cost = squares.cost;
    result.pilot_cost = squares.pilot_cost + discarded_cost_;
    // The samples of a file serve both runs.
    if (set_.outputs[set_.primary].sampler->get_level_record() == nullptr) {
      result.pilot_cost += centres_.get_total_cost();
    }
    result.seconds = get_clock_seconds() - started_;
    result.progress = squares.progress;
    result.activity = squares.activity;
    return result;
  }

  const double started_ = get_clock_seconds();
  const OutputSet& set_;
  const Control control_;
  const bool is_deviation_;
  const bool is_relative_;
  EstimatorSettings mean_settings_;  ///< With the tolerance on the statistic.
  DoubleVector tolerances_;          ///< On each variance.
  Result centres_;
  OutputSet squares_;
  double discarded_cost_ = 0;  ///< Of passes whose samples were not reused.
};

}  // namespace

bool is_spread_statistic(const EstimatorSettings& settings) {
  return settings.options.has_key("statistic") &&
         (settings.options.get_string("statistic") == "variance" ||
          is_deviation_statistic(settings));
}

Result estimate_spread(const OutputSet& set, const EstimatorSettings& settings,
                       const Control& control, const ResultListener& listener) {
  return SpreadRun(set, settings, control).run_passes(listener);
}

OutputSet make_scalar_set(const LevelSampler& sampler) {
  OutputSet set;
  set.outputs.push_back({.sampler = {std::shared_ptr<void>(), &sampler}});
  return set;
}

std::pair<std::shared_ptr<const LevelSampler>, double> make_spread_levels(
    const LevelSampler& sampler, const EstimatorSettings& settings, const Control& control) {
  const OutputSet set = make_scalar_set(sampler);
  return SpreadRun(set, settings, control).make_levels();
}

}  // namespace levelscope
