#include "ui/formula/math_symbols.hpp"

#include <string_view>

namespace levelscope::ui {
namespace {

struct SymbolGroup {
  MathRole role;
  std::u16string_view symbols;  ///< Each is a space, its command, "=" and one character.
};

constexpr SymbolGroup kGroups[] = {
    {MathRole::kOrdinary,
     u" alpha=α beta=β gamma=γ delta=δ epsilon=ε varepsilon=ε zeta=ζ eta=η theta=θ vartheta=ϑ"
     u" iota=ι kappa=κ lambda=λ mu=μ nu=ν xi=ξ pi=π rho=ρ varrho=ϱ sigma=σ tau=τ upsilon=υ phi=ϕ"
     u" varphi=φ chi=χ psi=ψ omega=ω Gamma=Γ Delta=Δ Theta=Θ Lambda=Λ Xi=Ξ Pi=Π Sigma=Σ"
     u" Upsilon=Υ Phi=Φ Psi=Ψ Omega=Ω infty=∞ partial=∂ nabla=∇ ell=ℓ dots=… ldots=… cdots=⋯"
     u" prime=′ top=⊤ dagger=† |=‖ %=% _=_ #=#"},
    {MathRole::kLargeSign, u" int=∫ sum=∑ prod=∏"},
    {MathRole::kBinary, u" cdot=⋅ times=× pm=± mp=∓ circ=∘ wedge=∧ vee=∨ otimes=⊗"},
    {MathRole::kRelation,
     u" le=≤ leq=≤ ge=≥ geq=≥ ne=≠ neq=≠ approx=≈ sim=∼ to=→ mapsto=↦ mid=| propto=∝ in=∈"},
    {MathRole::kOpening, u" langle=⟨ lceil=⌈ lfloor=⌊ {={"},
    {MathRole::kClosing, u" rangle=⟩ rceil=⌉ rfloor=⌋ }=}"},
};

constexpr QStringView kFunctions =
    u" max min exp log ln sin cos tan tanh arctan arcsin sup inf lim ";

}  // namespace

std::optional<MathSymbol> find_named_symbol(const QString& command) {
  if (kFunctions.contains(QString(u' ' + command + u' '))) {
    return MathSymbol{command, MathRole::kFunction};
  }
  const std::u16string key = u' ' + command.toStdU16String() + u'=';
  for (const SymbolGroup& group : kGroups) {
    if (const std::size_t at = group.symbols.find(key); at != std::u16string_view::npos) {
      return MathSymbol{QChar(group.symbols[at + key.size()]), group.role};
    }
  }
  return std::nullopt;
}

QString find_command(QChar symbol) {
  for (const SymbolGroup& group : kGroups) {
    // Of two commands for one symbol, the later is preferred: varepsilon for ε.
    const std::size_t end = group.symbols.rfind(std::u16string{u'=', symbol.unicode()});
    if (symbol.unicode() > 127 && end != std::u16string_view::npos) {
      const std::size_t start = group.symbols.rfind(u' ', end) + 1;
      return QStringView(group.symbols.substr(start, end - start)).toString();
    }
  }
  return {};
}

MathSymbol classify_character(QChar character) {
  switch (character.unicode()) {
    case u'-':
    case u'−':
      return {QChar(u'−'), MathRole::kBinary};
    case u'+':
      return {character, MathRole::kBinary};
    case u'=':
    case u'<':
    case u'>':
    case u':':
      return {character, MathRole::kRelation};
    case u'(':
    case u'[':
      return {character, MathRole::kOpening};
    case u')':
    case u']':
      return {character, MathRole::kClosing};
    case u',':
    case u';':
      return {character, MathRole::kPunctuation};
    case u'\'':
      return {QChar(u'′')};
    default:
      return {character};
  }
}

std::optional<double> find_named_space(const QString& command) {
  constexpr std::pair<QStringView, double> kSpaces[] = {{u",", 0.17},  {u";", 0.28}, {u" ", 0.3},
                                                        {u"!", -0.15}, {u"quad", 1}, {u"qquad", 2}};
  for (const auto& [name, ems] : kSpaces) {
    if (command == name) {
      return ems;
    }
  }
  return std::nullopt;
}

double get_spacing(MathRole left, MathRole right) {
  const auto has_role = [&](MathRole role) { return left == role || right == role; };
  if (left == MathRole::kOpening || right == MathRole::kClosing ||
      right == MathRole::kPunctuation) {
    return 0;
  }
  if (has_role(MathRole::kRelation)) {
    return left == right ? 0 : 0.22;
  }
  if (has_role(MathRole::kBinary)) {
    return 0.15;
  }
  if (left == MathRole::kFunction && right == MathRole::kOpening) {
    return 0;
  }
  const bool thin = has_role(MathRole::kFunction) || has_role(MathRole::kLargeSign) ||
                    left == MathRole::kPunctuation;
  return thin ? 0.17 : 0;
}

QString to_double_struck(const QString& letters) {
  // These seven letters are in the Letterlike Symbols block, apart from the rest of the alphabet.
  constexpr QStringView kEarly = u"CHNPQRZ";
  constexpr QStringView kEarlyForms = u"ℂℍℕℙℚℝℤ";
  QString struck;
  for (const QChar letter : letters) {
    if (const qsizetype at = kEarly.indexOf(letter); at >= 0) {
      struck += kEarlyForms[at];
    } else if (letter >= u'A' && letter <= u'Z') {
      struck += QStringView(QChar::fromUcs4(U'𝔸' + (letter.unicode() - u'A')));
    } else if (letter == u'1') {
      struck += QStringView(u"𝟙");
    } else {
      struck += letter;
    }
  }
  return struck;
}

}  // namespace levelscope::ui
