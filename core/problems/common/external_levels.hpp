#pragma once

#include "core/catalogue/catalogue.hpp"

// Shared by models whose levels are user-defined: a program, or a table of its results.

namespace levelscope {

/// The assumed nanoseconds per level-0 sample: measured time must not influence a run.
inline constexpr double kExternalNanoseconds = 0x1p14;

/// Adds the level keys to `model`, and registers its only scheme and its family.
void add_external_family(Catalogue& catalogue, Entry& model, decltype(Family::make_sampler) build,
                         OutputsFunction make_outputs = {});

/// Reads the keys added by `add_external_family`.
SamplerTraits read_external_traits(const Table& model);

}  // namespace levelscope
