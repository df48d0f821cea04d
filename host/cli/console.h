// Terminal output, the progress bar and Ctrl-C handling.
#pragma once

#include <chrono>
#include <condition_variable>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

namespace drove::cli {

void warn(const std::vector<std::string>& warnings);
void note(const std::string& message);
// Throws if writing to standard output fails.
void print(const std::string& text);
// Sends all that is printed from now on to standard error, because an output file goes to standard output.
void print_to_standard_error();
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

// Says on standard error what is going on, if set-up takes more than two seconds, and again every few seconds.
class SetupProgress {
 public:
  // `activity` is such as "placing 1,000 agents".
  explicit SetupProgress(std::string activity, bool shown = true);
  ~SetupProgress();
  SetupProgress(const SetupProgress&) = delete;
  SetupProgress& operator=(const SetupProgress&) = delete;

  void now(std::string activity);

 private:
  void report_until_done();

  std::string activity_;
  bool done_ = false;
  std::mutex mutex_;
  std::condition_variable ended_;
  std::thread thread_;
};

inline constexpr const char* kReadingScenario = "reading the scenario and preparing its ground";
inline std::string placing(std::uint64_t agents, bool with_own_rules) {
  return (with_own_rules ? "preparing the rules and placing " : "placing ") + with_commas(agents) + " agents";
}

}  // namespace drove::cli
