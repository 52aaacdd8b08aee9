#pragma once

#include <optional>
#include <vector>

#include "core/numerics/expression/program.hpp"
#include "core/problems/diffusion/model/noise.hpp"
#include "core/problems/surfaces/surface.hpp"

namespace levelscope::sde {

/// The compiled fine or coarse path, with only the states that its outputs depend on.
struct CompiledPath {
  /// A program whose outputs are the new values of some states.
  struct Update {
    std::vector<std::size_t> states;  ///< Indices into `CompiledPath::states`.
    Program program;
  };

  struct Lookup {
    std::size_t price;
    std::size_t patch;
    std::size_t size;
  };

  /// The outputs of a joint sampler at one time. `program` is as `finish`, for each in turn.
  struct Readout {
    double time;
    std::vector<std::size_t> outputs;  ///< Indices into `Batch::outputs`.
    Program program;
  };

  std::size_t index;  ///< 0 for the fine path, 1 for the coarse path.
  VariableSet reads;
  std::vector<std::size_t> states;  ///< The variable of each state.
  std::vector<Lookup> lookups;
  std::vector<TimeFunction> time_functions;
  std::size_t counter_count;
  Update start;
  Update step;
  std::optional<Update> step_to_date;  ///< Set if a step to a date differs from `step`.
  /// The last step. Outputs the payoff, the counters, and under `kShared` the coarse payoff.
  Program finish;
  std::vector<Readout> readouts{};  ///< In increasing order of time.
};

/// The input of the engine.
struct PathProgram {
  std::vector<CompiledPath> legs;  ///< Fine, then coarse unless the coupling is `kShared`.
  VariableSet reads;               ///< By any of `legs`.
  NoiseChannels channels;
  Coupling coupling;
  bool is_order_dependent;  ///< An antithetic fine path needs its own coarse path.
  std::size_t variable_count;
  std::shared_ptr<const Surface> surface;
  std::size_t output_count = 0;  ///< Above 0 for a joint sampler.
};

}  // namespace levelscope::sde
