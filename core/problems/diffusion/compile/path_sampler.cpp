#include "core/problems/diffusion/compile/path_sampler.hpp"

#include <algorithm>
#include <mutex>
#include <numeric>
#include <optional>

#include "core/problems/common/time_coefficients.hpp"
#include "core/problems/diffusion/compile/bump_scale.hpp"
#include "core/problems/diffusion/compile/observed_engine.hpp"
#include "core/problems/diffusion/compile/program.hpp"
#include "core/problems/diffusion/compile/scheme_trial.hpp"
#include "core/problems/diffusion/payoffs/greeks.hpp"

namespace levelscope::sde {
namespace {

class PathSampler final : public LevelSampler {
 public:
  explicit PathSampler(const SamplerSpec& spec)
      : engine_(make_engine(spec.path, spec.custom_grid)),
        make_margin_engine_([path = spec.path, grid = spec.custom_grid] {
          return ObservedEngine(path, path.margins, grid);
        }),
        margin_count_(spec.path.margins.size()),
        step_cost_(spec.step_cost),
        counts_coarse_(!spec.custom_grid),
        traits_(spec.traits),
        assess_(spec.assess_level),
        checks_(spec.checks, engine_, step_cost_, traits_) {
    traits_.driven =
        traits_.driven && engine_.get_noise().get_factor_count() + count_start_steps() >
                              engine_.get_noise().get_process_factor_count();
    traits_.fine_is_average = engine_.get_path_count(0) > 1;
    traits_.coarse_is_average = engine_.get_path_count(1) > 1;
  }

  SamplerTraits traits() const override { return traits_; }
  void sample(Batch& batch) const override {
    if (!checks_.sample_check(engine_, batch)) {
      engine_.run_batch(batch);
    }
  }

  std::size_t get_output_count() const override { return engine_.get_output_count(); }

  double cost(int level) const override {
    if (level == 0 || !counts_coarse_) {
      return get_fine_cost(level);
    }
    return static_cast<double>(engine_.get_path_count(0)) * get_fine_cost(level) +
           static_cast<double>(engine_.get_path_count(1)) * get_fine_cost(level - 1);
  }
  double get_fine_cost(int level) const override {
    return step_cost_ * std::max(engine_.get_grid().count_steps(level), 1.0);
  }
  double get_nanoseconds_per_cost() const override {
    return engine_.estimate_nanoseconds() / step_cost_;
  }

  Assessment assess_level(int level, const Counters& per_sample) const override {
    return assess_ ? assess_(level, per_sample) : Assessment();
  }

  DriverLayout driver_layout(int level) const override {
    const std::size_t factors = engine_.get_noise().get_factor_count();
    DriverLayout layout = engine_.get_grid().get_driver_layout(level, factors);
    const std::size_t start_steps = count_start_steps();
    if (start_steps == 0) {
      return layout;
    }
    if (factors == 0) {
      return {.steps = start_steps, .brownian = false};
    }
    // The extra steps have the same length on every level, so that a drift fitted on one applies.
    DoubleVector& lengths = layout.step_lengths;
    lengths.resize(layout.steps, 1 / static_cast<double>(layout.steps));
    const double horizon = std::reduce(lengths.begin(), lengths.end());
    lengths.insert(lengths.begin(), start_steps, horizon > 0 ? horizon : 1);
    layout.steps = lengths.size();
    return layout;
  }

  std::size_t get_margin_count() const override { return margin_count_; }
  void sample_margins(Batch& batch, std::span<BatchArray> margins) const override {
    std::call_once(margin_flag_, [this] { margin_engine_.emplace(make_margin_engine_()); });
    margin_engine_->run_batch(batch, margins);
  }

 private:
  std::size_t count_start_steps() const {
    return engine_.get_program().channels.count_start_steps();
  }

  PathEngine engine_;
  std::function<ObservedEngine()> make_margin_engine_;
  std::size_t margin_count_;
  mutable std::once_flag margin_flag_;
  mutable std::optional<ObservedEngine> margin_engine_;
  double step_cost_;
  bool counts_coarse_;
  SamplerTraits traits_;
  AssessFunction assess_;
  PathChecks checks_;
};

SamplerSpec specify_path_sampler(const Experiment& experiment, const ModelAnalysis& analysis) {
  const DiscreteModel discrete = discretise_model(experiment, analysis);
  const Payoff price =
      find_chosen_part<PayoffPart>(experiment, Role::kPayoff)->make_payoff(experiment, discrete);
  return specify_sampler(discrete, apply_greek(experiment, discrete, price, measure_bump_scale));
}

/// Taming handles every hazard, and a model that does not support it has its own remedy.
bool needs_sorting(const Experiment& experiment, const StringList& schemes) {
  const auto is_tamed = [&](const std::string& kind) {
    return find_scheme(experiment, kind)->kind == Scheme::Kind::kTamed;
  };
  return std::ranges::any_of(schemes, is_tamed) && !find_model_part(experiment)->is_lognormal &&
         !find_scheme(experiment, schemes.front())->is_exact();
}

}  // namespace

std::unique_ptr<LevelSampler> compile_sampler(const SamplerSpec& spec) {
  return std::make_unique<PathSampler>(spec);
}

void add_boundary_check(SamplerSpec& spec, const Experiment& experiment,
                        const ModelAnalysis& analysis) {
  if (!(spec.checks.boundary_event_size > 0)) {
    return;
  }
  const auto inputs = std::make_shared<std::pair<Experiment, ModelAnalysis>>(experiment, analysis);
  inputs->second.hazards.has_exact_reflection = true;
  spec.checks.make_boundary_engine = [inputs, grid = spec.path.grid] {
    PathFunctional path = specify_path_sampler(inputs->first, inputs->second).path;
    path.grid = grid;
    return make_engine(path, nullptr);
  };
  spec.checks.make_boundary_sampler = [inputs]() -> std::shared_ptr<const LevelSampler> {
    return make_path_sampler(inputs->first, inputs->second);
  };
}

std::unique_ptr<LevelSampler> make_path_sampler(const Experiment& experiment,
                                                const ModelAnalysis& analysis) {
  SamplerSpec spec = specify_path_sampler(experiment, analysis);
  if (spec.checks.needs_exact_reflection) {
    ModelAnalysis reflecting = analysis;
    reflecting.hazards.has_exact_reflection = true;
    return make_path_sampler(experiment, reflecting);
  }
  add_boundary_check(spec, experiment, analysis);
  return compile_sampler(spec);
}

StringList list_path_schemes(const Experiment& experiment) {
  const ModelPart* model = find_model_part(experiment);
  const auto* payoff = find_chosen_part<PayoffPart>(experiment, Role::kPayoff);
  if (model == nullptr || payoff == nullptr) {
    return {};
  }
  const bool has_greek = read_greek(experiment.get_payoff()) != Greek::kNone;
  StringList schemes = model->list_schemes(experiment);
  std::erase_if(schemes, [&](const std::string& kind) {
    const Scheme& scheme = *find_scheme(experiment, kind);
    // An exact step reads a time-dependent coefficient from a `TimeFunction`, which has no
    // derivative.
    const bool is_opaque = scheme.is_exact() && has_varying_coefficients(experiment);
    return !payoff->supports_scheme(experiment, scheme) ||
           (has_greek && (scheme.kind == Scheme::Kind::kTruncated || is_opaque));
  });
  return schemes;
}

SamplerFactory make_path_factory(const Experiment& experiment, StringList schemes,
                                 SamplerFunction* make_sampler) {
  std::optional<ModelAnalysis> cached;
  if (needs_sorting(experiment, schemes)) {
    try {
      cached = analyse_model(experiment, read_shifts(experiment));
    } catch (const InputError&) {
      cached.reset();  // The factory repeats the analysis, which reports the error.
    }
  }
  StringList candidates;
  if (cached) {
    const bool has_automatic = std::erase(schemes, kAutomaticScheme) > 0;
    schemes = candidates = sort_schemes(experiment, schemes, cached->hazards);
    if (has_automatic) {
      schemes.insert(schemes.begin(), kAutomaticScheme);
    }
  }
  return {std::move(schemes), [cached, candidates, make_sampler](Experiment& complete) {
            return make_selected_sampler(
                complete, {cached ? *cached : analyse_model(complete, read_shifts(complete)),
                           candidates, make_sampler});
          }};
}

}  // namespace levelscope::sde
