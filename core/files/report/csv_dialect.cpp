#include "core/files/report/csv_dialect.hpp"

#include <algorithm>

#include "core/base/text.hpp"

namespace levelscope {

std::string convert_csv_dialect(std::string_view csv, CsvDialect dialect, bool opens_file) {
  if (dialect == CsvDialect::kPlain) {
    return std::string(csv);
  }
  const bool decimal_comma = dialect == CsvDialect::kExcelDecimalComma;
  std::string text = opens_file ? "\xEF\xBB\xBF" : "";
  std::string cell;
  bool quoted = false;
  for (const char character : csv) {
    quoted = quoted != (character == '"');
    if (quoted || (character != ',' && character != '\n')) {
      cell += character;
      continue;
    }
    if (decimal_comma && parse_number(cell)) {
      std::ranges::replace(cell, '.', ',');
    }
    // Excel parses -inf as a formula.
    text += cell == "-inf" ? "−inf" : cell;
    text += character == '\n' ? "\r\n" : (decimal_comma ? ";" : ",");
    cell.clear();
  }
  return text + cell;
}

}  // namespace levelscope
