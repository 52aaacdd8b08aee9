#pragma once

#include "core/catalogue/catalogue.hpp"

// The settings of deselected entries, which a form restores when they are selected again.

namespace levelscope {

struct CachedSettings {
  std::string name;       ///< The cache key, such as "model/heston".
  Experiment experiment;  ///< A snapshot at deselection.
};

using SettingsCache = std::vector<CachedSettings>;

/// Like `apply_choice`, but restores the cached settings of `kind`, and the later selections that
/// its deselection replaced. The keys common to all estimators are unchanged.
Experiment apply_cached_choice(const Experiment& experiment, Role role, std::string_view kind,
                               SettingsCache& cache);

bool has_alternative(const Experiment& experiment, std::string_view path);

/// After an edit of the key at `path`: moves its mutually exclusive key to `cache`, or restores
/// that key if this one was cleared.
void update_alternative(Experiment& experiment, std::string_view path, SettingsCache& cache);

/// Tolerances are cached per payoff and quantity, such as the gamma of a European option.
void cache_tolerance(const Experiment& experiment, SettingsCache& cache);
std::optional<double> find_cached_tolerance(const Experiment& experiment,
                                            const SettingsCache& cache);

}  // namespace levelscope
