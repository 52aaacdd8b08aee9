#include <gtest/gtest.h>

#include <cmath>

#include "core/catalogue/catalogue.hpp"
#include "ui/formula/formula_widget.hpp"
#include "ui/theme/theme.hpp"

namespace levelscope::ui {
namespace {

using Rgb = std::array<double, 3>;

Rgb to_linear_rgb(const QColor& colour) {
  const auto linearise_channel = [](double level) {
    return level <= 0.04045 ? level / 12.92 : std::pow((level + 0.055) / 1.055, 2.4);
  };
  return {linearise_channel(colour.redF()), linearise_channel(colour.greenF()),
          linearise_channel(colour.blueF())};
}

/// As the Web Content Accessibility Guidelines define it.
double compute_contrast(const QColor& a, const QColor& b) {
  const auto compute_luminance = [](const Rgb& light) {
    return 0.2126 * light[0] + 0.7152 * light[1] + 0.0722 * light[2] + 0.05;
  };
  const double ratio = compute_luminance(to_linear_rgb(a)) / compute_luminance(to_linear_rgb(b));
  return std::max(ratio, 1 / ratio);
}

/// The distance between two colours for a dichromat who sees one mixture of red and green.
double compute_dichromat_distance(const QColor& a, const QColor& b, double red_fraction) {
  const auto project_colour = [&](const Rgb& light) {
    return std::pair{std::sqrt(red_fraction * light[0] + (1 - red_fraction) * light[1]),
                     std::sqrt(light[2])};
  };
  const auto first = project_colour(to_linear_rgb(a));
  const auto second = project_colour(to_linear_rgb(b));
  return std::hypot(first.first - second.first, first.second - second.second);
}

TEST(Theme, MeetsContrastAndDichromatDistanceLimits) {
  // The red fractions for protanopes and deuteranopes, after Viénot, Brettel and Mollon.
  constexpr std::array<double, 2> kRedFractions = {0.112, 0.293};
  constexpr double kMinDistance = 0.08;
  EXPECT_LT(compute_dichromat_distance({0xD6, 0x27, 0x28}, {0x2C, 0x8C, 0x2C}, kRedFractions[1]),
            kMinDistance);
  for (const Theme& theme : {get_theme(ThemeKind::kLight), get_theme(ThemeKind::kDark),
                             get_theme(ThemeKind::kProjector), get_print_theme()}) {
    for (const QColor& text :
         {theme.text, theme.muted, theme.accent, theme.success, theme.warning, theme.error}) {
      EXPECT_GE(
          std::min(compute_contrast(text, theme.background), compute_contrast(text, theme.window)),
          4.5);
    }
    for (int a = 0; a < kPaletteSize; ++a) {
      for (int b = 0; b < a; ++b) {
        for (const double fraction : kRedFractions) {
          EXPECT_GT(compute_dichromat_distance(theme.get_colour(a), theme.get_colour(b), fraction),
                    kMinDistance)
              << a << " and " << b;
        }
      }
    }
  }
}

TEST(Formula, CatalogueFormulasParseAndFitPanel) {
  int count = 0;
  for (const Role role :
       {Role::kModel, Role::kPayoff, Role::kScheme, Role::kEstimator, Role::kChart}) {
    for (const Entry* entry : get_catalogue().get_entries(role)) {
      const Formula formula = typeset_formula(entry->formula);
      EXPECT_EQ(formula.errors, StringList{}) << entry->kind;
      EXPECT_LT(formula.size.width(), 28) << entry->kind;
      count += formula.path.isEmpty() ? 0 : 1;
    }
  }
  EXPECT_GE(count, 5);
}

TEST(Formula, StacksFractionsRaisesScriptsAndStretchesBrackets) {
  const auto get_bounds = [](const char* latex) {
    return typeset_formula(latex).path.boundingRect();
  };
  EXPECT_GT(get_bounds(R"(\frac{abc}{abc})").height(), 1.8 * get_bounds("abc").height());
  EXPECT_LT(get_bounds(R"(\frac{abc}{abc})").width(), 1.2 * get_bounds("abc").width());
  EXPECT_LT(get_bounds("x^x").top(), get_bounds("xx").top() - 0.2);
  EXPECT_GT(get_bounds("x_x").bottom(), get_bounds("xx").bottom() + 0.1);
  EXPECT_LT(get_bounds("x_a^a").width(), 1.1 * get_bounds("x^a").width());
  EXPECT_GT(get_bounds(R"(\left(\frac{a}{b}\right))").height(),
            get_bounds(R"((\frac{a}{b}))").height());
  EXPECT_GT(get_bounds("a-b").width(), get_bounds("-ab").width() + 0.2);
  EXPECT_GT(get_bounds(R"(a \\ a)").height(), 1.5);
  EXPECT_EQ(get_bounds(R"(\sigma)"), get_bounds("σ"));
}

TEST(Formula, ReportsSyntaxErrors) {
  for (const std::string& latex :
       {std::string(R"(\nonsense x)"), std::string("{a"), std::string("a}"), std::string("a^"),
        std::string(R"(\left( a)"), std::string(R"(\frac{a})"), std::string("\\"),
        std::string(9999, '{')}) {
    EXPECT_FALSE(typeset_formula(latex).errors.empty()) << latex;
  }
}

TEST(FormulaWidget, ScalesToWidthAndHasZeroHeightWhenEmpty) {
  FormulaWidget widget;
  EXPECT_EQ(widget.sizeHint().height(), 0);
  widget.set_formula(R"(dS = r S\,dt + \sigma S\,dW)");
  const QSize natural = widget.sizeHint();
  EXPECT_LT(widget.heightForWidth(natural.width() / 2), natural.height());
  EXPECT_EQ(widget.heightForWidth(natural.width() * 2), natural.height());
}

}  // namespace
}  // namespace levelscope::ui
