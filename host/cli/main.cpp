#include <csignal>

#include "cli/commands.h"

int main(int argc, char** argv) {
  // Make a failed write return an error that can be reported, instead of killing the process with a signal.
  std::signal(SIGXFSZ, SIG_IGN);
  std::signal(SIGPIPE, SIG_IGN);
  return drove::cli::dispatch(argc, argv);
}
