#include "core/catalogue/slider_ranges.hpp"

#include <gtest/gtest.h>

#include <algorithm>

#include "core/catalogue/experiment_text.hpp"
#include "core/catalogue/parameters.hpp"
#include "core/files/experiment_file.hpp"
#include "core/files/experiment_patch.hpp"
#include "tests/support/experiments.hpp"

namespace levelscope::test {
namespace {

TEST(SliderRanges, AreSavedAndLeaveTheContentHashUnchanged) {
  const Experiment plain = make_experiment(kCall, {"parameters.R0=2"});
  Experiment ranged = plain;
  ranged.set_value("sliders.R0", DoubleVector{1, 4});
  ranged.set_value("sliders.model.spot", DoubleVector{10, 500});
  EXPECT_EQ(make_problem(ranged).settings.content_hash, make_problem(plain).settings.content_hash);
  for (const std::string& text :
       {format_experiment_toml(ranged), patch_experiment_toml({kCall, ""}, ranged, "")}) {
    const Experiment saved = parse_experiment(text);
    EXPECT_EQ(find_slider_range(saved, "parameters.R0").value_or(Slider()).high, 4) << text;
    EXPECT_EQ(find_slider_range(saved, "model.spot").value_or(Slider()).low, 10) << text;
  }
  const std::vector<NumberKey> keys = list_number_keys(ranged);
  EXPECT_EQ(std::ranges::find(keys, "model.spot", &NumberKey::path)->key.slider->high, 500);
}

TEST(SliderRanges, RejectsAnythingButTwoIncreasingNumbers) {
  for (const std::string range : {"[2, 1]", "[1, 1]", "[1]", "3", "wide", "[-1e308, 1e308]"}) {
    EXPECT_TRUE(is_rejected(kCall, {"sliders.k=" + range}, "out-of-range", "sliders.k")) << range;
  }
}

}  // namespace
}  // namespace levelscope::test
