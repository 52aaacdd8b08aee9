#include <exception>
#include <new>

#include "app/cli/arguments.hpp"
#include "app/cli/console.hpp"
#include "core/numerics/parallel.hpp"
#include "levelscope/errors.hpp"

int main(int argc, char** argv) {
  using namespace levelscope;
  using namespace levelscope::cli;
  Console console;
  ExitCode exit_code = ExitCode::kSuccess;
  try {
    const Arguments arguments = parse_arguments(argc, argv);
    console.set_dialect(arguments.dialect);
    run_with_threads(arguments.threads, [&] { exit_code = arguments.command(arguments, console); });
  } catch (const InputError& error) {
    console.print_input_error(error);
    exit_code = ExitCode::kInvalidInput;
  } catch (const Interrupted&) {
    console.print_error("stopped before there was a result");
    exit_code = ExitCode::kIncomplete;
  } catch (const std::bad_alloc&) {
    console.print_error("out of memory");
    exit_code = ExitCode::kFailed;
  } catch (const std::exception& error) {
    console.print_error(error.what());
    exit_code = ExitCode::kFailed;
  }
  return static_cast<int>(exit_code);
}
