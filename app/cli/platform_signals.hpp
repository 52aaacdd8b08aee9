#pragma once

#include <stop_token>

// Signal dispositions are process-wide, so the program owns them and the core library does not.

namespace levelscope::platform {

/// After the first call, SIGINT or SIGTERM requests a stop through the returned token. A second
/// signal at least one second later terminates the process.
std::stop_token get_interrupt_token();

}  // namespace levelscope::platform
