#include <gtest/gtest.h>
#include <rapidcheck.h>

#include <algorithm>
#include <bit>
#include <cmath>

#include "core/base/io/decoding.hpp"
#include "core/base/io/sheet.hpp"
#include "core/base/text.hpp"
#include "core/files/experiment_file.hpp"
#include "core/files/workspace.hpp"
#include "tests/support/properties.hpp"
#include "tests/support/utf8.hpp"

namespace levelscope::test {
namespace {

/// Any finite bit pattern, or a decimal with three fractional digits.
double generate_number() {
  const auto bits = *rc::gen::resize(rc::kNominalSize, rc::gen::arbitrary<std::uint64_t>());
  const auto number = std::bit_cast<double>(bits);
  return std::isfinite(number) && bits % 2 == 0 ? number
                                                : *rc::gen::inRange(-99999, 99999) / 1000.0;
}

DoubleVector generate_numbers(int size) {
  DoubleVector numbers(size);
  std::generate(numbers.begin(), numbers.end(), generate_number);
  return numbers;
}

/// A string of fragments that need escaping or normalisation.
std::string generate_text() {
  const StringList fragments{"a", "é", "\"", "'",   "\\", "\n",     "\t",     "#", "[",
                             "{", ",", "5%", "0,2", " ",  "\u201D", "\u2212", "."};
  std::string text;
  for (int remaining = *rc::gen::inRange(0, 12); remaining > 0; --remaining) {
    text += *rc::gen::elementOf(fragments);
  }
  return text;
}

Experiment generate_experiment() {
  Experiment experiment;
  experiment.set_value("model.number", generate_number());
  experiment.set_value("model.text", generate_text());
  experiment.set_value("payoff.flag", *rc::gen::arbitrary<bool>());
  experiment.set_value("payoff.numbers", generate_numbers(*rc::gen::inRange(0, 5)));
  experiment.set_value("a chart.texts", StringList{generate_text(), generate_text()});
  experiment.set_value("a chart.rows", DoubleMatrix{generate_numbers(2), generate_numbers(3)});
  return experiment;
}

TEST(FileProperties, ExperimentRoundTrips) {
  EXPECT_TRUE(check_property([] {
    const Experiment experiment = generate_experiment();
    RC_ASSERT(parse_experiment(format_experiment_toml(experiment)) == experiment);
  }));
}

TEST(FileProperties, WorkspaceRoundTrips) {
  EXPECT_TRUE(check_property([] {
    const PinnedRun run{.name = generate_text(),
                        .experiment = generate_experiment(),
                        .reference = generate_number()};
    const PinnedRun read = parse_workspace(format_workspace_json({{}, {run}})).runs.at(0);
    RC_ASSERT(read.name == run.name && read.experiment == run.experiment &&
              read.reference == run.reference);
  }));
}

TEST(FileProperties, SheetRoundTripsOrIsRejectedAsAmbiguous) {
  EXPECT_TRUE(check_property([] {
    const char separator = *rc::gen::elementOf(std::string(",;\t |"));
    const char decimal_mark = separator != ',' && *rc::gen::arbitrary<bool>() ? ',' : '.';
    const int width = *rc::gen::inRange(1, 5);
    DoubleMatrix rows(*rc::gen::inRange(1, 5));
    std::string text = *rc::gen::arbitrary<bool>() ? "A title\n\n" : "";
    for (DoubleVector& row : rows) {
      row = generate_numbers(width);
      for (const double number : row) {
        std::string cell = format_exact(number);
        std::replace(cell.begin(), cell.end(), '.', decimal_mark);
        text += cell + separator;
      }
      text.back() = '\n';
    }
    RC_LOG() << text;
    try {
      const Sheet sheet = Sheet::parse_text(text, "");
      RC_ASSERT(sheet.get_row_count() == rows.size());
      for (std::size_t i = 0; i < rows.size(); ++i) {
        RC_ASSERT(sheet.get_row(i).get_numbers() == rows[i]);
      }
    } catch (const InputError& error) {
      RC_ASSERT((decimal_mark == ',' || separator == ';' || separator == ',') &&
                error.get_code() == "ambiguous-number");
    }
  }));
}

TEST(FileProperties, BytesDecodeToUtf8OrAreRejected) {
  EXPECT_TRUE(check_property([] {
    const auto bytes = *rc::gen::arbitrary<std::string>();
    std::string text;
    try {
      text = decode_text(bytes, "");
    } catch (const InputError& error) {
      RC_DISCARD(error.what());
    }
    RC_ASSERT(is_utf8(text) && text.find('\r') == std::string::npos);
  }));
}

}  // namespace
}  // namespace levelscope::test
