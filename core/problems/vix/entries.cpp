#include "core/problems/vix/entries.hpp"

#include "core/problems/common/keys.hpp"
#include "core/problems/common/path_plotter.hpp"
#include "core/problems/vix/charts.hpp"
#include "core/problems/vix/curve_file.hpp"

namespace levelscope {
namespace {

using vix::Kernel;

/// A model whose keys are the initial curve, and `kernel_keys`: those that `part` names.
Entry& add_model(Catalogue& catalogue, const char* kind, const char* title, vix::KernelPart part,
                 const std::vector<Key>& kernel_keys) {
  Entry& entry = catalogue.add_entry(Role::kModel, kind, title);
  entry.is_financial = true;
  entry.keys = {
      Key::make_key(KeyType::kMixed, "forward_variance", "Forward variance", 0.055225,
                    Range::make_above(0))
          .set_slider(0.005, 0.25)
          .set_unit_threshold(4, Unit::kVariance)
          .set_required()
          .set_help("Today's forward variance: one number for a flat curve, a list of values with "
                    "breaks between them, or a CSV file of times and values."),
      Key::make_key(KeyType::kNumbers, "breaks", "Curve breaks", DoubleVector{0.54},
                    Range::make_above(0))
          .set_optional()
          .set_unit_threshold(kInfinity, Unit::kYears)
          .set_help("The times from today, in years, at which the curve steps to its next value.")};
  entry.keys.insert_range(entry.keys.begin() + 1, kernel_keys);
  vix::add_curve_file(entry);
  entry.suggestions = {"payoff.kind=vix", "estimator.tolerance=1e-5"};
  entry.parts.emplace_back(PathPlotter{.draw = vix::draw_curves});
  entry.parts.emplace_back(part);
  return entry;
}

void add_models(Catalogue& catalogue) {
  std::vector<Key> keys;
  add_required_number(
      keys, "hurst", "Hurst index H", 0.1, Range::make_open(0, 1), {0.02, 0.98},
      "Below ½ the near end of the curve is rough, and moves more than the far end.");
  add_required_number(keys, "eta", "Volatility of variance η", 0.5, Range::make_at_least(0),
                      {0, 1.5}, "The scale of the kernel, including any factor √(2H).");
  Entry& rough = add_model(catalogue, "rough-bergomi", "Rough Bergomi",
                           {Kernel::Shape::kPower, "eta", "hurst"}, keys);
  rough.formula = R"(d\xi_t^u = \xi_t^u \, \eta \, (u - t)^{H - \frac{1}{2}} \, dW_t)";
  rough.help = "Lognormal forward variances under a power-law kernel, with no Markov state.";

  keys.clear();
  add_required_number(keys, "kappa", "Decay κ", 4, Range::make_closed(0, 1e6), {0, 20},
                      "How fast a shock decays along the curve, per year.");
  add_required_number(keys, "omega", "Volatility of variance ω", 2, Range::make_at_least(0), {0, 6},
                      "The volatility of the forward variance that is about to start.");
  Entry& classic = add_model(catalogue, "bergomi", "Bergomi",
                             {Kernel::Shape::kExponential, "omega", "kappa"}, keys);
  classic.formula = R"(d\xi_t^u = \xi_t^u \, \omega \, e^{-\kappa (u - t)} \, dW_t)";
  classic.help =
      "Lognormal forward variances under an exponential kernel: one factor moves them all.";
}

void add_payoff(Catalogue& catalogue) {
  Entry& entry = catalogue.add_entry(Role::kPayoff, "vix", "VIX option or future");
  entry.formula = R"(\mathrm{VIX}_T^2 = \frac{1}{\Delta} \int_T^{T + \Delta} \xi_T^u \, du)";
  entry.help = "A call, put or future on the root of the mean forward variance over a window.";
  entry.requirement = "a forward variance model";
  entry.is_financial = true;
  entry.keys = {Key::make_choice("type", "Type", {"call", "put", "future"})
                    .set_required()
                    .set_help("A future pays the VIX itself."),
                Key::make_number("strike", "Strike", 0.22, Range::make_at_least(0))
                    .set_slider(0.05, 0.6)
                    .set_unit_threshold(3, Unit::kFraction)
                    .set_suggested()
                    .set_visibility("type", {"call", "put"})
                    .set_help("As a volatility: 0.22 for a quoted VIX of 22.")};
  add_required_number(entry.keys, "maturity", "Maturity", 0.5, Range::make_closed(0, 1000),
                      {0.02, 2}, "In years. The window starts here.")
      .unit_threshold = {10, Unit::kYears};
  add_required_number(entry.keys, "window", "Window Δ", 1.0 / 12, Range::make_closed(1e-9, 1000),
                      {0.01, 2, true}, "In years: 1/12 for the VIX itself.")
      .unit_threshold = {5, Unit::kYears};
}

Entry& add_scheme(Catalogue& catalogue, const char* kind, const char* title, double grading = 1) {
  Entry& entry = catalogue.add_entry(Role::kScheme, kind, title);
  entry.requirement = "a VIX payoff";
  entry.keys = {
      Key::make_integer("intervals", "Coarsest intervals", 6,
                        Range::make_closed(1, vix::kMaxLowRankIntervals))
          .set_slider(1, 32)
          .set_help("The intervals of level 0. Each level doubles them."),
      // The labels differ, so that the form does not copy one scheme's default to the other.
      Key::make_number("grading", grading == 1 ? "Grading" : "Grading power", grading,
                       Range::make_closed(0.25, 8))
          .set_slider(1, 4)
          .set_help(
              "The a in u = T + Δ·(i/n)^a. Above 2/(1 + H) the trapezoid rule is of second order."),
      Key::make_flag("control_variate", "Control variate", true)
          .mark_optimization()
          .set_help("On every level, subtract the payoff of the curve's geometric mean, which is "
                    "lognormal, and add its known price."),
      Key::make_choice("sampler", "Gaussian sampler", {"low-rank", "dense"})
          .set_help("Low-rank costs n a sample. Dense is the full Cholesky factor, and costs n²."),
      Key::make_flag("fixed_grid", "Fixed grid", false)
          .mark_quantity()
          .set_advanced()
          .set_help("Price on the coarsest grid alone, with its bias, and refine nothing."),
      Key::make_number("truncation", "Truncation", 1e-12, Range::make_closed(1e-13, 1e-2))
          .set_log_slider(1e-13, 1e-2)
          .set_advanced()
          .set_help("The maximum error of each covariance, as a fraction of the largest. A bound "
                    "on its effect is added to the bias.")};
  return entry;
}

void add_schemes(Catalogue& catalogue) {
  Entry& rectangle = add_scheme(catalogue, "rectangle", "Rectangle rule");
  rectangle.formula = R"(\mathrm{VIX}^2 \approx \frac{1}{n} \sum_{i=1}^{n} \xi_T^{u_i})";
  rectangle.help =
      "The forward variance at the right end of each interval. Its error falls as 1/n.";
  Entry& trapezoid = add_scheme(catalogue, "trapezoid", "Trapezoid rule");
  trapezoid.formula =
      R"(\mathrm{VIX}^2 \approx \frac{1}{2n} \sum_{i=1}^{n} (\xi_T^{u_{i-1}} + \xi_T^{u_i}))";
  trapezoid.help =
      "The mean of the two ends of each interval. Its error is of order 1 + H on a uniform grid.";
  Entry& graded = add_scheme(catalogue, "graded-trapezoid", "Graded trapezoid rule", 3);
  graded.formula = R"(u_i = T + \Delta \left( \frac{i}{n} \right)^a)";
  graded.help =
      "The trapezoid rule on a grid that crowds towards the start of the window, where the curve "
      "is roughest. Its error is of order 2.";
}

StringList list_vix_schemes(const Experiment& experiment) {
  if (!vix::is_vix_experiment(experiment)) {
    return {};
  }
  const double window = experiment.get_payoff().get_number("window");
  return vix::has_heavy_tailed_start(vix::read_kernel(experiment), window)
             ? StringList{"rectangle", "graded-trapezoid", "trapezoid"}
             : StringList{"graded-trapezoid", "trapezoid", "rectangle"};
}

}  // namespace

void add_vix_entries(Catalogue& catalogue) {
  add_models(catalogue);
  add_payoff(catalogue);
  add_schemes(catalogue);
  vix::add_error_charts(catalogue);
  vix::add_smile_chart(catalogue);
  catalogue.add_family(
      {list_vix_schemes,
       [](const Experiment& experiment) { return vix::make_sampler(vix::read_setup(experiment)); },
       vix::make_outputs});
  catalogue.add_reference([](const Experiment& experiment) {
    return vix::is_vix_experiment(experiment) ? vix::compute_reference(vix::read_setup(experiment))
                                              : std::nullopt;
  });
}

}  // namespace levelscope
