#pragma once

#include <QFrame>
#include <functional>
#include <optional>

#include "core/catalogue/consent.hpp"

class QPlainTextEdit;

namespace levelscope::ui {

/// Shows the exact command that a file would run and requests consent. The window has no other way
/// to allow a program.
class ConsentBar : public QFrame {
 public:
  ConsentBar(std::shared_ptr<Context> context, std::function<void()> on_allowed);

  /// Hidden if `launch` is empty.
  void show_request(const std::optional<Launch>& launch);

 private:
  QPlainTextEdit* command_;
  std::optional<Launch> launch_;
};

}  // namespace levelscope::ui
