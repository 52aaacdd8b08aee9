#pragma once

#include "core/problems/diffusion/charts/paths_chart.hpp"
#include "core/problems/diffusion/schemes/scheme.hpp"

namespace levelscope::sde {

/// Adds a model's entry, with the part that draws its paths, for the caller to describe.
inline Entry& add_model(Catalogue& catalogue, const char* kind, const char* title, ModelPart part) {
  Entry& entry = catalogue.add_entry(Role::kModel, kind, title);
  entry.parts = {part, make_path_plotter()};
  return entry;
}

void add_black_scholes(Catalogue& catalogue);
void add_local_volatility(Catalogue& catalogue);
void add_lewis(Catalogue& catalogue);
void add_scalar_sde(Catalogue& catalogue);
void add_system(Catalogue& catalogue);

}  // namespace levelscope::sde
