// Atomic file output: writes to a temporary file, and renames it on commit.
#pragma once

#include <filesystem>
#include <string_view>

namespace drove {

class OutputFile {
 public:
  // Writes under a temporary name beside `path`. A stream (see `is_stream`) is written directly.
  explicit OutputFile(std::filesystem::path path);
  ~OutputFile();
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;

  void write(std::string_view text);
  // Syncs the file, gives it the mode of the one that it replaces, and renames it to its final path. It stays open, so
  // that more can be appended, unless it was handed over.
  void commit();

  // For a writer that seeks. A stream then gets a temporary file too, which `commit` copies into it.
  OutputFile& make_seekable();
  // For a library that must create the file itself: returns a path at which nothing exists. The library must have
  // closed the file before `commit`.
  const std::filesystem::path& hand_over();

  int descriptor() const { return descriptor_; }
  const std::filesystem::path& working_path() const { return temporary_.empty() ? target_ : temporary_; }
  [[noreturn]] void report(int error) const;

 private:
  void create_temporary(const std::filesystem::path& folder);
  void keep_mode() const;
  void write_to(int descriptor, std::string_view text) const;
  void copy_to_stream() const;

  std::filesystem::path name_, target_, temporary_;
  std::filesystem::path scratch_folder_;  // Holds a stream's temporary file.
  int descriptor_ = -1;
  int stream_ = -1;  // The same as `descriptor_` until `make_seekable`. Negative for an ordinary file.
};

// True for a device, a pipe, and whatever file this process's standard output or standard error goes to.
bool is_stream(const std::filesystem::path& path);
// By any path or link. Unlike std::filesystem::equivalent, it also compares pipes and devices.
bool is_same_file(const std::filesystem::path& first, const std::filesystem::path& second);
bool is_standard_output(const std::filesystem::path& path);

// Throws an input error if `path` is not writable, so that a run can fail before it does any work.
void check_writable(const std::filesystem::path& path);
void write_file(const std::filesystem::path& path, std::string_view text);

}  // namespace drove
