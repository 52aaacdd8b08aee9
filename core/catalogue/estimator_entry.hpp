#pragma once

#include "core/catalogue/catalogue.hpp"
#include "levelscope/estimate.hpp"

// Estimator selection and key validation. The `estimators` layer runs them. A sampler has no
// context, so the lookups by kind use the built-in catalogue.

namespace levelscope {

using SamplerPredicate = std::function<bool(const LevelSampler&)>;

/// Adds an entry with the keys common to all estimators: tolerance, seed, etc. An empty `predicate`
/// accepts every sampler.
Entry& add_estimator_entry(Catalogue& catalogue, const char* kind, const char* title, bool quantum,
                           SamplerPredicate predicate);

bool is_estimator_applicable(const Entry& estimator, const LevelSampler& sampler);
/// The kind used when `estimator.kind` is omitted.
std::string get_default_estimator(const LevelSampler& sampler);
/// Throws `InputError` with the unmet requirement and the applicable estimators.
void check_applicability(const Entry& estimator, const LevelSampler& sampler);

/// From a complete `[estimator]` table.
EstimatorSettings parse_settings(const Table& table);

/// `settings` for estimator `kind`: its options are completed, and other options are removed.
EstimatorSettings convert_settings(std::string_view kind, const EstimatorSettings& settings);

}  // namespace levelscope
