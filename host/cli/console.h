// Terminal output, the progress bar and Ctrl-C handling.
#pragma once

#include <chrono>
#include <string>
#include <vector>

namespace drove::cli {

void warn(const std::vector<std::string>& warnings);
// Throws if writing to standard output fails.
void print(const std::string& text);
std::string with_commas(std::uint64_t number);

// After this, the first SIGINT or SIGTERM asks for a stop, and a second one ends the program.
void catch_signals();
// The signal that requested a stop, or 0.
int stop_signal();
inline int exit_status(int signal) { return signal == 0 ? 0 : 128 + signal; }

class Stopwatch {
 public:
  double seconds() const { return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count(); }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

// On standard error: redrawn in place on a terminal, and a line every few seconds in a log.
class ProgressBar {
 public:
  ProgressBar(std::uint64_t total, std::string unit, bool shown = true);
  ~ProgressBar();
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;

  void update(std::uint64_t done);

 private:
  std::uint64_t total_;
  std::string unit_;
  bool shown_, on_terminal_, drawn_ = false;
  Stopwatch clock_;
  double last_drawn_ = 0;
};

}  // namespace drove::cli
