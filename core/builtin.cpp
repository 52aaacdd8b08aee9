#include "core/catalogue/calendar_keys.hpp"
#include "core/catalogue/catalogue.hpp"
#include "core/catalogue/key_sensitivity.hpp"
#include "core/estimators/classical/entries.hpp"
#include "core/estimators/quantum/entries.hpp"
#include "core/estimators/quasi/entries.hpp"
#include "core/estimators/randomised/entries.hpp"
#include "core/problems/common/output_keys.hpp"
#include "core/problems/common/path_plotter.hpp"
#include "core/problems/common/rates.hpp"
#include "core/problems/dated/entries.hpp"
#include "core/problems/dated/models/models.hpp"
#include "core/problems/diffusion/entries.hpp"
#include "core/problems/lattice/entries.hpp"
#include "core/problems/level_table/entries.hpp"
#include "core/problems/nested/entries.hpp"
#include "core/problems/program/entries.hpp"
#include "core/problems/sample_file/entries.hpp"
#include "core/problems/vix/entries.hpp"
#include "core/studies/charts/entries.hpp"

namespace levelscope {

const Catalogue& get_catalogue() {
  static const Catalogue instance = [] {
    Catalogue all;
    add_mc(all);
    add_mlmc(all);
    randomised::add_rmlmc(all);
    add_outputs_chart(all);
    add_result_charts(all);
    add_cost_chart(all);
    add_parameter_chart(all);
    add_coverage_chart(all);
    add_introductory_charts(all);
    add_paths_chart(all);
    add_distribution_chart(all);
    add_diffusion_entries(all);
    add_lattice_entries(all);
    dated::add_exact_models(all);
    dated::add_dated_entries(all);
    add_vix_entries(all);
    quasi::add_mlqmc(all);
    quantum::add_quantum_entries(all);
    add_nested_entries(all);
    add_program_entries(all);
    add_level_table_entries(all);
    add_sample_file_entries(all);
    add_output_keys(all);
    add_summary_chart(all);
    add_yield_curve_files(all);
    all.defaults = {"black-scholes", "european", "milstein", 0.002, {"mlmc", "mc"}};
    add_sensitivity_keys(all);
    add_calendar_keys(all);
    return all;
  }();
  return instance;
}

Context::Context() : Context(levelscope::get_catalogue()) {}

}  // namespace levelscope
