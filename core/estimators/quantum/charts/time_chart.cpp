#include <algorithm>
#include <array>
#include <cmath>
#include <format>

#include "core/base/text.hpp"
#include "core/estimators/estimator.hpp"
#include "core/estimators/quantum/charts/advantage.hpp"
#include "core/estimators/quantum/charts/charts.hpp"
#include "core/numerics/parallel.hpp"

namespace levelscope::quantum {
namespace {

/// Single-core time budget of the timed run that checks the cost model.
constexpr double kTimingNanoseconds = 1e8;

/// The timing model of a fault-tolerant quantum computer.
struct Hardware {
  const char* name;
  const char* label;
  double clock_rate;   ///< Layers of logical gates per second.
  double step_depth;   ///< Layers per unit of cost.
  const char* source;  ///< The source of both values and the problem that they were derived for.
};

constexpr std::array kPresets{
    Hardware{
        "chakrabarti-2021", "Chakrabarti et al. (2021)", 54e6, 9500.0 / 2 / 20,
        "Chakrabarti et al. (2021, arXiv:2012.03819) price an autocallable on 3 assets over 20 "
        "steps with about 8,000 logical qubits. A Grover step, which is two calls, has a T-depth "
        "of 9,500, and 54 million layers must run in about a second."},
    Hardware{
        "stamatopoulos-zeng-2024", "Stamatopoulos and Zeng (2024)", 45e6, 45e6 / 5000 / 20,
        "Stamatopoulos and Zeng (2024, arXiv:2307.14310) price an autocallable by quantum signal "
        "processing with 4,700 logical qubits and 10⁹ T gates at 45 MHz. The depth spreads one "
        "second of that clock over 5,000 calls of 20 steps, which is our assumption."}};

std::string describe_source(const Hardware& preset, const Table& options) {
  const bool has_clock = options.has_key("clock_rate");
  if (has_clock == options.has_key("step_depth")) {
    return has_clock ? "Both figures are your own." : preset.source;
  }
  return std::format("{} The {} here is your own.", preset.source, has_clock ? "clock" : "depth");
}

/// Single-core nanoseconds per unit of cost in a short timed run; NaN if no run is possible. It is
/// only reported beside the assumed speed, because system load would move the crossover.
double measure_step_nanoseconds(const AdvantageProjection& projection, const Control& control) {
  const LevelSampler& sampler = projection.forecast.get_model().get_sampler();
  if (sampler.get_level_record() != nullptr || sampler.traits().worker_count > 0 ||
      projection.comparison.errors.empty()) {
    return kUnknown;
  }
  const Result result =
      estimate(sampler,
               {.kind = get_default_estimator(sampler),
                .tolerance = projection.forecast.get_standard_deviation() / 4096,
                .seed = projection.settings.seed,
                .time_limit = 1,
                .cost_limit = kTimingNanoseconds / sampler.get_nanoseconds_per_cost()},
               control);
  control.checkpoint();
  return 1e9 * result.seconds * get_thread_count() / result.get_total_cost();
}

Plot compute_time_chart(const ChartRequest& request) {
  AdvantageProjection projection(request);
  const Table& options = request.options;
  const LevelSampler& sampler = projection.forecast.get_model().get_sampler();
  if (sampler.get_level_record() != nullptr && !options.has_key("step_time")) {
    return {.notes = {"A table of levels does not say how long a unit of its cost takes. Give "
                      "advantage-time.step_time."}};
  }
  const Hardware& preset =
      *std::ranges::find(kPresets, options.get_string("hardware"), &Hardware::name);
  const double clock_rate = options.get_number_or("clock_rate", preset.clock_rate);
  const double step_depth = options.get_number_or("step_depth", preset.step_depth);
  const double quantum_seconds = step_depth / clock_rate;
  // An external program has no reliable cost model, so its measured time is used.
  const double reported = 1e9 * sampler.get_seconds_per_cost();
  const double nanoseconds = options.get_number_or(
      "step_time", reported > 0 ? reported : sampler.get_nanoseconds_per_cost());
  const int workers = sampler.traits().worker_count;
  const double cores = options.get_number_or("cores", workers > 0 ? workers : get_thread_count());
  const auto convert_to_seconds = [&](CostCurve& curve) {
    const double classical_seconds =
        get_estimator_part(curve.kind).slowdown * nanoseconds / 1e9 / cores;
    for (double& amount : curve.amounts) {
      amount *= curve.quantum ? quantum_seconds : classical_seconds;
    }
  };
  std::ranges::for_each(projection.comparison.curves, convert_to_seconds);
  std::ranges::for_each(projection.extremes, convert_to_seconds);
  const Crossover crossover = find_crossover(projection.comparison);
  const bool found = crossover.kind == Crossover::Kind::kFound;
  Plot plot = projection.make_plot("Wall time (s)", crossover,
                                   found ? format_duration(crossover.amount) : "");
  plot.finding = summarise_crossover(crossover, "a tolerance", "faster");

  DoubleVector coherent;
  for (const double tolerance : projection.comparison.errors) {
    coherent.push_back(projection.get_max_circuit_cost(tolerance) * quantum_seconds);
  }
  plot.series.push_back(
      make_projected_line("Longest coherent run", -1, projection.comparison.errors, coherent));
  const double quoted_tolerance = found ? crossover.error : projection.settings.tolerance;
  const double longest = projection.get_max_circuit_cost(quoted_tolerance) * quantum_seconds;
  if (std::isfinite(longest)) {
    plot.notes.front() +=
        std::format(" At {} the longest circuit must stay coherent for {}.",
                    format_rounded(quoted_tolerance, 2), format_duration(longest));
  }
  plot.metrics.push_back({"crossover_seconds", "Seconds at the crossover", crossover.amount});
  plot.metrics.push_back({"longest_run_seconds", "Seconds of the longest coherent run", longest});
  plot.notes.push_back(std::format(
      "Quantum: a unit of cost takes {} layers of logical gates at {} Hz, on one faultless "
      "processor. {}",
      format_rounded(step_depth), format_rounded(clock_rate), describe_source(preset, options)));
  const double timed = measure_step_nanoseconds(projection, request.control);
  plot.notes.push_back(std::format(
      "Classical: a unit of cost is taken as {} ns on each of {} core{}.{}",
      format_rounded(nanoseconds, 2), format_exact(cores), cores == 1 ? "" : "s",
      std::isfinite(timed) ? std::format(" A short run here took {} ns.", format_rounded(timed, 2))
                           : ""));
  return plot;
}

}  // namespace

void add_time_chart(Catalogue& catalogue) {
  Entry& time = add_chart(catalogue, "advantage-time", "Quantum advantage in time",
                          {.group = ChartGroup::kQuantum, .compute_plot = compute_time_chart});
  time.help =
      "The same comparison in seconds: this computer against a fault-tolerant quantum computer of "
      "your choosing. Babbush et al. (2021) expect quadratic speed-ups not to pay on early ones.";
  const auto list_presets = [](const char* Hardware::* field) {
    return StringList(std::from_range, kPresets | std::views::transform(field));
  };
  time.keys = {
      Key::make_choice("hardware", "Quantum computer", list_presets(&Hardware::name))
          .set_labels(list_presets(&Hardware::label))
          .set_help("A clock and a circuit depth from one paper. Each is what its authors found an "
                    "advantage to need, not a machine that exists."),
      Key::make_number("clock_rate", "Logical clock (Hz)", 45e6, Range::make_closed(1, 1e15))
          .set_omitted_label("the paper's")
          .set_optional()
          .set_log_slider(1e3, 1e10)
          .set_help("Layers of logical gates in a second. Left out, the paper's."),
      Key::make_number("step_depth", "Gate depth per step", 540, Range::make_closed(1, 1e15))
          .set_omitted_label("the paper's")
          .set_optional()
          .set_log_slider(10, 1e6)
          .set_help("Layers of logical gates for one unit of cost, such as a time step. Left out, "
                    "the paper's. A model with a random volatility needs far more."),
      Key::make_number("step_time", "Classical step (ns)", 1, Range::make_closed(1e-6, 1e15))
          .set_omitted_label("estimated")
          .set_optional()
          .set_log_slider(0.1, 1e4)
          .set_help("The time of one unit of cost on one classical core. Left out, the problem's "
                    "own estimate, which is deterministic."),
      Key::make_integer("cores", "Classical cores", 64, Range::make_closed(1, 1e9))
          .set_omitted_label("this computer's")
          .set_optional()
          .set_log_slider(1, 1e5)
          .set_help("Left out, this computer's threads.")};
  time.keys.insert_range(time.keys.begin(), make_comparison_keys());
}

}  // namespace levelscope::quantum
