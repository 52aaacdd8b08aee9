#include "core/problems/common/path_plotter.hpp"

namespace levelscope {

StringList list_plot_variables(const Experiment& experiment) {
  const auto* plotter = find_chosen_part<PathPlotter>(experiment, Role::kModel);
  return plotter != nullptr && plotter->variables ? plotter->variables(experiment) : StringList();
}

void add_paths_chart(Catalogue& catalogue) {
  const auto is_applicable = [](const Problem& problem) {
    const auto* plotter = find_chosen_part<PathPlotter>(problem.experiment, Role::kModel);
    return plotter != nullptr && (!plotter->applies || plotter->applies(problem));
  };
  const auto draw_paths = [](const ChartRequest& request) {
    return find_chosen_part<PathPlotter>(request.problem.experiment, Role::kModel)->draw(request);
  };
  Entry& entry = add_chart(catalogue, "paths", "Paths",
                           {.is_applicable = is_applicable, .compute_plot = draw_paths});
  entry.help =
      "Fine and coarse paths on the same random numbers. The closer they stay, the fewer samples "
      "their level needs.";
  entry.requirement = "a model that is stepped along a grid";
  entry.keys = {Key::make_integer("level", "Level", 4, Range::make_closed(0, 12))
                    .set_slider(0, 8)
                    .set_help("The level of the fine paths."),
                Key::make_integer("count", "Pairs", 3, Range::make_closed(1, 8))
                    .set_slider(1, 8)
                    .set_help("How many coupled pairs are drawn."),
                Key::make_flag("fan", "Fan of quantiles", true)
                    .set_help("Shades where most paths lie at each time."),
                Key::make_integer("seed", "Seed", 1, Range::make_closed(0, 0x1p53))
                    .set_help("Another seed draws other paths."),
                Key::make_key(KeyType::kText, "variable", "Show", "")
                    .set_reference_kind(ReferenceKind::kVariable)
                    .set_help("The variable that is drawn. Left empty, it is the model's first."),
                Key::make_key(KeyType::kText, "against", "Against", "t")
                    .set_reference_kind(ReferenceKind::kVariable)
                    .set_help("What runs across: the time t, or another variable.")};
}

}  // namespace levelscope
