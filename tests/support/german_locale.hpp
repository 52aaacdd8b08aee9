#pragma once

#include <cstdlib>
#include <locale>
#include <stdexcept>
#include <string>

#include "tests/support/temporary_directory.hpp"

#ifdef LEVELSCOPE_SANITIZED
#include <sanitizer/lsan_interface.h>
#endif

namespace levelscope::test {

/// During its lifetime, this program and any that it starts have a locale with decimal commas. The
/// locale is compiled by the constructor, since few machines have it installed.
class GermanLocale {
 public:
  GermanLocale() {
    const std::string command = "localedef -i de_DE -f UTF-8 '" + directory_.get_path(kName) + "'";
    // NOLINTNEXTLINE(bugprone-command-processor): the command has no user input.
    if (std::system(command.c_str()) != 0) {
      throw std::runtime_error("cannot compile a German locale; install the package locales");
    }
    setenv("LOCPATH", directory_.get_path().c_str(), 1);
    setenv("LC_ALL", kName, 1);
#ifdef LEVELSCOPE_SANITIZED
    const __lsan::ScopedDisabler unchecked;  // glibc's newlocale never frees its copy of LOCPATH.
#endif
    previous_ = std::locale::global(std::locale(kName));
  }
  GermanLocale(const GermanLocale&) = delete;
  GermanLocale& operator=(const GermanLocale&) = delete;
  ~GermanLocale() {
    unsetenv("LC_ALL");
    unsetenv("LOCPATH");
    std::locale::global(previous_);
  }

 private:
  static constexpr const char* kName = "de_DE.UTF-8";

  TemporaryDirectory directory_;
  std::locale previous_;
};

}  // namespace levelscope::test
