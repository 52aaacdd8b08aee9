#include <algorithm>
#include <chrono>
#include <cmath>
#include <format>
#include <numbers>
#include <thread>

#include "core/base/text.hpp"
#include "core/estimators/quantum/charts/charts.hpp"
#include "core/estimators/quantum/oracle/circuits.hpp"
#include "core/estimators/quantum/oracle/emulated_oracle.hpp"
#include "core/estimators/quantum/subroutines/mean_estimator.hpp"
#include "core/estimators/sampling/block.hpp"
#include "core/numerics/stats/normal.hpp"

namespace levelscope::quantum {
namespace {

using std::numbers::pi;

/// The guaranteed probability that one amplitude estimate meets its error bound.
constexpr double kSuccessProbability = 8 / (pi * pi);
/// The number of outcomes shown on each side of the peak.
constexpr std::int64_t kShownOutcomes = 16;
/// The state-vector simulation of a larger register is too slow for interactive use.
constexpr std::int64_t kMaxLiveOutcomes = 1 << 9;
constexpr double kFrameSeconds = 0.04;

/// The Bernoulli variable whose mean, `amplitude`, a lab chart estimates.
struct LabState {
  explicit LabState(const ChartRequest& request)
      : amplitude(request.options.get_number("amplitude")),
        random({.seed = request.problem.settings.seed,
                .purpose = static_cast<std::uint64_t>(Purpose::kVisualization)}) {}

  double amplitude;
  RandomStream random;
  Distribution bernoulli = make_bernoulli(amplitude);
};

/// The distribution of Binomial(`trials`, `probability`)/`trials`, computed outwards from its mode.
Distribution make_binomial_distribution(std::int64_t trials, double probability) {
  const auto n = static_cast<double>(trials);
  const auto mode = static_cast<std::int64_t>(std::min(std::floor((n + 1) * probability), n));
  DiscreteDistribution distribution;
  const auto add_atom = [&](std::int64_t successes, double weight) {
    distribution.values.push_back(static_cast<double>(successes) / n);
    distribution.probabilities.push_back(weight);
  };
  double weight = 1;
  for (std::int64_t k = mode; k <= trials && weight > 1e-18; ++k) {
    add_atom(k, weight);
    weight *= (n - k) / (k + 1.0) * probability / (1 - probability);
  }
  weight = 1;
  for (std::int64_t k = mode; k > 0 && weight > 1e-18; --k) {
    weight *= k / (n - k + 1) * (1 - probability) / probability;
    add_atom(k - 1, weight);
  }
  return Distribution(distribution);
}

/// Brassard et al.'s Theorem 12.
double compute_quantum_bound(double amplitude, double size) {
  return 2 * pi * std::sqrt(amplitude * (1 - amplitude)) / size + pi * pi / (size * size);
}

double compute_classical_bound(double amplitude, double samples) {
  return compute_critical_z(kSuccessProbability) * std::sqrt(amplitude * (1 - amplitude) / samples);
}

/// Outcomes y and M − y give the same estimate, so the histogram merges them.
Plot make_outcome_plot(const LabState& lab, std::int64_t size, std::int64_t shots) {
  const double peak = static_cast<double>(size) * to_grover_phase(lab.amplitude);
  const std::int64_t first = std::max<std::int64_t>(std::llround(peak) - kShownOutcomes, 0);
  const std::int64_t last = std::min<std::int64_t>(std::llround(peak) + kShownOutcomes, size / 2);
  Plot plot{.x = {.title = std::format("Outcome y, for the estimate sin²(πy/{})", size),
                  .integer_ticks = true},
            .y = {.title = "Shots"},
            .series = {{"Shots (emulated)", SeriesStyle::kBars, 2, Basis::kEmulated, {}, true},
                       {"Exact law", SeriesStyle::kLine, -1},
                       {"Classical, equal cost", SeriesStyle::kLine, 1}},
            .reference_lines = {{peak, "a = " + format_rounded(lab.amplitude)}}};
  DoubleVector circuit;
  if (size <= kMaxLiveOutcomes) {
    circuit = simulate_amplitude(lab.bernoulli, {}, size);
    plot.series.push_back({"State vector", SeriesStyle::kMarkers, 3});
  }
  for (std::int64_t y = first; y <= last; ++y) {
    const bool has_mirror = y != 0 && 2 * y != size;
    const double exact =
        get_amplitude_probability(size, lab.amplitude, y) +
        (has_mirror ? get_amplitude_probability(size, lab.amplitude, size - y) : 0);
    const double simulated =
        circuit.empty() ? 0 : circuit[y] + (has_mirror ? circuit[size - y] : 0);
    add_points(plot, y, {0, shots * exact, 0, shots * simulated});
  }
  const Distribution sampled = make_binomial_distribution(2 * size - 1, lab.amplitude);
  for (std::size_t j = 0; j < sampled.size(); ++j) {
    const std::int64_t y = std::llround(size * to_grover_phase(sampled.get_values()[j]));
    if (first <= y && y <= last) {
      plot.series[2].points[y - first].y += shots * sampled.get_probabilities()[j];
    }
  }
  const double quantum = compute_quantum_bound(lab.amplitude, size);
  const double sampling = compute_classical_bound(lab.amplitude, 2.0 * size - 1);
  plot.finding = std::format(
      "A shot of {} calls is within {} of a, and as many classical samples within about {}.",
      2 * size - 1, format_rounded(quantum, 2), format_rounded(sampling, 2));
  plot.notes = {"Both errors hold at least 81% of the time."};
  plot.metrics = {{"calls_per_shot", "Calls for one shot", 2.0 * size - 1},
                  {"quantum_bound", "Quantum error bound", quantum},
                  {"classical_error", "Classical error at equal cost", sampling}};
  return plot;
}

Plot compute_outcome_chart(const ChartRequest& request) {
  LabState lab(request);
  const std::int64_t size = std::int64_t{1} << request.options.get_integer("qubits");
  const std::int64_t shots = request.options.get_integer("shots");
  Plot plot = make_outcome_plot(lab, size, shots);
  std::vector<PlotPoint>& bars = plot.series.front().points;
  const auto first = static_cast<std::int64_t>(bars.front().x);
  const auto frames =
      std::max(std::llround(request.options.get_number("seconds") / kFrameSeconds), 1LL);
  EmulatedOracle oracle(lab.bernoulli, lab.random);
  std::int64_t shot = 0;
  std::int64_t out_of_range = 0;
  for (std::int64_t frame = 1; frame <= frames; ++frame) {
    request.publish_plot(plot);
    if (frames > 1) {
      std::this_thread::sleep_for(std::chrono::duration<double>(kFrameSeconds));
    }
    // The shot count grows quadratically, so that the first shots are individually visible.
    for (; shot < shots * frame * frame / (frames * frames); ++shot) {
      if (shot % 4096 == 0) {
        request.control.checkpoint();
      }
      const std::int64_t outcome = oracle.measure_amplitude({}, size);
      const std::int64_t bar = std::min(outcome, size - outcome) - first;
      if (0 <= bar && bar < std::ssize(bars)) {
        ++bars[bar].y;
      } else {
        ++out_of_range;
      }
    }
    request.control.checkpoint();
  }
  if (out_of_range > 0) {
    plot.notes.push_back(
        std::format("{} of the shots fell beyond the outcomes shown.", out_of_range));
  }
  return plot;
}

/// The 81% quantile of the absolute error over `shots` estimates.
double compute_error_quantile(const ChartRequest& request, const auto& draw_estimate) {
  const double amplitude = request.options.get_number("amplitude");
  std::vector<double> errors(request.options.get_integer("shots"));
  for (std::size_t i = 0; i < errors.size(); ++i) {
    if (i % 4096 == 0) {
      request.control.checkpoint();
    }
    errors[i] = std::abs(draw_estimate() - amplitude);
  }
  const auto quantile =
      errors.begin() + static_cast<std::ptrdiff_t>(kSuccessProbability * errors.size());
  std::ranges::nth_element(errors, quantile);
  return *quantile < 1e-15 ? 0 : *quantile;
}

Plot compute_error_chart(const ChartRequest& request) {
  LabState lab(request);
  EmulatedOracle oracle(lab.bernoulli, lab.random);
  Plot plot{
      .x = {.title = "Calls for one estimate", .logarithmic = true},
      .y = {.title = "Error of 81% of estimates", .logarithmic = true},
      .series =
          {{"Quantum (emulated)", SeriesStyle::kLineAndMarkers, 2, Basis::kEmulated, {}, true},
           {"Classical (measured)", SeriesStyle::kLineAndMarkers, 1, Basis::kMeasured},
           {"Quantum bound, ∝ 1/calls", SeriesStyle::kGuide, 2},
           {"Normal law, ∝ 1/√calls", SeriesStyle::kGuide, 1}},
      .notes = {"The quantum error dips where the amplitude lies close to an outcome. An "
                "error of zero is left off the chart."}};
  for (int qubits = 1; qubits <= request.options.get_integer("qubits"); ++qubits) {
    const std::int64_t size = std::int64_t{1} << qubits;
    const double calls = 2.0 * size - 1;
    const Distribution sampled = make_binomial_distribution(2 * size - 1, lab.amplitude);
    const auto draw_quantum = [&] {
      return decode_amplitude(size, oracle.measure_amplitude({}, size));
    };
    const auto draw_classical = [&] { return sampled.get_quantile(lab.random.draw_uniform()); };
    add_points(plot, calls,
               {compute_error_quantile(request, draw_quantum),
                compute_error_quantile(request, draw_classical),
                compute_quantum_bound(lab.amplitude, size),
                compute_classical_bound(lab.amplitude, calls)});
    plot.finding =
        std::format("At {} calls the quantum error is {}, and the classical one {}.",
                    format_rounded(calls), format_rounded(plot.series[0].points.back().y, 2),
                    format_rounded(plot.series[1].points.back().y, 2));
    request.publish_plot(plot);
  }
  return plot;
}

Plot compute_depth_chart(const ChartRequest& request) {
  LabState lab(request);
  const double amplitude = lab.amplitude;
  const std::int64_t repeats = request.options.get_integer("repeats");
  const double confidence = request.problem.settings.confidence;
  const MeanGoal goal{.error = request.options.get_number("error"),
                      .failure = 1 - confidence,
                      .min_value = 0,
                      .max_value = 1};
  const double needed = make_iterative({}, goal)->get_plan().max_circuit_calls;
  const double samples =
      std::pow(compute_critical_z(confidence) / goal.error, 2) * amplitude * (1 - amplitude);
  Plot plot{.x = {.title = "Most calls allowed in one circuit", .logarithmic = true},
            .y = {.title = "Calls in all", .logarithmic = true},
            .series = {{"Iterative estimation", SeriesStyle::kMarkers, 2, Basis::kEmulated},
                       {"Planned, ∝ 1/(ε²·limit)", SeriesStyle::kGuide, 2},
                       {"Classical samples", SeriesStyle::kGuide, 1}}};
  double misses = 0;
  for (int bits = 1; std::ldexp(1, bits) < 16 * needed; ++bits) {
    const double limit = std::ldexp(1, bits) - 1;
    const auto estimator = make_iterative({.max_circuit_calls = limit}, goal);
    EmulatedOracle oracle(lab.bernoulli, lab.random);
    for (std::int64_t repeat = 0; repeat < repeats; ++repeat) {
      request.control.checkpoint();
      misses += std::abs(estimator->estimate_mean(oracle).value - amplitude) > goal.error ? 1 : 0;
    }
    add_points(plot, limit,
               {oracle.get_call_count() / static_cast<double>(repeats), estimator->get_plan().calls,
                samples});
    request.publish_plot(plot);
  }
  const std::vector<PlotPoint>& calls = plot.series[0].points;
  const double runs = static_cast<double>(repeats) * static_cast<double>(calls.size());
  plot.metrics = {
      {"speed_up", "Classical samples per call, with no limit", samples / calls.back().y},
      {"shallow_speed_up", "The same with circuits of one call", samples / calls.front().y},
      {"miss_rate", "Share of estimates that missed", misses / runs}};
  plot.finding = std::format(
      "Circuits of up to about {} calls need {} calls in all, against {} classical samples.",
      format_rounded(needed, 2), format_rounded(calls.back().y, 2), format_rounded(samples, 2));
  plot.notes = {
      std::format("The error is {}. With shorter circuits, halving the limit doubles the total, "
                  "until a circuit of one call is only a coin toss.",
                  format_rounded(goal.error)),
      std::format("Each marker is the mean of {} runs. {} of all {} missed by more than the error.",
                  repeats, format_exact(misses), format_exact(runs))};
  return plot;
}

std::vector<Key> make_lab_keys(double qubits) {
  return {
      Key::make_integer("qubits", "Register qubits", qubits, Range::make_closed(1, 24))
          .set_slider(1, 16)
          .set_help("A register of m qubits has M = 2ᵐ outcomes, and a shot costs 2M − 1 calls."),
      Key::make_integer("shots", "Shots", 1000, Range::make_closed(1, 1e6))
          .set_log_slider(10, 1e5)
          .set_help("How many times the circuit is run and measured."),
      Key::make_number("amplitude", "Amplitude a", 0.2, Range::make_closed(0, 1))
          .set_slider(0, 1)
          .set_help("The probability that is being estimated.")};
}

}  // namespace

void add_lab_charts(Catalogue& catalogue) {
  Entry& outcomes =
      add_chart(catalogue, "lab", "Lab: outcomes",
                {.group = ChartGroup::kQuantum, .compute_plot = compute_outcome_chart});
  outcomes.help =
      "A histogram of amplitude estimation shots, with their exact distribution. The classical "
      "curve is the distribution of the mean of as many samples as a shot has calls. Up to 9 "
      "qubits, the markers come from simulating the circuit gate by gate.";
  outcomes.keys = make_lab_keys(6);
  outcomes.keys.push_back(
      Key::make_number("seconds", "Build over (s)", 1, Range::make_closed(0, 60))
          .set_slider(0, 10)
          .set_help("The time over which the shots are shown landing."));

  Entry& errors = add_chart(catalogue, "lab-error", "Lab: error at equal cost",
                            {.group = ChartGroup::kQuantum, .compute_plot = compute_error_chart});
  errors.help =
      "The error of one amplitude estimate beside that of as many classical samples, for each "
      "register size up to the chosen one. 81% is 8/π², the probability that the theory "
      "guarantees.";
  errors.keys = make_lab_keys(14);

  Entry& depth = add_chart(catalogue, "lab-depth", "Lab: short circuits",
                           {.group = ChartGroup::kQuantum, .compute_plot = compute_depth_chart});
  depth.help =
      "Errors limit the depth of a real quantum circuit. Iterative amplitude estimation with a "
      "limit on the calls per circuit shows the speed-up decrease with that limit.";
  depth.keys = {Key::make_number("error", "Error ε", 1e-4, Range::make_closed(1e-6, 0.1))
                    .set_log_slider(1e-6, 0.03)
                    .set_help("The error allowed, at the experiment's confidence."),
                Key::make_number("amplitude", "Amplitude a", 0.2, Range::make_open(0, 1))
                    .set_slider(0.01, 0.99)
                    .set_help("The probability that is being estimated."),
                Key::make_integer("repeats", "Repeats", 20, Range::make_closed(1, 10000))
                    .set_log_slider(1, 200)
                    .set_help("The runs behind each marker.")};
}

}  // namespace levelscope::quantum
