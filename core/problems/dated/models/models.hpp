#pragma once

#include "core/catalogue/catalogue.hpp"

namespace levelscope::dated {

void add_merton(Catalogue& catalogue);
void add_kou(Catalogue& catalogue);
void add_variance_gamma(Catalogue& catalogue);
void add_nig(Catalogue& catalogue);
void add_square_root(Catalogue& catalogue);
void add_basket(Catalogue& catalogue);

/// Adds the models that are simulated exactly.
inline void add_exact_models(Catalogue& catalogue) {
  for (const auto add_entry :
       {add_merton, add_kou, add_variance_gamma, add_nig, add_square_root, add_basket}) {
    add_entry(catalogue);
  }
}

}  // namespace levelscope::dated
