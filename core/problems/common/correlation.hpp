#pragma once

#include <cstddef>

#include "core/catalogue/catalogue.hpp"

namespace levelscope {

/// For each noise, in the model's order, the names that may label it in a file: its own name first,
/// then any variable that it alone drives. The lists are empty for the unnamed assets of a basket.
using NoiseNames = std::vector<StringList>;

/// Reads `model.correlation` as a `count` × `count` matrix, from one number for all pairs, a
/// matrix, or a file. The default is the identity. Throws `InputError` unless it is positive
/// semidefinite, or can be made so within the rounding of its entries.
DoubleMatrix read_correlation(const Experiment& experiment, std::size_t count,
                              const NoiseNames& names = {});

/// Returns B with B·Bᵀ = the correlation matrix. B has one column per non-zero eigenvalue, in
/// decreasing order.
DoubleMatrix factorise_correlation(const Experiment& experiment, std::size_t count,
                                   const NoiseNames& names = {});

/// Allows the `correlation` key of `entry` to name a file, and reports any repair.
/// `list_noises` takes a complete model and payoff.
void add_correlation_file(Entry& entry, NoiseNames (*list_noises)(const Experiment&));

}  // namespace levelscope
