#pragma once

#include "core/catalogue/catalogue.hpp"

namespace levelscope::sde {

void add_heston(Catalogue& catalogue);
void add_quadratic_exponential(Catalogue& catalogue);
void add_exact_variance(Catalogue& catalogue);
/// Adds a family for terminal payoffs under `exact-variance`, which must precede the general one.
/// It steps only the variance. The final price then takes one normal, which a call, put or digital
/// integrates out, so level variances decay as h². The general engine has neither that conditioning
/// nor control variates.
void add_final_price_family(Catalogue& catalogue);

}  // namespace levelscope::sde
