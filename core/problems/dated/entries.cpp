#include "core/problems/dated/entries.hpp"

#include <algorithm>
#include <cmath>

#include "core/catalogue/file_part.hpp"
#include "core/problems/common/date_list.hpp"
#include "core/problems/common/payoff_traits.hpp"
#include "core/problems/common/rates.hpp"
#include "core/problems/common/terminal_payoff.hpp"
#include "core/problems/dated/dated_asian.hpp"
#include "core/problems/dated/forward_process.hpp"

namespace levelscope::dated {
namespace {

void extend_asian(Catalogue& catalogue) {
  Entry& asian = catalogue.edit_entry(Role::kPayoff, "asian");
  asian.formula += R"( \\ \text{on dates: } A = \sum_j w_j S(t_j))";
  asian.help += " With dates, most paths simulate only a few of them, however many there are.";
  asian.requirement =
      "an asset or a diffusion, and dates if the model is simulated exactly; on dates, no Greek or "
      "smoothing";
  const auto strike = std::ranges::find(asian.keys, "strike", &Key::name);
  *strike = Key(*strike).set_visibility("average", {"price"});
  asian.keys.insert(strike,
                    Key::make_choice("average", "Average", {"price", "strike"})
                        .set_help("Average price: the average is set against the strike. "
                                  "Average strike: the final price is set against the average."));
  asian.keys.push_back(make_dates_key().set_help(
      "Left out, the average is continuous. A number m gives the dates iT/m, i = 1…m. Or "
      "give a list of times in years, where 0 means that the spot counts, or the path of "
      "a CSV file of them, with any weights in a second column."));
  asian.keys.push_back(
      Key::make_key(KeyType::kMixed, "weights", "Weights", DoubleVector{0.25, 0.75})
          .set_omitted_label("equal")
          .set_optional()
          .allow_file()
          .set_help(
              "One for each date, of either sign, used as given: a list, or the path of a CSV "
              "file. Left out, the dates count equally."));
  asian.keys.push_back(Key::make_flag("count_maturity", "Count maturity", true)
                           .set_requirement("to an average strike on dates without weights")
                           .set_visibility("average", {"strike"})
                           .set_help("Whether a date that falls on maturity counts in an average "
                                     "strike. Kahalé leaves it out."));
  asian.keys.push_back(
      Key::make_key(KeyType::kNumbers, "fixings", "Past fixings", DoubleVector{100})
          .set_optional()
          .set_advanced()
          .set_help("The price on each date before today, in order. A past date is a negative "
                    "time, or precedes the valuation date."));
  add_date_file(asian);
}

std::optional<Reference> find_vanilla_reference(const Experiment& experiment) {
  const Table& payoff = experiment.get_payoff();
  const PayoffTraits traits = get_payoff_traits(experiment);
  const bool digital = traits.shape == PayoffShape::kDigital;
  if (!is_plain_price(payoff) || !traits.is_option()) {
    return std::nullopt;
  }
  const std::shared_ptr<const ForwardProcess> process = make_forward_process(experiment);
  // At an earlier output time, the forward to that time has this model only if it is proportional.
  if (!process ||
      (experiment.model_maturity > payoff.get_number("maturity") && !process->is_proportional())) {
    return std::nullopt;
  }
  const double discount = std::exp(-read_market(experiment).rate * payoff.get_number("maturity"));
  if (const ProcessTraits model = process->get_traits(); model.deviation == 0) {
    return Reference{discount * TerminalPayoff(payoff).get_formula().evaluate_at({model.forward}),
                     "closed form"};
  }
  std::optional<Reference> reference = process->compute_expectation(
      {payoff.get_number("strike"), get_option_sign(payoff) > 0, digital});
  if (reference) {
    reference->value *= discount * (digital ? payoff.get_number("cash") : 1);
  }
  return reference;
}

}  // namespace

void add_dated_entries(Catalogue& catalogue) {
  extend_asian(catalogue);
  catalogue.add_family(make_dated_factory);
  catalogue.add_reference(find_vanilla_reference);
  add_date_charts(catalogue);
}

}  // namespace levelscope::dated
