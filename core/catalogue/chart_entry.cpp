#include "core/catalogue/chart_entry.hpp"

#include <utility>
#include "core/catalogue/outputs.hpp"

namespace levelscope {

Entry& add_chart(Catalogue& catalogue, const char* kind, const char* title, ChartPart part) {
  Entry& entry = catalogue.add_entry(Role::kChart, kind, title);
  entry.parts.emplace_back(std::move(part));
  return entry;
}

bool is_chart_applicable(const Entry& chart, const Problem& problem) {
  const auto& predicate = chart.find_part<ChartPart>()->is_applicable;
  const bool is_vector = problem.sampler && problem.sampler->get_outputs() != nullptr;
  return !predicate ||
         (is_vector && chart.kind != kOutputsChart ? predicate(select_primary_output(problem))
                                                   : predicate(problem));
}

std::vector<const Entry*> list_charts(const Problem& problem) {
  std::vector<const Entry*> charts = problem.experiment.get_catalogue().get_entries(Role::kChart);
  std::erase_if(charts, [&](const Entry* chart) { return !is_chart_applicable(*chart, problem); });
  return charts;
}

}  // namespace levelscope
