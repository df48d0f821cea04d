#include "io/output_file.h"

#include <fcntl.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <cstring>

#include "core/fail.h"

namespace drove {
namespace {

namespace fs = std::filesystem;

bool is_stream(const fs::path& path) {
  std::error_code ignored;
  return is_other(path, ignored) || path == "/dev/stdout" || path == "/dev/stderr";
}

}  // namespace

OutputFile::OutputFile(fs::path path) : name_(std::move(path)), target_(name_) {
  static std::atomic<int> serial = 0;
  std::error_code ignored;
  if (is_directory(name_, ignored) || !name_.has_filename()) report(EISDIR);
  if (exists(name_, ignored) && access(name_.c_str(), W_OK) != 0) report(errno);
  if (is_stream(name_)) {
    descriptor_ = open(name_.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC);
  } else {
    if (is_symlink(name_, ignored) && exists(name_, ignored)) target_ = canonical(name_);
    // The extension is kept, for programs that choose a format by it.
    temporary_ = target_.parent_path() / fmt::format(".{:.100}.{}-{}.part{}", target_.stem().string(), getpid(),
                                                     serial++, target_.extension().string());
    descriptor_ = open(temporary_.c_str(), O_RDWR | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
  }
  if (descriptor_ < 0) report(errno);
}

OutputFile::~OutputFile() {
  close(descriptor_);
  if (!temporary_.empty()) unlink(temporary_.c_str());
}

void OutputFile::report(int error) const {
  const bool full = error == ENOSPC || error == EFBIG || error == EDQUOT;
  fail("{}: cannot write it: {}; {}", name_.string(), std::strerror(error),
       full ? "free some space, or write elsewhere"
            : "choose a file in a directory that exists and that you may write to");
}

void OutputFile::write(std::string_view text) {
  while (!text.empty()) {
    const ssize_t written = ::write(descriptor_, text.data(), text.size());
    if (written < 0 && errno != EINTR) report(errno);
    if (written > 0) text.remove_prefix(static_cast<size_t>(written));
  }
}

void OutputFile::commit() {
  if (temporary_.empty()) return;
  if (fsync(descriptor_) != 0 || rename(temporary_.c_str(), target_.c_str()) != 0) report(errno);
  temporary_.clear();
}

void check_writable(const fs::path& path) {
  if (is_stream(path)) return;  // Opening and closing a pipe would send its reader end-of-file.
  try {
    const OutputFile trial(path);
  } catch (const Error& error) {
    throw Error(Error::Kind::kInput, error.what());
  }
}

void write_file(const fs::path& path, std::string_view text) {
  OutputFile file(path);
  file.write(text);
  file.commit();
}

}  // namespace drove
