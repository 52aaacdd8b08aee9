#include "core/problems/diffusion/charts/paths_chart.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <format>
#include <map>
#include <optional>
#include <ranges>
#include <utility>

#include "core/base/text.hpp"
#include "core/base/validation.hpp"
#include "core/estimators/importance/weighted_sampler.hpp"
#include "core/estimators/sampling/block.hpp"
#include "core/numerics/simd/arrays.hpp"
#include "core/problems/diffusion/compile/path_sampler.hpp"
#include "core/problems/diffusion/compile/program.hpp"
#include "core/problems/diffusion/payoffs/path_builder.hpp"

namespace levelscope::sde {
namespace {

constexpr double kMaxPoints = 1024;
constexpr double kMaxDrawnSteps = 0x1p18;

/// The value, followed by the model's other quantities.
std::vector<Dynamics::Quantity> list_quantities(const Dynamics& model) {
  std::vector<Dynamics::Quantity> all{{model.value_names.front(), model.get_value()}};
  all.append_range(model.quantities);
  return all;
}

StringList list_quantity_names(const Dynamics& model) {
  return list_quantities(model) | std::views::transform(&Dynamics::Quantity::name) |
         std::ranges::to<StringList>();
}

/// The index of the quantity that `key` selects, or nothing for the time.
std::optional<std::size_t> read_axis(const Table& options, const char* key, const Dynamics& model) {
  const std::string name(trim_whitespace(options.get_string(key)));
  const StringList names = list_quantity_names(model);
  if (const auto found = std::ranges::find(names, name); found != names.end()) {
    return found - names.begin();
  }
  if (name == "t") {
    return std::nullopt;
  }
  if (name.empty() || std::ranges::contains(model.value_names, name)) {
    return 0;
  }
  StringList choices{"t"};
  choices.append_range(names);
  throw_input_error("unknown-name", options.get_path(key),
                    R"(the model has no variable "{}"; choose {})", name, format_list(choices));
}

RandomStream make_chart_stream(const ChartRequest& request, std::uint64_t block) {
  return RandomStream({.seed = static_cast<std::uint64_t>(request.options.get_integer("seed")),
                       .purpose = static_cast<std::uint64_t>(Purpose::kVisualization),
                       .block = block});
}

struct Traces {
  std::vector<Series> series;  ///< The fine and the coarse series of each pair.
  DoubleVector ends;           ///< The last time at which each series was finite.
};

/// Adds the values of `axes` as observed states.
void observe_axes(PathBuilder& builder, const DiscreteModel& discrete,
                  const std::array<Dynamics::Quantity, 2>& axes) {
  for (const auto& [name, value] : axes) {
    builder.path.formulas.observed |=
        VariableSet::make_singleton(builder.path.formulas.next_variable);
    builder.add_state(discrete.model.substitute_start(value),
                      [&](const SchemeStep& step, const Expression& /*current*/) {
                        return step.get_end_value(value);
                      });
  }
}

PathFunctional make_observed_path(const DiscreteModel& discrete,
                                  const std::array<Dynamics::Quantity, 2>& axes) {
  PathBuilder builder(discrete);
  observe_axes(builder, discrete, axes);
  return builder.build_functional([](const SchemeStep& /*step*/) { return 0; });
}

/// With `mixture`, the noise is shifted as importance sampling shifts it.
Traces trace_paths(const PathEngine& engine, const TimeGrid& grid,
                   std::span<const std::size_t> variables, int level, const ChartRequest& request,
                   const importance::LevelMixture* mixture = nullptr) {
  const auto count = static_cast<std::size_t>(request.options.get_integer("count"));
  Traces traces{.ends = DoubleVector(2 * count)};
  for (std::size_t i = 0; i < count; ++i) {
    const int colour = static_cast<int>(i);
    traces.series.push_back({std::format("Fine {}", i + 1), SeriesStyle::kLine, colour});
    traces.series.back().key = "Fine";
    traces.series.push_back({std::format("Coarse {}", i + 1), SeriesStyle::kGuide, colour});
    traces.series.back().key = "Coarse";
  }
  std::array<std::int64_t, 2> step_counts{};
  const auto record_point = [&](std::size_t leg, double time,
                                std::span<const Program::Input> values) {
    const double steps = grid.count_steps(level - static_cast<int>(leg));
    const auto stride = static_cast<std::int64_t>(std::ceil(steps / kMaxPoints));
    if (step_counts[leg]++ % stride != 0 && time < grid.get_maturity()) {
      return;
    }
    for (std::size_t i = 0; i < count; ++i) {
      const double x = values[variables[0]].array[i];
      const double y = values[variables[1]].array[i];
      if (std::isfinite(x) && std::isfinite(y)) {
        traces.series[2 * i + leg].points.push_back({x, y});
        traces.ends[2 * i + leg] = time;
      }
    }
  };
  RandomStream random = make_chart_stream(request, 0);
  BatchArray fine;
  BatchArray coarse;
  Batch batch{level, fine.first(RandomStream::kGroupSize),
              coarse.first(level > 0 ? RandomStream::kGroupSize : 0), random, request.control};
  const Batch source = batch;
  std::optional<importance::MixtureDriver> driver;
  if (mixture != nullptr) {
    batch.driver = &driver.emplace(*mixture, source);
  }
  engine.run_batch(batch, record_point);
  return traces;
}

/// Adds fine paths from the shifted components, if the problem uses importance sampling.
void add_shifted_paths(Plot& plot, const DiscreteModel& discrete,
                       const std::array<Dynamics::Quantity, 2>& axes, int level,
                       const ChartRequest& request) {
  const Experiment& experiment = request.problem.experiment;
  const EstimatorSettings& settings = request.problem.settings;
  if (!apply_importance_sampling(*request.problem.sampler, settings, request.control).fit) {
    return;
  }
  // The chart's paths may read other noises than the problem's, so they need a fit of their own.
  Payoff payoff =
      find_chosen_part<PayoffPart>(experiment, Role::kPayoff)->make_payoff(experiment, discrete);
  PathBuilder builder(discrete, payoff.path);
  observe_axes(builder, discrete, axes);
  payoff.path = builder.path;
  const std::unique_ptr<LevelSampler> sampler = compile_sampler(specify_sampler(discrete, payoff));
  std::optional<importance::ImportanceFit> fit =
      apply_importance_sampling(*sampler, settings, request.control).fit;
  if (!fit) {
    return;
  }
  DoubleVector& probabilities = fit->mixture.probabilities;
  const double shifted_fraction = 1 - std::exchange(probabilities.front(), 0);
  simd::apply_affine(probabilities, 1 / shifted_fraction, 0, probabilities);
  const importance::LevelMixture mixture(fit->mixture, sampler->driver_layout(level));
  Traces traces =
      trace_paths(make_engine(payoff.path), payoff.path.grid,
                  payoff.path.formulas.observed.list_members(), level, request, &mixture);
  const auto colour = static_cast<int>(traces.series.size() / 2);  // After those of the pairs.
  for (std::size_t i = 0; i < traces.series.size(); i += 2) {
    plot.series.push_back(
        {"Shifted", SeriesStyle::kLine, colour, {}, std::move(traces.series[i].points)});
  }
  plot.notes.push_back(std::format(
      "Importance sampling shifts about {:.0f}% of the paths towards the rare values that matter.",
      100 * shifted_fraction));
}

void describe_gap(Plot& plot, const DoubleVector& ends, double maturity) {
  double squares = 0;
  for (std::size_t i = 0; i < plot.series.size(); i += 2) {
    if (ends[i] < maturity || ends[i + 1] < maturity || plot.series[i].points.empty()) {
      plot.finding = "A path that ends early has exploded.";
      return;
    }
    squares += std::pow(plot.series[i].points.back().y - plot.series[i + 1].points.back().y, 2);
  }
  const double gap = std::sqrt(2 * squares / static_cast<double>(plot.series.size()));
  plot.metrics.push_back({"final_gap", "Root-mean-square gap at maturity", gap});
  plot.finding = std::format("Fine and coarse paths end {} apart, in root mean square.",
                             format_rounded(gap, 2));
  plot.notes.emplace_back("A small gap between the paths of a pair is a small level variance.");
}

/// These limit the computation to milliseconds, for interactive updates.
constexpr double kMaxFanSteps = 512;
constexpr double kMaxFanTimes = 64;
constexpr double kFanPathSteps = 0x1p21;
constexpr double kMaxFanPaths = 4096;

/// The values of all paths, keyed by time.
std::map<double, DoubleVector> sample_cross_sections(const PathEngine& engine, const TimeGrid& grid,
                                                     std::size_t variable, int level, double paths,
                                                     const ChartRequest& request) {
  const auto stride = static_cast<std::int64_t>(std::ceil(grid.count_steps(level) / kMaxFanTimes));
  RandomStream random = make_chart_stream(request, 1);
  std::map<double, DoubleVector> sections;
  for (std::size_t drawn = 0; static_cast<double>(drawn) < paths; drawn += kMaxBatch) {
    BatchArray storage;
    Batch batch{level, storage.first(kMaxBatch), {}, random, request.control};
    std::int64_t step_index = 0;
    engine.run_batch(
        batch, [&](std::size_t /*leg*/, double time, std::span<const Program::Input> all) {
          if (step_index++ % stride == 0 || time >= grid.get_maturity()) {
            DoubleVector& section = sections[time];
            section.insert(section.end(), all[variable].array, all[variable].array + kMaxBatch);
          }
        });
  }
  return sections;
}

double compute_sample_quantile(DoubleVector& values, double probability) {
  const auto position =
      values.begin() + std::llround(probability * static_cast<double>(values.size() - 1));
  std::ranges::nth_element(values, position);
  return *position;
}

/// Adds quantile bands of the observed `variable` over time, from many paths of `engine` on `grid`.
void add_fan(Plot& plot, const PathEngine& engine, const TimeGrid& grid, std::size_t variable,
             int level, const ChartRequest& request) {
  level = std::min(level, grid.find_level(kMaxFanSteps));
  const double steps = grid.count_steps(level);
  const double paths =
      std::min(kMaxBatch * std::floor(kFanPathSteps / steps / kMaxBatch), kMaxFanPaths);
  if (paths == 0) {
    plot.notes.emplace_back("These paths have too many steps for a fan of quantiles.");
    return;
  }
  Series outer{"Fan: median, 50% and 90%", SeriesStyle::kBand, -1, Basis::kMeasured};
  Series inner = outer;
  for (auto& [time, values] :
       sample_cross_sections(engine, grid, variable, level, paths, request)) {
    // Non-finite values cannot be ranked, so the bands end at the first.
    if (!std::ranges::all_of(values, [](double value) { return std::isfinite(value); })) {
      break;
    }
    const double median = compute_sample_quantile(values, 0.5);
    outer.points.push_back({time, median, compute_sample_quantile(values, 0.05),
                            compute_sample_quantile(values, 0.95)});
    inner.points.push_back({time, median, compute_sample_quantile(values, 0.25),
                            compute_sample_quantile(values, 0.75)});
  }
  plot.series.push_back(std::move(outer));
  plot.series.push_back(std::move(inner));
  plot.notes.push_back(std::format(
      "The fan holds the middle 50% and 90% of {:.0f} other paths, of {:.0f} step{} each.", paths,
      steps, steps == 1 ? "" : "s"));
}

Plot draw_paths(const ChartRequest& request) {
  const Experiment& experiment = request.problem.experiment;
  const ModelAnalysis analysis = analyse_model(experiment);
  const DiscreteModel discrete = discretise_model(experiment, analysis, Coupling::kParts);
  const Dynamics& model = discrete.model;
  const TimeGrid& grid = discrete.grid;
  const int level = std::min(static_cast<int>(request.options.get_integer("level")),
                             grid.find_level(kMaxDrawnSteps));
  const std::array indices{read_axis(request.options, "against", model),
                           read_axis(request.options, "variable", model)};
  std::array<Dynamics::Quantity, 2> axes;
  for (std::size_t axis = 0; axis < 2; ++axis) {
    axes[axis] = indices[axis] ? list_quantities(model)[*indices[axis]]
                               : Dynamics::Quantity{"Time t", make_symbol(kTime)};
    if (indices[axis] == 0U) {
      axes[axis].name.insert(0, model.is_price ? "Price " : "Value ");
    }
  }
  const PathFunctional observed = make_observed_path(discrete, axes);
  const std::vector<std::size_t> variables = observed.formulas.observed.list_members();
  const PathEngine engine = make_engine(observed);
  Traces traces = trace_paths(engine, grid, variables, level, request);
  Plot plot{.title = std::format("Coupled paths on level {}", level),
            .x = {axes[0].name},
            .y = {axes[1].name},
            .series = std::move(traces.series)};
  if (level == 0) {
    std::erase_if(plot.series, [](const Series& path) { return path.points.empty(); });
    plot.finding = "Level 0 has no coarse path to compare with.";
  } else {
    plot.notes.push_back(
        std::format("Each fine path (solid, {:.0f} steps) and its coarse path (dotted, {:.0f}) "
                    "follow the same {}.",
                    grid.count_steps(level), grid.count_steps(level - 1),
                    model.custom_process ? "random numbers" : "Brownian motion"));
    describe_gap(plot, traces.ends, grid.get_maturity());
  }
  try {
    add_shifted_paths(plot, discrete, axes, level, request);
  } catch (const InputError&) {
    plot.notes.emplace_back("This payoff's shifted paths cannot be drawn on this grid.");
  }
  for (const auto& [key, name] : {std::pair{"strike", "Strike"}, std::pair{"barrier", "Barrier"}}) {
    if (!indices[0] && indices[1] == 0U && experiment.get_payoff().has_key(key)) {
      const double y = experiment.get_payoff().get_number(key);
      plot.series.push_back(
          {name, SeriesStyle::kGuide, -1, {}, {{0, y}, {grid.get_maturity(), y}}});
    }
  }
  if (!indices[0] && indices[1] && request.options.get_bool("fan")) {
    add_fan(plot, engine, grid, variables[1], level, request);
  }
  return plot;
}

}  // namespace

PathPlotter make_path_plotter() {
  return {[](const Problem& problem) {
            const Experiment& experiment = problem.experiment;
            return find_chosen_part<PayoffPart>(experiment, Role::kPayoff) != nullptr &&
                   find_chosen_part<Scheme>(experiment, Role::kScheme) != nullptr;
          },
          draw_paths,
          [](const Experiment& experiment) {
            return list_quantity_names(find_model_part(experiment)->make_dynamics(experiment, {}));
          }};
}

}  // namespace levelscope::sde
