#include "core/problems/common/external_levels.hpp"

#include <utility>

namespace levelscope {
namespace {

constexpr const char* kOwnScheme = "own";

}  // namespace

void add_external_family(Catalogue& catalogue, Entry& model, decltype(Family::make_sampler) build,
                         OutputsFunction make_outputs) {
  model.formula = R"(\mathbb{E}P = \mathbb{E}P_0 + \sum_{l \geq 1} \mathbb{E}[P_l - P_{l-1}])";
  model.has_payoff = false;
  model.keys.insert(
      model.keys.end(),
      {Key::make_number("refinement", "Refinement factor", 2, Range::make_closed(1.1, 64))
           .set_advanced()
           .set_help("How many times finer each level is than the last. Rates are powers of it."),
       Key::make_number("alpha", "Known weak rate α", 1, Range::make_closed(0.05, 10))
           .set_omitted_label("fitted")
           .set_optional()
           .set_advanced()
           .set_help(
               "The rate at which the bias falls, if theory gives it. Left out, it is fitted."),
       Key::make_number("beta", "Known variance rate β", 2, Range::make_closed(0, 20))
           .set_omitted_label("fitted")
           .set_optional()
           .set_advanced()
           .set_help("The rate at which level variances fall, if theory gives it."),
       Key::make_key(KeyType::kText, "cost_unit", "Unit of cost", std::string("units of work"))
           .set_advanced()
           .set_help("What the costs count, for the charts' axes.")});
  if (catalogue.find_entry(Role::kScheme, kOwnScheme) == nullptr) {
    Entry& scheme = catalogue.add_entry(Role::kScheme, kOwnScheme, "The simulator's own");
    scheme.formula = "P_l - P_{l-1}";
    scheme.help = "Whatever method the simulator itself uses for its levels.";
    scheme.requirement = "your own program, a table of levels or a file of samples";
  }
  catalogue.add_family({[kind = model.kind](const Experiment& experiment) {
                          return experiment.get_model().get_kind() == kind ? StringList{kOwnScheme}
                                                                           : StringList();
                        },
                        std::move(build), std::move(make_outputs)});
}

SamplerTraits read_external_traits(const Table& model) {
  SamplerTraits traits;
  traits.cost_unit = model.get_string("cost_unit");
  traits.refinement = model.get_number("refinement");
  traits.theory = {model.get_number_or("alpha", kUnknown), model.get_number_or("beta", kUnknown)};
  traits.is_expensive = true;
  return traits;
}

}  // namespace levelscope
