#include "core/problems/diffusion/entries.hpp"

#include "core/problems/diffusion/compile/path_outputs.hpp"
#include "core/problems/diffusion/compile/path_sampler.hpp"
#include "core/problems/diffusion/heston/entries.hpp"
#include "core/problems/diffusion/models/models.hpp"
#include "core/problems/diffusion/payoffs/payoffs.hpp"

namespace levelscope {

void add_diffusion_entries(Catalogue& catalogue) {
  using namespace sde;

  add_black_scholes(catalogue);
  add_local_volatility(catalogue);
  add_heston(catalogue);
  add_lewis(catalogue);
  add_scalar_sde(catalogue);
  add_system(catalogue);

  add_terminal_payoffs(catalogue);
  add_expression_payoff(catalogue);
  add_integral_payoffs(catalogue);
  add_extremum_payoffs(catalogue);

  add_automatic_scheme(catalogue);
  add_exact_scheme(catalogue);
  add_taylor_schemes(catalogue);
  add_theta_schemes(catalogue);
  add_truncated_euler(catalogue);
  add_tamed_euler(catalogue);
  add_quadratic_exponential(catalogue);
  add_exact_variance(catalogue);

  add_final_price_family(catalogue);
  catalogue.add_family([](const Experiment& experiment) {
    SamplerFactory factory =
        make_path_factory(experiment, list_path_schemes(experiment), make_path_sampler);
    factory.make_outputs = make_path_outputs;
    return factory;
  });
}

}  // namespace levelscope
