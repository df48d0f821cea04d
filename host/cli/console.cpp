#include "cli/console.h"

#include <unistd.h>

#include <atomic>
#include <csignal>
#include <cstdio>

#include "core/devices.h"
#include "core/fail.h"

namespace drove::cli {
namespace {

bool prints_to_standard_error = false;
std::atomic<int> received = 0;
std::atomic<std::int64_t> received_at = 0;

// Launchers signal both the process and its group, so one request can arrive twice. A second signal therefore forces an
// exit only if it comes more than a second after the first.
void on_signal(int signal) {
  timespec now = {};
  clock_gettime(CLOCK_MONOTONIC, &now);
  const std::int64_t milliseconds = now.tv_sec * 1000 + now.tv_nsec / 1'000'000;
  if (received.exchange(signal) == 0) {
    received_at = milliseconds;
  } else if (received_at != 0 && milliseconds - received_at > 1000) {
    _exit(exit_status(signal));
  }
}

void to_stderr(const std::string& text) { std::fputs(text.c_str(), stderr); }

}  // namespace

void warn(const std::vector<std::string>& warnings) {
  for (const std::string& warning : warnings)
    to_stderr(fmt::format("drove: {}: {}\n", warning.starts_with(kRunningOnCpu) ? "note" : "warning", warning));
}

void note(const std::string& message) { to_stderr(fmt::format("drove: note: {}\n", message)); }

void print_to_standard_error() { prints_to_standard_error = true; }

void print(const std::string& text) {
  if (prints_to_standard_error) return to_stderr(text);
  if (std::fputs(text.c_str(), stdout) < 0 || std::fflush(stdout) != 0)
    fail("cannot write to standard output; check where it goes");
}

std::string with_commas(std::uint64_t number) { return fmt::format("{}", fmt::group_digits(number)); }

void catch_signals() {
  struct sigaction action = {};
  action.sa_handler = on_signal;
  action.sa_flags = SA_RESTART;
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
}

int stop_signal() { return received; }

ProgressBar::ProgressBar(std::uint64_t total, std::string unit, bool shown)
    : total_(total), unit_(std::move(unit)), shown_(shown && total > 0), on_terminal_(isatty(STDERR_FILENO) != 0) {}

ProgressBar::~ProgressBar() {
  if (drawn_ && on_terminal_) std::fputs("\n", stderr);
}

void ProgressBar::update(std::uint64_t done) {
  constexpr std::uint64_t kWidth = 30;
  const double now = clock_.seconds();
  const bool due = now - last_drawn_ >= (on_terminal_ ? 0.1 : drawn_ ? 5 : 1);
  if (!shown_ || done == 0 || !(due || (drawn_ && done == total_))) return;
  const double left = now / static_cast<double>(done) * static_cast<double>(total_ - done);
  to_stderr(fmt::format("{}[{:<{}}] {:3}%  {}/{} {}, {:.0f} s left{}", on_terminal_ ? "\r" : "",
                        std::string(done * kWidth / total_, '#'), kWidth, done * 100 / total_, done, total_, unit_,
                        left, on_terminal_ ? "\033[K" : "\n"));
  last_drawn_ = now;
  drawn_ = true;
}

SetupProgress::SetupProgress(std::string activity, bool shown) : activity_(std::move(activity)) {
  if (shown) thread_ = std::thread([this] { report_until_done(); });
}

SetupProgress::~SetupProgress() {
  if (!thread_.joinable()) return;
  {
    const std::lock_guard lock(mutex_);
    done_ = true;
  }
  ended_.notify_all();
  thread_.join();
}

void SetupProgress::now(std::string activity) {
  const std::lock_guard lock(mutex_);
  activity_ = std::move(activity);
}

// Whole lines even on a terminal, because warnings may come between them.
void SetupProgress::report_until_done() {
  const Stopwatch clock;
  std::unique_lock lock(mutex_);
  for (int wait = 2; !ended_.wait_for(lock, std::chrono::seconds(wait), [&] { return done_; }); wait = 5)
    to_stderr(fmt::format("drove: {} ({:.0f} s so far)\n", activity_, clock.seconds()));
}

}  // namespace drove::cli
