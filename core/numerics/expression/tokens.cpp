#include "core/numerics/expression/tokens.hpp"

#include <algorithm>
#include <charconv>
#include <span>

#include "core/base/io/cell_number.hpp"
#include "core/base/text.hpp"
#include "core/base/validation.hpp"

namespace levelscope {
namespace {

struct Spelling {
  std::string_view source;
  std::string_view canonical;
};

// clang-format off
constexpr Spelling kGreek[] = {
    {"α", "alpha"}, {"β", "beta"}, {"γ", "gamma"}, {"δ", "delta"}, {"ε", "epsilon"},
    {"ϵ", "epsilon"}, {"ζ", "zeta"}, {"η", "eta"}, {"θ", "theta"}, {"ϑ", "theta"}, {"ι", "iota"},
    {"κ", "kappa"}, {"λ", "lambda"}, {"μ", "mu"}, {"\u00b5", "mu"}, {"ν", "nu"}, {"ξ", "xi"},
    {"π", "pi"}, {"ρ", "rho"}, {"ϱ", "rho"}, {"σ", "sigma"}, {"τ", "tau"}, {"υ", "upsilon"},
    {"φ", "phi"}, {"ϕ", "phi"}, {"χ", "chi"}, {"ψ", "psi"}, {"ω", "omega"}, {"Γ", "Gamma"},
    {"Δ", "Delta"}, {"Θ", "Theta"}, {"Λ", "Lambda"}, {"Ξ", "Xi"}, {"Π", "Pi"}, {"Σ", "Sigma"},
    {"Φ", "Phi"}, {"Ψ", "Psi"}, {"Ω", "Omega"}};

constexpr Spelling kSubscripts[] = {
    {"₀", "0"}, {"₁", "1"}, {"₂", "2"}, {"₃", "3"}, {"₄", "4"}, {"₅", "5"}, {"₆", "6"},
    {"₇", "7"}, {"₈", "8"}, {"₉", "9"}, {"ₜ", "_t"}};

constexpr Spelling kSuperscripts[] = {
    {"⁰", "0"}, {"¹", "1"}, {"²", "2"}, {"³", "3"}, {"⁴", "4"}, {"⁵", "5"}, {"⁶", "6"},
    {"⁷", "7"}, {"⁸", "8"}, {"⁹", "9"}, {"⁻", "-"}};

constexpr Spelling kFractions[] = {{"½", "0.5"}, {"¼", "0.25"}, {"¾", "0.75"}, {"𝟙", "1"},
                                   {"\\mathbb{1}", "1"}, {"\\mathbf{1}", "1"}};

/// Each spelling precedes its own prefixes.
constexpr Spelling kOperators[] = {
    {"&=", "="}, {"**", "^"}, {".*", "*"}, {"./", "/"}, {".^", "^"}, {"<=", "<="}, {">=", ">="}, {"==", "=="},
    {"!=", "!="}, {"<>", "!="}, {"~=", "!="}, {"&&", "and"}, {"&", "and"}, {"||", "or"},
    {"!", "not"}, {"−", "-"}, {"–", "-"}, {"—", "-"}, {"×", "*"}, {"·", "*"}, {"⋅", "*"},
    {"∗", "*"}, {"÷", "/"}, {"≤", "<="}, {"≥", ">="}, {"≠", "!="}, {"∼", "~"}, {"√", "√"},
    {"∘", "∘"}, {"⁺", "^+"}, {"₊", "^+"}, {"^{+}", "^+"}, {"_+", "^+"}, {"\\cdot", "*"},
    {"\\times", "*"}, {"\\circ", "∘"}, {"\\leq", "<="}, {"\\geq", ">="}, {"\\neq", "!="},
    {"\\le", "<="}, {"\\ge", ">="}, {"\\ne", "!="}, {"\\sim", "~"}, {"\\{", "{"}, {"\\}", "}"},
    {"\\langle", "<"}, {"\\rangle", ">"}, {"⟨", "<"}, {"⟩", ">"}, {"≔", "="}, {":=", "="}};

constexpr Spelling kBlanks[] = {
    {" ", ""}, {"\t", ""}, {"\r", ""}, {"\n", ""}, {"\u00a0", ""}, {"\u2009", ""}, {"\u202f", ""},
    {"\\,", ""}, {"\\;", ""}, {"\\ ", ""}, {"\\left", ""}, {"\\right", ""}, {"\\!", ""},
    {"\\:", ""}, {"\\\\", ""}, {"\\quad", ""}, {"\\qquad", ""}, {"\\bigl", ""}, {"\\bigr", ""},
    {"\\big", ""}, {"\\Bigl", ""}, {"\\Bigr", ""}, {"\\Big", ""}, {"\\displaystyle", ""},
    {"$", ""}, {"\u200b", ""}, {"\u2061", ""}};

/// The d of a differential.
constexpr Spelling kUprightD[] = {
    {"\\mathrm{d}", "d"}, {"\\mathrm d", "d"}, {"\\text{d}", "d"}, {"\\operatorname{d}", "d"},
    {"{\\rm d}", "d"}};

/// TeX commands whose argument is a name, with the suffix that each appends to it.
constexpr Spelling kAccents[] = {
    {"\\dot", "'"}, {"\\ddot", "''"}, {"\\bar", "_bar"}, {"\\overline", "_bar"}, {"\\hat", "_hat"},
    {"\\tilde", "_tilde"}, {"\\widetilde", "_tilde"}, {"\\mathrm", ""}, {"\\mathcal", ""},
    {"\\mathbb", ""}, {"\\operatorname", ""}, {"\\text", ""}};

constexpr Spelling kDottedLetters[] = {
    {"ẋ", "x'"}, {"ẏ", "y'"}, {"ż", "z'"}, {"ṙ", "r'"}, {"ṗ", "p'"}, {"Ẋ", "X'"}, {"ẍ", "x''"},
    {"ÿ", "y''"}};

constexpr Spelling kPrimes[] = {
    {"'", "'"}, {"′", "'"}, {"’", "'"}, {"\u0307", "'"}, {"″", "''"}, {"\u0308", "''"}};

constexpr Spelling kLibraries[] = {
    {"np.", ""}, {"numpy.", ""}, {"jnp.", ""}, {"math.", ""}, {"Math.", ""}, {"torch.", ""},
    {"std::", ""}, {"scipy.", ""}, {"special.", ""}, {"stats.", ""}};
// clang-format on

bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_'; }

/// Replaces each italic or bold mathematical letter, as copied from a PDF, by the plain letter.
std::string remove_letter_styles(std::string_view text) {
  constexpr char32_t kFirstLatin = 0x1D400;
  constexpr char32_t kFirstGreek = 0x1D6A8;
  constexpr char32_t kEndOfGreek = 0x1D7CA;
  std::string plain;
  while (!text.empty()) {
    const auto get_bits = [&](std::size_t i) { return static_cast<char32_t>(text[i] & 0x3F); };
    const char32_t code = text.size() >= 4 && text.starts_with("\xF0\x9D")
                              ? 0x1D000 | (get_bits(2) << 6) | get_bits(3)
                              : 0;
    std::size_t length = 4;
    if (code >= kFirstLatin && code < kFirstGreek - 4) {
      const char32_t index = (code - kFirstLatin) % 52;
      plain += static_cast<char>(index < 26 ? 'A' + index : 'a' + index - 26);
    } else if (code >= kFirstGreek && code < kEndOfGreek) {
      // Each style has 58 symbols, in this order.
      constexpr std::u32string_view kLetters =
          U"ΑΒΓΔΕΖΗΘΙΚΛΜΝΞΟΠΡΘΣΤΥΦΧΨΩ¿αβγδεζηθικλμνξοπρςστυφχψω¿εθκφρπ";
      const char32_t letter = kLetters[(code - kFirstGreek) % kLetters.size()];
      plain += static_cast<char>(0xC0 | (letter >> 6));
      plain += static_cast<char>(0x80 | (letter & 0x3F));
    } else {
      plain += text.starts_with("ℎ") ? 'h' : text[0];
      length = text.starts_with("ℎ") ? 3 : 1;
    }
    text.remove_prefix(length);
  }
  return plain;
}

class Lexer {
 public:
  Lexer(std::string_view text, const std::string& key) : rest_(text), key_(key) {}

  std::vector<Token> read_tokens() {
    while (tokens_.empty() || tokens_.back().kind != Token::Kind::kEnd) {
      const bool blank = skip_blanks();
      next_ = {.column = column_, .follows_blank = blank};
      read_token();
    }
    return std::move(tokens_);
  }

 private:
  ErrorSource locate_token() const { return {key_, {.column = next_.column}}; }

  char peek_byte(std::size_t offset = 0) const {
    return offset < rest_.size() ? rest_[offset] : '\0';
  }

  std::string_view consume_bytes(std::size_t bytes) {
    const std::string_view consumed = rest_.substr(0, bytes);
    column_ += static_cast<int>(
        std::ranges::count_if(consumed, [](char byte) { return (byte & 0xC0) != 0x80; }));
    rest_.remove_prefix(bytes);
    return consumed;
  }

  const Spelling* accept_spelling(std::span<const Spelling> spellings) {
    for (const Spelling& spelling : spellings) {
      if (rest_.starts_with(spelling.source)) {
        consume_bytes(spelling.source.size());
        return &spelling;
      }
    }
    return nullptr;
  }

  /// Returns true if there were any.
  bool skip_blanks() {
    const std::size_t size = rest_.size();
    while (accept_spelling(kBlanks) != nullptr) {
    }
    return rest_.size() < size;
  }

  void add_token(Token::Kind kind, std::string_view text, double value = 0) {
    tokens_.push_back({kind, std::string(text), value, next_.column, next_.follows_blank});
  }

  void add_number(std::string_view text) {
    const std::optional<double> value = parse_number(text);
    if (!value) {
      throw_input_error("invalid-number", locate_token(), "`{}` is not a number", text);
    }
    add_token(Token::Kind::kNumber, text, *value);
  }

  void read_token() {
    if (rest_.empty()) {
      add_token(Token::Kind::kEnd, "");
    } else if (accept_spelling(kUprightD) != nullptr) {
      skip_blanks();
      add_token(Token::Kind::kName, "d" + read_name());
    } else if (const Spelling* sign = accept_spelling(kOperators)) {
      add_token(Token::Kind::kOperator, sign->canonical);
    } else if (const Spelling* fraction = accept_spelling(kFractions)) {
      accept_indicator_subscript();
      add_number(fraction->canonical);
    } else if (const Spelling* superscript = accept_spelling(kSuperscripts)) {
      read_exponent(superscript);
    } else if (is_digit(peek_byte()) || (peek_byte() == '.' && is_digit(peek_byte(1)))) {
      read_number();
    } else if (const std::string name = read_name(); !name.empty()) {
      add_token(Token::Kind::kName, name);
    } else if (peek_byte() >= ' ' && peek_byte() <= '~') {
      add_token(Token::Kind::kOperator, consume_bytes(1));
    } else {
      throw_input_error("invalid-character", locate_token(), "unsupported character");
    }
  }

  /// x⁻² is x^(-2).
  void read_exponent(const Spelling* superscript) {
    std::string digits;
    for (; superscript != nullptr; superscript = accept_spelling(kSuperscripts)) {
      digits += superscript->canonical;
    }
    add_token(Token::Kind::kOperator, "^");
    add_token(Token::Kind::kOperator, "(");
    add_number(digits);
    add_token(Token::Kind::kOperator, ")");
  }

  /// 1_{x > 0} is 1 times the bracket. Unlike other numbers, it may follow a factor with no sign.
  void accept_indicator_subscript() {
    if (!rest_.starts_with("_{")) {
      return;
    }
    consume_bytes(1);
    constexpr std::string_view kKeywords[] = {"and", "or", "not", "if", "else"};
    constexpr std::string_view kClosings[] = {")", "]", "}", "^+"};
    if (!tokens_.empty() && (tokens_.back().kind == Token::Kind::kOperator
                                 ? std::ranges::contains(kClosings, tokens_.back().text)
                                 : !std::ranges::contains(kKeywords, tokens_.back().text))) {
      add_token(Token::Kind::kOperator, "*");
    }
  }

  void read_number() {
    double value = 0;
    const auto [end, error] = std::from_chars(rest_.data(), rest_.data() + rest_.size(), value);
    if (error != std::errc()) {
      throw_input_error("invalid-number", locate_token(), "the number is too large or too small");
    }
    const std::string digits(consume_bytes(end - rest_.data()));
    const std::size_t percent = rest_.find_first_not_of(' ');
    const char after = peek_byte(rest_.find_first_not_of(' ', percent + 1));
    // In "7 % x" the sign is a remainder operator, which the parser rejects.
    if (peek_byte(percent) == '%' && (percent == 0 || !(is_letter(after) || after == '('))) {
      consume_bytes(percent + 1);
      add_token(Token::Kind::kNumber, digits + "%", parse_percent(digits));
      return;
    }
    accept_indicator_subscript();
    add_token(Token::Kind::kNumber, digits, value);
  }

  /// The letters after the backslash that is next; empty if there is none.
  std::string_view peek_command() const {
    std::size_t end = 1;
    while (is_letter(peek_byte(end)) && peek_byte(end) != '_') {
      ++end;
    }
    return peek_byte() == '\\' ? rest_.substr(1, end - 1) : std::string_view();
  }

  /// Reads "σ", "\sigma" or "\varphi".
  std::string read_greek() {
    if (const Spelling* greek = accept_spelling(kGreek)) {
      return std::string(greek->canonical);
    }
    const std::string_view command = peek_command();
    const std::string_view letter = command.substr(command.starts_with("var") ? 3 : 0);
    if (!is_greek(letter)) {
      return {};
    }
    consume_bytes(command.size() + 1);
    return std::string(letter);
  }

  /// Reads "\dot{x}", "\bar x" or "ẋ".
  std::string read_accented_name() {
    if (const Spelling* dotted = accept_spelling(kDottedLetters)) {
      return std::string(dotted->canonical);
    }
    const std::string_view command = rest_.substr(0, peek_command().size() + 1);
    const auto* accent = std::ranges::find(kAccents, command, &Spelling::source);
    if (accent == std::end(kAccents)) {
      return {};
    }
    consume_bytes(command.size());
    skip_blanks();
    const bool is_braced = peek_byte() == '{';
    consume_bytes(is_braced ? 1 : 0);
    const std::string name = read_name();
    require_input(!name.empty() && (!is_braced || consume_bytes(1) == "}"), "syntax-error",
                  locate_token(), "{} takes one name", command);
    return name + std::string(accent->canonical);
  }

  /// A Greek or accented letter and its index end a name, so σS is a product. The same applies to
  /// dσ.
  std::string read_symbol() {
    std::string name = read_greek();
    name = name.empty() ? read_accented_name() : name;
    for (bool indexed = false; !name.empty() && (is_digit(peek_byte()) || peek_byte() == '_' ||
                                                 (indexed && is_letter(peek_byte())));
         name += consume_bytes(1)) {
      indexed = indexed || peek_byte() == '_';
    }
    return name;
  }

  std::string read_word() {
    consume_bytes(peek_command().empty() ? 0 : 1);
    std::string name;
    while (is_letter(peek_byte()) || (!name.empty() && is_digit(peek_byte())) ||
           (!name.empty() && peek_byte() == '.' && is_letter(peek_byte(1)))) {
      name += consume_bytes(1);
    }
    if (name == "tfrac" || name == "dfrac") {
      return "frac";
    }
    return name == "d" ? name + read_symbol() : name;
  }

  std::string read_name() {
    while (accept_spelling(kLibraries) != nullptr) {
    }
    std::string name = read_symbol();
    name = name.empty() ? read_word() : name;
    if (name.empty()) {
      return name;
    }
    if (const std::size_t close = rest_.find('}');
        name.ends_with('_') && peek_byte() == '{' && close != std::string_view::npos) {
      name += consume_bytes(close + 1).substr(1, close - 1);
      std::erase_if(name, [](char c) { return c == '\\' || c == ' '; });
      std::ranges::replace(name, ',', '_');
    } else if (name.ends_with('_')) {
      name += read_symbol();
    }
    while (const Spelling* index = accept_spelling(kSubscripts)) {
      name += index->canonical;
    }
    while (const Spelling* prime = accept_spelling(kPrimes)) {
      name += prime->canonical;
    }
    // x_t' is x'_t.
    if (const std::size_t time = name.find("_t'"); time != std::string::npos) {
      name.erase(time, 2).append("_t");
    } else if (name.ends_with('\'') && rest_.starts_with("_t")) {
      name += consume_bytes(2);
    }
    return name;
  }

  std::string_view rest_;
  const std::string& key_;
  int column_ = 1;
  Token next_;
  std::vector<Token> tokens_;
};

}  // namespace

std::vector<Token> scan_tokens(std::string_view text, const std::string& key) {
  require_input(text.size() <= kMaxExpressionLength, "too-large",
                {key, {.column = int{kMaxExpressionLength} + 1}},
                "a formula may have at most {} characters", kMaxExpressionLength);
  const std::string plain = remove_letter_styles(text);
  return Lexer(plain, key).read_tokens();
}

std::string normalise_name(std::string_view text) {
  try {
    const std::vector<Token> tokens = scan_tokens(text, {});
    const bool is_name = tokens.size() == 2 && tokens[0].kind == Token::Kind::kName &&
                         text.find_first_of(". ") == std::string_view::npos;
    return is_name ? tokens[0].text : std::string();
  } catch (const InputError&) {
    return {};
  }
}

bool is_greek(std::string_view name) {
  return std::ranges::contains(kGreek, name, &Spelling::canonical);
}

}  // namespace levelscope
