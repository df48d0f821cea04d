#include "io/ffmpeg.h"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <csignal>
#include <cstring>
#include <utility>

#include "core/fail.h"

namespace drove {

// ffmpeg gets its own process group, so that Ctrl-C reaches only drove, which then finishes the file cleanly.
Ffmpeg::Ffmpeg(std::vector<std::string> arguments, std::string file, std::string alternative)
    : file_(std::move(file)), alternative_(std::move(alternative)) {
  arguments.insert(arguments.begin(), {"ffmpeg", "-loglevel", "error", "-y"});
  std::vector<char*> words(arguments.size() + 1);
  std::ranges::transform(arguments, words.begin(), [](std::string& word) { return word.data(); });
  std::array<int, 2> ends = {};
  if (pipe2(ends.data(), O_CLOEXEC) != 0)
    fail("{}: cannot start ffmpeg: {}; raise the limit on open files", file_, std::strerror(errno));
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, ends[0], STDIN_FILENO);
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
  const int error = posix_spawnp(&child_, "ffmpeg", &actions, &attributes, words.data(), environ);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  close(ends[0]);
  pipe_ = ends[1];
  if (error == 0) return;
  close(pipe_);
  bad_input("{}: it needs ffmpeg on PATH; install it (apt install ffmpeg), or {}", file_, alternative_);
}

Ffmpeg::~Ffmpeg() {
  if (child_ != 0) kill(child_, SIGKILL);
  wait();
}

void Ffmpeg::write(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = ::write(pipe_, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) report();
    if (written > 0) bytes.remove_prefix(static_cast<size_t>(written));
  }
}

void Ffmpeg::finish() {
  if (wait() != 0) report();
}

// The prefix stops ffmpeg from taking the name for an option or a protocol.
std::string Ffmpeg::argument_for(OutputFile& file) { return "file:" + file.make_seekable().working_path().string(); }

int Ffmpeg::wait() {
  if (child_ == 0) return 0;
  close(pipe_);
  int status = -1;
  waitpid(std::exchange(child_, 0), &status, 0);
  return status;
}

void Ffmpeg::report() const { fail("{}: ffmpeg failed; see its message above, or {}", file_, alternative_); }

}  // namespace drove
