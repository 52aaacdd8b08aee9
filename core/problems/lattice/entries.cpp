#include "core/problems/lattice/entries.hpp"

#include <algorithm>
#include <cmath>
#include <format>
#include <numeric>

#include "core/base/text.hpp"
#include "core/catalogue/chart_entry.hpp"
#include "core/catalogue/outputs.hpp"
#include "core/problems/common/keys.hpp"
#include "core/problems/common/payoff_traits.hpp"
#include "core/problems/lattice/lattice_sampler.hpp"

namespace levelscope {
namespace {

void add_scheme(Catalogue& catalogue, const char* kind, const char* title, const char* formula,
                const char* help) {
  Entry& entry = catalogue.add_entry(Role::kScheme, kind, title);
  entry.formula = formula;
  entry.help = help;
  entry.requirement =
      "the Black–Scholes model and the plain price of a European, digital or "
      "piecewise-constant payoff";
  entry.keys = {
      Key::make_integer("coarsest_steps", "Steps on level 0", 1, Range::make_closed(1, 1e13))
          .set_omitted_label("automatic")
          .set_log_slider(1, 1e4)
          .set_optional()
          .set_advanced()
          .set_help("Each level has four times the steps of the last. Left out: the minimum "
                    "for which the up probability is in (0, 1).")};
}

StringList list_lattice_schemes(const Experiment& experiment) {
  const Table& payoff = experiment.get_payoff();
  const bool applies = experiment.get_model().get_kind() == "black-scholes" &&
                       is_plain_price(payoff) &&
                       get_payoff_traits(experiment).shape != PayoffShape::kOther;
  return applies ? StringList{"crr", "jarrow-rudd"} : StringList{};
}

/// Each time has its own lattices, which its strikes share.
void make_lattice_outputs(OutputSet& set) {
  for (const std::vector<std::size_t>& members : set.group_by_time()) {
    std::vector<std::shared_ptr<const LatticeSampler>> strip;
    strip.reserve(members.size());
    for (const std::size_t index : members) {
      strip.push_back(std::make_shared<LatticeSampler>(set.outputs[index].experiment));
      set.outputs[index].sampler = strip.back();
    }
    const auto sample_strip = [strip](Batch& batch) { strip.front()->sample_strip(batch, strip); };
    set.groups.push_back({make_joint_sampler(strip.front(), strip.size(), sample_strip), members});
  }
}

Plot draw_lattice_error(const ChartRequest& request) {
  constexpr int kPoints = 240;
  const LatticeSampler sampler(request.problem.experiment);
  Plot plot{.x = {"Steps n", true}, .y = {"Error of the lattice's price", true}};
  const std::optional<Reference> reference = find_reference(request.problem);
  Series error{.name = "Exact error", .style = SeriesStyle::kLine};
  Series bound{.name = "Bound that picks n", .style = SeriesStyle::kGuide, .colour = -1};
  const double min_steps = sampler.get_market().get_min_steps();
  double steps = min_steps - 1;
  for (int i = 0; i < kPoints; ++i) {
    request.control.checkpoint();
    steps = std::max(steps + 1, std::round(min_steps * std::pow(1e5, i / (kPoints - 1.0))));
    if (steps > LatticeSampler::kMaxSteps) {
      break;
    }
    const Lattice lattice(sampler.get_market(), steps);
    bound.points.push_back({steps, sampler.get_payoff().bound_error(lattice)});
    if (reference) {
      const DiscreteDistribution distribution =
          sampler.get_payoff().compute_distribution(lattice, Binomial(steps, lattice.tilt));
      const double price =
          std::inner_product(distribution.values.begin(), distribution.values.end(),
                             distribution.probabilities.begin(), 0.0);
      error.points.push_back({steps, std::abs(price - reference->value)});
    }
  }
  plot.series = {error, bound};
  if (!bound.points.empty()) {
    const PlotPoint& last = bound.points.back();
    plot.finding = std::format("{} steps bring the error's bound down to {}.",
                               format_rounded(last.x), format_rounded(last.y, 2));
  }
  plot.notes = {
      "The error oscillates as nodes cross the strike, so a rate fitted to a few step "
      "counts can mislead. Runs take their step count from the bound."};
  return plot;
}

}  // namespace

void add_lattice_entries(Catalogue& catalogue) {
  add_scheme(
      catalogue, "crr", "Cox–Ross–Rubinstein",
      R"(U = 1/D = e^{\sigma\sqrt{h}} \\ p = \frac{e^{(r-q)h} - D}{U - D})",
      "A binomial lattice with an exact forward. A sample is one binomial draw, however many "
      "steps there are.");
  add_scheme(catalogue, "jarrow-rudd", "Jarrow–Rudd lattice",
             R"(U, D = e^{(r-q-\sigma^2/2)h \pm \sigma\sqrt{h}} \\ p = \frac{1}{2})",
             "A binomial lattice with equal probabilities. A sample is one binomial draw, however "
             "many steps there are.");
  catalogue.add_family(
      {list_lattice_schemes,
       [](const Experiment& experiment) { return std::make_unique<LatticeSampler>(experiment); },
       make_lattice_outputs});

  const auto is_on_lattice = [](const Problem& problem) {
    return std::ranges::contains(list_lattice_schemes(problem.experiment),
                                 problem.experiment.get_scheme().get_kind());
  };
  Entry& chart = add_chart(catalogue, "lattice-error", "Lattice error",
                           {.is_applicable = is_on_lattice, .compute_plot = draw_lattice_error});
  chart.help =
      "The exact error of the lattice's price against its step count, and the bound on it.";
  chart.requirement = "a lattice scheme";
}

}  // namespace levelscope
