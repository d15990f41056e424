#include <cstdio>
#include <new>

#include "host/wording.hpp"
#include "shoal/error.hpp"
#include "src/cli/command.hpp"
#include "src/cli/progress.hpp"

namespace {

int fail(int status, const char* message) {
  static_cast<void>(std::fprintf(stderr, "shoal: error: %s\n", shoal::printable(message).c_str()));
  return status;
}

}  // namespace

int main(int argc, char** argv) {
  using namespace shoal::cli;
  stop_on_interrupt();
  try {
    if (const std::optional<Arguments> arguments = parse_arguments(argc, argv))
      run_command(*arguments, shell_line({argv, argv + argc}));
    return 0;
  } catch (const shoal::InputError& error) {
    return fail(2, error.what());
  } catch (const std::bad_alloc&) {
    return fail(1, "out of memory; ask for fewer boxes, points or paths");
  } catch (const std::exception& error) {
    return fail(1, error.what());
  }
}
