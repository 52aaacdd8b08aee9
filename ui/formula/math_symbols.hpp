#pragma once

#include <QString>
#include <optional>

namespace levelscope::ui {

/// The TeX class of a symbol, which determines the spacing around it.
enum class MathRole {
  kOrdinary,
  kFunction,
  kLargeSign,
  kBinary,
  kRelation,
  kOpening,
  kClosing,
  kPunctuation,
  kSpace,
};

struct MathSymbol {
  QString text;
  MathRole role = MathRole::kOrdinary;
};

/// The symbol for a LaTeX command, given without its backslash.
std::optional<MathSymbol> find_named_symbol(const QString& command);
/// The command for a symbol that is not in ASCII; empty if there is none.
QString find_command(QChar symbol);
MathSymbol classify_character(QChar character);
/// The width in ems of a spacing command such as `quad`.
std::optional<double> find_named_space(const QString& command);
/// The space in ems between adjacent symbols.
double get_spacing(MathRole left, MathRole right);
/// Blackboard-bold capitals.
QString to_double_struck(const QString& letters);

}  // namespace levelscope::ui
