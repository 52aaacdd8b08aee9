#include "core/files/report/outputs_table.hpp"

#include <cmath>

#include "core/base/text.hpp"
#include "core/catalogue/outputs.hpp"
#include "core/files/report/latex.hpp"
#include "core/files/report/layout.hpp"

namespace levelscope {
namespace {

/// Keeps a user's name as text in LaTeX.
std::string escape_latex_name(std::string_view name) {
  std::string text;
  for (const char character : name) {
    if (std::string_view(R"(\{}$&#^_%~<>|")").contains(character)) {
      text += std::format(R"(\texttt{{\symbol{{{}}}}})", static_cast<int>(character));
    } else {
      text += static_cast<unsigned char>(character) < ' ' ? ' ' : character;
    }
  }
  return text;
}

}  // namespace

LabelColumns find_label_columns(const Result& result) {
  const OutputLabel& label = result.label;
  return {!label.name.empty(), !std::isnan(label.time), !std::isnan(label.strike)};
}

std::vector<StringList> make_output_rows(const Result& result) {
  const LabelColumns columns = find_label_columns(result);
  std::vector<StringList> rows;
  const auto add_row = [&](StringList cells) {
    for (const auto& [index, is_used] :
         {std::pair{2, columns.has_strike}, {1, columns.has_time}, {0, columns.has_name}}) {
      if (!is_used) {
        cells.erase(cells.begin() + index);
      }
    }
    rows.push_back(std::move(cells));
  };
  add_row(
      {"output", "time", "strike", "estimate", "low", "high", "standard error", "bias", "status"});
  for (const Result& output : result.outputs) {
    const double error = (output.high - output.low) / 2;
    add_row({output.label.name, format_rounded(output.label.time, 6),
             format_rounded(output.label.strike, 8), format_to_error(output.estimate, error),
             format_to_error(output.low, error), format_to_error(output.high, error),
             format_rounded(output.standard_error, 2), format_rounded(output.bias, 2),
             std::string(to_string(output.status))});
  }
  return rows;
}

std::string format_outputs_text(const Result& result) {
  return result.outputs.empty() ? ""
                                : format_columns(make_output_rows(result),
                                                 find_label_columns(result).has_name ? 1 : 0);
}

std::string format_outputs_latex(const Result& result) {
  const std::size_t text_columns = find_label_columns(result).has_name ? 1 : 0;
  std::vector<StringList> rows = make_output_rows(result);
  for (std::size_t row = 1; row < rows.size(); ++row) {
    for (std::size_t column = 0; column + 1 < rows[row].size(); ++column) {
      std::string& cell = rows[row][column];
      if (column < text_columns) {
        cell = escape_latex_name(cell);
      } else if (const std::optional<double> number = parse_number(cell)) {
        cell = cell.contains('e') ? format_latex_number(*number, 8) : std::format("${}$", cell);
      } else {
        cell = "--";
      }
    }
  }
  return format_latex_table(rows, text_columns);
}

QuantityRows expand_quantity_rows(const QuantityRows& rows) {
  QuantityRows expanded;
  for (const QuantityRow& row : rows) {
    if (row.result.outputs.empty()) {
      expanded.push_back(row);
    }
    for (const Result& output : row.result.outputs) {
      const bool is_primary =
          format_output_label(output.label) == format_output_label(row.result.label);
      Result& added =
          expanded.emplace_back(row.name, output, is_primary ? row.reference : kUnknown).result;
      expanded.back().identifier = row.identifier;
      added.cost = row.result.cost;
      added.status = row.result.status == Status::kRunning ? Status::kRunning : added.status;
    }
  }
  return expanded;
}

std::string format_quantity_label(const QuantityRow& row) {
  const std::string label = format_output_label(row.result.label);
  return label.empty() ? row.name : std::format("{}, {}", row.name, label);
}

}  // namespace levelscope
