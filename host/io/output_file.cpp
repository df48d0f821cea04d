#include "io/output_file.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <utility>

#include "core/fail.h"

namespace drove {
namespace {

namespace fs = std::filesystem;

bool leads_to(const fs::path& path, const struct stat& file) {
  struct stat named = {};
  return stat(path.c_str(), &named) == 0 && named.st_dev == file.st_dev && named.st_ino == file.st_ino;
}

bool is_open_as(const fs::path& path, int descriptor) {
  struct stat opened = {};
  return fstat(descriptor, &opened) == 0 && leads_to(path, opened);
}

// A duplicate shares the position of the original, so that neither overwrites what the other has written.
int open_stream(const fs::path& path) {
  for (const int standard : {STDOUT_FILENO, STDERR_FILENO}) {
    if (is_open_as(path, standard)) return fcntl(standard, F_DUPFD_CLOEXEC, 0);
  }
  return open(path.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC);
}

}  // namespace

bool is_same_file(const fs::path& first, const fs::path& second) {
  struct stat file = {};
  return stat(first.c_str(), &file) == 0 && leads_to(second, file);
}

bool is_standard_output(const fs::path& path) { return is_open_as(path, STDOUT_FILENO); }

bool is_stream(const fs::path& path) {
  std::error_code ignored;
  // The names count even if the stream is closed, so that they are never replaced with files.
  return is_other(path, ignored) || path == "/dev/stdout" || path == "/dev/stderr" || is_standard_output(path) ||
         is_open_as(path, STDERR_FILENO);
}

OutputFile::OutputFile(fs::path path) : name_(std::move(path)), target_(name_) {
  std::error_code ignored;
  if (is_directory(name_, ignored) || !name_.has_filename()) report(EISDIR);
  if (is_stream(name_)) {
    descriptor_ = stream_ = open_stream(name_);
    if (stream_ < 0) report(errno);
    return;
  }
  if (exists(name_, ignored) && access(name_.c_str(), W_OK) != 0) report(errno);
  if (is_symlink(name_, ignored) && exists(name_, ignored)) target_ = canonical(name_);
  create_temporary(target_.parent_path());
  keep_mode();  // A private file's new content must not be readable while it is written.
}

OutputFile::~OutputFile() {
  close(descriptor_);
  if (stream_ != descriptor_) close(stream_);
  if (!temporary_.empty()) unlink(temporary_.c_str());
  if (std::error_code ignored; !scratch_folder_.empty()) remove_all(scratch_folder_, ignored);
}

void OutputFile::create_temporary(const fs::path& folder) {
  static std::atomic<int> serial = 0;
  // The extension is kept, for programs that choose a format by it.
  temporary_ = folder / fmt::format(".{:.100}.{}-{}.part{}", target_.stem().string(), getpid(), serial++,
                                    target_.extension().string());
  descriptor_ = open(temporary_.c_str(), O_RDWR | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
  if (descriptor_ < 0) report(errno);
}

// Failures are ignored: only root may give a file away, and some file systems have no modes.
void OutputFile::keep_mode() const {
  struct stat old = {};
  if (stat(target_.c_str(), &old) != 0) return;
  [[maybe_unused]] const bool has_group =
      fchown(descriptor_, old.st_uid, old.st_gid) == 0 || fchown(descriptor_, static_cast<uid_t>(-1), old.st_gid) == 0;
  fchmod(descriptor_, old.st_mode & 07777);
}

OutputFile& OutputFile::make_seekable() {
  if (stream_ < 0 || !scratch_folder_.empty()) return *this;
  std::error_code error;
  std::string folder = (fs::temp_directory_path(error) / "drove-XXXXXX").string();
  if (error || mkdtemp(folder.data()) == nullptr)
    fail("{}: cannot make a temporary file for it; set TMPDIR to a directory that you may write to", name_.string());
  scratch_folder_ = folder;
  create_temporary(scratch_folder_);
  return *this;
}

const fs::path& OutputFile::hand_over() {
  make_seekable();
  close(std::exchange(descriptor_, -1));
  unlink(temporary_.c_str());
  return temporary_;
}

void OutputFile::report(int error) const {
  const bool full = error == ENOSPC || error == EFBIG || error == EDQUOT;
  fail("{}: cannot write it: {}; {}", name_.string(), std::strerror(error),
       full ? "free some space, or write elsewhere"
            : "choose a file in a directory that exists and that you may write to");
}

void OutputFile::write(std::string_view text) { write_to(descriptor_, text); }

void OutputFile::write_to(int descriptor, std::string_view text) const {
  while (!text.empty()) {
    const ssize_t written = ::write(descriptor, text.data(), text.size());
    if (written < 0 && errno != EINTR) report(errno);
    if (written > 0) text.remove_prefix(static_cast<size_t>(written));
  }
}

void OutputFile::copy_to_stream() const {
  std::string piece(1 << 16, '\0');
  for (off_t done = 0;;) {
    const ssize_t count = pread(descriptor_, piece.data(), piece.size(), done);
    if (count < 0) report(errno);
    if (count == 0) return;
    write_to(stream_, std::string_view(piece).substr(0, static_cast<size_t>(count)));
    done += count;
  }
}

void OutputFile::commit() {
  if (temporary_.empty()) return;
  if (descriptor_ < 0) descriptor_ = open(temporary_.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor_ < 0) report(errno);
  if (stream_ >= 0) {
    copy_to_stream();
  } else {
    keep_mode();
    if (fsync(descriptor_) != 0 || rename(temporary_.c_str(), target_.c_str()) != 0) report(errno);
  }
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
