#include "core/problems/diffusion/engine/path_engine.hpp"

#include <tbb/enumerable_thread_specific.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <utility>

#include "core/numerics/simd/arrays.hpp"

namespace levelscope::sde {

/// One thread's working memory, which is reused from one batch to the next.
class ScratchMemory {
 public:
  struct Lists {
    std::vector<Program::Input> inputs;
    std::vector<std::span<double>> outputs;
  };

  /// Releases all allocations, and makes `array_count` arrays available.
  void reset_memory(std::size_t array_count) {
    arrays_.resize(array_count);
    used_arrays_ = used_lists_ = 0;
  }

  std::span<BatchArray> allocate_arrays(std::size_t count) {
    return std::span(arrays_).subspan(std::exchange(used_arrays_, used_arrays_ + count), count);
  }
  Lists& allocate_lists() { return lists_.at(used_lists_++); }

 private:
  std::vector<BatchArray> arrays_;
  std::array<Lists, 4> lists_;
  std::size_t used_arrays_ = 0;
  std::size_t used_lists_ = 0;
};

struct PathEngine::ScratchPool : tbb::enumerable_thread_specific<ScratchMemory> {};

namespace {

/// The arrays that a path needs for each output of a joint sampler: its own payoff, the counters,
/// and an unrequested coarse payoff.
std::size_t count_readout_arrays(const PathProgram& program, const CompiledPath& leg) {
  return leg.counter_count + (program.coupling == Coupling::kAntithetic ? 1 : 0) +
         (program.coupling == Coupling::kShared ? 1 : 0);
}

}  // namespace

/// One path of each sample of a batch.
class PathEngine::PathState {
 public:
  /// Writes to `payoff`. `observer` may be null.
  PathState(const PathEngine& engine, std::size_t leg, Batch& batch, ScratchMemory& memory,
            std::span<double> payoff, std::span<BatchArray> start_noise, const Observer* observer)
      : engine_(engine),
        leg_(engine.program_.legs[leg]),
        batch_(batch),
        payoff_(payoff),
        observer_(observer),
        lists_(memory.allocate_lists()),
        states_(memory.allocate_arrays(leg_.states.size())),
        patches_(memory.allocate_arrays(leg_.lookups.size() * kPatchSize)),
        results_(memory.allocate_arrays(leg_.counter_count + 1)),
        readout_arrays_(memory.allocate_arrays(batch.outputs.size() *
                                               count_readout_arrays(engine.program_, leg_))) {
    std::vector<Program::Input>& inputs = lists_.inputs;
    inputs.resize(engine.program_.variable_count);
    inputs[kTime] = inputs[kStep] = 0;
    if (leg_.reads.contains(kStepRatio)) {
      inputs[kStepRatio] = engine.grid_->count_steps(0) /
                           engine.grid_->count_steps(batch.level - static_cast<int>(leg));
    }
    for (std::size_t i = 0; i < start_noise.size(); ++i) {
      inputs[engine.program_.channels.start_noises[i]] = start_noise[i].first(batch.size());
    }
    for (std::size_t i = 0; i < states_.size(); ++i) {
      inputs[leg_.states[i]] = states_[i].first(batch.size());
    }
    apply_update(leg_.start);
    notify_observer();
  }

  void bind_noise(std::size_t part, std::span<BatchArray> noise) {
    const std::vector<std::size_t>& channels = engine_.noise_.get_channels();
    for (std::size_t k = 0; k < channels.size(); ++k) {
      lists_.inputs[channels[k] + part] = noise[k].first(batch_.size());
    }
  }

  /// Advances by `length`, to the end of `step`.
  void advance_path(const GridStep& step, double length) {
    std::vector<Program::Input>& inputs = lists_.inputs;
    const bool fine = leg_.index == 0;
    inputs[kTime] = time_;
    inputs[kStep] = length;
    inputs[kDateGap] = step.gap;
    inputs[kWeight] = fine ? step.fine_weight : step.coarse_weight;
    inputs[kCoarseWeight] = step.coarse_weight;
    for (const TimeFunction& function : leg_.time_functions) {
      inputs[function.variable] = function.compute_value(time_, step.time);
    }
    load_surface_patches();
    time_ = step.time;
    if (!batch_.outputs.empty()) {
      evaluate_readouts(step);
    } else if (step.last) {
      evaluate_payoff();
    }
    if (!step.last || observer_ != nullptr) {
      const bool on_date = leg_.step_to_date && (fine ? step.on_date : step.on_coarse_date);
      apply_update(on_date ? *leg_.step_to_date : leg_.step);
      notify_observer();
    }
  }

  std::span<double> get_payoff() const { return payoff_; }

  /// Makes this the antithetic path of its leg, which does not write to the batch's own outputs.
  void mark_antithetic() { is_antithetic_ = true; }

  /// The payoff of output `index` of a joint sampler.
  std::span<double> get_output(std::size_t index) const {
    const OutputArrays& output = batch_.outputs[index];
    if (is_antithetic_) {
      return get_readout_array(index, leg_.counter_count);
    }
    return leg_.index == 0 ? output.fine : output.coarse;
  }

  /// Call after the last step.
  void add_counters() const {
    if (!batch_.outputs.empty()) {
      for (std::size_t i = 0; i < batch_.outputs.size(); ++i) {
        for (std::size_t k = 0; k < leg_.counter_count; ++k) {
          batch_.outputs[i].counters[k] += simd::sum_powers(get_readout_array(i, k), 0)[0];
        }
      }
      return;
    }
    for (std::size_t k = 0; k < leg_.counter_count; ++k) {
      batch_.counters[k] += simd::sum_powers(results_[k].first(batch_.size()), 0)[0];
    }
  }

 private:
  void load_surface_patches() {
    for (std::size_t i = 0; i < leg_.lookups.size(); ++i) {
      const CompiledPath::Lookup& lookup = leg_.lookups[i];
      std::array<double*, kPatchSize> patch{};
      for (std::size_t k = 0; k < lookup.size; ++k) {
        const std::span<double> array = patches_[i * kPatchSize + k].first(batch_.size());
        lists_.inputs[lookup.patch + k] = array;
        patch[k] = array.data();
      }
      engine_.program_.surface->fill_coefficients(
          time_, {lists_.inputs[lookup.price].array, batch_.size()},
          std::span(patch).first(lookup.size));
    }
  }

  void apply_update(const CompiledPath::Update& update) {
    if (update.states.empty()) {
      return;
    }
    lists_.outputs.clear();
    for (const std::size_t state : update.states) {
      lists_.outputs.push_back(states_[state].first(batch_.size()));
    }
    update.program.run_batch(lists_.inputs, lists_.outputs);
  }

  void evaluate_payoff() {
    lists_.outputs.assign(1, payoff_);
    for (BatchArray& counter : results_.first(leg_.counter_count)) {
      lists_.outputs.push_back(counter.first(batch_.size()));
    }
    if (engine_.program_.coupling == Coupling::kShared) {
      lists_.outputs.push_back(batch_.coupled() ? batch_.coarse
                                                : results_.back().first(batch_.size()));
    }
    leg_.finish.run_batch(lists_.inputs, lists_.outputs);
  }

  std::span<double> get_readout_array(std::size_t output, std::size_t index) const {
    return readout_arrays_[output * count_readout_arrays(engine_.program_, leg_) + index].first(
        batch_.size());
  }

  void evaluate_readouts(const GridStep& step) {
    constexpr double kRoundingFactor = 1 + 1e-14;
    for (; next_readout_ < leg_.readouts.size() &&
           (step.last || leg_.readouts[next_readout_].time <= kRoundingFactor * step.time);
         ++next_readout_) {
      lists_.outputs.clear();
      for (const std::size_t output : leg_.readouts[next_readout_].outputs) {
        lists_.outputs.push_back(get_output(output));
        for (std::size_t k = 0; k < leg_.counter_count; ++k) {
          lists_.outputs.push_back(get_readout_array(output, k));
        }
        if (engine_.program_.coupling == Coupling::kShared) {
          lists_.outputs.push_back(batch_.coupled()
                                       ? batch_.outputs[output].coarse
                                       : get_readout_array(output, leg_.counter_count));
        }
      }
      leg_.readouts[next_readout_].program.run_batch(lists_.inputs, lists_.outputs);
    }
  }

  void notify_observer() const {
    if (observer_ != nullptr) {
      (*observer_)(leg_.index, time_, lists_.inputs);
    }
  }

  const PathEngine& engine_;
  const CompiledPath& leg_;
  Batch& batch_;
  std::span<double> payoff_;
  const Observer* observer_;
  ScratchMemory::Lists& lists_;
  std::span<BatchArray> states_;
  std::span<BatchArray> patches_;
  std::span<BatchArray> results_;
  std::span<BatchArray> readout_arrays_;
  std::size_t next_readout_ = 0;
  bool is_antithetic_ = false;
  double time_ = 0;
};

/// The coupled paths of a batch, and their shared noise.
class PathEngine::CoupledPaths {
 public:
  CoupledPaths(const PathEngine& engine, Batch& batch, ScratchMemory& memory,
               const Observer* observer)
      : engine_(engine),
        batch_(batch),

        channels_(engine.noise_.get_channels().size()),
        work_(memory.allocate_arrays(engine.noise_.get_scratch_count())),
        noise_(memory.allocate_arrays(channels_ * engine.parts_)) {
    const std::span<BatchArray> start_noise =
        memory.allocate_arrays(engine.program_.channels.start_noises.size());
    draw_start_noise(start_noise);
    engine.noise_.initialize_scratch(work_, batch.size());
    const std::array payoffs{batch.fine, batch.coarse};
    for (std::size_t leg = 0; leg < 2; ++leg) {
      const std::size_t paths = batch.coupled() ? engine.get_path_count(leg) : 1 - leg;
      if (paths > 0) {
        paths_[leg].emplace(engine, leg, batch, memory, payoffs[leg], start_noise, observer);
      }
      if (paths > 1) {
        antithetics_[leg]
            .emplace(engine, leg, batch, memory, memory.allocate_arrays(1)[0].first(batch.size()),
                     start_noise, nullptr)
            .mark_antithetic();
      }
    }
  }

  void advance_paths(const GridStep& step) {
    if (++steps_since_checkpoint_ == engine_.steps_per_checkpoint_) {
      steps_since_checkpoint_ = 0;
      batch_.control.checkpoint();
    }
    engine_.noise_.draw_noise(step.length, batch_, work_, get_part_noise(pending_parts_));
    paths_[0]->bind_noise(0, get_part_noise(pending_parts_));
    paths_[0]->advance_path(step, step.length);
    if (!paths_[1]) {
      return;
    }
    if (engine_.program_.coupling == Coupling::kSummed) {
      accumulate_noise(step);
    } else {
      steps_[pending_parts_++] = step;
      if (step.on_coarse_grid) {
        advance_coarse(step);
      }
    }
  }

  void write_results() {
    paths_[0]->add_counters();
    for (std::size_t leg = 0; leg < 2; ++leg) {
      if (antithetics_[leg] && batch_.outputs.empty()) {
        write_antithetic(paths_[leg]->get_payoff(), antithetics_[leg]->get_payoff(),
                         leg == 0 ? batch_.fine_antithetic : batch_.coarse_antithetic);
      }
      for (std::size_t i = 0; antithetics_[leg] && i < batch_.outputs.size(); ++i) {
        const OutputArrays& output = batch_.outputs[i];
        write_antithetic(paths_[leg]->get_output(i), antithetics_[leg]->get_output(i),
                         leg == 0 ? output.fine_antithetic : output.coarse_antithetic);
      }
    }
  }

 private:
  /// Copies `antithetic` to `requested` or, if that is empty, averages it into `payoff`.
  static void write_antithetic(std::span<double> payoff, std::span<const double> antithetic,
                               std::span<double> requested) {
    if (requested.empty()) {
      simd::add_scaled(0.5, payoff, 0.5, antithetic, payoff);
    } else {
      std::ranges::copy(antithetic, requested.begin());
    }
  }

  void draw_start_noise(std::span<BatchArray> noise) const {
    const std::vector<std::size_t>& variables = engine_.program_.channels.start_noises;
    const std::size_t first_driven = engine_.program_.channels.undriven_start_count;
    const std::size_t factors = batch_.driver != nullptr ? engine_.noise_.get_factor_count() : 1;
    for (BatchArray& array : noise.subspan(first_driven)) {
      batch_.drive(array.first(batch_.size()));
      for (std::size_t factor = 1; factor < factors; ++factor) {
        BatchArray unused;
        batch_.drive(unused.first(batch_.size()));
      }
    }
    for (std::size_t i = 0; i < first_driven; ++i) {
      if (engine_.program_.reads.contains(variables[i])) {
        batch_.random.draw_normals(noise[i].first(batch_.size()));
      }
    }
  }

  std::span<BatchArray> get_part_noise(std::size_t index) const {
    return noise_.subspan(index * channels_, channels_);
  }

  /// Advances the coarse and antithetic paths over the parts that the fine path has completed.
  void advance_coarse(const GridStep& end) {
    const std::size_t parts = std::exchange(pending_parts_, 0);
    for (std::size_t i = 0; i < parts; ++i) {
      paths_[1]->bind_noise(i, get_part_noise(i));
      if (antithetics_[0]) {
        antithetics_[0]->bind_noise(0, get_part_noise(parts - 1 - i));
        antithetics_[0]->advance_path(steps_[i], steps_[i].length);
      }
      if (antithetics_[1]) {
        antithetics_[1]->bind_noise(i, get_part_noise(parts - 1 - i));
      }
    }
    const double length = static_cast<double>(parts) * end.length;
    paths_[1]->advance_path(end, length);
    if (antithetics_[1]) {
      antithetics_[1]->advance_path(end, length);
    }
  }

  /// Accumulates in part 1 the increments since the last coarse step, scaled to variance 1, and the
  /// latest value of every other channel.
  void accumulate_noise(const GridStep& step) {
    const double before = std::exchange(accumulated_time_, accumulated_time_ + step.length);
    for (std::size_t k = 0; k < channels_; ++k) {
      const std::span<double> drawn = get_part_noise(0)[k].first(batch_.size());
      const std::span<double> total = get_part_noise(1)[k].first(batch_.size());
      if (before == 0 || k >= engine_.noise_.get_increment_count()) {
        std::ranges::copy(drawn, total.begin());
      } else {
        simd::add_scaled(std::sqrt(step.length / accumulated_time_), drawn,
                         std::sqrt(before / accumulated_time_), total, total);
      }
    }
    if (step.on_coarse_grid) {
      paths_[1]->bind_noise(0, get_part_noise(1));
      paths_[1]->advance_path(step, std::exchange(accumulated_time_, 0));
    }
  }

  const PathEngine& engine_;
  Batch& batch_;
  std::size_t channels_;
  std::span<BatchArray> work_;
  std::span<BatchArray> noise_;
  std::array<std::optional<PathState>, 2> paths_;  ///< Fine, then coarse.
  std::array<std::optional<PathState>, 2> antithetics_;
  std::array<GridStep, kMaxParts> steps_;  ///< Since the last coarse step.
  std::size_t pending_parts_ = 0;
  double accumulated_time_ = 0;
  std::int64_t steps_since_checkpoint_ = 0;
};

PathEngine::PathEngine(PathProgram program, std::shared_ptr<const Grid> grid, std::size_t parts)
    : program_(std::move(program)),
      grid_(std::move(grid)),
      parts_(std::max<std::size_t>(parts, 2)),
      noise_(program_.channels, program_.reads),
      // About a millisecond of a full batch.
      steps_per_checkpoint_(std::clamp<std::int64_t>(std::llround(1000 / estimate_nanoseconds()), 1,
                                                     kStepsPerCheckpoint)),
      array_count_(program_.channels.start_noises.size() + noise_.get_scratch_count() +
                   parts_ * noise_.get_channels().size()),
      scratch_(std::make_shared<ScratchPool>()) {
  for (const CompiledPath& leg : program_.legs) {
    array_count_ += get_path_count(leg.index) *
                    (leg.states.size() + leg.lookups.size() * kPatchSize + leg.counter_count + 2 +
                     program_.output_count * count_readout_arrays(program_, leg));
  }
}

std::size_t PathEngine::get_path_count(std::size_t leg) const {
  if (program_.coupling == Coupling::kAntithetic) {
    return leg == 0 || program_.is_order_dependent ? 2 : 1;
  }
  return leg < program_.legs.size() ? 1 : 0;
}

double PathEngine::estimate_nanoseconds() const {
  const CompiledPath& fine = program_.legs[0];
  return 0.2 + noise_.estimate_nanoseconds() +
         0.5 * (fine.step.program.estimate_nanoseconds() + fine.finish.estimate_nanoseconds()) +
         2 * static_cast<double>(fine.lookups.size());
}

void PathEngine::run_batch(Batch& batch, const Observer& observer) const {
  ScratchMemory& memory = scratch_->local();
  memory.reset_memory(array_count_);
  CoupledPaths sample(*this, batch, memory, observer ? &observer : nullptr);
  grid_->visit_steps(batch.level, batch.control, [&sample](std::span<const GridStep> steps) {
    for (const GridStep& step : steps) {
      sample.advance_paths(step);
    }
  });
  sample.write_results();
}

}  // namespace levelscope::sde
