// Atomic file output: writes to a temporary file, and renames it on commit.
#pragma once

#include <filesystem>
#include <string_view>

namespace drove {

class OutputFile {
 public:
  // Writes under a temporary name beside `path`. A device or a pipe is written directly.
  explicit OutputFile(std::filesystem::path path);
  ~OutputFile();
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;

  void write(std::string_view text);
  // Syncs the file and renames it to its final path. It stays open, so that more can be appended.
  void commit();

  int descriptor() const { return descriptor_; }
  const std::filesystem::path& working_path() const { return temporary_.empty() ? target_ : temporary_; }
  [[noreturn]] void report(int error) const;

 private:
  std::filesystem::path name_, target_, temporary_;
  int descriptor_ = -1;
};

// Throws an input error if `path` is not writable, so that a run can fail before it does any work.
void check_writable(const std::filesystem::path& path);
void write_file(const std::filesystem::path& path, std::string_view text);

}  // namespace drove
