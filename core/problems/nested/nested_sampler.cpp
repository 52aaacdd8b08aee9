#include "core/problems/nested/nested_sampler.hpp"

#include <algorithm>
#include <functional>
#include <ranges>

#include "core/numerics/expression/interval.hpp"
#include "core/numerics/expression/margins.hpp"
#include "core/numerics/simd/arrays.hpp"

namespace levelscope {
namespace {

/// From this inner sample count on, vectorisation is along the inner samples, not the outer ones.
constexpr std::int64_t kLongInnerLoop = 256;
constexpr double kMaxInnerSamples = 0x1p36;

/// A difference D between the halves is rare if (E|D|)² is below this fraction of E D².
constexpr double kRareGap = 0.05;

/// For each outer sample, the mean of φ over `count` new inner samples.
void draw_means(NestedBatch& samples, std::int64_t count, const Columns& means) {
  const Columns& phi = samples.phi;
  if (count < kLongInnerLoop) {
    samples.draw_across(means);
    for (std::int64_t j = 1; j < count; ++j) {
      samples.draw_across(phi);
      for (std::size_t k = 0; k < means.get_count(); ++k) {
        simd::add_scaled(1, means[k], 1, phi[k], means[k]);
      }
    }
  } else {
    for (std::size_t i = 0; i < samples.outer_count; ++i) {
      for (std::int64_t drawn = 0; drawn < count; drawn += kMaxBatch) {
        samples.draw_along(i, count - drawn);
        for (std::size_t k = 0; k < means.get_count(); ++k) {
          means[k][i] = (drawn == 0 ? 0 : means[k][i]) + simd::sum_powers(phi[k], 0)[0];
        }
      }
    }
  }
  for (std::size_t k = 0; count > 1 && k < means.get_count(); ++k) {
    simd::apply_affine(means[k], 1 / static_cast<double>(count), 0, means[k]);
  }
}

/// The range of g, by interval arithmetic. A mean lies in the range of its values.
Interval bound_outer_function(const NestedModel& model) {
  const auto append_noises = [](std::vector<Interval> ranges, const std::vector<Noise>& noises) {
    for (const Noise noise : noises) {
      ranges.push_back(noise == Noise::kUniform ? Interval{0, 1} : Interval());
    }
    return ranges;
  };
  std::vector<Interval> arguments;
  arguments.reserve(model.outer.size() + model.phi.size());
  for (const Expression& outer : model.outer) {
    arguments.push_back(IntervalProgram(outer).compute_range(append_noises({}, model.outer_noise)));
  }
  const std::vector<Interval> inner = append_noises(arguments, model.inner_noise);
  for (const Expression& component : model.phi) {
    arguments.push_back(IntervalProgram(component).compute_range(inner));
  }
  return IntervalProgram(model.g).compute_range(arguments);
}

std::vector<Program> compile_outer_margins(const NestedPrograms& programs) {
  const NestedModel& model = programs.get_model();
  const auto is_excluded = [&](const Expression& part) {
    const std::vector<std::size_t> variables = part.get_variables().list_members();
    return variables.empty() || variables.back() >= model.outer.size();
  };
  std::vector<Expression> margins = list_margins(model.g, is_excluded);
  for (const Expression& component : model.phi) {
    margins.append_range(list_margins(component, is_excluded));
  }
  return margins | std::views::take(kMaxMargins) |
         std::views::transform(std::bind_front(&NestedPrograms::compile_outer_formula, &programs)) |
         std::ranges::to<std::vector>();
}

}  // namespace

NestedSampler::NestedSampler(NestedModel model, std::int64_t base_count, bool needs_distribution)
    : programs_(std::make_shared<const NestedPrograms>(std::move(model))),
      base_count_(base_count),
      exact_(needs_distribution ? programs_->get_model().count_noisy_components() == 0
                                : programs_->get_model().is_single_level()),
      margins_(compile_outer_margins(*programs_)) {}

SamplerTraits NestedSampler::traits() const {
  const NestedModel& model = programs_->get_model();
  const double max_level = std::log2(kMaxInnerSamples / static_cast<double>(base_count_));
  const Diagnostic note =
      exact_
          ? make_note("single-level-exact",
                      "One inner sample is unbiased, since g is linear in z or φ has no "
                      "inner noise, so there is only one level.")
          : make_note("worst-case-exponents",
                      "Blanchet et al.'s worst-case cost exponents are 4 (mc), 2 (mlmc), 1.5 "
                      "(qa-mlmc) and 1 (q-nest-expect). The 1.5 needs α = 1; with α = ½ it is 2.");
  const Interval bounds = bound_outer_function(model);
  Diagnostics notes{note};
  if (model.has_inner_weights) {
    notes
        .add_note(
            "inner-importance-sampling",
            "Rare inner values dominate the variance of φ, so importance sampling draws them "
            "more often, each weighted by its likelihood ratio. The inner means are the same.")
        .key = "estimator.importance_sampling";
  }
  return {
      .cost_unit = "inner samples",
      .last_level = exact_ ? 0 : static_cast<int>(max_level),
      .last_level_is_exact = exact_,
      .driven = !model.outer_noise.empty(),
      .deterministic = model.is_deterministic(),
      .theory = exact_ ? Rates() : model.theory,
      .worst_case = exact_ ? Rates() : kWorstNestedRates,
      .scale = model.scale,
      .min_payoff = bounds.low,
      .max_payoff = bounds.high,
      .divergence_advice =
          "An inner mean may be outside the domain of model.g, as in the log of 0, or a parameter "
          "of a distribution may be out of range. Increase scheme.inner_samples to concentrate the "
          "inner means, or guard g, as in log(max(z1, 1e-9)).",
      .diagnostics = notes,
      .coarse_is_average = true};
}

void NestedSampler::sample(Batch& batch) const {
  OutputArrays output{batch.fine, batch.coarse, {}, batch.coarse_antithetic, batch.counters};
  sample_outputs(batch, {&programs_, 1}, {&output, 1});
  batch.counters = output.counters;
}

void NestedSampler::sample_margins(Batch& batch, std::span<BatchArray> margins) const {
  NestedBatch samples(*programs_, batch);
  const Columns means(samples.phi.get_count(), batch.size());
  draw_means(samples, base_count_ << batch.level, means);
  samples.evaluate_g(means, batch.fine);
  for (const auto& [program, values] : std::views::zip(margins_, margins)) {
    run_outer_program(program, samples.x, means, values.first(batch.size()));
  }
}

void NestedSampler::sample_outputs(Batch& batch,
                                   std::span<const std::shared_ptr<const NestedPrograms>> functions,
                                   std::span<OutputArrays> outputs) const {
  NestedBatch samples(*programs_, batch);
  const auto evaluate_g = [&](std::size_t index, const Columns& means, std::span<double> out) {
    run_outer_program(functions[index]->get_g(), samples.x, means, out);
  };
  const std::int64_t count = base_count_ << batch.level;
  const Columns first(samples.phi.get_count(), batch.size());
  draw_means(samples, batch.coupled() ? count / 2 : count, first);
  if (!batch.coupled()) {
    for (std::size_t i = 0; i < outputs.size(); ++i) {
      evaluate_g(i, first, outputs[i].fine);
    }
    return;
  }
  const Columns second(first.get_count(), batch.size());
  const Columns whole(first.get_count(), batch.size());
  draw_means(samples, count / 2, second);
  for (std::size_t k = 0; k < first.get_count(); ++k) {
    simd::add_scaled(0.5, first[k], 0.5, second[k], whole[k]);
  }
  BatchArray storage;
  for (std::size_t i = 0; i < outputs.size(); ++i) {
    OutputArrays& output = outputs[i];
    const std::span<double> antithetic =
        output.coarse_antithetic.empty() ? storage.first(batch.size()) : output.coarse_antithetic;
    evaluate_g(i, first, output.coarse);
    evaluate_g(i, second, antithetic);
    evaluate_g(i, whole, output.fine);
    accumulate_gaps(output.counters, output.fine, output.coarse, antithetic);
    if (output.coarse_antithetic.empty()) {
      simd::add_scaled(0.5, output.coarse, 0.5, antithetic, output.coarse);
    }
  }
}

void NestedSampler::accumulate_gaps(Counters& counters, std::span<const double> fine,
                                    std::span<const double> first, std::span<const double> second) {
  BatchArray storage;
  const std::span<double> gap = storage.first(fine.size());
  simd::add_scaled(1, first, -1, second, gap);
  simd::apply_positive_part(gap, 1, 0, gap);
  const std::array<double, 4> gaps = simd::sum_powers(gap, 0);
  counters[kHalfGap] += gaps[0];
  counters[kHalfSquaredGap] += gaps[1];
  const std::array<double, 4> sums = simd::sum_powers(fine, fine[0]);
  counters[kFineVariance] += sums[1] - sums[0] * sums[0] / static_cast<double>(fine.size());
}

// While inner noise rather than X determines P_l, through a jump in g or rare inner events, the
// level means are small and increasing, so the bias is estimated from the halves' difference.
Assessment NestedSampler::assess_level(int /*level*/, const Counters& per_sample) const {
  const double size = 2 * per_sample[kHalfGap];
  const double square = 2 * per_sample[kHalfSquaredGap];
  const bool has_jump = programs_->get_model().has_jump();
  if (!(square > per_sample[kFineVariance] && size > 0 &&
        (has_jump || size * size < kRareGap * square))) {
    return {};
  }
  Diagnostic warning = make_warning(
      "inner-noise-dominates",
      "On the finest level the value is dominated by {}, so the level means underestimate the "
      "bias, and a conservative bound is added. Increase scheme.inner_samples.",
      has_jump ? "inner noise at the jump of g" : "rare inner events");
  warning.key = "scheme.inner_samples";
  return {.hidden_bias = per_sample[kHalfGap], .diagnostics = {warning}};
}

DriverLayout NestedSampler::driver_layout(int /*level*/) const {
  return {.steps = programs_->get_model().outer_noise.size(), .brownian = false};
}

}  // namespace levelscope
